"""Estimates of running times, held against the times that a feed was made from."""

import numpy as np
import pytest

from evoplan import transit

from ..feeds import Feed, clock, degrees

DAY = "2025-06-03"
STOPS = "abcdefghijklm"
TRUE_MINUTES = np.array([1] * 6 + [3] * 6)  # the eastern half is slow


def network(*, is_blank):
    """Lines of several lengths along one street, whose stops are 500 m apart."""
    feed = Feed()
    feed.stops = {stop: degrees(place / 2) for place, stop in enumerate(STOPS)}
    minutes = np.r_[0, TRUE_MINUTES.cumsum()]
    for first, last in ((0, 12), (0, 6), (6, 12), (3, 9)):
        for leaves in range(420, 600, 30):
            feed.run(STOPS[first : last + 1], [leaves], route=f"{first}-{last}")
            for place, call in enumerate(feed.tables["stop_times"][first - last - 1 :], first):
                is_given = place in (first, last) or not is_blank
                time = clock(leaves + minutes[place] - minutes[first]) if is_given else ""
                call.update(arrival_time=time, departure_time=time)
    return transit.Network(transit.read_service(feed.write(), DAY), "8-9", robust=True)


def test_blank_times_are_learnt_from_the_other_lines_and_the_ends_stay():
    whole = network(is_blank=True).routes[0].patterns[0].seconds / 60
    assert whole[-1] == 24
    assert whole[6] == pytest.approx(6, abs=1.5)  # spread by distance, it would be 12


def test_a_published_time_is_never_bettered():
    estimated = network(is_blank=False).street_times
    assert (estimated.seconds >= 60 * TRUE_MINUTES).all()
    assert estimated.seconds == pytest.approx(60 * TRUE_MINUTES, rel=0.1)


def test_draws_centre_on_the_estimate_and_differ_most_where_least_is_known():
    spreads = []
    for is_blank in (False, True):
        estimated = network(is_blank=is_blank).street_times
        drawn = np.array([draw.factors for draw in estimated.draws(64, seed=0)])
        assert drawn.mean(axis=0) == pytest.approx(1)
        spreads.append(drawn.std(axis=0).mean())
    assert spreads[1] > 2 * spreads[0]
    assert (drawn @ estimated.seconds).std() < 0.05 * 24 * 60  # the whole way is known


def test_a_further_feed_changes_no_estimate():
    alone = network(is_blank=True)
    rail = Feed().run("AE", [480], route="rail", mode=2)
    rail.stops["E"] = degrees(7.3, 5.1)
    service = transit.read_service(["feed", rail.write("rail")], DAY)
    assert transit.Network(service, "8-9", robust=True).hops == alone.hops
