"""The search's quick estimate of access: sampled travellers on lines with headways.

Half a headway is the wrong wait where many lines share a street, which is where the buses are. So
travellers are simulated. Each *lane* is one traveller, with an origin and, for every pattern, a
random phase: the moment at which its buses happen to pass. A block of lanes goes through RAPTOR's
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
from ..model import Floats, Ints

from .simd import LANES, each, greatest, least, load, minus, plus, share_of, shifted_down, store, times

BOARDING_SECONDS = 60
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


class Walks(NamedTuple):
    """Walks in compressed rows: those from place p are from `first[p]` up to `first[p + 1]`."""

    first: Ints
    to: NDArray[np.uint32]
    seconds: Seconds


class Ground(NamedTuple):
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

    to_stops: Walks
    to_zones: Walks
    transfers: Walks
    phases: NDArray[np.uint16]
    max_rides: int
    horizon: int
    ramp: int


class Blocks(NamedTuple):
    """Samples of travellers.

    Attributes:
        origins: [block, lane]: zones.
        destinations: [block, draw]: zones.
        worth: [block, draw]: the opportunities that each stands for.
        seeds: For each block, a number that decides its phases.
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
    ground: Ground, patterns: Patterns, blocks: Blocks, chosen: Ints, labels: Labels
) -> NDArray[np.float32]:
    """[chosen block, lane]: the opportunities that each traveller reaches."""
    totals = np.zeros((len(chosen), LANES), np.float32)
    for row, block in enumerate(chosen):
        _leave_home(ground, blocks.origins[block], labels)
        for ride in range(ground.max_rides):
            if ride:
                _transfer(ground.transfers, labels)
            _ride(ground, patterns, blocks.seeds[block], labels)
        _count(ground, blocks.destinations[block], blocks.worth[block], labels, totals[row])
    return totals


@lean_kernel
def _leave_home(ground: Ground, origins: Ints, labels: Labels) -> None:
    labels.ready[:] = ground.horizon
    labels.ridden[:] = ground.horizon
    labels.on_foot[:] = ground.horizon
    to_stops = ground.to_stops
    to_zones = ground.to_zones
    for lane, origin in enumerate(origins):
        for link in range(to_stops.first[origin], to_stops.first[origin + 1]):
            labels.ready[to_stops.to[link], lane] = to_stops.seconds[link] + BOARDING_SECONDS
        for link in range(to_zones.first[origin], to_zones.first[origin + 1]):
            labels.on_foot[to_zones.to[link], lane] = to_zones.seconds[link]


@lean_kernel
def _ride(ground: Ground, patterns: Patterns, seed: int, labels: Labels) -> None:
    first_call = 0
    for pattern in range(len(patterns.headings)):
        heading = patterns.headings[pattern]
        headway = each(heading[HEADWAY])
        phase = share_of(
            headway, load(ground.phases, (heading[PHASE_SEED] + seed) % len(ground.phases))
        )
        bus = plus(phase, each(ground.horizon + heading[HEADWAY] - heading[PHASE_SHIFT]))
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
def _transfer(transfers: Walks, labels: Labels) -> None:
    for stop in range(len(labels.ready)):
        ready = load(labels.ready, stop)
        for link in range(np.uint64(transfers.first[stop]), np.uint64(transfers.first[stop + 1])):
            walk = each(transfers.seconds[link] + BOARDING_SECONDS)
            ready = least(ready, plus(load(labels.ridden, transfers.to[link]), walk))
        store(labels.ready, stop, ready)


@lean_kernel
def _count(
    ground: Ground,
    destinations: Ints,
    worth: NDArray[np.float32],
    labels: Labels,
    totals: NDArray[np.float32],
) -> None:
    to_stops = ground.to_stops
    for draw, zone in enumerate(destinations):
        if not worth[draw]:
            continue
        arrival = load(labels.on_foot, zone)
        for link in range(np.uint64(to_stops.first[zone]), np.uint64(to_stops.first[zone + 1])):
            by_bus = plus(load(labels.ridden, to_stops.to[link]), each(to_stops.seconds[link]))
            arrival = least(arrival, by_bus)
        # The zone's row is not needed again, so it takes the seconds to spare.
        store(labels.on_foot, zone, least(minus(each(ground.horizon), arrival), each(ground.ramp)))
        per_second = np.float32(worth[draw] / ground.ramp)
        for lane in range(LANES):
            totals[lane] += per_second * np.float32(labels.on_foot[zone, lane])


@kernel
def worst_detour(km: Floats) -> float:
    """The sharpest spur of a path through rows of (x, y): its length over a little more than its span."""
    along = np.zeros(len(km))
    for stop in range(1, len(km)):
        along[stop] = along[stop - 1] + np.hypot(
            km[stop, 0] - km[stop - 1, 0], km[stop, 1] - km[stop - 1, 1]
        )
    worst = 0.0
    for start in range(len(km)):
        for end in range(start + 2, len(km)):
            span = np.sqrt((km[end, 0] - km[start, 0]) ** 2 + (km[end, 1] - km[start, 1]) ** 2)
            worst = max(worst, (along[end] - along[start]) / (span + 0.25))
    return worst


@kernel
def farthest_from(path: Floats, points: Floats) -> float:
    """How far the farthest of some points is from a path. Both are rows of (x, y)."""
    farthest = 0.0
    for point in range(len(points)):
        nearest = np.inf
        for hop in range(len(path) - 1):
            step_x = path[hop + 1, 0] - path[hop, 0]
            step_y = path[hop + 1, 1] - path[hop, 1]
            x = points[point, 0] - path[hop, 0]
            y = points[point, 1] - path[hop, 1]
            share = min(max((x * step_x + y * step_y) / (step_x**2 + step_y**2 + 1e-12), 0.0), 1.0)
            nearest = min(nearest, (x - share * step_x) ** 2 + (y - share * step_y) ** 2)
        farthest = max(farthest, nearest)
    return np.sqrt(farthest)
