"""A park-and-ride scenario, checked and prepared for the model and its searches."""

from __future__ import annotations

import numpy as np

from evoplan.genomes import Routes
from evoplan.model import Floats, Genome, InputError, Scenario, refuse
from evoplan.transport import Streets, along, logit_shares, rows_in_sequence

from .kernels import MOST_SLOTS, Problem
from .parking import Sites, markets, no_markets, site_figures
from .schema import Logit, RideParameters

Route = tuple[int, ...]


class Instance:
    """The streets, the trips and the limits. Nodes are numbered in the order of their table.

    Args:
        scenario: Validated against the schema.

    Attributes:
        scenario: As given.
        origins: The park-and-ride of each route to design. A genome's routes are in this order.
        streets: The links, and the ids of the nodes.
        shortest: [node, node]: the length of the shortest path.
        existing: The routes that must stay, by name.
        demand: [from, to]: the bus trips.
        markets: The car trips that might park at each site.
        representation: The kind of genome, which knows where a route may go and end.
        problem: The arrays and limits that compiled code takes.

    Raises:
        InputError: If there are no routes to design or too many, or if an existing route is not a
            simple path along links.
    """

    def __init__(self, scenario: Scenario[RideParameters]) -> None:
        parameters = scenario.parameters
        self.scenario = scenario
        self.origins = _origins(scenario)
        self.streets = Streets(scenario, "length")
        self.shortest: Floats = self.streets.shortest()
        self.existing = _existing_routes(scenario, self.streets)
        self.demand: Floats = self.streets.demand("demand")
        self.markets = no_markets(len(self.origins))
        if parameters.logit is not None:
            km = self.shortest * scenario.km_per_unit
            shares = _mode_shares(parameters.logit, km)
            if parameters.drivers:
                nodes = scenario.tables["nodes"]
                spaces = nodes["spaces"].fillna(np.inf).to_numpy(float)
                sites = Sites(self.origins, spaces, nodes["parking_fee"].to_numpy(float))
                by_car = self.demand * shares["car"]
                self.markets = markets(
                    sites, by_car, km, scenario.km_per_unit, parameters.logit, parameters.drivers
                )
            self.demand = self.demand * shares["bus"]
        self.representation = Routes(
            self.streets.length,
            len(self.origins),
            can_end=scenario.tables["nodes"]["terminus"].to_numpy(),
            origins=self.origins,
        )
        self.problem = Problem(
            length=self.streets.length,
            cost=self._link_costs(),
            longest=parameters.max_detour * self.shortest,
            trips=self.demand + self.demand.T,
            towards=self.representation.rules.towards,
            existing=self.representation.to_table(list(self.existing.values())),
            min_length=float(parameters.min_length),
            budget=float(parameters.budget),
        )

    def _link_costs(self) -> Floats:
        """A link of an existing route is discounted once, however many of them use it."""
        costs = self.streets.matrix("cost")
        is_reused = np.zeros(costs.shape, dtype=bool)
        for route in self.existing.values():
            is_reused[route[:-1], route[1:]] = True
            is_reused[route[1:], route[:-1]] = True
        costs[is_reused] *= self.scenario.parameters.reuse_cost
        return costs

    def length(self, route: Route) -> float:
        """A route's length, in the scenario's unit."""
        return along(self.problem.length, route).sum()

    def cost(self, route: Route) -> float:
        """What a route costs. It pays for all its links, whether or not another route shares them."""
        return along(self.problem.cost, route).sum()

    def covered(self, genome: Genome) -> float:
        """The bus trips that have both of their ends on one route."""
        nodes = sorted(set().union(*genome))
        calls = np.zeros((len(genome), len(nodes)))
        for row, route in enumerate(genome):
            calls[row] = np.isin(nodes, route)
        share_a_route = calls.T @ calls > 0
        return float(self.demand[np.ix_(nodes, nodes)][share_a_route].sum())

    @property
    def sites(self) -> list[int]:
        """The nodes of the park-and-rides, in order."""
        return sorted(set(self.origins))

    def parking(self, genome: Genome) -> Floats:
        """[site, one of DRIVERS_OBJECTIVES], for a scenario with drivers."""
        figures = []
        for site, node in enumerate(self.sites):
            rides = np.full(len(self.shortest), np.inf)
            for route in (route for route in genome if route[0] == node):
                np.minimum.at(rides, list(route[1:]), along(self.problem.length, route).cumsum())
            figures.append(site_figures(self.markets, site, rides))
        return np.array(figures)


def _origins(scenario: Scenario[RideParameters]) -> list[int]:
    counts = scenario.tables["nodes"]["routes"]
    if not 0 < counts.sum() <= MOST_SLOTS:
        raise InputError(
            f"{scenario.where('nodes')}: the column 'routes' sums to {counts.sum():g}. Give each "
            f"park-and-ride its number of routes, 1 to {MOST_SLOTS} in all."
        )
    return np.repeat(np.arange(len(counts)), counts.astype(int)).tolist()


def _existing_routes(scenario: Scenario[RideParameters], streets: Streets) -> dict[str, Route]:
    if "existing" not in scenario.tables:
        return {}
    nodes = scenario.lookup("existing", "node", "nodes")
    routes = {}
    for (name,), rows in rows_in_sequence(scenario, "existing", "route").items():
        route = tuple(nodes[rows].tolist())
        subject = f"{scenario.where('existing', rows[0])}: existing route {name!r}"
        refuse(
            f"{subject} runs from {gap}, but there is no such link. List every node on the way."
            for gap in streets.missing_links(route)
        )
        if len(route) < 2 or len(set(route)) < len(route):
            raise InputError(f"{subject} has one node, or a node twice. Make it a simple path.")
        routes[name] = route
    return routes


def _mode_shares(logit: Logit, km: Floats) -> dict[str, Floats]:
    """The paper's equations (1) and (2), with every mode on the shortest path of `km`."""
    modes = {"bus": logit.bus, "car": logit.car, "taxi": logit.taxi, "walking": logit.walking}
    utilities = {}
    for name, mode in modes.items():
        if mode is not None:
            money = mode.fare + mode.cost_per_km * km
            minutes = mode.wait + 60 * km / mode.speed
            utilities[name] = (
                mode.constant - logit.cost_weight * money - logit.time_weight * minutes
            )
    return logit_shares(utilities)
