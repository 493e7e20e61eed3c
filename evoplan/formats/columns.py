"""Which column of a file is which column of a schema."""

from __future__ import annotations

import difflib
import re

from ..core.errors import InputError, listing, suggest, warn
from .cells import Sheet, plain_name
from .schema import Column, Source, Table
from .sheets import HeaderScore

_PLANE = (
    Column("x", signed=True, aliases=("easting", "x_coord", "x_coordinate")),
    Column("y", signed=True, aliases=("northing", "y_coord", "y_coordinate")),
)
_GLOBE = (
    Column("lon", signed=True, aliases=("longitude", "lng", "long", "stop_lon")),
    Column("lat", signed=True, aliases=("latitude", "stop_lat")),
)
_SWITCHES = re.compile(r"(is)?(active|enabled|disabled|closed|included?|excluded?|deleted|inuse)")
_LINK_COSTS = re.compile(r"vdf(fftt|cap|alpha|beta).*|(ff|freeflow)(time|tt).*|.*fftt.*")
_WAYS = re.compile(
    r"dir|(.*(direct|oneway|twoway|bothways|dirflag|einbahn|sentido|reversible).*)|ways?|sens"
)


def all_columns(table: Table) -> tuple[Column, ...]:
    """The table's own columns, and those of a position if it has one."""
    return (*table.columns, *_GLOBE, *_PLANE) if table.position else table.columns


def header_fit(source: Source, table: Table) -> HeaderScore:
    """A function that counts how many of the table's columns a row names."""
    columns = all_columns(table)
    known = [column.name for column in columns]
    for name in source.columns:
        if name not in known:
            raise InputError(
                f"{source}: `columns` maps {name!r}, which this table does not have. "
                + suggest(name, known)
            )
    spellings = [set(map(plain_name, _names(column, source))) for column in columns]

    def score(header: list[str]) -> float:
        found = {plain_name(cell) for cell in header}
        return sum(not names.isdisjoint(found) for names in spellings)

    return score


def locate_columns(sheet: Sheet, table: Table) -> dict[str, int]:
    """The place in the sheet of each of the table's columns that it has.

    Raises:
        InputError: If a needed column is missing, or two could be the same one.
    """
    source = sheet.source
    columns = all_columns(table)
    claimed = {plain_name(_names(column, source)[0]) for column in columns}
    problems = []
    places = {}
    for column in columns:
        own, *aliases = _names(column, source)
        found = _candidates(sheet.header, own, aliases, claimed)
        if len(found) > 1:
            rivals = listing(repr(sheet.header[place]) for place in found)
            problems.append(
                f"{source}: columns {rivals} could each be {column.name!r}. "
                f"Rename one{source.or_name_it}."
            )
        if found:
            places[column.name] = found[0]
        elif column.name in source.columns or (column.required and column in table.columns):
            problems.append(
                f"{source}: no column {own!r}; the header has {listing(filter(None, sheet.header))}. "
                f"Rename yours to {own!r}{source.or_name_it}."
            )
    if table.position:
        problems.extend(_choose_position(sheet, table, places))
    if problems:
        raise InputError(*problems)
    return places


def _names(column: Column, source: Source) -> tuple[str, ...]:
    mapped = source.columns.get(column.name)
    return (mapped,) if mapped else (column.name, *column.aliases)


def _candidates(header: list[str], own: str, aliases: list[str], claimed: set[str]) -> list[int]:
    """The places of the best kind of match: as typed, apart from spelling, or by an alias."""
    if own in header:
        return [place for place, name in enumerate(header) if name == own]
    # "name" labels rows that have a proper id, so it stands in for one only as a last resort.
    proper = {plain_name(alias) for alias in aliases if alias != "name"} - claimed
    for names in ({plain_name(own)}, proper, {"name"} & set(aliases)):
        if found := [place for place, name in enumerate(header) if plain_name(name) in names]:
            return found
    return []


def _choose_position(sheet: Sheet, table: Table, places: dict[str, int]) -> list[str]:
    """Keep one whole pair of coordinates in `places`. Returns the problem if there is none."""
    pairs = [{"lon", "lat"}, {"x", "y"}]
    if "x" in sheet.source.columns:
        pairs.reverse()
    chosen = next((pair for pair in pairs if pair <= set(places)), set())
    spare = {"lon", "lat", "x", "y"} & set(places) - chosen
    for name in spare:
        del places[name]
    if chosen or not (spare or table.position == "required"):
        return []
    return [
        f"{sheet.source}: no position; the header has {listing(filter(None, sheet.header))}. "
        "Add the columns x and y, or lon and lat."
    ]


def warn_of_unused_columns(sheet: Sheet, table: Table, places: dict[str, int]) -> tuple[str, ...]:
    """Name each column that is not read, though its name says that it would change the answer.

    Returns:
        The other columns that are not read.
    """
    unremarked = []
    unused = [name for place, name in enumerate(sheet.header) if place not in places.values()]
    absent = [column for column in table.columns if column.name not in places]
    for name in filter(None, unused):
        meant = next((column.name for column in absent if _resembles(name, column)), None)
        if meant:
            advice = f"If it is {meant!r}, rename it."
        elif _SWITCHES.fullmatch(plain_name(name)):
            advice = "Every row counts, so delete those that should not."
        elif "from" in places and _WAYS.fullmatch(plain_name(name)):
            advice = f"The rows are read as: {table.help}."
        elif "from" in places and _LINK_COSTS.fullmatch(plain_name(name)):
            advice = "If it should count, rename it as `evoplan models` and the manual have it."
        else:
            unremarked.append(name)
            continue
        warn(f"{sheet.source}: column {name!r} is not used. {advice}")
    return tuple(unremarked)


def _resembles(name: str, column: Column) -> bool:
    if difflib.get_close_matches(plain_name(column.name), [plain_name(name)], cutoff=0.8):
        return True
    words = [column.name, *(alias for alias in column.aliases if alias != "name")]
    return any(re.search(rf"(?i)(?<![a-z]){re.escape(word)}(?![a-z])", name) for word in words)
