"""Columns of a link table that say which rows there are: by direction, and by who may use them."""

from __future__ import annotations

import dataclasses
import re

from ..core.errors import listing, warn
from .cells import Cell, Sheet, as_text, plain_name
from .columns import header_fit, locate_columns
from .schema import Table
from .tables import FLAGS

FORWARD = 1
BOTH = 0
BACKWARD = -1
_WAY_WORDS = {
    **dict.fromkeys(["ab", "ft", "forward", "oneway"], FORWARD),
    **dict.fromkeys(["both", "b", "twoway", "bothways", "bidirectional"], BOTH),
    **dict.fromkeys(["-1", "ba", "tf", "backward", "reverse"], BACKWARD),
}
_ONE_WAY = _WAY_WORDS | {word: FORWARD if yes else BOTH for word, yes in FLAGS.items()}
_TWO_WAY = {word: BOTH if yes else FORWARD for word, yes in FLAGS.items()}
# The values of each column that says which way a link runs. 0, 1 and -1 are as in AequilibraE.
_WAY_COLUMNS = {
    **dict.fromkeys(["direction", "dir", "dirflag"], _WAY_WORDS | {"0": BOTH, "1": FORWARD}),
    **dict.fromkeys(["directed", "isdirected", "oneway", "isoneway"], _ONE_WAY),
    **dict.fromkeys(["twoway", "istwoway", "bidirectional", "bothways", "undirected"], _TWO_WAY),
}
_BY_DIRECTION = re.compile(r"(?i)(?P<name>.+)[_ ](?P<way>ab|ba)|(?P<first>ab|ba)[_ ](?P<rest>.+)")
_CARS = {"all", "any", "auto", "autos", "car", "cars", "sov", "vehicle", "motorvehicle", "drive"}
_NOT_CARS = {"bus", "transit", "pt", "rail", "tram", "ferry", "truck", "taxi", "none"}
_NOT_CARS |= {"walk", "foot", "ped", "pedestrian", "bike", "bicycle", "cycle", "hov2", "hov3"}


def take_ways(sheet: Sheet) -> tuple[Sheet, str, list[int] | None]:
    """Read the column that says which way each link runs, if its every value is understood.

    Returns:
        The sheet without that column, the column's name, and the way of each link.
    """
    for place, name in enumerate(sheet.header):
        meanings = _WAY_COLUMNS.get(plain_name(name), {})
        cells = [as_text(cell).casefold() for cell in sheet.columns[place]] if meanings else []
        ways = [meanings.get(cell, meanings.get(plain_name(cell))) for cell in cells]
        if ways and None not in ways:
            header = [*sheet.header[:place], "", *sheet.header[place + 1 :]]
            return dataclasses.replace(sheet, header=header), name, [way or 0 for way in ways]
    return sheet, "", None


def split_directions(sheet: Sheet, table: Table, ways: list[int] | None) -> Sheet | None:
    """A row for each direction of a link, where columns such as capacity_ab and capacity_ba differ.

    Args:
        sheet: A row for each link.
        table: The schema of one-way links.
        ways: Which way each link runs. Without them, one runs back if it has values for that.

    Returns:
        The sheet with the columns' plain names. None if it has no such columns that are read.
    """
    header = list(sheet.header)
    backward = {}
    is_read = header_fit(sheet.source, table)
    for place, name in enumerate(sheet.header):
        match = _BY_DIRECTION.fullmatch(name)
        own = match and (match["name"] or match["rest"])
        if match and own and (is_read([own]) or plain_name(own) in ("lanes", "freespeed")):
            is_back = (match["way"] or match["first"]).lower() == "ba"
            header[place] = "" if is_back else own
            if is_back:
                backward[plain_name(own)] = sheet.columns[place]
    if header == sheet.header:
        return None
    sheet = dataclasses.replace(sheet, header=header)
    if ways is None:
        ways = [
            BOTH if any(as_text(cells[row]).strip("0.") for cells in backward.values()) else FORWARD
            for row in range(len(sheet.row_numbers))
        ]
    back_columns = [
        backward.get(plain_name(name), cells)
        for name, cells in zip(header, sheet.columns, strict=True)
    ]
    ends = locate_columns(sheet, Table("", table.columns[:2]))
    start, end = ends["from"], ends["to"]
    back_columns[start], back_columns[end] = back_columns[end], back_columns[start]
    out = sheet.take([row for row, way in enumerate(ways) if way != BACKWARD])
    back = dataclasses.replace(sheet, columns=back_columns)
    back = back.take([row for row, way in enumerate(ways) if way != FORWARD])
    return dataclasses.replace(
        sheet,
        row_numbers=out.row_numbers + back.row_numbers,
        columns=[first + second for first, second in zip(out.columns, back.columns, strict=True)],
    )


def open_to_cars(sheet: Sheet, *, drop: bool) -> Sheet:
    """Follow GMNS's `allowed_uses`, or AequilibraE's `modes`, with a warning if it closes a link.

    Args:
        sheet: A row for each link.
        drop: Leave those links out. A scenario cannot, since its buses may drive them.

    Returns:
        The links to use.
    """
    names = list(map(plain_name, sheet.header))
    place = next((names.index(own) for own in ("alloweduses", "modes") if own in names), None)
    if place is None:
        return sheet
    where = f"{sheet.source}: by the column {sheet.header[place]!r}"
    cells = sheet.columns[place]
    verdicts = {cell: _admits_cars(cell, by_letter=names[place] == "modes") for cell in set(cells)}
    if unknown := sorted(as_text(cell) for cell, verdict in verdicts.items() if verdict is None):
        warn(f"{where}, it is not clear if cars may use {listing(unknown, 4)}. They are let on.")
    kept = [row for row, cell in enumerate(cells) if verdicts[cell] is not False]
    if closed := len(cells) - len(kept):
        outcome = "are left out" if drop else "this model lets cars use them all the same"
        warn(f"{where}, {closed:,} links are closed to cars, and {outcome}.")
    return sheet.take(kept) if drop else sheet


def _admits_cars(cell: Cell, *, by_letter: bool) -> bool | None:
    text = as_text(cell).casefold()
    uses = {plain_name(use) for use in re.split(r"[,;|/ ]+", text) if use}
    if not uses or uses & _CARS:
        return True
    if uses <= _NOT_CARS:
        return False
    return "c" in text if by_letter and text.isalpha() else None
