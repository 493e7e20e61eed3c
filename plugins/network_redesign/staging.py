"""Putting a plan's changes in order.

The order is greedy. The change that gains most for its bus-hours leads the next project. It is joined by the
changes that it needs to keep the constraints, and by the savings that pay for it. A saving does least harm
beside the change that makes up for it, so those that depend on each other come together.

Every step is checked against the constraints that are quick to check. In a large plan, only the first steps,
the last, and some at even intervals are also measured on their real timetables. For the others the losers are
estimated. If a measured step then fails, those before it are done again, with each one measured.
"""

from __future__ import annotations

import collections
import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from evoplan.appraisal import Patterns, Totals, Trial
from evoplan.transit import ServicePlan

from .context import SearchContext
from .loss_estimator import LossEstimator
from .projects import Change, Project, as_one_edit, changes_of


class Staging:
    """Puts the changes of one `plan` in order."""

    def __init__(self, context: SearchContext, plan: ServicePlan) -> None:
        self._context = context
        self._constraints = context.constraints
        self._tuning = context.tuning.projects
        self._changes = changes_of(context, plan)
        # A cut is reached step by step, so until then a step need only cost no more than today.
        most_hours = max(context.constraints.most_hours, context.problem.hours_today)
        self._ceiling = most_hours * (1 + 1e-12)
        self._weights = context.problem.weights / context.problem.weights.sum()
        self._rng = np.random.default_rng(0)
        self._loss_estimator = LossEstimator(context)
        self._underestimate = 0.0  # of the losers, at the last step that was measured
        self._refusals: collections.Counter[Change] = collections.Counter()
        self._go_to([])
        self._alone = {change: self._gain([change]) for change in self._left}

    def projects(self, *, only_feasible: bool = False) -> list[Project]:
        """All of the plan, or with `only_feasible` as far as feasible steps are found."""
        stride = self._stride()
        careful_until = self._tuning.first_measured
        while self._left:
            sure = self._done
            steps = 1 if len(sure) < careful_until else stride
            for _ in range(steps - 1):
                if not (project := self._next_project(measure=False)):
                    break
                self._go_to([*self._done, project])
            if len(self._done) > len(sure) and not self._confirm_the_last():
                careful_until = len(self._done)
                self._go_to(sure)
            elif len(self._done) == len(sure):
                project = self._next_project(measure=True)
                if project is None and only_feasible:
                    break
                self._go_to([*sure, project or self._infeasible_project()])
        return self._done

    def _stride(self) -> int:
        """About every so many steps are measured."""
        affordable = max(1.0, self._tuning.most_work / self._context.exact.work)
        return math.ceil(len(self._changes) / self._tuning.usual_lines / affordable)

    def _go_to(self, done: list[Project]) -> None:
        self._done = done
        self._network = done[-1].network if done else self._context.network.today()
        made = {change for project in done for change in project.changes}
        self._left = [change for change in self._changes if change not in made]
        self._totals = self._constraints.totals(self._network)
        self._patterns = self._context.surrogate.patterns(self._network)
        self._fresh: set[Change] = set()
        self._loss_estimator.move_to(self._patterns)
        if done and done[-1].is_measured and self._stride() > 1:
            exact = self._context.exact
            self._loss_estimator.correct(exact.reach(self._network))
            self._underestimate = (
                exact.losers(exact.reach(self._network)) - self._loss_estimator.losers()
            )

    def _confirm_the_last(self) -> bool:
        """Measure the last step, and say whether it is feasible."""
        *earlier, last = self._done
        if is_feasible := self._is_feasible(last.network):
            self._go_to([*earlier, last._replace(is_measured=True)])
        return is_feasible

    def _next_project(self, *, measure: bool) -> Project | None:
        """The most promising step that is feasible, if one is found."""
        tried: list[set[Change]] = []
        for changes in self._candidates():
            if set(changes) in tried:
                continue
            network = as_one_edit(changes).applied_to(self._network)
            if self._is_feasible(network) if measure else self._seems_feasible(network):
                return Project(changes, network, True, measure, self._gain(changes))
            self._refusals.update(changes)
            tried.append(set(changes))
            if len(tried) == self._tuning.tries:
                break
        return None

    def _infeasible_project(self) -> Project:
        changes = next(self._candidates(), [max(self._left, key=self._alone.__getitem__)])
        network = as_one_edit(changes).applied_to(self._network)
        return Project(changes, network, self._is_feasible(network), True, self._gain(changes))

    def _is_feasible(self, network: ServicePlan) -> bool:
        violations = self._context.violations(network)
        violations["bus-hours of the day"] = self._overspending_of_the_day(network)
        if self._is_a_cut:
            del violations["budget"]
        return max(violations.values()) <= 0

    def _seems_feasible(self, network: ServicePlan) -> bool:
        estimator = self._loss_estimator
        estimator.move_to(self._context.surrogate.patterns(network))
        most = self._context.tuning.losers_pass * self._context.problem.parameters.max_losers
        has_few_losers = estimator.losers() + self._underestimate <= most
        return has_few_losers and self._overspending_of_the_day(network) <= 0

    @property
    def _is_a_cut(self) -> bool:
        return self._constraints.most_hours < self._context.problem.hours_today

    def _overspending_of_the_day(self, network: ServicePlan) -> float:
        overspending = self._constraints.overspending_of_the_day
        today = overspending(self._context.network.today()) if self._is_a_cut else 0.0
        return overspending(network) - today

    def _candidates(self) -> Iterator[list[Change]]:
        """Groups that keep the quick constraints, the most promising first."""
        savings = [change for change in self._left if change.hours < 0]
        lost = -sum(min(0.0, self._alone[change]) for change in savings)
        price = lost / (-sum(change.hours for change in savings) or 1)

        def rank(change: Change) -> tuple[int, bool, float]:
            # Savings lead only when no gain can be paid for, and then leave bus-hours for the next.
            gain = self._alone[change]
            return self._refusals[change], gain <= 0, price * change.hours - gain

        few = self._tuning.leaders_compared
        self._refresh(sorted(self._left, key=rank)[: 2 * few])
        groups = filter(None, map(self._completed, sorted(self._left, key=rank)))
        while some := list(itertools.islice(groups, few)):
            yield from sorted(some, key=lambda group: -self._gain(group))
        if 0 < sum(change.size for change in self._left) <= self._tuning.most_lines:
            yield self._left

    def _refresh(self, changes: Sequence[Change]) -> None:
        """A change's gain is estimated again only when it comes near the front: lazy greedy (Minoux 1978)."""
        for change in changes:
            if change not in self._fresh:
                self._alone[change] = self._gain([change])
                self._fresh.add(change)

    def _completed(self, leader: Change) -> list[Change] | None:
        """A `leader` with the changes that it needs, if few enough will do."""
        group = [leader]
        totals = self._constraints.after(self._totals, leader.edit)
        while True:
            violation = self._constraints.violation(totals)
            deficit = totals.hours - self._ceiling
            if violation <= 0 and deficit <= 0:
                return group
            room = self._tuning.most_lines - sum(change.size for change in group)
            others = [one for one in self._left if one.size <= room and one not in group]
            if violation > 0:
                companion = self._most_mending(others, totals)
            else:
                savings = [one for one in others if -one.hours >= deficit * one.size / room]
                companion = self._least_harmful(savings, group, totals)
            if companion is None:
                return None
            group.append(companion)
            totals = self._constraints.after(totals, companion.edit)

    def _violation_after(self, change: Change, totals: Totals) -> float:
        return self._constraints.violation(self._constraints.after(totals, change.edit))

    def _most_mending(self, changes: list[Change], totals: Totals) -> Change | None:
        """The change that leaves a network with these `totals` closest to the constraints, if any helps."""
        if short := set(self._constraints.short_of_buses(totals).tolist()):
            changes = [change for change in changes if not short.isdisjoint(change.hops)]
        violation = self._constraints.violation(totals)
        after = {change: self._violation_after(change, totals) for change in changes}
        mending = [change for change in changes if after[change] < violation]
        return min(mending, key=lambda change: (after[change], change.hours), default=None)

    def _least_harmful(
        self, savings: list[Change], group: list[Change], totals: Totals
    ) -> Change | None:
        """The saving that costs least access for the part of a `group`'s deficit that it pays."""
        deficit = totals.hours - self._ceiling
        zones = frozenset().union(*(change.zones for change in group))

        def harm(saving: Change, gain: float) -> tuple[int, float]:
            return self._refusals[saving], -gain / min(-saving.hours, 2 * deficit)

        def nearness(saving: Change) -> float:
            return len(saving.zones & zones) / (len(saving.zones) or 1)

        def allowed(some: list[Change]) -> Iterator[Change]:
            return (one for one in some if self._violation_after(one, totals) <= 0)

        near = [one for one in savings if nearness(one) > self._tuning.near_share]
        by_nearness = allowed(sorted(near, key=nearness, reverse=True))
        by_harm = allowed(sorted(savings, key=lambda one: harm(one, self._alone[one])))
        few = self._tuning.savings_compared
        compared = dict.fromkeys(
            [*itertools.islice(by_harm, few), *itertools.islice(by_nearness, few)]
        )
        if not compared:
            return None
        patterns = self._context.surrogate.patterns(as_one_edit(group).applied_to(self._network))
        return min(compared, key=lambda one: harm(one, self._gain([one], patterns)))

    def _gain(self, changes: Sequence[Change], network: Patterns | None = None) -> float:
        edit = as_one_edit(changes)
        trial = Trial(self._context.surrogate, network or self._patterns, edit, self._weights)
        return float(trial.sample(self._tuning.batches, self._rng).amounts.mean())
