"""What a plan costs, and what it must respect."""

from __future__ import annotations

import collections
import itertools
import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats
from ..core.errors import InfeasibleError, refuse
from ..formats.scenario import Scenario
from ..transit import Edit, Line, Stops, bus_hours, takes_nothing_away
from ..transit.network import Hop
from .problem import ProblemData
from .shapes import Shape, shape_of

TURN_KM = 0.15
_SHARPEST_SPUR = 2.0  # as `shapes.worst_detour` measures it
_WIDEST_SPLIT_KM = 0.6  # between the way out and the way back
_REMEMBERED = 20_000


class LineStatistics(NamedTuple):
    """What one line adds to a network: bus-hours, the zones that it covers, and buses an hour by hop."""

    hours: float
    zones: frozenset[int]
    buses: dict[Hop, float]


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
        return LineStatistics(bus_hours(network, line), problem.zones_along(line), dict(by_hop))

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
        return {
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

    def violation(self, lines: Collection[Line]) -> float:
        """By how much the network `lines` breaks the limits on coverage, changes and loads. 0 if not."""
        uncovered = max(0.0, self._parameters.keep_coverage - self.coverage(lines))
        most = self._parameters.max_changes
        too_many = 0 if most is None else max(0, self.changes(lines) - most)
        return uncovered + too_many + self.missing_buses(lines)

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
        is_other = (
            ~service.runs["route"].isin([line.route for line in problem.network.routes]).to_numpy()
        )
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
            raise InfeasibleError(
                f"{scenario.path}: parameters.budget allows {self.most_hours:,.0f} bus-hours, but the lines "
                f"that must stay cost {least:,.0f}. Raise it, or loosen locked, keep_outside or max_changes."
            )


def turns_of(line: Line) -> list[Hop]:
    """Where a line turns: each direction's last stop, with the first stop of what follows."""
    following: Stops = line.back or line.out
    return [(line.out[-1], following[0]), (following[-1], line.out[0])]
