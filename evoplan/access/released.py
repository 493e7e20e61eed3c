"""The plans of lines that this package offered before `evoplan.transit` did. They convert to its types."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from .. import transit
from ..core.errors import InputError
from ..core.forwarding import forward
from ..transit import NEW, Line, Network, Service, Stops, running_times, timetabling

Buses = Network


class PlannedLine(NamedTuple):
    """A `transit.Line` that has a `headway` in seconds, with ids for today's routes."""

    id: str
    headway: int
    directions: tuple[Stops, ...]
    joins: tuple[str, ...] = ()


class LinePlan(NamedTuple):
    """A `transit.ServicePlan`, as the ids of the lines that are `kept` and the lines that are `changed`."""

    kept: Sequence[str]
    changed: Sequence[PlannedLine]


def _line(buses: Buses, line: PlannedLine) -> Line:
    base = buses.numbers.get(line.id, NEW)
    out, back = (*line.directions, ())[:2]
    joins = tuple(buses.numbers[name] for name in line.joins if name in buses.numbers)
    return Line(base, line.headway, tuple(out), tuple(back), joins, name=line.id * (base == NEW))


def _lines(buses: Buses, plan: LinePlan) -> list[Line]:
    return [*map(buses.line, plan.kept), *(_line(buses, line) for line in plan.changed)]


def plan_from_json(buses: Buses, plan: Mapping[str, object]) -> LinePlan:
    """As `transit.plan_from_json`."""
    lines = transit.plan_from_json(buses, plan)
    if any(line.offset or line.shifts for line in lines):
        raise InputError("a LinePlan has no offsets. Use evoplan.transit.plan_from_json.")
    named = list(zip(buses.ids(lines), lines, strict=True))
    changed = [
        PlannedLine(name, line.headway, line.directions, tuple(buses.ids(map(Line, line.joins))))
        for name, line in named
        if line.headway
    ]
    return LinePlan([name for name, line in named if not line.headway], changed)


def plan_as_json(buses: Buses, plan: LinePlan) -> dict[str, list[object]]:
    """As `transit.plan_as_json`."""
    return transit.plan_as_json(buses, _lines(buses, plan))


def planned_service(buses: Buses, plan: LinePlan) -> Service:
    """As `transit.planned_service`."""
    return transit.planned_service(buses, _lines(buses, plan))


def takes_nothing_away(buses: Buses, line: PlannedLine) -> bool:
    """Whether a `line` drives the whole of each pattern that it replaces among the `buses`, as often."""
    return running_times.takes_nothing_away(buses, _line(buses, line))


def directions_of(buses: Buses, line: PlannedLine) -> list[timetabling.Direction]:
    """A line's directions, with their running times and their departures in the period."""
    directions = timetabling.directions_of(buses, _line(buses, line))
    return [direction._replace(line=line) for direction in directions]  # type: ignore[arg-type]


forward(
    Network,
    {
        "start": "period.start",
        "end": "period.end",
        "lines": lambda network: {route.id: route for route in network.routes},
    },
)
