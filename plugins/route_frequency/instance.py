"""A scenario as arrays, and the assessment of one plan."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from evoplan.model import Floats, Genome, InfeasibleError, Scenario, refuse
from evoplan.route_design import RouteProblem
from evoplan.transport import rows_in_sequence

from .kernels import Supply, buses_needed, count_parts, overload
from .loading import Loads, load
from .schema import FrequencyParameters
from .strategies import AssignmentData, Times, padded, total_minutes

_LEAST_WALK = 1e-6  # minutes, so that every step brings a rider nearer
_ROUNDING = 1e-9


class RoutesAndHeadways(NamedTuple):
    """The two parts of a genome: the stops of each route, and the minutes between its buses."""

    routes: Genome
    headways: tuple[float, ...]


class Instance(RouteProblem):
    """A route design with waiting, walking and a fleet.

    Args:
        scenario: The validated inputs.

    Attributes:
        town: The streets and trips, as kernels take them.
        supply: The menu of headways, and the limits on buses.
        service_today: The existing routes with their headways, if the scenario has them.

    Raises:
        InputError: For a fault in the streets, the trips or the existing routes.
        InfeasibleError: If the limits plainly leave no way to serve every stop.
    """

    def __init__(self, scenario: Scenario[FrequencyParameters]) -> None:
        super().__init__(scenario)
        parameters = scenario.parameters
        self.town = self._town(parameters)
        self.supply = Supply(
            headways=np.unique(np.array(parameters.headways, dtype=float)),
            fleet=float(parameters.fleet or np.inf),
            layover=float(parameters.layover),
            places=float((parameters.seats or np.inf) * parameters.max_load),
        )
        self.service_today = (
            None if self.today is None else RoutesAndHeadways(self.today, self._headways_today())
        )
        if self.fewest_buses > self.supply.fleet + _ROUNDING:
            raise InfeasibleError(
                f"{scenario.path}: fleet is {parameters.fleet:g}, but routes that reach every stop need "
                f"at least {self.fewest_buses:.4g} buses, even every {self.supply.headways[-1]:g} "
                "minutes. Raise fleet, or allow longer headways."
            )

    @cached_property
    def fewest_buses(self) -> float:
        """A lower bound: the shortest routes that could connect every stop, at the longest headway."""
        one_way = self.least_length() + self.routes.count * self.supply.layover
        return float(2 * one_way / self.supply.headways[-1])

    def assess(self, service: RoutesAndHeadways) -> Assessment:
        """What a `service` gives its riders, and needs."""
        return Assessment(self, service)

    def _town(self, parameters: FrequencyParameters) -> AssignmentData:
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import dijkstra

        rules = self.routes.rules
        walk = np.maximum(parameters.walk_factor * self.minutes[self.routes.linked], _LEAST_WALK)
        footpaths = csr_array(
            (walk, rules.neighbours, rules.first_link.astype(np.int32)), self.minutes.shape
        )
        return AssignmentData(
            minutes=self.minutes,
            first_link=rules.first_link,
            neighbours=rules.neighbours,
            walk=walk,
            on_foot=padded(dijkstra(footpaths)),
            trips=padded(self.demand),
            boarding=float(parameters.boarding_time),
            alighting=float(parameters.alighting_time),
            penalty=float(parameters.transfer_penalty),
        )

    def _headways_today(self) -> tuple[float, ...]:
        scenario = self.scenario
        given = scenario.tables["existing"]["headway"].to_numpy()
        by_route = rows_in_sequence(scenario, "existing", "route")
        refuse(
            f"{scenario.where('existing', rows[0])}: route {name!r} has the headways "
            f"{np.unique(given[rows]).tolist()}. Give it the same one in every row."
            for (name,), rows in by_route.items()
            if np.ptp(given[rows])
        )
        return tuple(float(given[rows[0]]) for rows in by_route.values())


class Assessment:
    """One plan, with its trips assigned.

    Attributes:
        trip_time: The mean minutes of a trip.
        buses: How many it needs.
    """

    def __init__(self, instance: Instance, service: RoutesAndHeadways) -> None:
        self._instance = instance
        self._service = service
        self._table = instance.routes.to_table(service.routes)
        self._frequencies = 1 / np.array(service.headways, dtype=float)
        self._times = Times.empty(instance.town, self._table.shape[1])
        total = total_minutes(instance.town, self._table, self._frequencies, self._times)
        self.trip_time = total / instance.demand.sum()
        self.buses = buses_needed(instance.town, instance.supply, self._table, self._frequencies)

    @cached_property
    def loads(self) -> Loads:
        """Who rides where."""
        return load(self._instance.town, self._table, self._frequencies, self._times)

    @property
    def minutes(self) -> Floats:
        """By [from, to], the expected time of a trip."""
        return self._times.at_start[:, : self._instance.stop_count]

    def violations(self) -> dict[str, float]:
        """By how much the plan breaks each constraint."""
        instance = self._instance
        supply = instance.supply
        parts = count_parts(self._table, np.empty(instance.stop_count, np.int64))
        beyond = overload(supply, self.loads, self._frequencies) if supply.places < np.inf else 0.0
        return {
            "every node connected": parts - 1,
            "fleet": _noticeable(self.buses - supply.fleet),
            "max_load": _noticeable(beyond),
            "headways": sum(headway not in supply.headways for headway in self._service.headways),
            **instance.broken_limits(self._service.routes),
        }


def _noticeable(excess: float) -> float:
    return excess if excess > _ROUNDING else 0.0
