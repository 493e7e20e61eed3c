"""A week's plan as a genome, with the operators that change one without judging it."""

from __future__ import annotations

from collections.abc import Iterable

from numpy.random import Generator

from evoplan.appraisal import WeekAppraiser
from evoplan.genomes import Representation
from evoplan.model import Genome, operator
from evoplan.transit import NEW, Operation, WeekLine, WeekPlan

from ..tally import Tally
from .moves import WeekMoves


def plan_of(genome: Genome) -> WeekPlan:
    """The plan of a `genome`."""
    return tuple(
        WeekLine(base, tuple(tuple(map(Operation._make, day)) for day in operations), *route)
        for base, operations, *route in genome
    )


def genome_of(lines: Iterable[WeekLine]) -> Genome:
    """Some `lines` as plain tuples, in one order and without unused fields, so that equal plans are equal."""
    return tuple(
        (
            line.base,
            tuple(tuple(map(tuple, day)) for day in line.operations),
            line.out,
            line.back,
            line.joins,
            *((line.name, line.times) if line.name or line.times else ()),
        )
        for line in sorted(lines)
    )


class Weeks(Representation):
    """A genome is a set of lines, each a `WeekLine` as a plain tuple. The `appraiser` has the problem."""

    def __init__(self, appraiser: WeekAppraiser) -> None:
        self._appraiser = appraiser
        self._week = appraiser.week
        self.size = len(appraiser.week.network.routes)

    def sample(self, rng: Generator) -> Genome:
        """Today's week. No random one comes near it."""
        return genome_of(self._week.today())

    def mutate(self, genome: Genome, rng: Generator) -> Genome:
        """Any one change of minutes or headways, whether it helps or not."""
        moves = WeekMoves(self._appraiser, None, rng)
        lines = plan_of(genome)
        moves.look_at(lines)
        edit = moves.propose(Tally(), hour_price=0)
        changed = genome_of(map(self._week.tidied, edit.applied_to(lines))) if edit else genome
        return changed if self.is_valid(changed) else genome

    @operator("mutate")
    def keep(self, genome: Genome, rng: Generator) -> Genome:
        """No change. Local search makes hundreds, and a blind one could break a limit for good."""
        return genome

    def cross(self, first: Genome, second: Genome, rng: Generator) -> tuple[Genome, Genome]:
        """The parents swap about half of the lines that stand for the same routes of today in both."""
        theirs = {line.bases: line for line in plan_of(second) if line.bases}
        swaps = {
            line: theirs[line.bases]
            for line in plan_of(first)
            if line.bases in theirs and rng.random() < 0.5
        }
        swaps |= {other: line for line, other in swaps.items()}
        one, other = (
            genome_of(swaps.get(line, line) for line in plan_of(own)) for own in (first, second)
        )
        return one, other

    def is_valid(self, genome: Genome) -> bool:
        """Whether each line of today is there once, and each new one has a route among known stops."""
        lines = plan_of(genome)
        bases = sorted(base for line in lines for base in line.bases)
        highest = max((stop for line in lines for stop in (*line.out, *line.back)), default=0)
        are_routed = all(line.out for line in lines if line.base == NEW)
        are_known = highest < len(self._week.network.stops)
        return are_routed and are_known and bases == list(range(self.size))
