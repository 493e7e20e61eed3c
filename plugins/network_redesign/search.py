"""The presets, and the operators that judge what they do."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.random import Generator

from evoplan.model import Budget, Genome, Goal, Preset, operator
from evoplan.transit import ServicePlan

from .context import SearchContext
from .genome import genome_of, lines_of
from .local_search import Allowance, Experience, LocalSearch
from .loss_estimator import LossEstimator
from .networks import Networks
from .phases import improved
from .riders import RiderPrice
from .rounds import Chain, Effort, Searched, Spread, Task, chain_of


class Search:
    """Makes the presets for one run.

    Args:
        context: The problem.
        networks: Its representation.
        budget: The run's time limit, and whether it seeks a front.
        spread: Does some districts' tasks on the run's workers.
    """

    def __init__(
        self, context: SearchContext, networks: Networks, budget: Budget, spread: Spread
    ) -> None:
        self._spread = spread
        self._experience: Experience | None = None
        self._rider_price = 0.0
        self._context = context
        self._tuning = context.tuning
        self._networks = networks
        self._budget = budget
        self._population = self._tuning.effort.front_population if budget.front else 2
        if budget.seconds is not None:
            self._population = max(self._population, budget.workers)

    def presets(self) -> Mapping[str, Preset]:
        """`districts` and `population`; `tuned`, which is the better of them here; and `local` to compare."""
        is_timed = self._budget.seconds is not None
        preset = functools.partial(
            Preset,
            mutate=self._networks.keep,
            mutation_rate=1.0,
            generations=None if is_timed else self._tuning.effort.generations,
            stall=None,
        )
        alone = functools.partial(preset, crossover_rate=0.0, population=1)
        districts = alone(improve=self.descend_by_districts, improve_spreads=True)
        population = preset(
            cross=self.take_the_better,
            improve=self.descend,
            crossover_rate=1.0,
            population=self._population,
        )
        # A small town is soon searched out, and then gains more from a second opinion.
        needs_variety = self._budget.front or self._context.exact.is_quick or self._has_few_changes
        return {
            "tuned": population if needs_variety else districts,
            "districts": districts,
            "population": population,
            "local": alone(improve=self.descend_alone),
        }

    @property
    def _has_few_changes(self) -> bool:
        return self._context.problem.parameters.max_changes is not None

    @operator("cross")
    def take_the_better(
        self, first: Genome, second: Genome, rng: Generator
    ) -> tuple[Genome, Genome]:
        """Each child tries the other parent's lines, one district after another, and keeps those that help."""
        if first == second:
            return first, second

        def child(own: ServicePlan, theirs: ServicePlan) -> Genome:
            constraints = self._context.constraints
            hours = constraints.hours(own) if self._budget.front else constraints.most_hours
            estimator = LossEstimator(self._context)
            estimator.move_to(self._context.surrogate.patterns(own))
            losers = estimator.losers() + 0.1 * self._context.problem.parameters.max_losers
            price = self._context.access_today if self._context.riders else 0.0
            local_search = LocalSearch(
                self._context, own, Allowance(hours, losers, rider_price=price), rng
            )
            local_search.adopt(self._networks.differences(own, theirs))
            local_search.meet_budget()
            return genome_of(local_search.lines)

        one = lines_of(first)
        other = lines_of(second)
        return child(one, other), child(other, one)

    @operator("improve")
    def descend(self, genome: Genome, goal: Goal, rng: Generator) -> Genome:
        """Make every move that is worth its bus-hours, for a while."""
        turns = math.ceil(self._population / self._budget.workers)
        return self._improved(genome, goal, self._effort(goal.progress, turns), rng)

    @operator("improve")
    def descend_alone(self, genome: Genome, goal: Goal, rng: Generator) -> Genome:
        """As `descend`, for a population of one, which has all the time to itself."""
        return self._improved(genome, goal, self._effort(goal.progress, turns=1), rng)

    @operator("improve")
    def descend_by_districts(self, genome: Genome, goal: Goal, rng: Generator) -> Genome:
        """As `descend_alone`, in several districts side by side."""
        is_timed = self._budget.seconds is not None
        count = self._budget.workers if is_timed else self._tuning.effort.districts
        effort = self._effort(goal.progress, turns=1)
        return self._improved(
            genome, goal, effort._replace(districts=1 if self._has_few_changes else count), rng
        )

    def _improved(self, genome: Genome, goal: Goal, effort: Effort, rng: Generator) -> Genome:
        lines = lines_of(genome)
        hours = self._context.constraints.most_hours
        least_price = -goal.weights[1] / max(goal.weights[0], 1e-12)
        if goal.front:
            hours = self._own_budget(lines, rng)
            least_price = 0.0
        allowance = Allowance(hours, least_price=least_price)
        context = self._context
        todays_riders = context.riders.today.trips if context.riders else None
        riders = RiderPrice(
            goal, context.access_today, todays_riders, context.problem.parameters.keep_riders
        )
        riders.price = max(riders.of_the_goal, self._rider_price or riders.price)
        spread = self._spread if effort.districts > 1 else self._here
        best = improved(
            self._context, Searched(lines, self._experience), allowance, effort, rng, spread, riders
        )
        if effort.seconds is not None and not goal.front:  # any other run must resume exactly
            self._experience = best.experience
            self._rider_price = riders.price
        return genome_of(best.lines)

    def _here(self, tasks: Sequence[Task]) -> list[Chain]:
        return [chain_of(self._context, task) for task in tasks]

    def _own_budget(self, lines: ServicePlan, rng: Generator) -> float:
        """For a front, each child gets a budget of its own: at first any, and later one near its parent's."""
        constraints = self._context.constraints
        most = constraints.most_hours
        if self._context.riders and constraints.least_hours == most:
            return most  # the front is of riders against access
        least = (
            constraints.least_hours
            if constraints.least_hours < most
            else self._tuning.effort.front_least_budget * most
        )
        span = most - least
        if constraints.changes(lines) <= 1:
            hours = rng.uniform(least - span / 8, most + span / 8)
        else:
            hours = rng.normal(constraints.hours(lines), span / 5)
        return float(np.clip(hours, least, most))

    def _effort(self, progress: float, turns: int) -> Effort:
        """Share the time that is left among whole generations. One that ends late is lost.

        `turns` is how many of a generation's local searches each worker does.
        """
        moves = self._tuning.effort.moves_a_line * max(
            20, len(self._context.problem.network.routes)
        )
        overdraft = float(np.interp(progress, (0.2, 0.7), self._tuning.overdrafts))
        limit = self._budget.seconds
        if limit is None:
            return Effort(moves, overdraft)
        check = self._context.check_seconds
        left = limit * (1 - progress)
        usual = max(
            limit / self._tuning.effort.generations_in_time,
            turns * self._tuning.effort.checks_a_search * check,
        )
        generation = left / max(1, round(left / usual))
        # The engine needs some of it, to cross the parents and to score the children.
        return Effort(moves, overdraft, 0.98 * generation / turns - 1.2 * check)
