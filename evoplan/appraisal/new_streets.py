"""What `new_streets` offers a search: stops on main roads that have none, and hops that no bus drives."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from ..core.arrays import Flags, Floats, Ints
from ..core.errors import InputError
from ..streets.graph import Graph
from ..streets.reach import reach
from ..transit import Network
from ..transit.new_stops import NewStop
from ..transit.patterns import Hop
from ..transit.stops_json import todays_stops

_FROM_A_STOP_KM = 0.25  # of today's, for a new one
_APART_KM = 0.35
_FROM_A_ZONE_KM = 1.0
_ACROSS_THE_ROAD_KM = 0.04
_LONGEST_HOP_KM = 1.0
_NEIGHBOURS = 16
_DIRECT = 1.5  # times the straight line
_SLACK_KM = 0.3  # by which today's way may be longer still, and make a new hop needless


def add_street_stops(network: Network, zones: Floats) -> None:
    """Give a `network` a stop each way, every so often, on the main roads near some `zones` in degrees."""
    new_hops = network.new_hops
    streets = new_hops.streets
    assert streets is not None
    kerbs = streets.kerbs_along(np.flatnonzero(streets.is_main & streets.may_stop), _APART_KM / 3)
    points = np.reshape(list(map(streets.point_of, kerbs)), (-1, 2))
    km = new_hops.km_of(points)
    served = new_hops.km_of(network.service.positions.xy[np.unique(list(network.hops))])
    is_free = KDTree(served).query(km)[0] > _FROM_A_STOP_KM
    is_free &= KDTree(new_hops.km_of(zones)).query(km)[0] < _FROM_A_ZONE_KM
    finder = KDTree(km)
    for place in np.flatnonzero(is_free):
        if not is_free[place]:
            continue
        is_free[finder.query_ball_point(km[place], _APART_KM)] = False
        for heading in streets.headings[kerbs[place].lane] + np.array([0, 180]):
            for kerb in streets.kerbs_of_a_stop(points[place], heading, _ACROSS_THE_ROAD_KM)[:1]:
                name = f"street-{len(network.stops.new) + 1}"
                if name not in todays_stops(network):
                    network.stops.number_of(NewStop.at(name, streets, kerb))


def street_hops(network: Network, inside: Flags) -> list[Hop]:
    """The direct hops of a `network` between near stops that are `inside`, where today's buses go far round."""
    new_hops = network.new_hops
    todays = np.array(list(network.hops))
    km = new_hops.km_of(network.stops.all.positions.xy)
    served = np.r_[np.unique(todays), network.stops.count_today : len(km)]
    stops = np.array([stop for stop in served[inside[served]].tolist() if new_hops.kerbs(stop)])
    if len(stops) < 2:
        return []
    lengths = np.hypot(*(km[todays[:, 1]] - km[todays[:, 0]]).T)
    longest = _DIRECT * _LONGEST_HOP_KM + _SLACK_KM
    reached = reach(Graph.from_edges(len(km), *todays.T), lengths, stops, len(km), longest)
    by_bus = dict(
        zip(
            zip(reached.sources.tolist(), reached.targets.tolist(), strict=True),
            reached.costs,
            strict=True,
        )
    )
    hops = []
    for hop, straight in _onward_pairs(network, stops, km):
        if hop not in network.hops and by_bus.get(hop, np.inf) > _DIRECT * straight + _SLACK_KM:
            with contextlib.suppress(InputError):
                hops += [hop] * (new_hops.course(*hop).km <= _DIRECT * straight)
    return hops


def _onward_pairs(network: Network, stops: Ints, km: Floats) -> Iterator[tuple[Hop, float]]:
    """Near stops of which the second lies ahead for the buses at both, with the distance between them."""
    gaps, nearest = KDTree(km[stops]).query(km[stops], min(_NEIGHBOURS, len(stops)))
    for row, column in np.argwhere((gaps > _ACROSS_THE_ROAD_KM) & (gaps < _LONGEST_HOP_KM)):
        hop = int(stops[row]), int(stops[nearest[row, column]])
        bearing = np.degrees(np.arctan2(*(km[hop[1]] - km[hop[0]])))
        headings = [own for own in map(network.new_hops.heading, hop) if own is not None]
        if (np.cos(np.radians(np.subtract(headings, bearing))) > -0.1).all():
            yield hop, float(gaps[row, column])
