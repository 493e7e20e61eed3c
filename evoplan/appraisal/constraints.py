"""What a plan must respect, other than its budget and its losers."""

from __future__ import annotations

import collections
import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .. import access
from ..model import Floats, InfeasibleError, Scenario, refuse

from ..access import sampled_kernels as kernels
from .problem import Instance
from ..transit.lines import Change, Line, Stops

TURN_KM = 0.15
_SHARPEST_SPUR = 2.0  # as `kernels.worst_detour` measures it
_WIDEST_SPLIT_KM = 0.6  # between the way out and the way back
_REMEMBERED = 20_000

Hop = tuple[int, int]


class Shape(NamedTuple):
    """The figures by which an operator would judge a route.

    Attributes:
        km: Its longer direction, from stop to stop in straight lines. For a loop, half of it.
        detour: A direction's length over the distance between its ends.
        spur: The sharpest doubling back.
        split: How far the two directions part, in km.
        repeats: How often a direction calls at a stop again.
    """

    km: float
    detour: float
    spur: float
    split: float
    repeats: int


class Facts(NamedTuple):
    """What one line adds to a network: bus-hours, the zones that it covers, and buses an hour by hop."""

    hours: float
    zones: frozenset[int]
    buses: dict[Hop, float]


class Guards:
    """Checks lines and networks.

    Attributes:
        termini: The pairs of (last stop, first stop of the way back) where today's lines turn.
        most_hours: The budget.
        least_hours: The low end of a range of budgets, or else the budget.
    """

    def __init__(self, instance: Instance, scenario: Scenario) -> None:
        self._instance = instance
        self._parameters = parameters = instance.parameters
        budget = parameters.budget if isinstance(parameters.budget, list) else [parameters.budget]
        self.least_hours = budget[0] * instance.hours_today
        self.most_hours = budget[-1] * instance.hours_today
        self.termini = {turn for tour in instance.tours if tour for turn in turns_of(tour)}
        self._todays_shapes = [tour and self.shape(tour) for tour in instance.tours]
        self._facts: dict[Line, Facts] = {}
        self._needed = self._buses_needed(scenario)
        self._other_zones = self._zones_of_other_modes()
        self._covered_today = self._covered(instance.today())
        self._residents_today = instance.residents[sorted(self._covered_today)].sum()
        self._require_a_possible_budget(scenario)

    def facts(self, line: Line) -> Facts:
        """A line's part in the network's totals."""
        if line not in self._facts:
            if len(self._facts) > _REMEMBERED:
                self._facts.clear()
            self._facts[line] = self._work_out(line)
        return self._facts[line]

    def _work_out(self, line: Line) -> Facts:
        instance = self._instance
        buses = instance.buses
        by_hop: dict[Hop, float] = collections.defaultdict(float)
        if line.is_as_today:
            hours = instance.hours_of(line.base)
            for hop, times in buses.passing_times(instance.todays[line.base].patterns).items():
                passing = np.count_nonzero((buses.start <= times) & (times < buses.end))
                by_hop[hop] = 3600 * passing / (buses.end - buses.start)
        else:
            directions = access.directions_of(buses, instance.planned(line))
            hours = sum(one.hours_driven(buses) for one in directions)
            for stops in line.directions:
                for hop in set(itertools.pairwise(stops)):
                    by_hop[hop] += 3600 / line.headway
        return Facts(hours, instance.zones_along(line), dict(by_hop))

    def hours(self, lines: Sequence[Line]) -> float:
        """The bus-hours of some lines."""
        return sum(self.facts(line).hours for line in lines)

    def buses_driving(self, line: Line) -> float:
        """How many of a `line`'s buses are on the move, on average over the period."""
        buses = self._instance.buses
        return 3600 * self.facts(line).hours / (buses.end - buses.start)

    def added_hours(self, change: Change) -> float:
        """The bus-hours that a `change` adds."""
        return self.hours(change.added) - self.hours(change.removed)

    def breach(self, lines: Sequence[Line]) -> float:
        """By how much the network `lines` breaks the limits on coverage, changes and loads. 0 if not."""
        uncovered = max(0.0, self._parameters.keep_coverage - self.coverage(lines))
        most = self._parameters.max_changes
        too_many = 0 if most is None else max(0, self.changes(lines) - most)
        return uncovered + too_many + self.missing_buses(lines)

    def growth_in_buses(self, lines: Sequence[Line], change: Change) -> Floats:
        """For each zone, the share by which a `change` to the network `lines` adds to the buses near it."""
        added = self._supply(change.added) - self._supply(change.removed)
        return added / np.maximum(self._supply(lines), 1e-9)

    def _supply(self, lines: Sequence[Line]) -> Floats:
        """The buses an hour that these lines bring near each zone."""
        total = np.zeros(len(self._instance.residents))
        for facts in map(self.facts, lines):
            total[list(facts.zones)] += max(facts.buses.values(), default=0)
        return total

    def changes(self, lines: Sequence[Line]) -> int:
        """How many lines are added, removed or altered."""
        removed = len(self._instance.todays) - sum(line.base >= 0 for line in lines)
        return removed + sum(not line.is_as_today for line in lines)

    def coverage(self, lines: Sequence[Line]) -> float:
        """The share of the residents near a served stop today who still are."""
        lost = sorted(self._covered_today - self._covered(lines))
        return 1 - float(self._instance.residents[lost].sum() / (self._residents_today or 1))

    def _covered(self, lines: Sequence[Line]) -> frozenset[int]:
        return self._other_zones.union(*(self.facts(line).zones for line in lines))

    def _zones_of_other_modes(self) -> frozenset[int]:
        instance = self._instance
        service = instance.city.service
        is_other = ~service.runs["route"].isin([line.route for line in instance.todays]).to_numpy()
        running = service.with_runs(
            is_other & (service.hours_driven(instance.buses.start, instance.buses.end) > 0)
        )
        return frozenset().union(
            *(instance.zones_near[stop] for stop in np.unique(running.calls.stop))
        )

    def buses_by_hop(self, lines: Sequence[Line]) -> collections.Counter[Hop]:
        """The buses an hour from each stop to the next."""
        total: collections.Counter[Hop] = collections.Counter()
        for line in lines:
            total.update(self.facts(line).buses)
        return total

    def missing_buses(self, lines: Sequence[Line]) -> float:
        """The buses an hour that the user's loads lack, summed over the hops."""
        if not self._needed:
            return 0.0
        offered = self.buses_by_hop(lines)
        return sum(max(0.0, needed - offered[hop] - 1e-9) for hop, needed in self._needed.items())

    def _buses_needed(self, scenario: Scenario) -> dict[Hop, float]:
        """A hop that is overfull today needs no more than it has."""
        if "loads" not in scenario.tables:
            return {}
        stops = self._instance.city.service.stops.query("feed == 0")
        number_of = dict(zip(stops["id"], stops.index, strict=True))
        loads = scenario.tables["loads"]
        hops = [
            (number_of.get(a, -1), number_of.get(b, -1))
            for a, b in zip(loads["from"], loads["to"], strict=True)
        ]
        today = self.buses_by_hop(self._instance.today())
        refuse(
            f"{scenario.where('loads', row)}: no bus drives from {loads['from'].iloc[row]!r} straight to "
            f"{loads['to'].iloc[row]!r} in the period. Give the ids of two stops that follow each other."
            for row, hop in enumerate(hops)
            if hop not in today
        )
        buses = loads["load"] / self._parameters.bus_capacity
        return {hop: min(needed, today[hop]) for hop, needed in zip(hops, buses, strict=True)}

    def altered(self, lines: Sequence[Line], numbers: set[int], *, may_grow: bool) -> int:
        """How many of today's lines with these `numbers` are changed, or with `may_grow` lose anything."""
        instance = self._instance
        intact = set()
        for line in lines:
            if line.is_as_today:
                intact.add(line.base)
            elif not may_grow or numbers.isdisjoint(line.bases):
                continue
            elif access.takes_nothing_away(instance.buses, instance.planned(line)):
                intact.update(line.bases)
        return len(numbers - intact)

    def shape(self, line: Line) -> Shape:
        """How a changed line, or one of today's tours, lies on the map."""
        paths = [self._instance.km[list(stops)] for stops in line.directions]
        repeats = sum(len(stops) - len(set(stops)) for stops in line.directions)
        lengths = [float(np.hypot(*np.diff(path, axis=0).T).sum()) for path in paths]
        if not line.back:  # a loop is judged as the way to its farthest stop, and the way home
            far = int(np.argmax(np.hypot(*(paths[0] - paths[0][0]).T)).clip(1, len(line.out) - 2))
            paths = [paths[0][: far + 1], paths[0][far:]]
            lengths = [lengths[0] / 2] * 2
            repeats -= line.out[0] == line.out[-1]
        span = float(np.hypot(*(paths[0][-1] - paths[0][0])))
        split = (
            max(kernels.farthest_from(*paths), kernels.farthest_from(*paths[::-1]))
            if line.back
            else 0
        )
        spur = max(map(kernels.worst_detour, paths))
        return Shape(max(lengths), max(lengths) / max(span, 0.01), spur, split, repeats)

    def is_drivable(self, line: Line) -> bool:
        """Whether a line is a closed tour of a sensible shape, or no worse than those it replaces."""
        if line.is_as_today:
            return True
        if min(map(len, line.directions)) < (2 if line.back else 3):
            return False
        if not all(
            turn in self.termini or self._instance.gap_km(*turn) <= TURN_KM
            for turn in turns_of(line)
        ):
            return False
        parameters = self._parameters
        limits = Shape(
            parameters.max_length, parameters.max_detour, _SHARPEST_SPUR, _WIDEST_SPLIT_KM, 0
        )
        todays = [shape for base in line.bases if (shape := self._todays_shapes[base])]
        shape = self.shape(line)
        is_long_enough = shape.km >= min([parameters.min_length, *(own.km for own in todays)])
        return is_long_enough and bool((shape <= np.max([limits, *todays], axis=0) + 1e-9).all())

    def _require_a_possible_budget(self, scenario: Scenario) -> None:
        instance = self._instance
        fixed = sum(map(instance.hours_of, instance.locked | instance.protected))
        others = sorted(
            instance.hours_of(n)
            for n in set(range(len(instance.todays))) - instance.locked - instance.protected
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
