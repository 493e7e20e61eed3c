"""The genome, with the operators that change a network without judging it."""

from __future__ import annotations

import itertools

import numpy as np
from numpy.random import Generator

from evoplan.genomes import Representation
from evoplan.model import Genome, operator
from evoplan.transit import NEW, Edit, Line, ServicePlan

from .context import SearchContext
from .districts import whole_city
from .genome import genome_of, lines_of
from .moves import Moves

_RIVALS_SHARE = 0.6  # two new lines do the same job if they share this much of their zones


class Networks(Representation):
    """A genome is a set of lines, each a `Line` as a plain tuple. `context` has the problem."""

    def __init__(self, context: SearchContext) -> None:
        self._context = context
        self.size = len(context.problem.network.routes)

    def sample(self, rng: Generator) -> Genome:
        """Today's network. No random one comes near it, so the search makes the variety."""
        return genome_of(self._context.problem.network.today())

    def mutate(self, genome: Genome, rng: Generator) -> Genome:
        """Any one move, whether it helps or not."""
        before = lines_of(genome)
        moves = Moves(self._context, rng, whole_city(self._context))
        moves.look_at(before)
        after = (moves.propose() or Edit()).applied_to(before)
        is_worse = self._context.violation(after) > self._context.violation(before)
        return genome if is_worse else genome_of(after)

    @operator("mutate")
    def keep(self, genome: Genome, rng: Generator) -> Genome:
        """No change. Local search makes hundreds, and a blind one could break a limit for good."""
        return genome

    def cross(self, first: Genome, second: Genome, rng: Generator) -> tuple[Genome, Genome]:
        """Each child takes the lines of one half of the city from the other parent."""
        heading = rng.normal(size=2)

        def child(own: Genome, other: Genome) -> Genome:
            lines = lines_of(own)
            for change in self.differences(lines, lines_of(other)):
                if self._middle(change) @ heading > 0:
                    lines = change.applied_to(lines)
            return genome_of(lines)

        return child(first, second), child(second, first)

    def _middle(self, change: Edit) -> np.ndarray:
        problem = self._context.problem
        directions = [
            stops
            for line in (*change.removed, *change.added)
            for stops in problem.network.stops_of(line)
        ]
        return problem.km[list(itertools.chain(*directions))].sum(axis=0)

    def differences(self, own: ServicePlan, theirs: ServicePlan) -> list[Edit]:
        """The changes that turn the network `own` into `theirs`. Any set of them leaves a whole network.

        Lines that stand for the same line of today, or do the same job, go together.
        """
        groups: list[set[Line]] = []
        for line in sorted(set(own) ^ set(theirs)):
            linked = [
                group for group in groups if any(self._are_rivals(line, other) for other in group)
            ]
            groups = [group for group in groups if group not in linked]
            groups.append({line}.union(*linked))
        return [
            Edit(tuple(sorted(group & set(own))), tuple(sorted(group & set(theirs))))
            for group in groups
        ]

    def _are_rivals(self, one: Line, other: Line) -> bool:
        if one.name and one.name == other.name:
            return True
        if one.base == NEW == other.base:
            ours = self._context.constraints.statistics(one).zones
            theirs = self._context.constraints.statistics(other).zones
            return len(ours & theirs) > _RIVALS_SHARE * len(ours | theirs)
        return not set(one.bases).isdisjoint(other.bases)

    def is_valid(self, genome: Genome) -> bool:
        """Whether no line of today is there twice, and every stop is a known one."""
        lines = lines_of(genome)
        bases = [base for line in lines for base in line.bases]
        highest = max((stop for line in lines for stop in (*line.out, *line.back)), default=0)
        return len(bases) == len(set(bases)) and highest < len(self._context.network.stops)
