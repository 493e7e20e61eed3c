"""Lines and walks as one graph, and the loading of trips onto it.

Beside the caller's nodes, each segment of a line has a node for being aboard. The edges come in
four blocks, in this order:

    board     from a stop to aboard the segment that starts there; the only edge with a wait
    alight    from aboard a segment to the stop at its end; takes the segment's time
    stay on   from aboard a segment to aboard the next; takes the segment's time too
    walk      between any two of the caller's nodes

With crowding, the cost of a ride grows with its load. Frank–Wolfe steps then mix optimal
strategies until no rider can gain by changing (Spiess 1993).
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...core.arrays import Floats, Ints
from ...core.errors import warn
from ...streets.graph import Graph
from ..line_search import best_step
from ..pairs import Pairs
from .hyperpaths import Services, assign_strategies
from .lines import Segments, TransitLine

AMOUNTS = ("riding", "walking", "boardings", "ride_length", "walk_length")
_CROWDING_GAP = 1e-4
_CROWDING_ROUNDS = 300


class WalkLinks(NamedTuple):
    """One-way walks from the nodes `tails` to the nodes `heads`."""

    tails: Ints
    heads: Ints
    minutes: Floats
    lengths: Floats

    @classmethod
    def join(cls, *parts: WalkLinks) -> WalkLinks:
        """The walks of all the parts, in order."""
        return cls(*(np.concatenate(column) for column in zip(*parts, strict=True)))

    def reversed(self) -> WalkLinks:
        """The same walks, the other way."""
        return self._replace(tails=self.heads, heads=self.tails)


class TransitLoad(NamedTuple):
    """The result of loading trips.

    Attributes:
        volumes: The riders on each segment.
        boardings: The riders who board at the start of each segment.
        skims: A row for each pair, with one rider's expected `cost`, `waiting` and each of
            AMOUNTS; NaN where the pair is not served.
    """

    volumes: Floats
    boardings: Floats
    skims: pd.DataFrame


class Mix(NamedTuple):
    """Trips loaded by one strategy for each destination, or by a mix of several.

    Attributes:
        flows: The riders on each edge, and last the minutes that all riders wait. Waiting is thus
            like one more edge of cost 1, and the total cost is a plain sum of flow × cost.
        least: The cost of each pair's best strategy; infinite where it has none.
        waiting: The minutes that a rider of each pair waits.
        sums: By [pair, amount], for one rider.
    """

    flows: Floats
    least: Floats
    waiting: Floats
    sums: Floats

    def towards(self, target: Mix, step: float) -> Mix:
        """The mix in which a share `step` of the riders has changed to the target's strategies."""
        return Mix(
            flows=self.flows + step * (target.flows - self.flows),
            least=target.least,
            waiting=self.waiting + step * (target.waiting - self.waiting),
            sums=self.sums + step * (target.sums - self.sums),
        )


class TransitNetwork:
    """Lines over numbered stops, and walks between numbered nodes.

    Args:
        node_count: How many nodes the stops and the walks use.
        lines: One boards at the node that has the stop's number.
        walks: Every way to go on foot.
        wait_factor: The wait for a set of lines, as a share of their combined headway.
        boarding_penalty: The minutes that each boarding adds to the cost.
        alight_offset: One alights at the node that has the stop's number plus this. It lets a
            caller tell arriving at a stop from leaving it.
    """

    def __init__(
        self,
        node_count: int,
        lines: Sequence[TransitLine],
        walks: WalkLinks,
        *,
        wait_factor: float,
        boarding_penalty: float,
        alight_offset: int = 0,
    ) -> None:
        segments = Segments.of(lines)
        segment_count = len(segments.minutes)
        aboard = node_count + np.arange(segment_count)
        staying = aboard[segments.continuing]
        graph = Graph.from_edges(
            node_count + segment_count,
            tails=np.concatenate([segments.starts, aboard, staying, walks.tails]),
            heads=np.concatenate([aboard, segments.ends + alight_offset, staying + 1, walks.heads]),
        )
        self._segments = segments
        self._line_count = len(lines)
        self._line_of = np.repeat(np.arange(len(lines)), [len(line.times) for line in lines])
        # The edges to alight and to stay on are both rides, along these segments.
        self._ridden_segment = np.concatenate([np.arange(segment_count), segments.continuing])
        self._boards = slice(0, segment_count)
        self._rides = slice(segment_count, segment_count + len(self._ridden_segment))
        on_foot = slice(self._rides.stop, graph.edge_count)

        amounts = {name: np.zeros(graph.edge_count) for name in AMOUNTS}
        amounts["boardings"][self._boards] = 1
        amounts["riding"][self._rides] = segments.minutes[self._ridden_segment]
        amounts["ride_length"][self._rides] = segments.lengths[self._ridden_segment]
        amounts["walking"][on_foot] = walks.minutes
        amounts["walk_length"][on_foot] = walks.lengths
        self._amounts = np.column_stack(list(amounts.values()))

        times = amounts["riding"] + amounts["walking"] + boarding_penalty * amounts["boardings"]
        frequencies = np.full(graph.edge_count, np.inf)
        frequencies[self._boards] = 1 / (wait_factor * segments.headways)
        self._services = Services(graph, times, frequencies)

    def assign(self, pairs: Pairs, crowding: float = 0.0) -> TransitLoad:
        """Load trips by their optimal strategies.

        Args:
            pairs: Trips an hour between nodes.
            crowding: A minute aboard feels like 1 + crowding × (load / capacity)² minutes.

        Returns:
            The riders on each segment, and what each pair's trip is like.
        """
        mix = self.best_strategies(pairs)
        if crowding:
            mix = self._crowded_equilibrium(mix, pairs, crowding)
        return self.load_of(mix)

    def load_of(self, mix: Mix) -> TransitLoad:
        """The riders on each segment under a `mix`, and what each pair's trip is like."""
        skims = np.column_stack([mix.least, mix.waiting, mix.sums])
        skims[np.isinf(mix.least)] = np.nan
        return TransitLoad(
            volumes=self._on_segments(mix.flows),
            boardings=mix.flows[self._boards],
            skims=pd.DataFrame(skims, columns=["cost", "waiting", *AMOUNTS]),
        )

    def by_line(self, flows: Floats) -> Floats:
        """The boardings of each line, from a mix's `flows` or from a load's boardings."""
        return np.bincount(self._line_of, flows[self._boards], self._line_count).astype(float)

    def best_strategies(self, pairs: Pairs, costs: Floats | None = None) -> Mix:
        """Load each of the `pairs` by its best strategy at these `costs`, or in empty buses."""
        times = self._services.times if costs is None else costs[:-1]
        services = self._services._replace(times=times)
        loading = assign_strategies(services, pairs, np.column_stack([times, self._amounts]))
        time_on_edges = loading.sums[:, 0]
        sums = loading.sums[:, 1:]
        # The part of a pair's cost that is not spent on edges is spent waiting.
        waiting = np.maximum(loading.least - time_on_edges, 0)
        waiting[np.isinf(loading.least)] = 0
        flows = np.append(loading.volumes, (pairs.trips * waiting).sum())
        return Mix(flows, loading.least, waiting, sums)

    def crowded_costs(self, flows: Floats, crowding: float) -> Floats:
        """The cost of each entry of a mix's `flows`, at this `crowding`."""
        fullness = self._on_segments(flows) / self._segments.hourly_places
        costs = np.append(self._services.times, 1.0)  # the last is that of a minute's wait
        costs[self._rides] *= 1 + crowding * fullness[self._ridden_segment] ** 2
        return costs

    def _crowded_equilibrium(self, mix: Mix, pairs: Pairs, crowding: float) -> Mix:
        costs_at = functools.partial(self.crowded_costs, crowding=crowding)
        for _ in range(_CROWDING_ROUNDS):
            costs = costs_at(mix.flows)
            target = self.best_strategies(pairs, costs)
            saving = (costs * (mix.flows - target.flows)).sum()
            if saving <= _CROWDING_GAP * (costs * mix.flows).sum():
                return mix._replace(least=target.least)
            mix = mix.towards(target, best_step(costs_at, mix.flows, target.flows))
        warn(f"Crowded transit assignment stopped short of relative gap {_CROWDING_GAP:g}.")
        return mix

    def _on_segments(self, flows: Floats) -> Floats:
        riders = np.bincount(self._ridden_segment, flows[self._rides], len(self._segments.minutes))
        return np.asarray(riders, dtype=float)
