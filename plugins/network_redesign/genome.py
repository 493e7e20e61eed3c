"""A plan as a genome."""

from __future__ import annotations

from collections.abc import Iterable

from evoplan.model import Genome
from evoplan.transit import Line, ServicePlan


def lines_of(genome: Genome) -> ServicePlan:
    """The plan of a `genome`."""
    return ServicePlan(Line(*line) for line in genome)


def genome_of(lines: Iterable[Line]) -> Genome:
    """Some `lines` as plain tuples, in one order and without names, so that equal plans are equal."""
    return tuple(sorted(line[:7] if line.offset or line.shifts else line[:5] for line in lines))
