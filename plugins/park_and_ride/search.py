"""The presets and operators of park-and-ride."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from evoplan.compiled import random_stream
from evoplan.model import Budget, Genome, Goal, Preset, operator

from . import annealing
from .breeding import Breeding
from .catalogue import Catalogue
from .exchange import exchange_routes
from .instance import Instance
from .kernels import Weights


class SearchParameters(NamedTuple):
    """The numbers by which the search is tuned."""

    start_tries: int = 50
    steps_per_node_and_route: int = 150
    most_steps: int = 80_000


_TUNING = SearchParameters()


class _Typical(NamedTuple):
    """Means that set the scale of the annealing, whatever the scenario's units."""

    link_length: float
    link_cost: float
    pair_trips: float
    stop_cars: float
    stop_km_saved: float


class RideSearch:
    """The operators that users can choose by name, and the presets that combine them.

    Args:
        instance: The scenario.
        catalogue: Its valid routes.

    Attributes:
        breeding: The paper's crossover and mutations.
    """

    def __init__(self, instance: Instance, catalogue: Catalogue) -> None:
        self._instance = instance
        self._catalogue = catalogue
        self._representation = instance.representation
        self.breeding = Breeding(instance)

    def tuned_preset(self, budget: Budget) -> Preset:
        """A small population with much local search, or for a front a larger one with less."""
        # Long routes make each walk dear, so a large graph gets fewer.
        share = min(1.0, max(0.4, 200 / len(self._instance.shortest)))
        return Preset(
            sample=self.random_growth,
            improve=self.redesign,
            mutation_rate=1.0,
            improve_rate=0.2 if budget.front else 1.0,
            population=round(share * (60 if budget.front else 10)),
            generations=round(share * (60 if budget.front else 25)),
            stall=20 if budget.front else 6,
        )

    def paper_preset(self) -> Preset:
        """The paper's genetic algorithm. The sizes and rates are ours, since it gives none.

        Only feasible children go on. The paper does not say what becomes of their parents, so here
        the two compete for the places. The search ends only when it stalls.
        """
        return Preset(
            sample=self.random_growth,
            cross=self.breeding.exchange_runs,
            mutate=self.breeding.insert_or_remove_node,
            selection="roulette",
            population=500,
            generations=None,
            stall=60,
            crossover_rate=0.8,
            mutation_rate=1.0,
            drop_infeasible=True,
        )

    @operator("sample")
    def random_growth(self, rng: Generator) -> Genome:
        """The paper's start: grow each route at random until it is valid.

        Routes that are over the budget together are grown again, a bounded number of times.
        """
        instance = self._instance
        for _ in range(_TUNING.start_tries):
            routes = [
                self._catalogue.random_route(origin, rng) or () for origin in instance.origins
            ]
            if not all(routes) or sum(map(instance.cost, routes)) <= instance.problem.budget:
                break
        # The repair fills the slot of any route that could not be grown.
        return self._representation.repair(tuple(routes), rng)

    @operator("mutate")
    def insert_or_remove(self, genome: Genome, rng: Generator) -> Genome:
        """Add a node to a route or take one out, and perhaps trim or grow its end as well."""
        if rng.random() < 0.5:
            return self._representation.insert(genome, rng)
        return self._representation.remove(genome, rng)

    @operator("improve")
    def redesign(self, genome: Genome, goal: Goal, rng: Generator) -> Genome:
        """Anneal, and then exchange whole routes if the valid ones are few enough to list."""
        genome = self.anneal(genome, goal, rng)
        weights = self._weights(goal)
        counts_drivers = any(weights[2:])  # the exchange knows only trips and costs
        if counts_drivers or (listing := self._catalogue.quick_listing) is None:
            return genome
        start = self._catalogue.to_choice(listing, genome)
        problem = self._instance.problem
        best = exchange_routes(problem, listing, start, weights, random_stream(rng))
        return self._catalogue.to_genome(listing, best)

    @operator("improve")
    def anneal(self, genome: Genome, goal: Goal, rng: Generator) -> Genome:
        """Take one walk of simulated annealing, and return the best plan on the way."""
        weights = self._weights(goal)
        steps = _TUNING.steps_per_node_and_route * len(self._instance.shortest) * (1 + len(genome))
        settings = annealing.Settings(
            weights=weights,
            temperature=self._first_temperature(genome, weights, rng),
            steps=min(steps, _TUNING.most_steps),
            link_length=self._typical.link_length,
            link_cost=self._typical.link_cost,
        )
        routes = self._representation
        start = routes.to_table(genome)
        stream = random_stream(rng)
        instance = self._instance
        best = annealing.anneal(
            routes.rules, instance.problem, instance.markets, start, settings, stream
        )
        return routes.from_table(best)

    def _first_temperature(self, genome: Genome, weights: Weights, rng: Generator) -> float:
        """About the effect of one stop more, varied so that some walks roam and others polish."""
        stops = np.mean([len(route) for route in genome])
        benefit = weights.covered * self._typical.pair_trips * stops
        benefit += (weights.parked + weights.overflow) * self._typical.stop_cars
        benefit += weights.car_km_saved * self._typical.stop_km_saved
        charge = weights.cost * self._typical.link_cost
        return float((benefit + charge) * 2 ** rng.uniform(-2, 1.5)) or 1.0

    @cached_property
    def _typical(self) -> _Typical:
        problem = self._instance.problem
        linked = self._representation.linked
        markets = self._instance.markets
        destinations = int(np.count_nonzero(np.diff(markets.first, axis=1))) or 1
        cars = markets.cars * markets.odds / (1 + markets.odds) / destinations
        return _Typical(
            link_length=float(problem.length[linked].mean() or 1),
            link_cost=float(problem.cost[linked].mean() or 1),
            pair_trips=float(problem.trips.sum() / max(1, np.count_nonzero(problem.trips))),
            stop_cars=float(cars.sum()),
            stop_km_saved=float(cars @ markets.km_saved),
        )

    def _weights(self, goal: Goal) -> Weights:
        names = ["covered", "cost", *self._instance.scenario.parameters.drivers_objectives]
        return Weights(**dict(zip(names, np.abs(goal.weights).astype(float).tolist(), strict=True)))
