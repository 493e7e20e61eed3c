"""Editing a plan for a whole day or week."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Sequence

import numpy as np

from .. import transit
from ..appraisal import Probe, WeekAppraiser
from ..appraisal.week.measuring import FEW_DEPARTURES
from ..core.arrays import Floats, Ints
from ..core.remembering import remembered
from ..formats.plans import Plan
from ..transit import (
    AS_TODAY,
    NEW,
    NO_SERVICE,
    Line,
    Operation,
    Period,
    Service,
    Slot,
    Stops,
    WeekEdit,
    WeekLine,
    WeekPlan,
)
from .planning import Figures, Measured, PeriodRow, Planning, Timing, first_departures, in_words

_ORIGINS_AN_ESTIMATE = 200
_MOST_PATTERNS = 4  # of a line, on the map


class WholeWeek(Planning[WeekLine]):
    """The lines of an `appraiser`'s week."""

    def __init__(self, appraiser: WeekAppraiser) -> None:
        super().__init__(appraiser.problem.whole)
        self._appraiser = appraiser
        self._operations = appraiser.operations
        self._week = week = appraiser.week
        self.drawing = appraiser.costs.paths
        self.periods = list(map(week.label, week.slots))
        self.days = week.kinds
        self.span = "a week" if appraiser.problem.parameters.week else "a day"

        # Origins are drawn by their weight, so that each of those drawn counts alike.
        measure = appraiser.measure
        draws = (np.arange(_ORIGINS_AN_ESTIMATE) + 0.5) / _ORIGINS_AN_ESTIMATE
        places, counts = np.unique(measure.weights.cumsum().searchsorted(draws), return_counts=True)
        self._weights = counts / _ORIGINS_AN_ESTIMATE
        self._probes = {slot: self._probe(slot, measure.origins[places]) for slot in week.slots}
        self._probed: WeekPlan = ()

    def _probe(self, slot: Slot, origins: Ints) -> Probe:
        problem = self._appraiser.problem
        day = self._week.usual_days[slot.kind]
        period = self._week.periods[slot.period]
        limits = [share * problem.parameters.within for share in (0.95, 1.05)]
        parts = min(self._appraiser.measure.hours_in(slot.period), 2)
        return Probe(
            problem, day, period, origins, limits=limits, departures=FEW_DEPARTURES, parts=parts
        )

    def read(self, plan: Plan) -> Sequence[WeekLine]:
        return transit.week_from_json(self._week, plan)

    def write(self, lines: Sequence[WeekLine]) -> Plan:
        return transit.week_as_json(self._week, lines)

    def today(self, base: int) -> WeekLine:
        return self._week.line(base)

    def withdrawn(self, base: int) -> WeekLine:
        return self._week.withdrawn(base)

    def route(self, line: WeekLine) -> Line:
        out, back = (*self._week.directions(line), ())[:2]
        return line.route._replace(out=out, back=back)

    def patterns(self, line: WeekLine) -> list[Stops]:
        if line.out:
            return list(line.route.directions)
        return [own.stops for own in self.network.patterns_behind(line.route)[:_MOST_PATTERNS]]

    def new_line(self, route: Line) -> WeekLine:
        week = self._week
        line = week.line(NEW)._replace(out=route.out, back=route.back, name=route.name)
        headways = dict.fromkeys(week.slots, route.headway)
        return week.tidied(self._operations.timetabled(line, headways, [], 0))

    def on_route(self, line: WeekLine, route: Line) -> WeekLine:
        redrawn = line._replace(out=route.out, back=route.back, times=route.times)
        running = self._week.running_slots(line)
        if line.out:
            redrawn = self._from_its_new_starts(redrawn, line, running)
        return self._week.tidied(self._with_headways(redrawn, line, running))

    def _from_its_new_starts(
        self, line: WeekLine, before: WeekLine, slots: Iterable[Slot]
    ) -> WeekLine:
        """Where a `line` starts elsewhere than `before`, it keeps its times at the stops that it had."""
        moved = [
            way for way in ("out", "back") if getattr(line, way)[:1] != getattr(before, way)[:1]
        ]
        if not moved:
            return line
        operations = {slot: own for slot in slots if (own := line.operation(slot)).has_headway}
        headways = {slot: own.headway for slot, own in operations.items()}
        fitted = self._operations.timetabled(line, headways, [before], 0)
        for slot, own in operations.items():
            minutes = {way: getattr(fitted.operation(slot), way) for way in moved}
            operations[slot] = own._replace(**minutes)
        return line.with_operations(operations)

    def _with_headways(self, line: WeekLine, before: WeekLine, slots: Iterable[Slot]) -> WeekLine:
        """In some `slots`, a `line` gets about the headway that it had `before`, unless it has one."""
        operations = self._operations
        headways = {
            slot: operations.allowed(operations.headway(before, slot))
            for slot in slots
            if not line.operation(slot).has_headway
        }
        return operations.timetabled(line, headways, [before], 0)

    def timed(self, line: WeekLine, timing: Timing) -> WeekLine | None:
        week = self._week
        slots = [week.slots[place] for place in timing.periods]
        running = [slot for slot in slots if slot in week.running_slots(line)]
        route = self.route(line)
        timed = line._replace(out=route.out, back=route.back)
        if timing.service:
            operation = AS_TODAY if timing.service == "today" else NO_SERVICE
            timed = timed.with_operations(dict.fromkeys(slots, operation))
            running = []
        elif timing.headway:
            running = slots if timing.may_start else running
            timed = self._operations.timetabled(
                timed, dict.fromkeys(running, timing.headway), [line], 0
            )
        if timing.minutes:
            timed = self._with_headways(timed, line, running)
        if timing.hours:
            cut = [
                slot
                for slot in running
                if _shared(week.periods[slot.period], timing.hours) != week.periods[slot.period]
            ]
            timed = self._with_headways(timed, line, cut)
        changed = {slot: self._retimed(timed.operation(slot), slot, timing) for slot in running}
        timed = week.tidied(timed.with_operations(changed))
        return timed if week.running_slots(timed) else None

    def _retimed(self, operation: Operation, slot: Slot, timing: Timing) -> Operation:
        out, back = (timing.minutes[0], timing.minutes[-1]) if timing.minutes else operation[1:3]
        operation = operation._replace(out=out + timing.shift, back=back + timing.shift)
        if timing.hours and operation.has_headway:
            start, end = _shared(self._week.periods[slot.period], timing.hours)
            return operation._replace(start=start, end=end) if start < end else NO_SERVICE
        return operation

    def rows(self, line: WeekLine) -> list[PeriodRow]:
        week = self._week
        running = week.running_slots(line)
        rows = []
        for slot in week.slots:
            today = "none"
            if line.base != NEW and week.runs_today([line.base], slot):
                today = in_words(self._appraiser.problem.in_slot(slot).timetabled(line.base))
            own = line.operation(slot)
            headway = in_words(own.headway / 60 or today) if slot in running else "none"
            trips = self._appraiser.problem.timetabler.trips(week.usual_days[slot.kind], line)
            starts = (
                trips.starts[(trips.periods == slot.period) & (trips.ways == way)] for way in (0, 1)
            )
            rows.append(PeriodRow(headway, today, first_departures(starts)))
        return rows

    def seconds(self, line: WeekLine) -> list[Ints]:
        slots = self._week.running_slots(line) or self._week.slots
        network = self._week.network_in(max(slots, key=self._appraiser.problem.weight_of))
        return transit.running_seconds(network, self.route(line)._replace(headway=1))

    def hours(self, lines: Iterable[WeekLine]) -> float:
        return self._appraiser.hours(tuple(lines))

    def service(self, lines: Sequence[WeekLine], day: int) -> Service:
        return self._appraiser.problem.timetabler.service(self._week.usual_days[day], lines)

    def added_access(self, lines: Sequence[WeekLine], known: Sequence[WeekLine]) -> float:
        return self._probed_access(tuple(lines)) - self._probed_access(tuple(known))

    @remembered(32)
    def _probed_access(self, lines: WeekPlan) -> float:
        edit = WeekEdit(tuple({*self._probed} - {*lines}), tuple({*lines} - {*self._probed}))
        for probe in self._probes.values():
            probe.take(edit)
        self._probed = lines
        weight_of = self._appraiser.problem.weight_of
        return sum(
            weight_of(slot) * float(probe.reached()[:, :2].mean(axis=(0, 1)) @ self._weights)
            for slot, probe in self._probes.items()
        )

    def estimate(self, lines: Sequence[WeekLine], known: Measured) -> Figures:
        rules = self._appraiser.rules
        before = known.figures
        accounts, known_accounts = map(self._appraiser.accounts_of, (tuple(lines), known.lines))
        riders = (1 + rules.added_riders(accounts)) / (1 + rules.added_riders(known_accounts))
        hours = accounts.sums.hours
        return Figures(
            access=before.access + self.added_access(lines, known.lines),
            bus_hours=hours,
            buses=before.buses + int(accounts.in_use.max() - known_accounts.in_use.max()),
            money=before.money and before.money * hours / (before.bus_hours or hours or 1),
            riders=before.riders and before.riders * riders,
            losers=None,
            violations=rules.violations(accounts),
        )

    def measure(self, lines: Sequence[WeekLine]) -> Generator[None, None, Figures]:
        appraiser = self._appraiser
        plan = tuple(lines)
        reach = appraiser.measure.reach(plan)
        yield
        appraiser.access(plan)
        yield
        own = appraiser.appraise(plan)
        yield
        money = sum(prices.values()) if (prices := appraiser.costs.money(plan)) else None
        by_origin = np.tensordot(appraiser.problem.weights, reach.hourly[0])
        reached = self.by_zone(appraiser.measure.origins, by_origin)
        return Figures.exact(own, reached)._replace(money=money, where=self._where(plan))

    def _where(self, plan: WeekPlan) -> dict[str, str]:
        """The worst period for some guards, and for `keep_corridors` a stretch too."""
        week = self._week
        appraiser = self._appraiser
        reach = appraiser.measure.reach(plan)

        def worst(by_period: Floats) -> str:
            day, period = np.unravel_index(by_period.argmax(), by_period.shape)
            return f"on {week.label(appraiser.problem.slot_of(int(day), int(period)))}"

        where = {
            "max_losers": worst(appraiser.measure.losers(reach)),
            "no period loses": worst(-appraiser.measure.least_gains(reach)),
        }
        short = appraiser.rules.short_of_corridors(appraiser.accounts_of(plan))
        if short.any():
            hop = list(self.network.hops)[short.max(axis=(0, 2)).argmax()]
            ends = self.network.stops.names[list(hop)]
            where["keep_corridors"] = "as from {} to {} {}".format(*ends, worst(short.max(axis=1)))
        return where


def _shared(period: Period, hours: Period) -> Period:
    return Period(max(period.start, hours.start), min(period.end, hours.end))
