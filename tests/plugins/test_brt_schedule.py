import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import evoplan
from evoplan.scoring import malmquist
from evoplan_plugins.brt_schedule.budget import BuildingRules
from evoplan_plugins.brt_schedule.exact import allowed_schedules
from evoplan_plugins.brt_schedule.schema import CRITERIA
from evoplan_plugins.brt_schedule.spending import plan_spending
from tests.helpers import points, refused, same_points
from tests.scoring.test_dea import multiplier_score

SMALL = {"parameters.planning_years": 2, "parameters.evaluation_years": 3, "parameters.budget": 60}


@pytest.fixture
def small():
    """Sioux Falls with one existing line and three candidates, and with no optional setting."""
    folder = evoplan.copy_example("brt-schedule", "small")
    settings = (folder / "scenario.toml").read_text()
    (folder / "scenario.toml").write_text(settings[: settings.index('reference = "all"')])
    lines = pd.read_csv(folder / "lines.csv")[:4].assign(years=[1, 1, 2, 1], cost=[0, 35, 50, 45])
    lines.to_csv(folder / "lines.csv", index=False)
    stops = pd.read_csv(folder / "stops.csv")
    stops[stops["line"].isin(lines["id"])].to_csv(folder / "stops.csv", index=False)
    return folder


def latest_spending(costs, years, budgets, schedule):
    """Each year's total by a plain LP, or None if the schedule cannot be paid for."""
    lines, horizon = len(costs), len(budgets)
    caps = [
        (0, cost / least * (year < opens))
        for cost, least, opens in zip(costs, years, schedule, strict=True)
        for year in range(horizon)
    ]
    by_year, by_line = np.tile(np.eye(horizon), lines), np.repeat(np.eye(lines), horizon, axis=1)
    solved = linprog(
        -np.arange(horizon) @ by_year,
        by_year,
        budgets,
        by_line,
        costs * (np.array(schedule) > 0),
        caps,
    )
    return by_year @ solved.x if solved.status == 0 else None


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_budget_rules_agree_with_the_linear_program(seed):
    rng = np.random.default_rng(seed)
    costs, years, budgets = rng.uniform(10, 60, 3), rng.integers(1, 3, 3), rng.uniform(15, 60, 3)
    rules = BuildingRules(costs, years, budgets)
    totals = {
        plan: latest_spending(costs, years, budgets, plan)
        for plan in itertools.product(range(4), repeat=3)
    }
    schedules = allowed_schedules(rules, 100)
    assert set(map(tuple, schedules)) == {
        plan for plan, spent in totals.items() if spent is not None
    }
    assert rules.yearly_totals(schedules) == pytest.approx(
        np.array([totals[tuple(plan)] for plan in schedules]), abs=1e-6
    )
    schedule = schedules[-1]
    spending = plan_spending(rules, schedule)
    assert spending.sum(axis=0) == pytest.approx(totals[tuple(schedule)], abs=1e-6)
    for amounts, opens, cost in zip(spending, schedule, costs, strict=True):
        assert amounts[:opens].sum() == pytest.approx(cost * (opens > 0))
        assert np.trim_zeros(amounts[:opens], "f").all()


@pytest.mark.parametrize(
    ("plan", "needed"),
    [
        ([0, 2, 3, 2, 0, 0, 1, 0, 0, 3, 2, 0], 132.82),
        ([1, 0, 3, 2, 0, 0, 1, 0, 0, 3, 2, 0], 144.05),
        ([0, 3, 3, 2, 0, 0, 0, 0, 0, 3, 2, 0], 88.295),
    ],
)
def test_only_the_third_of_isfahans_best_plans_fits_its_budget(plan, needed):
    costs = np.array(
        [25.86, 29.26, 54.055, 63.095, 63.2, 66.215, 37.21, 40.015, 47.225, 39.695, 36.365, 47.05]
    )
    years = np.array([1, 2, 3, 2, 2, 2, 1, 1, 2, 3, 2, 2])
    fits = [
        BuildingRules(costs, years, np.full(3, budget)).allows(np.array([plan]))[0]
        for budget in (needed - 0.005, needed + 0.005, 120.0)
    ]
    assert fits == [False, True, needed < 120]


def test_work_cannot_span_a_year_without_budget():
    rules = BuildingRules(np.array([10.0]), np.array([1]), np.array([6.0, 0, 6]))
    assert allowed_schedules(rules, 9).tolist() == [[0]]


def test_every_score_equals_a_plain_implementation(small):
    model = evoplan.load(small, overrides=SMALL)
    instance = model.instance
    parameters = instance.parameters
    criteria = {}
    for plan in itertools.product(range(3), repeat=3):
        spent = latest_spending(instance.rules.costs, instance.rules.least_years, [60, 60], plan)
        if spent is not None:
            years = [
                instance.city.criteria(year, tuple(0 < opens <= year for opens in plan))
                for year in range(4)
            ]
            criteria[plan] = pd.DataFrame(years, columns=CRITERIA).assign(
                construction_cost=[0, *spent, 0]
            )
    panel = pd.concat(criteria.values(), keys=range(len(criteria)), names=["plan", "year"])
    for bad in ("co", "travel_time"):
        panel[bad] = 1.1 * panel[bad].max() - panel[bad]
    panel /= panel.max()

    def score(plan, year, frontier):
        own = panel.loc[[(plan, year)]]
        others = pd.concat([panel.xs(frontier, level="year"), own])
        return multiplier_score(
            *(
                rows[names].to_numpy().squeeze()
                for rows in (own, others)
                for names in (parameters.inputs, parameters.outputs)
            )
        )

    def nash(indices):
        return np.maximum(np.array(indices) - 0.6, 0).prod()

    wanted = [
        nash(
            [
                np.sqrt(
                    score(p, t + 1, t)
                    / score(p, t, t)
                    * score(p, t + 1, t + 1)
                    / score(p, t, t + 1)
                )
                for t in range(3)
            ]
        )
        for p in range(len(criteria))
    ]
    assert sorted(model.enumerate()) == list(criteria)
    assert model.evaluate(list(criteria)).objectives[:, 0] == pytest.approx(wanted, rel=1e-6)
    papers = malmquist(
        panel.reset_index(),
        parameters.inputs,
        parameters.outputs,
        id="plan",
        period="year",
        capped=True,
    ).indices
    assert model.evaluate_together(list(criteria)).objectives[:, 0] == pytest.approx(
        papers.groupby("unit")["malmquist"].agg(nash), rel=1e-6
    )


def test_the_criteria_of_a_line_worked_by_hand(small):
    today = dict(
        zip(CRITERIA, evoplan.load(small).instance.city.criteria(0, (False,) * 3), strict=True)
    )
    links = (
        pd.read_csv(small / "links.csv")
        .set_index(["from", "to"])
        .loc[list(itertools.pairwise([12, 11, 10, 16, 18]))]
    )
    buses = 2 * (links["free_flow_time"].sum() + 4 * 0.5) / 2
    wanted = {
        "bus_km": 2 * links["length"].sum() * 30,
        "bus_hours": buses,
        "seats": 90 * buses,
        "stations": 5,
    }
    assert {name: today[name] for name in wanted} == pytest.approx(wanted)
    assert 20 / 552 <= today["equity"] < 0.2 and today["revenue"] == today["passengers"] > 0


def test_engines_agree_and_the_result_explains_itself(small):
    overrides = SMALL | {
        "parameters.objectives": ["passengers"],
        "parameters.exclusive": [["Spine", "West"]],
    }
    exact = evoplan.run(small, engine="exact", overrides=overrides)
    assert evoplan.run(small, overrides=overrides, population=20).best == exact.best
    assert same_points(
        points(evoplan.run(small, engine="nsga2", overrides=overrides, population=20)),
        points(exact),
    )
    assert all(0 in (one.plan["opens"]["Spine"], one.plan["opens"]["West"]) for one in exact.front)
    assert {"schedule", "years", "runners-up", "translation checks", "units"} <= set(exact.tables)
    assert "build nothing" in exact.tables["runners-up"]["plan"].tolist()
    assert evoplan.run(small, preset="paper", overrides=overrides).best.feasible


def test_a_city_with_no_lines_has_idle_years(small):
    for name, column in (("lines", "id"), ("stops", "line")):
        pd.read_csv(small / f"{name}.csv").query(f"{column} != 'Crosstown'").to_csv(
            small / f"{name}.csv", index=False
        )
    assert evoplan.evaluate(small, {"opens": {}}, overrides=SMALL).score == pytest.approx(0.4**3)
    assert evoplan.run(small, engine="exact", overrides=SMALL).best.score >= 0.4**3 - 1e-12


def test_a_year_can_have_its_own_trips(small):
    (small / "late.csv").write_text("from,to,demand\n12,18,100\n")
    years = evoplan.evaluate(
        small, {"opens": {}}, overrides=SMALL | {"data.trips_2": "late.csv"}
    ).details.tables["years"]
    assert years["passengers"][2] < years["passengers"][3] < 100 < years["passengers"][1]


def test_bad_input_is_named(small):
    short = [f"--set={key}={value}" for key, value in SMALL.items()]
    refused(
        ["run", small, *short, "--engine", "exact", "--set", "parameters.breakdown=[0,9,0]"],
        "year 2",
        status=3,
    )
    refused(
        ["check", small, "--set", "parameters.budget=[1,2]"],
        "budget has 2 values",
        "planning_years is 5",
    )
    refused(
        ["check", small, "--set", 'parameters.exclusive=[["Spin"]]'],
        "exclusive",
        "Did you mean 'Spine'",
    )
    with (small / "stops.csv").open("a") as file:
        file.write("Spine,1\n")
    refused(["check", small], "stops.csv, row", "from '21' to '1'", "no such link")


def test_the_bundled_case_is_as_large_as_promised():
    instance = evoplan.load("brt-schedule").instance
    assert instance.rules.budgets.sum() == pytest.approx(0.7 * instance.rules.costs.sum())
    assert len(instance.all_schedules) >= 10_000


@pytest.mark.parametrize(
    ("costs", "years", "budgets", "schedule"),
    [
        ([4, 2, 8, 2], [1, 2, 2, 2], [5, 6, 3, 8], [4, 4, 3, 4]),
        (
            [0.008, 1000, 0.001, 8000],
            [1, 1, 3, 2],
            [4539.5, 1767.2, 2818.45, 2679.92],
            [3, 4, 4, 4],
        ),
    ],
)
def test_awkward_schedules_are_paid_in_full_without_a_pause(costs, years, budgets, schedule):
    rules = BuildingRules(np.array(costs, float), np.array(years), np.array(budgets, float))
    spending = plan_spending(rules, np.array(schedule))
    assert (
        spending.sum(axis=1) == pytest.approx(costs, abs=1e-4)
        and (spending.sum(axis=0) <= np.add(budgets, 1e-6)).all()
    )
    assert min(costs) < 1 or all(
        np.trim_zeros(row[:opens], "f").all() for row, opens in zip(spending, schedule, strict=True)
    )


def test_a_time_limit_cuts_the_reference_short_and_says_so(monkeypatch):
    monkeypatch.setattr("evoplan.model.Model.seconds_left", lambda self: 0.0)
    changes = {"parameters.travel": {}, "parameters.translation_checks": []}
    result = evoplan.run("brt-schedule", overrides=changes, generations=1, out="run")
    assert "The time limit cut short" in result.best.details.caveats[0]
    assert "plans of one line" in result.best.details.caveats[0]
    assert result.status != "optimal"
    assert not Path("run/checkpoint.npz").exists()  # another sitting would score plans differently
    mixture = result.tables["best mixture"]
    assert mixture["share"].sum() == pytest.approx(1)
    bound = result.best.details.facts["Bound on the Nash product of the plans compared"]
    assert bound >= result.tables["runners-up"]["nash"].max()
