"""A week's plan as projects: some changed lines at a time, in an order that leaves a feasible week after each.

The changes are ranked by what undoing each would lose. They are then made one by one, always the first that
keeps the quick constraints or comes closest. A project ends where the whole timetable is measured and passes.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from evoplan.appraisal import WeekAccounts
from evoplan.transit import WeekEdit, WeekLine, WeekPlan

from .local_search import WeekContext
from .samples import Samples, Standing

_HOURS_AN_ESTIMATE = 6
_COMPARED = 12  # of the first changes, and as many of the largest savings


class WeekProject(NamedTuple):
    """The `lines` that one step changes, and the whole `plan` after it."""

    lines: Sequence[WeekLine]
    plan: WeekPlan


def projects_of(context: WeekContext, plan: WeekPlan) -> list[WeekProject]:
    """The steps from today to a feasible `plan`, in a `context`."""
    appraiser, _, tuning = context
    changed = _ranked(context, plan)
    checks = int(
        np.clip(tuning.most_project_work / appraiser.measure.work, 2, 2 * tuning.most_projects)
    )
    projects: list[WeekProject] = []
    waiting: list[WeekLine] = []
    size = tuning.project_lines
    for done, (line, step, passes) in enumerate(_in_order(context, changed), start=1):
        waiting.append(line)
        if done < len(changed):
            if not (passes and checks and len(waiting) >= size):
                continue
            checks -= 1
            left = min(checks + 1, tuning.most_projects - len(projects))
            if not _is_feasible(context, step):
                size = len(waiting) + math.ceil((len(changed) - done) / (checks + 2))
                continue
            size = max(tuning.project_lines, math.ceil((len(changed) - done) / max(left - 1, 1)))
        projects.append(WeekProject(waiting, step))
        waiting = []
    return projects


def _making(context: WeekContext, line: WeekLine) -> WeekEdit:
    return WeekEdit(tuple(map(context.appraiser.week.line, line.bases)), (line,))


def _ranked(context: WeekContext, plan: WeekPlan) -> list[WeekLine]:
    """The changed lines, those first that earn most beyond the usual worth of their bus-hours."""
    appraiser, _, tuning = context
    samples = Samples(
        appraiser, plan, Standing.of(appraiser, plan), tuning, np.random.default_rng(0)
    )
    todays = appraiser.rules.todays
    price = tuning.usual_elasticity * samples.weights @ samples.access / todays.sums.hours

    def loss(line: WeekLine) -> float:
        undoing = _making(context, line).reversed()
        outcome = samples.race(undoing, -math.inf, _HOURS_AN_ESTIMATE)
        return (outcome.gain if outcome else 0) - price * todays.added_hours(undoing)

    return sorted((line for line in plan if not line.is_as_today), key=loss)


def _in_order(
    context: WeekContext, ranked: list[WeekLine]
) -> Iterator[tuple[WeekLine, WeekPlan, bool]]:
    """Each line in turn, with the plan after it, and whether that keeps the quick constraints."""
    appraiser = context.appraiser
    accounts = appraiser.accounts(appraiser.rules.today)
    at_first = appraiser.rules.violations(accounts)
    hours = {line: accounts.added_hours(_making(context, line)) for line in ranked}

    def violation(own: WeekAccounts) -> float:
        # Counts of buses and stops would drown the shares, so each rule counts for 1 at most.
        excesses = (
            amount - max(at_first[name], 0)
            for name, amount in appraiser.rules.violations(own).items()
        )
        return sum(1 - 1 / (1 + 100 * excess) for excess in excesses if excess > 0)

    def violation_after(line: WeekLine) -> float:
        accounts.apply(_making(context, line))
        after = violation(accounts)
        accounts.undo()
        return after

    left = list(ranked)
    while left:
        tried = {}
        for line in dict.fromkeys(
            [*left[:_COMPARED], *sorted(left, key=hours.__getitem__)[:_COMPARED]]
        ):
            tried[line] = violation_after(line)
            if not tried[line]:
                break
        # A leader that needs a saving goes first all the same, or the best changes would come last.
        is_leading = not violation(accounts) and tried[left[0]] < 1
        line = left[0] if is_leading else min(tried, key=tried.__getitem__)
        accounts.apply(_making(context, line))
        left.remove(line)
        yield line, accounts.lines, not violation(accounts)


def _is_feasible(context: WeekContext, plan: WeekPlan) -> bool:
    """A cut is reached step by step, so until then a step need only be no worse than today."""
    violations = context.appraiser.violations
    today = violations(context.appraiser.rules.today)
    return all(amount <= max(today[name], 0) for name, amount in violations(plan).items())
