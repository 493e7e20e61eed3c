"""Editing a plan for one period."""

from __future__ import annotations

import functools
from collections.abc import Generator, Iterable, Sequence

import numpy as np

from .. import transit
from ..appraisal import LANES_A_ZONE, Appraiser
from ..core.arrays import Ints
from ..core.errors import InputError
from ..formats.plans import Plan
from ..transit import NEW, Edit, Line, Service, ServicePlan, Stops
from ..transit.patterns import same_way
from ..transit.timetabling import directions_of
from .planning import Figures, Measured, PeriodRow, Planning, Timing, first_departures, in_words


class OnePeriod(Planning[Line]):
    """The lines of an `appraiser`'s period."""

    def __init__(self, appraiser: Appraiser) -> None:
        super().__init__(appraiser.problem)
        self._appraiser = appraiser
        self._constraints = appraiser.constraints
        self.drawing = appraiser.drawing
        self.periods = [self.network.hours]
        self.days = [str(self.network.service.date or "any day")]
        self.span = f"in {self.network.hours}"

    def read(self, plan: Plan) -> Sequence[Line]:
        return transit.plan_from_json(self.network, plan).lines

    def write(self, lines: Sequence[Line]) -> Plan:
        return transit.plan_as_json(self.network, lines)

    def today(self, base: int) -> Line:
        return Line(base)

    def withdrawn(self, base: int) -> Line:
        return Line(base)

    def route(self, line: Line) -> Line:
        if not line.keeps_trips:
            return line
        if tour := self.problem.tours[line.base]:
            return tour
        groups = same_way(self.network.routes[line.base].patterns)
        mains = (max(group, key=lambda pattern: pattern.driven) for group in groups)
        out, *others = [own.stops for own in sorted(mains, key=lambda own: -own.driven)] or [()]
        km = self.problem.km

        def goes_back(stops: Stops) -> bool:
            return (km[stops[-1]] - km[stops[0]]) @ (km[out[-1]] - km[out[0]]) < 0

        return Line(line.base, 0, out, next(filter(goes_back, others), ()))

    def patterns(self, line: Line) -> list[Stops]:
        return self.network.stops_of(line)

    def new_line(self, route: Line) -> Line:
        return route

    def on_route(self, line: Line, route: Line) -> Line:
        headway = line.headway
        if line.keeps_trips:
            ratios = np.divide(self.problem.headways, self.problem.headway_today(line.base))
            headway = self.problem.headways[np.abs(np.log(ratios)).argmin()]
        return line._replace(
            headway=headway, out=route.out, back=route.back, times=route.times, shifts=()
        )

    def timed(self, line: Line, timing: Timing) -> Line | None:
        if timing.hours:
            raise InputError(
                "Hours of service need a plan for a whole day or week. Import the feed with --periods."
            )
        if timing.service:
            return Line(line.base) if timing.service == "today" and line.base != NEW else None
        is_as_it_is = line.keeps_trips and self.network.is_own_headway(
            line.base, timing.headway or 0
        )
        if (timing.headway and not is_as_it_is) or timing.minutes:
            line = self.on_route(line, self.route(line))
            line = line._replace(headway=timing.headway or line.headway)
        if timing.minutes:
            line = line._replace(offset=0)
            leaves = directions_of(self.network, line)[0].regular
            first = leaves[leaves >= self.network.period.start][:1].sum()
            line = line.shifted(int(timing.minutes[0] - first % 3600) % line.headway)
        return self.network.simplified(line.shifted(timing.shift))

    def rows(self, line: Line) -> list[PeriodRow]:
        today = "none" if line.base == NEW else in_words(self.problem.timetabled(line.base))
        starts: list[np.ndarray]
        if line.keeps_trips:
            patterns = self.network.routes[line.base].patterns[:2]
            starts = [self.network.service.starts[own.runs] + line.offset for own in patterns]
        else:
            starts = [own.regular for own in directions_of(self.network, line)]
        departures = first_departures(own[own >= self.network.period.start] for own in starts)
        return [PeriodRow(in_words(line.headway / 60 or today), today, departures)]

    def seconds(self, line: Line) -> list[Ints]:
        return transit.running_seconds(self.network, self.route(line)._replace(headway=1))

    def hours(self, lines: Iterable[Line]) -> float:
        return self._constraints.hours(list(lines))

    def service(self, lines: Sequence[Line], day: int) -> Service:
        return transit.planned_service(self.network, lines)

    def added_access(self, lines: Sequence[Line], known: Sequence[Line]) -> float:
        edit = Edit(tuple(sorted({*known} - {*lines})), tuple(sorted({*lines} - {*known})))
        if not any(self.network.stops_of(line) for side in edit for line in side):
            return 0.0
        return self._scale * self._appraiser.estimate(edit, known)

    @functools.cached_property
    def _scale(self) -> float:
        """The sampled router counts short trips for more. This takes that out again, on average."""
        appraiser = self._appraiser
        exact, surrogate = appraiser.exact, appraiser.surrogate
        order = surrogate.travellers.in_map_order(exact.origins)
        travellers = surrogate.travellers.zone_by_zone(
            exact.origins[order], np.random.default_rng(0)
        )
        today = surrogate.patterns(self.network.today())
        reached = surrogate.reached(today, travellers, np.arange(len(travellers.seeds)))
        by_zone = reached.reshape(-1, LANES_A_ZONE).mean(axis=1)[: len(order)]
        return exact.access(exact.today) / (float(exact.weights[order] @ by_zone) or 1)

    def estimate(self, lines: Sequence[Line], known: Measured) -> Figures:
        constraints = self._constraints
        riders = known.figures.riders
        if riders is not None:
            after, before = (
                constraints.added_riders(constraints.totals(own)) for own in (lines, known.lines)
            )
            riders *= (1 + after) / (1 + before)
        return Figures(
            access=known.figures.access + self.added_access(lines, known.lines),
            bus_hours=constraints.hours(lines),
            buses=constraints.buses_needed(lines),
            money=None,
            riders=riders,
            losers=None,
            violations=constraints.violations(lines, losers=0),
        )

    def measure(self, lines: Sequence[Line]) -> Generator[None, None, Figures]:
        appraiser = self._appraiser
        plan = ServicePlan(lines)
        reach = appraiser.exact.reach(plan)
        yield
        appraiser.access(plan)
        yield
        own = appraiser.appraise(plan)
        reached = self.by_zone(appraiser.exact.origins, reach.whole)
        return Figures.exact(own, reached)._replace(where=self._short_stretch(plan))

    def _short_stretch(self, plan: ServicePlan) -> dict[str, str]:
        constraints = self._constraints
        for hop in constraints.short_of_buses(constraints.totals(plan))[:1]:
            where = "as from {} to {}".format(
                *self.network.stops.names[list(constraints.hops[hop])]
            )
            return dict.fromkeys(("keep_corridors", "places for the loads"), where)
        return {}
