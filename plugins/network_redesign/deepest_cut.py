"""What to say when the constraints forbid the cut that was asked for."""

from __future__ import annotations

import collections
import math
from collections.abc import Iterator

from evoplan.model import listing
from evoplan.transit import Edit, Line, ServicePlan

from .context import SearchContext

_NOTHING = ""
_MEASURED = 6  # savings, on the real timetable


def deepest_cut(context: SearchContext, plan: ServicePlan) -> str:
    """A sentence on a `plan` that is over its budget: how deep it cuts, and what stops each further saving."""
    constraints = context.constraints
    budget = math.ceil(100 * constraints.hours(plan) / context.problem.hours_today - 1e-9) / 100
    if broken := _broken(context.violations(plan)):
        return f"Even the cut to budget = {budget:g} breaks {listing(broken)}. Raise the budget."
    stoppers: collections.Counter[str] = collections.Counter()
    unchecked = []
    for saving in _savings(context, plan):
        broken = _broken(constraints.violations(saving.applied_to(plan), losers=0))
        stoppers.update(broken)
        if not broken:
            unchecked.append(saving)
    measured = unchecked[:: max(1, len(unchecked) // _MEASURED)]
    for saving in measured:
        broken = _broken(context.violations(saving.applied_to(plan))) or [_NOTHING]
        stoppers.update(dict.fromkeys(broken, round(len(unchecked) / len(measured))))
    binding = max(stoppers, key=stoppers.__getitem__, default=_NOTHING)
    found = f"The deepest cut that the search found within the constraints is budget = {budget:g}."
    if binding == _NOTHING:
        return f"{found} No constraint stops most further savings, so search for longer."
    return f"{found} {binding} stops most further savings. Raise the budget, or loosen that."


def _broken(violations: dict[str, float]) -> list[str]:
    of_money = ("budget", "bus-hours of the day", "budget at a common pace")
    return [name for name, amount in violations.items() if amount > 0 and name not in of_money]


def _savings(context: SearchContext, plan: ServicePlan) -> Iterator[Edit]:
    """The smallest saving on each line: the next longer headway, or else its withdrawal."""
    problem = context.problem
    for line in plan:
        if not context.constraints.statistics(line).hours:
            continue
        tour: Line | None = problem.tours[line.base] if line.keeps_trips else line
        now = line.headway or problem.headway_today(line.base)
        longer = [headway for headway in problem.headways if headway > 1.05 * now]
        yield Edit((line,), (tour._replace(headway=longer[0]),) if tour and longer else ())
