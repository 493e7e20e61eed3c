"""Routes and a headway for each, within a fleet: the transit network design and frequency setting problem.

Choose r routes, each a path along the streets that is run both ways, and for each a headway h from a
menu, to minimise

    trip_time = Σ d(i, j) u(i, j) / Σ d(i, j)    over all pairs of stops i and j
    buses     = Σ round trip / h                 over the routes

such that the routes keep their limits and connect every stop, the buses are at most the fleet, and,
if there are seats, no route is over its load at any point.

    d(i, j)   demand: the trips from i to j, in an hour
    u(i, j)   the expected minutes of waiting, riding and walking, which `strategies` finds

The scoring rule is that of Hüsselmann (2022), after Spiess and Florian (1989).
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from evoplan.model import (
    Budget,
    Details,
    Evaluation,
    Genome,
    Goal,
    InputError,
    Layer,
    Model,
    Objective,
    Plan,
    PlannedFeed,
    Preset,
    Scenario,
    plan_entry,
    refuse,
)

from . import findings
from .instance import Instance, RoutesAndHeadways
from .schema import TABLES, FrequencyParameters
from .search import Search
from .services import Services


class RouteFrequency(Model):
    """Which routes should a fleet run, and how often?

    Designs a given number of two-way routes that connect every stop, each with a headway. Objectives:
    trip_time (the mean, with waiting and walking) and buses.
    Plan: {"routes": [[id]], "headways": [minutes]}.
    """

    name = "route-frequency"
    Parameters = FrequencyParameters
    tables = TABLES

    def __init__(self, scenario: Scenario[FrequencyParameters]) -> None:
        self.instance = Instance(scenario)
        self.representation = Services(self.instance)
        self.objectives = (
            Objective("trip_time", "min", "minutes"),
            Objective("buses", "min", "buses", weight=0),
        )
        self._search = Search(self.instance)

    def evaluate(self, genomes: Sequence[Genome]) -> Evaluation:
        """Score plans. A trip that no route helps is walked."""
        values = []
        violations: dict[str, list[float]] = {}
        for genome in genomes:
            assessed = self.instance.assess(RoutesAndHeadways(*genome))
            values.append((assessed.trip_time, assessed.buses))
            for constraint, amount in assessed.violations().items():
                violations.setdefault(constraint, []).append(amount)
        return Evaluation(values, violations)

    def to_plan(self, genome: Genome) -> Plan:
        """The ids of the stops along each route, and the minutes between its buses."""
        routes, headways = genome
        return {
            "routes": list(map(self.instance.streets.names, routes)),
            "headways": list(headways),
        }

    def from_plan(self, plan: Mapping[str, object]) -> Genome:
        """Read a user's plan. Raises an InputError if a route leaves the streets, or has no headway."""
        routes = tuple(map(self.instance.streets.read_route, plan_entry(plan, "routes")))
        headways = plan_entry(plan, "headways")
        if not routes or len(headways) != len(routes):
            raise InputError(
                f"there are {len(routes)} routes and {len(headways)} headways. Give one or more routes, "
                "and a headway for each."
            )
        refuse(
            f"route {number} has the headway {headway!r}. Give a number of minutes above 0."
            for number, headway in enumerate(headways, 1)
            if type(headway) is bool
            or not (isinstance(headway, int | float) and 1e-6 < headway < 1e9)
        )
        return routes, tuple(map(float, headways))

    def presets(self, budget: Budget) -> Mapping[str, Preset]:
        """Only "tuned", since the model follows a benchmark and not one paper's algorithm."""
        return {"tuned": self._search.tuned(budget)}

    def operator_owners(self) -> Sequence[object]:
        """The search, which offers `sample_by_demand` and `anneal`."""
        return (self._search,)

    def ranges(self) -> Sequence[tuple[float, float]]:
        """From the shortest headways to the longest, on a network that follows the demand."""
        instance = self.instance
        routes, _ = self._search.sample_by_demand(np.random.default_rng(0))
        often, seldom = (
            instance.assess(RoutesAndHeadways(routes, (float(headway),) * len(routes)))
            for headway in instance.supply.headways[[0, -1]]
        )
        shortest = (instance.demand * instance.streets.shortest()).sum() / instance.demand.sum()
        quickest = min(shortest, often.trip_time)
        most_buses = min(often.buses, instance.supply.fleet)
        return (quickest, seldom.trip_time), (instance.fewest_buses, most_buses)

    def describe(self, genome: Genome) -> Details:
        """The routes with their headways and loads, and where a trip's time goes."""
        return findings.describe(self.instance, RoutesAndHeadways(*genome))

    def conclude(self, best: Sequence[Genome], goal: Goal, baseline: Genome | None) -> Details:
        """Who gains and who loses against today's routes."""
        today = self.instance.service_today
        if today is None:
            return Details()
        return findings.against_today(self.instance, RoutesAndHeadways(*best[0]), today)

    def today(self) -> Genome | None:
        """The routes and headways of the table `existing`."""
        today = self.instance.service_today
        return None if today is None else tuple(today)

    def feed(self) -> PlannedFeed | None:
        """The feed that the scenario was imported from, if it has been kept."""
        return self.instance.feed()

    def backdrop(self) -> Sequence[Layer]:
        """The streets and the stops."""
        return findings.backdrop(self.instance)
