"""The park-and-ride model, after Khakbaz, Shahandeh Nookabadi and Shetab Boushehri.

Their paper is "Urban bus fleet routing in transportation network equipped with park-and-ride: a
case study of Babol, Iran". A plan has a given number of routes from each park-and-ride:

    maximise    covered = the bus trips between each two nodes that share a route
    minimise    cost    = the cost of each route's links, summed over the routes

    subject to  cost ≤ budget
                min_length ≤ a route's length ≤ max_detour × the shortest path between its ends
                each route is a simple path to a terminus, through no other park-and-ride
                each existing route is an unbroken piece of some route, in either direction

The paper maximises `covered` alone, so `cost` has a default weight of 0. With `drivers`, cars park at
the sites, and their figures can be objectives too: see `parking`. The paper's letters are:

    D      demand           B      budget          R    the column `routes` of the nodes
    c      a link's cost    LB     min_length      O    an existing route
    dis    its length       θ      max_detour      ρ    a slot: a route's place in the genome
    SP     shortest

A genome is a tuple of routes, each a tuple of node numbers that begins at its park-and-ride.
"""

from __future__ import annotations

import collections
import dataclasses
import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from evoplan.genomes import Routes
from evoplan.model import (
    Budget,
    Details,
    Evaluation,
    Genome,
    Goal,
    Layer,
    Milp,
    Model,
    Objective,
    Plan,
    PlannedFeed,
    Preset,
    Scenario,
    Table,
    plan_entry,
)
from evoplan.papers import Paper
from evoplan.planning import feed_for_routes

from . import exact, findings
from .catalogue import Catalogue
from .feasibility import check_feasible
from .instance import Instance, Route
from .kernels import SLACK
from .paper import PAPER
from .schema import DRIVERS_COLUMNS, DRIVERS_OBJECTIVES, TABLES, RideParameters
from .search import RideSearch

_USUAL_BUS_KMH = 20.0
_OF_DRIVERS = {
    "parked": Objective("parked", "max", "cars", weight=0),
    "overflow": Objective("overflow", "min", "cars turned away", weight=0),
    "car_km_saved": Objective("car_km_saved", "max", "km", weight=0),
}


class ParkAndRide(Model):
    """Where should the routes from park-and-rides into the centre go?

    Designs routes that carry the most trips without a transfer, within a budget, a least length
    and a limit on detours. Objectives: covered, cost, and with drivers car_km_saved, parked and
    overflow. Plan: {"routes": [[id]]}.
    """

    name = "park-and-ride"
    Parameters = RideParameters
    tables = TABLES
    representation: Routes

    @classmethod
    def tables_for(cls, parameters: RideParameters) -> Mapping[str, Table]:
        """Without drivers their columns are not read, so a table may use those names for anything."""
        if parameters.drivers:
            return TABLES
        columns = tuple(one for one in TABLES["nodes"].columns if one not in DRIVERS_COLUMNS)
        return TABLES | {"nodes": dataclasses.replace(TABLES["nodes"], columns=columns)}

    def __init__(self, scenario: Scenario[RideParameters]) -> None:
        """Prepare the scenario, and refuse it if it plainly has no plan."""
        self.instance = Instance(scenario)
        self.catalogue = Catalogue(self.instance)
        check_feasible(self.instance, self.catalogue)
        self.search = RideSearch(self.instance, self.catalogue)
        self.representation = self.instance.representation
        self.objectives = (
            Objective("covered", "max", "trips"),
            Objective("cost", "min", "for all routes", weight=0),
            *(_OF_DRIVERS[name] for name in scenario.parameters.drivers_objectives),
        )
        self._parking_columns = [DRIVERS_OBJECTIVES.index(one.name) for one in self.objectives[2:]]

    def evaluate(self, genomes: Sequence[Genome]) -> Evaluation:
        """Each plan's objectives, and by how much it breaks each constraint.

        Example:
            >>> import evoplan
            >>> model = evoplan.load("park-and-ride")
            >>> plan = {"routes": [["1", "3", "4", "5"], ["2", "6", "8", "16"]]}
            >>> scored = model.evaluate([model.from_plan(plan)])
            >>> scored.objectives
            [(2687.6..., 1468.0, ...)]
            >>> scored.violations["ends at a terminus"]
            [1]
        """
        values = []
        violations = collections.defaultdict(list)
        for genome in genomes:
            cost = float(sum(map(self.instance.cost, genome)))
            values.append((self.instance.covered(genome), cost, *self._of_drivers(genome)))
            for name, amount in self._violations(genome, cost).items():
                violations[name].append(amount)
        return Evaluation(values, dict(violations))

    def _of_drivers(self, genome: Genome) -> list[float]:
        if not self._parking_columns:
            return []
        return self.instance.parking(genome).sum(axis=0)[self._parking_columns].tolist()

    def _violations(self, genome: Genome, cost: float) -> dict[str, float]:
        """An amount above 0 breaks its constraint. A user's own plan may break any of them."""
        problem = self.instance.problem
        too_short = too_long = 0.0
        for route in genome:
            length = self.instance.length(route)
            too_short += max(problem.min_length - length * SLACK, 0)
            too_long += max(length - problem.longest[route[0], route[-1]] * SLACK, 0)
        surplus = collections.Counter(route[0] for route in genome)
        surplus.subtract(self.instance.origins)
        can_end = self.representation.can_end
        violations = {
            "budget": cost - problem.budget * SLACK,
            "min_length": too_short,
            "max_detour": too_long,
            "routes from each park-and-ride": sum(map(abs, surplus.values())),
            "no stop twice and no other park-and-ride": sum(map(self._forbidden_calls, genome)),
            "ends at a terminus": sum(not can_end[route[-1]] for route in genome),
        }
        links = [_links(route) for route in genome]
        for name, existing in self.instance.existing.items():
            needed = _links(existing)
            lacking = [len(needed - own) for own in links]
            violations[f"existing route {name}"] = min(lacking, default=1)
        return violations

    def _forbidden_calls(self, route: Route) -> int:
        """How often a route, once under way, calls at a park-and-ride or where it has been."""
        start, *onward = route
        allowed = set(onward).difference(self.instance.origins, [start])
        return len(onward) - len(allowed)

    def to_plan(self, genome: Genome) -> Plan:
        """The ids along each route, from its park-and-ride on."""
        return {"routes": [self.instance.streets.names(route) for route in genome]}

    def from_plan(self, plan: Mapping[str, Any]) -> Genome:
        """Read routes that may be written in any order, and in either direction."""
        origins = self.instance.origins
        routes = []
        for ids in plan_entry(plan, "routes"):
            route = self.instance.streets.read_route(ids)
            is_inbound = route[0] not in origins and route[-1] in origins
            routes.append(route[::-1] if is_inbound else route)
        return tuple(sorted(routes, key=lambda route: route[0]))

    @classmethod
    def paper(cls) -> Paper:
        """The paper's own experiments and claims."""
        return PAPER

    def presets(self, budget: Budget) -> Mapping[str, Preset]:
        """Annealing with an exchange of whole routes, or the paper's genetic algorithm."""
        return {"tuned": self.search.tuned_preset(budget), "paper": self.search.paper_preset()}

    def operator_owners(self) -> Sequence[object]:
        """The operators are in `search` and `breeding`."""
        return (self.search, self.search.breeding)

    def bound(self, goal: Goal, best: Genome) -> float | None:
        """The optimum itself, where the valid routes are few enough to combine in a moment."""
        plans = list(exact.contenders(self.instance, self.catalogue, quick=True) or ())
        if not plans:
            return None
        return float(goal.score(self.evaluate(plans).objectives).max())

    def milp(self) -> Milp | None:
        """The paper's MILP, unless `enumerate` can combine the valid routes, which is far quicker."""
        if exact.contenders(self.instance, self.catalogue) is not None:
            return None
        return exact.route_milp(self.instance)

    def enumerate(self) -> Iterable[Genome]:
        """Plans that include the whole front."""
        # If no plan is valid, this one shows what is broken.
        yield self.search.random_growth(np.random.default_rng(0))
        contenders = exact.contenders(self.instance, self.catalogue)
        yield from self.representation.enumerate() if contenders is None else contenders

    def describe(self, genome: Genome) -> Details:
        """A summary, a table of the routes and their map."""
        return findings.describe(self.instance, genome)

    def feed(self) -> PlannedFeed | None:
        """The feed that the scenario was imported from, if it has been kept. The routes are added to it."""
        scenario = self.instance.scenario
        streets = self.instance.streets
        logit = scenario.parameters.logit
        hours = (
            streets.length * scenario.km_per_unit / (logit.bus.speed if logit else _USUAL_BUS_KMH)
        )
        return feed_for_routes(scenario, scenario.parameters.export, streets.by_link(60 * hours))

    def backdrop(self) -> Sequence[Layer]:
        """The streets, the stops and any existing routes."""
        return findings.backdrop(self.instance)


def _links(route: Route) -> set[frozenset[int]]:
    """A route's links, without their direction."""
    return {frozenset(link) for link in itertools.pairwise(route)}
