"""What can be wrong between the tables of a scenario, when each is right in itself."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from ...core.errors import warn
from ..cells import plain_name
from ..origins import InputTable
from ..schema import Table

OBEYED_ELSEWHERE = {"fixed", "candidate", "existing", "terminal", "terminus", "signal", "station"}
OBEYED_ELSEWHERE |= {"cost", "routes", "years", "seats", "timefactor", "roadshare", "locked"}
OBEYED_ELSEWHERE |= {"minlines", "maxlines"}
"""The columns of places and lines that limit or price a plan in some model, as `plain_name`s."""


def dangling_ids(
    table: InputTable, schema: Table, tables: Mapping[str, InputTable]
) -> Iterator[str]:
    """A problem for each id in `table` that is not in the one of `tables` that it refers to."""
    for column in schema.columns:
        if column.refers_to is None or column.refers_to not in tables:
            continue
        target = tables[column.refers_to]
        ids = table[column.name]
        unknown = ids[~ids.isin(target["id"]) & (ids != "")]
        for row, value in unknown.drop_duplicates().items():
            yield (
                f"{table.origin.source}, row {row}, column {column.name!r}: {value!r} is not an id in "
                f"{target.origin.source}. Add it there, or correct it here."
            )


def mixed_positions(
    schemas: Mapping[str, Table], tables: Mapping[str, InputTable]
) -> Iterator[str]:
    """A problem if some tables are in degrees and others on a plane."""
    placed = [
        table.origin for name, table in tables.items() if schemas[name].position and "x" in table
    ]
    example = {origin.geographic: origin.source for origin in placed}
    if len(example) > 1:
        yield (
            f"{example[True]} has lon and lat, but {example[False]} has x and y. "
            "Use one kind of position in all tables."
        )


def warn_if_empty(table: InputTable, schema: Table) -> None:
    """Warn of an optional table without rows, which turns off whatever it is for."""
    if schema.columns and table.empty:
        warn(
            f"{table.origin.source}: there are no rows, so this has no effect: {schema.help}. "
            "Add them, or take the table out of [data]."
        )


def warn_of_other_models_columns(table: InputTable, schema: Table, model: str) -> None:
    """Warn of each column that is not read, but which the user may know from another model."""
    names_things = any(column.name in ("id", "line", "route", "stop") for column in schema.columns)
    for name in table.origin.unused if names_things else ():
        if plain_name(name).removeprefix("is") in OBEYED_ELSEWHERE:
            warn(
                f"{table.origin.source}: column {name!r} is not used. Other models obey it, but "
                f"{model} does not. Remove it; `evoplan models {model}` lists what is read."
            )


def warn_of_degrees(table: InputTable, schema: Table, unit: str) -> None:
    """Warn if positions that distances depend on are headed x and y, but look like degrees."""
    if schema.position in ("required", "optional") and _looks_like_degrees(table):
        warn(
            f"{table.origin.source}: x and y look like degrees, but are read as {unit} on a plane, "
            f"which makes the area {np.ptp(table['x']):.2g} {unit} wide. If they are longitude "
            "and latitude, rename them lon and lat."
        )


def _looks_like_degrees(table: InputTable) -> bool:
    """A city in degrees is a small patch, far from 0,0 for its size."""
    if "x" not in table or table.origin.geographic or len(table) < 2:
        return False
    xy = table[["x", "y"]].to_numpy(float)
    if np.abs(xy[:, 0]).min() > 170:  # it may lie across longitude 180
        xy = np.column_stack([np.abs(xy[:, 0]), xy[:, 1]])
    extent = np.ptp(xy, axis=0).max()
    is_on_earth = (np.abs(xy) <= [180, 90]).all() or (np.abs(xy) <= [90, 180]).all()
    is_far_out = np.abs(xy).min(axis=0).max() > max(2, 5 * extent)
    return bool(is_on_earth and is_far_out and 0 < extent < 4 and (xy % 1).any())
