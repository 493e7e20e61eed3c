"""What a plan costs, and what it must respect."""

from __future__ import annotations

import collections
import itertools
import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.errors import InfeasibleError, refuse
from ..formats.scenario import Scenario
from ..transit import Edit, Line, Stops, bus_hours, day_hours, running_seconds, takes_nothing_away
from ..transit.network import Hop
from ..transit.scope import bus_routes
from .problem import ProblemData
from .shapes import Shape, shape_of

TURN_KM = 0.15
_SHARPEST_SPUR = 2.0  # as `shapes.worst_detour` measures it
_WIDEST_SPLIT_KM = 0.6  # between the way out and the way back
_REMEMBERED = 20_000
_CORRIDOR_BUSES = 4  # an hour
POOLED_SLACK = 0.01  # of the bus-hours


class LineStatistics(NamedTuple):
    """What one line adds to a network: bus-hours, the zones that it covers, and buses an hour by hop.

    Attributes:
        pooled_hours: Its bus-hours at the pace of all lines on its streets, where the feed leaves that open.
        on_corridors: Its buses an hour on each of the hops that `keep_corridors` is about.
    """

    hours: float
    zones: frozenset[int]
    buses: dict[Hop, float]
    pooled_hours: float
    on_corridors: tuple[Ints, Floats]


class Constraints:
    """Checks lines and networks.

    Attributes:
        termini: The pairs of (last stop, first stop of the way back) where today's lines turn.
        most_hours: The budget.
        least_hours: The low end of a range of budgets, or else the budget.
    """

    def __init__(self, problem: ProblemData, scenario: Scenario) -> None:
        self._problem = problem
        self._parameters = parameters = problem.parameters
        budget = parameters.budget if isinstance(parameters.budget, list) else [parameters.budget]
        self.least_hours = budget[0] * problem.hours_today
        self.most_hours = budget[-1] * problem.hours_today
        self.termini = {turn for tour in problem.tours if tour for turn in turns_of(tour)}
        self._todays_shapes = [tour and shape_of(tour, problem.km) for tour in problem.tours]
        self._statistics: dict[Line, LineStatistics] = {}
        today = problem.network.today()
        self._corridors, self._corridor_buses = self._corridors_to_keep()
        self._pooled_today = sum(self.statistics(line).pooled_hours for line in today)
        self._day_today = day_hours(problem.network, today)
        self._needed = self._buses_for_loads(scenario)
        self._other_zones = self._zones_of_other_modes()
        self._covered_today = self._covered(problem.network.today())
        self._residents_today = problem.residents[sorted(self._covered_today)].sum()
        self._require_a_possible_budget(scenario)

    def statistics(self, line: Line) -> LineStatistics:
        """A line's part in the network's totals."""
        if line not in self._statistics:
            if len(self._statistics) > _REMEMBERED:
                self._statistics.clear()
            self._statistics[line] = self._work_out(line)
        return self._statistics[line]

    def _work_out(self, line: Line) -> LineStatistics:
        hours = bus_hours(self._problem.network, line)
        buses = self._buses_of(line)
        busy = [hop for hop in buses if hop in self._corridors]
        on_corridors = (
            np.array([self._corridors[hop] for hop in busy], np.int64),
            np.array([buses[hop] for hop in busy]),
        )
        zones = self._problem.zones_along(line)
        return LineStatistics(hours, zones, buses, hours * self._pooled_share(line), on_corridors)

    def _pooled_share(self, line: Line) -> float:
        """How long a line takes at the pace of all lines, as a share of its own time."""
        network = self._problem.network
        if network.street_times is None or not network.street_times.blank_share:
            return 1.0
        if not (timed := running_seconds(network, line)):
            return 1.0
        draws = [network.street_times.pooled]
        pairs = zip(network.stops_of(line), timed, strict=True)
        pooled = [
            network.street_times.along(stops, seconds, draws)[-1, 0] for stops, seconds in pairs
        ]
        trips = (
            [own.departures for own in network.patterns_behind(line)]
            if line.keeps_trips
            else np.ones(len(timed))
        )
        return float(
            np.dot(trips, pooled) / (np.dot(trips, [seconds[-1] for seconds in timed]) or 1)
        )

    def _corridors_to_keep(self) -> tuple[dict[Hop, int], Floats]:
        """A number for each hop that has frequent buses today, and the buses an hour that each must keep."""
        today: collections.Counter[Hop] = collections.Counter()
        for line in self._problem.network.today() if self._parameters.keep_corridors else ():
            today.update(self._buses_of(line))
        busy = [hop for hop, buses in today.items() if buses >= _CORRIDOR_BUSES - 1e-9]
        kept = np.array([today[hop] for hop in busy]) * (self._parameters.keep_corridors or 0)
        return {hop: number for number, hop in enumerate(busy)}, kept

    def _buses_of(self, line: Line) -> dict[Hop, float]:
        problem = self._problem
        network = problem.network
        by_hop: dict[Hop, float] = collections.defaultdict(float)
        if line.keeps_trips:
            for hop, times in network.passing_times(
                problem.network.routes[line.base].patterns
            ).items():
                passing = np.count_nonzero(
                    (network.period.start <= times) & (times < network.period.end)
                )
                by_hop[hop] = 3600 * passing / network.period.seconds
        else:
            for stops in line.directions:
                for hop in set(itertools.pairwise(stops)):
                    by_hop[hop] += 3600 / line.headway
        return dict(by_hop)

    def hours(self, lines: Collection[Line]) -> float:
        """The bus-hours of some lines."""
        return sum(self.statistics(line).hours for line in lines)

    def buses_driving(self, line: Line) -> float:
        """How many of a `line`'s buses are on the move, on average over the period."""
        network = self._problem.network
        return 3600 * self.statistics(line).hours / network.period.seconds

    def buses_needed(self, lines: Collection[Line]) -> int:
        """Each of the `lines` needs whole buses of its own, for its driving and its layover."""
        driving = map(self.buses_driving, lines)
        return sum(math.ceil(buses * (1 + self._parameters.layover) - 1e-9) for buses in driving)

    def added_hours(self, change: Edit) -> float:
        """The bus-hours that a `change` adds."""
        return self.hours(change.added) - self.hours(change.removed)

    def violations(self, lines: Collection[Line], losers: float) -> dict[str, float]:
        """By how much some `lines`, which have this share of `losers`, break each constraint."""
        problem = self._problem
        parameters = self._parameters
        most_changes = parameters.max_changes
        violations = {
            "budget": round(self.hours(lines) / self.most_hours - 1, 12),
            "max_losers": losers - parameters.max_losers,
            "keep_coverage": parameters.keep_coverage - self.coverage(lines),
            "keep_outside": self.altered(lines, problem.protected, may_grow=True),
            "locked": self.altered(lines, problem.locked, may_grow=False),
            "max_changes": 0 if most_changes is None else self.changes(lines) - most_changes,
            "headways": sum(line.headway not in (0, *problem.headways) for line in lines),
            "drivable lines": sum(not self.is_drivable(line) for line in lines),
            "places for the loads": self.missing_buses(lines),
        }
        if parameters.keep_corridors:
            violations["keep_corridors"] = self.missing_on_corridors(lines)
        if problem.network.robust:
            violations["budget at a common pace"] = self.overspending_if_pooled(lines)
        return violations

    def missing_on_corridors(self, lines: Collection[Line]) -> float:
        """The buses an hour that frequent stretches lack, summed over their hops."""
        return float(self.lacking_on_corridors(lines).sum()) if self._corridors else 0.0

    def lacking_on_corridors(self, lines: Collection[Line]) -> Floats:
        """The same for each hop, as `LineStatistics.on_corridors` numbers them."""
        parts = [self.statistics(line).on_corridors for line in lines]
        hops = np.concatenate([np.zeros(0, np.int64), *(hops for hops, _ in parts)])
        buses = np.concatenate([[], *(buses for _, buses in parts)])
        offered = np.bincount(hops, buses, len(self._corridors))
        return (self._corridor_buses - offered - 1e-9).clip(min=0)

    def pooled_excess(self, lines: Collection[Line]) -> float:
        """How far some `lines` lean on being quicker than others on their streets, as a share of the bus-hours.

        A little is allowed, and then it is 0 or less.
        """
        pooled = sum(self.statistics(line).pooled_hours for line in lines) / self._pooled_today
        return pooled - self.hours(lines) / self._problem.hours_today - POOLED_SLACK

    def overspending_if_pooled(self, lines: Collection[Line]) -> float:
        """The share by which some `lines` would pass the budget, beyond that little, at a common pace."""
        spare = max(0.0, self.most_hours - self.hours(lines)) / self._problem.hours_today
        return self.pooled_excess(lines) - spare

    def overspending_of_the_day(self, lines: Collection[Line]) -> float:
        """The share by which the whole day costs more than the budget allows. A cut must be kept in full."""
        problem = self._problem
        if self.most_hours < problem.hours_today:
            allowed = self._day_today - (problem.hours_today - self.most_hours)
        else:
            allowed = self._day_today * self.most_hours / problem.hours_today
        return round(day_hours(problem.network, lines) / allowed - 1, 12)

    def violation(self, lines: Collection[Line]) -> float:
        """By how much the network `lines` breaks the limits that are quick to check, but for the budget."""
        uncovered = max(0.0, self._parameters.keep_coverage - self.coverage(lines))
        most = self._parameters.max_changes
        too_many = 0 if most is None else max(0, self.changes(lines) - most)
        too_quick = max(0.0, self.pooled_excess(lines)) if self._parameters.robust else 0.0
        missing = self.missing_buses(lines) + self.missing_on_corridors(lines)
        return uncovered + too_many + missing + too_quick

    def growth_in_buses(self, lines: Collection[Line], change: Edit) -> Floats:
        """For each zone, the share by which a `change` to the network `lines` adds to the buses near it."""
        added = self._supply(change.added) - self._supply(change.removed)
        return added / np.maximum(self._supply(lines), 1e-9)

    def _supply(self, lines: Collection[Line]) -> Floats:
        """The buses an hour that these lines bring near each zone."""
        total = np.zeros(len(self._problem.residents))
        for statistics in map(self.statistics, lines):
            total[list(statistics.zones)] += max(statistics.buses.values(), default=0)
        return total

    def changes(self, lines: Collection[Line]) -> int:
        """How many lines are added, removed or altered."""
        removed = len(self._problem.network.routes) - sum(line.base >= 0 for line in lines)
        return removed + sum(not line.is_as_today for line in lines)

    def coverage(self, lines: Collection[Line]) -> float:
        """The share of the residents near a served stop today who still are."""
        lost = sorted(self._covered_today - self._covered(lines))
        return 1 - float(self._problem.residents[lost].sum() / (self._residents_today or 1))

    def _covered(self, lines: Collection[Line]) -> frozenset[int]:
        return self._other_zones.union(*(self.statistics(line).zones for line in lines))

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

    def buses_by_hop(self, lines: Collection[Line]) -> collections.Counter[Hop]:
        """The buses an hour from each stop to the next."""
        total: collections.Counter[Hop] = collections.Counter()
        for line in lines:
            total.update(self.statistics(line).buses)
        return total

    def missing_buses(self, lines: Collection[Line]) -> float:
        """The buses an hour that the user's loads lack, summed over the hops."""
        if not self._needed:
            return 0.0
        offered = self.buses_by_hop(lines)
        return sum(max(0.0, needed - offered[hop] - 1e-9) for hop, needed in self._needed.items())

    def _buses_for_loads(self, scenario: Scenario) -> dict[Hop, float]:
        """A hop that is overfull today needs no more than it has."""
        if "loads" not in scenario.tables:
            return {}
        stops = self._problem.city.service.stops.query("feed == 0")
        number_of = dict(zip(stops["id"], stops.index, strict=True))
        loads = scenario.tables["loads"]
        hops = [
            (number_of.get(a, -1), number_of.get(b, -1))
            for a, b in zip(loads["from"], loads["to"], strict=True)
        ]
        today = self.buses_by_hop(self._problem.network.today())
        refuse(
            f"{scenario.where('loads', row)}: no bus drives from {loads['from'].iloc[row]!r} straight to "
            f"{loads['to'].iloc[row]!r} in the period. Give the ids of two stops that follow each other."
            for row, hop in enumerate(hops)
            if hop not in today
        )
        buses = loads["load"] / self._parameters.bus_capacity
        return {hop: min(needed, today[hop]) for hop, needed in zip(hops, buses, strict=True)}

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
        if line.keeps_trips:
            return True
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
        todays = [shape for base in line.bases if (shape := self._todays_shapes[base])]
        shape = shape_of(line, self._problem.km)
        is_long_enough = shape.km >= min([parameters.min_length, *(own.km for own in todays)])
        return is_long_enough and bool((shape <= np.max([limits, *todays], axis=0) + 1e-9).all())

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


def turns_of(line: Line) -> list[Hop]:
    """Where a line turns: each direction's last stop, with the first stop of what follows."""
    following: Stops = line.back or line.out
    return [(line.out[-1], following[0]), (following[-1], line.out[0])]
