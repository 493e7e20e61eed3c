"""Winning back riders, for a plan that has a few too few.

The search's estimate of riders knows no connections, and a search that is pressed to raise it only learns its
errors. So each change is undone in turn, and the riders are routed. A small knapsack problem then says which
changes to give up, as if their effects added up.
"""

from __future__ import annotations

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from evoplan.transit import Edit, ServicePlan

from .context import SearchContext
from .projects import changes_of

_MOST_CHANGES = 16  # that are tried, since each takes a second
_MARGIN = 0.0005


def with_riders_kept(context: SearchContext, plan: ServicePlan, budget: float) -> ServicePlan:
    """A `plan` without the changes that cost it `keep_riders`, if some can go within the `budget`."""
    least = context.problem.parameters.keep_riders
    if context.riders is None or not least:
        return plan
    today = context.riders.today

    def shares(lines: ServicePlan) -> np.ndarray:
        figures = context.rider_figures(lines)
        return np.array([figures.trips / today.trips, figures.boardings / today.boardings])

    changes = sorted(changes_of(context, plan), key=lambda change: -abs(change.hours))
    if shares(plan).min() >= least or not changes:
        return plan
    undoings = [Edit(change.edit.added, change.edit.removed) for change in changes[:_MOST_CHANGES]]
    riders = np.array([shares(own.applied_to(plan)) - shares(plan) for own in undoings])
    hours = list(map(context.constraints.added_hours, undoings))
    limits = [
        LinearConstraint(riders.T, lb=least + _MARGIN - shares(plan)),
        LinearConstraint([hours], ub=budget - context.constraints.hours(plan)),
    ]
    losses = [-context.estimate(own, plan) for own in undoings]
    found = milp(losses, constraints=limits, integrality=np.ones(len(losses)), bounds=Bounds(0, 1))
    for place in np.flatnonzero(found.x > 0.5) if found.success else ():
        plan = undoings[place].applied_to(plan)
    return plan
