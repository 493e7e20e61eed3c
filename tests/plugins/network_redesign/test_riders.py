"""A redesign that has counts."""

import pandas as pd
import pytest

import evoplan
from evoplan.transit.timetabling import planned_service
from evoplan_plugins.network_redesign import context, tuning
from evoplan_plugins.network_redesign.genome import lines_of
from evoplan_plugins.network_redesign.week import model as week_model

from ...helpers import ROOT, refused
from ...weeks import MONDAY, STOPS, import_week, week_feed

TOWN = ROOT / "scenarios" / "network-redesign"
SHORT = tuning.SearchParameters(
    effort=tuning.EffortParameters(phases=3, moves_a_line=10, front_population=4)
)
THIN = {"lines": [{"id": "1", "headway": 60}, "2", "3"]}


def counts(name, each=40):
    rows = [(line, stop, each) for line, stops in STOPS.items() for stop in stops]
    pd.DataFrame(rows, columns=["Linie", "Halt", "Ein"]).to_csv(name, index=False)
    return name


def imported(files, **when):
    return import_week(
        counts=files, columns={"line": "Linie", "stop": "Halt", "boardings": "Ein"}, **when
    )


def one_period(each=40):
    return imported(counts("counts.csv", each), week=None, periods=None, day=MONDAY, hours="9-11")


def test_counts_bring_an_objective_and_guards_in_place_of_corridors():
    study = one_period()
    settings = (study / "scenario.toml").read_text()
    assert "max_stranded = 0.005" in settings and "keep_corridors" not in settings
    today = evoplan.evaluate(study, {"lines": ["1", "2", "3"]})
    assert today.feasible and list(today.objectives) == ["access", "bus_hours", "riders"]
    assert evoplan.evaluate(study, {"lines": ["1", "3"]}).violations[
        "max_stranded"
    ] == pytest.approx(80 / 600 - 0.005)
    thin = evoplan.evaluate(study, THIN)
    assert (
        thin.violations["keep_riders"] > 0.05
        and thin.objectives["riders"] < today.objectives["riders"]
    )


def test_riders_of_a_tram_do_not_shrink_the_share_that_is_stranded():
    feed = week_feed()
    for stops in ("ABCDE", "EDCBA"):
        feed.run(stops, range(365, 1320, 10), route="tram", mode=0, service_id="work")
    pd.DataFrame({"line": list(STOPS), "boardings": 200}).to_csv("counts.csv", index=False)
    study = import_week(
        feed=feed, counts="counts.csv", week=None, periods=None, day=MONDAY, hours="9-11"
    )
    model = evoplan.load(study)
    plan = lines_of(model.from_plan({"lines": ["1", "3"]}))
    riders = model.context.riders
    service = planned_service(model.context.network, plan)
    forecast = riders.forecast(service)
    assert forecast.stranded > 20
    assert riders.figures(service).stranded == pytest.approx(
        forecast.stranded / forecast.today.boardings
    )


def test_a_line_keeps_places_for_its_riders():
    violations = evoplan.evaluate(one_period(each=2000), THIN).violations
    assert violations["places for the loads"] > 0 and violations["places for the riders"] > 0


def test_the_quick_estimate_of_riders_is_near_the_routed_one():
    model = evoplan.load(one_period())
    appraiser = model.context
    plan = lines_of(model.from_plan({"lines": [{"id": "1", "headway": 10}, "2", "3"]}))
    routed = appraiser.rider_figures(plan).trips / appraiser.riders.today.trips - 1
    assert appraiser.constraints.added_riders(appraiser.constraints.totals(plan)) == pytest.approx(
        routed, rel=0.5
    )


@pytest.mark.parametrize(("kinds", "keeps_corridors"), [("saturday", True), ("Weekend", False)])
def test_corridors_are_kept_while_some_day_has_no_counts(kinds, keeps_corridors):
    study = imported([f"weekday={counts('a.csv')}", f"{kinds}={counts('b.csv', 5)}"])
    assert ("keep_corridors" in (study / "scenario.toml").read_text()) == keeps_corridors
    assert ("no counts for a sunday" in (study / "README.md").read_text()) == keeps_corridors


def test_counts_of_a_day_that_shares_anothers_plan_are_not_silently_dropped():
    feed = week_feed()
    for service in feed.tables["calendar"]:
        service["sunday"] = service["saturday"]
    files = [f"{kind}={counts(f'{kind[1]}.csv')}" for kind in ("weekday", "sunday", "saturday")]
    with pytest.warns(
        evoplan.EvoplanWarning, match=r"u.csv: .* sunday's buses run as a saturday's"
    ):
        study = imported(files, feed=feed)
    assert sorted(file.stem for file in study.glob("counts*")) == ["counts", "counts_saturday"]


def test_a_guard_on_riders_needs_counts():
    refused(
        ["run", "network-redesign", "--set", "parameters.max_stranded=0.01"],
        "max_stranded needs counts",
    )


@pytest.mark.slow
def test_a_week_has_counts_for_some_of_its_days(monkeypatch):
    study = imported([f"weekday={counts('a.csv')}", f"sunday={counts('b.csv', 5)}"])
    stopped = {"id": "2", "service": {"sunday": {"9-15": "none", "15-22": "none"}}}
    assert evoplan.evaluate(study, {"lines": ["1", stopped, "3"]}).violations["max_stranded"] > 0.2
    short = week_model.WeekTuning(generations=1, moves_a_line=10)
    monkeypatch.setattr(week_model, "WeekTuning", lambda: short)
    result = evoplan.run(study)
    assert (
        result.best.feasible
        and result.best.objectives["riders"] >= result.baseline.objectives["riders"]
    )
    assert result.objectives[2].unit == "trips a week, on a weekday or a sunday"
    assert set(result.tables["boardings by line"]["day"]) == {"weekday", "sunday"}
    assert "riders" in result.tables["projects"]


@pytest.fixture
def town(monkeypatch):
    monkeypatch.setattr(context, "SearchParameters", lambda: SHORT)
    files = {
        "population": TOWN / "zones.csv",
        "counts": TOWN / "made-up-counts.csv",
        "opportunities": "jobs",
    }
    evoplan.import_gtfs(
        TOWN / "feed.zip", "town", model="network-redesign", day=MONDAY, hours="7-9", **files
    )
    return "town"


@pytest.mark.slow
def test_the_plan_keeps_its_riders_when_they_are_read_back(town):
    result = evoplan.run(town, generations=1, out="run", overrides={"parameters.within": 30})
    assert result.best.objectives["access"] > 1.01 * result.baseline.objectives["access"]
    gained = result.best.objectives["riders"] - result.baseline.objectives["riders"]
    assert result.tables["projects"]["riders"].sum() == pytest.approx(gained, abs=10)
    plan = evoplan.export_gtfs(result, "plan.zip").file
    files = (TOWN / name for name in ("feed.zip", "zones.csv", "made-up-counts.csv"))
    read = evoplan.riders(*files, day=MONDAY, against=plan, opportunities="jobs")
    assert read.planned >= read.today and read.stranded <= 0.005 * read.today
    assert not read.loads["overloads"].any()


@pytest.mark.slow
def test_the_front_is_of_riders_against_access(town):
    overrides = {"parameters.within": 30, "parameters.keep_riders": 0.8}
    result = evoplan.run(town, engine="nsga2", generations=2, overrides=overrides)
    front = pd.DataFrame([plan.objectives for plan in result.front])
    assert len(front) > 1 and front["access"].max() > 1.02 * result.baseline.objectives["access"]
    assert front["riders"].max() > 1.02 * result.baseline.objectives["riders"]
