"""brt-schedule: the bundled case, and a case of Isfahan's size."""

import numpy as np
import pandas as pd
from harness import command, data_folder, main, run, scratch
from scipy.sparse.csgraph import dijkstra

import evoplan
from evoplan.model import write_scenario
from evoplan.streets.graph import Graph

# Table 4 of the BRT paper.
COSTS = [25.86, 29.26, 54.055, 63.095, 63.2, 66.215, 37.21, 40.015, 47.225, 39.695, 36.365, 47.05]
YEARS = [1, 2, 3, 2, 2, 2, 1, 1, 2, 3, 2, 2]


def bundled():
    run("brt-schedule")
    exact = run("brt-schedule", "--engine", "exact")
    print(f"enumerated {exact.result['evaluations']:,} plans: {exact}")
    seeds = [["--seed", n, "--set", f"parameters.reference_seed={n}"] for n in range(5)]
    runs = [run("brt-schedule", *options) for options in seeds]
    same = sum(one.result["best"]["plan"] == exact.result["best"]["plan"] for one in runs)
    proven = sum(one.result["status"] == "optimal" for one in runs)
    slowest = max(one.seconds for one in runs)
    print(f"ga: that winner with {same} of 5 seeds, {proven} proven, slowest {slowest:.0f} s")


def winnipeg_scenario():
    """Thirteen lines along shortest two-way paths, with a station at every third node."""
    folder = data_folder() / "tntp" / "Winnipeg"
    files = {"links": folder / "Winnipeg_net.tntp", "trips": folder / "Winnipeg_trips.tntp"}
    roads, rng = evoplan.assign(*files.values(), gap=0.1).network, np.random.default_rng(0)
    ends = set(zip(roads.tails, roads.heads, strict=True))
    two_way = np.array([(b, a) in ends for a, b in zip(roads.tails, roads.heads, strict=True)])
    two_way &= roads.passable[roads.tails] & roads.passable[roads.heads]
    streets = Graph.from_edges(len(roads.nodes), roads.tails[two_way], roads.heads[two_way])
    length, previous = dijkstra(streets.matrix(roads.length[two_way]), return_predecessors=True)
    stops = []
    for line, (start, node) in enumerate(
        rng.permutation(np.argwhere((length > 18) & (length < 30)))[:13]
    ):
        path = [node]
        while path[-1] != start:
            path.append(previous[start, path[-1]])
        stops += [(line, roads.nodes[n], i % 3 == 0 or n == start) for i, n in enumerate(path)]
    lines = {
        "id": range(13),
        "existing": [True] + [False] * 12,
        "cost": [0, *COSTS],
        "years": [1, *YEARS],
        "headway": 3,
        "road_share": 0.1,
    }
    tables = {
        "lines": pd.DataFrame(lines),
        "stops": pd.DataFrame(stops, columns=["line", "node", "station"]),
    }
    parameters = {
        "planning_years": 3,
        "evaluation_years": 6,
        "budget": 120,
        "growth": 0.02,
        "exclusive": [[1, 2], [4, 5], [7, 8], [10, 12]],
        "reference": "all",
        "bus_co": 3.0,
        "junctions": {},
        "travel": {"feedback": 0.001, "crowding": 0.5},
    }
    return write_scenario(
        scratch(),
        "brt-schedule",
        tables,
        parameters,
        files={name: (path.name, path.read_bytes()) for name, path in files.items()},
    )


def isfahan_size():
    folder = scratch()
    found = command("run", winnipeg_scenario(), "--workers", 2, "--out", folder)
    print(f"Winnipeg, 12 lines, two workers: {found.result['evaluations']:,} plans, {found}")
    print(found.result["best"]["plan"]["opens"], evoplan.load_run(folder).best.details.confidence)


if __name__ == "__main__":
    main(bundled, isfahan_size)
