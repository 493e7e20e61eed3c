"""A plan as projects: a few changes at a time, in an order that leaves a feasible network after each.

The order is greedy. The change that gains most for its bus-hours leads the next project. It is joined by the
changes that it needs to keep the constraints, and by the savings that pay for it. A saving does least harm
beside the change that makes up for it, so those that depend on each other come together.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from evoplan.appraisal import Panel, Travellers
from evoplan.transit import Edit, Line, ServicePlan

from .context import SearchContext


class Change(NamedTuple):
    """One new, changed or withdrawn line, as an `edit` of today's network."""

    edit: Edit
    hours: float
    zones: frozenset[int]

    @property
    def line(self) -> Line:
        """The line that comes, or else the one that goes."""
        return (self.edit.added or self.edit.removed)[0]

    @property
    def size(self) -> int:
        """How many lines it touches."""
        return max(1, len(self.edit.removed))


class Project(NamedTuple):
    """Some `changes`, and the whole `network` after them and all earlier projects."""

    changes: Sequence[Change]
    network: ServicePlan
    is_feasible: bool


def changes_of(context: SearchContext, plan: ServicePlan) -> list[Change]:
    """What turns today's network into a `plan`."""
    constraints = context.constraints
    edits = [Edit(tuple(map(Line, line.bases)), (line,)) for line in plan if not line.is_as_today]
    edits += [Edit(removed=(line,)) for line in context.network.withdrawn(plan)]
    changes = []
    for edit in edits:
        zones = (constraints.statistics(line).zones for line in (*edit.removed, *edit.added))
        changes.append(Change(edit, constraints.added_hours(edit), frozenset().union(*zones)))
    return changes


def with_changes(plan: ServicePlan, changes: Iterable[Change]) -> ServicePlan:
    """A `plan` after some `changes`."""
    for change in changes:
        plan = change.edit.applied_to(plan)
    return plan


class Staging:
    """Puts the changes of one `plan` in order."""

    def __init__(self, context: SearchContext, plan: ServicePlan) -> None:
        self._context = context
        self._constraints = context.constraints
        self._tuning = context.tuning.projects
        self._left = changes_of(context, plan)
        self._network = context.network.today()
        # A cut is reached step by step, so until then a step need only cost no more than today.
        self._ceiling = max(context.constraints.most_hours, context.problem.hours_today) * (
            1 + 1e-12
        )
        surrogate = context.surrogate
        rng = np.random.default_rng(0)
        travellers = surrogate.across_the_city(self._tuning.batches, context.problem.weights, rng)
        self._panel = Panel(surrogate, travellers, surrogate.patterns(self._network))
        self._alone: dict[Change, float] = {}

    def projects(self) -> list[Project]:
        """All of the plan. Where no feasible step is found, the step is marked as not feasible."""
        projects = []
        while self._left:
            self._alone = {change: self._gain([change]) for change in self._left}
            project = self._next_project()
            projects.append(project)
            self._left = [change for change in self._left if change not in project.changes]
            self._network = project.network
            self._panel.move_to(self._context.surrogate.patterns(self._network))
        return projects

    def _next_project(self) -> Project:
        tried: list[Project] = []
        for changes in self._candidates():
            if any(set(changes) == set(project.changes) for project in tried):
                continue
            network = with_changes(self._network, changes)
            tried.append(Project(changes, network, self._is_feasible(network)))
            if tried[-1].is_feasible:
                return tried[-1]
            if len(tried) == self._tuning.tries:
                break
        if tried:
            return tried[0]
        best = [max(self._left, key=self._alone.__getitem__)]
        return Project(best, with_changes(self._network, best), is_feasible=False)

    def _is_feasible(self, network: ServicePlan) -> bool:
        violations = self._context.violations(network)
        if self._constraints.most_hours < self._context.problem.hours_today:
            today = self._constraints.overspending_of_the_day(self._context.network.today())
            violations["bus-hours of the day"] -= today
            del violations["budget"]
        return max(violations.values()) <= 0

    def _candidates(self) -> Iterator[list[Change]]:
        """Groups that keep the quick constraints, the most promising first."""
        savings = [change for change in self._left if change.hours < 0]
        lost = -sum(min(0.0, self._alone[change]) for change in savings)
        price = lost / (-sum(change.hours for change in savings) or 1)
        leaders = sorted(self._left, key=lambda change: price * change.hours - self._alone[change])
        # Savings lead only when no gain can be paid for, and then leave bus-hours for the next.
        leaders.sort(key=lambda change: self._alone[change] <= 0)
        few = self._tuning.leaders_compared
        for start in range(0, len(leaders), few):
            groups = [
                group
                for leader in leaders[start : start + few]
                if (group := self._completed(leader))
            ]
            yield from sorted(groups, key=lambda group: -self._gain(group))
        if sum(change.size for change in self._left) <= self._tuning.most_lines:
            yield self._left

    def _completed(self, leader: Change) -> list[Change] | None:
        """A `leader` with the changes that it needs, if few enough will do."""
        group = [leader]
        while True:
            network = with_changes(self._network, group)
            violation = self._constraints.violation(network)
            deficit = self._constraints.hours(network) - self._ceiling
            if violation <= 0 and deficit <= 0:
                return group
            room = self._tuning.most_lines - sum(change.size for change in group)
            others = [
                change for change in self._left if change not in group and change.size <= room
            ]
            after = {
                change: self._constraints.violation(change.edit.applied_to(network))
                for change in others
            }
            if violation > 0:
                mending = [change for change in others if after[change] < violation]
                companion = min(
                    mending, key=lambda change: (after[change], change.hours), default=None
                )
            else:
                savings = [
                    one
                    for one in others
                    if after[one] <= 0 and -one.hours >= deficit * one.size / room
                ]
                companion = self._least_harmful(savings, group, deficit)
            if companion is None:
                return None
            group.append(companion)

    def _least_harmful(
        self, savings: list[Change], group: list[Change], deficit: float
    ) -> Change | None:
        """The saving that costs least access for the part of the `deficit` that it pays."""
        zones = frozenset().union(*(change.zones for change in group))
        gain = self._gain(group)

        def harm(saving: Change) -> float:
            is_near = len(saving.zones & zones) > self._tuning.near_share * len(saving.zones)
            added = self._gain([*group, saving]) - gain if is_near else self._alone[saving]
            return -added / min(-saving.hours, 2 * deficit)

        return min(savings, key=harm, default=None)

    def _gain(self, changes: Iterable[Change]) -> float:
        every = np.arange(self._tuning.batches)
        patterns = self._context.surrogate.patterns(with_changes(self._network, changes))
        return float((self._panel.on(patterns, every) - self._panel.now(every)).mean())


def without_doubtful_changes(context: SearchContext, plan: ServicePlan) -> ServicePlan:
    """A `plan` without each change that costs bus-hours, and earns less than it varies from draw to draw."""
    surrogate = context.surrogate
    draws = len(surrogate.draws)
    count = context.tuning.projects.batches_a_draw
    sample = surrogate.across_the_city(count, context.problem.weights, np.random.default_rng(0))
    # The same travellers ride under every draw.
    origins, destinations, worth, seeds = (np.repeat(part, draws, axis=0) for part in sample)
    seeds = seeds // draws * draws + np.tile(np.arange(draws), count)
    travellers = Travellers(origins, destinations, worth, seeds)  # type: ignore[arg-type]
    every = np.arange(count * draws)
    panel = Panel(surrogate, travellers, surrogate.patterns(plan))
    for change in changes_of(context, plan):
        undone = Edit(change.edit.added, change.edit.removed).applied_to(plan)
        if change.hours < 0 or context.constraints.violation(undone) > 0:
            continue
        patterns = surrogate.patterns(undone)
        earned = (
            (panel.now(every) - panel.on(patterns, every))
            .reshape(count, draws, -1)
            .mean(axis=(0, 2))
        )
        if earned.mean() < earned.std(ddof=1) and context.appraise(undone).is_feasible:
            plan = undone
            panel.move_to(patterns)
    return plan


def worth_proposing(
    context: SearchContext, projects: list[Project], hour_price: float
) -> list[Project]:
    """The first of some `projects`, as far as each is feasible and the last is worth its while.

    `hour_price` is the access that the user would give to save a bus-hour.
    """
    feasible = next(
        (place for place, one in enumerate(projects) if not one.is_feasible), len(projects)
    )
    networks = [context.network.today(), *(project.network for project in projects[:feasible])]
    least_gain = context.tuning.change_price * context.access_today

    def merit(count: int) -> tuple[bool, float]:
        network = networks[count]
        hours = context.constraints.hours(network)
        is_affordable = hours <= context.constraints.most_hours * (1 + 1e-12)
        return is_affordable, context.access(network) - hour_price * hours - least_gain * count

    return projects[: max(range(len(networks)), key=merit)]
