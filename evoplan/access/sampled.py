"""The sampled router: what random travellers reach on lines with headways, in about a millisecond.

`sampled_kernels.py` explains the method.
"""

from __future__ import annotations

import functools
import zlib
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.random import Generator

from ..core.arrays import Floats, Ints
from ..formats.gtfs.transfers import BOARDING_SECONDS
from . import sampled_kernels as kernels
from .city import City
from .sampled_kernels import PAIRS, Change, Patterns, Travellers
from .simd import new_rows
from .travellers import LANES_A_ZONE, PHASE_ROWS, TravellerSampler

_SIDES = np.repeat([[0, 0], [0, 1], [1, 0]], PAIRS, axis=1).astype(np.int16)
CYCLE_SECONDS = 7200
_SHORTEST_HEADWAY = 65  # so that its reciprocal fits 16 bits


class SampledRouter:
    """Routes samples of travellers.

    Args:
        city: The stops, zones and walks.
        km: The stops' positions on a plane.
        zone_km: The zones' likewise.
        within: The limit, in minutes.
        opportunities: In each zone.
        softness: An opportunity fades out over this share of the limit, each side of it.
        interchanges: Stops where riders may change although no zone can walk to them.
        short_weight: The share by which an opportunity within two thirds of the limit counts for more.
        new_stops: So many of the last stops have no bus today, and may get one.

    Attributes:
        data: What the kernel needs of the city.
        travellers: Draws them.
        has_a_stop: Which zones can walk to one. No plan changes what the others reach.
    """

    def __init__(
        self,
        city: City,
        km: Floats,
        zone_km: Floats,
        within: float,
        opportunities: Floats,
        softness: float = 0.1,
        interchanges: Ints | None = None,
        short_weight: float = 0.0,
        new_stops: int = 0,
    ) -> None:
        self._interchanges = interchanges
        walks = city.walks
        limit = 60 * within
        horizon = round(limit * (1 + softness))
        rng = np.random.default_rng(0)
        zones = np.arange(len(zone_km))
        no_walks = _short_walks(walks.to_zones, zones[:0], zones, horizon)
        self.data = kernels.RoutingData(
            to_stops=no_walks,
            to_zones=_short_walks(walks.to_zones, zones, zones, horizon),
            transfers=no_walks,
            phases=_even_phases(rng),
            barred=horizon * _SIDES,
            max_rides=city.rules.max_rides,
            horizon=horizon,
            ramp=round(2 * softness * limit),
            short_horizon=horizon - round(limit / 3),
            short_weight=short_weight,
        )
        self._count_today = len(km) - new_stops
        self._stop_ranks = rng.permutation(self._count_today)
        self.take_stops(city, km)
        self.travellers = TravellerSampler(zone_km, opportunities, within)

    def take_stops(self, city: City, km: Floats) -> None:
        """Take those of a `city`, which are at these `km`, and may be more than before. Patterns stay good."""
        self._east = km[:, 0]
        walks = city.walks
        # Any other stop that no zone can walk to matters only as time on the bus.
        # Rows in the order that buses call at them let the processor read ahead.
        called_at = pd.unique(city.service.calls.stop)
        is_useful = np.isin(called_at, walks.to_stops.to)
        if self._interchanges is not None:
            is_useful |= np.isin(called_at, self._interchanges)
        useful = np.r_[called_at[is_useful], np.arange(self._count_today, len(km))]
        self._row_of = np.full(len(km), -1)
        self._row_of[useful] = np.arange(len(useful))
        self._stop_ranks = np.r_[self._stop_ranks, np.arange(len(self._stop_ranks), len(km))]
        zones = np.arange(len(walks.to_stops.first) - 1)
        horizon = self.data.horizon
        self.data = self.data._replace(
            to_stops=_short_walks(walks.to_stops, zones, self._row_of, horizon - BOARDING_SECONDS),
            transfers=_short_walks(walks.transfers, useful, self._row_of, horizon),
        )
        self.has_a_stop = np.diff(self.data.to_stops.first) > 0
        self._row_counts = (len(useful), len(useful), len(zones))
        vars(self).pop("_labels", None)

    @functools.cached_property
    def _labels(self) -> kernels.Labels:
        ready, ridden, on_foot = map(new_rows, self._row_counts)
        ready[:] = ridden[:] = self.data.horizon
        earliest = np.full(len(ready), self.data.horizon, np.int32)
        return kernels.Labels(
            ready, ridden, on_foot, new_rows(1), earliest, np.zeros(len(ready), bool)
        )

    def __getstate__(self) -> dict[str, object]:
        """A worker makes its own room to work in, since a copy would not be aligned."""
        return {name: value for name, value in vars(self).items() if name != "_labels"}

    def reached(self, patterns: Patterns, batches: Travellers, chosen: Ints) -> Floats:
        """[chosen batch, lane]: the opportunities that each traveller reaches."""
        return self._routed(patterns, _NO_CHANGE, batches, chosen)

    def gains(self, patterns: Patterns, change: Change, pairs: Travellers) -> Floats:
        """[batch, traveller]: the opportunities that a `change` adds, for travellers in `pairs`."""
        reached = self._routed(patterns, change, pairs, np.arange(len(pairs.seeds)))
        return reached[:, PAIRS:] - reached[:, :PAIRS]

    def _routed(
        self, patterns: Patterns, change: Change, batches: Travellers, chosen: Ints
    ) -> Floats:
        reached = kernels.reached(self.data, patterns, change, batches, chosen, self._labels)
        return reached.astype(float)

    def pattern(
        self,
        stops: Sequence[int],
        seconds: Ints,
        headway: float,
        name: int,
        leaves: Ints | None = None,
    ) -> Patterns:
        """Some `stops`, the `seconds` to each and a `headway`, as the kernel takes them.

        `name` is the line's number, or negative for a new one. `seconds` may have a column for each draw of
        the running times, if every pattern has as many. With a time at which a bus `leaves` in each draw,
        the pattern keeps to the clock. Its headway must then divide `CYCLE_SECONDS`.

        A move is judged by the difference that it makes to the same travellers. That is far less
        noisy if the buses pass the unchanged part of a line as they did. So phases are tied to one
        stop, the lowest in a random ranking, which most changes to a line leave in place.
        """
        numbers = np.array(stops)
        seconds = seconds.reshape(len(stops), -1)
        rows = self._row_of[numbers]
        kept = np.flatnonzero(rows >= 0)
        if len(kept) < 2:
            return joined([])
        whole_headway = int(np.clip(headway, _SHORTEST_HEADWAY, kernels.LONGEST_HEADWAY))
        anchor = kept[np.argmin(self._stop_ranks[numbers[kept]])]
        is_eastward = self._east[stops[0]] < self._east[stops[-1]]
        onward = stops[min(anchor + 1, len(stops) - 1)] if name < 0 else is_eastward
        seed = zlib.crc32(f"{name} {stops[anchor]} {onward}".encode()) % PHASE_ROWS
        shift = (seconds[anchor] - seconds[kept[0]]) % whole_headway
        turns = 1
        if leaves is not None:  # the later one leaves home, the sooner the bus comes
            seed = 0
            turns = -CYCLE_SECONDS // whole_headway
            shift = -(leaves + seconds[kept[0]]) % whole_headway
        hops = np.minimum(
            np.diff(seconds[kept], axis=0, prepend=seconds[kept[:1]]), kernels.LONGEST_HOP
        )
        heading = np.array([[len(kept), whole_headway, seed, turns, 0, *shift]], np.int32)
        return Patterns(heading, np.column_stack([rows[kept], hops]).astype(np.int32))


def joined(parts: Sequence[Patterns]) -> Patterns:
    """Several `parts` as one set of patterns."""
    parts = [part for part in parts if len(part.headings)]
    if not parts:
        return Patterns(
            np.zeros((0, kernels.PHASE_SHIFT + 1), np.int32), np.zeros((0, 2), np.int32)
        )
    headings, calls = zip(*parts, strict=True)
    return Patterns(np.concatenate(headings), np.concatenate(calls))


_NO_CHANGE = Change(np.zeros(0, np.int32), joined([]))


def _short_walks(
    links: tuple[Ints, np.ndarray, np.ndarray], sources: Ints, row_of: Ints, limit: int
) -> kernels.ShortWalks:
    """The walks from these `sources`, in their order, to the places that have a row."""
    first, to, seconds = links
    starts = pd.Index(sources).get_indexer(np.repeat(np.arange(len(first) - 1), np.diff(first)))
    kept = np.flatnonzero((starts >= 0) & (row_of[to] >= 0) & (seconds < limit))
    kept = kept[np.argsort(starts[kept], kind="stable")]
    first = np.searchsorted(starts[kept], np.arange(len(sources) + 1))
    return kernels.ShortWalks(
        first, row_of[to[kept]].astype(np.uint32), seconds[kept].astype(np.int16)
    )


def _even_phases(rng: Generator) -> np.ndarray:
    """The travellers of one zone get phases that are spread evenly over the headway."""
    strata = np.tile(np.arange(LANES_A_ZONE), (PHASE_ROWS * PAIRS // LANES_A_ZONE, 1))
    shares = (rng.permuted(strata, axis=1) + rng.random(strata.shape)) / LANES_A_ZONE
    phases = new_rows(PHASE_ROWS, np.uint16)
    phases[:] = np.tile(65536 * shares.reshape(PHASE_ROWS, PAIRS), 2)
    return phases


class Panel:
    """A sample of travellers, with what they reach on the current network, worked out when first needed."""

    def __init__(self, router: SampledRouter, batches: Travellers, patterns: Patterns) -> None:
        self._router = router
        self.batches = batches
        self._values = np.zeros(batches.origins.shape)
        self.move_to(patterns)

    def move_to(self, patterns: Patterns) -> None:
        """Make this the current network."""
        self._patterns = patterns
        self._is_known = np.zeros(len(self._values), dtype=bool)

    def now(self, chosen: Ints) -> Floats:
        """[chosen batch, lane] on the current network."""
        unknown = chosen[~self._is_known[chosen]]
        if len(unknown):
            self._values[unknown] = self.on(self._patterns, unknown)
            self._is_known[unknown] = True
        return self._values[chosen]

    def on(self, patterns: Patterns, chosen: Ints) -> Floats:
        """[chosen batch, lane] on another network."""
        return self._router.reached(patterns, self.batches, chosen)
