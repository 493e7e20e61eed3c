"""The node at which each zone's trips start, from the node.csv of a GMNS network."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from ..core.errors import InputError, listing, warn
from .origins import with_origin
from .schema import Column, Source, Table
from .tables import read_table
from .trips import Trips

_NODES = Table(
    "nodes",
    tuple(Column(name, "text", required=False) for name in ("node_id", "zone_id", "node_type")),
    required=False,
)


def at_centroids(trips: Trips, network: Source) -> Trips:
    """Trips between zones as trips between nodes.

    Args:
        trips: As they were read.
        network: The file of links. A node.csv beside it may give nodes a `zone_id`.

    Returns:
        The trips, unchanged if there is no such file, or if they are not between its zones.

    Raises:
        InputError: If a zone has several nodes, and none is marked as its centroid.
    """
    file = _node_file(network.path)
    if file is None or trips.names_nodes:
        return trips
    nodes = read_table(Source(file, encoding=network.encoding), _NODES)
    in_zones = nodes[nodes["zone_id"].isin(trips.zones) & (nodes["node_id"] != "")]
    centroid = {zone: _centroid(zone, own, file) for zone, own in in_zones.groupby("zone_id")}
    if all(zone == node for zone, node in centroid.items()):
        return trips
    if unknown := [zone for zone in trips.zones if zone not in centroid]:
        warn(
            f"{file}: it has no zone {listing(unknown, 3)}, so all the trips' ids are taken as node "
            "ids. If they are zone ids, give each zone a node there."
        )
        return trips
    warn(f"{file}: the trips' ids are taken as its zone ids, and not as node ids.")
    pairs = trips.pairs.assign(**{end: trips.pairs[end].map(centroid) for end in ("from", "to")})
    zones = tuple(centroid[zone] for zone in trips.zones)
    return trips._replace(pairs=with_origin(pairs, trips.pairs.origin), zones=zones)


def _node_file(links: Path) -> Path | None:
    names = (links.name.replace("link", "node"), links.name.replace("Link", "Node"))
    files = [links.with_name(name) for name in names if name != links.name]
    return next((file for file in files if file.suffix == ".csv" and file.is_file()), None)


def _centroid(zone: str, nodes: pd.DataFrame, file: Path) -> str:
    is_marked = nodes["node_type"].str.contains("centroid", case=False)
    for ids in (nodes["node_id"], nodes["node_id"][is_marked], [zone]):
        if len(ids) == 1 and (node := next(iter(ids))) in set(nodes["node_id"]):
            return str(node)
    raise InputError(
        f"{file}: zone {zone!r} has the nodes {listing(nodes['node_id'], 4)}. Give the one where "
        "its trips start the node_type 'centroid'."
    )
