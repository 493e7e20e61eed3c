"""The compiled swap search. A station takes the open site that it ranks lowest."""

from __future__ import annotations

import numpy as np

from evoplan.compiled import kernel


@kernel
def swap_search(
    rank: np.ndarray, value: np.ndarray, start: np.ndarray, tolerance: float
) -> np.ndarray:
    """Make the best swap until none raises the sum of `value[station, its site]`.

    The nearest site need not be the most valuable, so every swap is priced in full, from each
    station's first and second choice.
    """
    station_count, site_count = rank.shape
    sites = start.copy()
    while True:
        gain, on_closing = np.zeros(site_count), np.zeros((len(sites), site_count))
        for station in range(station_count):
            ranks, values = rank[station], value[station]
            slot, second = 0, -1
            for other in range(1, len(sites)):
                if ranks[sites[other]] < ranks[sites[slot]]:
                    slot, second = other, sites[slot]
                elif second < 0 or ranks[sites[other]] < ranks[second]:
                    second = sites[other]
            first = sites[slot]
            for site in range(site_count):
                if ranks[site] < ranks[first]:
                    gain[site] += values[site] - values[first]
                else:
                    heir = site if second < 0 or ranks[site] < ranks[second] else second
                    on_closing[slot, site] += values[heir] - values[first]
        for site in sites:
            gain[site] = -np.inf
        best, closed, opened = tolerance, -1, -1
        for slot in range(len(sites)):
            for site in range(site_count):
                if gain[site] + on_closing[slot, site] > best:
                    best, closed, opened = gain[site] + on_closing[slot, site], slot, site
        if closed < 0:
            return sites
        sites[closed] = opened
