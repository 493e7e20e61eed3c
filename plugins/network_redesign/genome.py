"""A plan as a genome."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TypeVar

from evoplan.model import Genome
from evoplan.transit import Line, Network, ServicePlan, WeekLine

AnyLine = TypeVar("AnyLine", Line, WeekLine)


def lines_of(genome: Genome) -> ServicePlan:
    """The plan of a `genome`."""
    return ServicePlan(Line(*line) for line in genome)


def genome_of(lines: Iterable[Line]) -> Genome:
    """Some `lines` as plain tuples, in one order and without unused fields, so that equal plans are equal."""
    return tuple(sorted(line[: _fields_used(line)] for line in lines))


def _fields_used(line: Line) -> int:
    if line.name or line.times:
        return len(line)
    return 7 if line.offset or line.shifts else 5


def with_needed_names(network: Network, lines: Iterable[AnyLine]) -> list[AnyLine]:
    """Some `lines` without their names, if a `network` would number them just so anyway."""
    named = sorted(lines)
    unnamed = [line._replace(name="") for line in named]

    def ids(plan: list[AnyLine]) -> list[str]:
        return network.ids(Line(line.base, name=line.name) for line in plan)

    return unnamed if ids(unnamed) == ids(named) else named
