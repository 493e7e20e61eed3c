"""How far a robust plan's gain holds if the world is a little different."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..transit import Line, Service, planned_service
from ..transit.street_times import StreetTimes
from .appraiser import Appraiser

_SLOWER = 0.03
_SHIFTS = (1 / 3, 2 / 3)  # of a headway
_DEVIATIONS = 2
_FEW_BLANKS = 0.01
AS_WRITTEN = "the timetable as written"
SPEED = "how fast the changed lines run"
OTHER_MINUTES = "changed lines at other minutes"
_LATER_MINUTES = 120


class Sensitivity(NamedTuple):
    """A plan's gain under several tests. Gains are in percent.

    Attributes:
        table: Columns test, today, plan and gain.
        expected: The gain to expect.
        low: The range that it is likely to lie in, in whole percent.
        high: Its upper end.
        cause: What makes most of that range, in words.
    """

    table: pd.DataFrame
    expected: float
    low: int
    high: int
    cause: str

    @property
    def at_other_minutes(self) -> float:
        """The gain if the changed lines kept their headways, but not their minutes."""
        return float(self.table.set_index("test")["gain"][OTHER_MINUTES])


class Test(NamedTuple):
    """`cause` is empty for a test that asks another question, and so is no part of the range."""

    test: str
    today: float
    plan: float
    cause: str = ""

    @property
    def gain(self) -> float:
        """In percent."""
        return 100 * (self.plan / self.today - 1) if self.today else 0.0


def sensitivity(appraiser: Appraiser, plan: Collection[Line]) -> Sensitivity:
    """Measure a `plan` and today's network in other ways, with an `appraiser` that is robust.

    Returns:
        The tests, and a range. That is two standard deviations over the draws either side of the expected
        gain, widened to hold each test of running times and minutes.
    """
    today = appraiser.network.today()
    expected = Test("expected", appraiser.access(today), appraiser.access(plan))
    tests = [
        expected,
        *_over_the_draws(appraiser, plan, expected),
        *_Trials(appraiser, plan).tests(),
    ]
    return summed_up(tests)


def summed_up(tests: list[Test]) -> Sensitivity:
    """The table and the range of some `tests`, of which the first is what to expect."""
    expected = tests[0]
    in_range = [test for test in tests if test.cause]
    gains = [round(test.gain, 6) for test in in_range]
    written = next(test for test in tests if test.test == AS_WRITTEN)
    # Slower lines are tried on the timetable as written, so that is what they differ from.
    farthest = max(
        in_range,
        key=lambda test: abs(test.gain - (written if test.cause == SPEED else expected).gain),
    )
    rows = [(test.test, test.today, test.plan, round(test.gain, 1)) for test in tests]
    return Sensitivity(
        table=pd.DataFrame(rows, columns=["test", "today", "plan", "gain"]),
        expected=expected.gain,
        low=math.floor(min(gains)),
        high=math.ceil(max(gains)),
        cause=farthest.cause,
    )


def cause_of_times(street_times: StreetTimes | None) -> str:
    """What makes these `street_times` unsure, in words."""
    is_blank = street_times is not None and street_times.blank_share > 0.5
    return (
        "the running times that the feed leaves blank"
        if is_blank
        else "how well buses keep their times"
    )


def _over_the_draws(appraiser: Appraiser, plan: Collection[Line], expected: Test) -> list[Test]:
    """A draw has only some of the origins, so it is compared with the timetable on those same origins."""
    exact = appraiser.exact
    draws = appraiser.expected
    assert draws is not None
    as_written = exact.reach(plan).whole - exact.today.whole
    drawn = draws.reached(plan) - draws.reached(appraiser.network.today())
    weights = draws.shares * exact.weights
    surprises = (weights * (drawn - as_written)).sum(axis=1) / np.maximum(
        weights.sum(axis=1), 1e-300
    )
    spread = _DEVIATIONS * float(surprises.std(ddof=1))
    return [
        Test(
            f"running times, {end} likely",
            expected.today,
            expected.plan + sign * spread,
            cause_of_times(appraiser.network.street_times),
        )
        for end, sign in (("the worst", -1), ("the best", 1))
    ]


class _Trials:
    """Tests that each route the two timetables once."""

    def __init__(self, appraiser: Appraiser, plan: Collection[Line]) -> None:
        self._exact = appraiser.exact
        self._network = appraiser.network
        self._parameters = appraiser.problem.parameters
        self._plan = plan
        self._services = [
            planned_service(self._network, own) for own in (self._network.today(), plan)
        ]

    def tests(self) -> list[Test]:
        """Each trial, in the order of the table."""
        exact = self._exact
        reach = exact.reach(self._plan)
        today = exact.access(exact.today)
        times = cause_of_times(self._network.street_times)
        tests = [Test(AS_WRITTEN, today, exact.access(reach), times)]
        street_times = self._network.street_times
        if street_times and street_times.blank_share > _FEW_BLANKS:
            pooled = [
                self._access(street_times.retimed(own, street_times.pooled))
                for own in self._services
            ]
            tests.append(Test("all lines at one pace on each street", pooled[0], pooled[1], times))
        slower = self._access(self._with_slower_new_trips())
        tests.append(
            Test(
                f"changed lines {_SLOWER:.0%} slower",
                today,
                slower,
                SPEED,
            )
        )
        shifted = float(np.mean([self._access(self._at_other_minutes(share)) for share in _SHIFTS]))
        tests.append(Test(OTHER_MINUTES, today, shifted))
        by_limit = zip(
            self._parameters.other_limits,
            exact.today.at_other_limits,
            reach.at_other_limits,
            strict=True,
        )
        for minutes, before, after in by_limit:
            tests.append(
                Test(
                    f"within {minutes:g} minutes",
                    float(exact.weights @ before),
                    float(exact.weights @ after),
                )
            )
        return [*tests, *self._later()]

    def _access(self, service: Service, minutes_later: int = 0) -> float:
        exact = self._exact
        window = exact.window._replace(start=exact.window.start + 60 * minutes_later)
        (reach,) = exact.reach_on(service, [self._parameters.within], exact.origins, window=window)
        return exact.access(reach)

    def _with_slower_new_trips(self) -> Service:
        service = self._services[1]
        calls = service.calls
        counts = service.runs["calls"]
        driven = calls.departure - np.repeat(service.starts, counts)
        delay = (
            _SLOWER * driven * np.repeat(service.runs["trip"].to_numpy() == "", counts)
        ).astype(np.int32)
        return service.with_calls(
            calls._replace(arrival=calls.arrival + delay, departure=calls.departure + delay)
        )

    def _at_other_minutes(self, share: float) -> Service:
        lines = [line.shifted(round(share * line.headway)) for line in self._plan]
        return planned_service(self._network, lines)

    def _later(self) -> list[Test]:
        """Left out if the feed is nearly over by then, as an extract of some hours is."""
        start, end = self._network.period
        later = 60 * _LATER_MINUTES
        service = self._network.service
        if (
            service.hours_driven(start + later, end + later).sum()
            < service.hours_driven(start, end).sum() / 2
        ):
            return []
        today, plan = (self._access(own, _LATER_MINUTES) for own in self._services)
        return [Test("two hours later", today, plan)]
