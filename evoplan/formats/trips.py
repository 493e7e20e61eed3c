"""Trips between zones, as a long or square table, a TNTP file or an OMX matrix."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.errors import warn
from .omx import read_omx
from .origins import Origin, with_origin
from .schema import Column, Source, Table, pair_columns
from .squares import read_pairs
from .tables import typed_table
from .tntp import COST_FACTORS, is_tntp, read_tntp_trips


class Trips(NamedTuple):
    """What a file of trips holds.

    Attributes:
        pairs: The columns from, to and demand, for the pairs with trips.
        zones: Every zone that the file names, with or without trips.
        metadata: The tags of a TNTP file.
        names_nodes: Whether the header says that the ids are those of nodes.
    """

    pairs: pd.DataFrame
    zones: tuple[str, ...]
    metadata: Mapping[str, float]
    names_nodes: bool = False


def trip_table(about: str, nodes: str | None = None, *, required: bool = True) -> Table:
    """The schema of trips between zones.

    Args:
        about: What the trips are, for the model's help.
        nodes: The name of the table that the zones must be in, if there is one.
        required: Whether a scenario must have this table.

    Returns:
        A table with the columns from, to and demand. Pairs with no trips are dropped on reading.
    """
    trips = Column("demand", help="trips", aliases=("trips", "flow", "volume", "value"))
    return Table(
        f"{about}; a long or square table, TNTP or OMX",
        (*pair_columns(nodes), trips),
        required=required,
        key=("from", "to"),
        reader=_read_for_scenario,
    )


def read_trips(source: Source, table: Table, nodes: Collection[str] = ()) -> Trips:
    """Read trips in any form. `nodes` are the network's ids, if they are known."""
    metadata: Mapping[str, float] = {}
    names_nodes = False
    if source.path.suffix.lower() == ".omx":
        labels, matrix = read_omx(source, nodes)
        ids = np.array(labels, dtype=object)
        starts, ends = np.nonzero(matrix)
        columns = {"from": ids[starts], "to": ids[ends], "demand": matrix[starts, ends]}
        pairs = pd.DataFrame(columns, index=starts + 1)
    elif is_tntp(source):
        sheet, labels, metadata = read_tntp_trips(source)
        pairs = typed_table(sheet, table)
    else:
        sheet, labels = read_pairs(source, table)
        names_nodes = any("node" in name.lower() for name in sheet.header)
        pairs = typed_table(sheet, table)
    named = [pairs["from"].to_numpy(object), pairs["to"].to_numpy(object), np.array(labels, object)]
    zones = tuple(pd.unique(np.concatenate(named)))
    origin = Origin(source=str(source), given=("from", "to", "demand"), zones=zones)
    return Trips(with_origin(pairs[pairs["demand"] > 0], origin), zones, metadata, names_nodes)


def _read_for_scenario(source: Source, table: Table) -> pd.DataFrame:
    trips = read_trips(source, table)
    for tag in COST_FACTORS:
        if trips.metadata.get(tag):
            warn(f"{source}: <{tag}> is not used here. Put it in the network file.")
    return trips.pairs
