"""The local search: make every move that is worth its price.

Each proposal goes through checks that grow dearer, and most fail early:
the rules and the budget, then a race on sampled travellers, then a look at who would lose.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from evoplan.appraisal import (
    POOLED_SLACK,
    Patterns,
)
from evoplan.transit import Edit, ServicePlan

from .context import SearchContext
from .loss_estimator import LossEstimator
from .moves import Moves
from .penalties import HourPenalty, Penalty
from .racing import Race


class _Checked(NamedTuple):
    """A network whose losers have all been counted."""

    lines: ServicePlan
    losers: float


class LocalSearch:
    """One chain of moves.

    Args:
        context: The problem.
        lines: The network to start from.
        budget: The bus-hours to spend.
        least_price: Of a bus-hour, however much of the budget is left.
        rng: The source of all choices.

    Attributes:
        lines: The current network.
    """

    def __init__(
        self,
        context: SearchContext,
        lines: ServicePlan,
        budget: float,
        least_price: float,
        rng: Generator,
    ) -> None:
        self._context = context
        self._tuning = context.tuning
        self._constraints = context.constraints
        self._parameters = context.problem.parameters
        self._rng = rng
        self._today = context.access_today
        self._moves = Moves(context, rng)
        self._loss_estimator = LossEstimator(context, rng)
        self._coverage = Penalty(
            1 - self._parameters.keep_coverage,
            self._tuning.coverage_price * self._today,
            steepness=1,
        )
        self._is_wary = False
        self._is_exact = False
        self._tried = 0
        self._budget = budget
        self._affordable: ServicePlan | None = None
        self._take(lines)
        self.allow_losers(0.0)
        self._hour_price = HourPenalty(
            budget, self._worth_of_an_hour(), least_price, context.tuning
        )

    def learn(self, lines: ServicePlan, more_losers: float, *, exact: bool) -> None:
        """Go on from a network, and correct each zone's estimates by its true figures.

        Args:
            lines: The network.
            more_losers: The share of residents who may yet be added to the losers. It may be negative.
            exact: Count the losers on the real timetable before each move. That is sure, and slow.
        """
        self._take(lines)
        self._loss_estimator.correct(self._context.exact.reach(lines, threads=1))
        self._is_exact = exact
        self.allow_losers(more_losers)

    def step(self, overdraft: float) -> None:
        """Propose one move, and make it if it is worth it. It may pass the budget by the share `overdraft`."""
        self._hour_price.drift(self._hours)
        if self._parameters.max_changes is None:
            self._try(self._moves.propose(), overdraft)
        else:
            room = self._budget - self._hours
            self._try(self._moves.propose_and_pay(room))
        self._tried += 1
        if self._tried % self._tuning.moves_an_epoch == 0:
            self._start_epoch()

    def adopt(self, changes: Iterable[Edit]) -> None:
        """Make each of these `changes` that fits the network and is worth it."""
        for change in changes:
            if change.fits(self.lines):
                self._try(self._moves.settled(change), self._tuning.overdraft_to_adopt)

    def meet_budget(self) -> None:
        """Move the price of a bus-hour quickly, until the budget is kept and nearly spent.

        If the savings cannot be found, go back to the last network that was within the budget.
        """
        self._start_epoch()
        price = self._hour_price
        usual = price.usual
        for _ in range(self._tuning.moves_to_meet_budget):
            if self._hours > self._budget:
                price.usual *= 1.03
                self._try(self._moves.propose_saving())
            elif self._hours < self._tuning.nearly_spent * self._budget and price.usual > usual / 4:
                price.usual /= 1.015
                self._try(self._moves.propose_headway())
        price.usual = math.sqrt(usual * min(price.usual, 2 * usual))
        if self._affordable is not None:
            self._take(self._affordable)

    def _take(self, lines: ServicePlan) -> Patterns:
        """Make this the current network, and return it as the surrogate sees it."""
        self.lines = lines
        self._hours = self._constraints.hours(lines)
        if self._hours <= self._budget:
            self._affordable = lines
        self._uncovered = 1 - self._constraints.coverage(lines)
        self._violation = self._constraints.violation(lines)
        self._network = self._context.surrogate.patterns(lines)
        self._too_harmful: set[Edit] = set()
        self._moves.look_at(lines)
        self._loss_estimator.move_to(self._network)
        return self._network

    def _count_losers(self) -> float:
        return self._true_losers(self.lines) if self._is_exact else self._loss_estimator.losers()

    def _true_losers(self, lines: ServicePlan) -> float:
        exact = self._context.exact
        return exact.losers(exact.reach(lines, threads=1))

    def allow_losers(self, more: float) -> None:
        """Let the share of losers grow by this much `more`, from what it is now."""
        losers = self._count_losers()
        self._most_losers = Penalty(
            max(0.0, losers + more), self._tuning.loser_price * self._today, steepness=3
        )
        self._checked = _Checked(self.lines, losers)
        self._start_epoch()

    def _start_epoch(self) -> None:
        """Count all losers afresh, draw other travellers, and aim the moves."""
        self._losers = self._count_losers()
        if self._losers > 1.1 * max(self._most_losers.amount, self._checked.losers) + 1e-4:
            # Some move hurt people far from its lines. Go back, and look at everyone from now on.
            self._is_wary = True
            self._take(self._checked.lines)
            self._losers = self._count_losers()
        self._checked = _Checked(self.lines, self._losers)

        problem = self._context.problem
        weights = problem.weights / problem.weights.sum()
        wanted = weights + self._most_losers.price(self._losers) * self._loss_estimator.urgency()
        # Those outside a priority group count for nothing, but they may not lose too much either.
        weights = np.where(weights > 0, weights, wanted / self._tuning.most_importance)
        importance = (wanted / np.maximum(weights, 1e-300)).clip(1, self._tuning.most_importance)
        self._race = Race(self._context, weights, importance, self._network, self._rng)
        out_of_reach = (problem.opportunities.sum() - self._loss_estimator.reached()).clip(min=1e-9)
        self._moves.aim(weights * importance * out_of_reach)

    def _worth_of_an_hour(self) -> float:
        """A first price for a bus-hour, from a few changes of headway."""
        gains = 0.0
        costs = 0.0
        for _ in range(30):
            if change := self._moves.propose_headway():
                network = self._context.surrogate.patterns(change.applied_to(self.lines))
                gains += abs(self._race.gain(network, batches=2))
                costs += abs(self._constraints.added_hours(change))
        usual = self._tuning.usual_elasticity * self._today / self._context.problem.hours_today
        return float(np.clip(gains / (costs or 1), usual / 10, usual * 10))

    def _try(self, change: Edit | None, overdraft: float = 0.0) -> None:
        """Make a change if it is allowed, and worth its price."""
        if change and self._parameters.keep_corridors:
            change = self._moves.with_corridors_kept(change)
        if change is None or change in self._too_harmful:
            return
        added_hours = self._constraints.added_hours(change)
        ceiling = self._budget * (1 + overdraft)
        if added_hours > 0 and self._hours + added_hours > ceiling:
            return
        lines = change.applied_to(self.lines)
        if self._constraints.violation(lines) > self._violation:
            return

        needed = (
            self._hour_price.at(self._hours) * added_hours + self._tuning.least_gain * self._today
        )
        needed += self._coverage.cost(self._uncovered, 1 - self._constraints.coverage(lines))
        if self._parameters.robust:
            needed += self._price_of_doubt(lines)
        network = self._context.surrogate.patterns(lines)
        gain = self._race.gain_if_over(network, needed)
        if gain is None:
            return

        may_reach_far = self._is_wary or gain < -self._tuning.large_saving * self._today
        growth = None if may_reach_far else self._constraints.growth_in_buses(self.lines, change)
        losers = self._losers + self._loss_estimator.added_losers(network, growth)
        if self._is_exact and self._is_worth(losers, gain - needed):
            losers = self._true_losers(lines)
        if self._is_worth(losers, gain - needed):
            self._losers = losers
            self._race.move_to(self._take(lines))
        else:
            self._too_harmful.add(change)

    def _price_of_doubt(self, lines: ServicePlan) -> float:
        """What a move to these `lines` costs in changes to explain, and in leaning on quick timetables."""
        constraints = self._constraints
        added_changes = constraints.changes(lines) - constraints.changes(self.lines)
        all_hours = self._hour_price.usual * self._context.problem.hours_today
        leaning = Penalty(POOLED_SLACK, self._tuning.pooled_price * all_hours, steepness=1)
        before, after = (
            constraints.pooled_excess(own) + POOLED_SLACK for own in (self.lines, lines)
        )
        return self._tuning.change_price * self._today * added_changes + leaning.cost(before, after)

    def _is_worth(self, losers: float, surplus: float) -> bool:
        """Whether a move with this `surplus` of access may take the share of losers to `losers`."""
        if losers > max(self._losers, self._most_losers.amount):
            return False
        return surplus > self._most_losers.cost(self._losers, losers)
