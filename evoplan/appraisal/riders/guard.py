"""Riders, for a search: what a plan really does to them, and a quick estimate from its buses alone."""

from __future__ import annotations

import itertools
import time
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...access.itineraries import Itineraries
from ...core.arrays import Flags, Floats, Ints
from ...core.errors import InputError
from ...core.remembering import remembered
from ...formats.counts import COUNT_TABLES
from ...formats.scenario import Scenario
from ...transit import Service, read_counts
from ...transit.patterns import Hop
from ..problem import ProblemData
from ..schema import AppraisalParameters
from . import loads
from .forecast import Forecast
from .model import RESPONSE, RiderModel, Ridership
from .seed import evenly_drawn
from .touched import counted_by_stop, served_stops, stops_in_reach

_RIDES_IN_AN_ESTIMATE = 4_000
_MOST_ADDED_MINUTES = 20.0  # before that, a rider would walk to another line
_HIDDEN_GROUPS = 8


class RiderFigures(NamedTuple):
    """A plan's riders.

    Attributes:
        trips: From door to door.
        boardings: Of buses.
        stranded: The share of today's boardings that are at stops with no served stop within 400 m.
        overloaded: How many stretches have more riders than places, and are fuller than today.
    """

    trips: float
    boardings: float
    stranded: float
    overloaded: int

    @classmethod
    def over(cls, days: Sequence[RiderFigures], dates: Sequence[int]) -> RiderFigures:
        """Those of some `days` together, each of which stands for so many `dates`."""
        trips, boardings, stranded, overloaded = np.transpose(days)
        return cls(
            float(trips @ dates),
            float(boardings @ dates),
            float(stranded.max()),
            int(overloaded.sum()),
        )

    def share_of(self, today: RiderFigures) -> float:
        """Their trips or their boardings, whichever is the smaller share of those of `today`."""
        return min(self.trips / today.trips, self.boardings / today.boardings)

    def violations(self, today: RiderFigures, parameters: AppraisalParameters) -> dict[str, float]:
        """By how much they break the limits of some `parameters`, given the figures of `today`."""
        violations: dict[str, float] = {"places for the riders": self.overloaded}
        if parameters.max_stranded is not None:
            violations["max_stranded"] = self.stranded - parameters.max_stranded
        if parameters.keep_riders is not None:
            violations["keep_riders"] = round(parameters.keep_riders - self.share_of(today), 9)
        return violations


def require_counts(scenario: Scenario[AppraisalParameters]) -> None:
    """Raise an InputError if a `scenario` has a limit on riders, and no counts."""
    keys = [
        key
        for key in ("max_stranded", "keep_riders")
        if getattr(scenario.parameters, key) is not None
    ]
    if keys and not any(table in scenario.sources for table in COUNT_TABLES.values()):
        raise InputError(
            f"{scenario.path}: parameters.{keys[0]} needs counts of boardings. Import the feed with "
            "--counts, or leave the key out."
        )


class RiderGuard:
    """The riders of one day.

    Args:
        scenario: Has the counts.
        table: Their name there.
        problem: The city.
        service: Today's.
        edges: The seconds at which the planned periods start, and at which the last ends.

    Attributes:
        today: Today's figures.
        hop_loads: [hop, period]: today's riders an hour on the planned lines.
        seconds: What the last call of `figures` took.
    """

    def __init__(
        self, scenario: Scenario, table: str, problem: ProblemData, service: Service, edges: Ints
    ) -> None:
        parameters = problem.parameters
        city = problem.city
        self.counts = read_counts(scenario.sources[table], service)
        self._model = RiderModel(
            service, city.zones, city.streets, self.counts, parameters.opportunities
        )
        self._capacity = parameters.bus_capacity
        today = self._model.today
        self._loads_today = loads.stretch_loads(today, self._capacity)
        at_stops = counted_by_stop(self.counts, service)
        if at_stops is None:
            at_stops = today.by_stop
        self._at_stops = np.nan_to_num(at_stops) / np.nansum(at_stops)
        self._stops = problem.network.stops
        self.today = self._figures(today)
        self.seconds = 0.0

        cells = _cells_of_calls(service, problem, edges)
        shape = (len(problem.network.hops), len(edges) - 1)
        loads_by_cell = np.bincount(cells + 1, today.loads, np.prod(shape) + 1)[1:].reshape(shape)
        self.hop_loads: Floats = loads_by_cell * 3600 / np.diff(edges)
        self._rides = _sample_of_rides(today.journeys, today.rides, cells)

    def figures(self, service: Service) -> RiderFigures:
        """Those on a planned `service`."""
        started = time.perf_counter()
        figures = self._figures(self._model.forecast(service))
        self.seconds = time.perf_counter() - started
        return figures

    def _figures(self, ridership: Ridership) -> RiderFigures:
        compared = loads.side_by_side(
            self._loads_today, loads.stretch_loads(ridership, self._capacity)
        )
        stranded = self.stranded(served_stops(ridership.service))
        return RiderFigures(
            float(ridership.made.sum()),
            ridership.boardings,
            stranded,
            int(compared["overloads"].sum()),
        )

    def forecast(self, service: Service) -> Forecast:
        """All that can be said of a planned `service`."""
        return Forecast(self._model, service, _HIDDEN_GROUPS)

    def stranded(self, is_served: Flags) -> float:
        """`RiderFigures.stranded`, if just these of the first stops are served."""
        return float(self._at_stops @ (self._in_reach(len(is_served)) @ is_served == 0))

    @remembered(2)
    def _in_reach(self, count: int) -> sparse.csr_array:
        return stops_in_reach(self._model.today.service, self._stops.all)[:, :count]

    def estimate(self, buses: Floats, today: Floats) -> float:
        """About by what share the periods' riders grow, with these `buses` an hour in place of `today`'s.

        Both are [hop, period]. A rider waits for the rarer of the buses where they get on and off.
        """
        if not self._rides.size:
            return 0.0
        before, after = (
            30 / np.maximum(own.ravel()[self._rides].min(axis=0), 1e-3) for own in (today, buses)
        )
        added = np.clip(after - before, -_MOST_ADDED_MINUTES, _MOST_ADDED_MINUTES)
        return float(np.exp(-RESPONSE * added).mean() - 1)


def _cells_of_calls(service: Service, problem: ProblemData, edges: Ints) -> Ints:
    """For each call of a planned line: the place of its hop and period in a [hop, period] table. Else -1."""
    hops: dict[Hop, int] = {hop: number for number, hop in enumerate(problem.network.hops)}
    pairs: Iterable[Hop] = itertools.pairwise([*service.calls.stop.tolist(), -1])
    hop = np.array([hops.get(pair, -1) for pair in pairs])
    hop[service.first_call[1:] - 1] = -1
    is_planned = (
        service.runs["route"].isin([route.route for route in problem.network.routes]).to_numpy()
    )
    period = edges.searchsorted(service.calls.departure, "right") - 1
    is_kept = (
        (hop >= 0)
        & (period >= 0)
        & (period < len(edges) - 1)
        & np.repeat(is_planned, service.runs["calls"])
    )
    return np.where(is_kept, hop * (len(edges) - 1) + period, -1)


def _sample_of_rides(journeys: Itineraries, people: Floats, cells: Ints) -> Ints:
    """[on or off, ride]: the cells of some rides, each of which stands for as many people."""
    ends = cells[[journeys.on, journeys.off - 1]]
    people = people * (ends >= 0).all(axis=0)
    if not people.any():
        return ends[:, :0]
    order = np.lexsort(ends)
    return ends[:, order[evenly_drawn(people[order], _RIDES_IN_AN_ESTIMATE)]]
