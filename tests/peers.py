"""AequilibraE's hyperpaths on our kind of input, for the tests and the benchmarks."""

import itertools

import numpy as np
import pandas as pd

from evoplan.transport import TransitLine


def random_transit(seed, stops, lines, zones):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(2, min(stops, 30), lines)
    routes = [
        TransitLine(
            f"L{n}",
            rng.choice(stops, size, replace=False),
            rng.uniform(1, 6, size - 1),
            rng.uniform(3, 20),
        )
        for n, size in enumerate(sizes)
    ]
    walks = pd.DataFrame(
        {"from": range(stops - 1), "to": range(1, stops), "time": rng.uniform(4, 15, stops - 1)}
    )
    trips = pd.DataFrame(itertools.permutations(range(zones), 2), columns=["from", "to"])
    return routes, trips.assign(demand=rng.uniform(1, 9, len(trips))), walks


def aequilibrae_hyperpaths(lines, trips, walks):
    """A function that assigns and returns the volume on each segment. Its wait is 1 / frequency."""
    from aequilibrae.paths import HyperpathGenerating

    edges = [
        (a, b, time, np.inf, False)
        for *ends, time in walks.itertuples(index=False)
        for a, b in (ends, ends[::-1])
    ]
    node = len(walks) + 1
    for line in lines:
        for place, time in enumerate(line.times):
            edges += [
                (line.stops[place], node, 0.0, 2 / line.headway, False),
                (node, node + 1, time, np.inf, True),
                (node + 1, line.stops[place + 1], 0.0, np.inf, False),
            ]
            node += 1
        node += 1
    table = pd.DataFrame(edges, columns=["tail", "head", "trav_time", "freq", "rides"])
    zones = np.unique(trips["from"])
    peer = HyperpathGenerating(
        table, o_vert_ids=zones, d_vert_ids=zones, nodes_to_indices=np.arange(node)
    )

    def assign():
        peer.assign(
            *(trips[end].to_numpy(np.uint32) for end in ("from", "to")),
            trips["demand"].to_numpy(copy=True),
            threads=1,
        )
        return peer._edges["volume"].to_numpy()[table["rides"]]

    return assign
