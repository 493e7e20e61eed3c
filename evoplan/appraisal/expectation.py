"""A plan's expected access, over draws of the running times.

Under each draw the plan's timetable is retimed, its lines run a little early or late, and it is routed
exactly. A draw is measured from only a share of the origins, and each origin under as many draws as any
other. So the mean costs little more than one measurement.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np

from ..core.arrays import Floats, Ints
from ..transit import Line, Service, ServicePlan, planned_service
from .exact import ExactEvaluator
from .problem import ProblemData

SEARCH_SEED = 1
"""Of the draws that a search may use."""

HELD_OUT_SEED = 2
"""Of those by which its plans are judged."""

_LATENESS_SECONDS = 60  # either way, so that no connection needs two buses to be exactly on time
_REMEMBERED = 64


def lateness(rng: np.random.Generator, draws: int, stops: int) -> Ints:
    """[draw, stop]: the seconds by which the buses that start there are late, or early if negative.

    It is for today's `stops`. A new stop takes the last one's, whatever its own number.
    """
    return rng.integers(-_LATENESS_SECONDS, _LATENESS_SECONDS + 1, (draws, stops))


class Expectation:
    """Measures the plans of a robust `problem`.

    Args:
        problem: The city.
        exact: Does the routing.
        seed: Decides the draws.
        count: How many draws. It is a power of two.
        origins_a_draw: At least so many measure each, if there are as many.
        limits: In minutes. Access is the mean of that within each.

    Attributes:
        shares: [draw, origin]: which origins measure each draw.
    """

    def __init__(
        self,
        problem: ProblemData,
        exact: ExactEvaluator,
        *,
        seed: int,
        count: int,
        origins_a_draw: int,
        limits: Sequence[float],
    ) -> None:
        assert problem.network.street_times is not None
        self._network = problem.network
        self._street_times = problem.network.street_times
        self._exact = exact
        self._limits = limits
        self._draws = self._street_times.draws(count, seed)
        self._lateness = lateness(
            np.random.default_rng(seed), count, problem.network.stops.count_today
        )
        groups = min(count, 2 ** int(np.log2(max(1, len(exact.origins) / origins_a_draw))))
        # Origins are dealt out by what they add to the mean, so that the groups are alike.
        ranks = np.argsort(np.argsort(exact.weights * exact.today.whole, kind="stable"))
        self.shares = ranks % groups == (np.arange(count) * groups // count)[:, None]
        self._known: dict[ServicePlan, Floats] = {}

    def access(self, lines: Collection[Line], threads: int | None = None) -> float:
        """The opportunities that the mean resident can expect to reach with some `lines`."""
        by_origin = self.reached(lines, threads).sum(axis=0) / self.shares.sum(axis=0)
        return float(self._exact.weights @ by_origin)

    def reached(self, lines: Collection[Line], threads: int | None = None) -> Floats:
        """[draw, origin]: what is reached, or 0 where an origin does not measure a draw."""
        plan = ServicePlan(sorted(lines))
        if plan not in self._known:
            if len(self._known) == _REMEMBERED:
                del self._known[next(iter(self._known))]
            self._known[plan] = self._measured(planned_service(self._network, plan), threads)
        return self._known[plan]

    def _measured(self, whole_day: Service, threads: int | None) -> Floats:
        start, end = self._network.period
        margin = 60 * max(self._limits)
        service = whole_day.with_runs(
            (whole_day.ends >= start - margin) & (whole_day.starts <= end + margin)
        )
        first_stops = np.repeat(service.calls.stop[service.first_call[:-1]], service.runs["calls"])
        reached = np.zeros(self.shares.shape)
        for number, draw in enumerate(self._draws):
            calls = self._street_times.retimed(service, draw).calls
            late = self._lateness[number].take(first_stops, mode="clip").astype(np.int32)
            drawn = service.with_calls(
                calls._replace(arrival=calls.arrival + late, departure=calls.departure + late)
            )
            origins = self._exact.origins[self.shares[number]]
            by_limit = self._exact.reach_on(drawn, self._limits, origins, threads)
            reached[number, self.shares[number]] = np.mean([own.whole for own in by_limit], axis=0)
        return reached
