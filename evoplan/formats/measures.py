"""Tables whose columns the user names: a label for each row, then numbers."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..core.errors import InputError, listing
from .cells import Cell, Sheet, plain_name
from .columns import header_fit
from .numbers import parse_numbers
from .schema import Column, Source, Table
from .sheets import header_width, read_sheet
from .tables import only_data, typed_table

_WORDS_BONUS = 1e6  # more than the width of any row


def read_measures(
    source: Source,
    labels: Sequence[str | None],
    numbers: Sequence[str] | None = None,
    *,
    signed: bool = False,
    every_row: bool = False,
    blanks: bool = False,
) -> pd.DataFrame:
    """Read a table of units or alternatives.

    Args:
        source: The file.
        labels: The columns that together name a row. None stands for the first column.
        numbers: The columns of numbers. By default, all the others that hold any.
        signed: Whether numbers may be negative.
        every_row: Whether a row that is the sum or mean of the others is data too.
        blanks: Whether a number may be blank, and is then NaN.

    Returns:
        The labels as text, and then the numbers, under the names that were asked for.

    Raises:
        InputError: If a column has two roles, or the file does not fit.
    """
    named = [name for name in (*labels, *(numbers or ())) if name is not None]
    plain_names = {plain_name(name) for name in named}
    if len(plain_names) < len(named):
        raise InputError(
            f"{source}: a column is named twice in {listing(named)}. Give each one role."
        )
    if numbers is None:
        sheet = read_sheet(source, _names_score)
    else:
        wanted = Table("", tuple(Column(name) for name in named))
        sheet = read_sheet(source, header_fit(source, wanted))

    first = _name_first_column(sheet)
    if None in labels and plain_name(first) in plain_names:
        raise InputError(
            f"{source}: the first column, {first!r}, should name the rows. Add a column of names."
        )
    key = tuple(name or first for name in labels)
    if numbers is None:
        numbers = _other_number_columns(sheet, key)
    label_columns = [Column(name, "text") for name in key]
    measure_columns = [Column(name, signed=signed, required=not blanks) for name in numbers]
    table = Table("", (*label_columns, *measure_columns), key=key)
    if not every_row:
        sheet = only_data(sheet, table)
    try:
        return typed_table(sheet, table).reset_index(drop=True)
    except InputError as error:
        if "duplicate" not in str(error) or signed:  # only DEA's tables have --id
            raise
        hint = "If it takes several columns to name a unit, give them all, as in --id agency,mode."
        raise InputError(*error.problems, hint) from error


def number_columns(source: Source) -> list[str]:
    """The names of a file's columns that hold numbers, for a user to choose from."""
    sheet = read_sheet(source, _names_score)
    columns = zip(sheet.header, sheet.columns, strict=True)
    return [name for name, cells in columns if name and _has_numbers(cells)]


def header_of(source: Source) -> list[str]:
    """The names of all a file's columns."""
    return read_sheet(source, _names_score).header


def read_numbers(source: Source, names: Sequence[str]) -> pd.DataFrame:
    """These columns of a table whose rows have no names. They are numbered from 1."""
    table = Table("", tuple(Column(name, signed=True) for name in names))
    read = typed_table(read_sheet(source, header_fit(source, table)), table)
    return pd.DataFrame(read).set_axis([str(row + 1) for row in range(len(read))])


def _name_first_column(sheet: Sheet) -> str:
    """The name of the first column in use. If that corner is blank, the sheet is given one."""
    corner = sheet.filled_places()[0]
    if not sheet.header[corner]:
        sheet.header[corner] = "(first column)"
    return sheet.header[corner]


def _other_number_columns(sheet: Sheet, labels: Sequence[str]) -> list[str]:
    taken = {plain_name(label) for label in labels}
    others = [
        name for name in dict.fromkeys(sheet.header) if name and plain_name(name) not in taken
    ]
    return [name for name in others if _has_numbers(sheet.columns[sheet.header.index(name)])]


def _has_numbers(cells: Sequence[Cell]) -> bool:
    return not cells or any(np.isfinite(parse_numbers(cells, mark)).any() for mark in ".,")


def _names_score(cells: list[str]) -> float:
    """A row of words beats any row of data, even one with a note at its side."""
    is_words = sum(map(bool, cells)) > 1 and not _has_numbers(cells)
    return header_width(cells) + (_WORDS_BONUS if is_words else 0)
