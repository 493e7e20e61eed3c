"""A line, a plan of lines, and an edit of a plan. All are plain values, which a `Network` gives meaning."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

Stops = tuple[int, ...]
"""The numbers of some of a service's stops, in driving order."""

OwnTimes = tuple[tuple[int, int, int], ...]

NEW = -1
"""The `base` of a line that replaces none of today's."""


class Line(NamedTuple):
    """One line of a plan: one of today's, a changed one, or a new one.

    Attributes:
        base: The number of today's route that it is or replaces, or NEW.
        headway: In seconds. With 0 it keeps today's trips, and lists no stops.
        out: Its stops one way, or all round a loop.
        back: Its stops the other way. A loop has none.
        joins: The numbers of further routes of today that it takes over.
        offset: The seconds by which all its departures are moved.
        shifts: If it keeps today's trips: the id of each that moves further, and by how many seconds.
        name: The id of a new line. Without one it is numbered.
        times: The planner's own running times: a stop, a later one, and the seconds between them.
    """

    base: int
    headway: int = 0
    out: Stops = ()
    back: Stops = ()
    joins: tuple[int, ...] = ()
    offset: int = 0
    shifts: tuple[tuple[str, int], ...] = ()
    name: str = ""
    times: OwnTimes = ()

    @property
    def keeps_trips(self) -> bool:
        """Whether it runs today's trips, though perhaps at other times."""
        return self.headway == 0

    @property
    def is_as_today(self) -> bool:
        """Whether it is unchanged."""
        return not (self.headway or self.offset or self.shifts)

    @property
    def directions(self) -> tuple[Stops, ...]:
        """Out and back, or the one loop."""
        return (self.out, self.back) if self.back else (self.out,)

    @property
    def bases(self) -> tuple[int, ...]:
        """All the routes of today that it stands for."""
        return self.joins if self.base == NEW else (self.base, *self.joins)

    def shifted(self, seconds: int, trip: str | None = None) -> Line:
        """The line with its departures, or only the one with the id `trip`, so many `seconds` later."""
        if trip is None:
            return self._replace(offset=self.offset + seconds)
        shifts = dict(self.shifts)
        shifts[trip] = shifts.get(trip, 0) + seconds
        return self._replace(shifts=tuple(sorted(item for item in shifts.items() if item[1])))

    def flipped(self) -> Line:
        """The same tour, started from its other end."""
        return self._replace(out=self.back, back=self.out) if self.back else self

    def in_usual_form(self) -> Line:
        """Of the two ways to write a tour, always the same one."""
        return self.flipped() if self.back < self.out else self

    def undoing(self) -> Edit:
        """The edit that puts today's lines back in its place."""
        return Edit((self,), tuple(map(Line, self.bases)))


class Edit(NamedTuple):
    """A change to a plan: some lines go, and others come."""

    removed: tuple[Line, ...] = ()
    added: tuple[Line, ...] = ()

    def then(self, other: Edit) -> Edit:
        """Both edits, the `other` made on the result of this one."""
        removed = [line for line in other.removed if line not in self.added]
        added = [line for line in self.added if line not in other.removed]
        return Edit((*self.removed, *removed), (*added, *other.added))

    def fits(self, lines: Collection[Line]) -> bool:
        """Whether `lines` has all that it removes, and would not get one of today's routes twice."""
        bases = [base for line in self.applied_to(lines) for base in line.bases]
        return set(self.removed) <= set(lines) and len(bases) == len(set(bases))

    def applied_to(self, lines: Iterable[Line]) -> ServicePlan:
        """The plan of these `lines`, after the edit."""
        return ServicePlan([*(line for line in lines if line not in self.removed), *self.added])


class ServicePlan:
    """The lines that run. A route of today that none of them stands for is withdrawn.

    Two plans are equal if they have the same lines, in any order.

    Args:
        lines: They become its attribute `lines`, which is also what iterating over it gives.
    """

    def __init__(self, lines: Iterable[Line]) -> None:
        self.lines = tuple(lines)

    def __iter__(self) -> Iterator[Line]:
        return iter(self.lines)

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, line: object) -> bool:
        return line in self.lines

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ServicePlan) and sorted(self) == sorted(other)

    def __hash__(self) -> int:
        return hash(frozenset(self))

    def __repr__(self) -> str:
        return f"ServicePlan({list(self)})"
