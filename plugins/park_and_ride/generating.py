"""Random instances of the sizes in the paper's Table 1.

The paper says only that its demands, distances and costs are random. Its case study is a street map,
with park-and-rides on the edge, a least length of 5 km, a detour of at most 2, and a budget that only
just pays for routes of that length. These are like that.
"""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import Delaunay

_COST_A_KM = (150, 250)
_MOST_TRIPS = 300
TIGHT_BUDGET = 1100  # for each route: 5.5 km at the mean cost
LOOSE_BUDGET = 1700


class RandomCity(NamedTuple):
    """A scenario's `tables` and `parameters`."""

    tables: dict[str, pd.DataFrame]
    parameters: dict[str, float]


def random_city(
    rides: int, stops: int, seed: int, budget: float = TIGHT_BUDGET, size: float = 6.0
) -> RandomCity:
    """Stops in a square with park-and-rides round it, joined by their Delaunay triangulation.

    Args:
        rides: How many park-and-rides, with one route each.
        stops: How many other nodes.
        seed: The same seed gives the same city.
        budget: For each route.
        size: The square's side, in km.

    Returns:
        The city.
    """
    rng = np.random.default_rng([rides, stops, seed])
    angles = rng.uniform(0, 2 * np.pi) + 2 * np.pi * np.arange(rides) / rides
    on_the_edge = size * (0.5 + 0.6 * np.column_stack([np.cos(angles), np.sin(angles)]))
    xy = np.vstack([on_the_edge, rng.uniform(0, size, (stops, 2))])
    sides = [itertools.combinations(sorted(corners), 2) for corners in Delaunay(xy).simplices]
    start, end = np.unique(list(itertools.chain(*sides)), axis=0).T
    length = np.hypot(*(xy[start] - xy[end]).T).round(3)
    cost = (length * rng.uniform(*_COST_A_KM, len(length))).round()
    pairs = pd.DataFrame(np.argwhere(~np.eye(len(xy), dtype=bool)), columns=["from", "to"])
    routes = [1] * rides + [0] * stops
    tables = {
        "nodes": pd.DataFrame(
            {"id": range(len(xy)), "x": xy[:, 0], "y": xy[:, 1], "routes": routes}
        ),
        "links": pd.DataFrame({"from": start, "to": end, "length": length, "cost": cost}),
        "demand": pairs.assign(demand=rng.integers(0, _MOST_TRIPS, len(pairs))),
    }
    return RandomCity(tables, {"budget": budget * rides, "min_length": 5, "max_detour": 2})
