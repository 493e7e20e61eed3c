"""The search: a memetic algorithm, whose improve step is annealing.

For one best network, a whole population cools together, as in population annealing (Hukushima and
Iba 2003). In each generation every network takes a stretch of its own walk, at a temperature that
falls as the run goes on. A few first trade routes by `crossover`. Then the best parent takes the
place of the worst child. Selection is that weak so that the population stays diverse until it is
cold. The population grows with the time allowed. A large city needs long walks most, so with little
time it gets a population of two.

For a front, each new network gets a short walk of its own, towards the weights that the engine
gives it.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from evoplan.compiled import random_stream
from evoplan.genomes import Cooling
from evoplan.model import Budget, Floats, Genome, Goal, Preset, operator

from .annealing import Prices, anneal
from .crossover import Crossover
from .instance import Instance
from .ticks import TickNetwork, in_ticks

_ABOVE_ZERO = 1e-300  # a walk divides by its temperature


class SearchParameters(NamedTuple):
    """The numbers by which the search is tuned."""

    # Temperatures, as a share of a typical move's effect on the trip time, and on the length. A run goes
    # from hot to cold, which decides the shape of the network, and then settles its details until frozen.
    hot: tuple[float, float] = (0.06, 0.2)
    cold: tuple[float, float] = (0.011, 0.03)
    frozen: tuple[float, float] = (0.011 / 4, 0.03 / 4)

    steps_a_call: int = 80  # in a stretch, for each call at a stop that the routes may make
    least_steps: int = 12_000
    most_steps: int = 60_000
    longer_for_length: int = 4  # a step is that much quicker when journeys do not count
    front_walks_a_stretch: int = 4
    settling: float = 0.92  # the progress at which a run is cold, and returns its best routes

    usual_steps_a_call: int = 30_000  # in a whole run without a time limit
    usual_steps: tuple[float, float] = (2e6, 15e6)  # the least and the most
    calls_weight: int = 3  # the higher, the more a large network prefers long walks to many
    most_crossed: float = 0.1  # the share of pairs
    largest_population: int = 400
    front_generations: int = 100
    tiny_network: int = 8  # stops


_TUNING = SearchParameters()


class Search:
    """The operators and presets for one instance."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self.crossover = Crossover(instance)
        self._calls = instance.routes.count * instance.routes.most
        self._stretch = int(
            np.clip(_TUNING.steps_a_call * self._calls, _TUNING.least_steps, _TUNING.most_steps)
        )

    def tuned(self, budget: Budget) -> Preset:
        """The default preset. It never stops on a stall, since cooling pays only at its end."""
        if budget.front:
            is_tiny = self._instance.stop_count <= _TUNING.tiny_network
            generations = _TUNING.front_generations // 5 if is_tiny else _TUNING.front_generations
            return Preset(
                improve=self.anneal,
                population=80,
                generations=None if budget.seconds else generations,
                stall=None,
                crossover_rate=0.1,
                mutation_rate=1.0,
                improve_rate=0.5,
            )
        steps = self._steps_in(budget)
        # The number of workers must not change a run that has no time limit.
        population = self._population(steps, budget.workers if budget.seconds else 1)
        return Preset(
            cross=self.crossover.by_demand,
            improve=self.anneal,
            population=population,
            # A time limit sets the pace of the cooling instead.
            generations=None if budget.seconds else round(steps / self._stretch / population),
            stall=None,
            # At most one pair a generation. Most of their children are worse, and selection must keep up.
            crossover_rate=min(2 / population, _TUNING.most_crossed),
            mutation_rate=1.0,  # only a changed network is improved
            selection="everyone",
            elites=1,  # the other walks must be free to get worse
        )

    @operator("improve")
    def anneal(self, genome: Genome, goal: Goal, rng: Generator) -> Genome:
        """Take an annealing walk, at the temperature for this point of the run.

        Args:
            genome: The routes to start from.
            goal: The weights to walk towards, and how far the run has got.
            rng: The source of random numbers.

        Returns:
            The best routes met or, while the walk is still hot, those at which it ended.
        """
        routes = self._instance.routes
        cooling = self._cooling(goal, rng)
        outcome = anneal(
            routes.rules,
            self._network,
            routes.to_table(genome),
            self._prices(goal),
            cooling,
            random_stream(rng),
        )
        # The best of a hot stretch is often its start, and to return that would undo the walk.
        still_hot = cooling.start == cooling.end and goal.progress < _TUNING.settling
        return routes.from_table(outcome.last if still_hot else outcome.best)

    @cached_property
    def _network(self) -> TickNetwork:
        return in_ticks(self._instance)

    def _steps_in(self, budget: Budget) -> float:
        """About how many steps a run takes in all. Its cooling follows the real clock."""
        if not budget.seconds:
            return float(np.clip(_TUNING.usual_steps_a_call * self._calls, *_TUNING.usual_steps))
        microseconds_a_step = 1.2 + (self._instance.stop_count / 80) ** 2
        return budget.seconds * budget.workers * 1e6 / microseconds_a_step

    def _population(self, steps: float, workers: int) -> int:
        """More time goes equally into more networks and into longer walks, hence the root."""
        fitting = min(
            math.sqrt(steps) / (_TUNING.calls_weight * self._calls), _TUNING.largest_population
        )
        return max(2, math.ceil(fitting / workers) * workers)

    def _prices(self, goal: Goal) -> Prices:
        """The prices at which energy is the loss of score."""
        time_weight, length_weight = np.abs(goal.weights)
        rate = self._network.ticks_a_minute
        all_trips = self._network.trips.sum(dtype=np.int64)
        return Prices(trip_time=time_weight / rate / all_trips, length=length_weight / rate)

    def _cooling(self, goal: Goal, rng: Generator) -> Cooling:
        time_weight, _ = goal.weights
        steps = self._stretch if time_weight else self._stretch * _TUNING.longer_for_length
        typical_move = self._typical_move(goal)
        start = end = float(typical_move @ _temperatures(goal.progress))
        if goal.front:  # this walk is judged alone, so it cools all the way by itself
            start *= rng.random()
            end = min(start, float(typical_move @ _TUNING.cold)) / 2
            steps //= _TUNING.front_walks_a_stretch
        return Cooling(start + _ABOVE_ZERO, end + _ABOVE_ZERO, steps)

    def _typical_move(self, goal: Goal) -> Floats:
        """About how much a move changes the score, through the trip time and through the length.

        It adds or drops about one link. That alters about one pair of stops for each stop of the
        route, by a transfer and a link.
        """
        instance = self._instance
        time_weight, length_weight = np.abs(goal.weights)
        link = instance.link_minutes.mean()
        for_one_pair = time_weight * (instance.transfer_penalty + link)
        through_time = for_one_pair * instance.routes.most / instance.stop_count**2
        return np.array([through_time, length_weight * link])


def _temperatures(progress: float) -> Floats:
    """They fall by a steady factor from hot to cold, and by another from cold to frozen."""
    hot, cold, frozen = np.array([_TUNING.hot, _TUNING.cold, _TUNING.frozen])
    settling = _TUNING.settling
    if progress < settling:
        return hot * (cold / hot) ** (progress / settling)
    return cold * (frozen / cold) ** ((progress - settling) / (1 - settling))
