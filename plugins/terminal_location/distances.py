"""The distance from each node to each candidate site."""

from __future__ import annotations

import numpy as np

from evoplan.model import InputError, Scenario, check_matrix
from evoplan.transport import shortest_distances


def node_site_distances(scenario: Scenario, sites: np.ndarray) -> np.ndarray:
    """Infinite where a site cannot reach a node. `sites` are rows of the node table."""
    tables, count = scenario.tables, len(scenario.tables["nodes"])
    check_matrix(count, len(sites), f"{scenario.where('nodes')}: the nodes and candidate sites")
    if "links" in tables and "distances" in tables:
        raise InputError(
            f"{scenario.path}: data.links and data.distances are both given. Keep one."
        )
    if "links" in tables:
        tails, heads = (scenario.lookup("links", end, "nodes") for end in ("from", "to"))
        lengths = tables["links"]["length"].to_numpy()
        return np.ascontiguousarray(shortest_distances(count, tails, heads, lengths, sites).T)
    if "distances" in tables:
        return _from_table(scenario, sites)
    if "x" not in tables["nodes"]:
        raise InputError(
            f"{scenario.where('nodes')}: no position. Add the columns x and y, or lon and lat; "
            "or give a links or distances table."
        )
    positions = scenario.positions("nodes")
    return positions.distances(positions[sites])


def _from_table(scenario: Scenario, sites: np.ndarray) -> np.ndarray:
    count = len(scenario.tables["nodes"])
    starts, ends = (scenario.lookup("distances", end, "nodes") for end in ("from", "to"))
    given = scenario.tables["distances"]["distance"].to_numpy()
    column_of = np.full(count, -1)
    column_of[sites] = np.arange(len(sites))
    matrix = np.full((count, len(sites)), np.inf)
    matrix[sites, column_of[sites]] = 0.0
    for nodes, columns in ((ends, column_of[starts]), (starts, column_of[ends])):  # as listed wins
        matrix[nodes[columns >= 0], columns[columns >= 0]] = given[columns >= 0]
    return matrix
