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

from evoplan.appraisal import POOLED_SLACK, Totals
from evoplan.model import Floats
from evoplan.transit import Edit, ServicePlan

from .context import SearchContext
from .districts import District, whole_city
from .loss_estimator import LossEstimator
from .moves import Moves
from .penalties import HourPenalty, Penalty
from .racing import Race
from .tally import Tally


class _Network(NamedTuple):
    """Some `lines`, their `totals`, and the `moves` that led to them."""

    lines: ServicePlan
    totals: Totals
    moves: tuple[Edit, ...] = ()


class _Checked(NamedTuple):
    """A network whose losers have all been counted."""

    network: _Network
    losers: float


class Allowance(NamedTuple):
    """What a search may use up.

    Attributes:
        budget: The bus-hours to spend.
        losers: The most that it may estimate, as a share of the residents.
        least_price: Of a bus-hour, however much of the budget is left.
        correction: Of the estimates of losses, as `LossEstimator` has it.
        is_exact: Count the losers on the real timetable before each move. That is sure, and slow.
        rider_price: In access, of as many riders again as there are today.
    """

    budget: float
    losers: float = 0.0
    least_price: float = 0.0
    correction: Floats | None = None
    is_exact: bool = False
    rider_price: float = 0.0


class Experience(NamedTuple):
    """What a search has learnt: the `price` of a bus-hour that spends the budget, and a `tally` of moves."""

    price: float
    tally: Tally


class LocalSearch:
    """One chain of moves.

    Args:
        context: The problem.
        lines: The network to start from.
        allowance: What the moves may use up.
        rng: The source of all choices.
        district: The part of the network to change. The default is all of it.
        experience: That of an earlier search.
    """

    def __init__(
        self,
        context: SearchContext,
        lines: ServicePlan,
        allowance: Allowance,
        rng: Generator,
        district: District | None = None,
        experience: Experience | None = None,
    ) -> None:
        self._context = context
        self._tuning = context.tuning
        self._constraints = context.constraints
        self._parameters = context.problem.parameters
        self._rng = rng
        self._today = context.access_today
        self._moves = Moves(context, rng, district or whole_city(context))
        self._loss_estimator = LossEstimator(context, allowance.correction)
        self._tally = Tally.mean([experience.tally] if experience else [])
        self._coverage = Penalty(
            1 - self._parameters.keep_coverage,
            self._tuning.coverage_price * self._today,
            steepness=1,
        )
        self._most_losers = Penalty(
            allowance.losers, self._tuning.loser_price * self._today, steepness=3
        )
        self._is_wary = False
        self._is_exact = allowance.is_exact
        self._rider_price = allowance.rider_price
        self._tried = 0
        self._too_harmful: set[Edit] = set()
        self._budget = allowance.budget
        self._affordable: _Network | None = None
        self._take(_Network(lines, self._constraints.totals(lines)))
        self._checked = _Checked(self._current, self._count_losers())
        self._start_epoch()
        price = experience.price if experience else self._worth_of_an_hour()
        self._hour_price = HourPenalty(self._budget, price, allowance.least_price, context.tuning)

    @property
    def lines(self) -> ServicePlan:
        """The current network."""
        return self._current.lines

    @property
    def moves(self) -> tuple[Edit, ...]:
        """Those that led to it, in order."""
        return self._current.moves

    @property
    def experience(self) -> Experience:
        """For a later search to start with."""
        return Experience(self._hour_price.usual, self._tally)

    def step(self, overdraft: float) -> None:
        """Propose one move, and make it if it is worth it. It may pass the budget by the share `overdraft`."""
        self._hour_price.drift(self._hours)
        if self._parameters.max_changes is None:
            work = self._work
            surplus = self._try(self._moves.propose(), overdraft)
            self._tally.record(self._moves.last_kind, self._work - work, surplus)
        else:
            room = self._budget - self._hours
            self._try(self._moves.propose_and_pay(room))
        self._tried += 1
        if self._tried % self._tuning.moves_an_epoch == 0:
            self._start_epoch()

    @property
    def _work(self) -> float:
        return self._race.batches + self._tuning.moves.draft_work * self._moves.drafts

    def adopt(self, changes: Iterable[Edit]) -> None:
        """Make each of these `changes` that fits the network and is worth it."""
        for change in changes:
            if change.fits(self.lines):
                self._try(self._moves.settled(change), self._tuning.overdraft_to_adopt)

    def spare_losers(self, overdraft: float) -> None:
        """While there are too many losers, undo the changes nearest to them, where that is worth it."""
        if self._losers <= self._most_losers.amount:
            return
        for undoing in self._moves.undoings_near(self._loss_estimator.losing()):
            if self._losers > self._most_losers.amount and undoing.fits(self.lines):
                self._try(undoing, overdraft, is_for_losers=True)

    def meet_budget(self) -> None:
        """Move the price of a bus-hour quickly, until the budget is kept and nearly spent.

        If the savings cannot be found, go back to the last network that was within the budget.
        """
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

    def save(self, most_hours: float, dearness: float) -> None:
        """Try one saving of up to the `most_hours`, at `dearness` times the usual price of an hour."""
        moves = self._moves
        change = moves.propose_saving() if self._rng.random() < 0.5 else moves.propose()
        if change and -most_hours <= self._constraints.added_hours(change) < 0:
            usual = self._hour_price.usual
            self._hour_price.usual *= dearness
            self._try(change)
            self._hour_price.usual = usual

    def allow_more_losers(self) -> None:
        """From now on losers have a high price, and no limit."""
        price = self._tuning.price_of_further_losers * self._today
        self._most_losers = Penalty(amount=1.0, full_price=price, steepness=0)
        self._too_harmful = set()

    def _take(self, network: _Network) -> None:
        """Make this the current network."""
        self._current = network
        lines, self._totals, _ = network
        self._hours = self._totals.hours
        if self._hours <= self._budget:
            self._affordable = network
        self._uncovered = 1 - self._constraints.coverage(self._totals)
        self._violation = self._constraints.violation(self._totals)
        self._added_riders = self._constraints.added_riders(self._totals)
        self._network = self._context.surrogate.patterns(lines)
        self._too_harmful = set()
        self._moves.look_at(lines)
        self._loss_estimator.move_to(self._network)

    def _count_losers(self) -> float:
        return self._true_losers(self.lines) if self._is_exact else self._loss_estimator.losers()

    def _true_losers(self, lines: ServicePlan) -> float:
        exact = self._context.exact
        return exact.losers(exact.reach(lines, threads=1))

    def _start_epoch(self) -> None:
        """Count all losers afresh, and aim the moves."""
        self._losers = self._count_losers()
        if self._losers > 1.1 * max(self._most_losers.amount, self._checked.losers) + 1e-4:
            # Some move hurt people far from its lines. Go back, and look at everyone from now on.
            self._is_wary = True
            self._take(self._checked.network)
            self._losers = self._count_losers()
        self._checked = _Checked(self._current, self._losers)

        problem = self._context.problem
        weights = problem.weights / problem.weights.sum()
        wanted = weights + self._most_losers.price(self._losers) * self._loss_estimator.urgency()
        # Those outside a priority group count for nothing, but they may not lose too much either.
        weights = np.where(weights > 0, weights, wanted / self._tuning.most_importance)
        importance = (wanted / np.maximum(weights, 1e-300)).clip(1, self._tuning.most_importance)
        self._race = Race(self._context, weights, importance, self._rng)
        out_of_reach = (problem.opportunities.sum() - self._loss_estimator.reached()).clip(min=1e-9)
        self._moves.aim(weights * importance * out_of_reach)
        self._tally.fade(self._tuning.moves.memory)
        self._moves.favour(self._tally)

    def _worth_of_an_hour(self) -> float:
        """A first price for a bus-hour, from a few changes of headway."""
        gains = 0.0
        costs = 0.0
        for _ in range(30):
            if change := self._moves.propose_headway():
                gains += abs(self._race.gain(self._network, change, batches=2))
                costs += abs(self._constraints.added_hours(change))
        usual = self._tuning.usual_elasticity * self._today / self._context.problem.hours_today
        return float(np.clip(gains / (costs or 1), usual / 10, usual * 10))

    def _try(
        self, change: Edit | None, overdraft: float = 0.0, *, is_for_losers: bool = False
    ) -> float:
        """Make a change if it is allowed, and worth its price. Returns the access that it wins beyond that."""
        if change and (self._parameters.keep_corridors or self._context.riders):
            change = self._moves.with_corridors_kept(change, self._totals)
        if change is None or change in self._too_harmful:
            return 0.0
        added_hours = self._constraints.added_hours(change)
        ceiling = self._budget * (1 + overdraft)
        if added_hours > 0 and self._hours + added_hours > ceiling:
            return 0.0
        totals = self._constraints.after(self._totals, change)
        uncovered = 1 - self._constraints.coverage(totals)
        if self._constraints.violation(totals) > self._violation:
            return 0.0

        needed = self._hour_price.at(self._hours) * added_hours
        needed += self._tuning.least_gain * self._context.line_scale
        needed += self._coverage.cost(self._uncovered, uncovered)
        needed += self._price_of_tightness(totals)
        needed -= self._rider_price * (self._constraints.added_riders(totals) - self._added_riders)
        if self._parameters.robust:
            needed += self._price_of_doubt(totals)
        gain = (
            self._race.gain(self._network, change, batches=2)
            if is_for_losers
            else self._race.gain_if_over(self._network, change, needed, self._tally.rate)
        )
        if gain is None:
            return 0.0

        lines = change.applied_to(self.lines)
        network = self._context.surrogate.patterns(lines)
        may_reach_far = (
            self._is_wary or gain < -self._tuning.large_saving * self._context.line_scale
        )
        growth = None if may_reach_far else self._growth_in_buses(change)
        losers = self._losers + self._loss_estimator.added_losers(network, growth)
        if self._is_exact and self._is_worth(losers, gain - needed):
            losers = self._true_losers(lines)
        if self._is_worth(losers, gain - needed):
            self._losers = losers
            self._take(_Network(lines, totals, (*self.moves, change)))
            return max(0.0, gain - needed)
        self._too_harmful.add(change)
        return 0.0

    def _price_of_tightness(self, totals: Totals) -> float:
        """What a move to these `totals` costs by leaving the corridors fewer buses to spare."""
        before, after = (
            self._constraints.tightness(own, self._tuning.usual_spare_buses)
            for own in (self._totals, totals)
        )
        return self._tuning.corridor_price * self._hour_price.usual * (after - before)

    def _growth_in_buses(self, change: Edit) -> Floats:
        """For each zone, the share by which a `change` adds to the buses near it."""
        supply = self._constraints.supply
        return (supply(change.added) - supply(change.removed)) / np.maximum(
            supply(self.lines), 1e-9
        )

    def _price_of_doubt(self, totals: Totals) -> float:
        """What a move to these `totals` costs in changes to explain, and in leaning on quick timetables."""
        added_changes = totals.changes - self._totals.changes
        all_hours = self._hour_price.usual * self._context.problem.hours_today
        leaning = Penalty(POOLED_SLACK, self._tuning.pooled_price * all_hours, steepness=1)
        before, after = (
            self._constraints.pooled_excess(own) + POOLED_SLACK for own in (self._totals, totals)
        )
        change_price = self._tuning.change_price * self._context.line_scale
        return change_price * added_changes + leaning.cost(before, after)

    def _is_worth(self, losers: float, surplus: float) -> bool:
        """Whether a move with this `surplus` of access may take the share of losers to `losers`."""
        if losers > max(self._losers, self._most_losers.amount):
            return False
        return surplus > self._most_losers.cost(self._losers, losers)
