import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import evoplan
from evoplan.model import Goal
from evoplan.transport import TransitLine, assign_transit
from evoplan_plugins.route_frequency.instance import RoutesAndHeadways
from tests.helpers import points, refused, same_points, scenario

seeds = st.integers(0, 10**6)


def town(seed, stops=6, **parameters):
    """A ring with two chords, as a scenario without files."""
    rng = np.random.default_rng(seed)
    ends = sorted(
        {*((n, n + 1) for n in range(stops - 1)), (0, stops - 1), (0, 2), (1, stops - 2)} - {(1, 1)}
    )
    links = pd.DataFrame(ends, columns=["from", "to"]).assign(
        travel_time=rng.uniform(2, 9, len(ends))
    )
    demand = pd.DataFrame(itertools.permutations(range(stops), 2), columns=["from", "to"])
    data = {"nodes": pd.DataFrame({"id": range(stops)}), "links": links}
    data["demand"] = demand.assign(demand=rng.integers(1, 60, len(demand)))
    limits = {"routes": 3, "min_stops": 2, "max_stops": 4, "headways": [4, 10, 25]}
    return {"model": "route-frequency", "data": data, "parameters": limits | parameters}


def tiny_case():
    given_town = town(3, 4, routes=2, max_stops=3, headways=[5, 15], fleet=5.0)
    return scenario("route-frequency", given_town["parameters"], **given_town["data"])


def by_linear_program(instance, service):
    """Spiess and Florian's program for each destination, with a copy of the stops for after a ride."""
    rules = instance.scenario.parameters
    arcs = []  # from, to, minutes, frequency
    for stage, (a, b) in itertools.product("01", np.argwhere(np.isfinite(instance.minutes))):
        arcs.append(((stage, a), (stage, b), rules.walk_factor * instance.minutes[a, b], None))
    for number, (route, headway) in enumerate(zip(*service, strict=True)):
        for stop in route:
            arcs.append((("0", stop), (number, stop), rules.boarding_time, 1 / headway))
            again = rules.boarding_time + rules.transfer_penalty
            arcs.append((("1", stop), (number, stop), again, 1 / headway))
            arcs.append(((number, stop), ("1", stop), rules.alighting_time, None))
        for a, b in [*itertools.pairwise(route), *itertools.pairwise(route[::-1])]:
            arcs.append(((number, a), (number, b), instance.minutes[a, b], None))
    nodes = list(dict.fromkeys(arc[0] for arc in arcs))
    leaves, enters = (
        np.array([[arc[end] == node for arc in arcs] for node in nodes]) for end in (0, 1)
    )
    balance = np.hstack([1.0 * leaves - enters, np.zeros((len(nodes), len(nodes)))])
    waits = [
        np.r_[np.eye(len(arcs))[place], -2 * arc[3] * leaves[:, place]]
        for place, arc in enumerate(arcs)
        if arc[3]
    ]
    costs = np.r_[[arc[2] for arc in arcs], np.ones(len(nodes))]
    total = 0.0
    for goal in range(instance.stop_count):
        starting = np.array([instance.demand[stop, goal] * (stage == "0") for stage, stop in nodes])
        kept = [stop != goal or stage not in ("0", "1") for stage, stop in nodes]
        total += linprog(costs, waits, np.zeros(len(waits)), balance[kept], starting[kept]).fun
    return total / instance.demand.sum()


@settings(max_examples=10)
@given(seeds, st.sampled_from([0.0, 3.0]), st.sampled_from([1.5, 4.0]))
def test_times_are_those_of_the_linear_program_and_the_loads_add_up_to_them(seed, penalty, walk):
    model = evoplan.load(town(seed, transfer_penalty=penalty, walk_factor=walk, alighting_time=0.3))
    rng = np.random.default_rng(seed)
    routes, _ = model.representation.sample(rng)
    service = RoutesAndHeadways(routes, tuple(rng.choice([4.0, 10.0, 25.0], 3).tolist()))
    instance = model.instance
    assessed = instance.assess(service)
    assert assessed.trip_time == pytest.approx(by_linear_program(instance, service), rel=1e-8)

    loads = assessed.loads
    riding = sum(
        loads.on_board[number, :, place].sum() * instance.minutes[step]
        for number, route in enumerate(routes)
        for place, step in enumerate(itertools.pairwise(route))
    )
    unexplained = assessed.trip_time * instance.demand.sum() - riding - loads.minutes.sum()
    penalties = unexplained - 0.4 * loads.boardings.sum()
    assert -1e-6 <= penalties <= penalty * loads.boardings.sum() + 1e-6

    nudged = RoutesAndHeadways(
        routes, (1 / (1 / service.headways[0] + 1e-7), *service.headways[1:])
    )
    saved = (assessed.trip_time - instance.assess(nudged).trip_time) * instance.demand.sum() / 1e-7
    assert loads.worth[0] == pytest.approx(saved, rel=1e-3, abs=0.1)


def test_it_agrees_with_the_transit_assignment():
    given_town = town(1, boarding_time=0.0, alighting_time=0.0, walk_factor=1e3)
    instance = evoplan.load(given_town).instance
    service = RoutesAndHeadways(((0, 1, 2, 3), (1, 2), (3, 4, 5)), (10.0, 4.0, 25.0))
    lines = [
        TransitLine(f"{n}{way}", stops, instance.minutes[stops[:-1], stops[1:]], headway)
        for n, (route, headway) in enumerate(zip(*service, strict=True))
        for way, stops in (("out", list(route)), ("back", list(route[::-1])))
    ]
    theirs = assign_transit(lines, given_town["data"]["demand"])
    ours = instance.assess(service)
    assert ours.trip_time == pytest.approx(theirs.totals["time"] / instance.demand.sum())
    trunk = theirs.segments.query("line == '2out'")["volume"]
    assert ours.loads.on_board[2, 0, :2] == pytest.approx(trunk.to_numpy())


def test_the_published_samples(data):
    tables = {
        t: pd.read_csv(data / "tndp" / "mandl1" / f"mandl1_{t}.txt")
        for t in ("nodes", "links", "demand")
    }
    demand = tables["demand"]
    demand.loc[demand["from"].isin([3, 4]) & demand["to"].isin([3, 4]), "demand"] = 10
    limits = {"routes": 6, "min_stops": 2, "max_stops": 8}
    model = evoplan.load({"model": "route-frequency", "data": tables, "parameters": limits})
    samples = pd.read_csv(data / "mandl-frequencies" / "samples.csv")
    plans = [
        {
            "routes": [one.split("-") for one in routes.split()],
            "headways": list(map(float, headways.split())),
        }
        for routes, headways in samples[["routes", "headways_min"]].to_numpy()
    ]
    scored = model.evaluate(list(map(model.from_plan, plans)))
    assert np.abs(scored.objectives - samples[["mean_minutes", "buses"]].to_numpy()).max() < 1e-8
    assert not np.any(list(scored.violations.values()))


@pytest.mark.parametrize("limits", [{"fleet": 4.0}, {"seats": 15.0, "layover": 1.0, "fleet": 9.0}])
def test_the_searches_find_what_enumeration_does(limits):
    given_town = town(5, 5, routes=2, headways=[5, 12], transfer_penalty=2.0, **limits)
    exact = evoplan.run(given_town, engine="exact")
    assert evoplan.run(given_town, generations=2).best.score == pytest.approx(exact.best.score)
    front = evoplan.run(given_town, engine="nsga2", generations=12)
    assert same_points(
        points(front)[:: len(front.front) - 1], points(exact)[:: len(exact.front) - 1]
    )
    assert evoplan.front(front, exact).indicators["igd_plus"][0] < 0.02
    table = exact.tables["routes"]
    assert table["buses"].sum() == pytest.approx(exact.best.objectives["buses"])
    assert table["most in a bus"].max() <= limits.get("seats", np.inf)


@settings(max_examples=15)
@given(seeds)
def test_operators_keep_plans_valid_and_a_walk_never_ends_worse(seed):
    model = evoplan.load(town(seed, 8, fleet=12.0, min_stops=3))
    services, rng = model.representation, np.random.default_rng(seed)
    first, second = model._search.sample_by_demand(rng), services.sample(rng)
    goal = Goal(np.array([-1.0, -0.1]), front=True)
    improved = model._search.anneal(first, goal, rng)
    made = [first, *services.cross(first, second, rng), services.mutate(second, rng), improved]
    assert all(map(services.is_valid, made))
    scored = model.evaluate([first, improved])
    if not any(amounts[0] for amounts in scored.violations.values()):
        assert not any(amounts[1] for amounts in scored.violations.values())
        assert np.diff(goal.score(scored.objectives)) >= -1e-9


def test_faults_are_named_and_a_users_own_headways_are_scored():
    path = tiny_case()
    refused(["check", path, "--set", "parameters.fleet=0.5"], "fleet is 0.5", "at least", status=3)
    refused(["check", path, "--set", "parameters.max_load=2"], "no seats")
    routes = [["0", "1", "2"], ["2", "3"]]
    own = evoplan.evaluate(path, {"routes": routes, "headways": [7.5, 15]})
    assert own.violations == {"headways": 1}
    for headways, message in (
        ([5], "2 routes and 1 headways"),
        ([5, 0], "route 2 has the headway 0"),
    ):
        with pytest.raises(evoplan.InputError, match=message):
            evoplan.evaluate(path, {"routes": routes, "headways": headways})
    today = pd.DataFrame({"route": "A", "node": [0, 1], "headway": [5, 6]})
    with pytest.raises(evoplan.InputError, match="route 'A' has the headways"):
        evoplan.check(path, overrides={"data.existing": today})
