"""A line, and a network of them as a genome."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..model import Genome

Stops = tuple[int, ...]
NEW = -1


class Line(NamedTuple):
    """One line of a plan.

    Attributes:
        base: The number of today's line that it is or replaces, or NEW.
        headway: In seconds. 0 is today's line exactly as it runs, with no stops listed.
        out: Its stops one way, or all round a loop.
        back: Its stops the other way. A loop has none.
        joins: The numbers of further lines of today that it takes over.
    """

    base: int
    headway: int = 0
    out: Stops = ()
    back: Stops = ()
    joins: tuple[int, ...] = ()

    @property
    def is_as_today(self) -> bool:
        """Whether it is unchanged."""
        return self.headway == 0

    @property
    def directions(self) -> tuple[Stops, ...]:
        """Out and back, or the one loop."""
        return (self.out, self.back) if self.back else (self.out,)

    @property
    def bases(self) -> tuple[int, ...]:
        """All the lines of today that it stands for."""
        return self.joins if self.base == NEW else (self.base, *self.joins)

    def flipped(self) -> Line:
        """The same tour, started from its other end."""
        return self._replace(out=self.back, back=self.out) if self.back else self

    def in_usual_form(self) -> Line:
        """Of the two ways to write a tour, always the same one."""
        return self.flipped() if self.back < self.out else self

    def undoing(self) -> Change:
        """The change that puts today's lines back in its place."""
        return Change((self,), tuple(map(Line, self.bases)))


class Change(NamedTuple):
    """A move: some lines of a network go, and others come."""

    removed: tuple[Line, ...] = ()
    added: tuple[Line, ...] = ()

    def then(self, other: Change) -> Change:
        """Both changes, the `other` made on the result of this one."""
        removed = [line for line in other.removed if line not in self.added]
        added = [line for line in self.added if line not in other.removed]
        return Change((*self.removed, *removed), (*added, *other.added))

    def fits(self, lines: Sequence[Line]) -> bool:
        """Whether `lines` has all that it removes, and would not get one of today's lines twice."""
        bases = [base for line in self.applied_to(lines) for base in line.bases]
        return set(self.removed) <= set(lines) and len(bases) == len(set(bases))

    def applied_to(self, lines: Iterable[Line]) -> list[Line]:
        """The network `lines` after the change."""
        return [*(line for line in lines if line not in self.removed), *self.added]


def lines_of(genome: Genome) -> list[Line]:
    """The lines of a genome."""
    return [Line(*line) for line in genome]


def genome_of(lines: Iterable[Line]) -> Genome:
    """Lines as plain tuples, in one order, so that equal networks are equal genomes."""
    return tuple(sorted(map(tuple, lines)))
