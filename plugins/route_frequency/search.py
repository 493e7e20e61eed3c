"""The search: annealing walks, which the engines run as their local search.

On a small network a score takes microseconds, so every child gets a whole cooling of its own, and
the engine breeds from the results. On a large one the whole run is one long walk, of which each
generation takes a stretch. For a front, each child gets a short walk towards its own weights.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from evoplan.compiled import random_stream
from evoplan.genomes import Cooling, Routes
from evoplan.model import Budget, Genome, Goal, Preset, operator

from .annealing import Plan, Prices, Walk, take_steps
from .headways import retimed
from .instance import Instance, RoutesAndHeadways

_ABOVE_ZERO = 1e-300  # a walk divides by its temperature


class SearchParameters(NamedTuple):
    """The numbers by which the search is tuned."""

    # The temperature at the start and at the end of a cooling, as a share of a typical move's effect.
    hot: float = 0.1
    cold: float = 0.003
    settling: float = 0.9  # the progress from which a stretch returns its best plan

    work_a_walk: float = 3e7  # steps times the size of a score: about a fifth of a second
    least_steps: int = 200
    steps_a_gene: int = 250  # are enough for a whole cooling
    front_walks_a_walk: int = 6
    first_penalty: float = 2.0  # as a multiple of what a bus saves on average


_TUNING = SearchParameters()


class Search:
    """The operators and presets for one instance."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        routes = instance.routes
        self._one_route = Routes(
            instance.minutes, 1, least=routes.least, most=routes.most, can_end=routes.can_end
        )
        size_of_a_score = instance.stop_count * (routes.size + len(instance.link_minutes))
        affordable = int(max(_TUNING.work_a_walk / size_of_a_score, _TUNING.least_steps))
        whole_cooling = _TUNING.steps_a_gene * routes.size
        self._is_small = affordable >= whole_cooling / 4
        self._steps = min(affordable, whole_cooling)

    def tuned(self, budget: Budget) -> Preset:
        """The default preset. With a time limit, it fills that time."""
        preset = functools.partial(
            Preset, sample=self.sample_by_demand, improve=self.anneal, stall=None
        )
        if budget.front:
            generations = None if budget.seconds else 25
            # A walk ends on the hull of the front, so half the children are left to fill its dents.
            return preset(
                population=60, generations=generations, crossover_rate=0.3, improve_rate=0.5
            )
        if self._is_small:
            return preset(population=10, generations=None if budget.seconds else 8)
        return preset(
            population=2,
            generations=None if budget.seconds else 150,
            crossover_rate=0.0,
            mutation_rate=1.0,
            elites=0,  # the walk must be free to get worse
        )

    @operator("sample")
    def sample_by_demand(self, rng: Generator) -> Genome:
        """Shortest paths between busy pairs of stops, each for trips that no earlier route serves."""
        instance = self._instance
        routes = instance.routes
        wanted = (instance.demand + instance.demand.T) * instance.streets.shortest()
        wanted = (wanted + wanted.mean() * 1e-3 + 1e-12) * np.outer(routes.can_end, routes.can_end)
        np.fill_diagonal(wanted, 0)
        chosen = []
        for _ in range(routes.count):
            pair = rng.choice(wanted.size, p=wanted.ravel() / wanted.sum())
            ends = tuple(map(int, divmod(pair, instance.stop_count)))
            chosen.append(self._route_between(ends, rng))
            wanted[np.ix_(chosen[-1], chosen[-1])] *= 0.01
        menu = instance.supply.headways
        return tuple(chosen), (float(rng.choice(menu)),) * routes.count

    def _route_between(self, ends: tuple[int, ...], rng: Generator) -> tuple[int, ...]:
        """The shortest path, cut or grown to a valid route."""
        routes = self._instance.routes
        path = [ends[0]]
        while path[-1] != ends[1]:
            path.append(int(routes.rules.towards[ends[1], path[-1]]))
        while len(path) < routes.least:
            path.reverse()
            onward = np.setdiff1d(np.flatnonzero(routes.linked[path[-1]]), path)
            if not len(onward):
                break
            path.append(int(rng.choice(onward)))
        return self._one_route.repair((tuple(path),), rng)[0]

    @operator("improve")
    def anneal(self, genome: Genome, goal: Goal, rng: Generator) -> Genome:
        """Set the headways by rule if that helps, and take an annealing walk.

        Args:
            genome: The plan to start from.
            goal: The weights to walk towards, and how far the run has got.
            rng: The source of random numbers.

        Returns:
            The best plan met or, while one long walk is still hot, the last that kept the limits.
        """
        instance = self._instance
        service = self._better_timed(RoutesAndHeadways(*genome), goal)
        levels = np.searchsorted(instance.supply.headways, service.headways)
        plan = Plan(
            instance.routes.to_table(service.routes), levels, 1 / np.array(service.headways)
        )
        walk = Walk.starting_at(plan, instance.town)
        cooling = self._cooling(goal, rng)
        prices = self._prices(service, goal)
        stream = random_stream(rng)
        take_steps(
            instance.routes.rules, instance.town, instance.supply, walk, prices, cooling, stream
        )

        # The best of a hot stretch is often its start, and to return that would undo the walk.
        still_hot = cooling.start == cooling.end and goal.progress < _TUNING.settling
        found = walk.latest if still_hot else walk.best
        headways = instance.supply.headways[found.levels]
        return instance.routes.from_table(found.routes), tuple(headways.tolist())

    def _better_timed(self, service: RoutesAndHeadways, goal: Goal) -> RoutesAndHeadways:
        instance = self._instance
        time_weight, bus_weight = np.abs(goal.weights)
        bus_price = bus_weight / (time_weight + _ABOVE_ZERO) if time_weight else 1e12
        other = retimed(instance, service, bus_price * instance.demand.sum())

        def rank(one: RoutesAndHeadways) -> tuple[float, float]:
            assessed = instance.assess(one)
            score = float(goal.score([assessed.trip_time, assessed.buses]))
            return sum(assessed.violations().values()), -score

        return min(service, other, key=rank)

    def _prices(self, service: RoutesAndHeadways, goal: Goal) -> Prices:
        """The prices at which energy is the loss of score."""
        instance = self._instance
        time_weight, bus_weight = np.abs(goal.weights)
        a_minute = time_weight / instance.demand.sum()
        assessed = instance.assess(service)
        saved = assessed.loads.worth @ (1 / np.array(service.headways))  # by twice the buses
        a_bus = _TUNING.first_penalty * (a_minute * saved / (assessed.buses or 1.0) + bus_weight)
        a_bus += self._typical_move(goal)
        # A further bus carries about a busload an hour past the busiest point.
        a_rider = a_bus / min(instance.supply.places, instance.demand.sum())
        return Prices(float(a_minute), float(bus_weight), float(a_bus), float(a_rider))

    def _cooling(self, goal: Goal, rng: Generator) -> Cooling:
        typical = self._typical_move(goal) + _ABOVE_ZERO
        if goal.front:
            hot = _TUNING.hot if self._is_small else _TUNING.cold
            steps = max(self._steps // _TUNING.front_walks_a_walk, _TUNING.least_steps // 2)
            return Cooling(
                typical * (_TUNING.cold + hot * rng.random()), typical * _TUNING.cold, steps
            )
        if self._is_small:
            return Cooling(
                typical * _TUNING.hot * (1 - rng.random()), typical * _TUNING.cold, self._steps
            )
        steady = typical * _TUNING.hot * (_TUNING.cold / _TUNING.hot) ** goal.progress
        return Cooling(steady, steady, self._steps)

    def _typical_move(self, goal: Goal) -> float:
        """About how much a move changes the score.

        It adds or drops about one link. That alters about one pair of stops for each stop of the
        route, by a wait and a link, and it takes the buses to run that link.
        """
        instance = self._instance
        time_weight, bus_weight = np.abs(goal.weights)
        link = instance.link_minutes.mean()
        headway = np.median(instance.supply.headways)
        for_one_pair = headway / 2 + instance.town.penalty + link
        through_time = for_one_pair * instance.routes.most / instance.stop_count**2
        return float(time_weight * through_time + bus_weight * 2 * link / headway)
