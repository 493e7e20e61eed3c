"""Compiled loops over each node's sites, nearest first.

`order[node]` lists the sites by distance and `loss[node]` what being served by each costs, in the
same order, so it never falls along a row. Both objectives are then one problem: minimise the loss.
"""

from __future__ import annotations

import numpy as np

from evoplan.compiled import kernel


@kernel
def nearest_ranks(order: np.ndarray, is_open: np.ndarray) -> np.ndarray:
    """For each node, where its nearest open site stands in its row. At least one site is open."""
    ranks = np.zeros(len(order), np.int64)
    for node in range(len(order)):
        while not is_open[order[node, ranks[node]]]:
            ranks[node] += 1
    return ranks


@kernel
def _book(
    node: int,
    sign: float,
    order: np.ndarray,
    loss: np.ndarray,
    ranks: np.ndarray,
    slot_of: np.ndarray,
    gain: np.ndarray,
    harm: np.ndarray,
    overlap: np.ndarray,
) -> None:
    """Add or take back one node's part in the value of every move."""
    first, second = ranks[node]
    nearest = loss[node, first]
    # With one terminal there is no second; any value from the row's largest up gives true swaps.
    fallback = loss[node, min(second, order.shape[1] - 1)]
    slot = slot_of[order[node, first]]
    harm[slot] += sign * (fallback - nearest)
    for rank in range(second):
        here = loss[node, rank]
        if here >= fallback:
            break
        site = order[node, rank]
        if here < nearest:
            gain[site] += sign * (nearest - here)
        overlap[slot, site] += sign * (fallback - max(here, nearest))


@kernel
def _locate(node: int, order: np.ndarray, slot_of: np.ndarray, ranks: np.ndarray) -> None:
    found = 0
    ranks[node, 1] = order.shape[1]
    for rank in range(order.shape[1]):
        if slot_of[order[node, rank]] >= 0:
            ranks[node, found] = rank
            found += 1
            if found == 2:
                break


@kernel
def _best_move(
    slots: np.ndarray,
    slot_of: np.ndarray,
    fixed: np.ndarray,
    price: np.ndarray,
    gain: np.ndarray,
    harm: np.ndarray,
    overlap: np.ndarray,
    least: int,
    most: int,
) -> tuple[float, int, int]:
    """(profit, site to open, site to close); -1 for the half that an add or a drop lacks."""
    count = (slots >= 0).sum()
    opening = np.where(slot_of < 0, gain - price, -np.inf)
    best = (0.0, -1, -1)
    if count < most and opening.max() > best[0]:
        best = (opening.max(), int(np.argmax(opening)), -1)
    for slot in range(len(slots)):
        closed = slots[slot]
        if closed < 0 or fixed[closed]:
            continue
        closing = price[closed] - harm[slot]
        if count > least and closing > best[0]:
            best = (closing, -1, closed)
        for site in range(len(opening)):
            profit = opening[site] + overlap[slot, site] + closing
            if profit > best[0]:
                best = (profit, site, closed)
    return best


@kernel
def swap_search(
    order: np.ndarray,
    loss: np.ndarray,
    rank_of: np.ndarray,
    start: np.ndarray,
    fixed: np.ndarray,
    price: np.ndarray,
    least: int,
    most: int,
    tolerance: float,
) -> np.ndarray:
    """Make the best swap, add or drop until none helps (Resende and Werneck 2007).

    Each node keeps its nearest and second-nearest terminal. Opening a site and closing a terminal
    is worth gain[site] - harm[terminal] + overlap[terminal, site], and a move changes these only
    for the nodes near it. `rank_of[site, node]` is the inverse of `order`.
    """
    node_count, site_count = order.shape
    slots = np.full(max(most, len(start)), -1)
    slot_of = np.full(site_count, -1)
    for slot in range(len(start)):
        slots[slot], slot_of[start[slot]] = start[slot], slot
    gain, harm = np.zeros(site_count), np.zeros(len(slots))
    overlap = np.zeros((len(slots), site_count))
    ranks = np.zeros((node_count, 2), np.int64)
    touched = np.ones(node_count, np.bool_)
    while True:
        for node in range(node_count):
            if touched[node]:
                _locate(node, order, slot_of, ranks)
                _book(node, 1.0, order, loss, ranks, slot_of, gain, harm, overlap)
        profit, opened, closed = _best_move(
            slots, slot_of, fixed, price, gain, harm, overlap, least, most
        )
        if profit <= tolerance:
            return slot_of >= 0
        for node in range(node_count):
            second = ranks[node, 1]
            touched[node] = (opened >= 0 and rank_of[opened, node] < second) or (
                closed >= 0 and rank_of[closed, node] <= second
            )
            if touched[node]:
                _book(node, -1.0, order, loss, ranks, slot_of, gain, harm, overlap)
        if closed >= 0:
            slots[slot_of[closed]] = -1
            slot_of[closed] = -1
        if opened >= 0:
            slot = int(np.argmin(slots))
            slots[slot], slot_of[opened] = opened, slot


@kernel
def lagrangian_bound(
    order: np.ndarray,
    loss: np.ndarray,
    prices: np.ndarray,
    fixed: np.ndarray,
    least: int,
    most: int,
    fees: np.ndarray,
    known: float,
    work: float,
) -> float:
    """A floor under loss plus price, by subgradient steps on "each node is served once".

    `fees` are the starting multipliers, `known` is a plan's total, and `work` caps the steps.
    """
    node_count, site_count = order.shape
    best, step, idle = -np.inf, 1.0, 0
    direction = np.zeros(node_count)
    while work > 0 and step > 1e-5 and best < known - 1e-10 * abs(known):
        worth = prices.copy()
        for node in range(node_count):
            for rank in range(site_count):
                if loss[node, rank] >= fees[node]:
                    break
                worth[order[node, rank]] += loss[node, rank] - fees[node]
                work -= 1
        chosen = np.zeros(site_count, np.bool_)
        value = fees.sum()
        for count, site in enumerate(np.argsort(np.where(fixed, -np.inf, worth))):
            if count >= most or (count >= least and worth[site] >= 0):
                break
            chosen[site] = True
            value += worth[site]
        idle = 0 if value > best else idle + 1
        best = max(best, value)
        if idle == 25:
            step, idle = step / 2, 0
        for node in range(node_count):
            served = 0
            for rank in range(site_count):
                if loss[node, rank] >= fees[node]:
                    break
                served += chosen[order[node, rank]]
            # A fee past the row's worst loss cannot raise the floor.
            stuck = served == 0 and fees[node] >= loss[node, -1]
            direction[node] = 0.0 if stuck else 0.6 * direction[node] + 1 - served
        length = (direction**2).sum()
        if length == 0:
            break
        fees = np.minimum(fees + step * (known - value) / length * direction, loss[:, -1])
        work -= 10 * (node_count + site_count)
    return best
