"""Plans of lines: reading them, unrolling them into a day, and exporting them as a feed."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evoplan import InputError, access
from evoplan.model import PlannedFeed
from evoplan.transit.exporting import feed_of_plan

from ..feeds import Feed, degrees, require_valid, table_of, zip_of

DAY = "2025-06-03"
HOURS = "8-10"


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """Line 1 runs A to E every 10 minutes until 8:00 and then every 20. Line 2 is an express on the same
    street. Line 3 is a branch from C to F. A tram runs beside them."""
    feed = Feed()
    feed.stops["F"] = degrees(2, 1)
    feed.both_ways([*range(360, 480, 10), *range(480, 720, 20)])
    feed.run("ABCDE", range(365, 720, 60), route="2", minutes=1.5)
    feed.run("CF", range(360, 720, 30), route="3").run("FC", range(370, 720, 30), route="3")
    feed.run("AE", range(360, 720, 30), route="tram", mode=0, minutes=9)
    return zip_of(feed.write(tmp_path_factory.mktemp("feed")))


@pytest.fixture(scope="module")
def buses(source):
    return access.Buses(access.read_service(source, DAY), HOURS)


def exported(source, buses, plan):
    content, notes = feed_of_plan(PlannedFeed(source, list(buses.lines), DAY, HOURS), plan)
    Path("plan.zip").write_bytes(content)
    require_valid("plan.zip")
    return notes


def timetable(service):
    """Each run as its stops' ids and its times, whatever the order of the runs."""
    ids = service.stops["id"].to_numpy(object)[service.calls.stop]
    parts = [
        np.split(column, service.first_call[1:-1]) for column in (ids, service.calls.departure)
    ]
    return sorted((tuple(stops), tuple(times)) for stops, times in zip(*parts, strict=True))


NEW_LINE = {"id": "N", "headway": 12, "directions": [list("ABCF"), list("FCBA")]}


def test_a_new_line_takes_the_median_time_and_not_the_express(buses):
    (line,) = access.plan_from_json(buses, {"lines": [NEW_LINE]}).changed
    assert access.directions_of(buses, line)[0].seconds.tolist() == [0, 180, 360, 540]


@given(st.sampled_from([4, 7.5, 10, 13, 30, 60]), st.sampled_from([5, 12, 20]))
def test_a_plan_costs_what_its_timetable_drives(buses, first, second):
    lines = [{"id": "1", "headway": first}, NEW_LINE | {"headway": second}]
    plan = access.plan_from_json(buses, {"lines": lines})
    directions = [one for line in plan.changed for one in access.directions_of(buses, line)]
    service = access.planned_service(buses, plan)
    is_bus = service.routes["mode"].to_numpy()[service.runs["route"]] == "bus"
    driven = service.hours_driven(buses.start, buses.end)[is_bus].sum()
    assert driven == pytest.approx(sum(one.hours_driven(buses) for one in directions))
    assert driven == pytest.approx(2 * 2 * (12 / first + 9 / second), rel=0.06)
    assert access.plan_from_json(buses, access.plan_as_json(buses, plan)) == plan


def test_other_hours_follow_todays_profile(buses):
    plan = access.plan_from_json(buses, {"lines": ["2", "3", NEW_LINE | {"headway": 15}]})
    planned = access.planned_service(buses, plan)
    for hour in (6, 7, 10, 11):
        today, after = (
            service.hours_driven(3600 * hour, 3600 * hour + 3600).sum()
            for service in (buses.service, planned)
        )
        assert after == pytest.approx(today, rel=0.12), hour


def test_the_export_reads_back_as_the_timetable_that_was_judged(source, buses):
    plan = {"lines": ["2", {"id": "1", "headway": 15}, NEW_LINE]}
    notes = exported(source, buses, plan)
    judged = access.planned_service(buses, access.plan_from_json(buses, plan))
    assert timetable(access.read_service("plan.zip", DAY)) == timetable(judged)
    assert any("Only the hours 8-10 were optimised" in note for note in notes)
    routes = table_of("plan.zip", "routes").set_index("route_id")
    assert sorted(routes.index) == ["1", "2", "N", "tram"]
    assert routes["route_long_name"]["N"] == "A – F"
    before, after = (
        table_of(feed, "trips").query("route_id == '2'") for feed in (source, "plan.zip")
    )
    assert before["trip_id"].tolist() == after["trip_id"].tolist()


def test_a_line_that_only_gains_loses_no_trip_in_any_hour(buses):
    plan = access.plan_from_json(buses, {"lines": [{"id": "1", "headway": 15}]})
    assert access.takes_nothing_away(buses, plan.changed[0])
    planned = access.planned_service(buses, plan)

    def by_hour(service):
        is_own = service.routes["id"].to_numpy()[service.runs["route"]] == "1"
        return np.histogram(service.starts[is_own], 3600 * np.arange(6, 13))[0]

    assert (by_hour(planned) >= by_hour(buses.service)).all()


def test_faults_of_the_source_are_mended_and_listed():
    folder = Feed().both_ways().write()
    routes = pd.read_csv(folder / "routes.txt").assign(route_color="0", route_short_name="1")
    pd.concat([routes, routes]).to_csv(folder / "routes.txt", index=False)
    source = zip_of(folder)
    notes = exported(
        source, access.Buses(access.read_service(source, DAY), HOURS), {"lines": ["1"]}
    )
    assert "route_color" in " ".join(notes)
    assert "duplicate rows of routes.txt" in " ".join(notes)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("9", "'9'"),
        ({"id": "1", "headway": 0}, "from 1 to 180"),
        ({"id": "1", "headway": "10"}, "from 1 to 180"),
        ({"id": "1", "headwya": 10}, "headway"),
        ({"id": "N", "headway": 10}, "needs .directions"),
        (NEW_LINE | {"directions": [["A", "Z"]]}, "'Z'"),
        (NEW_LINE | {"directions": [["A", "A", "B"]]}, "twice in a row"),
        (NEW_LINE | {"joins": ["3"]}, "twice"),
        (NEW_LINE | {"id": "tram"}, "another route"),
    ],
)
def test_a_faulty_plan_names_its_fault(buses, line, words):
    with pytest.raises(InputError, match=words):
        access.plan_from_json(buses, {"lines": ["3", line]})


def buses_of(feed, hours=HOURS):
    return access.Buses(access.read_service(feed.write(), DAY), hours)


def changed_line(buses, headway):
    return access.plan_from_json(buses, {"lines": [{"id": "1", "headway": headway}]})


def test_short_workings_count_towards_what_a_line_must_keep():
    feed = Feed().both_ways(range(360, 720, 20))
    buses = buses_of(feed.run("DE", range(370, 720, 20)).run("ED", range(370, 720, 20)))
    assert buses.lines["1"].patterns[0].stops == (0, 1, 2, 3, 4)
    assert not access.takes_nothing_away(buses, changed_line(buses, 15).changed[0])
    plan = changed_line(buses, 10)
    assert access.takes_nothing_away(buses, plan.changed[0])
    planned = access.planned_service(buses, plan)
    assert (planned.calls.stop == 4).sum() >= (buses.service.calls.stop == 4).sum() - 2


def test_a_thinned_line_keeps_its_first_and_last_bus():
    buses = buses_of(Feed().both_ways(range(360, 1200, 10)))
    starts = access.planned_service(buses, changed_line(buses, 60)).starts
    assert starts.min() <= 365 * 60
    assert starts.max() >= 1185 * 60


def test_a_night_that_the_feed_splits_over_two_days_is_refused():
    with pytest.raises(InputError, match="end the hours at midnight"):
        buses_of(Feed().both_ways([*range(0, 120, 20), *range(1320, 1440, 20)]), "22-2")


def test_a_changed_line_keeps_its_direction_ids():
    feed = Feed().run("ABCDE", range(360, 720, 20), direction_id=1)
    feed.run("EDCBA", range(360, 720, 20), direction_id=0).stations["A"] = "gone"
    source = zip_of(feed.write())
    notes = exported(source, buses_of(feed), {"lines": [{"id": "1", "headway": 10}]})
    trips = table_of("plan.zip", "trips")
    assert set(trips["direction_id"][trips["trip_headsign"] == "E"]) == {"1"}
    assert "parent_station" in " ".join(notes)
