"""A CSV file or an Excel sheet as numbered rows of cells, with its header found."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from ..errors import InputError, listing, warn
from ..limits import check_cells
from .files import decode, read_bytes
from .schema import Source
from .workbooks import workbook_sheets

_DELIMITERS = (",", ";", "\t", "|")
_HEADER_SEARCH_ROWS = 30
Rows = list[tuple[int, list[Any]]]
HeaderScore = Callable[[list[str]], float]


@dataclass(frozen=True)
class Sheet:
    """Cells are text, or floats where a workbook holds a true number."""

    source: Source
    header: list[str]
    row_numbers: list[int]
    columns: list[list[Any]]
    delimiter: str | None


def as_text(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell).strip()


def read_sheet(source: Source, score: HeaderScore) -> Sheet:
    """Read a file. The header is the first of the top rows that `score` rates highest."""
    raw = read_bytes(source.path)
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        rows, delimiter = _workbook_rows(raw, source, score), None
    else:
        rows, delimiter = _text_rows(decode(raw, source, source.encoding), source, score)
    if not rows:
        raise InputError(f"{source}: the file is empty. It needs a header row and data.")
    start = _find_header(rows, score)[1]
    header = [as_text(cell) for cell in rows[start][1]]
    body = rows[start + 1 :]
    width = len(header)
    check_cells(len(body) * width, source)
    named = max(index for index, name in enumerate(header) if name) + 1
    for number, cells in body:
        # In a workbook a note beside the table is harmless; in text it means shifted cells.
        if delimiter and len(cells) > width and any(cell.strip() for cell in cells[named:]):
            raise InputError(
                f"{source}, row {number}: {len(cells)} cells under a header of {width}: "
                f"{listing(cells)}. Put quotes round any value that contains {delimiter!r}."
            )
        cells.extend([""] * (width - len(cells)))
    columns = [[cells[index] for _, cells in body] for index in range(width)]
    if (
        delimiter == ","
        and width > named
        and any(re.fullmatch(r"\d+", cell) for cell in columns[named])
    ):
        warn(
            f"{source}: there are numbers past the last named column. If a comma has split a number, quote it."
        )
    return Sheet(source, header, [number for number, _ in body], columns, delimiter)


def _find_header(rows: Rows, score: HeaderScore) -> tuple[float, int]:
    scores = [score([as_text(cell) for cell in cells]) for _, cells in rows[:_HEADER_SEARCH_ROWS]]
    return (max(scores), scores.index(max(scores))) if scores else (-1, 0)


def _text_rows(text: str, source: Source, score: HeaderScore) -> tuple[Rows, str]:
    delimiter = source.delimiter
    if declared := re.match(r'"?sep=(.)"?[ \t,;]*(?=[\r\n])', text):  # Excel's own hint
        text, delimiter = text[declared.end() :], delimiter or declared.group(1)

    def fit(candidate: str) -> tuple[float, int]:
        try:
            top = list(itertools.islice(_split(text[:200_000], candidate), _HEADER_SEARCH_ROWS))
        except csv.Error:
            return -1, 0
        rating, start = _find_header(top, score)
        return rating, len(top[start][1]) if top else 0

    delimiter = delimiter or max(_DELIMITERS, key=fit)
    check_cells(text.count(delimiter) + text.count("\n"), source)
    rows: Rows = []
    try:
        rows.extend(_split(text, delimiter))
        if '"' in text and any("\n" in cell for _, cells in rows for cell in cells):
            rows.clear()  # two stray quotes can join rows, which only the strict reader notices
            rows.extend(_split(text, delimiter, strict=True))
    except csv.Error as error:
        raise InputError(
            f"{source}, after row {rows[-1][0] if rows else 0}: {error}. Close any open quote."
        ) from error
    return rows, delimiter


def _split(text: str, delimiter: str, *, strict: bool = False) -> Iterator[tuple[int, list[str]]]:
    # The closing line shows whether an open quote swallowed the rest of the file.
    lines = itertools.chain(io.StringIO(text, newline=None), ["\0"])
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    for cells in reader:
        if cells and cells[-1].endswith("\0"):
            if cells != ["\0"]:
                raise csv.Error("a quote is never closed")
        elif "".join(cells).strip():
            yield reader.line_num, cells


def _workbook_rows(raw: bytes, source: Source, score: HeaderScore) -> Rows:
    sheets = workbook_sheets(raw, source)
    ratings = {name: _find_header(rows, score)[0] for name, rows in sheets.items() if rows}
    fitting = [name for name, rating in ratings.items() if rating == max(ratings.values())]
    if len(fitting) > 1:
        raise InputError(f"{source}: several sheets fit ({listing(fitting)}). Set `sheet` to one.")
    return sheets[fitting[0]] if fitting else []
