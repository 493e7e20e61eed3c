"""A line over a whole week, and an edit of a plan. These are plain values, which a `Week` gives meaning."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ..lines import NEW, Line, OwnTimes, Stops


class Slot(NamedTuple):
    """One period of one kind of day, by their numbers."""

    kind: int
    period: int


class Operation(NamedTuple):
    """How a line runs in one slot. All is in seconds. The default is today's trips, at today's times.

    Attributes:
        headway: 0 keeps today's trips, and -1 runs none.
        out: With a headway, it leaves its first stop this long after each whole multiple of that. Without,
            today's trips that way are moved by so much.
        back: The same the other way.
        start: With a headway, no bus leaves before this time of day.
        end: Nor at this time or later.
    """

    headway: int = 0
    out: int = 0
    back: int = 0
    start: int = 0
    end: int = 0

    @property
    def has_headway(self) -> bool:
        """Whether it runs new trips, at the same minutes of each hour."""
        return self.headway > 0


AS_TODAY = Operation()
NO_SERVICE = Operation(headway=-1)


class WeekLine(NamedTuple):
    """One line of a week's plan. A plan has a line for each of today's, even one that it withdraws.

    Attributes:
        base: The number of today's route that it is, or NEW.
        operations: [kind of day][period].
        out: Its stops one way, or all round a loop, wherever it has a headway.
        back: Its stops the other way.
        joins: The numbers of further routes of today that it takes over.
        name: The id of a new line. Without one it is numbered.
        times: As in `Line`. They hold in every period in which it has a headway.
    """

    base: int
    operations: tuple[tuple[Operation, ...], ...]
    out: Stops = ()
    back: Stops = ()
    joins: tuple[int, ...] = ()
    name: str = ""
    times: OwnTimes = ()

    @property
    def route(self) -> Line:
        """Its stops and the routes that it stands for, as a line of one period."""
        line = Line(self.base, int(bool(self.out)), self.out, self.back, self.joins)
        return line._replace(name=self.name, times=self.times) if self.name or self.times else line

    @property
    def bases(self) -> tuple[int, ...]:
        """All the routes of today that it stands for."""
        return self.joins if self.base == NEW else (self.base, *self.joins)

    @property
    def is_as_today(self) -> bool:
        """Whether it is unchanged."""
        return not self.joins and all(own == AS_TODAY for day in self.operations for own in day)

    def operation(self, slot: Slot) -> Operation:
        """How it runs in a `slot`."""
        return self.operations[slot.kind][slot.period]

    def with_operations(self, changed: Mapping[Slot, Operation]) -> WeekLine:
        """The line with the `changed` operations in their slots."""
        operations = tuple(
            tuple(changed.get(Slot(kind, period), own) for period, own in enumerate(day))
            for kind, day in enumerate(self.operations)
        )
        return self._replace(operations=operations)


WeekPlan = tuple[WeekLine, ...]


class WeekEdit(NamedTuple):
    """A change to a week's plan: some lines go, and others come."""

    removed: WeekPlan = ()
    added: WeekPlan = ()

    def reversed(self) -> WeekEdit:
        """The edit that undoes it."""
        return WeekEdit(self.added, self.removed)

    def applied_to(self, lines: Iterable[WeekLine]) -> WeekPlan:
        """The plan of these `lines` after the edit, in order."""
        return tuple(sorted([*(line for line in lines if line not in self.removed), *self.added]))
