"""How large a workbook will be in memory, from its XML. A tiny file can stand for a vast sheet.

calamine fills the whole rectangle up to a sheet's last cell, and gives each cell its own copy of a
text. If it runs out of memory, it ends the process.
"""

from __future__ import annotations

import re
import zipfile
from collections.abc import Sequence
from typing import IO, NamedTuple
from xml.etree import ElementTree

from ..core import limits
from ..core.errors import InputError

_COLUMN_LETTERS = re.compile(rb'c r="([A-Z]{1,3})\d')
_ROW_NUMBER = re.compile(rb'row r="(\d{1,9})"[^>/]*>')
_SHARED_TEXT = re.compile(rb' t="s"[^>]*>\s*<(?:\w+:)?v>(\d{1,9})<')
_CELLS = ("table-cell", "covered-table-cell")


class SheetSize(NamedTuple):
    """The cells of one sheet or several, and the characters of their text."""

    cells: int
    characters: int

    def check(self, source: object) -> None:
        """Raise an InputError that names the file `source`, if this is too large to read."""
        limits.check_cells(self.cells, source)
        if self.characters > limits.TABLE_BYTES:
            raise InputError(
                f"{source}: its cells hold {self.characters / 2**20:,.0f} MB of text; the limit is "
                f"{limits.TABLE_BYTES // 2**20} MB. Leave out the rows and columns that are not needed."
            )


def column_number(letters: bytes) -> int:
    """The number of a column's `letters`: 1 for A, 26 for Z, and 27 for AA."""
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number


def shared_text_lengths(archive: zipfile.ZipFile) -> list[int]:
    """The length of each text that the sheets of an Excel `archive` refer to by its number."""
    if "xl/sharedStrings.xml" not in archive.namelist():
        return []
    texts = ElementTree.fromstring(archive.read("xl/sharedStrings.xml"))
    return [sum(map(len, text.itertext())) for text in texts]


def excel_size(sheet: bytes, text_lengths: Sequence[int]) -> SheetSize:
    """The size of an Excel `sheet`, given its workbook's `shared_text_lengths`."""
    columns = {match[1] for match in _COLUMN_LETTERS.finditer(sheet)}
    rows = (int(match[1]) for match in _ROW_NUMBER.finditer(sheet))
    cells = max(map(column_number, columns), default=0) * max(rows, default=0)
    texts = (int(match[1]) for match in _SHARED_TEXT.finditer(sheet))
    return SheetSize(cells, sum(text_lengths[text] for text in texts if text < len(text_lengths)))


def open_document_size(content: IO[bytes]) -> SheetSize:
    """The size of all the sheets in an OpenDocument's `content`, which are loaded together.

    One element may stand for many rows or cells. A sheet's empty end is written so, and is free.
    """
    cells = characters = 0
    rows = height = width = 0
    for _, element in ElementTree.iterparse(content):
        if _name(element.tag) == "table-row":
            repeats = _count(element, "number-rows-repeated")
            row = _row_size(element)
            rows += repeats
            height = rows if row.cells else height
            width = max(width, row.cells)
            characters += repeats * row.characters
            element.clear()
        elif _name(element.tag) == "table":
            cells += height * width
            rows = height = width = 0
    return SheetSize(cells, characters)


def _row_size(row: ElementTree.Element) -> SheetSize:
    """Up to its last cell that holds something."""
    column = width = characters = 0
    for cell in (child for child in row if _name(child.tag) in _CELLS):
        repeats = _count(cell, "number-columns-repeated")
        column += repeats
        values = [value for key, value in cell.items() if re.search("value|formula", _name(key))]
        if values or len(cell):
            width = column
            spaces = sum(_count(part, "c") for part in cell.iter() if _name(part.tag) == "s")
            texts = [*cell.itertext(), *(value for value in values if len(value) > 32)]
            characters += repeats * (spaces + sum(map(len, texts)))
    return SheetSize(width, characters)


def _count(element: ElementTree.Element, attribute: str) -> int:
    given = (int(value) for key, value in element.items() if _name(key) == attribute)
    return max(1, next(given, 1))


def _name(tag: str) -> str:
    """Without its namespace."""
    return tag.rpartition("}")[2]
