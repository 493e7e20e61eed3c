"""Vehicle blocks, against a plain matching and a plain assignment."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import maximum_bipartite_matching

import evoplan
from evoplan.transit import chaining, read_service
from evoplan.transit.chaining import Chaining, Trips

from ..feeds import Feed, degrees, table_of
from ..helpers import ROOT, cli_json, refused
from ..weeks import week_feed

TOWN = ROOT / "scenarios" / "network-redesign"


def random_fleet(seed, count, terminals, layover):
    rng = np.random.default_rng(seed)
    places = rng.uniform(0, 1500, (terminals, 2))
    empty = np.linalg.norm(places[:, None] - places, axis=2).round()
    starts = 60.0 * rng.integers(0, 240, count)
    ends = starts + 60 * rng.integers(1, 50, count)
    origins, destinations = rng.integers(terminals, size=(2, count))
    return Trips(starts, ends, ends + layover, origins, destinations), empty


@given(st.integers(0, 10**6), st.integers(1, 90), st.integers(1, 25), st.sampled_from([0, 300]))
def test_the_fewest_vehicles_and_the_least_idle_time_are_those_of_a_plain_matching(
    seed, count, terminals, layover
):
    trips, empty = random_fleet(seed, count, terminals, layover)
    runs = empty[trips.destinations[:, None], trips.origins]
    may_follow = trips.ready[:, None] + runs <= trips.starts
    matched = (maximum_bipartite_matching(sparse.csr_array(may_follow)) >= 0).sum()
    assert Chaining(trips, empty).fewest_vehicles() == count - matched

    following = Chaining(trips, empty).best_following(np.zeros(terminals), np.zeros(terminals))
    links = np.flatnonzero(following >= 0), following[following >= 0]
    assert may_follow[links].all() and len(set(links[1])) == len(links[1]) == matched
    idle = trips.starts - trips.ends[:, None] + runs
    costs = np.where(may_follow, idle - 1e7, 0)
    assert costs[links].sum() == pytest.approx(costs[linear_sum_assignment(costs)].sum(), abs=0.5)


def test_a_large_fleet_has_as_few_vehicles_and_nearly_as_little_idle_time(monkeypatch):
    trips, empty = random_fleet(1, 600, 20, 120)

    def solved():
        following = Chaining(trips, empty).best_following(np.zeros(20), np.zeros(20))
        before, after = np.flatnonzero(following >= 0), following[following >= 0]
        runs = empty[trips.destinations[before], trips.origins[after]]
        assert (trips.ready[before] + runs <= trips.starts[after]).all() and len(set(after)) == len(
            after
        )
        return len(after), (trips.starts[after] - trips.ends[before] + runs).sum()

    links, idle = solved()
    monkeypatch.setattr(chaining, "_MOST_AT_ONCE", 0)
    monkeypatch.setattr(chaining, "_WINDOW", 200)
    assert solved() == (links, pytest.approx(idle, rel=0.05))


def shuttle():
    """A to E takes 12 minutes, and the bus is due back 4 minutes later."""
    return Feed().run("ABCDE", [360]).run("EDCBA", [376])


@pytest.mark.parametrize(("layover", "buses"), [(0, 1), (4, 1), (4.1, 2), ("33%", 1), ("34%", 2)])
def test_a_bus_has_its_layover(layover, buses):
    assert evoplan.blocks(shuttle().write(), layover=layover).buses == buses


@pytest.mark.parametrize(("speed", "buses"), [(25, 1), (23, 2)])
def test_an_empty_run_is_longer_than_the_straight_line(speed, buses):
    """The 4 km back to A are 5.2 km, which take 12.5 minutes at 25 km/h."""
    feed = Feed().run("ABCDE", [360, 385]).write()
    assert evoplan.blocks(feed, layover=0, empty_speed=speed).buses == buses


def test_a_stop_across_the_street_is_reached_at_once():
    feed = Feed()
    feed.stops["F"] = degrees(4.19)
    assert (
        evoplan.blocks(feed.run("ABCDE", [360]).run("FDCBA", [372]).write(), layover=0).buses == 1
    )


def test_a_tram_is_no_bus():
    feed = Feed().run("ABCDE", [360]).run("EDCBA", [400], route="T", mode=0).write()
    assert evoplan.blocks(feed).fleets[["mode", "vehicles"]].to_numpy().tolist() == [
        ["bus", 1],
        ["tram", 1],
    ]
    assert (
        "The count of buses is of all vehicles: 1 by bus, 1 by tram." in evoplan.blocks(feed).notes
    )


def test_trips_of_the_night_before_that_are_still_out_are_mentioned():
    feed = week_feed().run("ABCDE", [20], service_id="work").write()
    for day, is_mentioned in (("2025-06-02", False), ("2025-06-03", True)):
        notes = " ".join(evoplan.blocks(feed, day).notes)
        assert ("first has left: 2." in notes) == is_mentioned


def test_a_depot_adds_its_runs_and_one_far_away_is_refused():
    feed = shuttle().write()
    found = evoplan.blocks(feed, layover=0, depot=degrees(-1))
    assert found.empty_km == pytest.approx(2 * 1.3, rel=1e-3)
    assert found.paid_hours == pytest.approx(28 / 60 + 2.6 / 25, rel=1e-3)
    refused(["blocks", feed, "--depot", "47,8"], "depot at 47,8", "longitude first")


def test_empty_runs_follow_the_streets():
    straight, driven = (
        evoplan.blocks(TOWN / "feed.zip", "2025-06-08", depot=(-19.92, -29.99), osm=osm).empty_km
        for osm in (None, TOWN / "streets.osm")
    )
    assert straight != driven and 0.8 * straight < driven < 1.5 * straight


def test_the_copy_has_the_blocks_and_riders_can_stay_aboard():
    feed = shuttle().service("later", "20260101", "20260131")
    feed.run("ABCDE", [360], service_id="later", block_id="1")
    result = cli_json("blocks", feed.write(), "--day", "2025-06-03", "--layover", 3, "--out", "out")
    assert result["buses"] == 1 and result["own_buses"] is None
    assert table_of("out/feed.zip", "stop_times").equals(
        pd.read_csv("feed/stop_times.txt", dtype=str)
    )
    written = table_of("out/feed.zip", "trips").set_index("trip_id")["block_id"]
    listed = pd.read_csv("out/blocks.csv", dtype=str)
    assert listed.columns.tolist() == ["block", "trip_id"]
    assert listed.set_index("trip_id")["block"].to_dict() == written[["t0", "t1"]].to_dict()
    assert written["t0"] == written["t1"] != written["t2"] == "1"
    today = read_service("out/feed.zip", "2025-06-03")
    assert today.next_run[today.runs["day"] == 0][0] >= 0
    assert "need 1 bus," in Path("out/report.html").read_text()


def test_a_line_with_only_a_headway_gets_trips_that_keep_its_times():
    feed = Feed().run("ABCDE", [0]).run("EDCBA", [0])
    feed.tables["frequencies"] = [
        {"trip_id": trip, "start_time": start, "end_time": "25:00:00", "headway_secs": 600}
        for trip, start in (("t0", "23:00:00"), ("t1", "23:07:00"))
    ]
    found = evoplan.blocks(feed.write(), "2025-06-03", layover=1, out="out")
    assert found.buses == 3 and found.table["trip_id"].nunique() == 24
    before, after = (read_service(own, "2025-06-03") for own in ("feed", "out/feed.zip"))
    assert sorted(before.calls.arrival) == sorted(after.calls.arrival)


@pytest.mark.parametrize(
    ("option", "words"),
    [
        (["--layover", "soon"], "such as 10%"),
        (["--layover", "-1"], "'-1'"),
        (["--empty-speed", 0], "above 0"),
    ],
)
def test_a_setting_that_makes_no_sense_is_refused(option, words):
    refused(["blocks", shuttle().write(), *option], words)


@pytest.mark.parametrize(("layover", "buses"), [(0, 129), (3, 138), (5, 147)])
def test_madison(data, layover, buses):
    found = evoplan.blocks(data / "cities/madison/mmt_gtfs.zip", "2014-10-15", layover=layover)
    assert (found.buses, found.own_buses) == (buses, 130)
