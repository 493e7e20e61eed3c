import numpy as np
import pytest

from evoplan.model import Positions
from evoplan.streets import nearby
from evoplan.transport import within


@pytest.mark.parametrize(("geographic", "radius"), [(False, 0.3), (True, 30)])
def test_batches_hold_every_near_pair(monkeypatch, geographic, radius):
    monkeypatch.setattr(nearby, "_PAIRS_AT_A_TIME", 50)
    rng = np.random.default_rng(0)
    places = Positions(rng.random((60, 2)), geographic, "km")
    stops = Positions(rng.random((20, 2)), geographic, "km")
    batches = list(within(places, stops, radius))
    found = np.full((60, 20), np.inf)
    for rows, place, stop, distance in batches:
        found[rows.start + place, stop] = distance
    distances = places.distances(stops)
    assert len(batches) > 1
    assert found == pytest.approx(np.where(distances <= radius, distances, np.inf))
