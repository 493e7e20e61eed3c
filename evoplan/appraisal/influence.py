"""Judging an edit on the travellers to whom it can matter.

An edit of one line makes no difference to most of a large city. So travellers are drawn mostly near the
stops that change, and each counts for less by as much as they were more likely to be drawn. That is
importance sampling: the estimate stays unbiased, and needs no more travellers in a larger city.
"""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ..access.sampled_kernels import PAIRS, Patterns, Travellers
from ..access.travellers import km_to_nearest
from ..core.arrays import Floats, Ints
from ..transit import Edit, Line, Network
from ..transit.patterns import Hop
from .surrogate import Surrogate

_NEAR_KM = 0.2  # the influence of a stop has halved at this distance
_ALONG_THE_LINE = 0.3  # the influence of a changed line's other stops
_THINNED_KM = 0.3  # of stops that are this close, one stands for all


class Gains(NamedTuple):
    """[batch, traveller]: `amounts` that each estimate a gain, and the travellers' `origins`."""

    amounts: Floats
    origins: Ints


class Trial:
    """Estimates what one edit adds to the mean resident's access.

    Args:
        surrogate: Routes the travellers.
        network: The one that the edit is made to.
        edit: Any.
        weights: How much each zone counts. For the mean they sum to 1.
    """

    def __init__(
        self, surrogate: Surrogate, network: Patterns, edit: Edit, weights: Floats
    ) -> None:
        self._surrogate = surrogate
        self._network = network
        self._change = surrogate.change(edit)
        problem = surrogate.problem
        sampler = surrogate.travellers
        before, after = (_timing_by_hop(problem.network, lines) for lines in edit)
        touched = before | after
        changed = [hop for hop in touched if before.get(hop) != after.get(hop)]

        def km_to(hops: list[Hop]) -> Floats:
            return km_to_nearest(problem.zone_km, problem.km[[hop[0] for hop in hops]], _THINNED_KM)

        km = to_change = km_to(list(touched))
        if 0 < len(changed) < len(touched):
            to_change = km_to(changed)
        closeness = np.maximum(1 / (_NEAR_KM + to_change), _ALONG_THE_LINE / (_NEAR_KM + km))
        self._goals = sampler.destinations(km)
        self._homes = sampler.urn(weights * surrogate.has_a_stop, closeness * self._goals.factors)

    def sample(self, batches: int, rng: Generator) -> Gains:
        """The gains of so many `batches` of fresh travellers."""
        return self._gains(self._pairs(batches, rng))

    def under_each_draw(self, batches: int, rng: Generator) -> Floats:
        """The mean gain of the same `batches` of travellers, under each draw of the running times."""
        draws = len(self._surrogate.draws)
        pairs = self._pairs(batches, rng)
        seeds = pairs.seeds // draws * draws
        by_draw = (self._gains(pairs._replace(seeds=seeds + draw)) for draw in range(draws))
        return np.array([gains.amounts.mean() for gains in by_draw])

    def _pairs(self, batches: int, rng: Generator) -> Travellers:
        return self._surrogate.travellers.in_pairs(batches, self._homes, self._goals, rng)

    def _gains(self, pairs: Travellers) -> Gains:
        gains = self._surrogate.gains(self._network, self._change, pairs)
        origins = pairs.origins[:, :PAIRS]
        return Gains(gains * self._homes.total / self._homes.factors[origins], origins)


def _timing_by_hop(network: Network, lines: tuple[Line, ...]) -> dict[Hop, tuple[int, int]]:
    timing: dict[Hop, tuple[int, int]] = {}
    for line in lines:
        for stops in network.stops_of(line):
            timing.update(dict.fromkeys(itertools.pairwise(stops), (line.headway, line.offset)))
    return timing
