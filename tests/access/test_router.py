"""The compiled router against a plain one that reads the same made-up timetables itself."""

import itertools
import math
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from evoplan import EvoplanWarning
from evoplan.access import City, Router, Rules, Window, gini, palma, read_service, read_zones
from tests.feeds import Feed, clock, degrees

pytestmark = pytest.mark.filterwarnings("ignore::evoplan.EvoplanWarning")
DAY = "2025-06-03"
STOPS = "ABCDEFGH"


def metres(here, there):
    (lon1, lat1), (lon2, lat2) = np.radians([here, there])
    chord = math.sin((lat2 - lat1) / 2) ** 2
    chord += math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    return 2 * 6_371_008.8 * math.asin(math.sqrt(chord))


def city_of(feeds, zones, rules):
    folder = Path(tempfile.mkdtemp(dir="."))
    pd.DataFrame(zones, columns=["lon", "lat"]).assign(population=1).to_csv(folder / "zones.csv")
    service = read_service([feed.write(folder / str(n)) for n, feed in enumerate(feeds)], DAY)
    return City(service, read_zones(folder / "zones.csv", service.positions), None, rules)


def random_feed(rng, start):
    """The feed, and its runs as lists of (position, arrival, departure, pickup, drop-off)."""
    feed = Feed()
    feed.stops = {stop: degrees(*rng.uniform(0, 2, 2)) for stop in STOPS}
    feed.tables["frequencies"] = []
    runs = []
    for trip in range(10):
        stops = ["A"]
        while len(stops) < 2 or any(a == b for a, b in itertools.pairwise(stops)):
            stops = rng.choice(list(STOPS), rng.integers(2, 7)).tolist()  # it may loop
        places = [feed.stops[stop] for stop in stops]
        along = np.cumsum([0, *itertools.starmap(metres, itertools.pairwise(places))])
        # Each trip has its own speed, so they overtake. Times past 24:00 are yesterday's runs.
        leaves = (start + int(rng.integers(-600, 2400))) % 86400 + 86400 * (start < 3600) * int(
            rng.integers(2)
        )
        arrivals = leaves + (
            along / along[-1] * round(along[-1] / rng.uniform(3, 12))
        ).round().astype(int)
        is_blank = rng.random() < 0.3
        dwell = 0 if is_blank else int(rng.integers(30))
        arrivals += dwell * np.arange(len(stops))
        barred = rng.choice(3, len(stops), p=[0.7, 0.15, 0.15])
        feed.run([], [0], route=str(trip % 3))
        for place, (stop, time) in enumerate(zip(stops, arrivals, strict=True)):
            call = {"trip_id": f"t{trip}", "stop_id": stop, "stop_sequence": place}
            call |= {
                "pickup_type": int(barred[place] == 1),
                "drop_off_type": int(barred[place] == 2),
            }
            if not is_blank or place in (0, len(stops) - 1):
                call |= {
                    "arrival_time": clock(time / 60),
                    "departure_time": clock((time + dwell) / 60),
                }
            feed.tables["stop_times"].append(call)
        delays = [0]
        if rng.random() < 0.3:
            delays = range(300, 1500, 420)
            period = {
                "start_time": clock((leaves + dwell + 300) / 60),
                "end_time": clock((leaves + dwell + 1500) / 60),
            }
            feed.tables["frequencies"].append({"trip_id": f"t{trip}", "headway_secs": 420} | period)
        for delay, day in itertools.product(delays, (-86400, 0, 86400)):
            times = arrivals + delay + day
            runs.append(
                list(zip(places, times, times + dwell, barred != 1, barred != 2, strict=True))
            )
    return feed, runs


def plain_seconds(runs, origin, destination, leaves, rules):
    """Try every way of getting on and off, ride by ride."""

    def walk(here, there, most):
        seconds = 1.3 * metres(here, there)
        return round(seconds) if seconds <= 60 * most else math.inf

    stops = {call[0] for run in runs for call in run}
    ready = {stop: leaves + walk(origin, stop, rules.max_walk) for stop in stops}
    best = leaves + walk(origin, destination, rules.max_walk)
    for _ in range(rules.max_rides):
        ridden = {}
        for run in runs:
            for on, off in itertools.combinations(run, 2):
                if on[3] and off[4] and ready[on[0]] + 60 <= on[2]:
                    ridden[off[0]] = min(off[1], ridden.get(off[0], math.inf))
        for stop, time in ridden.items():
            best = min(best, time + walk(stop, destination, rules.max_walk))
            for other in stops:
                ready[other] = min(ready[other], time + walk(stop, other, rules.max_transfer_walk))
    return best - leaves if best - leaves <= 60 * rules.max_trip else math.inf


@settings(max_examples=20)
@given(
    seed=st.integers(0, 10**6),
    start=st.sampled_from([300, 8 * 3600, 86400 - 600]),
    rides=st.integers(0, 3),
    window=st.sampled_from([1, 7, 16]),
    longest=st.sampled_from([45, 45, 45, 300]),  # which 16 bits cannot hold
)
def test_random_timetables(seed, start, rides, window, longest):
    rng = np.random.default_rng(seed)
    (one, runs), (other, more) = random_feed(rng, start), random_feed(rng, start)
    zones = [degrees(*rng.uniform(0, 2, 2)) for _ in range(3)]
    rules = Rules(max_rides=rides, max_walk=12, max_transfer_walk=7, max_trip=longest)
    city = city_of([one, other], zones, rules)  # their ids clash
    router = Router(city.service, city.walks, rules, Window(start, window))
    (block,) = router.blocks([1, 50, 100], [20, 30])
    runs = [run for run in runs + more if abs(run[0][1] - start) < 25_000]
    for a, b in itertools.product(range(3), repeat=2):
        times = [
            plain_seconds(runs, zones[a], zones[b], start + 60 * n, rules) for n in range(window)
        ]
        ranked = np.sort(times)[[0, (window - 1) // 2, -1]]
        assert block.minutes[a, b].tolist() == [t // 60 if t < math.inf else -1 for t in ranked]
        assert block.counts[a, b, :, 0].tolist() == [
            sum(t < 60 * c for t in times) for c in (20, 30)
        ]
        journey = city.journey(city.zones.ids[a], city.zones.ids[b], clock(start / 60))
        assert (60 * journey.minutes if journey else math.inf) == pytest.approx(times[0])
        if journey:
            legs = journey.legs
            assert ["origin", *legs["to"]] == [*legs["from"], "destination"]
            assert (legs["arrives"][:-1].to_numpy() <= legs["leaves"][1:].to_numpy()).all()
            assert (legs["mode"] != "walk").sum() <= rides


def grid_of_lines(rng):
    """More zones than a row has lanes, and lines whose buses follow each other at uneven speeds."""
    feed = Feed()
    feed.stops = {stop: degrees(*rng.uniform(0, 4, 2)) for stop in STOPS}
    for route in range(5):
        stops = rng.permutation(list(STOPS))[:5].tolist()
        for leaves in np.cumsum(rng.integers(2, 15, 12)) + 460:
            feed.run(stops, [int(leaves)], route=str(route), minutes=int(rng.integers(3, 6)))
    zones = [degrees(*rng.uniform(0, 4, 2)) for _ in range(150)]
    city = city_of([feed], zones, Rules(max_walk=22, max_trip=50))
    return city, Router(city.service, city.walks, city.rules, Window(8 * 3600, 24))


@pytest.mark.parametrize("seed", range(3))
def test_an_origin_fares_the_same_alone_in_company_and_in_pieces(seed, monkeypatch):
    _, router = grid_of_lines(np.random.default_rng(seed))
    together = router.minutes()
    assert 0.2 < np.isfinite(together).mean() < 1
    monkeypatch.setattr("evoplan.access.router._MOST_TRIP_ROWS", 24 * 40)
    for origin in range(0, 150, 7):
        np.testing.assert_array_equal(router.minutes(origins=[origin])[0], together[origin])


@pytest.mark.parametrize("parts", [2, 4, 5])
def test_totals_equal_the_counts_added_up(parts):
    rng = np.random.default_rng(parts)
    _, router = grid_of_lines(rng)
    amounts = rng.integers(3, size=150).astype(float)
    origins = rng.permutation(150)[:140]
    windows = np.tril(np.ones((parts, parts), bool))
    (batch,) = router.batches((), [25, 50], origins=origins, parts=parts)
    departures = np.arange(1, parts + 1) * 24 // parts
    is_reached = 2 * batch.counts.cumsum(axis=3) >= departures
    expected = np.einsum("ozcw,z->cwo", is_reached, amounts)
    np.testing.assert_array_equal(router.reached(amounts, [25, 50], origins, windows), expected)


@pytest.mark.parametrize(
    ("rule", "minutes"),
    [
        (None, 25),
        ({"transfer_type": 2, "min_transfer_time": 60}, 15),
        ({"transfer_type": 2, "min_transfer_time": 900}, 35),
        ({"transfer_type": 2, "min_transfer_time": 10**11}, None),
        ({"transfer_type": 1}, 15),
        ({"transfer_type": 3}, None),
        ({"transfer_type": 3, "from_stop_id": "hall", "to_stop_id": "hall"}, None),
    ],
)
def test_rules_of_transfer(rule, minutes):
    feed = Feed().run("AC", [485]).run("XE", [492, 502, 512], route="2")
    feed.stops["X"] = degrees(2, 0.3)  # 390 m on foot, which is too far except within a station
    feed.stations = {"C": "hall", "X": "hall"}
    feed.tables["transfers"] = [{"from_stop_id": "C", "to_stop_id": "X"} | rule] if rule else []
    city = city_of([feed], [degrees(0), degrees(4)], Rules())
    journey = city.journey(*city.zones.ids, "8:00")
    assert (journey and journey.minutes) == minutes
    assert np.nan_to_num(city.router("8:00", 1).minutes()[0, 1]) == (minutes or 0)
    if journey:
        assert journey.legs["mode"].tolist() == ["walk", "bus", "walk", "bus", "walk"]


def test_calls_that_serve_nobody_still_give_their_times():
    feed = Feed().run("ABCDE", [0], minutes=10)
    period = {"start_time": "08:00:00", "end_time": "08:30:00", "headway_secs": 3600}
    feed.tables["frequencies"] = [{"trip_id": "t0"} | period]
    first, *middle, last = feed.tables["stop_times"]
    for call in (first, last):  # the blanks in other rows make these 1.0
        call.update(pickup_type=1, drop_off_type=1)
    for call in middle:
        call.update(arrival_time="", departure_time="")
    service = read_service(feed.write(), DAY)
    assert (service.calls.departure / 60).tolist() == [490, 500, 510]


def test_a_trip_without_times_is_not_dropped_in_silence():
    feed = Feed().run("AB", [480, 490])
    for call in feed.tables["stop_times"][:2]:
        call.update(arrival_time="", departure_time="")
    with pytest.warns(EvoplanWarning, match="no time at all"):
        read_service(feed.write(), DAY)


@given(st.lists(st.tuples(st.integers(1, 50), st.integers(1, 5)), min_size=1, max_size=8))
def test_gini_and_palma_against_a_list_of_every_resident(zones):
    access, people = np.array(zones).T
    everyone = np.sort(np.repeat(access, 10 * people))
    differences = np.abs(everyone[:, None] - everyone).mean()
    assert gini(access, people) == pytest.approx(differences / 2 / everyone.mean(), abs=1e-12)
    tenth = len(everyone) // 10
    assert palma(access, people) == pytest.approx(
        everyone[-tenth:].mean() / everyone[: 4 * tenth].mean()
    )


@pytest.mark.parametrize(
    ("longest", "minutes"), [(None, None), (50, 2 * 1.3 / 3.6 * 60), (40, None)]
)
def test_one_may_walk_all_the_way_for_longer_than_to_a_stop(longest, minutes):
    rules = Rules(max_walk=5, max_walk_only=longest, max_rides=0)
    city = city_of([Feed().both_ways()], [degrees(0), degrees(2)], rules)
    journey = city.journey(*city.zones.ids, "8:00")
    assert (journey and journey.minutes) == pytest.approx(minutes, abs=0.1)
