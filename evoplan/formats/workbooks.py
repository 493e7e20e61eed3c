"""Excel and OpenDocument workbooks, as numbered rows of cells.

python-calamine reads the cells. Three things need a look at the XML inside the file as well: the
size of a sheet before it is loaded, error cells such as #DIV/0!, which calamine gives as blanks,
and the merged cells of OpenDocument, which it does not report.
"""

from __future__ import annotations

import io
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple
from xml.etree import ElementTree

from ..core import limits
from ..core.errors import InputError, suggest
from .cells import Row
from .schema import Source
from .workbook_sizes import column_number, excel_size, open_document_size, shared_text_lengths

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook

_DAMAGED = (
    zipfile.BadZipFile,
    zlib.error,
    OSError,
    RuntimeError,
    ValueError,
    EOFError,
    LookupError,
    StopIteration,
    ElementTree.ParseError,
)
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_UNPACKED_BYTES = 2 * limits.TABLE_BYTES
_ERROR_CELL = re.compile(rb'c r="([A-Z]{1,3})(\d+)"[^>]* t="e"[^>]*>.*?v>(#[^<]*)<', re.DOTALL)


class _Merged(NamedTuple):
    """The first and last rows and columns that one merged cell covers, counting from 0."""

    top: int
    left: int
    bottom: int
    right: int


class _ErrorCell(NamedTuple):
    """A formula that failed: its row and column, counting from 0, and what the user sees there."""

    row: int
    column: int
    text: str


def workbook_sheets(raw: bytes, source: Source) -> dict[str, list[Row]]:
    """Read a workbook.

    Args:
        raw: The file's content.
        source: The file. If it names a sheet, no other is read.

    Returns:
        The rows that are not empty, by the name of their sheet.

    Raises:
        InputError: If the workbook is damaged or too large, or has no such sheet.
    """
    import python_calamine

    try:
        errors = _inspect(raw, source) if _is_archive(raw) else {}
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(raw))
        return {
            name: _rows(book, name, errors.get(name, []), raw)
            for name in _wanted_sheets(book.sheet_names, source)
        }
    except (python_calamine.CalamineError, *_DAMAGED) as error:
        raise InputError(
            f"{source}: not a readable workbook ({error}). Save it again as .xlsx or CSV."
        ) from error


def _is_archive(raw: bytes) -> bool:
    return raw.startswith(b"PK")


def _has_content(cells: list[object]) -> bool:
    return any(str(cell).strip() for cell in cells)


def _wanted_sheets(names: list[str], source: Source) -> list[str]:
    wanted = [name for name in names if name.casefold() == (source.sheet or name).casefold()]
    if not wanted:
        raise InputError(f"{source}: no such sheet. {suggest(str(source.sheet), names)}")
    return wanted


def _rows(book: CalamineWorkbook, name: str, errors: list[_ErrorCell], raw: bytes) -> list[Row]:
    from python_calamine import MergedCellsNotSupported

    merged: Iterable[_Merged]
    try:
        sheet = book.get_sheet_by_name(name, load_merged_cells=True)
        merged = [_Merged(*start, *end) for start, end in sheet.merged_cell_ranges or ()]
    except MergedCellsNotSupported:
        sheet = book.get_sheet_by_name(name, load_merged_cells=False)
        merged = _merged_in_open_document(raw, name)
    grid: list[list[object]] = [list(cells) for cells in sheet.to_python(skip_empty_area=False)]
    for error in errors:
        grid[error.row][error.column] = error.text
    _spread(grid, merged)
    rows = []
    for number, cells in enumerate(grid, 1):
        if _has_content(cells):
            rows.append(Row(number, [cell if type(cell) is float else str(cell) for cell in cells]))
    return rows


def _spread(grid: list[list[object]], merged: Iterable[_Merged]) -> None:
    """A merged cell's value holds in the rows that it covers. A number also holds across.

    Text merged across is a title or the heading of a group, and names no column.
    """
    for top, left, bottom, right in merged:
        if top >= len(grid) or left >= len(grid[top]):
            continue
        value = grid[top][left]
        end = min(right + 1, len(grid[top])) if isinstance(value, float) else left + 1
        for cells in grid[top + 1 : bottom + 1]:
            # A row that holds nothing else is only there to make the cell taller.
            if _has_content(cells):
                cells[left:end] = [value] * (end - left)
        grid[top][left:end] = [value] * (end - left)


def _merged_in_open_document(raw: bytes, sheet_name: str) -> Iterator[_Merged]:
    if not _is_archive(raw):
        return
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        content = archive.read("content.xml") if "content.xml" in archive.namelist() else b""
    if b"-spanned" not in content:
        return
    for table in ElementTree.fromstring(content).iter(f"{_TABLE}table"):
        if table.get(f"{_TABLE}name") == sheet_name:
            yield from _spans(table)


def _spans(table: ElementTree.Element) -> Iterator[_Merged]:
    """What each cell of an OpenDocument table covers. One element may stand for many alike."""

    def count(element: ElementTree.Element, what: str) -> int:
        return int(element.get(f"{_TABLE}number-{what}", 1))

    top = 0
    for row in table.iter(f"{_TABLE}table-row"):
        left = 0
        for cell in row:
            bottom = top + count(cell, "rows-spanned") - 1
            right = left + count(cell, "columns-spanned") - 1
            yield _Merged(top, left, bottom, right)
            left += count(cell, "columns-repeated")
        top += count(row, "rows-repeated")


def _inspect(raw: bytes, source: Source) -> dict[str, list[_ErrorCell]]:
    """Check the size of a zipped workbook, and find the error cells of each Excel sheet."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if sum(member.file_size for member in archive.infolist()) > _UNPACKED_BYTES:
            raise InputError(
                f"{source}: unpacks to more than the limit of {_UNPACKED_BYTES // 2**20} MB. "
                "Save the sheet as CSV."
            )
        if "content.xml" in archive.namelist():
            with archive.open("content.xml") as content_file:
                open_document_size(content_file).check(source)
        errors = {}
        text_lengths = shared_text_lengths(archive)
        for name, member in _excel_sheet_members(archive).items():
            content = archive.read(member)
            excel_size(content, text_lengths).check(source)
            errors[name] = [
                _ErrorCell(int(row) - 1, column_number(letters) - 1, text.decode())
                for letters, row, text in _ERROR_CELL.findall(content)
            ]
        return errors


def _excel_sheet_members(archive: zipfile.ZipFile) -> dict[str, str]:
    """The file in the archive that holds each sheet. There are none if it is not an .xlsx."""
    if "xl/workbook.xml" not in archive.namelist():
        return {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.attrib["Target"] for link in links}
    workbook = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    members = {}
    for sheet in workbook.iterfind(".//{*}sheet"):
        link_id = next(value for key, value in sheet.items() if key.endswith("}id"))
        members[sheet.attrib["name"]] = "xl/" + targets[link_id].removeprefix("/xl/")
    return members
