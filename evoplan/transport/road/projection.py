"""Road equilibrium by gradient projection (Jayakrishnan, Tsai, Prashker and Rajadhyaksha 1994).

Each pair has a few paths. Flow moves from each dearer path to the pair's cheapest, by a Newton
step towards equal costs. Link costs follow every move, so the next pair already sees it. No move
changes a pair's total flow or makes a path's flow negative.

Searching for shortest paths takes far longer than moving flow. So a round searches once, and then
sweeps over the pairs until little is left to gain among the paths that they have.

A pair's *excess* is what its trips pay beyond the cost of its cheapest path.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...compiled import inlined, lean_kernel
from ...core.arrays import Floats, Ints
from ..pairs import Pairs
from .congestion import Curves, RoadArrays, Traffic, set_flow, traffic_at
from .paths import Paths, link_flows, renewed
from .rounds import Round

# A round ends when the excess is this share of what it was, or this share of what the gap allows.
_SHARE_OF_EXCESS = 0.03
_SHARE_OF_GAP = 0.2
_MOST_SWEEPS = 48

# A pair is settled when its excess is below this share of an even part of the round's target.
_SETTLED_SHARE = 0.2
_FULL_SWEEP_EVERY = 4  # the sweeps in between skip settled pairs

# A step is corrected if it turns a difference in cost round, to more than this share of its size.
_OVERSHOOT = 0.5
_MOST_TRIES = 4


class _Difference(NamedTuple):
    """Working space for the links that two paths do not share.

    Attributes:
        links: Those links, at the front.
        sign: By link: 1 if it gains flow, -1 if it loses flow, else 0. All 0 between moves.
    """

    links: Ints
    sign: NDArray[np.int8]


class _Sweeps(NamedTuple):
    """Working space for a round.

    Attributes:
        choosers: The pairs that have more than one path.
        excess: Of each of those, when it was last looked at.
        difference: For the move at hand.
    """

    choosers: Ints
    excess: Floats
    difference: _Difference


def projection_rounds(roads: RoadArrays, pairs: Pairs, paths: Paths, gap: float) -> Iterator[Round]:
    """Rounds that come ever nearer to equilibrium, without end.

    Args:
        roads: The network.
        pairs: Sorted by origin.
        paths: To start from. Some pairs, or all, may have none.
        gap: The relative gap at which the caller will stop. No round works far beyond it.

    Yields:
        Each round. Asking for the next one changes its arrays.
    """

    def traffic_of(paths: Paths) -> Traffic:
        return traffic_at(link_flows(paths, roads.graph.edge_count), roads.curves)

    if (np.diff(paths.first_path) == 0).any():
        paths, _ = renewed(paths, roads, traffic_of(paths), pairs)
    while True:
        traffic = traffic_of(paths)  # summed afresh, so that rounding never builds up
        paths, least = renewed(paths, roads, traffic, pairs)
        latest = Round(traffic, least, paths)
        yield latest
        total = traffic.total_cost()
        excess = total - latest.least_total_cost(pairs)
        target = max(_SHARE_OF_EXCESS * excess, _SHARE_OF_GAP * gap * total)
        _equalise(paths, roads.curves, traffic, target, _working_space(paths, len(traffic.flow)))


def _working_space(paths: Paths, link_count: int) -> _Sweeps:
    choosers = np.flatnonzero(np.diff(paths.first_path) > 1)
    difference = _Difference(np.empty(link_count, np.int64), np.zeros(link_count, np.int8))
    return _Sweeps(choosers, np.zeros(len(choosers)), difference)


@lean_kernel
def _equalise(paths: Paths, curves: Curves, traffic: Traffic, target: float, work: _Sweeps) -> None:
    """Even out the costs of each pair's paths, until the excess of all pairs is down to `target`."""
    negligible = _SETTLED_SHARE * target / max(len(work.choosers), 1)
    for sweep in range(_MOST_SWEEPS):
        is_full_sweep = sweep % _FULL_SWEEP_EVERY == 0
        total_excess = 0.0
        for chooser in range(len(work.choosers)):
            if not is_full_sweep and work.excess[chooser] <= negligible:
                continue
            pair = work.choosers[chooser]
            cheapest, excess = _cheapest_and_excess(paths, pair, traffic.cost)
            work.excess[chooser] = excess
            total_excess += excess
            if excess > negligible:
                for path in range(paths.first_path[pair], paths.first_path[pair + 1]):
                    if path != cheapest and paths.flow[path] > 0:
                        _move_flow(paths, path, cheapest, curves, traffic, work.difference)
        if is_full_sweep and total_excess <= target:
            break


@inlined
def _cheapest_and_excess(paths: Paths, pair: int, costs: Floats) -> tuple[int, float]:
    cheapest = -1
    lowest_cost = np.inf
    paid = 0.0
    trips = 0.0
    for path in range(paths.first_path[pair], paths.first_path[pair + 1]):
        cost = 0.0
        for place in range(paths.first_link[path], paths.first_link[path + 1]):
            cost += costs[paths.links[place]]
        paid += cost * paths.flow[path]
        trips += paths.flow[path]
        if cost < lowest_cost:
            cheapest = path
            lowest_cost = cost
    return cheapest, paid - lowest_cost * trips


@lean_kernel
def _move_flow(
    paths: Paths, dear: int, cheap: int, curves: Curves, traffic: Traffic, difference: _Difference
) -> None:
    """Move flow from one path of a pair to another, so that their costs come close."""
    sign = difference.sign
    links = difference.links[: _find_difference(paths, dear, cheap, difference)]
    saving = 0.0  # for one vehicle that changes paths
    slope = 0.0
    for link in links:
        saving -= sign[link] * traffic.cost[link]
        slope += traffic.slope[link]

    step = min(paths.flow[dear], saving / slope) if saving > 0 else 0.0
    moved = 0.0
    for _ in range(_MOST_TRIES):
        saving_left = 0.0
        for link in links:
            set_flow(traffic, curves, link, traffic.flow[link] + sign[link] * step)
            saving_left -= sign[link] * traffic.cost[link]
        moved += step
        if saving_left >= -_OVERSHOOT * saving or moved == 0:
            break
        # An empty link is flat at first, which misled the step. Go back along the secant.
        step = moved * saving_left / (saving - saving_left)

    paths.flow[dear] -= moved
    paths.flow[cheap] += moved
    for link in links:
        sign[link] = 0


@inlined
def _find_difference(paths: Paths, dear: int, cheap: int, difference: _Difference) -> int:
    """Fill in the links that only one of two paths has, and return how many there are."""
    for place in range(paths.first_link[cheap], paths.first_link[cheap + 1]):
        difference.sign[paths.links[place]] += 1
    for place in range(paths.first_link[dear], paths.first_link[dear + 1]):
        difference.sign[paths.links[place]] -= 1
    count = 0
    for path in (dear, cheap):
        for place in range(paths.first_link[path], paths.first_link[path + 1]):
            link = paths.links[place]
            if difference.sign[link]:
                difference.links[count] = link
                count += 1
    return count
