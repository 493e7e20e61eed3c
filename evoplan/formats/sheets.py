"""A CSV file or an Excel sheet as numbered rows of cells, with its header found.

People put titles and notes above a table, and save it with any delimiter. So the caller says how
to rate a row as the header, and that one rating chooses the delimiter, the sheet and the row.
"""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ..core.errors import InputError, listing, warn
from ..core.limits import check_cells
from .cells import Cell, Row, Sheet, as_text, sheet_of
from .files import decode, read_bytes
from .footer_rows import without_footnotes
from .schema import Source
from .workbooks import workbook_sheets

_DELIMITERS = (",", ";", "\t", "|")
_HEADER_SEARCH_ROWS = 30
_SAMPLE_LENGTH = 200_000  # characters in which to try each delimiter
_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # a zip archive, and the older .xls
_EXCEL_DELIMITER_HINT = re.compile(r'"?sep=(.)"?[ \t,;]*(?=[\r\n])')
_COMMENT_MARK = re.compile(r"\A# *")  # NumPy writes one before the header
_NUMBER = re.compile(r"[-+]?[\d.,]+")
HeaderScore = Callable[[list[str]], float]
"""Rates a row as the header of a table. More is better."""


class _Header(NamedTuple):
    """A reading of the header: its rating, the place of its last row, and the columns' names."""

    rating: float
    place: int
    names: list[str]


def header_width(cells: list[str]) -> float:
    """Where no names are known, the header is the first row as wide as the table, less a corner."""
    filled = [place for place, cell in enumerate(cells) if cell]
    return filled[-1] if filled else 0


def read_sheet(source: Source, score: HeaderScore) -> Sheet:
    """Read a text file or a workbook, whatever its name says that it is.

    Args:
        source: The file and its settings.
        score: The header is the first of the top rows that this rates highest.

    Returns:
        The header and the cells below it, without footnotes.

    Raises:
        InputError: If the file is unreadable, empty or too large, or its cells are out of line.
    """
    if source.held is not None:
        return sheet_of(source.held.cells, source)
    raw = read_bytes(source.path)
    delimiter = None
    if raw.startswith(_WORKBOOK_STARTS):
        rows = _workbook_rows(raw, source, score)
    else:
        rows, delimiter = _text_rows(decode(raw, source, source.encoding), source, score)
    if not rows:
        raise InputError(f"{source}: the file is empty. It needs a header row and data.")
    header = _find_header(rows, score)
    body = without_footnotes(rows[header.place + 1 :], source)
    width = len(header.names)
    check_cells(len(body) * width, source)
    for row in body:
        row.cells.extend([""] * (width - len(row.cells)))
    if delimiter:  # in a workbook, a note beside the table is harmless
        _check_for_shifted_cells(body, header.names, source, delimiter)
    columns = [_column(body, place) for place in range(width)]
    return Sheet(source, header.names, [row.number for row in body], columns, delimiter)


def _column(rows: list[Row], place: int) -> list[Cell]:
    return [row.cells[place] for row in rows]


def _check_for_shifted_cells(
    body: list[Row], names: list[str], source: Source, delimiter: str
) -> None:
    """A delimiter inside a value pushes the rest of its row past the last named column."""
    width = len(names)
    named_width = max(place for place, name in enumerate(names) if name) + 1
    for number, cells in body:
        if len(cells) > width and any(map(as_text, cells[named_width:])):
            raise InputError(
                f"{source}, row {number}: {len(cells)} cells under a header of {width}: "
                f"{listing(cells)}. Put quotes round any value that contains {delimiter!r}."
            )
    if delimiter != "," or width == named_width:
        return
    if any(re.fullmatch(r"\d+", str(cell)) for cell in _column(body, named_width)):
        warn(
            f"{source}: there are numbers past the last named column. If a comma has split a "
            "number, quote it."
        )


def _find_header(rows: list[Row], score: HeaderScore) -> _Header:
    top = [list(map(as_text, row.cells)) for row in rows[:_HEADER_SEARCH_ROWS]]
    single = [_Header(score(names), place, names) for place, names in enumerate(top)]
    # A header of two rows, where some names stand in the upper one above a blank.
    double = []
    for place, (upper, lower) in enumerate(itertools.pairwise(top), 1):
        names = [own or above for above, own in itertools.zip_longest(upper, lower, fillvalue="")]
        double.append(_Header(score(names), place, names))
    best = max(single + double, key=lambda header: header.rating, default=_Header(-1, 0, []))
    # Names that are merged down over two rows fit both. The data start below the lower.
    for below in single[best.place + 1 :]:
        if not _continues(best, below):
            break
        best = below
    return best


def _continues(header: _Header, below: _Header) -> bool:
    """Whether the row below a header is more of that header."""
    pairs = zip(below.names, header.names, strict=False)
    repeats_a_name = any(own and own == above for own, above in pairs)
    has_number = any(map(_NUMBER.fullmatch, below.names))
    return below.rating >= header.rating and repeats_a_name and not has_number


def _text_rows(text: str, source: Source, score: HeaderScore) -> tuple[list[Row], str]:
    """The rows that are not empty, and the delimiter that they were split at."""
    delimiter = source.delimiter
    if hint := _EXCEL_DELIMITER_HINT.match(text):
        text = text[hint.end() :]
        delimiter = delimiter or hint.group(1)
    delimiter = delimiter or _likeliest_delimiter(text[:_SAMPLE_LENGTH], score)
    if delimiter == " ":
        text = _COMMENT_MARK.sub("", text)
    check_cells(text.count(delimiter) + text.count("\n"), source)
    rows: list[Row] = []
    try:
        rows.extend(_split(text, delimiter))
        if '"' in text and any(map(_spans_lines, rows)):
            rows.clear()  # two stray quotes can join rows, which only the strict reader notices
            rows.extend(_split(text, delimiter, strict=True))
    except csv.Error as error:
        last_read = rows[-1].number if rows else 0
        raise InputError(
            f"{source}, after row {last_read}: {error}. Close any open quote."
        ) from error
    return rows, delimiter


def _spans_lines(row: Row) -> bool:
    return "\n" in "".join(map(str, row.cells))


def _likeliest_delimiter(sample: str, score: HeaderScore) -> str:
    """The one that gives the best header, and of equals the widest."""

    def fit(delimiter: str) -> tuple[float, int]:
        try:
            top = list(itertools.islice(_split(sample, delimiter), _HEADER_SEARCH_ROWS))
        except csv.Error:
            return -1, 0
        header = _find_header(top, score)
        return header.rating, len(header.names)

    best = max(_DELIMITERS, key=fit)
    # Spaces stand inside names too, so they count only where nothing else parts the header.
    is_spaced = fit(best)[1] <= 1 and fit(" ")[0] > fit(best)[0] and _has_even_words(sample)
    return " " if is_spaced else best


def _has_even_words(sample: str) -> bool:
    """Whether each of the first lines has as many words as the others, and some are numbers."""
    lines = _COMMENT_MARK.sub("", sample).splitlines()[:_HEADER_SEARCH_ROWS]
    rows = [words for line in lines if (words := line.split())]
    return len(set(map(len, rows))) == 1 and any(word[-1].isdigit() for word in rows[-1])


def _split(text: str, delimiter: str, *, strict: bool = False) -> Iterator[Row]:
    # The closing line shows whether an open quote swallowed the rest of the file.
    lines = itertools.chain(io.StringIO(text, newline=None), ["\0"])
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    for cells in reader:
        if cells and cells[-1].endswith("\0"):
            if cells != ["\0"]:
                raise csv.Error("a quote is never closed")
        elif "".join(cells).strip():
            yield Row(reader.line_num, list(cells))


def _workbook_rows(raw: bytes, source: Source, score: HeaderScore) -> list[Row]:
    """The rows of the sheet whose header rates highest."""
    sheets = workbook_sheets(raw, source)
    ratings = {name: _find_header(rows, score).rating for name, rows in sheets.items() if rows}
    fitting = [name for name, rating in ratings.items() if rating == max(ratings.values())]
    if len(fitting) > 1:
        raise InputError(f"{source}: several sheets fit ({listing(fitting)}). Set `sheet` to one.")
    return sheets[fitting[0]] if fitting else []
