"""A scenario as arrays, checked for limits that no network could meet."""

from __future__ import annotations

import numpy as np

from ..genomes import Routes
from ..model import Floats, Genome, InfeasibleError, PlannedFeed, Scenario, listing, refuse
from ..planning import feed_for_routes
from ..transport import Streets, along, rows_in_sequence


class RouteProblem:
    """One problem, ready to score and search. Stops are numbered by their row in the node table.

    Args:
        scenario: With `ROUTE_TABLES`, and parameters that are `RouteLimits`.

    Attributes:
        streets: The street graph, and the user's id of each stop.
        stop_count: How many stops there are.
        minutes: By [stop, stop], the time along the link. It is infinite where there is none.
        link_minutes: The times of all links, each listed once for each direction.
        demand: Trips by [from, to].
        routes: The kind of genome, with the limits on a route.
        today: The existing routes, if the scenario has them.

    Raises:
        InputError: If the streets are not connected, or there are no trips.
        InfeasibleError: If the limits plainly leave no way to serve every stop.
    """

    def __init__(self, scenario: Scenario) -> None:
        parameters = scenario.parameters
        self.scenario = scenario
        self.streets = Streets(scenario, "travel_time")
        self.minutes: Floats = self.streets.length
        self.stop_count = len(self.minutes)
        self.link_minutes: Floats = self.streets.graph.data
        self.demand: Floats = self.streets.demand("demand")
        self.routes = Routes(
            self.minutes,
            parameters.routes,
            least=parameters.min_stops,
            most=parameters.max_stops,
            can_end=scenario.tables["nodes"]["terminal"].to_numpy(),
        )
        self.today = self._routes_today()
        self._check_sizes()
        self._check_dead_ends()
        self.routes.sample(np.random.default_rng(0))  # raises if no route meets the limits

    def broken_limits(self, genome: Genome) -> dict[str, int]:
        """By how much a `genome`'s routes break each limit. Only a user's own plan can break any."""
        limits = self.scenario.parameters
        ends = [route[0] for route in genome] + [route[-1] for route in genome]
        return {
            "routes": abs(len(genome) - limits.routes),
            "min_stops": sum(max(limits.min_stops - len(route), 0) for route in genome),
            "max_stops": sum(max(len(route) - limits.max_stops, 0) for route in genome),
            "no stop twice": sum(len(route) - len(set(route)) for route in genome),
            "ends at terminals": sum(not self.routes.can_end[stop] for stop in ends),
        }

    def route_minutes(self, genome: Genome) -> list[float]:
        """The time that each route takes from end to end."""
        return [along(self.minutes, route).sum() for route in genome]

    def least_length(self) -> float:
        """Minutes that the routes together cannot be shorter than.

        They connect every stop, so they are no shorter than a minimum spanning tree. Nor is any
        route shorter than the shortest links, taking as many as it must have.
        """
        from scipy.sparse.csgraph import minimum_spanning_tree

        graph = self.streets.graph.copy()
        graph.data += 1  # or SciPy would take a link of no time for no link
        tree = minimum_spanning_tree(graph).sum() - (self.stop_count - 1)
        each_once = np.sort(self.link_minutes)[::2]
        return float(max(tree, self.routes.count * each_once[: self.routes.least - 1].sum()))

    def feed(self) -> PlannedFeed | None:
        """What a model's `feed` returns. A plan's routes replace the existing ones there."""
        scenario = self.scenario
        existing = scenario.tables["existing"]["route"].unique() if self.today else ()
        minutes = self.streets.by_link(self.minutes)
        return feed_for_routes(
            scenario, scenario.parameters.export, minutes, replaces=list(existing)
        )

    def _routes_today(self) -> Genome | None:
        scenario = self.scenario
        if "existing" not in scenario.tables:
            return None
        nodes = scenario.lookup("existing", "node", "nodes")
        routes = []
        for (name,), rows in rows_in_sequence(scenario, "existing", "route").items():
            routes.append(tuple(nodes[rows].tolist()))
            refuse(
                f"{scenario.where('existing', rows[0])}: route {name!r} runs from {gap}, but there is "
                "no such link. List every node on the way."
                for gap in self.streets.missing_links(routes[-1])
            )
        return tuple(routes) or None

    def _check_sizes(self) -> None:
        routes = self.routes
        if routes.least > self.stop_count:
            raise InfeasibleError(
                f"{self.scenario.path}: min_stops is {routes.least}, but there are "
                f"{self.stop_count} nodes. Lower it."
            )
        # Each route after the first must share a stop with another.
        reach = routes.count * (routes.most - 1) + 1
        if reach < self.stop_count:
            raise InfeasibleError(
                f"{self.scenario.path}: {routes.count} routes of max_stops {routes.most} connect "
                f"at most {reach} of the {self.stop_count} nodes. Raise routes or max_stops."
            )

    def _check_dead_ends(self) -> None:
        """A stop with only one link can be served only by the end of a route."""
        routes = self.routes
        dead_ends = np.flatnonzero(routes.linked.sum(axis=1) == 1)
        stranded = dead_ends[~routes.can_end[dead_ends]].tolist()
        if stranded:
            raise InfeasibleError(
                f"{self.scenario.where('nodes')}: node {listing(self.streets.names(stranded))} is "
                "a dead end but no terminal, so no route can serve it. Make it a terminal."
            )
        if len(dead_ends) > 2 * routes.count:
            raise InfeasibleError(
                f"{self.scenario.path}: {routes.count} routes cannot reach all {len(dead_ends)} "
                "dead ends. Raise routes."
            )
