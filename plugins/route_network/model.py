"""The urban transit routing problem, in the form that Mumford (2013) scores on her benchmarks.

Choose a set R of r routes, each a path along the streets that is run both ways, to minimise

    trip_time = Σ d(i, j) α(i, j) / Σ d(i, j)    over all pairs of stops i and j
    length    = Σ t(i, j)                        over the links of each route in R

such that each route has from m₁ to m₂ stops, visits none twice and ends at terminals, and the
routes together connect every stop.

    r         routes
    m₁, m₂    min_stops, max_stops
    d(i, j)   demand: the trips from i to j
    t(i, j)   minutes: the travel_time of a link
    α(i, j)   journey_minutes: the quickest way over R, with transfer_penalty for each change

Buses have no timetable and no capacity here, so nobody waits.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from evoplan.genomes import Routes
from evoplan.model import (
    Budget,
    Details,
    Evaluation,
    Floats,
    Genome,
    Goal,
    Layer,
    Model,
    Objective,
    Plan,
    PlannedFeed,
    Preset,
    Scenario,
    plan_entry,
)
from evoplan.route_design import ROUTE_TABLES

from . import exact, findings
from .instance import Instance
from .schema import NetworkParameters
from .search import Search

_FAR_END = 1.5  # about how many times its bound an objective is at its worst on a front


class RouteNetwork(Model):
    """What should the whole network of routes look like?

    Designs a given number of two-way routes that connect every stop. Objectives: trip_time (the
    mean, with a penalty for each transfer) and length. Plan: {"routes": [[id]]}.
    """

    name = "route-network"
    Parameters = NetworkParameters
    tables = ROUTE_TABLES
    representation: Routes

    def __init__(self, scenario: Scenario[NetworkParameters]) -> None:
        self.instance = Instance(scenario)
        self.representation = self.instance.routes
        self.objectives = (
            Objective("trip_time", "min", "minutes"),
            Objective("length", "min", "minutes of route", weight=0),
        )
        self._search = Search(self.instance)

    def evaluate(self, genomes: Sequence[Genome]) -> Evaluation:
        """Score networks. One that leaves stops out has the mean time of the trips that it serves."""
        values = []
        violations: dict[str, list[int]] = {}
        for genome in genomes:
            journeys = self.instance.journey_minutes(genome)
            length = sum(self.instance.route_minutes(genome))
            values.append((self._trip_time(journeys), length))
            for constraint, amount in self._violations(genome, journeys).items():
                violations.setdefault(constraint, []).append(amount)
        return Evaluation(values, {name: np.array(each) for name, each in violations.items()})

    def _trip_time(self, journeys: Floats) -> float:
        served = np.isfinite(journeys)
        trips = self.instance.demand[served]
        return (trips * journeys[served]).sum() / (trips.sum() or 1.0)

    def _violations(self, genome: Genome, journeys: Floats) -> dict[str, int]:
        """By how much each constraint is broken. Only a user's own plan can break any but the first."""
        largest_part = np.isfinite(journeys).sum(axis=1).max()
        left_out = self.instance.stop_count - largest_part
        return {"every node connected": left_out, **self.instance.broken_limits(genome)}

    def to_plan(self, genome: Genome) -> Plan:
        """The ids of the stops along each route."""
        return {"routes": [self.instance.streets.names(route) for route in genome]}

    def from_plan(self, plan: Mapping[str, object]) -> Genome:
        """Read a user's routes. Raises an InputError if one is empty, or leaves the streets."""
        routes = plan_entry(plan, "routes")
        return tuple(self.instance.streets.read_route(route) for route in routes)

    def presets(self, budget: Budget) -> Mapping[str, Preset]:
        """Only "tuned", since the model follows a benchmark and not one paper's algorithm."""
        return {"tuned": self._search.tuned(budget)}

    def operator_owners(self) -> Sequence[object]:
        """The search, which offers `anneal`, and the crossover `by_demand`."""
        return (self._search, self._search.crossover)

    @cached_property
    def lower_bounds(self) -> exact.LowerBounds:
        """The trip time, and the length, that no network can beat."""
        return exact.lower_bounds(self.instance)

    def bound(self, goal: Goal, best: Genome) -> float:
        """The score of a network that met both lower bounds at once."""
        return float(goal.score(self.lower_bounds))

    def ranges(self) -> Sequence[tuple[float, float]]:
        """From each objective's bound to about the far end of a front."""
        bounds = self.lower_bounds
        slowest = _FAR_END * bounds.trip_time + self.instance.transfer_penalty
        most_links = self.representation.count * (self.representation.most - 1)
        longest = max(most_links * self.instance.link_minutes.mean(), _FAR_END * bounds.length)
        return (bounds.trip_time, slowest), (bounds.length, longest)

    def describe(self, genome: Genome) -> Details:
        """The routes, and how many transfers the trips need."""
        trip_time, length = np.asarray(self.evaluate([genome]).objectives)[0]
        return findings.describe(self.instance, genome, trip_time, length)

    def conclude(self, best: Sequence[Genome], goal: Goal, baseline: Genome | None) -> Details:
        """The lower bounds, and how the best network compares with today's."""
        details = findings.conclude(self.lower_bounds)
        today = self.instance.today
        if today is None:
            return details
        values = np.asarray(self.evaluate([best[0], today]).objectives)
        return dataclasses.replace(details, notes=[findings.against_today(self.instance, values)])

    def today(self) -> Genome | None:
        """The routes of the table `existing`."""
        return self.instance.today

    def feed(self) -> PlannedFeed | None:
        """The feed that the scenario was imported from, if it has been kept."""
        return self.instance.feed()

    def backdrop(self) -> Sequence[Layer]:
        """The streets and the stops."""
        return findings.backdrop(self.instance)
