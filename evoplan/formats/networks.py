"""Road links and trips, in each of the forms that they come in."""

from __future__ import annotations

import dataclasses

import numpy as np
import pandas as pd

from .. import limits
from ..errors import InputError, import_extra, listing, refuse, suggest
from .measures import header_score
from .schema import Column, Source, Table, pair_columns
from .sheets import Sheet, as_text, read_sheet
from .tables import header_fit, read_table, typed_table
from .tntp import is_tntp, read_tntp_links, read_tntp_trips


def road_table(nodes: str | None = None, *, required: bool = True) -> Table:
    """The schema of a road network. `nodes` names the table that its ends must be in."""
    columns = (
        *pair_columns(nodes),
        Column("capacity", help="vehicles an hour", positive=True),
        Column("free_flow_time", help="minutes", aliases=("fft", "time", "travel_time")),
        Column(
            "length",
            help="in the scenario's unit",
            required=False,
            default=0,
            aliases=("distance",),
        ),
        Column("b", help="BPR factor", required=False, default=0.15, aliases=("alpha",)),
        Column("power", help="BPR power", required=False, default=4, aliases=("beta",)),
        Column("toll", help="toll", required=False, default=0),
    )
    return Table(
        "one-way road links, as a table or a TNTP file",
        columns,
        required=required,
        reader=_read_links,
    )


def trip_table(about: str, nodes: str | None = None, *, required: bool = True) -> Table:
    """The schema of trips between zones. Pairs with no trips are dropped on reading."""
    trips = Column("demand", help="trips", aliases=("trips", "flow", "volume", "value"))
    return Table(
        f"{about}; a long or square table, TNTP or OMX",
        (*pair_columns(nodes), trips),
        required=required,
        key=("from", "to"),
        reader=_read_trips,
    )


def _read_links(source: Source, table: Table) -> pd.DataFrame:
    if not is_tntp(source):
        return read_table(source, table)
    sheet, metadata = read_tntp_links(source)
    links = typed_table(sheet, table)
    links.attrs["tntp"] = metadata
    return links


def _read_trips(source: Source, table: Table) -> pd.DataFrame:
    if source.path.suffix.lower() == ".omx":
        trips = _read_omx(source)
    elif is_tntp(source):
        trips = typed_table(read_tntp_trips(source), table)
    else:
        names_found = header_fit(source, table)

        def is_long(header: list[str]) -> bool:  # a zone may well be named "D"
            return names_found(header) >= (2 if len(header) < 5 or source.columns else 3)

        sheet = read_sheet(
            source, lambda row: 1e6 * names_found(row) if is_long(row) else header_score(row)
        )
        trips = typed_table(sheet if is_long(sheet.header) else _unfold(sheet), table)
    trips.attrs = {
        "source": str(source),
        "given": ("from", "to", "demand"),
        "zones": _Zones(_zones(trips)),
    }
    return trips[trips["demand"] > 0]


class _Zones(tuple[str, ...]):
    """Every zone that the file names. pandas deep-copies `attrs` at each step; this needs none."""

    def __deepcopy__(self, memo: object) -> _Zones:
        return self


def _zones(trips: pd.DataFrame) -> tuple[str, ...]:
    return tuple(
        pd.unique(np.concatenate([trips["from"].to_numpy(object), trips["to"].to_numpy(object)]))
    )


def _unfold(square: Sheet) -> Sheet:
    """A square table as a long one: origins down its first column, destinations across the top."""
    first, *rest = (
        place
        for place, cells in enumerate(square.columns)
        if square.header[place] or any(map(str, cells))
    )
    origins, destinations = (
        [as_text(cell) for cell in square.columns[first]],
        [square.header[place] for place in rest],
    )
    if set(origins).isdisjoint(destinations):
        raise InputError(
            f"{square.source}: the header has {listing(square.header)}. Trips need the columns from, to and "
            "demand, or a square table with zone ids down the first column and across the top."
        )
    cells = [
        (row, origin, square.header[place], cell)
        for place in rest
        for row, origin, cell in zip(
            square.row_numbers, origins, square.columns[place], strict=True
        )
        if as_text(cell)
    ]
    rows = [cell[0] for cell in cells]
    columns: list[list] = [[cell[part] for cell in cells] for part in (1, 2, 3)]
    return dataclasses.replace(
        square, header=["from", "to", "demand"], row_numbers=rows, columns=columns
    )


def _read_omx(source: Source) -> pd.DataFrame:
    omx = import_extra("openmatrix", "omx", "Reading OMX matrices")
    try:
        with omx.open_file(str(source.path)) as file:
            names, mappings = file.list_matrices(), file.list_mappings()
            name = source.sheet or (names[0] if len(names) == 1 else "")
            if name not in names:
                raise InputError(
                    f"{source.path}: set `sheet` to the matrix to read. {suggest(name, names)}"
                )
            limits.check_matrix(
                int(file[name].shape[0]), int(file[name].shape[1]), f"{source}: the zones"
            )
            matrix = np.array(file[name], dtype=float)
            lookups = {tuple(file.map_entries(mapping)) for mapping in mappings}
    except (OSError, RuntimeError, LookupError) as error:
        raise InputError(
            f"{source}: not a readable OMX file. Check the path, or export it again."
        ) from error
    if len(lookups) > 1 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(
            f"{source}: trips need a square matrix with at most one zone lookup. Export it so."
        )
    labels = lookups.pop() if lookups else range(1, len(matrix) + 1)
    zones = np.array([z.decode() if isinstance(z, bytes) else str(z) for z in labels], dtype=object)
    refuse(
        f"{source}: from {zones[i]} to {zones[j]} is {matrix[i, j]}. Trips are numbers from 0 up."
        for i, j in np.argwhere(~(np.isfinite(matrix) & (matrix >= 0)))
    )
    rows, columns = np.nonzero(matrix)
    return pd.DataFrame(
        {"from": zones[rows], "to": zones[columns], "demand": matrix[rows, columns]}, rows + 1
    )
