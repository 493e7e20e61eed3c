"""The changes that the search proposes. Each is one that a planner might sketch.

A move works on a *tour*, which is a line with its stops spelt out. Those that change one end work on
the far end, and get the tour flipped half of the time. A move may fail, and then gives None.
"""

from __future__ import annotations

import bisect
import itertools
from collections.abc import Callable, Sequence

import numpy as np
from numpy.random import Generator

from evoplan.model import Floats

from . import redrawing
from .choices import Choices
from evoplan.transit.lines import NEW, Change, Line
from .tools import Tools

Move = Callable[[], Change | None]

_TRIES = 4
_SAME_LINE_SHARE = 0.4  # of a changed line's zones, which it must have served before
_LEAST_BUSES = 0.75  # that a changed line keeps on the move
# A line may gain little until it is frequent enough to turn up for, so some steps are long.
_HEADWAY_STEPS = (-6, -5, -4, -3, -2, -1, -1, -1, 1, 1, 1, 2)
_STEPS_AFTER_REDRAWING = (-5, -3, -2, -1, 0, 0, 0, 0, 0, 0, 0, 1)


class Moves:
    """Proposes changes to a network. Every line that one adds is allowed.

    Args:
        tools: The problem.
        rng: The source of all choices.
    """

    def __init__(self, tools: Tools, rng: Generator) -> None:
        self._instance = tools.instance
        self._guards = tools.guards
        self._roads = tools.roads
        self._rng = rng
        self._choose = Choices(tools, rng)
        shares: dict[Move, int] = {
            self._change_headway: 8,
            self._move_buses: 8,
            self._drop: 3,
            self._add: 8,
            self._replace: 8,
            self._extend: 14,
            self._cut_short: 6,
            self._move_end: 10,
            self._straighten: 10,
            self._reroute: 12,
            self._splice: 10,
            self._join: 4,
            self._restore: 2,
        }
        self._kinds = list(shares)
        self._shares = list(itertools.accumulate(shares.values()))

    def look_at(self, lines: Sequence[Line]) -> None:
        """Make these `lines` the network to change."""
        self._choose.look_at(lines)

    def aim(self, need: Floats) -> None:
        """Draw new lines and ends towards the zones, by the `need` of each."""
        self._choose.aim(need)

    def propose(self) -> Change | None:
        """A change of any kind."""
        drawn = self._rng.random() * self._shares[-1]
        return self._allowed(self._kinds[bisect.bisect(self._shares, drawn)])

    def propose_headway(self) -> Change | None:
        """A change of one line's headway."""
        return self._allowed(self._change_headway)

    def propose_saving(self) -> Change | None:
        """A change that saves bus-hours."""
        return self._allowed(self._thin if self._choose.happens(0.7) else self._cut_short)

    def propose_and_pay(self, room: float) -> Change | None:
        """For `max_changes`: a change, with savings to pay for what it costs beyond the `room` in the budget.

        Where the changes are used up, it may displace one that was made before.
        """
        lines = self._choose.lines
        most = self._instance.parameters.max_changes or 0
        change = Change()
        if self._guards.changes(lines) >= most - 1 and self._choose.happens(0.5):
            change = self._allowed(self._restore) or change
        for propose in (self.propose, self.propose_saving, self.propose_saving):
            self.look_at(change.applied_to(lines))
            change = change.then(propose() or Change())
            if self._guards.added_hours(change) <= room:
                break
        self.look_at(lines)
        return change if set(change.added) != set(change.removed) else None

    def _allowed(self, move: Move) -> Change | None:
        if not self._choose.free and move not in (self._add, self._restore):
            return None
        for _ in range(_TRIES):
            change = move()
            if change and (change := self.settled(change)):
                return change
        return None

    def settled(self, change: Change) -> Change | None:
        """A `change` with each line in its one usual form. None if it is not allowed, or changes nothing."""
        added = tuple(self._named(line).in_usual_form() for line in change.added)
        if len(set(added)) < len(added) or len(set(change.removed)) < len(change.removed):
            return None
        if any(line in self._choose.lines for line in added):
            return None
        if not all(map(self._guards.is_drivable, added)):
            return None
        if any(not line.is_as_today and self._is_token(line) for line in added):
            return None
        replaced = {base for line in change.removed for base in line.bases}
        if self._guards.altered(added, replaced & self._instance.protected, may_grow=True):
            return None
        return Change(change.removed, added)

    def _named(self, line: Line) -> Line:
        """A line that has mostly left its old streets is a new one, and must not keep the old number."""
        if line.is_as_today or line.base == NEW or self._instance.is_protected(line):
            return line
        zones = self._instance.zones_along(line)
        before = frozenset().union(*(self._guards.facts(Line(base)).zones for base in line.bases))
        is_same = len(zones & before) >= _SAME_LINE_SHARE * len(zones)
        return line if is_same else line._replace(base=NEW, joins=())

    def _is_token(self, line: Line) -> bool:
        """A short stub once an hour would count as coverage for almost no bus-hours. But it serves
        nobody well, and takes a whole bus that mostly stands still."""
        buses_today = sum(self._guards.buses_driving(Line(base)) for base in line.bases)
        return self._guards.buses_driving(line) < min(_LEAST_BUSES, buses_today or np.inf)

    def _instead(self, line: Line, tour: Line | None) -> Change | None:
        """A line with other stops may want another headway."""
        if tour is None:
            return None
        steps = _STEPS_AFTER_REDRAWING[self._rng.integers(len(_STEPS_AFTER_REDRAWING))]
        if self._instance.is_protected(line):
            steps = 0
        redrawn = self._choose.stepped(tour, steps)
        if not self._guards.is_drivable(redrawn):
            return None
        while self._is_token(redrawn) and redrawn.headway > self._instance.headways[0]:
            redrawn = self._choose.stepped(redrawn, -1)
        return Change((line,), (redrawn,))

    # Headways.

    def _change_headway(self) -> Change | None:
        """Run a line more often, or less."""
        steps = _HEADWAY_STEPS[self._rng.integers(len(_HEADWAY_STEPS))]
        return self._retime(self._choose.line(may_lose=steps > 0), steps)

    def _retime(self, line: Line, steps: int) -> Change | None:
        tour = self._choose.tour(line)
        if tour is None:
            return None
        if line.is_as_today:
            rounding = tour.headway - self._instance.headway_today(line.base)
            if rounding * steps > 0:  # rounding to an allowed headway was a step already
                steps -= int(np.sign(steps))
        return Change((line,), (self._choose.stepped(tour, steps),))

    def _thin(self) -> Change | None:
        """Run a line less often, or not at all."""
        line = self._choose.line(may_lose=True)
        if self._choose.happens(0.3):
            return Change((line,))
        return self._retime(line, int(self._rng.integers(1, 3)))

    def _move_buses(self) -> Change | None:
        """Thin or drop a line, and run a similar one more often."""
        saving = self._thin()
        if saving is None:
            return None
        similar = self._choose.line_like(saving.removed[0], may_lose=False)
        gain = self._retime(similar, -int(self._rng.integers(1, 7)))
        return gain and Change(saving.removed + gain.removed, saving.added + gain.added)

    # Whole lines.

    def _drop(self) -> Change:
        """Stop running a line."""
        return Change((self._choose.line(may_lose=True),))

    def _add(self) -> Change | None:
        """A new line, from people in need towards jobs or towards other such people."""
        choose = self._choose
        home = choose.home()
        away = choose.place_near(choose.goal(jobs_share=0.6), km=1)
        tour = redrawing.between(self._roads, home, away, choose.new_headway())
        if tour and choose.happens(0.5):
            via = choose.place_near((home + away) / 2, km=1.5)
            tour = redrawing.by_way_of(self._roads, tour, 0, len(tour.out) - 1, via)
        return tour and Change((), (tour,))

    def _replace(self) -> Change | None:
        """A new line in place of one that it resembles."""
        change = self._add()
        if change is None or not self._guards.is_drivable(change.added[0]):
            return None
        return Change((self._choose.line_like(change.added[0], may_lose=True),), change.added)

    def _restore(self) -> Change | None:
        """Undo all that was done to one of today's lines, or take a new line away."""
        lines = self._choose.lines
        changed = [line for line in lines if not line.is_as_today]
        candidates = self._instance.withdrawn(lines) + changed
        if not candidates:
            return None
        line = self._choose.one_of(candidates)
        return Change((), (line,)) if line.is_as_today else line.undoing()

    # The far end.

    def _ending_near(self, line: Line, tour: Line, last_kept: int, point: Floats) -> Change | None:
        kept = None if self._instance.is_protected(line) else max(0, last_kept)
        return self._instead(line, redrawing.ending_near(self._roads, tour, kept, point))

    def _extend(self) -> Change | None:
        """Run on past the end. The last few stops may go, since a terminus is often a dead end."""
        line = self._choose.line()
        tour = self._choose.two_way_tour(line)
        if tour is None or not self._instance.inside[tour.out[-1]]:
            return None
        last_kept = len(tour.out) - int(self._rng.geometric(0.35))
        end = self._instance.km[tour.out[-1]]
        point = self._choose.place_near(end, km=self._rng.lognormal(0.4, 0.7))
        return self._ending_near(line, tour, last_kept, point)

    def _cut_short(self) -> Change | None:
        """Turn back sooner."""
        line = self._choose.line(may_lose=True)
        tour = self._choose.two_way_tour(line)
        if tour is None:
            return None
        last = max(1, len(tour.out) - 1 - int(self._rng.geometric(0.15)))
        return self._ending_near(line, tour, last - 2, self._instance.km[tour.out[last]])

    def _move_end(self) -> Change | None:
        """Leave the route part of the way along, for another terminus."""
        line = self._choose.line(may_lose=True)
        tour = self._choose.two_way_tour(line)
        if tour is None:
            return None
        end = self._instance.km[tour.out[-1]]
        point = self._choose.place_near(end, km=self._rng.lognormal(0.5, 0.6))
        return self._ending_near(line, tour, int(self._rng.integers(len(tour.out))), point)

    # The middle.

    def _straighten(self) -> Change | None:
        """Take the quickest way over a stretch, both ways or one."""
        line = self._choose.line(may_lose=True)
        tour = self._choose.tour(line)
        if tour is None:
            return None
        straight = redrawing.by_way_of(self._roads, tour, *self._choose.stretch(tour), None)
        if straight and self._choose.happens(0.4):
            straight = straight._replace(back=tour.back)
        return None if straight == tour else self._instead(line, straight)

    def _reroute(self) -> Change | None:
        """Take other streets over a stretch."""
        line = self._choose.line(may_lose=True)
        tour = self._choose.tour(line)
        if tour is None:
            return None
        first, last = self._choose.stretch(tour)
        middle = self._instance.km[[tour.out[first], tour.out[last]]].mean(axis=0)
        span = self._instance.gap_km(tour.out[first], tour.out[last])
        point = self._choose.place_near(middle, km=0.1 + 0.25 * span)
        rerouted = redrawing.by_way_of(self._roads, tour, first, last, point)
        return None if rerouted == tour else self._instead(line, rerouted)

    # Two lines.

    def _splice(self) -> Change | None:
        """Where two lines meet, let one go on as the other does, or let them swap their ends."""
        line = self._choose.line()
        head = self._choose.two_way_tour(line)
        if head is None:
            return None
        is_whole = self._instance.is_protected(line)
        meets = len(head.out) - 1 if is_whole else int(self._rng.integers(len(head.out)))
        other = self._choose.line_passing(head.out[meets], other_than=line)
        tail = other and self._choose.two_way_tour(other)
        if not (other and tail):
            return None
        there = self._roads.nearest_place(tail.out, head.out[meets])
        if not self._instance.inside[list(tail.out[there:])].all():
            return None
        before, after = self._rng.integers(4, size=2).tolist()
        last_kept = meets if is_whole else meets - before
        spliced = redrawing.onto(self._roads, head, last_kept, tail, there + after)
        if spliced is None:
            return None

        choice = self._rng.uniform(0.5 if is_whole else 0, 1)
        if choice < 0.25:
            return Change((), (spliced._replace(base=NEW, joins=()),))
        if choice < 0.5:
            swapped = redrawing.onto(self._roads, tail, there - before, head, meets + after)
            return swapped and Change((line, other), (spliced, swapped))
        if choice < 0.65:
            return Change((line, other), (spliced,))
        return self._instead(line, spliced)

    def _join(self) -> Change | None:
        """Run two lines that end near each other as one."""
        line = self._choose.line()
        head = self._choose.two_way_tour(line)
        other = head and self._choose.line_passing(head.out[-1], other_than=line)
        tail = other and self._choose.two_way_tour(other)
        if not (head and other and tail):
            return None
        gap = self._instance.gap_km
        if gap(head.out[-1], tail.back[0]) < gap(head.out[-1], tail.out[0]):
            tail = tail.flipped()
        last_kept = len(head.out) - 1 - self._stops_to_give_up(line)
        joined = redrawing.onto(self._roads, head, last_kept, tail, self._stops_to_give_up(other))
        if joined is None:
            return None
        needs = [tour.headway for tour in (head, tail) if self._instance.is_protected(tour)]
        headway = min(needs) if needs else self._choose.one_of([head, tail]).headway
        base, *joins = (*head.bases, *tail.bases) or (NEW,)
        joined = joined._replace(base=base, joins=tuple(joins), headway=headway)
        return Change((line, other), (joined,))

    def _stops_to_give_up(self, line: Line) -> int:
        return 0 if self._instance.is_protected(line) else int(self._rng.geometric(0.25)) - 1
