"""The changes that the search of a week proposes. A move may fail, and then gives None."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Collection, Sequence
from typing import TypeVar

import numpy as np
from numpy.random import Generator

from evoplan.appraisal import WeekAppraiser
from evoplan.model import Floats
from evoplan.transit import AS_TODAY, NEW, NO_SERVICE, Slot, WeekEdit, WeekLine, WeekPlan

from ..tally import Tally
from .routes import RouteMoves

_Item = TypeVar("_Item")
_MINUTE = 60
_FARTHEST_SHIFT = 29 * _MINUTE
_TROUGH = 0.75  # of the buses either side
_HEADWAY_STEPS = (-3, -2, -2, -1, -1, -1, 0, 1, 1, 1, 2)


class WeekMoves:
    """Proposes changes to a plan.

    Args:
        appraiser: The problem.
        routes: Proposes those to routes, if they are allowed.
        rng: The source of all choices.

    Attributes:
        last_kind: The name of the move that was proposed last.
    """

    def __init__(self, appraiser: WeekAppraiser, routes: RouteMoves | None, rng: Generator) -> None:
        self._week = appraiser.week
        self._problem = appraiser.problem
        self._operations = appraiser.operations
        self._routes = routes
        self._rng = rng
        self._hour_price = 0.0
        allows = appraiser.problem.parameters.allows
        self._shares: dict[Callable[[], WeekEdit | None], int] = {self._restore: 3}
        if allows("timing"):
            self._shares[self._shift] = 30
        if allows("headways"):
            self._shares |= {self._change_headway: 20, self._move_buses: 8}
            self._shares |= {self._stop: 4, self._start: 3, self._change_hours: 4}
        if routes:
            self._shares[self._change_routes] = 25
        self._slot_weights = {
            slot: self._problem.weight_of(slot) ** 0.5 + 0.02 for slot in self._week.slots
        }
        self.last_kind = ""

    def look_at(self, lines: WeekPlan, kept: Collection[WeekLine] = ()) -> None:
        """Make these `lines` the plan to change, but for those that are `kept`."""
        self._lines = lines
        locked = self._problem.whole.locked
        self._free = [line for line in lines if line.base not in locked and line not in kept]
        self._running: dict[WeekLine, list[Slot]] = {}

    def propose(self, tally: Tally, hour_price: float) -> WeekEdit | None:
        """A change, more often of a kind that has paid by a `tally`. Routes are tried at an `hour_price`."""
        self._hour_price = hour_price
        kinds = list(self._shares)
        kind = self._drawn(kinds, [self._shares[own] * tally.factor(own.__name__) for own in kinds])
        self.last_kind = kind.__name__
        return kind() if self._free else None

    def propose_saving(self, gains: Floats) -> WeekEdit | None:
        """Run a line less often in some periods, or not at all. Slots with `gains` have more to spare."""
        if self._rng.random() < 0.15:
            return self._stop()
        spare = gains.clip(min=0) / max(gains.max(), 1e-12) + 0.1
        slot = self._drawn(self._week.slots, (spare * list(self._slot_weights.values())).tolist())
        chosen = self._line_in_a_slot(slot)
        return chosen and self._stepped(*chosen, self._drawn((1, 1, 2)), alone=0.8)

    def undoing(self, line: WeekLine) -> WeekEdit:
        """The edit that puts today's lines back in the place of a `line`."""
        return WeekEdit((line,), tuple(map(self._week.line, line.bases)))

    def has_an_odd_break(self, line: WeekLine) -> bool:
        """Whether a `line` pauses between two periods, other than as it does today or between the peaks."""
        running = self._week.running_slots(line)
        for before, after in itertools.pairwise(running):
            for period in (
                range(before.period + 1, after.period) if before.kind == after.kind else ()
            ):
                slot = Slot(before.kind, period)
                is_new = not line.bases or self._week.runs_today(line.bases, slot)
                peaks = min(self._week.level(own) for own in (before, after))
                if is_new and self._week.level(slot) > _TROUGH * peaks:
                    return True
        return False

    # Choices.

    def _drawn(self, items: Sequence[_Item], weights: Sequence[float] | None = None) -> _Item:
        cumulated = np.cumsum(np.ones(len(items)) if weights is None else weights)
        return items[int(cumulated.searchsorted(self._rng.random() * cumulated[-1]))]

    def _slots_of(self, line: WeekLine) -> list[Slot]:
        if line not in self._running:
            self._running[line] = self._week.running_slots(line)
        return self._running[line]

    def _line_in_a_slot(self, slot: Slot | None = None) -> tuple[WeekLine, Slot] | None:
        """A line that is not locked, and a slot in which it runs."""
        slot = slot or self._drawn(self._week.slots, list(self._slot_weights.values()))
        lines = [line for line in self._free if slot in self._slots_of(line)]
        return (self._drawn(lines), slot) if lines else None

    def _scope(self, line: WeekLine, slot: Slot, alone: float) -> list[Slot]:
        """A `slot` by itself with the chance `alone`, or else with others of its day in which a `line` runs."""
        if self._rng.random() < alone:
            return [slot]
        day = [own for own in self._slots_of(line) if own.kind == slot.kind]
        place = day.index(slot)
        return self._drawn([day, day[place:], day[: place + 1]], [3, 1, 1])

    # Minutes.

    def _shift(self) -> WeekEdit | None:
        """Let a line leave sooner or later, one way or both."""
        if not (chosen := self._line_in_a_slot()):
            return None
        line, slot = chosen
        half = min(self._operations.headway(line, slot) / 2, _FARTHEST_SHIFT) / _MINUTE
        minutes = (
            self._rng.geometric(0.4) if self._rng.random() < 0.6 else self._rng.uniform(1, half + 1)
        )
        seconds = _MINUTE * int(minutes) * self._drawn((-1, 1))
        out, back = self._drawn([(seconds, seconds), (seconds, 0), (0, seconds)])
        moved = {}
        for own in self._scope(line, slot, alone=0.3):
            before = line.operation(own)
            moved[own] = after = before._replace(out=before.out + out, back=before.back + back)
            if not after.has_headway and max(abs(after.out), abs(after.back)) > _FARTHEST_SHIFT:
                return None
        return WeekEdit((line,), (line.with_operations(moved),))

    # Headways.

    def _change_headway(self) -> WeekEdit | None:
        """Run a line more often or less, or as often at even gaps."""
        chosen = self._line_in_a_slot()
        return chosen and self._stepped(*chosen, self._drawn(_HEADWAY_STEPS), alone=0.7)

    def _stepped(self, line: WeekLine, slot: Slot, steps: int, alone: float) -> WeekEdit | None:
        operations = self._operations
        if not (listed := operations.with_stops(line, slot)):
            return None
        headways = {
            own: operations.allowed(operations.headway(line, own), steps)
            for own in self._scope(line, slot, alone)
        }
        return WeekEdit((line,), (operations.timetabled(listed, headways, [line], 0),))

    def _move_buses(self) -> WeekEdit | None:
        """Thin one line, and run another more often in the same period."""
        first = self._line_in_a_slot()
        second = first and self._line_in_a_slot(first[1])
        if not (first and second) or first == second:
            return None
        saving = self._stepped(*first, self._drawn((1, 1, 2)), alone=1)
        gain = saving and self._stepped(*second, -self._drawn((1, 1, 2)), alone=1)
        if not (saving and gain):
            return None
        return WeekEdit(saving.removed + gain.removed, saving.added + gain.added)

    # Hours of service.

    def _stop(self) -> WeekEdit | None:
        """Run no buses on a line in some periods."""
        if not (chosen := self._line_in_a_slot()):
            return None
        line, slot = chosen
        stopped = dict.fromkeys(self._scope(line, slot, alone=0.7), NO_SERVICE)
        return WeekEdit((line,), (line.with_operations(stopped),))

    def _start(self) -> WeekEdit | None:
        """Run a line in a period in which it does not."""
        if not (chosen := self._line_in_a_slot()):
            return None
        line, slot = chosen
        idle = [own for own in self._week.slots if own not in self._slots_of(line)]
        listed = self._operations.with_stops(line, slot)
        if not (idle and listed):
            return None
        new = self._drawn(idle, [1 + 3 * (own.kind == slot.kind) for own in idle])
        steps = self._drawn((-1, 0, 0, 1, 2))
        headway = self._operations.allowed(self._operations.headway(line, slot), steps)
        minute = _MINUTE * int(self._rng.integers(60))
        return WeekEdit(
            (line,), (self._operations.timetabled(listed, {new: headway}, [line], minute),)
        )

    def _change_hours(self) -> WeekEdit | None:
        """Add or drop a first or a last bus."""
        edges = [
            (line, slot, edge)
            for line in self._free
            if line.out
            for slot in self._slots_of(line)
            for edge, step in (("start", -1), ("end", 1))
            if line.operation(slot).has_headway
            and slot._replace(period=slot.period + step) not in self._slots_of(line)
        ]
        if not edges:
            return None
        line, slot, edge = self._drawn(edges)
        own = line.operation(slot)
        period = self._week.periods[slot.period]
        step = _MINUTE * (own.headway // _MINUTE // self._drawn((1, 2))) * self._drawn((-1, 1))
        moved = own._replace(
            **{edge: min(max(getattr(own, edge) + step, period.start), period.end)}
        )
        if moved.end - moved.start < own.headway:
            return None
        return WeekEdit((line,), (line.with_operations({slot: moved}),))

    # The rest.

    def _restore(self) -> WeekEdit | None:
        """Undo what was done to a line, in some periods or in all."""
        if not (changed := [line for line in self._free if not line.is_as_today]):
            return None
        line = self._drawn(changed)
        if line.base == NEW or self._week.is_redrawn(line) or self._rng.random() < 0.3:
            return self.undoing(line)
        slot = self._drawn([own for own in self._week.slots if line.operation(own) != AS_TODAY])
        day = [own for own in self._week.slots if own.kind == slot.kind]
        restored = dict.fromkeys(self._drawn([[slot], day]), AS_TODAY)
        return WeekEdit((line,), (line.with_operations(restored),))

    def _change_routes(self) -> WeekEdit | None:
        assert self._routes is not None
        return self._routes.propose(self._lines, self._hour_price)
