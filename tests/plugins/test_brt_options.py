"""What brt-schedule does by parameter: junctions, buses' CO, its references and its other index."""

import numpy as np
import pandas as pd
import pytest

import evoplan
from evoplan.report.text import words
from evoplan.scoring import dea
from evoplan_plugins.brt_schedule.schema import CRITERIA, UNDESIRABLE
from tests.plugins.test_brt_schedule import SMALL, small  # noqa: F401


def corridor(lights=None, **parameters):
    """All drive from A to C, through B, where a side street joins. A bus runs from A to B."""
    ends = [("A", "B"), ("B", "C"), ("B", "D")]
    links = pd.DataFrame([*ends, *(end[::-1] for end in ends)], columns=["from", "to"])
    data = {
        "links": links.assign(capacity=1000, free_flow_time=2, length=1),
        "trips": pd.DataFrame({"from": ["A"], "to": "C", "demand": 600}),
        "lines": pd.DataFrame(
            {
                "id": ["old", "new"],
                "existing": [True, False],
                "cost": 1,
                "headway": 10,
                "road_share": 0.5,
            }
        ),
        "stops": pd.DataFrame({"line": ["old", "old", "new", "new"], "node": list("ABAB")}),
    }
    if lights is not None:
        data["nodes"] = pd.DataFrame(
            {"id": list("ABCD"), "signal": [node in lights for node in "ABCD"]}
        )
    parameters |= {"planning_years": 1, "evaluation_years": 1, "budget": 1, "breakdown": 0.0}
    parameters["travel"] = {"max_walk": 0, "occupancy": 1}
    return {"model": "brt-schedule", "data": data, "parameters": parameters}


def today(scenario):
    return dict(
        zip(CRITERIA, evoplan.load(scenario).instance.city.criteria(0, (False,)), strict=True)
    )


@pytest.mark.parametrize(("lights", "delay"), [(None, (0.1, 0.3)), ("B", (1, 2)), ("", (0.1, 0.3))])
def test_a_junction_adds_its_delay_to_cars_alone(lights, delay):
    plain = today(corridor(lights))
    delayed = today(corridor(lights, junctions={"signal": [1, 2], "no_signal": [0.1, 0.3]}))
    minutes = delay[0] + (delay[1] - delay[0]) * 0.6**4
    assert delayed["travel_time"] - plain["travel_time"] == pytest.approx(600 * minutes / 60)
    assert delayed["bus_hours"] == plain["bus_hours"]


def test_buses_emit_by_the_papers_formula():
    grams = 12 * 3 * 0.2038 * 2.5 * np.exp(0.7962 / 2.5)  # 12 buses an hour, each as 3 cars
    assert today(corridor(bus_co=3))["co"] - today(corridor())["co"] == pytest.approx(grams / 1000)


def test_a_winner_that_slows_travel_says_so():
    scenario = corridor(inputs=["stations"], outputs=["revenue"], other_revenue=1.0)
    best = evoplan.run(scenario, engine="exact").best
    assert best.plan["opens"] == {"new": 1}
    assert "more time travelling than if nothing is built" in best.details.caveats[-1]


@pytest.mark.parametrize("index", ["malmquist", "luenberger"])
def test_the_saved_tables_are_enough_to_recompute_the_index(small, index):  # noqa: F811
    overrides = SMALL | {"parameters.index": index, "parameters.translation_checks": []}
    result = evoplan.run(small, engine="exact", overrides=overrides, out="out")
    years, frontiers, units = (
        pd.read_csv(f"out/{name}.csv") for name in ("years", "frontiers", "units")
    )
    parameters = result.settings["parameters"]
    good = [name for name in parameters["outputs"] if name not in UNDESIRABLE]
    constants = units.set_index("criterion")["w"].dropna().to_dict()
    options = {"translation": constants} if constants else {"measure": "directional"}

    def scores(points, frontier):
        reference = pd.concat([frontiers.query(f"year == {frontier}"), points], ignore_index=True)
        found = dea(
            points, parameters["inputs"], good, bad=UNDESIRABLE, reference=reference, **options
        )
        return found.efficiency.item()

    first, second = years[1:2], years[2:3]
    wanted = [scores(first, 1), scores(second, 2), scores(second, 1), scores(first, 2)]
    saved = years.loc[2, ["from_on_from", "to_on_to", "to_on_from", "from_on_to"]]
    assert saved.tolist() == pytest.approx(wanted, rel=1e-6)
    assert years["malmquist"][2] == pytest.approx(
        np.sqrt(wanted[1] * wanted[2] / wanted[0] / wanted[3])
    )
    assert (years["malmquist"][1:] - 0.6).prod() == pytest.approx(result.best.score)


def test_against_all_plans_no_seed_matters_and_a_search_has_a_proof(small):  # noqa: F811
    settings = SMALL | {"parameters.reference_size": 2, "parameters.translation_checks": []}
    runs = [
        evoplan.run(
            small,
            overrides=settings
            | {"parameters.reference": reference, "parameters.reference_seed": seed},
            seed=seed,
            population=20,
            generations=2,
        )
        for reference, seed in (("all", 0), ("all", 1), ("sample", 0))
    ]
    assert runs[0].best == runs[1].best
    said = [" ".join(words.opening(run)) for run in runs]
    assert "against all" in said[0] and "Proven optimal" in said[0] and "may exist" not in said[0]
    assert "relative to a random sample of 2 plans" in said[2]
    decisions = runs[0].tables["decisions"]
    assert decisions["built, %"].tolist() == pytest.approx(
        decisions.filter(like="year").sum(axis=1), abs=0.2
    )


def test_a_set_that_cannot_hold_all_plans_grows_until_its_leaders_are_steady(monkeypatch):
    monkeypatch.setattr("evoplan_plugins.brt_schedule.reference._FIRST_SAMPLE", 4)
    overrides = SMALL | {
        "parameters.budget": 70,
        "parameters.travel": {},
        "parameters.evaluation_years": 2,
    }

    def reference(limit):
        return evoplan.load(
            "brt-schedule", overrides=overrides | {"parameters.reference_limit": limit}
        )._reference

    whole, starved = reference(None), reference(8)
    needed = whole._assignments.count_for(whole.schedules)
    grown = reference(needed - 1)
    assert len(starved.schedules) < len(grown.schedules) < len(whole.schedules)
    assert "not yet steady" in starved.meaning
    assert grown.ranked[0].tolist() == whole.ranked[0].tolist()


def test_a_capacity_that_is_folded_into_b_gives_the_same_delays():
    usual, folded = corridor(junctions={}), corridor(junctions={})
    folded["data"]["links"] = folded["data"]["links"].assign(capacity=1, b=0.15 / 1000**4)
    assert today(folded) == pytest.approx(today(usual))
