"""The search of a week, and what a planner gets from it."""

import dataclasses
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import evoplan
from evoplan import testing
from evoplan.transit import Operation, Slot, WeekEdit, read_service, week_as_json, week_from_json
from evoplan_plugins.network_redesign.tally import Tally
from evoplan_plugins.network_redesign.week import model as week_model
from evoplan_plugins.network_redesign.week.local_search import Start, WeekSearch, rebased
from evoplan_plugins.network_redesign.week.moves import WeekMoves
from evoplan_plugins.network_redesign.week.routes import RouteMoves
from evoplan_plugins.network_redesign.week.samples import Samples, Standing
from evoplan_plugins.network_redesign.week.tuning import WeekTuning

from ...feeds import require_valid
from ...helpers import ROOT, cli, refused
from ...weeks import MONDAY, departures, import_week, write_week

SHORT = WeekTuning(generations=1, rounds=2, moves_a_line=10, project_lines=1)
TOWN = ROOT / "scenarios" / "network-redesign"
MIDDAY = Slot(0, 1)


def searched(study, out=None, tuning=SHORT, engine=None, **parameters):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(week_model, "WeekTuning", lambda: tuning)
        overrides = {f"parameters.{key}": own for key, own in parameters.items()}
        return evoplan.run(study, out=out, engine=engine, overrides=overrides)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return import_week(tmp_path_factory.mktemp("week"))


@pytest.fixture(scope="module")
def model(study):
    return evoplan.load(study)


@pytest.fixture(scope="module")
def run(study):
    return searched(study, study.parent / "run", costs={"hour": 90, "bus": 20_000})


@pytest.mark.slow
def test_the_plan_gains_within_todays_hours_and_buses(run, study):
    assert run.best.feasible
    assert run.best.objectives["access"] > 1.01 * run.baseline.objectives["access"]
    assert (run.tables["periods"]["change (%)"] >= 0).all()
    evoplan.export_gtfs(run, "plan.zip")
    require_valid("plan.zip")
    dates = [f"2025-06-0{day}" for day in range(2, 9)]

    def hours(feed):
        days = [read_service(feed, date) for date in dates]
        return sum((day.ends - day.starts)[day.runs["day"] == 0].sum() for day in days) / 3600

    assert hours("plan.zip") == pytest.approx(run.best.objectives["bus_hours"])
    assert hours("plan.zip") <= hours(study / "feed.zip")
    today, planned = (
        evoplan.blocks(own, MONDAY, layover="10%").buses for own in (study / "feed.zip", "plan.zip")
    )
    assert planned <= today


def test_the_timetables_in_the_report_are_those_of_the_export(run):
    evoplan.export_gtfs(run, "plan.zip")
    table = run.tables["timetables"].set_index(["line", "day", "from", "to"]).sort_index()
    line, _, first, _ = table.index[0]
    listed = [
        60 * int(hour[:-1]) + int(minute)
        for _, row in table.loc[line, "weekday", first].iterrows()
        for hour, minutes in row.items()
        for minute in minutes.split()
    ]
    assert sorted(listed) == [int(time) for time in departures("plan.zip", MONDAY, line, first)]


def test_a_line_that_keeps_its_headway_is_not_said_to_get_a_new_one(study):
    model = evoplan.load(study)
    same, other = (
        {"id": line, "service": {"weekday": {"9-15": {"headway": headway, "minutes": 9}}}}
        for line, headway in (("2", 30), ("3", 20))
    )
    lines = model.describe(model.from_plan({"lines": ["1", same, other]})).tables["lines"]
    statuses = lines.set_index("line")["status"].to_dict()
    assert statuses == {"1": "as today", "2": "new minutes", "3": "new headways"}


def test_a_plan_that_is_scored_gets_its_price(study):
    Path("today.json").write_text('{"lines": ["1", "2", "3"]}')
    printed = cli("evaluate", study, "today.json", "--set", "parameters.costs={bus=1000}").stdout
    assert "6,000 (6,000 today)" in printed


@pytest.mark.slow
def test_residents_are_people_in_a_sentence(study):
    result = searched(study, allow=["timing"], opportunities="population")
    assert " people within 25 minutes" in result.best.details.summary


def test_the_import_gives_the_hours_that_are_the_budget(study):
    hours = evoplan.evaluate(study, {"lines": ["1", "2", "3"]}).objectives["bus_hours"]
    assert f"drive {hours:,.0f} hours in the week" in (study / "README.md").read_text()


@pytest.mark.slow
def test_projects_add_up_and_each_leaves_a_feasible_week(run, study):
    projects = run.tables["projects"]
    assert projects["gain"].sum() == pytest.approx(
        run.best.objectives["access"] - run.baseline.objectives["access"]
    )
    money = run.tables["resources"].set_index("figure")["change"]["money a year"]
    assert projects["money a year"].sum() == pytest.approx(money, abs=2)
    first = set(run.tables["changes"].query("project == 1")["route_id"])
    done = [
        line for line in run.best.plan["lines"] if isinstance(line, dict) and line["id"] in first
    ]
    gone = first.union(*(line.get("joins", ()) for line in done))
    assert evoplan.evaluate(study, {"lines": [*done, *({"1", "2", "3"} - gone)]}).feasible
    cli("export", "gtfs", run.folder, "first.zip", "--projects", 1)
    require_valid("first.zip")


@pytest.mark.slow
def test_timing_alone_moves_departures_and_nothing_else(study):
    hold = {"stop": "C", "lines": ["2", "3"], "wait": 8}
    result = searched(study, allow=["timing"], hold=[hold])
    assert (
        result.best.feasible
        and result.best.objectives["access"] > result.baseline.objectives["access"]
    )
    assert result.best.objectives["bus_hours"] == pytest.approx(
        result.baseline.objectives["bus_hours"]
    )
    assert set(result.tables["lines"]["status"]) - {"as today"} == {"new minutes"}


@pytest.mark.slow
def test_a_cut_is_met(study):
    result = searched(study, budget=0.9, max_losers=1.0, keep_corridors=0.0)
    assert result.best.feasible
    assert (
        0.8 < result.best.objectives["bus_hours"] / result.baseline.objectives["bus_hours"] <= 0.9
    )


def test_a_new_headway_keeps_the_lines_minutes_and_its_hours_of_service(model):
    operations = model.appraiser.operations
    evening = Slot(0, 2)
    today = model.appraiser.week.line(2)
    line = operations.timetabled(operations.with_stops(today, evening), {evening: 900}, [today], 0)
    tidy = model.appraiser.week.tidied(line)
    assert tidy.operation(evening) == Operation(900, 600, 600, 15 * 3600, 18 * 3600 + 42 * 60)


@pytest.mark.parametrize("hours", [-5, 8])
def test_a_headway_has_some_hours_even_if_the_trips_before_were_moved_out_of_the_period(
    model, hours
):
    operations, week = model.appraiser.operations, model.appraiser.week
    evening = Slot(0, 2)
    moved = week.line(2).with_operations({evening: Operation(0, 3600 * hours, 3600 * hours)})
    line = operations.timetabled(operations.with_stops(moved, evening), {evening: 900}, [moved], 0)
    own, period = line.operation(evening), week.periods[evening.period]
    assert period.start <= own.start < own.end <= period.end


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8, 14))
def test_any_chain_of_moves_gives_a_plan_that_reads_back_with_the_same_trips(model, seed):
    appraiser, rng = model.appraiser, np.random.default_rng(seed)
    week, timetabler = appraiser.week, appraiser.problem.timetabler
    moves = WeekMoves(appraiser, RouteMoves(*model.context, rng), rng)

    def starts(plan):
        trips = [[timetabler.trips(day, line) for line in plan] for day in week.usual_days]
        return [sorted(start for own in day for start in own.starts.tolist()) for day in trips]

    plan = week.today()
    for _ in range(150):
        moves.look_at(plan)
        if edit := moves.propose(Tally.mean([]), 0.0):
            plan = edit._replace(added=tuple(map(week.tidied, edit.added))).applied_to(plan)
            assert starts(week_from_json(week, week_as_json(week, plan))) == starts(plan)
    assert plan != week.today()


def test_the_samples_estimate_is_near_the_true_gain(model):
    appraiser = model.appraiser
    today = appraiser.week.today()
    sharp = WeekTuning(limits=(1,), limit_weights=(1,), fewest_probes=24)
    samples = Samples(
        appraiser, today, Standing.of(appraiser, today), sharp, np.random.default_rng(0)
    )
    operations = appraiser.operations
    line = operations.timetabled(
        operations.with_stops(today[1], MIDDAY), {MIDDAY: 600}, [today[1]], 0
    )
    edit = WeekEdit((today[1],), (line,))
    true_gain = appraiser.access(edit.applied_to(today)) - appraiser.access(today)
    assert samples.race(edit, -np.inf).gain == pytest.approx(true_gain, rel=0.15)
    assert samples.race(edit, 10 * true_gain) is None


def test_a_period_that_loses_is_mended(model):
    appraiser = model.appraiser
    today = appraiser.week.today()
    operations = appraiser.operations
    line = operations.timetabled(
        operations.with_stops(today[1], MIDDAY), {MIDDAY: 3600}, [today[1]], 0
    )
    plan = WeekEdit((today[1],), (line,)).applied_to(today)
    start = Start(plan, Standing.of(appraiser, plan), appraiser.rules.most_hours + 1e-6, price=1e-9)
    search = WeekSearch(model.context, start, np.random.default_rng(0))
    search.mend([])
    assert search.lines == today


def test_a_scouts_move_is_carried_over_to_a_line_that_has_changed_since(model):
    today = model.appraiser.week.today()
    later, sooner = {Slot(0, 0): Operation(0, 60, 60)}, {MIDDAY: Operation(0, -60, 0)}
    ours = today[0].with_operations(later)
    edit = rebased(WeekEdit(today[:1], (today[0].with_operations(sooner),)), (ours, *today[1:]))
    assert edit == WeekEdit((ours,), (today[0].with_operations(later | sooner),))


def test_the_import_refuses_what_does_not_go_together():
    feed, zones = write_week()
    command = ["import", "gtfs", feed, "out", "--population", zones, "--model", "network-redesign"]
    refused([*command, "--week", MONDAY, "--day", MONDAY], "--week or --day")
    refused([*command, "--week", MONDAY, "--hours", "7-9"], "Leave out --hours")
    refused([*command, "--week", "2025-04-28"], "holiday", "Thursday 2025-05-01")
    refused([*command, "--day", MONDAY, "--periods", "6-10,9-12"], "overlap")
    refused([*command[:-2], "--week", MONDAY], "--week")


@pytest.mark.slow
def test_the_contract(study):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            week_model, "WeekTuning", lambda: dataclasses.replace(SHORT, rounds=1, moves_a_line=1)
        )
        testing.check_model(study)


@pytest.mark.slow
def test_a_front_trades_bus_hours_for_access(study):
    result = searched(
        study, engine="nsga2", budget=[0.7, 1.2], max_losers=1.0, keep_corridors=0.0, max_buses=2.0
    )
    front = pd.DataFrame([plan.objectives for plan in result.front]).sort_values("bus_hours")
    assert len(front) > 2 and front["access"].is_monotonic_increasing


@pytest.mark.slow
def test_the_towns_week_gets_new_routes_and_a_gain_that_is_read_back():
    files = {"population": TOWN / "zones.csv", "opportunities": "jobs"}
    evoplan.import_gtfs(
        TOWN / "feed.zip",
        "town",
        model="network-redesign",
        week=MONDAY,
        periods="6-12,12-21",
        **files,
    )
    result = searched("town", "run", WeekTuning(generations=1), within=30)
    assert {"new route", "new"} & set(result.tables["lines"]["status"])
    evoplan.export_gtfs(result, "plan.zip")
    read = evoplan.measure_access(
        TOWN / "feed.zip",
        TOWN / "zones.csv",
        against="plan.zip",
        day="2025-09-09",
        depart="12:00",
        window=530,
        within=[30],
        max_walk_only=30,
        opportunities=["jobs"],
    )
    claimed = result.tables["periods"].set_index("period")["change (%)"]["weekday 12-21"]
    assert claimed > 3
    assert read.comparison["percent"][0] == pytest.approx(claimed, abs=1.5)
