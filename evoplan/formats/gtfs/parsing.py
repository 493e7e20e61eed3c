"""One table of a feed, from bytes to columns of text.

Columns are pandas categoricals: a feed repeats a few thousand ids and times over millions of rows,
so each distinct value is stored, trimmed and converted once.
"""

from __future__ import annotations

import codecs
import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...core.errors import InputError
from ..files import decode, is_utf8
from .findings import Findings

_DELIMITERS = ",;\t"
_CHUNK_ROWS = 500_000
_FREE_TEXT = re.compile(r".*(name|desc|headsign|url)")
_NUMERIC = re.compile(r".*(_lat|_lon|_sequence|_type|_secs|direction_id)")
_DECISIVE = re.compile(rf"{_NUMERIC.pattern}|.*(_id|_time|date|day|_station|_times|_window)")
_NUMBER = re.compile(r"[-+]?[0-9.]+")


@dataclass(frozen=True, eq=False)
class ParsedTable:
    """A table as text.

    Attributes:
        cells: The wanted columns that the file has, indexed by row number.
        header: The names of all the file's columns, in lower case.
        shifted: The cells of each row that has too many, and could not be mended, by row number.
            These rows are not in `cells`.
    """

    cells: pd.DataFrame
    header: list[str]
    shifted: dict[int, list[str]]


def parse_table(
    raw: bytes, wanted: Sequence[str], file: str, encoding: str | None, findings: Findings
) -> ParsedTable:
    """Split a table into cells.

    Args:
        raw: The file's content.
        wanted: The columns to keep, in lower case.
        file: The file's name, for messages.
        encoding: How to read a file that is not UTF-8. None guesses, with a warning.
        findings: Gets the rows in which an unquoted comma was mended.

    Raises:
        InputError: If a quote is left open, or a wanted column is there twice.
    """
    text = _Text(as_utf8(raw, file, encoding), file)
    header = [name.strip().lower() for name in text.header]
    for name in wanted:
        if header.count(name) > 1:
            raise InputError(f"{file}: the column {name!r} is there twice. Remove one.")
    places = [place for place, name in enumerate(header) if name in wanted]
    if not places:
        return ParsedTable(pd.DataFrame(), header, {})
    long_rows = text.long_rows()
    cells = text.columns(places).set_axis([header[place] for place in places], axis=1)
    mended = {}
    shifted = {}
    for row, (values, line) in long_rows.items():
        if rejoined := _rejoin_text(header, values, line, wanted):
            mended[row] = [rejoined[place] for place in places]
            findings.mend("commas without quotes, read as part of a name", f"{file}, row {row}")
        else:
            shifted[row] = values
    if long_rows:
        cells = cells.drop(index=list(long_rows))
        cells = _with_rows(cells, mended)
    trimmed = pd.DataFrame({name: _trimmed(cells[name]) for name in cells})
    return ParsedTable(trimmed, header, shifted)


def header_of(raw: bytes, file: str) -> list[str]:
    """The names of a table's columns, in lower case."""
    return [
        name.strip().lower()
        for name in _Text(as_utf8(raw, file, None), file).header
        if name.strip()
    ]


def as_utf8(raw: bytes, file: str, encoding: str | None) -> bytes:
    """A table as UTF-8. One `encoding` serves many files, so one that is plainly UTF-8 stays so."""
    if is_utf8(raw):
        return raw.removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a")
    return decode(raw, file, encoding).encode()


class _Text:
    """A table's text, with its header found."""

    def __init__(self, content: bytes, file: str) -> None:
        self._content = content
        self._file = file
        self._header_row = 1
        first_line = ""
        for row, line in enumerate(self._lines(), 1):
            if line.strip(f" \r\n{_DELIMITERS}"):
                self._header_row = row
                first_line = line
                break
        self._delimiter = max(_DELIMITERS, key=first_line.count)
        self.header = next(self._records(iter([first_line])), [])

    def _lines(self) -> Iterator[str]:
        return io.TextIOWrapper(io.BytesIO(self._content), encoding="utf-8", newline="")

    def _body(self) -> Iterator[str]:
        return itertools.islice(self._lines(), self._header_row, None)

    def _records(self, lines: Iterator[str], *, strict: bool = False) -> Iterator[list[str]]:
        return csv.reader(lines, delimiter=self._delimiter, skipinitialspace=True, strict=strict)

    def columns(self, places: list[int]) -> pd.DataFrame:
        """These columns as categoricals, indexed by row number."""
        try:
            # Asked for categories, pandas would read the id 01 as the number 1.
            chunks = pd.read_csv(
                io.BytesIO(self._content),
                sep=self._delimiter,
                skiprows=self._header_row - 1,
                usecols=places,
                dtype=object,
                na_filter=False,
                index_col=False,
                skip_blank_lines=False,
                skipinitialspace=True,
                chunksize=_CHUNK_ROWS,
            )
            frame = _as_categoricals(chunks)
        except ValueError as error:
            self._check_quotes()
            raise InputError(
                f"{self._file}: cannot be read ({error}). Get the feed again."
            ) from error
        first = self._header_row + 1
        return frame.set_axis(pd.RangeIndex(first, first + len(frame)))

    def long_rows(self) -> dict[int, tuple[list[str], str]]:
        """The cells and the text of each row that has more cells than it should, by row number.

        pandas drops such cells in silence, so the rows are counted apart.
        """
        if self._is_plainly_even():
            return {}
        try:
            widths = np.fromiter(map(len, self._records(self._body())), dtype=np.int32)
        except csv.Error:
            self._check_quotes()
            raise
        line_count = self._content.rstrip(b"\r\n").count(b"\n") + 1
        if line_count > self._header_row + len(widths):
            self._check_quotes()  # a cell spans lines, which two stray quotes also bring about
        named = len(self.header)
        if not (widths > named).any():
            return {}
        # A blank cell too many is harmless only where the export ends most rows with one.
        usual = max(named, int(np.sort(widths)[(len(widths) - 1) // 2]))
        found = {}
        for row, (values, line) in enumerate(self._records_with_text(), self._header_row + 1):
            unpadded = _without_padding(values, usual - named)
            if len(unpadded) > named and any(unpadded):
                found[row] = (unpadded, line)
        return found

    def _is_plainly_even(self) -> bool:
        """A quick test that no row is too long, and that no quoted cell hides a delimiter."""
        delimiter = self._delimiter.encode()
        text = bytes(set(range(256)) - set(delimiter + b'"\r\n'))
        skeleton = self._content.translate(None, text).replace(b'""', b"")
        return b'"' not in skeleton and delimiter * len(self.header) not in skeleton

    def _records_with_text(self) -> Iterator[tuple[list[str], str]]:
        taken: list[str] = []

        def remembered() -> Iterator[str]:
            for line in self._body():
                taken.append(line)
                yield line

        for values in self._records(remembered()):
            yield values, "".join(taken)
            taken.clear()

    def _check_quotes(self) -> None:
        row = self._header_row + 1
        try:
            for _ in self._records(self._body(), strict=True):
                row += 1
        except csv.Error as error:
            raise InputError(
                f"{self._file}, row {row}: a quote is not closed ({error}). Close or remove it."
            ) from error


def _as_categoricals(chunks: Iterable[pd.DataFrame]) -> pd.DataFrame:
    parts: dict[str, list[pd.Categorical]] = {}
    for chunk in chunks:
        for name, cells in chunk.items():
            codes, values = pd.factorize(cells.to_numpy(object))
            part = pd.Categorical.from_codes(codes, pd.Index(values, dtype=object))
            parts.setdefault(name, []).append(part)
    joined = {name: pd.api.types.union_categoricals(own) for name, own in parts.items()}
    return pd.DataFrame(joined)


def _without_padding(values: list[str], padding: int) -> list[str]:
    is_padded = padding > 0 and not any(values[-padding:])
    return values[:-padding] if is_padded else values


def _rejoin_text(
    header: list[str], values: list[str], line: str, wanted: Sequence[str]
) -> list[str] | None:
    """A long row with its extra cells joined back into a name, if that reading is certain.

    It is certain when the numbers then stand under the numeric headings, and every column of free
    text that could have held the comma leaves the same ids and numbers.
    """
    extra = len(values) - len(header)
    readings = []
    for place, name in enumerate(header):
        pieces = values[place : place + extra + 1]
        if _FREE_TEXT.fullmatch(name) and all(_is_prose(piece, line) for piece in pieces[1:]):
            reading = [*values[:place], ", ".join(pieces), *values[place + extra + 1 :]]
            if _has_numbers_in_place(header, reading):
                readings.append(reading)
    ends_blank = not "".join(values[len(header) :]).strip()
    if ends_blank and _has_numbers_in_place(header, values):
        readings.append(values[: len(header)])  # the comma may just be one too many at the end
    decisive = [
        place for place, name in enumerate(header) if name in wanted and _DECISIVE.fullmatch(name)
    ]
    outcomes = set()
    for reading in readings:
        outcomes.add(tuple(reading[place] for place in decisive))
    return readings[0] if len(outcomes) == 1 else None


def _is_prose(piece: str, line: str) -> bool:
    """Digits straight after a comma may be the half of a number with a decimal comma."""
    return bool(piece) and (not _NUMBER.fullmatch(piece) or f", {piece}" in line)


def _has_numbers_in_place(header: list[str], values: list[str]) -> bool:
    return all(
        not value.strip() or _NUMBER.fullmatch(value.strip())
        for name, value in zip(header, values, strict=False)
        if _NUMERIC.fullmatch(name)
    )


def _with_rows(cells: pd.DataFrame, rows: dict[int, list[str]]) -> pd.DataFrame:
    added = pd.DataFrame(list(rows.values()), index=list(rows), columns=cells.columns, dtype=object)
    return pd.concat([cells.astype(object), added]).sort_index().astype("category")


def _trimmed(column: pd.Series) -> pd.Series:
    """Without spaces at the ends, and with "" for a cell that a short row lacks."""
    spellings = [*(str(value).strip() for value in column.cat.categories), ""]
    codes, values = pd.factorize(np.array(spellings, dtype=object))
    # A missing cell has the code -1, which picks the "" at the end.
    trimmed = pd.Categorical.from_codes(
        codes[column.cat.codes.to_numpy()], pd.Index(values, dtype=object)
    )
    return pd.Series(trimmed, column.index)
