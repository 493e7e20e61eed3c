from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import evoplan
from evoplan.model import Goal
from evoplan_plugins.terminal_dea import exact, kernels, random_scenario
from tests.helpers import CASES, expected, points, refused, same_points

CASE = CASES / "terminal-dea-25"
FREE = {"parameters.allocation": "free"}


@pytest.mark.parametrize("reference", ["all", "selected"])
def test_the_exact_fronts(reference):
    overrides, front = (
        {"parameters.reference": reference},
        expected(CASE.name)[f"front, nearest, {reference}"],
    )
    for engine in ("exact", "nsga2"):
        assert same_points(points(evoplan.run(CASE, engine=engine, overrides=overrides)), front)
    for objective, end in (("service", front[0]), ("efficiency", front[-1])):
        best = evoplan.run(CASE, weights={objective: 1}, overrides=overrides).best
        assert list(best.objectives.values()) == pytest.approx(end)


@pytest.mark.slow
def test_the_milp_for_nearest_allocation_finds_the_same_front(monkeypatch):
    monkeypatch.setattr(exact, "_QUICK_TO_ENUMERATE", 0)
    assert same_points(
        points(evoplan.run(CASE, engine="exact", front=True)),
        expected(CASE.name)["front, nearest, all"],
    )


@pytest.mark.parametrize("engine", ["ga", "exact"])
def test_free_allocation_reaches_the_best_efficiency(engine):
    best = evoplan.run(CASE, engine=engine, weights={"efficiency": 1}, overrides=FREE).best
    assert best.objectives["efficiency"] == pytest.approx(
        expected(CASE.name)["best efficiency, free, all"]
    )
    assert evoplan.evaluate(CASE, best.plan, overrides=FREE).objectives == best.objectives


def test_free_allocation_against_the_selected_pairs_agrees_with_enumeration():
    path, overrides = (
        random_scenario("tiny", 5, sites=4),
        FREE | {"parameters.reference": "selected"},
    )
    fronts = [
        points(evoplan.run(path, engine=engine, overrides=overrides))
        for engine in ("exact", "nsga2")
    ]
    assert same_points(*fronts)


def test_the_paper_preset_sums_raw_values():
    best = evoplan.run(CASE, preset="paper", weights={"service": 0.8, "efficiency": 0.2}).best
    assert best.score == pytest.approx(
        0.8 * best.objectives["service"] + 0.2 * best.objectives["efficiency"]
    )


def test_generated_instances_have_the_efficiency_of_the_papers():
    best = []
    for seed in range(12):
        problem = evoplan.load(random_scenario(f"case{seed}", 15, seed=seed), overrides=FREE)
        rng, goal = np.random.default_rng(0), Goal(np.array([0.0, 1.0]))
        genomes = [
            problem.operators.swap_search(problem.representation.sample(rng), goal, rng)
            for _ in range(5)
        ]
        best.append(max(efficiency for _, efficiency in problem.evaluate(genomes).objectives))
    assert abs(np.mean(best) - 12.2) < 0.8


@given(st.integers(0, 10**6), st.integers(1, 5))
def test_no_swap_improves_on_the_swap_search(seed, count):
    rng = np.random.default_rng(seed)
    rank, value = rng.random((2, 8, 5))

    def total(sites):
        return value[range(8), np.array(sites)[rank[:, sites].argmin(axis=1)]].sum()

    found = kernels.swap_search(
        rank, value, np.arange(count), np.zeros(rank.shape[1], bool), 1e-12
    ).tolist()
    swaps = [
        [*found[:i], site, *found[i + 1 :]]
        for i in range(count)
        for site in range(5)
        if site not in found
    ]
    assert total(found) >= max(map(total, [list(range(count)), *swaps])) - 1e-9


def test_a_pair_that_is_not_listed_is_never_used():
    path = random_scenario("case", 6, sites=4)
    pairs = pd.read_csv("case/pairs.csv")
    pairs[(pairs["station"] != "s1") | (pairs["site"] == "t4")].to_csv(
        "case/pairs.csv", index=False
    )
    for overrides in ({}, FREE):
        assert evoplan.run(path, overrides=overrides).best.plan["allocation"]["s1"] == "t4"


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("terminals=13", "12 candidates"),
        ("r1=3", "r1 is 3"),
        ('inputs=["fuel"]', "no column 'fuel'"),
        ("epsilon=1", "Make epsilon smaller"),
    ],
)
def test_bad_input_is_named(setting, words):
    refused(["run", CASE, "--set", f"parameters.{setting}"], words)


def test_a_plan_with_no_output_at_all_scores_zero():
    path = random_scenario("case", 3, sites=2)
    pairs = pd.read_csv("case/pairs.csv")
    pairs.loc[pairs["site"] == "t2", ["special_routes", "brt_buses"]] = 0
    pairs.to_csv("case/pairs.csv", index=False)
    solution = evoplan.evaluate(
        path, {"terminals": ["t2"]}, overrides={"parameters.reference": "selected"}
    )
    assert solution.objectives["efficiency"] == 0


@pytest.mark.parametrize("allocation", ["nearest", "free"])
def test_fixed_sites_open_and_forbidden_ones_do_not(allocation):
    free = {"parameters.allocation": allocation}
    unruled = evoplan.run(CASE, engine="exact", overrides=free).best.plan["terminals"]
    sites = pd.read_csv(CASE / "sites.csv", dtype={"id": str})
    forbidden = unruled[0]
    fixed = next(site for site in sites["id"] if site not in unruled)
    sites = sites.assign(candidate=sites["id"] != forbidden, fixed=sites["id"] == fixed)
    sites.to_csv("sites.csv", index=False)
    ruled = free | {"data.sites": str(Path("sites.csv").resolve())}
    for engine in ("ga", "exact"):
        best = evoplan.run(CASE, engine=engine, overrides=ruled).best
        assert fixed in best.plan["terminals"] and forbidden not in best.plan["terminals"]
        assert evoplan.evaluate(CASE, best.plan, overrides=free).objectives == best.objectives
    others = [site for site in sites["id"] if site not in (fixed, forbidden)][: len(unruled)]
    assert (
        "fixed terminals"
        in evoplan.evaluate(CASE, {"terminals": others}, overrides=ruled).violations
    )
