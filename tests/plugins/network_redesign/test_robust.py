"""A robust run on the made-up town: its range, its projects and their feeds."""

import re

import numpy as np
import pandas as pd
import pytest

import evoplan
from evoplan import transit
from evoplan.appraisal import Appraiser
from evoplan_plugins.network_redesign.genome import lines_of

from ...feeds import Feed, degrees, require_valid, zip_of
from ...helpers import ROOT, cli, refused

FROZEN = ROOT / "tests" / "format-1-robust" / "network-redesign"
DAY = "2025-06-03"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("robust") / "run"
    overrides = {"parameters.max_losers": 0.05}
    return evoplan.run(FROZEN, overrides=overrides, preset="local", generations=1, out=folder)


def test_projects_are_small_and_add_up_and_each_is_a_feasible_feed(run):
    projects = run.tables["projects"]
    assert len(projects) >= 2
    assert projects["lines"].max() <= 5
    for column, objective in (("gain", "access"), ("bus-hours", "bus_hours")):
        added = run.best.objectives[objective] - run.baseline.objectives[objective]
        assert projects[column].sum() == pytest.approx(added)

    model = evoplan.load(FROZEN, overrides={"parameters.max_losers": 0.05})
    changes = run.tables["changes"]
    for count in projects["project"]:
        done = set(changes["route_id"][changes["project"] <= count])
        plan = transit.plan_json.partly_done(run.best.plan, done, model.feed().routes)
        step = model.context.appraise(lines_of(model.from_plan(plan)))
        assert step.is_feasible
        assert step.access - run.baseline.objectives["access"] == pytest.approx(
            projects["gain"][:count].sum()
        )

    cli("export", "gtfs", run.folder, "first.zip", "--projects", 1)
    require_valid("first.zip")
    before, after = (
        transit.read_service(feed, DAY).hours_driven(7 * 3600, 9 * 3600).sum()
        for feed in (FROZEN / "feed.zip", "first.zip")
    )
    assert after - before == pytest.approx(projects["bus-hours"][0])
    refused(["export", "gtfs", run.folder, "more.zip", "--projects", 99], f"0 to {len(projects)}")


def test_the_headline_holds_the_gain_that_is_read_back_with_walking(run):
    cli("export", "gtfs", run.folder, "plan.zip")
    reached = []
    for feed in (FROZEN / "feed.zip", "plan.zip"):
        settings = {"day": DAY, "window": 120, "opportunities": ["jobs"], "within": [30]}
        found = evoplan.measure_access(
            feed, FROZEN / "zones.csv", depart="7:00", max_walk_only=30, **settings
        )
        jobs = (found.city.router("7:00", 120).minutes() < 30) @ found.city.zones.column("jobs")
        reached.append(np.average(jobs, weights=found.city.zones.column("population")))
    tests = run.tables["sensitivity"].set_index("test")
    assert tests.loc["the timetable as written", ["today", "plan"]].tolist() == pytest.approx(
        reached
    )
    assert tests.loc["expected", "plan"] == run.best.objectives["access"]
    assert tests.loc[["within 20 minutes", "within 40 minutes"], "gain"].min() >= 0
    low, high = map(int, re.search(r"between (\S+)% and (\S+)%", run.best.details.summary).groups())
    assert low <= 100 * (reached[1] / reached[0] - 1) <= high


def test_a_scenario_without_the_key_says_that_its_gain_is_not_robust():
    folder = ROOT / "tests" / "format-1-additions" / "network-redesign"
    model = evoplan.load(folder)
    genome = model.from_plan(evoplan.load_run(folder / "run").best.plan)
    (caveat,) = model.conclude([genome], None, None).caveats
    assert "not the robust one" in caveat and "robust = true" in caveat
    refused(["export", "gtfs", folder / "run", "plan.zip", "--projects", 1], "has no projects")


def test_a_cut_that_is_forbidden_names_the_deepest_and_what_stops_it():
    overrides = {
        "parameters.budget": 0.3,
        "parameters.keep_corridors": 1,
        "parameters.max_losers": 1,
    }
    result = evoplan.run(FROZEN, overrides=overrides, preset="local", generations=1)
    assert set(result.best.violations) <= {"budget", "bus-hours of the day"}
    share = result.best.objectives["bus_hours"] / result.baseline.objectives["bus_hours"]
    assert (
        f"budget = {np.ceil(100 * share) / 100:g}. keep_corridors stops"
        in result.best.details.caveats[0]
    )


def test_the_surrogate_sees_a_timed_connection():
    """Line 1 reaches C at 6 past. Line 2 leaves there at 10 past, or after a shift at 2 past."""
    feed = Feed()
    for route, stops, minute in (("1", "ABC", 0), ("2", "CDE", 10)):
        feed.run(stops, range(360 + minute, 720, 30), route)
    zones = pd.DataFrame([degrees(0), degrees(4)], columns=["lon", "lat"])
    zones.assign(population=[1, 0], jobs=[0, 100]).to_csv("zones.csv", index=False)
    settings = {"hours": "8-10", "within": 35, "opportunities": "jobs", "robust": True}
    appraiser = Appraiser.read(zip_of(feed.write()), "zones.csv", **settings)
    line = appraiser.network.line("2")
    # The ride takes 16 minutes, and after the shift 38. Blind to minutes, one would see no change.
    assert appraiser.estimate(transit.Edit((line,), (line.shifted(-480),))) < -50
