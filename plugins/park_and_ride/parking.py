"""Who leaves the car at a park-and-ride: a binary logit between that and driving all the way.

Each car trip considers one site: the one that lies most nearly on its way, if that is nearer than its
destination. Such a site's trips are its *market*. They can park if one of its routes calls at their
destination, and the longer the ride, the fewer do. If more want to than there are spaces, each trip
gets the same share of them, and the others drive all the way.

No two markets overlap, so a site's figures depend only on its own routes.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from evoplan.compiled import inlined, lean_kernel
from evoplan.model import Floats, Ints

from .kernels import Nodes
from .schema import Drivers, Logit

_MOST_UTILITY = 500.0  # so that the odds stay finite


class Markets(NamedTuple):
    """The car trips that might park, in order of their site and then of their destination.

    Attributes:
        site_of_slot: The number of the site from which each slot's route starts.
        spaces: Of each site. It may be infinite.
        first: [site, node]: the first trip to that destination. Its trips end where the next node's begin.
        cars: Of each trip.
        odds: Of parking, if the ride had no length.
        km_saved: By one car that parks, on its way in.
        ride_weight: The utility that a unit of the ride's length costs.
    """

    site_of_slot: Ints
    spaces: Floats
    first: Ints
    cars: Floats
    odds: Floats
    km_saved: Floats
    ride_weight: float


class Sites(NamedTuple):
    """Of each slot: its site's node. Of each node: its spaces, which may be infinite, and its fee."""

    origins: list[int]
    spaces: Floats
    fees: Floats


def markets(
    sites: Sites, car_trips: Floats, km: Floats, km_per_unit: float, logit: Logit, drivers: Drivers
) -> Markets:
    """Share the car trips out among the sites.

    Args:
        sites: They are numbered in the order of their nodes.
        car_trips: People who would drive, by [from, to].
        km: The shortest ways, likewise.
        km_per_unit: Of the routes' lengths.
        logit: The car, the bus and the weights.
        drivers: The rest of the choice.
    """
    nodes, site_of_slot = np.unique(sites.origins, return_inverse=True)
    starts, ends = np.nonzero(car_trips * np.isfinite(km))
    by_way_of = km[starts][:, nodes] + km[:, ends][nodes].T
    is_nearer = km[starts][:, nodes] < km[starts, ends][:, None]
    site = np.where(is_nearer, by_way_of, np.inf).argmin(axis=1)
    place = site * len(km) + ends
    kept = np.flatnonzero(is_nearer.any(axis=1))
    kept = kept[np.argsort(place[kept], kind="stable")]
    starts, ends, site_nodes = starts[kept], ends[kept], nodes[site[kept]]

    car, bus = logit.car, logit.bus
    assert car is not None
    km_saved = km[starts, ends] - km[starts, site_nodes]
    money = bus.fare + sites.fees[site_nodes]
    money -= car.fare + sites.fees[ends] + car.cost_per_km * km_saved
    minutes = drivers.transfer + bus.wait - 60 * km_saved / car.speed
    utility = drivers.constant - logit.cost_weight * money - logit.time_weight * minutes
    a_km = logit.cost_weight * bus.cost_per_km + logit.time_weight * 60 / bus.speed
    places = np.arange(len(nodes))[:, None] * len(km) + np.arange(len(km) + 1)
    return Markets(
        site_of_slot=site_of_slot.astype(np.int64),
        spaces=sites.spaces[nodes],
        first=np.searchsorted(place[kept], places).astype(np.int64),
        cars=car_trips[starts, ends] / drivers.occupancy,
        odds=np.exp(np.minimum(utility, _MOST_UTILITY)),
        km_saved=km_saved,
        ride_weight=a_km * km_per_unit,
    )


def no_markets(slots: int) -> Markets:
    """For a scenario of so many `slots` without drivers, since compiled code takes no None."""
    none = np.zeros(0)
    return Markets(
        np.zeros(slots, np.int64), none, np.zeros((0, 0), np.int64), none, none, none, 0.0
    )


@inlined
def note_rides(length: Floats, nodes: Nodes, rides: Floats) -> None:
    """Lower `rides`, which has a length for each node, to the ride there on a route along these `nodes`."""
    ridden = 0.0
    for place in range(1, len(nodes)):
        ridden += length[nodes[place - 1], nodes[place]]
        rides[nodes[place]] = min(rides[nodes[place]], ridden)


@lean_kernel
def site_figures(market: Markets, site: int, rides: Floats) -> tuple[float, float, float]:
    """The cars parked at a `site`, those turned away, and the km saved.

    `rides` has the ride from it to each node, or infinity. It is left all infinite.
    """
    wanting = km_saved = 0.0
    for node in range(len(rides)):
        if rides[node] < np.inf:
            ease = np.exp(-market.ride_weight * rides[node])
            rides[node] = np.inf
            for trip in range(market.first[site, node], market.first[site, node + 1]):
                odds = market.odds[trip] * ease
                cars = market.cars[trip] * odds / (1 + odds)
                wanting += cars
                km_saved += cars * market.km_saved[trip]
    if wanting <= market.spaces[site]:
        return wanting, 0.0, km_saved
    spaces = market.spaces[site]
    return spaces, wanting - spaces, km_saved * spaces / wanting
