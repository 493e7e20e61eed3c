"""A week's days and periods, its plans as JSON, and those as feeds."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import evoplan
from evoplan.transit import Layover, Week, planned_week, read_service, week_as_json, week_from_json
from evoplan.transit.exporting import feed_of_plan
from evoplan.transit.scope import Scope
from evoplan.transit.week.days import name_of, read_days
from evoplan.transit.week.periods import label, periods_of_profile, read_periods

from ..feeds import require_valid, table_of
from ..weeks import (
    HOLIDAY,
    MONDAY,
    PERIODS,
    departures,
    week_feed,
    with_a_second_operator,
    write_week,
)

QUARTERS = {"id": "2", "service": {"weekday": {"9-15": {"headway": 15, "minutes": [3, 8]}}}}


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    return write_week(tmp_path_factory.mktemp("week"))[0]


@pytest.fixture(scope="module")
def week(source):
    return Week(read_days([source], week=MONDAY, day=None), PERIODS)


def exported(week, source, *lines, first=MONDAY):
    content, notes = feed_of_plan(
        planned_week(week, source, first, Layover(minutes=3)), {"lines": list(lines)}
    )
    Path("plan.zip").write_bytes(content)
    require_valid("plan.zip")
    return " ".join(notes)


def test_days_that_differ_by_a_few_trips_share_a_kind(week):
    assert [name_of(day.dates) for day in week.days] == [
        "monday-thursday",
        "friday",
        "saturday",
        "sunday",
    ]
    assert week.kinds == ["weekday", "saturday", "sunday"]
    assert "sunday 6-9" not in map(week.label, week.slots)


@pytest.mark.parametrize(
    ("first", "words"),
    [
        (
            "2025-12-29",
            "does not cover the week from 2025-12-29 to 2026-01-04.*such as that from 2025-12-22",
        ),
        ("2025-04-28", "holiday.*Thursday 2025-05-01 has 36 bus trips, not 216"),
        ("June", "should be its first date"),
    ],
)
def test_a_week_that_is_not_there_or_not_ordinary_is_refused(source, first, words):
    with pytest.raises(evoplan.InputError, match=words):
        read_days([source], week=first, day=None)


def test_a_holiday_is_seen_in_a_feed_of_two_weeks_that_lists_every_date():
    feed = week_feed()
    dates = pd.date_range(MONDAY, periods=14)
    services = ["sun" if date.weekday() > 4 or date.day == 4 else "work" for date in dates]
    feed.tables["calendar"] = []
    feed.tables["calendar_dates"] = [
        {"service_id": service, "date": f"{date:%Y%m%d}", "exception_type": 1}
        for service, date in zip(services, dates, strict=True)
    ]
    feed.tables["trips"] = [own for own in feed.tables["trips"] if own["service_id"] in services]
    trips = {own["trip_id"] for own in feed.tables["trips"]}
    feed.tables["stop_times"] = [
        own for own in feed.tables["stop_times"] if own["trip_id"] in trips
    ]
    with pytest.raises(evoplan.InputError, match=r"2025-06-04 has 40 .*that from 2025-06-09"):
        read_days([write_week(feed=feed)[0]], week=MONDAY, day=None)


def test_a_week_may_start_on_a_day_of_rest():
    feed = week_feed()
    feed.tables["calendar"][3]["sunday"] = 0
    days = read_days([write_week(feed=feed)[0]], week="2025-06-01", day=None)
    assert sum(day.times for day in days) == 6


@pytest.mark.parametrize(
    ("periods", "words"),
    [
        ("6-10,9-15", "6-10 and 9-15 overlap"),
        ("6-9,10-15", "Add the period 9-10"),
        ("3-15,15-28", "24 hours"),
    ],
)
def test_periods_that_overlap_or_leave_a_hole_are_refused(periods, words):
    with pytest.raises(evoplan.InputError, match=words):
        read_periods(periods)


def test_periods_go_on_past_midnight():
    assert list(map(label, read_periods("6:30-20,20-24,0-2"))) == ["6:30-20", "20-24", "24-26"]


def test_periods_follow_the_peaks():
    profile = np.repeat([0, 1, 40, 90, 50, 90, 30], [4, 1, 2, 2, 6, 3, 6]).astype(float)
    assert list(map(label, periods_of_profile(profile))) == ["5-7", "7-9", "9-15", "15-18", "18-24"]
    assert list(map(label, periods_of_profile(np.array([0, 0, 5.0])))) == ["2-3"]


def test_a_plan_comes_back_from_its_json(week):
    new = {"id": "X", "directions": [list("ABCST"), list("TSCBA")]}
    new["service"] = {"sunday": {"9-15": {"headway": 30, "minutes": [5, 20], "hours": "10-14:30"}}}
    shifted = {"id": "1", "service": {"saturday": {"6-9": "none", "9-15": {"shift": [2, -1]}}}}
    plan = week_from_json(week, {"lines": [shifted, QUARTERS, new]})
    written = week_as_json(week, plan)
    assert written["lines"] == [
        shifted,
        QUARTERS | {"directions": [list("MNCST"), list("TSCNM")]},
        new,
    ]
    assert week_from_json(week, written) == plan
    assert week.withdrawn(2) in plan


@pytest.mark.parametrize(
    ("service", "words"),
    [
        ({"weekdays": {"6-9": 10}}, "Did you mean 'weekday'"),
        ({"sunday": {"6-9": 10}}, "buses run in 9-15, 15-22"),
        ({"weekday": {"6-9": "often"}}, "'often' in weekday 6-9"),
        ({"weekday": {"6-9": {"headway": 10, "hours": "5-8"}}}, "within that period"),
    ],
)
def test_a_fault_in_a_plan_is_named(week, service, words):
    with pytest.raises(evoplan.InputError, match=words):
        week_from_json(week, {"lines": [{"id": "1", "service": service}]})


def test_the_export_runs_the_plan_on_all_dates_and_leaves_the_rest(week, source):
    exported(week, source, "1", QUARTERS)
    for day in ("2025-01-06", "2025-06-06", "2025-12-31"):
        around = [time for time in range(363, 1320, 30) if not 540 <= time < 900]
        assert departures("plan.zip", day, "2", "M") == sorted([*around, *range(543, 900, 15)])
        assert departures("plan.zip", day, "2", "T") == sorted([*around, *range(548, 900, 15)])
        assert departures("plan.zip", day, "1", "A") == departures(source, day, "1", "A")
        assert not departures("plan.zip", day, "3", "A")
    assert departures("plan.zip", "2025-06-06", "1", "A")[-2:] == [1470, 1530]
    assert departures("plan.zip", "2025-06-07", "2", "M") == departures(
        source, "2025-06-07", "2", "M"
    )


def test_trips_outside_the_periods_keep_their_times(week, source):
    exported(week, source, {"id": "1", "offset": 2}, "2", "3")
    assert departures("plan.zip", MONDAY, "1", "A") == [330, *range(362, 1320, 20), 1470]


def test_a_holiday_follows_the_day_that_it_resembles(week, source):
    notes = exported(week, source, "1", {"id": "2", "service": {"sunday": {"9-15": 30}}}, "3")
    assert f"resemble today, which is sunday: {HOLIDAY}" in notes
    assert departures("plan.zip", HOLIDAY, "2", "M") == departures(
        "plan.zip", "2025-06-08", "2", "M"
    )
    assert departures("plan.zip", HOLIDAY, "1", "A") == departures(source, HOLIDAY, "1", "A")


def exported_from(feed, *lines, scope=None):
    source, _ = write_week(feed=feed)
    days = read_days([source], week=MONDAY, day=None)
    return source, exported(Week(days, PERIODS, scope or Scope()), source, *lines)


def test_on_other_dates_a_changed_line_is_neither_revived_nor_lost():
    feed = week_feed()
    for trip in feed.tables["trips"]:
        if (trip["service_id"], trip["route_id"]) == ("feast", "2"):
            trip["route_id"] = "3"  # so the holiday has line 3 and no line 2, unlike a Sunday
    source, notes = exported_from(feed, "1", {"id": "2", "offset": 1}, {"id": "3", "offset": 1})
    assert "which is sunday" in notes
    assert departures("plan.zip", "2025-06-08", "2", "M")[0] == 544
    assert departures("plan.zip", HOLIDAY, "2", "M") == []
    todays = departures(source, HOLIDAY, "3", "M")
    assert todays and departures("plan.zip", HOLIDAY, "3", "M") == todays


@pytest.mark.parametrize(("minutes", "is_kept"), [(2, True), (-4, False), (9, False)])
def test_a_timed_transfer_between_trips_stays_only_if_it_is_still_made(minutes, is_kept):
    feed = week_feed()
    first_trips = {trip["route_id"]: trip["trip_id"] for trip in feed.tables["trips"][::-1]}
    ends = {"from_stop_id": "C", "to_stop_id": "C", "transfer_type": 1}
    feed.tables["transfers"] = [
        ends | {"from_trip_id": first_trips["2"], "to_trip_id": first_trips["3"]},
        ends | {"from_trip_id": first_trips["2"]},
    ]
    with pytest.warns(evoplan.EvoplanWarning, match="not followed"):
        _, notes = exported_from(feed, "1", "2", {"id": "3", "offset": minutes})
    transfers = table_of("plan.zip", "transfers")
    assert transfers["to_trip_id"].notna().any() == is_kept != ("no longer hold" in notes)
    copies = table_of("plan.zip", "trips")["trip_id"].str.fullmatch(f"{first_trips['2']}(-.*)?")
    assert transfers["to_trip_id"].isna().sum() == copies.sum() > 1


def test_another_operators_trips_and_blocks_are_left_as_they_are():
    source, _ = exported_from(
        with_a_second_operator(), "1", {"id": "2", "offset": 1}, scope=Scope(frozenset({"3"}))
    )
    before, after = (
        table_of(own, "trips").query("route_id == '3'")[["trip_id", "service_id", "block_id"]]
        for own in (source, "plan.zip")
    )
    assert len(before) and after.to_numpy().tolist() == before.to_numpy().tolist()


def test_days_that_only_another_operator_tells_apart_keep_their_own_plans():
    feed = with_a_second_operator()
    for trip in feed.tables["trips"]:
        if trip["service_id"] == "friday":
            trip["route_id"] = "3"
    exported_from(feed, "1", {"id": "2", "offset": 1}, scope=Scope(frozenset({"3"})))
    for day in (MONDAY, "2025-06-06"):
        assert departures("plan.zip", day, "2", "M") == list(range(364, 1321, 30))


def test_a_plan_for_one_day_leaves_other_kinds_of_day_alone(source):
    day = Week(read_days([source], week=None, day=MONDAY), PERIODS)
    notes = exported(day, source, "1", {"id": "2", "headway": 60}, "3", first=None)
    assert "stay as they are today" in notes
    assert departures("plan.zip", "2025-06-05", "2", "M") == list(range(360, 1320, 60))
    assert departures("plan.zip", "2025-06-07", "2", "M") == departures(
        source, "2025-06-07", "2", "M"
    )


@pytest.mark.parametrize("day", [MONDAY, "2025-06-06", "2025-06-07", "2025-09-14"])
def test_the_exports_blocks_are_the_fewest_and_can_be_worked(week, source, day):
    exported(week, source, "1", QUARTERS, "3")
    assert table_of("plan.zip", "trips").query("service_id != 'feast'")["block_id"].notna().all()
    service = read_service("plan.zip", day)
    runs = (
        service.runs.assign(start=service.starts, end=service.ends)
        .query("day == 0")
        .sort_values("start")
    )
    assert runs["block"].nunique() == evoplan.blocks("plan.zip", day, layover=3).buses
    assert (runs["start"] - runs.groupby("block")["end"].shift()).min() >= 180


@pytest.mark.parametrize("first", ["2025-03-24", "2025-10-20"])
def test_a_week_in_which_the_clocks_change_is_planned_as_any_other(source, first):
    week = Week(read_days([source], week=first, day=None), PERIODS)
    assert [day.times for day in week.days] == [4, 1, 1, 1]
    exported(week, source, "1", {"id": "2", "service": {"sunday": {"9-15": 30}}}, "3", first=first)
    sunday = str(week.days[-1].dates[0])
    assert departures("plan.zip", sunday, "2", "M")[:3] == [540, 570, 600]


def test_a_feed_without_a_calendar_gets_one():
    feed = week_feed()
    feed.tables["calendar"] = feed.tables["calendar_dates"] = []
    feed.tables["trips"] = [trip for trip in feed.tables["trips"] if trip["service_id"] == "work"]
    feed.tables["stop_times"] = feed.tables["stop_times"][: 5 * len(feed.tables["trips"])]
    source = write_week(feed=feed)[0]
    with pytest.raises(evoplan.InputError, match="no calendar"):
        read_days([source], week=MONDAY, day=None)
    day = Week(read_days([source], week=None, day=None), "auto")
    exported(day, source, "1", {"id": "2", "offset": 1}, "3", first=None)
    assert departures("plan.zip", MONDAY, "2", "M")[0] == 364
