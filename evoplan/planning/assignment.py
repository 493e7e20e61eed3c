"""The planning network with zones joined on, as the tables that an assignment reads."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from ..core.geometry import Positions, flattened
from ..streets.graph import Graph
from ..streets.walking import DETOUR
from .drafts import place_table
from .roads import Roads, turned_where

_CONNECTORS = 4  # of each zone
_CONNECTOR_KMH = 15  # so slow that through traffic keeps to the roads
_CONNECTOR_CAPACITY = 100_000
_LEAST_CAPACITY = 200  # of a street that is closed to cars, where every link must be open


class AssignmentTables(NamedTuple):
    """`nodes` has id, lon and lat. `links` has from, to, capacity, free_flow_time and length."""

    nodes: pd.DataFrame
    links: pd.DataFrame


def node_ids(roads: Roads) -> list[str]:
    """The id of each node of some `roads`: its number, counted from 1."""
    return [str(node + 1) for node in range(len(roads.nodes))]


def assignment_tables(
    roads: Roads, zones: pd.DataFrame | None, *, two_way: bool
) -> AssignmentTables:
    """Write out a network, a row for each direction.

    Args:
        roads: The planning network.
        zones: A `place_table` of zones to connect to the nearest nodes.
        two_way: Share each link's capacity evenly between its directions, for a model whose lines run
            both ways on the same streets. Otherwise one-way streets stay so, and a node that cars
            cannot both reach and leave is left out.
    """
    links = roads.links
    if two_way:
        each_way = np.maximum((links["forward"] + links["backward"]) / 2, _LEAST_CAPACITY)
        links = links.assign(forward=each_way, backward=each_way)
    links = pd.concat([links, turned_where(links["km"] >= 0, links)])
    links = links[links["forward"] > 0]
    pieces = Graph.from_edges(len(roads.nodes), links["tail"], links["head"]).strong_components()
    is_kept = pieces == np.bincount(pieces).argmax()
    links = links[is_kept[links["tail"]] & is_kept[links["head"]]]

    ids = np.array(node_ids(roads), dtype=object)
    nodes = place_table(ids[is_kept].tolist(), roads.nodes[is_kept])
    table = pd.DataFrame({"from": ids[links["tail"]], "to": ids[links["head"]]})
    table["capacity"] = links["forward"].to_numpy().round()
    table["free_flow_time"] = links["minutes"].to_numpy()
    table["length"] = links["km"].to_numpy()
    if zones is not None:
        table = pd.concat([table, _connectors(zones, nodes)], ignore_index=True)
        nodes = pd.concat([nodes, zones], ignore_index=True)
    return AssignmentTables(nodes, table.round(4))


def zone_table(centres: Positions) -> pd.DataFrame:
    """A `place_table` of zones with these `centres`, which are named Z1, Z2 and so on."""
    return place_table([f"Z{zone + 1}" for zone in range(len(centres))], centres)


def _connectors(zones: pd.DataFrame, nodes: pd.DataFrame) -> pd.DataFrame:
    centre = nodes[["lon", "lat"]].to_numpy()[0]
    zone_km, node_km = (flattened(own[["lon", "lat"]].to_numpy(), centre) for own in (zones, nodes))
    count = min(_CONNECTORS, len(nodes))
    km, rows = KDTree(node_km).query(zone_km, list(range(1, count + 1)))
    out = pd.DataFrame({"from": zones["id"].repeat(count).to_numpy()})
    out["to"] = nodes["id"].to_numpy()[rows.ravel()]
    out["capacity"] = _CONNECTOR_CAPACITY
    out["length"] = DETOUR * np.maximum(km.ravel(), 0.05)
    out["free_flow_time"] = 60 * out["length"] / _CONNECTOR_KMH
    return pd.concat([out, out.rename(columns={"from": "to", "to": "from"})])
