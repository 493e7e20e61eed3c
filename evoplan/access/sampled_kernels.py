"""The quick estimate of access: sampled travellers on lines with headways.

Half a headway is the wrong wait where many lines share a street, which is where the buses are. So
travellers are simulated. Each *lane* is one traveller, with an origin and, for every pattern, a
random phase: the moment at which its buses happen to pass. A batch of lanes goes through RAPTOR's
rounds together (Delling, Pajor and Werneck 2012), as rows of 16-bit seconds that the processor
handles many at a time.

Along a pattern each lane holds the time of the earliest bus that it could be on. At a stop where
the traveller is ready whole headways before that bus, it takes one that many headways earlier. A
lane that has reached no stop yet holds a bus beyond the horizon, so no branch is needed.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..compiled import kernel, lean_kernel
from ..core.arrays import Ints
from ..formats.gtfs.transfers import BOARDING_SECONDS
from .simd import (
    LANES,
    each,
    greatest,
    least,
    load,
    minus,
    plus,
    share_of,
    shifted_down,
    store,
    times,
)

LONGEST_HEADWAY = 3 * 3600
LONGEST_HOP = 3600

# The columns of `Patterns.headings` and of `Patterns.calls`.
CALL_COUNT = 0
HEADWAY = 1
PHASE_SEED = 2
PHASE_SHIFT = 3
STOP = 0
HOP = 1

Seconds = NDArray[np.int16]


class Patterns(NamedTuple):
    """A network. These are two plain tables, since the search joins them anew for every move.

    Attributes:
        headings: A row for each pattern.
        calls: A row for each of their calls, in order: the stop, and the seconds since the last.
    """

    headings: NDArray[np.int32]
    calls: NDArray[np.int32]


class ShortWalks(NamedTuple):
    """Walks in compressed rows: those from place p are from `first[p]` up to `first[p + 1]`."""

    first: Ints
    to: NDArray[np.uint32]
    seconds: Seconds


class RoutingData(NamedTuple):
    """What no plan changes.

    Attributes:
        to_stops: From each zone.
        to_zones: From each zone, wholly on foot.
        transfers: To each stop, so `to` holds where they come from.
        phases: Rows of a random share of a headway for each lane, in 65,536ths.
        max_rides: In one journey.
        horizon: An opportunity this many seconds away counts for nothing.
        ramp: One that is this many seconds nearer counts in full.
    """

    to_stops: ShortWalks
    to_zones: ShortWalks
    transfers: ShortWalks
    phases: NDArray[np.uint16]
    max_rides: int
    horizon: int
    ramp: int


class Travellers(NamedTuple):
    """Samples of travellers, in batches.

    Attributes:
        origins: [batch, lane]: zones.
        destinations: [batch, draw]: zones.
        worth: [batch, draw]: the opportunities that each stands for.
        seeds: For each batch, a number that decides its phases.
    """

    origins: Ints
    destinations: Ints
    worth: NDArray[np.float32]
    seeds: Ints


class Labels(NamedTuple):
    """Room to work in: [stop, lane] when ready to board, and when there by bus; [zone, lane] on foot."""

    ready: Seconds
    ridden: Seconds
    on_foot: Seconds


@kernel
def reached(
    data: RoutingData, patterns: Patterns, batches: Travellers, chosen: Ints, labels: Labels
) -> NDArray[np.float32]:
    """[chosen batch, lane]: the opportunities that each traveller reaches."""
    totals = np.zeros((len(chosen), LANES), np.float32)
    for row, batch in enumerate(chosen):
        _leave_home(data, batches.origins[batch], labels)
        for ride in range(data.max_rides):
            if ride:
                _transfer(data.transfers, labels)
            _ride(data, patterns, batches.seeds[batch], labels)
        _count(data, batches.destinations[batch], batches.worth[batch], labels, totals[row])
    return totals


@lean_kernel
def _leave_home(data: RoutingData, origins: Ints, labels: Labels) -> None:
    labels.ready[:] = data.horizon
    labels.ridden[:] = data.horizon
    labels.on_foot[:] = data.horizon
    to_stops = data.to_stops
    to_zones = data.to_zones
    for lane, origin in enumerate(origins):
        for link in range(to_stops.first[origin], to_stops.first[origin + 1]):
            labels.ready[to_stops.to[link], lane] = to_stops.seconds[link] + BOARDING_SECONDS
        for link in range(to_zones.first[origin], to_zones.first[origin + 1]):
            labels.on_foot[to_zones.to[link], lane] = to_zones.seconds[link]


@lean_kernel
def _ride(data: RoutingData, patterns: Patterns, seed: int, labels: Labels) -> None:
    first_call = 0
    for pattern in range(len(patterns.headings)):
        heading = patterns.headings[pattern]
        headway = each(heading[HEADWAY])
        phase = share_of(
            headway, load(data.phases, (heading[PHASE_SEED] + seed) % len(data.phases))
        )
        bus = plus(phase, each(data.horizon + heading[HEADWAY] - heading[PHASE_SHIFT]))
        # Vectors cannot divide, so multiply by 2**22 / headway, and drop 16 and then 6 bits.
        reciprocal = each(2**22 // heading[HEADWAY])
        last_call = first_call + heading[CALL_COUNT]
        for call in range(np.uint64(first_call), np.uint64(last_call)):
            stop = patterns.calls[call, STOP]
            bus = plus(bus, each(patterns.calls[call, HOP]))
            early = greatest(minus(bus, load(labels.ready, stop)), each(0))
            store(labels.ridden, stop, least(load(labels.ridden, stop), bus))
            buses_before = shifted_down(share_of(early, reciprocal), each(6))
            bus = minus(bus, times(buses_before, headway))
        first_call = last_call


@lean_kernel
def _transfer(transfers: ShortWalks, labels: Labels) -> None:
    for stop in range(len(labels.ready)):
        ready = load(labels.ready, stop)
        for link in range(np.uint64(transfers.first[stop]), np.uint64(transfers.first[stop + 1])):
            walk = each(transfers.seconds[link] + BOARDING_SECONDS)
            ready = least(ready, plus(load(labels.ridden, transfers.to[link]), walk))
        store(labels.ready, stop, ready)


@lean_kernel
def _count(
    data: RoutingData,
    destinations: Ints,
    worth: NDArray[np.float32],
    labels: Labels,
    totals: NDArray[np.float32],
) -> None:
    to_stops = data.to_stops
    for draw, zone in enumerate(destinations):
        if not worth[draw]:
            continue
        arrival = load(labels.on_foot, zone)
        for link in range(np.uint64(to_stops.first[zone]), np.uint64(to_stops.first[zone + 1])):
            by_bus = plus(load(labels.ridden, to_stops.to[link]), each(to_stops.seconds[link]))
            arrival = least(arrival, by_bus)
        # The zone's row is not needed again, so it takes the seconds to spare.
        store(labels.on_foot, zone, least(minus(each(data.horizon), arrival), each(data.ramp)))
        per_second = np.float32(worth[draw] / data.ramp)
        for lane in range(LANES):
            totals[lane] += per_second * np.float32(labels.on_foot[zone, lane])
