"""What a plan must respect."""

from __future__ import annotations

import functools
import math
from collections.abc import Collection

import numpy as np

from ..core.arrays import Flags, Floats, Ints
from ..core.errors import InfeasibleError, refuse
from ..core.remembering import remembered
from ..formats.scenario import Scenario
from ..transit import NEW, Line, Stops
from ..transit.patterns import Hop
from ..transit.running_times import takes_nothing_away
from ..transit.scope import bus_routes
from ..transit.timetabling import day_hours
from .accounts import Accounts, Totals
from .problem import ProblemData
from .riders.guard import RiderGuard
from .riders.touched import served_stops
from .shapes import Shape, shape_of

TURN_KM = 0.15
_SHARPEST_SPUR = 2.0  # as `shapes.worst_detour` measures it
_WIDEST_SPLIT_KM = 0.6  # between the way out and the way back
_REMEMBERED = 5_000
_SAME_BUSES = 1e-9
CORRIDOR_BUSES = 4  # an hour
_STRANDED_AIM = 0.7  # of `max_stranded`
POOLED_SLACK = 0.01  # of the bus-hours


class Constraints(Accounts):
    """Checks the lines and networks of a `problem`, with the loads of its `scenario` or else of its `riders`.

    Attributes:
        termini: The pairs of (last stop, first stop of the way back) where today's lines turn.
        most_hours: The budget.
        least_hours: The low end of a range of budgets, or else the budget.
    """

    def __init__(
        self, problem: ProblemData, scenario: Scenario, riders: RiderGuard | None = None
    ) -> None:
        super().__init__(problem)
        self._riders = riders
        parameters = problem.parameters
        budget = parameters.budget if isinstance(parameters.budget, list) else [parameters.budget]
        self.least_hours = budget[0] * problem.hours_today
        self.most_hours = budget[-1] * problem.hours_today
        self.termini = {turn for tour in problem.tours if tour for turn in turns_of(tour)}
        self._todays_shapes = [
            line and shape_of(line, problem.km)
            for line in map(problem.main_directions, range(len(problem.tours)))
        ]
        today = self.totals(problem.network.today())
        is_corridor = today.buses >= CORRIDOR_BUSES - 1e-9
        self._for_corridors = today.buses * is_corridor * (parameters.keep_corridors or 0)
        self._for_loads = self._buses_for_loads(scenario, today)
        self._least_buses = np.maximum(self._for_corridors, self._for_loads) - _SAME_BUSES
        self._kept_hops = np.flatnonzero(self._least_buses > 0)
        seconds = np.array(list(problem.network.hops.values()))[self._kept_hops]
        self._hours_a_bus = seconds / 3600 * problem.network.period.seconds / 3600
        self._buses_today = today.buses
        self._pooled_today = today.pooled_hours
        self._day_today = day_hours(problem.network, problem.network.today())
        is_left_alone = np.isin(np.arange(len(today.covering)), list(self._zones_of_other_modes()))
        self._residents_today = problem.residents[is_left_alone | (today.covering > 0)].sum()
        self._at_stake = problem.residents * (~is_left_alone & (today.covering > 0))
        self._require_a_possible_budget(scenario)

    def violations(self, lines: Collection[Line], losers: float) -> dict[str, float]:
        """By how much some `lines`, which have this share of `losers`, break each constraint."""
        problem = self._problem
        parameters = self._parameters
        totals = self.totals(lines)
        most_changes = parameters.max_changes
        violations = {
            "budget": round(totals.hours / self.most_hours - 1, 12),
            "max_losers": losers - parameters.max_losers,
            "keep_coverage": parameters.keep_coverage - self.coverage(totals),
            "keep_outside": self.altered(lines, problem.protected, may_grow=True),
            "locked": self.altered(lines, problem.locked, may_grow=False),
            "max_changes": 0 if most_changes is None else totals.changes - most_changes,
            "headways": sum(line.headway not in (0, *problem.headways) for line in lines),
            "drivable lines": sum(not self.is_drivable(line) for line in lines),
            "places for the loads": _missing(self._for_loads, totals),
        }
        if parameters.keep_corridors:
            violations["keep_corridors"] = _missing(self._for_corridors, totals)
        if problem.network.robust:
            spare = max(0.0, self.most_hours - totals.hours) / problem.hours_today
            violations["budget at a common pace"] = self.pooled_excess(totals) - spare
        return violations

    def short_of_buses(self, totals: Totals) -> Ints:
        """The hops on which a network with these `totals` has too few for `keep_corridors` or the loads."""
        return np.flatnonzero(totals.buses < self._least_buses)

    def tightness(self, totals: Totals, usual_spare: float) -> float:
        """Bus-hours on stretches with few buses to spare. Each `usual_spare` more divides them by e."""
        spare = totals.buses[self._kept_hops] - self._least_buses[self._kept_hops]
        return float(usual_spare * self._hours_a_bus @ np.exp(-np.maximum(spare, 0) / usual_spare))

    def pooled_excess(self, totals: Totals) -> float:
        """How far a network leans on lines that are quicker than others, as a share of the bus-hours.

        A little is allowed, and then it is 0 or less.
        """
        pooled = totals.pooled_hours / self._pooled_today
        return pooled - totals.hours / self._problem.hours_today - POOLED_SLACK

    def overspending_of_the_day(self, lines: Collection[Line]) -> float:
        """The share by which the whole day costs more than the budget allows. A cut must be kept in full."""
        problem = self._problem
        if self.most_hours < problem.hours_today:
            allowed = self._day_today - (problem.hours_today - self.most_hours)
        else:
            allowed = self._day_today * self.most_hours / problem.hours_today
        return round(day_hours(problem.network, lines) / allowed - 1, 12)

    def violation(self, totals: Totals) -> float:
        """By how much a network breaks the limits that are quick to check, but for the budget."""
        uncovered = max(0.0, self._parameters.keep_coverage - self.coverage(totals))
        most = self._parameters.max_changes
        too_many = 0 if most is None else max(0, totals.changes - most)
        too_quick = max(0.0, self.pooled_excess(totals)) if self._parameters.robust else 0.0
        missing = float(np.maximum(self._least_buses - totals.buses, 0).sum())
        return round(uncovered + too_many + missing + too_quick + self._too_stranded(totals), 12)

    def added_riders(self, totals: Totals) -> float:
        """About the share by which a network with these `totals` has more riders. It is 0 without counts."""
        return self._riders.estimate(totals.buses, self._buses_today) if self._riders else 0.0

    def _too_stranded(self, totals: Totals) -> float:
        """By the stops that lose their buses in the period. That is only a part of it, so some room is left."""
        if self._riders is None or (most := self._parameters.max_stranded) is None:
            return 0.0
        stranded = self._riders.stranded(self._served_stops(totals.buses)) - self._stranded_today
        return max(0.0, stranded - _STRANDED_AIM * most)

    def _served_stops(self, buses: Floats) -> Flags:
        is_served = self._served_by_others.copy()
        is_served[self._hop_stops[buses > _SAME_BUSES]] = True
        return is_served

    @functools.cached_property
    def _hop_stops(self) -> Ints:
        return np.array(self.hops)

    @functools.cached_property
    def _served_by_others(self) -> Flags:
        network = self._problem.network
        changeable = [route.route for route in network.routes if route.patterns]
        return served_stops(
            network.service.with_runs(~network.service.runs["route"].isin(changeable).to_numpy())
        )

    @functools.cached_property
    def _stranded_today(self) -> float:
        assert self._riders is not None
        return self._riders.stranded(self._served_stops(self._buses_today))

    def coverage(self, totals: Totals) -> float:
        """The share of the residents near a served stop today who still are, by a network's `totals`."""
        lost = self._at_stake[totals.covering == 0].sum()
        return 1 - float(lost / (self._residents_today or 1))

    def _zones_of_other_modes(self) -> frozenset[int]:
        problem = self._problem
        service = problem.city.service
        routes = bus_routes(service)
        set_aside = routes.index[routes["id"].isin(problem.network.scope.set_aside)]
        left_out = [*set_aside, *(route.route for route in problem.network.routes)]
        is_other = ~service.runs["route"].isin(left_out).to_numpy()
        running = service.with_runs(
            is_other
            & (service.hours_driven(problem.network.period.start, problem.network.period.end) > 0)
        )
        return frozenset().union(
            *(problem.zones_near[stop] for stop in np.unique(running.calls.stop))
        )

    def _buses_for_loads(self, scenario: Scenario, today: Totals) -> Floats:
        """The buses an hour that each hop needs. One that is overfull today needs no more than it has."""
        needed = np.zeros(len(self.hops))
        if "loads" not in scenario.tables:
            fitted = self._riders.hop_loads[:, 0] if self._riders else needed
            return np.minimum(fitted / self._parameters.bus_capacity, today.buses)
        stops = self._problem.network.service.stops.query("feed == 0")
        number_of = dict(zip(stops["id"], stops.index, strict=True))
        loads = scenario.tables["loads"]
        hops = [
            (number_of.get(a, -1), number_of.get(b, -1))
            for a, b in zip(loads["from"], loads["to"], strict=True)
        ]
        driven = {
            self.hops[hop]
            for line in self._problem.network.today()
            for hop in self.statistics(line).hops
        }
        refuse(
            f"{scenario.where('loads', row)}: no bus drives from {loads['from'].iloc[row]!r} straight to "
            f"{loads['to'].iloc[row]!r} in the period. Give the ids of two stops that follow each other."
            for row, hop in enumerate(hops)
            if hop not in driven
        )
        needed[[self.hop_numbers[hop] for hop in hops]] = (
            loads["load"] / self._parameters.bus_capacity
        )
        return np.minimum(needed, today.buses)

    def altered(self, lines: Collection[Line], numbers: set[int], *, may_grow: bool) -> int:
        """How many of today's lines with these `numbers` are changed, or with `may_grow` lose anything."""
        problem = self._problem
        intact = set()
        for line in lines:
            if line.is_as_today:
                intact.add(line.base)
            elif not may_grow or numbers.isdisjoint(line.bases):
                continue
            elif takes_nothing_away(problem.network, line):
                intact.update(line.bases)
        return len(numbers - intact)

    def is_drivable(self, line: Line) -> bool:
        """Whether a line is a closed tour of a sensible shape, or no worse than those it replaces."""
        return line.keeps_trips or self._has_a_sound_shape(line.bases, line.out, line.back)

    @remembered(_REMEMBERED)
    def _has_a_sound_shape(self, bases: tuple[int, ...], out: Stops, back: Stops) -> bool:
        line = Line(NEW, out=out, back=back)
        if min(map(len, line.directions)) < (2 if line.back else 3):
            return False
        if not all(
            turn in self.termini or self._problem.gap_km(*turn) <= TURN_KM
            for turn in turns_of(line)
        ):
            return False
        parameters = self._parameters
        limits = Shape(
            parameters.max_length, parameters.max_detour, _SHARPEST_SPUR, _WIDEST_SPLIT_KM, 0
        )
        todays = [shape for base in bases if (shape := self._todays_shapes[base])]
        shape = shape_of(line, self._problem.km)
        is_long_enough = shape.km >= min([parameters.min_length, *(own.km for own in todays)])
        by_figure = zip(shape, limits, *todays, strict=True)
        return is_long_enough and all(own <= max(others) + 1e-9 for own, *others in by_figure)

    def _require_a_possible_budget(self, scenario: Scenario) -> None:
        problem = self._problem
        fixed = sum(map(problem.hours_of, problem.locked | problem.protected))
        others = sorted(
            problem.hours_of(n)
            for n in set(range(len(problem.network.routes))) - problem.locked - problem.protected
        )
        droppable = (
            len(others) if self._parameters.max_changes is None else self._parameters.max_changes
        )
        least = fixed + sum(others[: max(0, len(others) - droppable)])
        if least > self.most_hours + 1e-9:
            deepest = math.ceil(100 * least / problem.hours_today - 1e-9) / 100
            held = {
                "locked": sum(map(problem.hours_of, problem.locked)),
                "keep_outside": sum(map(problem.hours_of, problem.protected - problem.locked)),
                "max_changes": least - fixed,
            }
            raise InfeasibleError(
                f"{scenario.path}: parameters.budget allows {self.most_hours:,.0f} bus-hours, but the lines "
                f"that must stay cost {least:,.0f}. No cut can go below budget = "
                f"{deepest:g}, and {max(held, key=held.__getitem__)} holds most of that. Raise the budget, or "
                "loosen locked, keep_outside or max_changes."
            )


def _missing(needed: Floats, totals: Totals) -> float:
    """The buses an hour that a network lacks, summed over the hops."""
    return float(np.maximum(needed - totals.buses - _SAME_BUSES, 0).sum())


def turns_of(line: Line) -> list[Hop]:
    """Where a line turns: each direction's last stop, with the first stop of what follows."""
    following: Stops = line.back or line.out
    return [(line.out[-1], following[0]), (following[-1], line.out[0])]
