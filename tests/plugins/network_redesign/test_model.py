"""Whole runs on the made-up town, judged by reading their exported feeds back."""

import json
import shutil
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import evoplan
from evoplan_plugins.network_redesign import context, tuning
from evoplan_plugins.network_redesign.genome import lines_of

from ...feeds import require_valid
from ...helpers import ROOT, cli, refused

TOWN = ROOT / "scenarios" / "network-redesign"
DAY = "2025-06-03"


@pytest.fixture(autouse=True)
def short_searches(monkeypatch):
    short = tuning.SearchParameters(effort=tuning.EffortParameters(phases=2, moves_a_line=8))
    monkeypatch.setattr(context, "SearchParameters", lambda: short)


def run(**parameters):
    overrides = {f"parameters.{name}": value for name, value in parameters.items()}
    return evoplan.run(TOWN, preset="local", generations=1, overrides=overrides)


def changed(result):
    return {line["id"]: line for line in result.best.plan["lines"] if isinstance(line, dict)}


@pytest.mark.slow
def test_from_three_files_to_a_better_feed():
    shutil.copytree(TOWN, "files")
    cli(
        *f"import gtfs files/feed.zip city --model network-redesign --population files/zones.csv "
        f"--osm files/streets.osm --day {DAY} --hours 7-9 --opportunities jobs".split()
    )
    shutil.rmtree("files")
    as_written = {
        "parameters.within": 30,
        "parameters.robust": False,
        "parameters.keep_corridors": 0,
    }
    result = evoplan.run("city", generations=2, out="run", overrides=as_written)
    shutil.rmtree("city")
    cli("export", "gtfs", "run", "plan.zip")
    require_valid("plan.zip")
    refused(["export", "gtfs", "run", "plan.zip"], "--overwrite")
    refused(["export", "gtfs", "run", "other.zip", "--plan", 7], "no plan 7")

    cli(
        *f"access --gtfs {TOWN}/feed.zip --against plan.zip --osm {TOWN}/streets.osm --zones "
        f"{TOWN}/zones.csv --day {DAY} --depart 7:00 --window 120 --opportunities jobs --within 30 "
        "--out back".split()
    )
    zones = pd.read_csv("back/changes.csv")
    residents = pd.read_csv(TOWN / "zones.csv")["population"]
    shares = residents / residents.sum()
    assert shares @ zones["reached"] == pytest.approx(result.baseline.objectives["access"])
    assert shares @ zones["reached_against"] == pytest.approx(result.best.objectives["access"])
    assert shares @ zones["reached_against"] > 1.03 * (shares @ zones["reached"])
    assert shares[zones["reached_against"] < 0.8 * zones["reached"]].sum() <= 0.02
    before, after = (
        evoplan.access.read_service(feed, DAY).hours_driven(7 * 3600, 9 * 3600).sum()
        for feed in (TOWN / "feed.zip", "plan.zip")
    )
    assert after == pytest.approx(result.best.objectives["bus_hours"])
    assert after <= before

    assert evoplan.load_run("run").baseline_name == "Today"
    assert result.tables["access"]["minutes"].tolist() == [30, 45, 60]
    assert len(result.tables["changes"]) >= len(changed(result))


@pytest.mark.slow
def test_the_losses_of_a_withdrawn_line_are_placed_and_blamed_on_it():
    model = evoplan.load(TOWN)
    genome = model.from_plan({"lines": [str(number) for number in range(1, 15) if number != 3]})
    found = model.conclude([genome], None, None)
    zones = found.tables["zones"]
    places = found.tables["places that lose most"]
    heavy = zones[zones["plan"] < 0.8 * zones["today"]]
    assert places["residents"].sum() == heavy["residents"].sum() > 0
    assert places["lines nearby that change"][0] == "3 (withdrawn)"
    assert places["near"][0] in set(heavy["near"])

    with zipfile.ZipFile(TOWN / "feed.zip") as feed:
        trips, calls = (
            pd.read_csv(feed.open(f"{t}.txt"), dtype=str) for t in ("trips", "stop_times")
        )
    lines_at = calls.merge(trips, on="trip_id").groupby("stop_id")["route_id"].agg(set)
    only_its_own = lines_at.index[lines_at == {"3"}]
    assert set(found.tables["stops left without a bus"]["stop"]) == set(only_its_own)


@pytest.mark.slow
def test_locked_lines_stay_and_changes_are_few():
    locked = ["1", "2", "3", "4"]
    result = run(locked=locked, max_changes=3, max_losers=0.1)
    lines = result.best.plan["lines"]
    assert result.best.feasible
    assert all(name in lines for name in locked)
    todays = {str(number) for number in range(1, 15)}
    kept = {line for line in lines if isinstance(line, str)}
    assert 1 <= len((todays - kept) | set(changed(result))) <= 3


def test_lines_that_leave_the_zones_lose_nothing():
    shutil.copytree(TOWN, "town")
    zones = pd.read_csv("town/zones.csv")
    zones[zones["lon"] < zones["lon"].quantile(0.6)].to_csv("town/zones.csv", index=False)
    model = evoplan.load("town")
    leaving = [
        model.context.network.routes[number].id for number in model.context.problem.protected
    ]
    assert 2 <= len(leaving) < 14
    thinned = [{"id": leaving[0], "headway": 60}, *leaving[1:]]
    assert model.evaluate([model.from_plan({"lines": thinned})]).violations["keep_outside"] == [1]

    evoplan.run("town", preset="local", generations=1, out="run")
    evoplan.export_gtfs("run", "plan.zip")
    require_valid("plan.zip")

    def calls_outside(feed):
        service = evoplan.access.read_service(feed, DAY)
        stops = service.stops["id"].to_numpy()[service.calls.stop]
        outside = model.context.problem.city.service.stops["id"][~model.context.problem.inside]
        return pd.Series(stops).value_counts().reindex(outside, fill_value=0)

    assert (calls_outside("plan.zip") >= calls_outside(TOWN / "feed.zip")).all()


@pytest.mark.slow
def test_a_cut_is_met_and_loads_keep_their_places(town):
    shutil.copytree(TOWN, "town")
    stop_ids = town.context.problem.city.service.stops["id"]
    hop = town.context.network.routes[0].patterns[0].stops[:2]
    pd.DataFrame([[*stop_ids[list(hop)], 1000]], columns=["from", "to", "load"]).to_csv(
        "town/loads.csv", index=False
    )
    overrides = {"data.loads": "loads.csv", "parameters.budget": 0.9, "parameters.max_losers": 0.3}
    result = evoplan.run("town", preset="local", generations=1, overrides=overrides)
    assert result.best.feasible
    assert not result.baseline.feasible
    assert result.best.objectives["bus_hours"] <= 0.9 * result.baseline.objectives["bus_hours"]
    before, after = (
        town.context.constraints.buses_by_hop(lines)[hop]
        for lines in (town.context.network.today(), lines_of(town.from_plan(result.best.plan)))
    )
    assert after >= before - 1e-9


@pytest.mark.slow
def test_a_front_trades_access_for_bus_hours():
    overrides = {"parameters.budget": [0.8, 1.2], "parameters.max_losers": 0.3}
    result = evoplan.run(TOWN, engine="nsga2", population=4, generations=1, overrides=overrides)
    front = result.front_table
    assert len(front) >= 2
    assert front["bus_hours"].is_monotonic_decreasing
    assert front["bus_hours"].max() <= 1.2 * result.baseline.objectives["bus_hours"]


def test_a_plan_edited_by_hand_is_scored_and_started_from():
    plan = {"lines": [{"id": "1", "headway": 5}, *map(str, range(2, 15))]}
    scored = evoplan.evaluate(TOWN, plan)
    assert set(scored.violations) == {"budget", "bus-hours of the day"}
    Path("mine.json").write_text(json.dumps(plan))
    frozen = {"parameters.budget": 2, "search.improve_rate": 0}
    result = evoplan.run(TOWN, start="mine.json", generations=1, overrides=frozen)
    assert result.best.objectives == scored.objectives
    assert scored.objectives["access"] > result.baseline.objectives["access"]


@pytest.mark.parametrize(
    ("setting", "words", "status"),
    [
        ('locked=["15"]', ["parameters.locked", "'15'"], 2),
        ('hours="2-4"', ["parameters.hours", "trips start from 06:0"], 2),
        ('opportunities="job"', ["zones.csv", "job"], 2),
        ('priority="poor"', ["zones.csv", "poor"], 2),
        ("budget=[1, 0.5]", ["smaller number first"], 2),
    ],
)
def test_bad_input_names_its_cause(setting, words, status):
    refused(["run", TOWN, "--set", f"parameters.{setting}"], *words, status=status)


def test_a_budget_that_no_plan_can_meet_says_why():
    with pytest.raises(evoplan.InfeasibleError, match="lines that must stay cost"):
        run(budget=0.5, max_changes=1)
