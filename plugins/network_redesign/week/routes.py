"""Changes to routes. Each is found in one period by that search's moves and estimates, and made all week."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from evoplan.appraisal import Patterns, Request, Totals, WeekAppraiser
from evoplan.transit import (
    NEW,
    NO_SERVICE,
    Edit,
    Line,
    Operation,
    Slot,
    WeekEdit,
    WeekLine,
    WeekPlan,
)

from ..context import SearchContext
from ..districts import District, whole_city
from ..moves import Moves
from ..racing import Race
from .tuning import WeekTuning

_LEAST_LEVEL = 0.3  # of the leading period's buses, in a period in which a new line runs


class _Period(NamedTuple):
    """A plan in one slot: its `lines` there, each with the week's line that it is."""

    lines: Mapping[Line, WeekLine]
    patterns: Patterns
    totals: Totals


class RouteMoves:
    """Proposes new routes.

    Args:
        appraiser: The problem.
        context_in: Gives the problem of one slot.
        tuning: The search's.
        rng: The source of all choices.
        request: The editor's, if only some lines may change.

    Attributes:
        drafted: How many changes have been drawn up.
    """

    def __init__(
        self,
        appraiser: WeekAppraiser,
        context_in: Callable[[Slot], SearchContext],
        tuning: WeekTuning,
        rng: Generator,
        request: Request[WeekLine] | None = None,
    ) -> None:
        self._request = request
        self._week = appraiser.week
        self._problem = appraiser.problem
        self._operations = appraiser.operations
        self._context_in = context_in
        self._tuning = tuning
        self._waiting: list[tuple[Edit, WeekPlan, Slot]] = []
        self._rng = rng
        self._searches: dict[Slot, tuple[Moves, Race]] = {}
        self._seen: dict[Slot, tuple[WeekPlan, _Period]] = {}
        self.drafted = 0

    def propose(self, lines: WeekPlan, hour_price: float) -> WeekEdit | None:
        """A change to a plan's `lines` that seems worth its bus-hours at this `hour_price`."""
        if self._waiting and self._waiting[-1][1] is lines:
            return self._for_the_week(*self._waiting.pop(), is_varied=True)
        leading = self._problem.leading_slots
        weights = np.array(list(map(self._problem.weight_of, leading))) + 1e-9
        slot = leading[self._rng.choice(len(leading), p=weights / weights.sum())]
        context = self._context_in(slot)
        moves, race = self._search_in(slot)
        period = self._period(lines, slot)
        dates = self._problem.dates_of(slot.kind)
        price = hour_price * dates / (self._problem.weight_of(slot) + 1e-9)
        constraints = context.constraints
        violation = constraints.violation(period.totals)
        for _ in range(self._tuning.route_drafts):
            self.drafted += 1
            change = moves.propose()
            if change and not len(constraints.short_of_buses(period.totals)):
                change = moves.with_corridors_kept(change, period.totals)
            if (
                not change
                or constraints.violation(constraints.after(period.totals, change)) > violation
            ):
                continue
            needed = price * constraints.added_hours(change)
            if race.gain_if_over(period.patterns, change, needed, rate=0) is not None:
                self._waiting = [(change, lines, slot)] * (self._tuning.route_variants - 1)
                return self._for_the_week(change, lines, slot, is_varied=False)
        return None

    def _search_in(self, slot: Slot) -> tuple[Moves, Race]:
        if slot not in self._searches:
            context = self._context_in(slot)
            weights = context.problem.weights
            race = Race(context, weights, np.ones(len(weights)), self._rng)
            district = whole_city(context)
            if request := self._request:
                kept = (_in_slot(line, slot) or Line(line.base) for line in request.kept)
                district = District(frozenset(kept), request.zones, request.aim == "line")
            self._searches[slot] = Moves(context, self._rng, district), race
        return self._searches[slot]

    def _period(self, plan: WeekPlan, slot: Slot) -> _Period:
        if slot not in self._seen or self._seen[slot][0] is not plan:
            context = self._context_in(slot)
            lines = {own: line for line in plan if (own := _in_slot(line, slot))}
            self._search_in(slot)[0].look_at(list(lines))
            period = _Period(
                lines, context.surrogate.patterns(lines), context.constraints.totals(lines)
            )
            self._seen[slot] = plan, period
        return self._seen[slot][1]

    def _for_the_week(
        self, change: Edit, plan: WeekPlan, slot: Slot, *, is_varied: bool
    ) -> WeekEdit:
        """One that `is_varied` may have other minutes, longer hours, or its old headways elsewhere."""
        bases = {base for line in change.added for base in line.bases}
        replaced = [self._period(plan, slot).lines[line] for line in change.removed]
        removed = [line for line in plan if line in replaced or not bases.isdisjoint(line.bases)]
        added = []
        for line in change.added:
            own = [old for old in removed if not set(old.bases).isdisjoint(line.bases)]
            unclaimed = [old for old in removed if bases.isdisjoint(old.bases)]
            new = self._week_line(line, own or unclaimed, slot, is_varied)
            added.append(self._varied(new) if is_varied else new)
        left = {base for line in removed for base in line.bases} - bases
        return WeekEdit(tuple(removed), (*added, *map(self._week.withdrawn, sorted(left))))

    def _week_line(
        self, line: Line, forebears: Sequence[WeekLine], slot: Slot, is_varied: bool
    ) -> WeekLine:
        """A `line` of one `slot`, with headways in the others that follow those of its `forebears`."""
        week = self._week
        if line.keeps_trips:
            return week.line(line.base)
        minute = 60 * int(self._rng.integers(60))
        for old in (old for old in forebears if old.bases == line.bases):
            listed = self._operations.with_stops(old, slot)
            if listed and set(listed.route.directions) == set(line.directions):
                return self._operations.timetabled(listed, {slot: line.headway}, [old], minute)

        gaps: dict[Slot, float] = {}
        for old in forebears:
            for own in week.running_slots(old):
                gaps[own] = min(gaps.get(own, np.inf), self._operations.headway(old, own))
        gaps = gaps if slot in gaps else self._usual_gaps(slot, line.headway)
        factor = (line.headway / gaps[slot]) ** (self._rng.integers(3) / 2 if is_varied else 1)
        headways = {own: self._operations.allowed(factor * gap) for own, gap in gaps.items()}
        new = week.line(line.base)._replace(out=line.out, back=line.back, joins=line.joins)
        new = new.with_operations(dict.fromkeys(week.slots, NO_SERVICE))
        return self._operations.timetabled(new, headways | {slot: line.headway}, forebears, minute)

    def _varied(self, line: WeekLine) -> WeekLine:
        if not self._week.is_redrawn(line):
            return line
        out, back = (60 * self._rng.integers(60, size=2) * (self._rng.random() < 0.5)).tolist()
        is_longer = self._rng.random() < 0.4
        varied = {}
        for slot in self._week.running_slots(line):
            own = line.operation(slot)
            start, end = self._week.periods[slot.period] if is_longer else (own.start, own.end)
            varied[slot] = Operation(own.headway, own.out + out, own.back + back, start, end)
        return line.with_operations(varied)

    def _usual_gaps(self, slot: Slot, headway: int) -> dict[Slot, float]:
        """For a new line with this `headway` in a `slot`: others that follow today's buses, that day or all."""
        levels = {own: self._week.level(own) for own in self._week.slots}
        on_every_day = self._rng.random() < 0.3
        return {
            own: headway * levels[slot] / level
            for own, level in levels.items()
            if level >= _LEAST_LEVEL * levels[slot] and (on_every_day or own.kind == slot.kind)
        }


def _in_slot(line: WeekLine, slot: Slot) -> Line | None:
    """A `line` as it runs in one `slot`, if it does."""
    if (own := line.operation(slot)).has_headway:
        return line.route._replace(headway=own.headway).in_usual_form()
    return Line(line.base) if own != NO_SERVICE and line.base != NEW and not line.joins else None
