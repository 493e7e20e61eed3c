"""Why two algorithms stay for what looks like one job: each is timed on the other's work."""

import itertools
import timeit

import numpy as np
import pandas as pd
from harness import data_folder, main

import evoplan
from evoplan.compiled import random_stream
from evoplan.genomes import Cooling
from evoplan.transport import TransitLine, assign_transit
from evoplan_plugins.route_network import annealing
from evoplan_plugins.route_network.ticks import in_ticks


def mumford3(model):
    folder = data_folder() / "tndp" / "mumford3"
    tables = {t: pd.read_csv(folder / f"mumford3_{t}.txt") for t in ("nodes", "links", "demand")}
    limits = {"routes": 60, "min_stops": 12, "max_stops": 25}
    return evoplan.load({"model": model, "data": tables, "parameters": limits}), tables


def milliseconds(work):
    return 1000 * min(timeit.repeat(work, number=1, repeat=5))


def annealers():
    """A step that updates the journeys, against scoring the routes afresh as a general walk would."""
    model, _ = mumford3("route-network")
    routes = model.representation
    rng = np.random.default_rng(0)
    genome = routes.sample(rng)
    network = in_ticks(model.instance)
    steps = 20_000
    walk = (routes.to_table(genome), annealing.Prices(1.0, 0.0), Cooling(1.0, 1.0, steps))
    step = milliseconds(lambda: annealing.anneal(routes.rules, network, *walk, random_stream(rng)))
    afresh = milliseconds(lambda: model.evaluate([genome]))
    print(f"a step {step / steps:.3f} ms; scoring afresh {afresh:.2f} ms")


def assignments():
    """All destinations at once, against the general assignment, on one plan."""
    model, tables = mumford3("route-frequency")
    genome = model.representation.sample(np.random.default_rng(0))
    plan = model.to_plan(genome)
    minutes = tables["links"].set_index(["from", "to"])["travel_time"]
    lines = []
    for number, (route, headway) in enumerate(zip(plan["routes"], plan["headways"], strict=True)):
        for way, stops in enumerate([route, route[::-1]]):
            times = [minutes[int(a), int(b)] for a, b in itertools.pairwise(stops)]
            lines.append(TransitLine(f"{number}-{way}", list(map(int, stops)), times, headway))
    own = milliseconds(lambda: model.evaluate([genome]))
    general = milliseconds(lambda: assign_transit(lines, tables["demand"]))
    print(f"route-frequency's {own:.1f} ms; the general one {general:.0f} ms")


def route_moves():
    """What `Routes` would make of a real city's stops."""
    network = evoplan.transit.read_network(
        data_folder() / "cities" / "porto_alegre" / "poa_eptc.zip", "13:30-15:30"
    )
    both_ways = sum((there, here) in network.hops for here, there in network.hops)
    print(f"{both_ways:,} of {len(network.hops):,} hops are also driven the other way")


if __name__ == "__main__":
    main(annealers, assignments, route_moves)
