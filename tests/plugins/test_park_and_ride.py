import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import evoplan
from evoplan.model import write_scenario
from evoplan_plugins.park_and_ride import exact
from tests.genomes.test_routes import street_matrix
from tests.helpers import CASES, cli_json, expected, points, refused, same_points, scenario

CASE = CASES / "park-and-ride-20"


@pytest.mark.parametrize("name", ["park-and-ride-20", "park-and-ride-20-reuse"])
@pytest.mark.parametrize("engine", ["ga", "exact"])
@pytest.mark.slow
def test_the_proven_optima(name, engine):
    assert (
        evoplan.run(CASES / name, engine=engine).best.objectives["covered"]
        == expected(name)["covered"]
    )


@pytest.mark.slow
def test_the_paper_preset_finds_a_valid_plan():
    best = evoplan.run(CASE, preset="paper").best
    assert best.feasible and 0.5 < best.score / expected(CASE.name)["covered"] <= 1


def random_case(seed):
    rng = np.random.default_rng(seed)
    length = street_matrix(rng, 7)
    tails, heads = np.nonzero(np.triu(np.isfinite(length)))
    demand = pd.DataFrame(itertools.permutations(range(7), 2), columns=["from", "to"])
    return scenario(
        "park-and-ride",
        {"budget": 32, "min_length": 3, "max_detour": 2.5, "reuse_cost": 0.5},
        nodes={
            "id": range(7),
            "routes": [[1, 0, 0, 0, 1, 0, 0], [2, 0, 0, 0, 0, 0, 0]][seed % 2],
            "terminus": np.arange(7) != 6,
        },
        links={
            "from": tails,
            "to": heads,
            "length": length[tails, heads],
            "cost": rng.integers(1, 9, len(tails)),
        },
        demand=demand.assign(demand=rng.integers(0, 30, len(demand))),
        **({"existing": "route,node\nE,2\nE,1\n"} if seed % 3 == 0 else {}),
    )


@pytest.mark.parametrize("seed", range(8))
def test_the_milp_the_listing_and_the_search_agree_with_plain_enumeration(seed, monkeypatch):
    monkeypatch.setattr(exact, "_STRETCH", 3)
    path = random_case(seed)
    model = evoplan.load(path)
    scored = model.evaluate(list(model.representation.enumerate()))
    valid = {
        point
        for point, *faults in zip(scored.objectives, *scored.violations.values(), strict=True)
        if max(faults) <= 0
    }
    front = [a for a in valid if not any(b != a and b[0] >= a[0] and b[1] <= a[1] for b in valid)]
    assert same_points(points(evoplan.run(path, engine="exact")), front)
    assert same_points(points(evoplan.run(path, engine="nsga2")), front)
    monkeypatch.setattr(exact, "contenders", lambda instance, catalogue, quick=False: None)
    assert evoplan.run(path, engine="exact").best.score == max(front)[0]


@pytest.mark.parametrize("seed", range(4))
def test_the_listing_measures_each_route_as_plain_code_does(seed):
    model = evoplan.load(random_case(seed))
    instance = model.instance
    listing = model.catalogue.thorough_listing()
    routes = model.representation.from_table(listing.routes)
    assert routes
    assert listing.costs == pytest.approx([instance.cost(route) for route in routes])
    assert listing.covered_alone == pytest.approx([instance.covered((route,)) for route in routes])
    violations = model.evaluate([(route,) for route in routes]).violations
    for existing, name in enumerate(instance.existing):
        lacking = np.array(violations[f"existing route {name}"])
        assert np.array_equal(listing.contains[:, existing], lacking == 0)


@pytest.fixture(scope="module")
def dense(tmp_path_factory):
    """Two routes from node 0 and one from node 1, with most links there and no end at node 7."""
    pairs = [pair for pair in itertools.combinations(range(8), 2) if sum(pair) % 5]
    tables = {
        "nodes": pd.DataFrame(
            {"id": range(8), "routes": [2, 1, 0, 0, 0, 0, 0, 0], "terminus": np.arange(8) != 7}
        ),
        "links": pd.DataFrame(pairs, columns=["from", "to"]).assign(length=1, cost=1),
        "demand": pd.DataFrame(pairs, columns=["from", "to"]).assign(demand=1),
    }
    limits = {"budget": 9, "min_length": 2, "max_detour": 3}
    return write_scenario(tmp_path_factory.mktemp("dense"), "park-and-ride", tables, limits)


@pytest.fixture(scope="module")
def dense_model(dense):
    return evoplan.load(dense)


def changed_slots(parent, child):
    return [slot for slot in range(len(parent)) if parent[slot] != child[slot]]


def without_one_node(route):
    return {route[:place] + route[place + 1 :] for place in range(1, len(route))}


def every_exchange(one, other):
    """All that exchanging two runs of intermediate nodes can give, along links or not."""
    runs = itertools.combinations(range(1, len(one)), 2)
    other_runs = itertools.combinations(range(1, len(other)), 2)
    return {
        (one[:a] + other[c:d] + one[b:], other[:c] + one[a:b] + other[d:])
        for (a, b), (c, d) in itertools.product(runs, other_runs)
    }


@given(seed=st.integers(0, 10**6))
def test_the_crossover_exchanges_one_run_between_routes_of_one_origin(dense_model, seed):
    rng = np.random.default_rng(seed)
    routes = dense_model.representation
    first = routes.sample(rng)
    second = routes.sample(rng)
    child, sibling = dense_model.search.breeding.exchange_runs(first, second, rng)
    assert routes.is_valid(child) and routes.is_valid(sibling)
    if (child, sibling) != (first, second):
        (slot,) = changed_slots(first, child)
        (mate,) = changed_slots(second, sibling)
        assert first[slot][0] == second[mate][0]
        assert (child[slot], sibling[mate]) in every_exchange(first[slot], second[mate])


@given(seed=st.integers(0, 10**6))
def test_a_mutation_inserts_or_removes_exactly_one_node(dense_model, seed):
    rng = np.random.default_rng(seed)
    routes = dense_model.representation
    parent = routes.sample(rng)
    grown = dense_model.search.breeding.insert_node(parent, rng)
    cut = dense_model.search.breeding.remove_node(parent, rng)
    for longer, shorter in ((grown, parent), (parent, cut)):
        assert routes.is_valid(longer) and routes.is_valid(shorter)
        if longer != shorter:
            (slot,) = changed_slots(longer, shorter)
            assert shorter[slot] in without_one_node(longer[slot])


def test_the_papers_operators_reach_every_valid_change(dense_model):
    rng = np.random.default_rng(0)
    routes = dense_model.representation
    breeding = dense_model.search.breeding
    first = ((0, 2), (0, 3), (1, 2, 4, 7, 5))
    second = ((0, 2), (0, 3), (1, 7, 6, 3))
    one = first[2]

    crossed = [breeding.exchange_runs(first, second, rng) for _ in range(300)]
    valid = {
        pair
        for pair in every_exchange(one, second[2])
        if all(routes.is_route(2, route) for route in pair)
    }
    unchanged = {(one, second[2])}
    assert {(child[2], sibling[2]) for child, sibling in crossed} == valid | unchanged != unchanged

    longer = {(*one[:place], node, *one[place:]) for place in range(1, 6) for node in range(8)}
    valid = {route for route in longer | without_one_node(one) if routes.is_route(2, route)}
    mutated = {breeding.insert_or_remove_node(first, rng)[2] for _ in range(600)}
    assert mutated == valid | {one}


def test_only_feasible_children_go_on(dense, dense_model):
    seen = []
    # Without elites, no parent can crowd an infeasible child out.
    evoplan.run(dense, preset="paper", population=30, generations=8, elites=0, callback=seen.append)
    genomes = [genome for generation in seen for genome in generation.population]
    assert np.max(list(dense_model.evaluate(genomes).violations.values())) <= 0


def test_the_representations_operators_can_stand_in_for_the_papers(dense):
    operators = {"cross": "cross_tails", "mutate": "insert_or_remove"}
    result = evoplan.run(dense, preset="paper", operators=operators, population=10, generations=2)
    assert result.best.feasible


def line(**parameters):
    return scenario(
        "park-and-ride",
        {"budget": 9, "min_length": 2, "max_detour": 1.5, **parameters},
        nodes="id,routes\nP,1\na,\nb,\n",
        links="from,to,length,cost\nP,a,1,3\na,b,2,4\nP,b,2,9\n",
        demand="from,to,demand\nP,b,30\nb,a,8\n",
    )


def test_a_route_worked_by_hand():
    solution = evoplan.evaluate(line(), {"routes": [["b", "a", "P"]]})
    assert (solution.objectives, solution.feasible) == ({"covered": 38, "cost": 7}, True)
    assert solution.details.tables["routes"].loc[0, ["length (km)", "detour"]].tolist() == [3, 1.5]
    assert set(evoplan.evaluate(line(), {"routes": [["P", "b", "a"]]}).violations) == {
        "budget",
        "max_detour",
    }


def test_the_logit_turns_all_trips_into_bus_trips():
    logit = {
        "cost_weight": np.log(3),
        "time_weight": 0.1,
        "bus": {"speed": 30, "fare": 1},
        "car": {"speed": 30},
    }
    assert evoplan.run(line(logit=logit)).best.score == pytest.approx(38 / 4)


def test_impossible_scenarios_are_named(tmp_path):
    refused(["run", line(budget=6)], "budget is 6", "at least 7", status=3)
    assert cli_json("run", line(budget=6), status=3)["model"] == "park-and-ride"
    refused(
        ["run", line(min_length=3.5)], "no route from park-and-ride 'P'", "min_length 3.5", status=3
    )
    kept = ["run", CASE, "--set", f"data.existing={tmp_path / 'kept.csv'}"]
    (tmp_path / "kept.csv").write_text("route,node\nE,1\nE,2\n")
    refused(kept, "kept.csv, row 2", "from '1' to '2'", "no such link")
    (tmp_path / "kept.csv").write_text("route,node\nE,4\nE,1\nE,15\n")
    refused(kept, "can contain existing route 'E'", status=3)
