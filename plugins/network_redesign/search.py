"""The presets, and the operators that judge what they do."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping

import numpy as np
from numpy.random import Generator

from evoplan.model import Budget, Genome, Goal, Preset, operator

from .local_search import Descent
from evoplan.transit.lines import Line, genome_of, lines_of
from .networks import Networks
from .phases import Effort, improved
from .tools import Tools

# Without a time limit.
_GENERATIONS = 3
_SPELLS = 5
_MOVES_A_LINE = 20  # in a spell

# With one.
_GENERATIONS_IN_TIME = 6
_CHECKS_A_SEARCH = 12  # a local search lasts at least as long as this many exact measurements

# At first there is room for a whole new frequent line. Later, paying that back does more harm than good.
_OVERDRAFTS = (0.045, 0.015)

_FRONT_POPULATION = 6
_FRONT_LEAST_BUDGET = 0.8  # of the budget, if the scenario gives no range


class Search:
    """Makes the presets for one run.

    Args:
        tools: The problem.
        networks: Its representation.
        budget: The run's time limit, and whether it seeks a front.
    """

    def __init__(self, tools: Tools, networks: Networks, budget: Budget) -> None:
        self._tools = tools
        self._networks = networks
        self._budget = budget
        self._population = _FRONT_POPULATION if budget.front else 2
        if budget.seconds is not None:
            self._population = max(self._population, budget.workers)

    def presets(self) -> Mapping[str, Preset]:
        """`tuned`, and `local`, which is its local search alone, to compare with."""
        is_timed = self._budget.seconds is not None
        preset = functools.partial(
            Preset,
            mutate=self._networks.keep,
            mutation_rate=1.0,
            generations=None if is_timed else _GENERATIONS,
            stall=None,
        )
        return {
            "tuned": preset(
                cross=self.take_the_better,
                improve=self.descend,
                crossover_rate=1.0,
                population=self._population,
            ),
            "local": preset(improve=self.descend_alone, crossover_rate=0.0, population=1),
        }

    @operator("cross")
    def take_the_better(
        self, first: Genome, second: Genome, rng: Generator
    ) -> tuple[Genome, Genome]:
        """Each child tries the other parent's lines, one district after another, and keeps those that help."""
        if first == second:
            return first, second

        def child(own: list[Line], theirs: list[Line]) -> Genome:
            guards = self._tools.guards
            hours = guards.hours(own) if self._budget.front else guards.most_hours
            descent = Descent(self._tools, own, hours, 0.0, rng)
            descent.allow_losers(0.1 * self._tools.instance.parameters.max_losers)
            descent.adopt(self._networks.differences(own, theirs))
            descent.meet_budget()
            return genome_of(descent.lines)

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

    def _improved(self, genome: Genome, goal: Goal, effort: Effort, rng: Generator) -> Genome:
        lines = lines_of(genome)
        hours = self._tools.guards.most_hours
        least_price = -goal.weights[1] / max(goal.weights[0], 1e-12)
        if goal.front:
            hours = self._own_budget(lines, rng)
            least_price = 0.0
        return genome_of(improved(self._tools, lines, hours, least_price, effort, rng))

    def _own_budget(self, lines: list[Line], rng: Generator) -> float:
        """For a front, each child gets a budget of its own: at first any, and later one near its parent's."""
        guards = self._tools.guards
        most = guards.most_hours
        least = guards.least_hours if guards.least_hours < most else _FRONT_LEAST_BUDGET * most
        span = most - least
        if guards.changes(lines) <= 1:
            hours = rng.uniform(least - span / 8, most + span / 8)
        else:
            hours = rng.normal(guards.hours(lines), span / 5)
        return float(np.clip(hours, least, most))

    def _effort(self, progress: float, turns: int) -> Effort:
        """Share the time that is left among whole generations. One that ends late is lost.

        `turns` is how many of a generation's local searches each worker does.
        """
        moves = _MOVES_A_LINE * max(20, len(self._tools.instance.todays))
        overdraft = float(np.interp(progress, (0.2, 0.7), _OVERDRAFTS))
        limit = self._budget.seconds
        if limit is None:
            return Effort(_SPELLS, moves, overdraft)
        check = self._tools.timetables.seconds
        left = limit * (1 - progress)
        usual = max(limit / _GENERATIONS_IN_TIME, turns * _CHECKS_A_SEARCH * check)
        generation = left / max(1, round(left / usual))
        # The engine needs some of it, to cross the parents and to score the children.
        return Effort(_SPELLS, moves, overdraft, 0.98 * generation / turns - 1.2 * check)
