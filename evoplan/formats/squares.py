"""Tables of pairs, such as trips or distances, in long or in square form."""

from __future__ import annotations

import dataclasses
import re
from typing import NamedTuple

import numpy as np

from ..core.errors import InputError, listing, warn
from .cells import Cell, Sheet, as_text
from .columns import header_fit
from .footer_rows import is_sum_label
from .numbers import either_way
from .schema import Source, Table
from .sheets import header_width, read_sheet

_NOTHING = re.compile(r"[-–—−.·x×]*", re.IGNORECASE)


class Pairs(NamedTuple):
    """A long table, and the ids down and across it if it was square, even those with no value."""

    sheet: Sheet
    labels: list[str]


def value_column(table: Table) -> str | None:
    """The name of the value in a table of pairs. None if the table could not be square."""
    needed = [column for column in table.columns if column.required]
    if table.key == ("from", "to") and len(needed) == 3 and needed[-1].kind == "number":
        return needed[-1].name
    return None


def read_pairs(source: Source, table: Table) -> Pairs:
    """Read a table with `from`, `to` and a value, or with ids down and across.

    Raises:
        InputError: If it is neither.
    """
    names_found = header_fit(source, table)

    def is_long(header: list[str]) -> bool:  # a zone may well be named "D"
        return names_found(header) >= (2 if len(header) < 5 or source.columns else 3)

    def score(header: list[str]) -> float:
        return 1e6 * names_found(header) if is_long(header) else header_width(header)

    sheet = read_sheet(source, score)
    return Pairs(sheet, []) if is_long(sheet.header) else _unfolded(sheet, str(value_column(table)))


def _unfolded(square: Sheet, value: str) -> Pairs:
    first, *places = square.filled_places()
    square, places = _without_margins(square, first, places)
    origins = [as_text(cell) for cell in square.columns[first]]
    destinations = [square.header[place] for place in places]
    if set(origins).isdisjoint(destinations):
        raise InputError(
            f"{square.source}: the header has {listing(square.header)}. Name the columns from, to and "
            f"{value}, or give a square table with ids down the first column and across the top."
        )
    rows: list[int] = []
    starts: list[Cell] = []
    ends: list[str] = []
    values: list[Cell] = []
    for place, destination in zip(places, destinations, strict=True):
        cells = square.columns[place]
        filled = [row for row, cell in enumerate(cells) if not _NOTHING.fullmatch(as_text(cell))]
        rows.extend(square.row_numbers[row] for row in filled)
        starts.extend(origins[row] for row in filled)
        ends.extend([destination] * len(filled))
        values.extend(cells[row] for row in filled)
    long = dataclasses.replace(
        square,
        header=["from", "to", value],
        row_numbers=rows,
        columns=[starts, list(ends), values],
        headings=ends,
    )
    return Pairs(long, list(dict.fromkeys([*origins, *destinations])))


def _without_margins(square: Sheet, first: int, places: list[int]) -> tuple[Sheet, list[int]]:
    """Leave out the Total row and column of a pivot table, with a warning if they do not add up."""
    labels = [as_text(cell) for cell in square.columns[first]]
    total_rows = [row for row, label in enumerate(labels) if is_sum_label(label)]
    total_places = [place for place in places if is_sum_label(square.header[place])]
    rows = [row for row in range(len(labels)) if row not in total_rows]
    inner = [place for place in places if place not in total_places]
    if not inner or not (total_rows or total_places):
        return square, places
    cells = np.nan_to_num([either_way(square.columns[place]) for place in inner])
    margins = [
        (f"row {labels[row]!r}", cells[:, row], cells[:, rows].sum(axis=1)) for row in total_rows
    ]
    for place in total_places:
        printed = np.nan_to_num(either_way(square.columns[place]))[rows]
        margins.append((f"column {square.header[place]!r}", printed, cells[:, rows].sum(axis=0)))
    for name, printed, sums in margins:
        if not np.allclose(printed, sums, rtol=0.01, atol=1):
            warn(
                f"{square.source}: the {name} is left out as a total, but the cells do not add up "
                "to it. Check them, or rename it if it is a place."
            )
    return square.take(rows), inner
