"""The faults of real feeds, in other guises than those of the field cases."""

import tempfile
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evoplan import EvoplanWarning, InputError
from evoplan.formats.gtfs import feed_lines, read_feed
from tests.feeds import LAT, LON, Feed, degrees


def line(feed, **options):
    """The length and the headway of the feed's first line."""
    read = read_feed(feed.write(tempfile.mkdtemp(dir=".")), **options)
    first = feed_lines(read, None).lines.iloc[0]
    return pytest.approx((first["length"], first["headway"]), rel=2e-3)


@pytest.mark.parametrize("slip", [(-1, 1), (1, -1), "swapped"])
@pytest.mark.parametrize("stop", "ACE")
def test_a_stop_with_a_slip_of_sign_or_order_is_put_back(stop, slip):
    feed = Feed().both_ways()
    lon, lat = feed.stops[stop]
    feed.stops[stop] = (lat, lon) if slip == "swapped" else (slip[0] * lon, slip[1] * lat)
    assert line(feed) == (4, 20)


@pytest.mark.parametrize("position", [(0, 0), (LON, 0), (LON + 1, LAT), (None, None)])
def test_a_stray_stop_is_left_out_by_name(position):
    feed = Feed().both_ways()
    feed.stops["C"] = position
    with pytest.warns(EvoplanWarning, match=r"stops.txt, row 4: stop 'C'"):
        feed.imported()
    assert pd.read_csv("out/lines.csv")["length"][0] == pytest.approx(4, rel=1e-3)
    assert not pd.read_csv("out/feed-findings.csv")["mended"].any()


def test_a_coach_may_run_far_without_a_stop():
    feed = Feed().run("AZ", range(360, 600, 60), minutes=120)
    feed.stops["Z"] = degrees(0, 150)
    assert line(feed) == (150, 60)


@pytest.mark.parametrize(
    "points",
    [
        [degrees(-3), degrees(9)],
        [degrees(1), degrees(2.5)],
        [degrees(4), degrees(0)],
        [degrees(0), degrees(2), (LAT, LON), degrees(4)],
        [(0, 0), degrees(0), degrees(4), (0, 0)],
        [degrees(0), degrees(1.5), degrees(1.5, 8), degrees(1.6), degrees(4)],
        [degrees(0, 30), degrees(9, 30)],
        [degrees(0), degrees(4), degrees(0)],
    ],
)
def test_a_wrong_shape_changes_no_length(points):
    assert line(Feed().shape("s", points).both_ways(shape_id="s")) == (4, 20)


def test_a_true_detour_of_the_shape_counts():
    corners = [(0, 0), (1, 0), (1, 0.5), (2, 0.5), (2, 0), (4, 0)]
    feed = Feed().shape("s", [degrees(*corner) for corner in corners])
    assert line(feed.both_ways(shape_id="s")) == (5, 20)


@pytest.mark.parametrize("stops", ["ABCDEDCBA", "ABCDEECA", "ABCDEA"])
def test_a_round_trip_is_measured_one_way(stops):
    assert line(Feed().run(stops, range(360, 600, 20))) == (4, 20)


def test_a_ring_is_measured_all_round():
    feed = Feed().run("ABCYXA", range(360, 600, 20))
    feed.stops |= {"X": degrees(0, 2), "Y": degrees(2, 2)}
    assert line(feed) == (8, 20)


@given(
    first=st.integers(0, 24 * 60),
    headway=st.sampled_from([5, 12, 20, 30, 60]),
    count=st.integers(3, 8),
    wraps=st.booleans(),
    copies=st.integers(1, 2),
    direction=st.sampled_from(["", "0", "1"]),
)
@pytest.mark.slow
def test_an_even_headway_is_found_at_any_hour(first, headway, count, wraps, copies, direction):
    departures = [first + headway * run for run in range(count)]
    if wraps:
        departures = [minutes % (24 * 60) for minutes in departures]
    assert line(Feed().both_ways(departures * copies, direction_id=direction)) == (4, headway)


def test_breaks_are_not_waiting():
    peaks = [*range(360, 480, 10), *range(720, 780, 10), *range(990, 1110, 10)]
    assert line(Feed().both_ways(peaks)) == (4, 10)


def test_a_week_in_which_two_timetables_overlap_is_not_the_usual_day():
    feed = Feed().service("old", "20250101", "20250607").service("new", "20250601", "20251231")
    feed.both_ways(range(360, 600, 20), service_id="old")
    feed.both_ways(range(365, 605, 20), service_id="new")
    assert line(feed) == (4, 20)
    with pytest.warns(EvoplanWarning, match="2025-06-03 is an unusual day"):
        feed.imported(day="2025-06-03")


def test_a_fault_in_another_mode_matters_only_when_that_mode_is_asked_for():
    feed = Feed().both_ways().run("AQ", [400], route="tram", mode=0)
    assert line(feed) == (4, 20)
    with pytest.raises(InputError, match="stop_id is 'Q'"):
        feed.imported(modes=["bus", "tram"])


def test_a_decimal_comma_in_a_position_is_refused_by_row():
    folder = Feed().both_ways().write()
    stops = Path(folder, "stops.txt")
    stops.write_text(stops.read_text().replace("8.0,47.0", "8,0,47,0"))
    with pytest.raises(InputError, match=r"stops.txt, row 2: 6 fields under 4 headings"):
        read_feed(folder)


def test_a_trip_that_is_too_fast_is_doubted():
    feed = Feed().both_ways().run("AE", [700], minutes=0)
    with pytest.warns(EvoplanWarning, match="impossibly fast.*stop_times.txt, row 123"):
        feed.imported()
