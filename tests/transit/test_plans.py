"""Lines that move in time, edits, and the tutorial's model."""

import shutil

import pytest

import evoplan
from evoplan import InputError, transit
from evoplan.transit import Edit, Line, ServicePlan

from ..access.test_plans import timetable
from ..feeds import Feed, require_valid, table_of, zip_of
from ..helpers import ROOT

DAY = "2025-06-03"
TUTORIAL = ROOT / "docs" / "tutorial"


@pytest.fixture
def network():
    feed = Feed().run("ABC", [480, 500], block_id="bus").run("CDE", [484, 504], route="2")
    return transit.read_network(zip_of(feed.write()), "8-9", DAY)


def departures(feed):
    calls = table_of(feed, "stop_times")
    return calls.groupby("trip_id")["departure_time"].first().to_dict()


def test_a_line_and_a_single_trip_move_and_the_rest_stays(network):
    plan = {"lines": [{"id": "1", "offset": 3, "shifts": {"t1": -1}}, "2"]}
    lines = transit.plan_from_json(network, plan)
    assert lines == ServicePlan([network.line("1").shifted(180).shifted(-60, "t1"), Line(1)])
    assert transit.plan_as_json(network, lines) == plan

    transit.write_feed(network, lines, "feed.zip", "plan.zip")
    require_valid("plan.zip")
    moved = {"t0": "08:03:00", "t1": "08:22:00"}
    assert departures("plan.zip") == departures("feed.zip") | moved
    assert table_of("plan.zip", "trips")["block_id"].isna().all()
    judged = transit.planned_service(network, lines)
    assert timetable(transit.read_service("plan.zip", DAY)) == timetable(judged)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ({"offset": "soon"}, "\"offset\" 'soon'"),
        ({"shifts": {"t2": 1}}, "t2"),
        ({"headway": 10, "shifts": {"t0": 1}}, "gets new trips"),
    ],
)
def test_a_faulty_shift_is_named(network, line, words):
    with pytest.raises(InputError, match=words):
        transit.plan_from_json(network, {"lines": [{"id": "1"} | line]})


def test_a_feed_is_never_written_over_its_source(network):
    with pytest.raises(InputError, match=r"feed\.zip"):
        transit.write_feed(network, network.today(), "feed.zip", "feed.zip")


def test_two_edits_make_one():
    today, later, latest = Line(0), Line(0, offset=60), Line(0, offset=120)
    both = Edit((today,), (later,)).then(Edit((later, Line(1)), (latest,)))
    assert both == Edit((today, Line(1)), (latest,))
    assert both.applied_to([today, Line(1), Line(2)]) == ServicePlan([Line(2), latest])
    assert not Edit(added=(later,)).fits([today])


def test_the_tutorials_model_mends_a_missed_connection():
    plugin = TUTORIAL / "connections.py"
    assert len(plugin.read_text().splitlines()) < 80
    hourly = range(360, 660, 60)
    # Line 1 reaches C at 6 past, and line 2 leaves it at 4 past.
    zip_of(Feed().run("ABC", hourly).run("CDE", [t + 4 for t in hourly], route="2").write())
    shutil.copy(TUTORIAL / "connections.toml", ".")
    evoplan.load_plugin(plugin)
    shifted = evoplan.run("connections.toml", overrides={"parameters.change_time": 0}, out="run")
    assert shifted.baseline.objectives["wait"] == (58 + 2) / 2
    assert shifted.best.objectives["wait"] == 0

    evoplan.export_gtfs("run", "plan.zip")
    require_valid("plan.zip")
    at_c = table_of("plan.zip", "stop_times").query("stop_id == 'C'")
    assert at_c["departure_time"].value_counts().tolist() == [2] * 5
