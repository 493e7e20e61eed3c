"""brt-schedule against doing nothing: net benefit, its guard, the global index, and the words."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import evoplan
from evoplan.report.text import words
from evoplan.scoring import dea
from tests.helpers import refused
from tests.plugins.test_brt_schedule import SMALL, small  # noqa: F401

PRICES = {"cost_unit": 1000, "currency": "crowns", "value_of_time": 12, "bus_hour": 50}


def street(lines, trips=600, capacity=1e9, **parameters):
    """A street of 5 km and 10 minutes from A to B, along which every line runs."""
    lines = pd.DataFrame(lines)
    links = {"from": list("AB"), "to": list("BA"), "free_flow_time": 10, "length": 5}
    data = {
        "links": pd.DataFrame(links).assign(capacity=capacity),
        "trips": pd.DataFrame({"from": ["A"], "to": "B", "demand": trips}),
        "lines": lines,
        "stops": pd.DataFrame({"line": lines["id"].repeat(2), "node": list("AB") * len(lines)}),
    }
    usual = {"planning_years": 2, "evaluation_years": 2, "budget": 1000, "breakdown": 0.0}
    usual |= {"dwell": 0, "travel": {"max_walk": 0, "occupancy": 1}}
    return {"model": "brt-schedule", "data": data, "parameters": usual | parameters}


def test_the_appraisal_is_as_worked_by_hand():
    prices = PRICES | {"bus_km": 0.5, "co": 2, "demand_hours": 1000, "service_hours": 3000}
    prices |= {"discount_rate": 0.1, "life": 3}
    line = {"id": ["new"], "cost": 300, "headway": 10}
    scenario = street(line, appraisal=prices, fare=1.5, growth=0.5)
    solution = evoplan.evaluate(scenario, {"opens": {"new": 2}})

    trips = 600 * 1.5**2  # in year 2, and taken as the same in year 3
    odds = np.exp(-1 - 0.05 * (5 + 2))  # the bus is as quick, but for the wait and the boarding
    riders = trips * odds / (1 + odds)
    hours = trips * np.log(1 + odds) / 0.05 / 60
    kg = riders * 0.2038 * 10 * np.exp(0.7962 * 0.5) / 1000
    years = 1 / 1.1**2 + 1 / 1.1**3
    # In thousands, a year is 1 peak hour of gains and 3 of running: 2 buses, which drive 60 km.
    items = [12 * hours * years, 1.5 * riders * years, 2 * kg * years]
    items += [-300 / 1.1**2, -3 * (2 * 50 + 60 * 0.5) * years]
    table = solution.details.tables["benefits and costs"]
    assert table["present value"].tolist() == pytest.approx([*items, sum(items)])
    assert solution.objectives["net_benefit"] == pytest.approx(sum(items))
    added = solution.details.tables["what each line adds"].iloc[0]
    assert added["boardings"] == pytest.approx(riders)
    assert added["benefit ratio"] == pytest.approx(-sum(items[:3]) / sum(items[3:]))
    assert evoplan.evaluate(scenario, {"opens": {}}).objectives["net_benefit"] == 0


def test_a_line_is_held_against_the_same_plan_without_it():
    lines = {"id": ["one", "twin"], "cost": 2000, "headway": 4}
    scenario = street(lines, 1500, appraisal=PRICES, min_benefit_ratio=1.0, budget=4000)
    assert evoplan.evaluate(scenario, {"opens": {"twin": 1}}).feasible
    both = evoplan.evaluate(scenario, {"opens": {"one": 1, "twin": 1}})
    assert both.objectives["net_benefit"] > 0
    assert set(both.violations) == {"benefit ratio of one", "benefit ratio of twin"}


def test_two_lines_that_need_each_other_must_pay_together():
    lines = {"id": ["first", "second"], "cost": 30_000, "headway": 10}
    scenario = street(lines, appraisal=PRICES, min_benefit_ratio=1.0, budget=60_000)
    scenario["data"]["links"] = pd.DataFrame({"from": list("AMMB"), "to": list("MABM")}).assign(
        free_flow_time=5, length=2.5, capacity=1e9
    )
    scenario["data"]["stops"] = scenario["data"]["stops"].assign(node=list("AMMB"))
    scenario["parameters"]["appraisal"] = PRICES | {"value_of_time": 50}
    both = evoplan.evaluate(scenario, {"opens": {"first": 1, "second": 1}})
    assert list(both.violations) == ["the whole plan's benefit ratio"]


@settings(max_examples=12)
@given(
    seed=st.integers(0, 10**6),
    aim=st.sampled_from(["nash", "net_benefit"]),
    inputs=st.sets(st.sampled_from(["construction_cost", "bus_hours", "stations"]), min_size=1),
    outputs=st.sets(st.sampled_from(["passengers", "passenger_km", "equity", "co"]), min_size=1),
)
def test_no_useless_line_is_built_whatever_the_criteria(seed, aim, inputs, outputs):
    rng = np.random.default_rng(seed)
    lines = {
        "id": ["old", "fair", "useless"],
        "existing": [True, False, False],
        "cost": rng.uniform(0, 500, 3),
        "headway": [rng.uniform(10, 40), rng.uniform(3, 20), rng.uniform(300, 900)],
        "time_factor": [1.5, 1, rng.uniform(5, 20)],
    }
    settings = {"inputs": sorted(inputs), "outputs": sorted(outputs), "growth": rng.uniform(0, 0.1)}
    scenario = street(lines, rng.uniform(50, 3000), 2000, appraisal=PRICES, **settings)
    guard = {"parameters.min_benefit_ratio": 1.0}
    best = evoplan.run(scenario, engine="exact", weights={aim: 1}, overrides=guard).best
    assert best.feasible and best.plan["opens"]["useless"] == 0
    assert best.objectives["net_benefit"] >= 0


@pytest.fixture
def slow_link():
    """The example with only Crosstown, and a Link that nobody would take."""
    folder = evoplan.copy_example("brt-schedule", "slow")
    lines = pd.read_csv(folder / "lines.csv").query("id in ('Crosstown', 'Link')")
    lines = lines.assign(time_factor=[1, 20], headway=[2, 900], road_share=0)
    lines.to_csv(folder / "lines.csv", index=False)
    stops = pd.read_csv(folder / "stops.csv")
    stops[stops["line"].isin(lines["id"])].to_csv(folder / "stops.csv", index=False)
    criteria = {
        "parameters.inputs": ["construction_cost", "bus_hours"],
        "parameters.outputs": ["passengers", "passenger_km"],
    }

    def run(**changes):
        overrides = criteria | {f"parameters.{key}": value for key, value in changes.items()}
        return evoplan.run(folder, engine="exact", weights={"nash": 1}, overrides=overrides).best

    return run


def test_the_papers_index_builds_a_line_for_nothing_and_says_so(slow_link):
    best = slow_link(min_benefit_ratio=None, appraisal=None)
    assert best.plan["opens"]["Link"]
    assert "Link is built for nothing, at a cost of 35: next to nobody" in best.details.caveats[0]


def test_the_guard_or_the_global_index_leaves_that_line_out(slow_link):
    guarded = slow_link()
    assert guarded.details.summary.startswith("Build nothing. No line pays for itself")
    unguarded = slow_link(min_benefit_ratio=None, index="global")
    assert guarded.plan["opens"] == unguarded.plan["opens"] == {"Link": 0}


def test_the_global_index_is_a_ratio_of_scores_against_all_years(small):  # noqa: F811
    names = {"inputs": ["construction_cost", "bus_hours"], "outputs": ["passengers"]}
    changes = names | {"index": "global", "reference": "all"}
    overrides = SMALL | {f"parameters.{key}": value for key, value in changes.items()}
    model = evoplan.load(small, overrides=overrides)
    plans = list(model.enumerate())
    panel = pd.concat([model.describe(plan).tables["years"] for plan in plans], ignore_index=True)
    scores = dea(panel, *names.values()).efficiency.to_numpy().reshape(len(plans), -1)
    wanted = (scores[:, 1:] / scores[:, :-1] - 0.6).prod(axis=1)
    assert model.evaluate(plans).objectives[:, 0] == pytest.approx(wanted, rel=1e-6)
    assert model.evaluate_together(plans).objectives[:, 0] == pytest.approx(wanted, rel=1e-6)


def test_the_result_leads_with_what_opens_and_ends_with_the_index():
    lines = {"id": ["dear", "good"], "cost": [900, 300], "headway": [60, 5]}
    scenario = street(lines, appraisal=PRICES)
    result = evoplan.run(scenario, engine="exact", weights={"net_benefit": 1}, out="run")
    answer, sureness = words.opening(evoplan.load_run("run"))
    assert answer.startswith("Open good in year 1, for 300 thousand crowns of a budget of 2,000.")
    ratio = result.tables["sensitivity"]["benefit ratio"][0]
    assert f"It pays unless its benefits are {1 - 1 / ratio:.0%} lower" in sureness
    cards = evoplan.load_run("run").best.details.cards
    assert [card.title for card in cards] == ["Opens", "Cost", "Riders", "Net benefit"]
    names = list(result.tables)
    assert names[0] == "schedule" and names.index("years") > names.index("decisions")


def test_a_decision_that_the_winner_does_not_share_is_said_to_be_so():
    from evoplan_plugins.brt_schedule.robustness import Rankings

    instance = evoplan.load(street({"id": ["a", "b"], "cost": 1, "headway": 5})).instance
    scores = {"as given": np.array([1.0, 0])} | dict.fromkeys("vwxyz", np.array([0, 1.0]))
    shared, differing = Rankings(instance, np.array([[1, 0], [1, 2]]), scores).sentences()
    assert shared.endswith("a opens in year 1 in 100%.")
    assert differing == "b opens in year 2 in 83% of them, but this plan never builds it."


def test_a_missing_price_is_named(small):  # noqa: F811
    refused(["check", small, "--set", "parameters.min_benefit_ratio=1"], "needs prices")
    prices = ["--set", "parameters.appraisal={cost_unit=1, bus_hour=50}"]
    refused(["check", small, *prices], "appraisal.value_of_time", "is missing")
