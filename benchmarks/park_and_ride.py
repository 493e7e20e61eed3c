"""park-and-ride: the exact cases, the paper's experiment, and a graph of 1,000 nodes."""

import itertools

import numpy as np
import pandas as pd
from harness import hit_rate, main, run, scratch
from scipy.spatial import Delaunay

import evoplan
from evoplan.model import write_scenario

# Table 1 of the paper: (park-and-rides, demand nodes).
CLASSES = [(1, 25), (1, 30), (1, 35), (1, 40), (2, 17), (2, 18), (2, 19), (2, 20)]


def random_city(rides, stops, seed, size=6.0):
    """Stops in a square with park-and-rides round it, joined by their Delaunay triangulation."""
    rng = np.random.default_rng([rides, stops, seed])
    angles = rng.uniform(0, 2 * np.pi) + 2 * np.pi * np.arange(rides) / rides
    xy = np.vstack(
        [
            size * (0.5 + 0.6 * np.column_stack([np.cos(angles), np.sin(angles)])),
            rng.uniform(0, size, (stops, 2)),
        ]
    )
    ends = np.unique(
        [
            sorted(pair)
            for corners in Delaunay(xy).simplices
            for pair in itertools.combinations(corners, 2)
        ],
        axis=0,
    )
    length = np.hypot(*(xy[ends[:, 0]] - xy[ends[:, 1]]).T).round(3)
    demand = pd.DataFrame(np.argwhere(~np.eye(len(xy), dtype=bool)), columns=["from", "to"])
    tables = {
        "nodes": pd.DataFrame(
            {
                "id": range(len(xy)),
                "x": xy[:, 0],
                "y": xy[:, 1],
                "routes": [1] * rides + [0] * stops,
            }
        ),
        "links": pd.DataFrame(
            {
                "from": ends[:, 0],
                "to": ends[:, 1],
                "length": length,
                "cost": (length * rng.uniform(150, 250, len(ends))).round(),
            }
        ),
        "demand": demand.assign(demand=rng.integers(0, 300, len(demand))),
    }
    return write_scenario(
        scratch(),
        "park-and-ride",
        tables,
        {"budget": 1700 * rides * size / 6, "min_length": 5, "max_detour": 2},
    )


def cases():
    for name in ("20", "20-reuse", "31", "41"):
        hit_rate(f"park-and-ride-{name}", "covered", 20)


def experiment():
    rows = []
    for (rides, stops), seed in itertools.product(CLASSES, range(20)):
        scenario = random_city(rides, stops, seed)
        exact = evoplan.run(scenario, engine="exact", time_limit=300)
        row = {
            "rides": rides,
            "stops": stops,
            "proven": exact.status == "optimal",
            "exact s": exact.seconds,
        }
        for preset in ("tuned", "paper"):
            found = evoplan.run(scenario, preset=preset)
            short = 1 - found.best.score / exact.best.score if found.best.feasible else 1
            row |= {
                f"{preset} optimal": row["proven"] and short <= 0,
                f"{preset} short": short,
                f"{preset} s": found.seconds,
            }
        rows.append(row)
    table = pd.DataFrame(rows)
    print(table.groupby(["rides", "stops"]).mean().round(3).to_string())
    print(table.iloc[:, 2:].astype(float).agg(["mean", "max"]).round(4).to_string())


def large():
    found = run(random_city(5, 995, 0, size=20.0))
    print(
        f"1,000 nodes, 5 park-and-rides: {found.result['status']}, {found['covered']:.0f} trips, {found}"
    )


if __name__ == "__main__":
    main(cases, experiment, large)
