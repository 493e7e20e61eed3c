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
lane that has reached no stop yet holds a bus beyond the horizon. Stretches on which no lane can be aboard
in time are passed over, so a batch of neighbours costs little in a large city.

To judge a change, the two halves of a batch hold the same travellers: the first half rides the network
before it, and the second after it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..compiled import inlined, kernel, lean_kernel
from ..core.arrays import Flags, Ints
from ..formats.gtfs.transfers import BOARDING_SECONDS
from .simd import (
    LANES,
    each,
    excess,
    greatest,
    least,
    load,
    minus,
    plus,
    share_of,
    shifted_down,
    smallest,
    store,
    times,
)

PAIRS = LANES // 2
LONGEST_HEADWAY = 3 * 3600
LONGEST_HOP = 3600

# The columns of `Patterns.headings` and of `Patterns.calls`. The last of each is repeated for every draw
# of the running times.
CALL_COUNT = 0
HEADWAY = 1
PHASE_SEED = 2
TURNS = 3  # of the phase, as its seed's share goes from 0 to 1
OWNER = 4  # a number for the line, by which a change withdraws it
PHASE_SHIFT = 5
STOP = 0
HOP = 1

# The rows of `RoutingData.barred`.
_NOBODY = 0
_AFTER = 1
_BEFORE = 2

Seconds = NDArray[np.int16]


class Patterns(NamedTuple):
    """A network. These are two plain tables, since the search joins them anew for every move.

    Attributes:
        headings: A row for each pattern.
        calls: A row for each of their calls, in order: the stop, and the seconds since the last.
    """

    headings: NDArray[np.int32]
    calls: NDArray[np.int32]


class Change(NamedTuple):
    """For the second half of each batch: the `OWNER`s of the patterns that are `gone`, and those `added`."""

    gone: NDArray[np.int32]
    added: Patterns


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
        transfers: From each stop.
        phases: Rows of a random share of a headway for each lane, in 65,536ths. Both halves are alike.
        barred: Rows that hold the horizon for those who may not board: nobody, the second half or the first.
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
    barred: Seconds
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
    """Room to work in. Between batches, `ready` and `ridden` are all at the horizon.

    Attributes:
        ready: [stop, lane]: when one can be there to board.
        ridden: [stop, lane]: when one can get there by bus.
        on_foot: [zone, lane]: when one can get there on foot.
        reciprocal: One row, of the current headway. Held in a variable, LLVM would widen it to 32 bits.
        earliest: [stop]: no lane of `ready` is sooner.
        is_ridden: [stop]: whether any lane of `ridden` may be within the horizon.
    """

    ready: Seconds
    ridden: Seconds
    on_foot: Seconds
    reciprocal: Seconds
    earliest: NDArray[np.int32]
    is_ridden: Flags


@kernel
def reached(
    data: RoutingData,
    patterns: Patterns,
    change: Change,
    batches: Travellers,
    chosen: Ints,
    labels: Labels,
) -> NDArray[np.float32]:
    """[chosen batch, lane]: the opportunities that each traveller reaches."""
    totals = np.zeros((len(chosen), LANES), np.float32)
    for row, batch in enumerate(chosen):
        seed = batches.seeds[batch]
        _leave_home(data, batches.origins[batch], batches.destinations[batch], labels)
        for ride in range(data.max_rides):
            if ride:
                _transfer(data, labels)
            _ride(data, patterns, change.gone, _NOBODY, seed, labels)
            _ride(data, change.added, change.gone[:0], _BEFORE, seed, labels)
        _count(data, batches.destinations[batch], batches.worth[batch], labels, totals[row])
        _clear(labels, data.horizon)
    return totals


@lean_kernel
def _leave_home(data: RoutingData, origins: Ints, destinations: Ints, labels: Labels) -> None:
    for zone in destinations:
        store(labels.on_foot, zone, data.horizon)
    to_stops = data.to_stops
    to_zones = data.to_zones
    for lane, origin in enumerate(origins):
        for link in range(np.uint64(to_stops.first[origin]), np.uint64(to_stops.first[origin + 1])):
            stop = to_stops.to[link]
            ready = to_stops.seconds[link] + BOARDING_SECONDS
            labels.ready[stop, lane] = ready
            labels.earliest[stop] = min(labels.earliest[stop], ready)
        for link in range(np.uint64(to_zones.first[origin]), np.uint64(to_zones.first[origin + 1])):
            labels.on_foot[to_zones.to[link], np.uint64(lane)] = to_zones.seconds[link]


@lean_kernel
def _ride(
    data: RoutingData,
    patterns: Patterns,
    gone: NDArray[np.int32],
    barred: int,
    seed: int,
    labels: Labels,
) -> None:
    """One round on some `patterns`. `barred` says who may not board those that are not `gone`."""
    draw = seed % max(1, patterns.calls.shape[1] - HOP)
    first_call = 0
    for pattern in range(len(patterns.headings)):
        heading = patterns.headings[pattern]
        calls = patterns.calls[first_call : first_call + heading[CALL_COUNT]]
        first_call += heading[CALL_COUNT]
        who = barred
        for owner in gone:
            if owner == heading[OWNER]:
                who = _AFTER
        if who == _NOBODY:  # compiled apart, since nearly all patterns are open to all
            _ride_along(data, heading, calls, _NOBODY, seed, draw, labels)
        else:
            _ride_along(data, heading, calls, who, seed, draw, labels)


@inlined
def _ride_along(
    data: RoutingData,
    heading: NDArray[np.int32],
    calls: NDArray[np.int32],
    barred: int,
    seed: int,
    draw: int,
    labels: Labels,
) -> None:
    horizon = data.horizon
    headway = heading[HEADWAY]
    hop_column = np.uint64(HOP + draw)
    passes = headway - heading[PHASE_SHIFT + draw]  # when a bus of phase 0 is at the call
    call = 0
    while call < len(calls) - 1:
        passes += calls[np.uint64(call), hop_column]
        soonest = labels.earliest[np.uint32(calls[np.uint64(call), STOP])]
        call += 1
        if soonest >= horizon:
            continue

        shares = load(data.phases, (heading[PHASE_SEED] + seed) % len(data.phases))
        phase = share_of(
            each(shares, headway), times(shares, heading[TURNS])
        )  # whole turns overflow
        bus = plus(phase, horizon + passes % headway)
        # Vectors cannot divide, so multiply by 2**22 / headway, and drop 16 and then 6 bits.
        store(labels.reciprocal, 0, 2**22 // headway)
        stop = np.uint32(calls[call - 1, STOP])
        while True:
            ready = load(labels.ready, stop)
            if barred != _NOBODY:
                ready = greatest(ready, load(data.barred, barred))
            share = share_of(excess(bus, ready), load(labels.reciprocal, 0))
            bus = minus(bus, times(shifted_down(share, 6), headway))
            if call == len(calls) or soonest + calls[np.uint64(call), hop_column] >= horizon:
                break
            hop = calls[np.uint64(call), hop_column]
            stop = np.uint32(calls[np.uint64(call), STOP])
            bus = plus(bus, hop)
            store(labels.ridden, stop, least(load(labels.ridden, stop), bus))
            labels.is_ridden[stop] = True
            soonest = min(soonest + hop, labels.earliest[stop])
            passes += hop
            call += 1


@lean_kernel
def _transfer(data: RoutingData, labels: Labels) -> None:
    transfers = data.transfers
    for stop in range(len(labels.ridden)):
        if not labels.is_ridden[stop]:
            continue
        ridden = load(labels.ridden, stop)
        soonest = smallest(ridden)
        for link in range(np.uint64(transfers.first[stop]), np.uint64(transfers.first[stop + 1])):
            walk = transfers.seconds[link] + BOARDING_SECONDS
            if soonest + walk < data.horizon:
                other = transfers.to[link]
                store(labels.ready, other, least(load(labels.ready, other), plus(ridden, walk)))
                labels.earliest[other] = min(labels.earliest[other], soonest + walk)


@lean_kernel
def _clear(labels: Labels, horizon: int) -> None:
    for stop in range(len(labels.ready)):
        if labels.earliest[stop] < horizon:
            store(labels.ready, stop, horizon)
            labels.earliest[stop] = horizon
        if labels.is_ridden[stop]:
            store(labels.ridden, stop, horizon)
            labels.is_ridden[stop] = False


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
            if labels.is_ridden[to_stops.to[link]]:
                by_bus = plus(load(labels.ridden, to_stops.to[link]), to_stops.seconds[link])
                arrival = least(arrival, by_bus)
        # The zone's row is not needed again, so it takes the seconds to spare.
        store(labels.on_foot, zone, minus(data.horizon, arrival))
        per_second = np.float32(worth[draw] / data.ramp)
        for lane in range(LANES):
            spare = np.float32(labels.on_foot[zone, lane])
            nearer = min(max(spare - short_from, np.float32(0)), ramp)
            totals[lane] += per_second * (min(spare, ramp) + short_weight * nearer)
