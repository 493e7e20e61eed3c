"""The changes that the search proposes. Each is one that a planner might sketch.

A move works on a *tour*, which is a line with its stops spelt out. Those that change one end work on
the far end, and get the tour flipped half of the time. A move may fail, and then gives None.
"""

from __future__ import annotations

import bisect
import itertools
from collections.abc import Callable, Collection, Iterator

import numpy as np
from numpy.random import Generator

from evoplan.appraisal import SHORTEST_CLOCK_HEADWAY, Totals
from evoplan.model import Floats
from evoplan.transit import NEW, Edit, Line

from . import redrawing
from .choices import Choices
from .context import SearchContext
from .districts import District
from .tally import Tally

Move = Callable[[], Edit | None]


class Moves:
    """Proposes changes to a network. Every line that one adds is allowed.

    Args:
        context: The problem.
        rng: The source of all choices.
        district: The part of the network to change.

    Attributes:
        last_kind: The name of the move that was proposed last.
        drafts: How many changes have been drawn up, whether allowed or not.
    """

    def __init__(self, context: SearchContext, rng: Generator, district: District) -> None:
        self._problem = context.problem
        self._constraints = context.constraints
        self._paths = context.paths
        self._tuning = context.tuning.moves
        self._rng = rng
        self._choose = Choices(context, rng, district)
        self._others = district.others
        self._keeps_count = district.keeps_count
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
        if self._problem.network.robust:
            shares[self._change_minutes] = 10
        self._usual_shares = shares
        self._kinds = list(shares)
        self.favour(Tally())
        self.last_kind = ""
        self.drafts = 0

    def favour(self, tally: Tally) -> None:
        """Propose more of the kinds of move that have paid, by this `tally`."""
        shares = (share * tally.factor(kind.__name__) for kind, share in self._usual_shares.items())
        self._shares = list(itertools.accumulate(shares))

    def look_at(self, lines: Collection[Line]) -> None:
        """Make these `lines` the network to change."""
        self._choose.look_at(lines)

    def aim(self, need: Floats) -> None:
        """Draw new lines and ends towards the zones, by the `need` of each."""
        self._choose.aim(need)

    def propose(self) -> Edit | None:
        """A change of any kind."""
        drawn = self._rng.random() * self._shares[-1]
        kind = self._kinds[bisect.bisect(self._shares, drawn)]
        self.last_kind = kind.__name__
        return self._allowed(kind)

    def propose_headway(self) -> Edit | None:
        """A change of one line's headway."""
        return self._allowed(self._change_headway)

    def propose_saving(self) -> Edit | None:
        """A change that saves bus-hours."""
        return self._allowed(self._thin if self._choose.happens(0.7) else self._cut_short)

    def propose_and_pay(self, room: float) -> Edit | None:
        """For `max_changes`: a change, with savings to pay for what it costs beyond the `room` in the budget.

        Where the changes are used up, it may displace one that was made before.
        """
        lines = self._choose.lines
        most = self._problem.parameters.max_changes or 0
        change = Edit()
        if self._constraints.changes(lines) >= most - 1 and self._choose.happens(0.5):
            change = self._allowed(self._restore) or change
        for propose in (self.propose, self.propose_saving, self.propose_saving):
            self.look_at(change.applied_to(lines))
            change = change.then(propose() or Edit())
            if self._constraints.added_hours(change) <= room:
                break
        self.look_at(lines)
        return change if set(change.added) != set(change.removed) else None

    def undoings_near(self, harm: Floats) -> list[Edit]:
        """The undoing of each change to a line of today that passes the zones with most `harm`."""

        def harm_along(undoing: Edit) -> float:
            return sum(
                harm[self._constraints.statistics(line).zone_numbers].sum()
                for line in undoing.added
            )

        return sorted(self._undoings(), key=harm_along, reverse=True)[: self._tuning.undoings]

    def with_corridors_kept(self, change: Edit, totals: Totals) -> Edit | None:
        """A `change` to a network with these `totals`, with more buses where a stretch needs them."""
        short_already = self._constraints.short_of_buses(totals)  # as a planner may leave them
        for mended in itertools.count():
            short = self._constraints.short_of_buses(self._constraints.after(totals, change))
            if len(short_already):
                short = np.setdiff1d(short, short_already)
            if not len(short):
                return change
            helper = mended < self._tuning.lines_to_mend and self._choose.line_over(short, change)
            more = helper and self._retime(helper, -int(self._rng.integers(1, 3)))
            if not (more and (more := self.settled(more))):
                break
            change = change.then(more)
        return None

    def _allowed(self, move: Move) -> Edit | None:
        if not self._choose.free and move not in (self._add, self._restore):
            return None
        for _ in range(self._tuning.tries):
            self.drafts += 1
            change = move()
            if change and (change := self.settled(change)):
                return change
        return None

    def settled(self, change: Edit) -> Edit | None:
        """A `change` with each line in its one usual form. None if it is not allowed, or changes nothing."""
        network = self._problem.network
        if self._keeps_count and len(change.added) != len(change.removed):
            return None
        added = tuple(
            network.simplified(self._named(line)).in_usual_form() for line in _own_names(change)
        )
        if network.robust and any(len(line.bases) > self._tuning.most_joined for line in added):
            return None
        if len(set(added)) < len(added) or len(set(change.removed)) < len(change.removed):
            return None
        if any(line in self._choose.lines for line in added):
            return None
        if not all(map(self._constraints.is_drivable, added)):
            return None
        if any(not line.keeps_trips and self._is_token(line) for line in added):
            return None
        replaced = {base for line in change.removed for base in line.bases}
        if self._constraints.altered(added, replaced & self._problem.protected, may_grow=True):
            return None
        return Edit(change.removed, added)

    def _named(self, line: Line) -> Line:
        """A line that has mostly left its old streets is a new one, and must not keep the old number."""
        if line.keeps_trips or line.base == NEW or self._problem.is_protected(line):
            return line
        zones = self._problem.zones_along(line)
        before = frozenset().union(
            *(self._constraints.statistics(Line(base)).zones for base in line.bases)
        )
        is_same = len(zones & before) >= self._tuning.same_line_share * len(zones)
        return line if is_same else line._replace(base=NEW, joins=())

    def _is_token(self, line: Line) -> bool:
        """A short stub once an hour would count as coverage for almost no bus-hours. But it serves
        nobody well, and takes a whole bus that mostly stands still."""
        buses_today = sum(self._constraints.buses_driving(Line(base)) for base in line.bases)
        return self._constraints.buses_driving(line) < min(
            self._tuning.least_buses, buses_today or np.inf
        )

    def _instead(self, line: Line, tour: Line | None) -> Edit | None:
        """A line with other stops may want another headway."""
        if tour is None:
            return None
        steps = self._tuning.steps_after_redrawing[
            self._rng.integers(len(self._tuning.steps_after_redrawing))
        ]
        if self._problem.is_protected(line):
            steps = 0
        redrawn = self._choose.stepped(tour, steps)
        if not self._constraints.is_drivable(redrawn):
            return None
        while self._is_token(redrawn) and redrawn.headway > self._problem.headways[0]:
            redrawn = self._choose.stepped(redrawn, -1)
        return Edit((line,), (redrawn,))

    # Headways.

    def _change_headway(self) -> Edit | None:
        """Run a line more often, or less."""
        steps = self._tuning.headway_steps[self._rng.integers(len(self._tuning.headway_steps))]
        return self._retime(self._choose.line(may_lose=steps > 0), steps)

    def _change_minutes(self) -> Edit | None:
        """Let a changed line leave at other minutes past the hour."""
        lines = [line for line in self._choose.free if line.headway >= SHORTEST_CLOCK_HEADWAY]
        if not lines:
            return None
        line = self._choose.one_of(lines)
        minutes = line.headway // 60
        offset = 60 * (int(self._rng.integers(minutes)) - minutes // 2)
        return Edit((line,), (line._replace(offset=offset),))

    def _retime(self, line: Line, steps: int) -> Edit | None:
        tour = self._choose.tour(line)
        if tour is None:
            return None
        if line.keeps_trips:
            rounding = tour.headway - self._problem.headway_today(line.base)
            if rounding * steps > 0:  # rounding to an allowed headway was a step already
                steps -= int(np.sign(steps))
        return Edit((line,), (self._choose.stepped(tour, steps),))

    def _thin(self) -> Edit | None:
        """Run a line less often, or not at all."""
        line = self._choose.line(may_lose=True)
        if self._choose.happens(0.3):
            return Edit((line,))
        return self._retime(line, int(self._rng.integers(1, 3)))

    def _move_buses(self) -> Edit | None:
        """Thin or drop a line, and run a similar one more often."""
        saving = self._thin()
        if saving is None:
            return None
        similar = self._choose.line_like(saving.removed[0], may_lose=False)
        gain = self._retime(similar, -int(self._rng.integers(1, 7)))
        return gain and Edit(saving.removed + gain.removed, saving.added + gain.added)

    # Whole lines.

    def _drop(self) -> Edit:
        """Stop running a line."""
        return Edit((self._choose.line(may_lose=True),))

    def _add(self) -> Edit | None:
        """A new line, from people in need towards jobs or towards other such people."""
        choose = self._choose
        home = choose.home()
        away = choose.place_near(choose.goal(home, jobs_share=0.6), km=1)
        tour = redrawing.between(self._paths, home, away, choose.new_headway())
        if tour and choose.happens(0.5):
            via = choose.place_near((home + away) / 2, km=1.5)
            tour = redrawing.by_way_of(self._paths, tour, 0, len(tour.out) - 1, via)
        return tour and Edit((), (tour,))

    def _replace(self) -> Edit | None:
        """A new line in place of one that it resembles."""
        change = self._add()
        if change is None or not self._constraints.is_drivable(change.added[0]):
            return None
        return Edit((self._choose.line_like(change.added[0], may_lose=True),), change.added)

    def _restore(self) -> Edit | None:
        """Undo all that was done to one of today's lines, or take a new line away."""
        undoings = self._undoings()
        return undoings[self._rng.integers(len(undoings))] if undoings else None

    def _undoings(self) -> list[Edit]:
        withdrawn = self._problem.network.withdrawn(self._choose.lines)
        undoings = [Edit((), (line,)) for line in withdrawn if line not in self._others]
        return undoings + [line.undoing() for line in self._choose.free if not line.is_as_today]

    # The far end.

    def _ending_near(self, line: Line, tour: Line, last_kept: int, point: Floats) -> Edit | None:
        kept = None if self._problem.is_protected(line) else max(0, last_kept)
        return self._instead(line, redrawing.ending_near(self._paths, tour, kept, point))

    def _extend(self) -> Edit | None:
        """Run on past the end. The last few stops may go, since a terminus is often a dead end."""
        line = self._choose.line()
        tour = self._choose.two_way_tour(line)
        if tour is None or not self._problem.inside[tour.out[-1]]:
            return None
        last_kept = len(tour.out) - int(self._rng.geometric(0.35))
        end = self._problem.km[tour.out[-1]]
        point = self._choose.place_near(end, km=self._rng.lognormal(0.4, 0.7))
        return self._ending_near(line, tour, last_kept, point)

    def _cut_short(self) -> Edit | None:
        """Turn back sooner."""
        line = self._choose.line(may_lose=True)
        tour = self._choose.two_way_tour(line)
        if tour is None:
            return None
        last = max(1, len(tour.out) - 1 - int(self._rng.geometric(0.15)))
        return self._ending_near(line, tour, last - 2, self._problem.km[tour.out[last]])

    def _move_end(self) -> Edit | None:
        """Leave the route part of the way along, for another terminus."""
        line = self._choose.line(may_lose=True)
        tour = self._choose.two_way_tour(line)
        if tour is None:
            return None
        end = self._problem.km[tour.out[-1]]
        point = self._choose.place_near(end, km=self._rng.lognormal(0.5, 0.6))
        return self._ending_near(line, tour, int(self._rng.integers(len(tour.out))), point)

    # The middle.

    def _straighten(self) -> Edit | None:
        """Take the quickest way over a stretch, both ways or one."""
        line = self._choose.line(may_lose=True)
        tour = self._choose.tour(line)
        if tour is None:
            return None
        straight = redrawing.by_way_of(self._paths, tour, *self._choose.stretch(tour), None)
        if straight and self._choose.happens(0.4):
            straight = straight._replace(back=tour.back)
        return None if straight == tour else self._instead(line, straight)

    def _reroute(self) -> Edit | None:
        """Take other streets over a stretch."""
        line = self._choose.line(may_lose=True)
        tour = self._choose.tour(line)
        if tour is None:
            return None
        first, last = self._choose.stretch(tour)
        middle = self._problem.km[[tour.out[first], tour.out[last]]].mean(axis=0)
        span = self._problem.gap_km(tour.out[first], tour.out[last])
        point = self._choose.place_near(middle, km=0.1 + 0.25 * span)
        rerouted = redrawing.by_way_of(self._paths, tour, first, last, point)
        return None if rerouted == tour else self._instead(line, rerouted)

    # Two lines.

    def _splice(self) -> Edit | None:
        """Where two lines meet, let one go on as the other does, or let them swap their ends."""
        line = self._choose.line()
        head = self._choose.two_way_tour(line)
        if head is None:
            return None
        is_whole = self._problem.is_protected(line)
        meets = len(head.out) - 1 if is_whole else int(self._rng.integers(len(head.out)))
        other = self._choose.line_passing(head.out[meets], other_than=line)
        tail = other and self._choose.two_way_tour(other)
        if not (other and tail):
            return None
        there = self._paths.nearest_place(tail.out, head.out[meets])
        if not self._problem.inside[list(tail.out[there:])].all():
            return None
        before, after = self._rng.integers(4, size=2).tolist()
        last_kept = meets if is_whole else meets - before
        spliced = redrawing.onto(self._paths, head, last_kept, tail, there + after)
        if spliced is None:
            return None

        choice = self._rng.uniform(0.5 if is_whole else 0, 1)
        if choice < 0.25:
            return Edit((), (spliced._replace(base=NEW, joins=()),))
        if choice < 0.5:
            swapped = redrawing.onto(self._paths, tail, there - before, head, meets + after)
            return swapped and Edit((line, other), (spliced, swapped))
        if choice < 0.65:
            return Edit((line, other), (spliced,))
        return self._instead(line, spliced)

    def _join(self) -> Edit | None:
        """Run two lines that end near each other as one."""
        line = self._choose.line()
        head = self._choose.two_way_tour(line)
        other = head and self._choose.line_passing(head.out[-1], other_than=line)
        tail = other and self._choose.two_way_tour(other)
        if not (head and other and tail):
            return None
        gap = self._problem.gap_km
        if gap(head.out[-1], tail.back[0]) < gap(head.out[-1], tail.out[0]):
            tail = tail.flipped()
        last_kept = len(head.out) - 1 - self._stops_to_give_up(line)
        joined = redrawing.onto(self._paths, head, last_kept, tail, self._stops_to_give_up(other))
        if joined is None:
            return None
        needs = [tour.headway for tour in (head, tail) if self._problem.is_protected(tour)]
        headway = min(needs) if needs else self._choose.one_of([head, tail]).headway
        base, *joins = (*head.bases, *tail.bases) or (NEW,)
        joined = joined._replace(base=base, joins=tuple(joins), headway=headway)
        return Edit((line, other), (joined,))

    def _stops_to_give_up(self, line: Line) -> int:
        return 0 if self._problem.is_protected(line) else int(self._rng.geometric(0.25)) - 1


def _own_names(change: Edit) -> Iterator[Line]:
    """The lines that a `change` adds. A copy of a line that has a name does not keep it."""
    free = {line.name for line in change.removed}
    for line in change.added:
        yield (
            line._replace(name="") if line.name and (line.name not in free or line.bases) else line
        )
        free.discard(line.name)
