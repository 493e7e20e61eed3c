"""The quick estimate of access: sampled travellers on lines with headways.

Half a headway is the wrong wait where many lines share a street, which is where the buses are. So
travellers are simulated. Each *lane* is one traveller, with an origin and, for every pattern, a
random phase: the moment at which its buses happen to pass. A batch of lanes goes through RAPTOR's
rounds together (Delling, Pajor and Werneck 2012), as rows of 16-bit seconds that the processor
handles many at a time.

A pattern may instead keep to the *clock*. All those share one random number, which is when in a cycle of
two hours the traveller leaves, so that their buses meet as they do in the timetable.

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

# The columns of `Patterns.headings` and of `Patterns.calls`. The last of each is repeated for every draw
# of the running times.
CALL_COUNT = 0
HEADWAY = 1
PHASE_SEED = 2
TURNS = 3  # of the phase, as its seed's share goes from 0 to 1
PHASE_SHIFT = 4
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
        short_horizon: One that is nearer than this counts for more, over a ramp as long.
        short_weight: How much more, as a share.
    """

    to_stops: ShortWalks
    to_zones: ShortWalks
    transfers: ShortWalks
    phases: NDArray[np.uint16]
    max_rides: int
    horizon: int
    ramp: int
    short_horizon: int
    short_weight: float


class Travellers(NamedTuple):
    """Samples of travellers, in batches.

    Attributes:
        origins: [batch, lane]: zones.
        destinations: [batch, draw]: zones.
        worth: [batch, draw]: the opportunities that each stands for.
        seeds: For each batch, a number that decides its phases, and its draw of the running times.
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
    draw = seed % max(1, patterns.calls.shape[1] - HOP)
    first_call = 0
    for pattern in range(len(patterns.headings)):
        heading = patterns.headings[pattern]
        shares = load(data.phases, (heading[PHASE_SEED] + seed) % len(data.phases))
        headway = each(shares, heading[HEADWAY])
        phase = share_of(headway, times(shares, heading[TURNS]))  # whole turns overflow
        bus = plus(phase, data.horizon + heading[HEADWAY] - heading[PHASE_SHIFT + draw])
        # Vectors cannot divide, so multiply by 2**22 / headway, and drop 16 and then 6 bits.
        reciprocal = 2**22 // heading[HEADWAY]
        last_call = first_call + heading[CALL_COUNT]
        for call in range(np.uint64(first_call), np.uint64(last_call)):
            stop = patterns.calls[call, STOP]
            bus = plus(bus, patterns.calls[call, np.uint64(HOP + draw)])
            early = greatest(minus(bus, load(labels.ready, stop)), 0)
            store(labels.ridden, stop, least(load(labels.ridden, stop), bus))
            buses_before = shifted_down(share_of(early, reciprocal), 6)
            bus = minus(bus, times(buses_before, headway))
        first_call = last_call


@lean_kernel
def _transfer(transfers: ShortWalks, labels: Labels) -> None:
    for stop in range(len(labels.ready)):
        ready = load(labels.ready, stop)
        for link in range(np.uint64(transfers.first[stop]), np.uint64(transfers.first[stop + 1])):
            walk = transfers.seconds[link] + BOARDING_SECONDS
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
    ramp = np.float32(data.ramp)
    short_from = np.float32(data.horizon - data.short_horizon)
    short_weight = np.float32(data.short_weight)
    for draw, zone in enumerate(destinations):
        if not worth[draw]:
            continue
        arrival = load(labels.on_foot, zone)
        for link in range(np.uint64(to_stops.first[zone]), np.uint64(to_stops.first[zone + 1])):
            by_bus = plus(load(labels.ridden, to_stops.to[link]), to_stops.seconds[link])
            arrival = least(arrival, by_bus)
        # The zone's row is not needed again, so it takes the seconds to spare.
        store(labels.on_foot, zone, minus(data.horizon, arrival))
        per_second = np.float32(worth[draw] / data.ramp)
        for lane in range(LANES):
            spare = np.float32(labels.on_foot[zone, lane])
            nearer = min(max(spare - short_from, np.float32(0)), ramp)
            totals[lane] += per_second * (min(spare, ramp) + short_weight * nearer)
