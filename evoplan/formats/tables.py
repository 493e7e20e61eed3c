"""The one table reader: a file and a schema give a typed DataFrame, or a list of what to mend.

The steps are: `sheets` finds the header and the cells, `columns` matches the header to the schema,
`footer_rows` drops the rows that are not data, `decimals` settles the decimal marks, and this module
gives each cell its type and checks it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..core.arrays import Flags, Floats
from ..core.errors import InputError, refuse, warn
from . import numbers
from .cells import Cell, Sheet, as_text
from .columns import all_columns, header_fit, locate_columns, warn_of_unused_columns
from .decimals import decimal_marks
from .footer_rows import without_summaries
from .origins import InputTable, Origin, with_origin
from .schema import Column, Source, Table
from .sheets import read_sheet
from .squares import read_pairs, value_column
from .writing import unguard

_YES = "yes y true t 1 1.0 x ja oui si sí sim wahr vrai verdadero verdadeiro"
_NO = "no n false f 0 0.0 nein non não nao falsch faux falso"
FLAGS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)
LARGEST_NUMBER = 1e30
_NO_VALUE = {"null", "none", "na", "n/a", "#n/a", "nan", "inf", "+inf", "infinity", "∞", "\\n"}
_MOST_REPEATS_SHOWN = 10


class _Fault(NamedTuple):
    """One thing that can be wrong with a cell: the cells that have it, and how to mend them."""

    cells: Flags
    remedy: str


class _Reading(NamedTuple):
    """A column's values, which count only if no cell has any of the faults."""

    values: NDArray[np.generic]
    faults: list[_Fault]


def read_table(source: Source, table: Table) -> pd.DataFrame:
    """Read a CSV file or a workbook.

    Args:
        source: The file and its settings.
        table: The schema. A table of pairs with one value may also come as a square matrix.

    Returns:
        The schema's columns, indexed by row number in the file.

    Raises:
        InputError: With each thing to mend.
    """
    if value_column(table):
        return typed_table(read_pairs(source, table).sheet, table)
    sheet = read_sheet(source, header_fit(source, table))
    return typed_table(only_data(sheet, table), table)


def only_data(sheet: Sheet, table: Table) -> Sheet:
    """The sheet without its rows of sums or means, where each row has a name."""
    places = locate_columns(sheet, table)
    if not table.key or table.key == ("from", "to") or not set(table.key) <= set(places):
        return sheet
    amounts = [column.name for column in table.columns if column.kind == "number"]
    return without_summaries(
        sheet,
        [places[name] for name in table.key],
        [places[name] for name in amounts if name in places],
    )


def read_any(source: Source, table: Table) -> pd.DataFrame:
    """Read with the table's own reader, if it has other forms than rows and columns."""
    return (table.reader or read_table)(source, table)


def typed_table(sheet: Sheet, table: Table) -> InputTable:
    """Give a sheet's cells their types, and check them.

    Args:
        sheet: The header and the rows of data.
        table: The schema.

    Returns:
        The schema's columns, indexed by row number in the file. A column that was left out holds
        its default, and positions are always called `x` and `y`.

    Raises:
        InputError: With the faults of all columns at once.
    """
    source = sheet.source
    places = locate_columns(sheet, table)
    unused = warn_of_unused_columns(sheet, table, places)
    if not sheet.row_numbers and table.required:
        raise InputError(f"{source}: there is a header but no data. Add at least one row.")
    frame = _given_columns(sheet, table, places)
    given = tuple(frame.columns)
    for column in table.columns:
        if column.name not in given:
            frame[column.name] = _default(column)
    geographic = False
    if table.position and "lon" in given:
        geographic = _in_degrees(frame, source, strict=table.position != "drawing")
    if table.position:
        frame = frame.rename(columns={"lon": "x", "lat": "y"})
    return with_origin(
        frame, Origin(source=str(source), given=given, geographic=geographic, unused=unused)
    )


def _given_columns(sheet: Sheet, table: Table, places: dict[str, int]) -> pd.DataFrame:
    """The columns that the sheet has, typed, with no key repeated."""
    columns = [column for column in all_columns(table) if column.name in places]
    numeric = [column for column in columns if column.kind in ("number", "integer")]
    marks = decimal_marks(sheet, [places[column.name] for column in numeric])
    row_names = sheet.columns[places[table.key[0]]] if table.key else None
    values = {}
    problems: list[str] = []
    for column in columns:
        place = places[column.name]
        try:
            values[column.name] = typed_column(sheet, place, column, marks.get(place), row_names)
        except InputError as error:
            problems.extend(error.problems)
    frame = pd.DataFrame(values, index=pd.Index(sheet.row_numbers, name="row", dtype=int))
    if table.key and set(table.key) <= set(values):
        problems.extend(_repeated_keys(frame, table.key, sheet.source))
    if problems:
        raise InputError(*problems)
    return frame


def _default(column: Column) -> str | float:
    """What a blank cell stands for."""
    if column.default is not None:
        return float(column.default) if column.kind == "number" else column.default
    if column.kind == "text":
        return ""
    return False if column.kind == "flag" else np.nan


def typed_column(
    sheet: Sheet, place: int, column: Column, mark: str | None, row_names: Sequence[Cell] | None
) -> NDArray[np.generic]:
    """Give one column's cells their type, and check them.

    Args:
        sheet: The cells.
        place: The column's place in it.
        column: Its schema.
        mark: Its decimal mark, if it holds numbers.
        row_names: The cells that name the rows, for messages.

    Returns:
        Text, flags or floats.

    Raises:
        InputError: With the first few cells that are wrong.
    """
    if column.kind == "text":
        reading = _read_texts(sheet.columns[place], column)
    elif column.kind == "flag":
        reading = _read_flags(sheet.columns[place], column)
    else:
        reading = _read_numbers(sheet, place, column, mark or ".")
    refuse(_messages(sheet, place, reading.faults, row_names))
    return reading.values


def _read_texts(cells: list[Cell], column: Column) -> _Reading:
    texts = [as_text(cell) for cell in cells]
    is_blank = np.array([not text for text in texts], dtype=bool)
    default = _default(column)
    values = np.array([unguard(text) or default for text in texts], dtype=object)
    return _Reading(values, [_Fault(is_blank & column.required, "Fill it in.")])


def _read_flags(cells: list[Cell], column: Column) -> _Reading:
    texts = [as_text(cell) for cell in cells]
    is_blank = np.array([not text for text in texts], dtype=bool)
    flags = [FLAGS.get(text.casefold()) for text in texts]
    values = np.array([bool(flag) for flag in flags], dtype=bool)
    is_unknown = np.array([flag is None for flag in flags], dtype=bool)
    # Beside ticks alone a blank means no. Beside an explicit no, it might mean the default.
    blank_is_unclear = column.required or (bool(column.default) and False in flags)
    is_wrong = is_unknown if blank_is_unclear else is_unknown & ~is_blank
    return _Reading(values, [_Fault(is_wrong, "Write yes or no.")])


def _read_numbers(sheet: Sheet, place: int, column: Column, mark: str) -> _Reading:
    cells = sheet.columns[place]
    values = numbers.parse_numbers(cells, mark)
    is_blank = np.zeros(len(cells), dtype=bool)
    is_missing = is_blank.copy()
    for row in np.flatnonzero(np.isnan(values)).tolist():  # no other cell can be either
        is_blank[row] = not as_text(cells[row])
        is_missing[row] = as_text(cells[row]).casefold() in _NO_VALUE
    is_unreadable = np.isnan(values) & ~is_blank & ~is_missing
    or_no_route = ", or write NULL if there is no route" if column.endless else ""
    faults = [
        _Fault(is_blank & column.required, f"Fill it in{or_no_route}."),
        _Fault(
            is_missing & (not column.endless),
            "It is not a number; fill in the true value, or leave the row out.",
        ),
        _Fault(is_unreadable, "It is not a number; write digits only, without a unit."),
        _Fault((values < 0) & (not column.signed), "It cannot be negative; write 0 or more."),
        _Fault((values == 0) & column.positive, "It must be above 0."),
        _Fault((values % 1 > 0) & (column.kind == "integer"), "Write a whole number."),
        _Fault(np.abs(values) > LARGEST_NUMBER, "It is too large; use a larger unit."),
    ]
    if numbers.has_units(cells):
        faults.append(_mixed_units(sheet, place, values))
    values[is_blank] = _default(column)
    values[is_missing] = np.inf
    return _Reading(values, faults)


def _messages(
    sheet: Sheet, place: int, faults: list[_Fault], row_names: Sequence[Cell] | None
) -> Iterator[str]:
    """For each faulty cell of a column: where it is, what it holds, and the remedy."""
    cells = sheet.columns[place]
    for fault in faults:
        for row in np.flatnonzero(fault.cells).tolist():
            name = f" ({as_text(row_names[row])!r})" if row_names and row_names is not cells else ""
            heading = sheet.headings[row] if sheet.headings else sheet.header[place]
            where = f"row {sheet.row_numbers[row]}{name}, column {heading!r}"
            text = as_text(cells[row])
            found = f"found {text[:60]!r}" if text else "the cell is blank"
            yield f"{sheet.source}, {where}: {found}. {fault.remedy}"


def _mixed_units(sheet: Sheet, place: int, values: Floats) -> _Fault:
    """The cells whose percent or currency sign is not the first that their column has."""
    cells = sheet.columns[place]
    units = np.array([numbers.unit_of(cell) for cell in cells])
    first = int(np.argmax(units != ""))
    is_percent = units[first] == "%"
    is_odd = (units != units[first]) & (np.abs(values) > 0)
    # A ledger prints its currency on the first row only. A bare 30 beside 70% is not so clear.
    if not is_percent:
        is_odd &= units != ""
    if is_percent and np.isfinite(values[first]) and not is_odd.any():
        warn(
            f"{sheet.source}, column {sheet.header[place]!r}: percentages are read as shares, so "
            f"{cells[first]!r} is {values[first]:g}."
        )
    return _Fault(is_odd, f"Another cell is {cells[first]!r}; write the whole column in one unit.")


def _repeated_keys(frame: pd.DataFrame, key: tuple[str, ...], source: Source) -> list[str]:
    keys = frame[list(key)]
    problems = []
    for row, *values in keys[keys.duplicated()][:_MOST_REPEATS_SHOWN].itertuples():
        first = (keys == values).all(axis=1).idxmax()
        value = ", ".join(f"{name} {value!r}" for name, value in zip(key, values, strict=True))
        problems.append(
            f"{source}, row {row}: duplicate {value}, first seen in row {first}. "
            "Remove or rename one of them."
        )
    return problems


def _in_degrees(frame: pd.DataFrame, source: Source, *, strict: bool) -> bool:
    """Whether `lon` and `lat` are places on Earth. If `strict`, they have to be."""
    outside = frame[(frame["lon"].abs() > 180) | (frame["lat"].abs() > 90)]
    if strict and len(outside):
        lon = outside["lon"].iloc[0]
        lat = outside["lat"].iloc[0]
        swapped = abs(lat) <= 180 and abs(lon) <= 90
        remedy = "They look swapped: exchange them" if swapped else "Name plane positions x and y"
        raise InputError(
            f"{source}, row {outside.index[0]}: longitude {lon:g} and latitude {lat:g} are not a "
            f"place on Earth. {remedy}."
        )
    # Whole numbers in a drawing, as in the Mumford benchmarks, are a grid and not degrees.
    return outside.empty and (strict or bool((frame[["lon", "lat"]] % 1).any(axis=None)))
