"""The exact front, by trying every combination of listed routes.

The choices are counted through like an odometer, with the last slot turning fastest. Each valid one
is held against the best plan so far that costs no more, and joins the front if it covers more.

Counting the trips that a plan covers is the dear part. But a plan covers at most the sum of what
its routes cover alone, and that ceiling rules out nearly every choice without a count.

With the drivers' objectives there is no such ceiling, and `measure_all` measures every choice.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from evoplan.compiled import inlined, kernel, lean_kernel
from evoplan.model import Floats, Ints

from .kernels import SLACK, Problem, nodes_of
from .listing import Listing, keeps_existing_routes, mark_choice, sum_chosen
from .parking import Markets, note_rides, site_figures


class Front(NamedTuple):
    """The best plans so far. Each costs at least as much as the one before, and covers more.

    The first is a stand-in that any real plan beats, so that every plan has one to be held against.

    Attributes:
        costs: Of each plan.
        covered: The trips that each covers.
        choices: [plan, slot]: its rows of the listing.
    """

    costs: Floats
    covered: Floats
    choices: Ints


def empty_front(slots: int) -> Front:
    """A front with only the stand-in, for plans of so many routes."""
    return Front(np.array([-1.0]), np.array([-1.0]), np.full((1, slots), -1, np.int64))


@kernel
def extend_front(problem: Problem, listing: Listing, front: Front, first: int, stop: int) -> Front:
    """Try one stretch of the combinations.

    Args:
        problem: The trips and the budget.
        listing: The routes to combine, at least one for each slot.
        front: From the earlier stretches. It is left as it is.
        first: The stretch is every choice whose first slot has a row from `first` up to `stop`.
        stop: The row at which the next stretch begins.

    Returns:
        The front of this stretch and the earlier ones together.
    """
    slots_at = np.zeros(len(problem.trips), np.int64)
    choice = listing.starts[:-1].copy()
    choice[0] = first
    while _seek_better_plan(problem, listing, front, choice, stop, slots_at):
        cost = sum_chosen(listing.costs, choice)
        covered = mark_choice(problem.trips, listing.routes, choice, slots_at)
        front = _with_plan(front, cost, covered, choice)
        _advance(choice, listing.starts)
    return front


@kernel
def measure_all(
    problem: Problem, markets: Markets, listing: Listing, first: int
) -> tuple[Ints, Floats]:
    """Measure every valid choice whose first slot has the row `first`.

    Returns:
        The choices, and for each its trips covered, its cost and the drivers' three figures.
    """
    most = np.prod(np.diff(listing.starts)[1:])
    choices = np.zeros((most, len(listing.starts) - 1), np.int64)
    values = np.zeros((most, 5))
    slots_at = np.zeros(len(problem.trips), np.int64)
    rides = np.full(len(problem.trips), np.inf)
    by_site = np.zeros((len(markets.spaces), 3))
    measured = np.full(len(listing.starts) - 1, -1)
    choice = listing.starts[:-1].copy()
    choice[0] = first
    count = 0
    while choice[0] == first:
        cost = sum_chosen(listing.costs, choice)
        if cost <= problem.budget * SLACK and keeps_existing_routes(listing.contains, choice):
            _measure_sites(problem.length, markets, listing, choice, measured, rides, by_site)
            for slot in range(len(choice)):
                choices[count, slot] = choice[slot]
            values[count, 0] = mark_choice(problem.trips, listing.routes, choice, slots_at)
            values[count, 1] = cost
            for site in range(len(by_site)):
                for figure in range(3):
                    values[count, 2 + figure] += by_site[site, figure]
            count += 1
        _advance(choice, listing.starts)
    return choices[:count], values[:count]


@lean_kernel
def _measure_sites(
    length: Floats,
    markets: Markets,
    listing: Listing,
    choice: Ints,
    measured: Ints,
    rides: Floats,
    by_site: Floats,
) -> None:
    """Bring `by_site`, which is for the choice `measured`, up to this `choice`."""
    for slot in range(len(choice)):
        if choice[slot] != measured[slot]:
            site = markets.site_of_slot[slot]
            for own in range(len(choice)):
                if markets.site_of_slot[own] == site:
                    note_rides(length, nodes_of(listing.routes, choice[own]), rides)
                    measured[own] = choice[own]
            by_site[site, 0], by_site[site, 1], by_site[site, 2] = site_figures(
                markets, site, rides
            )


@lean_kernel
def _seek_better_plan(
    problem: Problem, listing: Listing, front: Front, choice: Ints, stop: int, slots_at: Ints
) -> bool:
    """Advance `choice` until it belongs on the front. Returns False if the stretch ends first."""
    while choice[0] < stop:
        cost = sum_chosen(listing.costs, choice)
        if cost <= problem.budget * SLACK and keeps_existing_routes(listing.contains, choice):
            to_beat = front.covered[_dearest_within(front.costs, cost)]
            ceiling = sum_chosen(listing.covered_alone, choice)
            if ceiling > to_beat:
                covered = mark_choice(problem.trips, listing.routes, choice, slots_at)
                if covered > to_beat:
                    return True
        _advance(choice, listing.starts)
    return False


@inlined
def _advance(choice: Ints, starts: Ints) -> None:
    """Turn the odometer by one. The first slot never wraps round."""
    slot = len(choice) - 1
    choice[slot] += 1
    while slot > 0 and choice[slot] == starts[slot + 1]:
        choice[slot] = starts[slot]
        slot -= 1
        choice[slot] += 1


@lean_kernel
def _dearest_within(costs: Floats, limit: float) -> int:
    """The last place in the rising `costs` that is at most `limit`, by bisection."""
    low = 0
    high = len(costs)
    while high - low > 1:
        middle = (low + high) // 2
        if costs[middle] <= limit:
            low = middle
        else:
            high = middle
    return low


@kernel
def _with_plan(front: Front, cost: float, covered: float, choice: Ints) -> Front:
    """A new front that has this plan in place of the dearer ones that cover no more."""
    place = _dearest_within(front.costs, cost) + 1
    beaten = 0
    while place + beaten < len(front.costs) and front.covered[place + beaten] <= covered:
        beaten += 1

    size = len(front.costs) - beaten + 1
    new = Front(np.zeros(size), np.zeros(size), np.zeros((size, len(choice)), np.int64))
    for row in range(size):
        if row == place:
            _put(new, row, cost, covered, choice)
        else:
            old = row if row < place else row - 1 + beaten
            _put(new, row, front.costs[old], front.covered[old], front.choices[old])
    return new


@lean_kernel
def _put(front: Front, row: int, cost: float, covered: float, choice: Ints) -> None:
    front.costs[row] = cost
    front.covered[row] = covered
    for slot in range(len(choice)):
        front.choices[row, slot] = choice[slot]
