"""The two exact methods: combining listed routes, and the paper's MILP.

Combining is far quicker, so the MILP is only for scenarios with too many routes to combine.

The MILP differs from the printed one in three ways. Constraint (12) bounds u by z, not by 1 - z.
In (15) each route has its own order variables, which forbid loops as in Miller, Tucker and Zemlin
(1960). And there is no dummy node: a route ends at the node that it enters and does not leave.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from evoplan.model import Genome, InputError, Milp, check_milp

from .catalogue import Catalogue
from .combining import empty_front, extend_front, measure_all
from .instance import Instance, Route
from .listing import Listing
from .schema import DRIVERS_OBJECTIVES

if TYPE_CHECKING:
    import cvxpy as cp

# Numbers of combinations.
_MOST_FOR_A_PROOF = 3e10
_MOST_FOR_A_BOUND = 3e6
_MOST_WITH_DRIVERS = 1e8
_MOST_AT_ONCE = 5e6
_STRETCH = 50_000_000


def contenders(
    instance: Instance, catalogue: Catalogue, *, quick: bool = False
) -> Iterator[Genome] | None:
    """Valid plans that include the whole Pareto front.

    Args:
        instance: The scenario.
        catalogue: Its valid routes.
        quick: Give up unless it takes only a moment.

    Returns:
        The plans, found as they are asked for. None if there are too many routes to combine.
    """
    listing = catalogue.quick_listing if quick else catalogue.thorough_listing()
    if listing is None:
        return None
    combinations = math.prod(np.diff(listing.starts).tolist())
    if combinations > (_MOST_FOR_A_BOUND if quick else _MOST_FOR_A_PROOF):
        return None
    if not combinations:
        return iter(())
    if not instance.scenario.parameters.drivers_objectives:
        return _combine(instance, catalogue, listing)
    if combinations > min(_MOST_WITH_DRIVERS, _MOST_AT_ONCE * listing.starts[1]):
        return None
    return _combine_with_drivers(instance, catalogue, listing)


def _combine_with_drivers(
    instance: Instance, catalogue: Catalogue, listing: Listing
) -> Iterator[Genome]:
    """Work through the first slot's routes, and yield the plans that each adds to the front."""
    import moocore

    names = instance.scenario.parameters.drivers_objectives
    columns = [0, 1, *(2 + DRIVERS_OBJECTIVES.index(name) for name in names)]
    maximise = [True, False, *(name != "overflow" for name in names)]
    front = np.zeros((0, len(columns)))
    latest: list[Genome] = []
    for first in range(listing.starts[1]):
        choices, values = measure_all(instance.problem, instance.markets, listing, first)
        if len(choices):
            points = np.vstack([front, values[:, columns]])
            is_kept = moocore.is_nondominated(points, maximise=maximise)
            added = choices[is_kept[len(front) :]]
            front = points[is_kept]
            latest = [catalogue.to_genome(listing, choice) for choice in added] or latest[-1:]
        yield from latest


def _combine(instance: Instance, catalogue: Catalogue, listing: Listing) -> Iterator[Genome]:
    """Work in stretches, and yield the plans that each adds to the front."""
    first_slot_rows, *other_slots_rows = np.diff(listing.starts).tolist()
    rows_per_stretch = max(1, _STRETCH // math.prod(other_slots_rows))
    front = empty_front(len(instance.origins))
    latest: list[Genome] = []
    for first in range(0, first_slot_rows, rows_per_stretch):
        stop = min(first + rows_per_stretch, first_slot_rows)
        front = extend_front(instance.problem, listing, front, first, stop)
        added = front.choices[front.choices[:, 0] >= first]
        # A stretch that adds none repeats a plan, so that the engine gets to look at its clock.
        latest = [catalogue.to_genome(listing, choice) for choice in added] or latest[-1:]
        yield from latest


def route_milp(instance: Instance) -> Milp:
    """The paper's MILP, corrected.

    Args:
        instance: The scenario.

    Returns:
        The formulation, with the objectives covered and cost.

    Raises:
        InputError: If it would be too large to solve, or the drivers' figures are objectives.
    """
    if instance.scenario.parameters.drivers_objectives:
        raise InputError(
            f"{instance.scenario.path}: there are too many routes to try them all, and the drivers' "
            "objectives have no exact program. Use --engine ga, or set drivers.objectives = []."
        )
    return _Formulation(instance).milp()


class _Formulation:
    """The MILP's variables. An *arc* is a link in one direction, and a *pair* two nodes with trips.

    `_uses[slot, arc]` is the paper's x, `_joins[slot, pair]` its z, and `_covered[pair]` its u.
    """

    def __init__(self, instance: Instance) -> None:
        import cvxpy as cp

        self._instance = instance
        self._problem = instance.problem
        self._tails, self._heads = np.nonzero(instance.representation.linked)
        self._one_end, self._other_end = np.nonzero(np.triu(instance.problem.trips))
        slots = len(instance.origins)
        arcs = len(self._tails)
        pairs = len(self._one_end)
        check_milp(slots * (pairs + arcs))
        self._uses = cp.Variable((slots, arcs), boolean=True)
        self._joins = cp.Variable((slots, pairs), nonneg=True)
        self._covered = cp.Variable(pairs, bounds=[0, 1])

    def milp(self) -> Milp:
        """The objectives and all the constraints."""
        import cvxpy as cp

        problem = self._problem
        covered = problem.trips[self._one_end, self._other_end] @ self._covered
        cost = cp.sum(self._uses @ problem.cost[self._tails, self._heads])
        constraints = [cost <= problem.budget, self._covered <= cp.sum(self._joins, axis=0)]
        for slot, origin in enumerate(self._instance.origins):
            constraints += self._is_valid_route(slot, origin)
        for route in self._instance.existing.values():
            constraints += self._is_kept(route)
        return Milp([covered, cost], constraints, self._genome)

    def _is_valid_route(self, slot: int, origin: int) -> list[cp.Constraint]:
        """A slot's arcs make one valid route, which joins only the pairs that it visits."""
        import cvxpy as cp
        from scipy.sparse import csr_array

        problem = self._problem
        nodes = len(problem.trips)
        arcs = np.arange(len(self._tails))
        leaving = csr_array((np.ones(len(arcs)), (self._tails, arcs)), (nodes, len(arcs)))
        entering = csr_array((np.ones(len(arcs)), (self._heads, arcs)), (nodes, len(arcs)))

        uses = self._uses[slot]
        visits = entering @ uses + (np.arange(nodes) == origin)
        ends = visits - leaving @ uses
        length = problem.length[self._tails, self._heads] @ uses
        order = cp.Variable(nodes, bounds=[0, nodes])
        return [
            visits <= 1,
            ends >= 0,
            ends <= self._instance.representation.can_end.astype(float),
            order[self._heads] >= order[self._tails] + 1 - (nodes + 1) * (1 - uses),
            length >= problem.min_length,
            length <= problem.longest[origin] @ ends,
            self._joins[slot] <= visits[self._one_end],
            self._joins[slot] <= visits[self._other_end],
        ]

    def _is_kept(self, existing: Route) -> list[cp.Constraint]:
        """Some slot uses every link of an existing route. `contains` is the paper's E."""
        import cvxpy as cp

        contains = cp.Variable(len(self._instance.origins), boolean=True)
        constraints = [cp.sum(contains) >= 1]
        for start, end in itertools.pairwise(existing):
            forwards = (self._tails == start) & (self._heads == end)
            backwards = (self._tails == end) & (self._heads == start)
            constraints.append(self._uses @ (forwards | backwards).astype(float) >= contains)
        return constraints

    def _genome(self) -> Genome:
        """Follow the solved arcs from each park-and-ride."""
        routes = []
        for origin, is_used in zip(self._instance.origins, self._uses.value > 0.5, strict=True):
            tails = self._tails[is_used].tolist()
            heads = self._heads[is_used].tolist()
            onward = dict(zip(tails, heads, strict=True))
            route = [origin]
            while route[-1] in onward:
                route.append(onward.pop(route[-1]))
            routes.append(tuple(route))
        return tuple(routes)
