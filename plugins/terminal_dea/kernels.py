"""Local search: make the best swap of a terminal for a closed site, until none helps.

Each station takes the open site that it ranks lowest. That need not be its most valuable one, so
opening a site can do harm, and every swap is priced in full. One pass over the stations prices them
all, since a station can only end at its first choice, its second choice or the new site. This is
the idea of Whitaker's (1983) fast interchange for the p-median.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from evoplan.compiled import inlined, kernel
from evoplan.model import Flags, Floats, Ints

_NONE = -1


class _Changes(NamedTuple):
    """A swap changes the total by `on_opening[site] + on_closing[slot, site]`.

    Attributes:
        on_opening: From the stations that prefer the new site to their own, whatever closes.
        on_closing: From the other stations of the terminal in that slot, which have to move.
    """

    on_opening: Floats
    on_closing: Floats


@kernel
def swap_search(
    rank: Floats, value: Floats, start: Ints, is_fixed: Flags, tolerance: float
) -> Ints:
    """Raise the sum of `value[station, its site]` until no single swap can.

    Args:
        rank: [station, site] A station takes the open site for which this is lowest.
        value: [station, site] What the pair adds to the score.
        start: The open sites to start from. A site's place in this array is its slot.
        is_fixed: Whether each site must stay open.
        tolerance: A swap must gain more than this, so that rounding cannot cause a cycle.

    Returns:
        The open sites in the end, in no order.

    Example:
        >>> value = np.array([[1.0, 5.0], [2.0, 1.0]])
        >>> swap_search(-value, value, np.array([0]), np.zeros(2, bool), 1e-9).tolist()
        [1]
    """
    sites = start.copy()
    while True:
        changes = _price_swaps(rank, value, sites)
        slot, site = _best_swap(changes, is_fixed[sites], tolerance)
        if slot == _NONE:
            return sites
        sites[slot] = site


@kernel
def _price_swaps(rank: Floats, value: Floats, sites: Ints) -> _Changes:
    station_count, site_count = rank.shape
    on_opening = np.zeros(site_count)
    on_closing = np.zeros((len(sites), site_count))
    for station in range(station_count):
        ranks = rank[station]
        values = value[station]
        slot, second = _two_choices(ranks, sites)
        first = sites[slot]
        for site in range(site_count):
            if ranks[site] < ranks[first]:
                on_opening[site] += values[site] - values[first]
            else:
                next_best = site if second < 0 or ranks[site] < ranks[second] else second
                on_closing[slot, site] += values[next_best] - values[first]
    for site in sites:
        on_opening[site] = -np.inf  # it is open already
    return _Changes(on_opening, on_closing)


@inlined
def _two_choices(ranks: Floats, sites: Ints) -> tuple[int, int]:
    """The slot of a station's first choice, and the site of its second or `_NONE`."""
    first_slot = 0
    second = _NONE
    for slot in range(1, len(sites)):
        if ranks[sites[slot]] < ranks[sites[first_slot]]:
            second = sites[first_slot]
            first_slot = slot
        elif second < 0 or ranks[sites[slot]] < ranks[second]:
            second = sites[slot]
    return first_slot, second


@kernel
def _best_swap(changes: _Changes, stays: Flags, tolerance: float) -> tuple[int, int]:
    """The slot to close and the site to open. Both are `_NONE` if no swap gains enough."""
    slot_count, site_count = changes.on_closing.shape
    best_gain = tolerance
    best = (_NONE, _NONE)
    for slot in range(slot_count):
        for site in range(site_count):
            gain = changes.on_opening[site] + changes.on_closing[slot, site]
            if gain > best_gain and not stays[slot]:
                best_gain = gain
                best = (slot, site)
    return best
