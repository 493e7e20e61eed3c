"""A week's plan as projects: some changed lines at a time, in an order that leaves a feasible week after each.

The changes are ranked by what undoing each would lose. They are then made one by one, always the first that
keeps the quick constraints or comes closest. A project ends where the whole timetable is measured and passes.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from evoplan.transit import WeekEdit, WeekLine, WeekPlan

from .local_search import WeekContext, buses_needed, counts_buses
from .prices import peak
from .samples import Samples, Standing

_HOURS_AN_ESTIMATE = 6
_COMPARED = 10  # of the first changes, and as many of those that save most hours, and most buses
_MENDABLE = 1.5  # about one rule that is broken by far, or two by a little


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
    for done, (line, step, passes) in enumerate(_Order(context, changed).steps(), start=1):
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


class _Order:
    """Makes some changed lines one by one, in a `context`. They come `ranked`."""

    def __init__(self, context: WeekContext, ranked: list[WeekLine]) -> None:
        self._rules = context.appraiser.rules
        self._accounts = accounts = context.appraiser.accounts(self._rules.today)
        self._edits = {line: _making(context, line) for line in ranked}
        self._left = list(ranked)
        self._at_first = self._rules.violations(accounts)
        self._fleet = max(self._rules.most_buses, accounts.peak_buses())
        self._counts_buses = counts_buses(context)
        self._uncounted_buses = accounts.peak_buses() - peak(accounts)
        self._by_hours = sorted(ranked, key=lambda line: accounts.added_hours(self._edits[line]))
        self._by_buses = sorted(ranked, key=lambda line: self._after(line, lambda: peak(accounts)))

    def steps(self) -> Iterator[tuple[WeekLine, WeekPlan, bool]]:
        """Each line in turn, with the plan after it, and whether that keeps the quick constraints."""
        accounts = self._accounts
        while self._left:
            line = self._next()
            accounts.apply(self._edits[line])
            self._left.remove(line)
            if self._counts_buses and not self._broken_rules():
                self._uncounted_buses = buses_needed(accounts) - peak(accounts)
            yield line, accounts.lines, not self._violation()

    def _next(self) -> WeekLine:
        # A leader that needs a saving goes first all the same, or the best changes would come last.
        if not self._violation() and self._after(self._left[0], self._violation) < _MENDABLE:
            return self._left[0]
        orders = (self._left, self._by_hours, self._by_buses)
        firsts = ([line for line in order if line in self._left][:_COMPARED] for order in orders)
        tried = {}
        for line in dict.fromkeys(itertools.chain(*firsts)):
            tried[line] = self._after(line, self._violation)
            if not tried[line]:
                break
        return min(tried, key=tried.__getitem__)

    def _after(self, line: WeekLine, figure: Callable[[], float]) -> float:
        self._accounts.apply(self._edits[line])
        after = figure()
        self._accounts.undo()
        return after

    def _broken_rules(self) -> list[float]:
        violations = self._rules.violations(self._accounts).items()
        return [
            amount - max(self._at_first[name], 0)
            for name, amount in violations
            if amount > max(self._at_first[name], 0)
        ]

    def _violation(self) -> float:
        """Counts of buses and stops would drown the shares, so each rule counts for 1 at most."""
        buses = round(peak(self._accounts) + self._uncounted_buses)
        excesses = [*self._broken_rules(), max(buses / self._fleet - 1, 0)]
        return sum(1 - 1 / (1 + 100 * excess) for excess in excesses)


def _is_feasible(context: WeekContext, plan: WeekPlan) -> bool:
    """A cut is reached step by step, so until then a step need only be no worse than today."""
    violations = context.appraiser.violations
    today = violations(context.appraiser.rules.today)
    return all(amount <= max(today[name], 0) for name, amount in violations(plan).items())
