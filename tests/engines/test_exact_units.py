"""An exact front is the front of all plans, whatever the units of the data."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import evoplan
from evoplan.engines import highs
from tests.helpers import field_case, points, scenario

units = st.integers(-9, 12).map(lambda power: 10.0**power)


def amounts(rng, count):
    """Round numbers, which tie often, or numbers with all their digits."""
    return rng.integers(1, 30, count) if rng.random() < 0.5 else rng.uniform(1, 30, count)


def terminal_location(rng, first, second, decay="exponential"):
    nodes = {
        "id": list("abcdef"),
        "x": rng.uniform(0, 4, 6),
        "y": rng.uniform(0, 4, 6),
        "demand": first * amounts(rng, 6),
        "cost": second * amounts(rng, 6),
    }
    return scenario("terminal-location", {"terminals": [1, 4], "decay": decay}, nodes=nodes)


def p_median(rng, first, second):
    return terminal_location(rng, first, second, "distance")


def terminal_dea(rng, first, second):
    def places(ids):
        return {"id": list(ids), "x": rng.uniform(0, 5, len(ids)), "y": rng.uniform(0, 5, len(ids))}

    pairs = pd.DataFrame(itertools.product("abcde", "uvwx"), columns=["site", "station"])
    return scenario(
        "terminal-dea",
        {"terminals": 2, "r1": 1, "r2": 2, "inputs": ["cost"], "outputs": ["riders"]},
        sites=places("abcde"),
        stations=places("uvwx") | {"demand": first * amounts(rng, 4)},
        pairs=pairs.assign(cost=second * amounts(rng, 20), riders=amounts(rng, 20)),
    )


def line_selection(rng, first, second):
    stops = {"id": range(8), "x": np.arange(8.0), "y": np.zeros(8)}
    lines = {
        "line": np.repeat(list("abcdef"), 2),
        "stop": np.concatenate([rng.choice(8, 2, replace=False) for _ in range(6)]),
        "length": np.repeat(second * amounts(rng, 6), 2),
    }
    people = {"x": stops["x"], "y": stops["y"], "population": first * amounts(rng, 8)}
    return scenario("line-selection", {"max_lines": 4}, stops=stops, lines=lines, population=people)


def park_and_ride(rng, first, second):
    ends = pd.DataFrame(["ab", "bc", "cd", "de", "ac", "bd", "ce"])[0]
    links = {"from": ends.str[0], "to": ends.str[1], "cost": second * amounts(rng, 7)}
    trips = pd.DataFrame(itertools.combinations("abcde", 2), columns=["from", "to"])
    length = second * amounts(rng, 7)
    return scenario(
        "park-and-ride",
        {"budget": 70 * second, "min_length": float(length.min()), "max_detour": 3},
        nodes={"id": list("abcde"), "routes": [1, 0, 0, 0, 1]},
        links=links | {"length": length},
        demand=trips.assign(demand=first * amounts(rng, 10)),
    )


def every_plan(model):
    if model.name != "park-and-ride":
        return list(model.representation.enumerate())
    linked = model.representation.linked
    paths = [path for size in range(1, 6) for path in itertools.permutations(range(5), size)]
    paths = [path for path in paths if all(linked[step] for step in itertools.pairwise(path))]
    return list(itertools.product(*([p for p in paths if p[0] == start] for start in (0, 4))))


def front_by_listing(path):
    model = evoplan.load(path)
    scored = model.evaluate(every_plan(model))
    signs = np.array([objective.sign for objective in model.objectives])
    merits = np.array(scored.objectives, dtype=float) * signs
    merits = merits[np.all([np.array(by) <= 0 for by in scored.violations.values()], axis=0)]
    noise = 1e-11 * np.abs(merits).max(axis=0)
    front = []
    for merit in merits:
        no_worse = (merits >= merit - noise).all(axis=1)
        is_beaten = (merits[no_worse] > merit + noise).any()
        if not is_beaten and not any((abs(merit - other) <= noise).all() for other in front):
            front.append(merit)
    return np.array(sorted(map(tuple, front * signs)))


def check_front(path):
    result = evoplan.run(path, engine="exact", front=True)
    assert result.front_is_proven
    np.testing.assert_allclose(sorted(points(result)), front_by_listing(path), rtol=1e-10)
    best = evoplan.run(path, engine="exact")
    assert best.status == "optimal"
    assert best.best.score == pytest.approx(result.best.score, rel=1e-8, abs=0)


@pytest.mark.parametrize(
    "build", [terminal_location, p_median, terminal_dea, line_selection, park_and_ride]
)
@settings(max_examples=10, phases=[Phase.generate])
@given(seed=st.integers(0, 10**6), first=units, second=units)
@pytest.mark.slow
def test_a_front_in_any_units(build, seed, first, second):
    check_front(build(np.random.default_rng(seed), first, second))


@pytest.mark.parametrize(
    "costs", [[1e9, 1e9 + 1, 1e9 + 2, 1e9 + 3], [1, 2, 5e9, 7e9], [0, 0, 0, 0], [1e-9, 1, 2, 1e4]]
)
def test_costs_that_differ_by_very_little_or_very_much(costs):
    nodes = {"id": list("abcd"), "x": [0, 9, 18, 27], "y": 0, "demand": [1, 2, 4, 8], "cost": costs}
    check_front(scenario("terminal-location", {"terminals": [1, 3], "radius": 1}, nodes=nodes))


@pytest.mark.parametrize(
    ("case", "count"),
    [
        ("front-fails-large-costs", 2),
        ("front-misses-plans-large-costs", 7),
        ("front-misses-plans-tiny-population", 4),
    ],
)
def test_the_field_cases(case, count):
    field_case(f"models/{case}")
    check_front(".")
    assert len(front_by_listing(".")) == count


def test_a_failed_step_is_no_proof(monkeypatch):
    field_case("models/front-misses-plans-large-costs")
    maximise = highs.maximise
    calls = itertools.count()

    def failing(*arguments, **options):
        return maximise(*arguments, **options) if next(calls) < 2 else highs.Solved("failed")

    monkeypatch.setattr(highs, "maximise", failing)
    with pytest.warns(evoplan.EvoplanWarning, match="not proven"):
        result = evoplan.run(".", engine="exact", front=True)
    assert result.stopped == "solver failed" and not result.front_is_proven
