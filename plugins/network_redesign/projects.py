"""A plan as projects: a few changes at a time, in an order that leaves a feasible network after each."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from evoplan.appraisal import Trial
from evoplan.transit import Edit, Line, ServicePlan

from .context import SearchContext


class Change(NamedTuple):
    """One new, changed or withdrawn line, as an `edit` of today's network."""

    edit: Edit
    hours: float
    zones: frozenset[int]
    hops: frozenset[int]

    @property
    def line(self) -> Line:
        """The line that comes, or else the one that goes."""
        return (self.edit.added or self.edit.removed)[0]

    @property
    def size(self) -> int:
        """How many lines it touches."""
        return max(1, len(self.edit.removed))


class Project(NamedTuple):
    """One step of a plan.

    Attributes:
        changes: What it does.
        network: The whole one, after it and all earlier projects.
        is_feasible: Whether that keeps the constraints.
        is_measured: Whether its losers and its gain are from its real timetable, and not estimates.
        estimate: Of its gain.
    """

    changes: Sequence[Change]
    network: ServicePlan
    is_feasible: bool
    is_measured: bool
    estimate: float


def changes_of(context: SearchContext, plan: ServicePlan) -> list[Change]:
    """What turns today's network into a `plan`."""
    constraints = context.constraints
    edits = [Edit(tuple(map(Line, line.bases)), (line,)) for line in plan if not line.is_as_today]
    edits += [Edit(removed=(line,)) for line in context.network.withdrawn(plan)]
    changes = []
    for edit in edits:
        touched = [constraints.statistics(line) for line in (*edit.removed, *edit.added)]
        zones = frozenset().union(*(own.zones for own in touched))
        hops = frozenset().union(*(own.hops.tolist() for own in touched))
        changes.append(Change(edit, constraints.added_hours(edit), zones, hops))
    return changes


def as_one_edit(changes: Iterable[Change]) -> Edit:
    """Some `changes` together."""
    edit = Edit()
    for change in changes:
        edit = edit.then(change.edit)
    return edit


def without_doubtful_changes(context: SearchContext, plan: ServicePlan) -> ServicePlan:
    """A `plan` without each change that costs bus-hours, and earns less than it varies from draw to draw."""
    surrogate = context.surrogate
    constraints = context.constraints
    rng = np.random.default_rng(0)
    weights = context.problem.weights / context.problem.weights.sum()
    totals = constraints.totals(plan)
    plans = [plan]
    patterns = surrogate.patterns(plan)
    for change in changes_of(context, plan):
        undoing = Edit(change.edit.added, change.edit.removed)
        after = constraints.after(totals, undoing)
        if change.hours < 0 or constraints.violation(after) > 0:
            continue
        trial = Trial(surrogate, patterns, undoing, weights)
        earned = -trial.under_each_draw(context.tuning.projects.batches_a_draw, rng)
        if earned.mean() >= earned.std(ddof=1):
            continue
        undone = undoing.applied_to(plans[-1])
        if not context.exact.is_quick or _is_feasible(context, undone):
            plans.append(undone)
            totals = after
            patterns = surrogate.patterns(undone)
    # A doubtful change may be there to spare some losers. In a large city only a few plans are measured.
    while len(plans) > 1 and not _is_feasible(context, plans[-1]):
        del plans[len(plans) // 2 :]
    return plans[-1]


def _is_feasible(context: SearchContext, plan: ServicePlan) -> bool:
    return max(context.violations(plan).values()) <= 0


def worth_proposing(
    context: SearchContext, projects: list[Project], hour_price: float
) -> list[Project]:
    """The first of some `projects`, as far as each is feasible and the last is worth its while.

    `hour_price` is the access that the user would give to save a bus-hour.
    """
    feasible = next(
        (place for place, one in enumerate(projects) if not one.is_feasible), len(projects)
    )
    networks = {0: context.network.today()}
    networks |= {
        count: project.network
        for count, project in enumerate(projects[:feasible], start=1)
        if project.is_measured
    }
    least_gain = context.tuning.change_price * context.line_scale

    def merit(count: int) -> tuple[bool, float]:
        network = networks[count]
        hours = context.constraints.hours(network)
        is_affordable = hours <= context.constraints.most_hours * (1 + 1e-12)
        return is_affordable, context.access(network) - hour_price * hours - least_gain * count

    return projects[: max(networks, key=merit)]


def gains_of(context: SearchContext, projects: Sequence[Project]) -> list[float]:
    """What each of some `projects` adds. Between two that are measured, the estimates are made to add up."""
    gains: list[float] = []
    before = context.access(context.network.today())
    for count, project in enumerate(projects, start=1):
        if project.is_measured:
            after = context.access(project.network)
            estimates = np.array([one.estimate for one in projects[len(gains) : count]])
            sizes = np.abs(estimates) + 1e-12
            gains += list(estimates + (after - before - estimates.sum()) * sizes / sizes.sum())
            before = after
    return gains
