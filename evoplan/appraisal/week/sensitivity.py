"""How far the gain of a week's plan holds if the world is a little different."""

from __future__ import annotations

import dataclasses

import numpy as np

from ... import access
from ...transit import Service, WeekPlan
from ...transit.blocks import best_blocks
from ...transit.street_times import Draw
from ..sensitivity import AS_WRITTEN, SPEED, Sensitivity, Test, cause_of_times, summed_up
from .appraiser import WeekAppraiser
from .probes import Weather

_DEVIATIONS = 2
_SLOWER = 0.03
_FEW_BLANKS = 0.01
_MINUTES_APART = 7  # no usual headway is a multiple of it


def week_sensitivity(appraiser: WeekAppraiser, plan: WeekPlan) -> Sensitivity:
    """Measure a `plan` and today's week in other ways, with an `appraiser` that is robust.

    Returns:
        The tests, and a range, as `sensitivity` gives them for one period.
    """
    measure = appraiser.measure
    street_times = appraiser.week.street_times
    both = (appraiser.rules.today, plan)
    cause = cause_of_times(street_times)
    today, planned = map(appraiser.access, both)
    spread = _DEVIATIONS * float(measure.surprises(plan).std(ddof=1))
    written = np.transpose([measure.access(measure.reach(own)) for own in both]).tolist()
    tests = [
        Test("expected", today, planned),
        Test("running times, the worst likely", today, planned - spread, cause),
        Test("running times, the best likely", today, planned + spread, cause),
        Test(AS_WRITTEN, written[0][0], written[0][1], cause),
    ]

    def under(test: str, draw: Draw, slower: float, cause: str) -> Test:
        weather = Weather(draw, np.zeros(len(appraiser.problem.whole.km), np.int64), slower)
        before, after = (measure.under(own, weather) for own in both)
        return Test(test, before, after, cause)

    if street_times.blank_share > _FEW_BLANKS:
        tests.append(under("all lines at one pace on each street", street_times.pooled, 0, cause))
    as_written = street_times.pooled._replace(pooling=0)
    tests.append(under(f"new trips {_SLOWER:.0%} slower", as_written, _SLOWER, SPEED))
    tests += _staying_aboard(appraiser, plan)
    for minutes, pair in zip(measure.limits[1:], written[1:], strict=True):
        tests.append(Test(f"within {minutes:g} minutes", *pair))
    return summed_up(tests)


def _staying_aboard(appraiser: WeekAppraiser, plan: WeekPlan) -> list[Test]:
    """Today's blocks let some riders sit through into the next trip, and the plan's are others."""
    problem = appraiser.problem
    week = appraiser.week
    todays = {day: week.days[day].service for day in week.usual_days}
    if not any((service.next_run >= 0).any() for service in todays.values()):
        return []

    def with_blocks(day: int) -> Service:
        service = problem.timetabler.service(day, plan)
        table = best_blocks(
            service, np.flatnonzero(week.is_of_the_fleet(service)), problem.block_rules
        )
        blocks = todays[day].runs["block"].to_numpy(object)[service.runs["today"]]
        blocks[table["run"]] = "new " + table["block"].astype(str)
        return dataclasses.replace(service, runs=service.runs.assign(block=blocks))

    planned = {day: with_blocks(day) for day in todays}
    test = "riders stay aboard into a bus's next trip"
    return [Test(test, _access(appraiser, todays), _access(appraiser, planned), "the blocks")]


def _access(appraiser: WeekAppraiser, services: dict[int, Service]) -> float:
    measure = appraiser.measure
    whole = appraiser.problem.whole
    rules = dataclasses.replace(whole.city.rules, max_trip=measure.limits[0])
    total = 0.0
    for slot in appraiser.week.slots:
        period = appraiser.week.periods[slot.period]
        window = access.Window(period.start, period.seconds // 60, _MINUTES_APART)
        service = services[appraiser.week.usual_days[slot.kind]]
        router = access.Router(service, whole.city.walks, rules, window)
        hours = np.eye(measure.hours_in(slot.period), dtype=bool)
        (reached,) = router.reached(whole.opportunities, measure.limits[:1], measure.origins, hours)
        total += appraiser.problem.weight_of(slot) * reached.mean(axis=0) @ measure.weights
    return total
