import itertools
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.csgraph import dijkstra

import evoplan
from evoplan.compiled import random_stream
from evoplan.genomes import Cooling
from evoplan.model import write_scenario
from evoplan_plugins.route_network import annealing, journeys
from evoplan_plugins.route_network import rides as riding
from evoplan_plugins.route_network.crossover import Crossover
from evoplan_plugins.route_network.ticks import NEVER, in_ticks
from tests.genomes.test_routes import street_matrix
from tests.helpers import points, refused, same_points, scenario

LIMITS = {
    "mandl1": (6, 2, 8),
    "mumford0": (12, 2, 15),
    "mumford1": (15, 10, 30),
    "mumford3": (60, 12, 25),
}


def benchmark(data, name, folder):
    files = {
        table: data / "tndp" / name / f"{name}_{table}.txt"
        for table in ("nodes", "links", "demand")
    }
    parameters = dict(zip(("routes", "min_stops", "max_stops"), LIMITS[name], strict=True))
    return write_scenario(
        folder,
        "route-network",
        {},
        parameters,
        files={t: (f.name, f.read_bytes()) for t, f in files.items()},
    )


@pytest.mark.parametrize(
    ("name", "bounds"),
    [
        ("mandl1", (10.0058, 63)),
        ("mumford0", (13.0121, 94)),
        ("mumford1", (19.2695, 228)),
        ("mumford3", (24.7453, 394)),
    ],
)
def test_every_published_route_set_scores_as_stated(data, name, bounds):
    model = evoplan.load(benchmark(data, name, name))
    john = pd.read_csv(data / "tndp" / name / "john2016_front.csv")
    others = pd.read_csv(data / "tndp" / "published_route_sets.csv").query("instance == @name")
    plans = [
        [[int(n) + 1 for n in route.split("-")] for route in routes.rstrip("*").split("*")]
        for routes in john["Routes"]
    ]
    plans += [[route.split("-") for route in routes.split()] for routes in others["routes"]]
    scored = model.evaluate([model.from_plan({"routes": plan}) for plan in plans])
    assert not np.any(list(scored.violations.values()))
    assert np.array(scored.objectives[: len(john)]) == pytest.approx(
        john[["f_1_ATT", "f_2_TRT"]].to_numpy(), abs=1e-7
    )
    assert np.array(scored.objectives[len(john) :]) == pytest.approx(
        others[["recomputed_att", "recomputed_length"]].to_numpy(), abs=6e-5
    )
    assert (
        model.lower_bounds[0] == pytest.approx(bounds[0], abs=1e-4)
        and model.lower_bounds[1] >= bounds[1]
    )


BENCHMARKS = Path(__file__).parents[2] / "benchmarks"


@pytest.mark.parametrize(
    "path", sorted(BENCHMARKS.glob("route_sets/*")), ids=lambda path: path.stem
)
def test_our_route_sets_are_valid_and_the_plain_scorer_agrees(data, path):
    name = path.stem
    count, least, most = LIMITS[name]
    command = [BENCHMARKS / "score_routes.py", data / "tndp" / name / name, path, least, most]
    printed = subprocess.check_output([sys.executable, *map(str, command)], text=True)
    plan = {"routes": [line.split("-") for line in path.read_text().split()]}
    ours = evoplan.evaluate(benchmark(data, name, name), plan)
    assert not ours.violations
    expected = [count, *ours.objectives.values()]
    assert list(map(float, printed.split())) == pytest.approx(expected, abs=1e-6)


def test_mandls_own_routes_and_our_search(data):
    path = benchmark(data, "mandl1", "mandl")
    blocks = (
        (data / "tndp" / "mandl1" / "literature_solutions_for_mandl1_20181025.txt")
        .read_text()
        .split("\n\n")
    )
    routes = next(block for block in blocks if "Mandl (1980) 4" in block).strip().splitlines()[2:]
    mandl = evoplan.evaluate(path, {"routes": [route.split("-") for route in routes]})
    assert (mandl.objectives, mandl.violations) == (
        pytest.approx({"trip_time": 12.9017, "length": 82}, abs=1e-4),
        {"routes": 2},
    )
    assert list(mandl.details.facts.values()) == ["69.94%", "29.93%", "0.13%", "0.00%"]
    assert round(evoplan.run(path).best.objectives["trip_time"], 2) <= 10.18
    assert evoplan.run(path, weights={"length": 1}).status == "optimal"


def random_case(seed, nodes=6, **parameters):
    rng = np.random.default_rng(seed)
    length = street_matrix(rng, nodes)
    tails, heads = np.nonzero(np.isfinite(length))
    demand = pd.DataFrame(itertools.permutations(range(nodes), 2), columns=["from", "to"])
    return scenario(
        "route-network",
        {"routes": 2, "min_stops": 2, "max_stops": 4, **parameters},
        nodes={"id": range(nodes)},
        links={"from": tails, "to": heads, "travel_time": length[tails, heads] * 1.01},
        demand=demand.assign(demand=rng.integers(0, 30, len(demand))),
    )


@settings(max_examples=20)
@given(st.integers(0, 10**6))
def test_journeys_match_a_search_on_the_expanded_graph(seed):
    model = evoplan.load(random_case(seed, 8, routes=4, max_stops=6))
    genome = model.representation.sample(np.random.default_rng(seed))
    graph = np.zeros((8 * 5, 8 * 5))  # the street stops, then each route's own copy of them
    for layer, route in enumerate(genome, 1):
        aboard = 8 * layer + np.array(route)
        graph[route, aboard] = 2.5  # half the penalty to board, and half to alight
        graph[aboard[:-1], aboard[1:]] = model.instance.minutes[route[:-1], route[1:]]
    found = model.instance.journey_minutes(genome) + 5  # the first boarding is no transfer
    apart = ~np.eye(8, dtype=bool)
    assert found[apart] == pytest.approx(dijkstra(graph, directed=False)[:8, :8][apart])


def fresh_journeys(rides):
    return np.minimum(dijkstra(np.where(rides.ticks < NEVER, rides.ticks, 0)), NEVER)


@given(st.integers(0, 10**6))
def test_the_incremental_update_equals_a_fresh_search(seed):
    rng = np.random.default_rng(seed)
    stops = 12
    changes = 15
    rides = riding.Rides.empty((stops, stops), routes=1)
    rides.ticks[:] = np.minimum(street_matrix(rng, stops), NEVER)
    found = journeys.Journeys.empty((stops, stops))
    journeys.find_all(found, rides)
    assert (found.ticks == fresh_journeys(rides)).all()

    pairs = rng.permutation(list(itertools.combinations(range(stops), 2)))[:changes]
    for entry, (a, b) in enumerate(pairs):
        rides.changed_from[entry] = a
        rides.changed_to[entry] = b
        rides.former_ticks[entry] = rides.ticks[a, b]
        rides.ticks[a, b] = rides.ticks[b, a] = rng.choice([1, 4, 9, NEVER, NEVER])
    journeys.try_changes(found, rides, changes)
    assert (found.trial == fresh_journeys(rides)).all()

    riding.restore_rides(rides, changes)
    journeys.drop_trial(found)
    assert (found.trial == fresh_journeys(rides)).all()


def plain_rides(genome, network):
    stops = len(network.trips)
    ticks = np.full((stops, stops), NEVER)
    for route in genome:
        clock = np.r_[0, network.link_ticks[route[:-1], route[1:]].cumsum()]
        for (a, at_a), (b, at_b) in itertools.permutations(zip(route, clock, strict=True), 2):
            ticks[a, b] = min(ticks[a, b], abs(at_a - at_b) + network.penalty)
    return ticks


@settings(max_examples=20)
@given(st.integers(0, 10**6))
def test_rides_that_follow_moves_equal_rides_found_afresh(seed):
    stops = 9
    model = evoplan.load(random_case(seed, stops, routes=4, max_stops=7))
    routes = model.representation
    network = in_ticks(model.instance)
    rng = np.random.default_rng(seed)
    rides = riding.Rides.empty(network.trips.shape, routes=4)
    apart = ~np.eye(stops, dtype=bool)
    genome = routes.sample(rng)
    for _ in range(30):
        rides.moved[:] = 0
        for slot, route in enumerate(genome):
            riding.set_route(rides, network, routes.to_table([route]), 0, slot)
        riding.find_fresh(rides, network.penalty)
        riding.adopt_fresh(rides)
        assert (rides.ticks[:, :stops] == plain_rides(genome, network))[apart].all()
        genome = routes.mutate(genome, rng)


@settings(max_examples=20)
@given(st.integers(0, 10**6))
def test_a_child_has_whole_routes_of_both_parents(seed):
    model = evoplan.load(random_case(seed, 9, routes=4, max_stops=7))
    rng = np.random.default_rng(seed)
    parents = [model.representation.sample(rng) for _ in range(2)]
    for child in Crossover(model.instance).by_demand(*parents, rng):
        assert len(child) == 4
        assert set(child) <= {*parents[0], *parents[1]}
        assert all(set(child) & set(parent) for parent in parents)


def test_a_child_drops_the_route_that_the_donors_has_made_redundant():
    path = scenario(
        "route-network",
        {"routes": 2, "min_stops": 2, "max_stops": 3},
        nodes="id\na\nb\nc\nd\n",
        links="from,to,time\na,b,1\nb,c,1\nc,d,1\n",
        demand="from,to,demand\na,b,100\nc,d,1\n",
    )
    crossover = Crossover(evoplan.load(path).instance)
    parent = ((0, 1), (2, 3))
    donor = ((0, 1, 2), (0, 1, 2))
    child, _ = crossover.by_demand(parent, donor, np.random.default_rng(0))
    assert child == ((0, 1, 2), (2, 3))


@pytest.mark.parametrize("prices", [annealing.Prices(1.0, 0.0), annealing.Prices(0.0, 1.0)])
def test_a_hot_walk_connects_the_stops_and_keeps_them_connected(prices):
    model = evoplan.load(random_case(2, 10, routes=4))
    routes = model.representation
    rng = np.random.default_rng(0)
    start = routes.to_table([(0, 1)] * 4)
    cooling = Cooling(start=1e12, end=1e12, steps=5000)
    network = in_ticks(model.instance)
    outcome = annealing.anneal(routes.rules, network, start, prices, cooling, random_stream(rng))
    scored = model.evaluate([routes.from_table(outcome.last), routes.from_table(outcome.best)])
    assert not np.any(list(scored.violations.values()))
    last, best = np.array(scored.objectives) @ prices
    assert best < last


def test_the_walk_can_be_chosen_by_name():
    path = random_case(3)
    named = evoplan.run(path, operators={"improve": "anneal"}, generations=2)
    assert named.best.plan == evoplan.run(path, generations=2).best.plan


def test_searches_agree_with_enumeration():
    path = random_case(3)
    exact = evoplan.run(path, engine="exact")
    assert evoplan.run(path).best.score == pytest.approx(exact.best.score)
    assert same_points(points(evoplan.run(path, engine="nsga2")), points(exact))


def test_impossible_networks_are_named():
    refused(["run", random_case(0, routes=1)], "at most 4 of the 6 nodes", status=3)
    refused(["run", random_case(0, min_stops=7, max_stops=7)], "min_stops is 7", status=3)
    star = {"nodes": "id\na\nb\nc\nd\n", "demand": "from,to,demand\na,b,1\n"}
    limits = {"routes": 2, "min_stops": 4, "max_stops": 4}
    refused(
        [
            "run",
            scenario("route-network", limits, links="from,to,time\na,b,1\na,c,1\na,d,1\n", **star),
        ],
        "No route of 4",
        status=3,
    )
    refused(
        ["run", scenario("route-network", limits, links="from,to,time\na,b,1\na,c,1\n", **star)],
        "disconnected",
        "'d'",
    )
