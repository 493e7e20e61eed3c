"""A plan's true figures: made into a timetable, and routed as `evoplan access` does it."""

from __future__ import annotations

import dataclasses
import math
import time
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from .. import access
from ..core.arrays import Flags, Floats, Ints
from ..transit import Line, Service, ServicePlan, planned_service
from .problem import ProblemData

LEAST_KEPT = 0.8  # of today's access. Whoever keeps less is a loser.
_MOST_ORIGINS = 1500
_FEWEST_DEPARTURES = 30
# The work of a measurement is origins × stops × departures. 300 million take under a second.
_USUAL_WORK = 3e8
_LITTLE_WORK = 6e7
_PART_MINUTES = 30
_MOST_PARTS = 12
_REMEMBERED = 32


class Reach(NamedTuple):
    """The opportunities that each origin reaches, by the median time of a window of departures.

    Attributes:
        whole: [origin]: over the whole period.
        hourly: [window, origin]: over the whole period, and over each hour in it that starts on a
            half hour. A loser in any one of them is noticed.
        at_other_limits: If robust: `whole` within each of the parameters' `other_limits`.
    """

    whole: Floats
    hourly: Floats
    at_other_limits: Sequence[Floats] = ()


class ExactEvaluator:
    """Measures networks exactly.

    Attributes:
        origins: The zones that are measured: all where someone lives, or in a very large city a
            fixed sample drawn by population.
        stands_for: How many zones like it each origin stands for.
        residents: How many people each origin stands for.
        weights: How many of those who count in the objective, as shares that sum to 1.
        today: What today's network reaches.
        window: The departures: one a minute, or in a large city one every few minutes.
        work: Origins × stops × minutes, which a measurement's time goes with.
        is_quick: Whether the city is so small that a search can measure every move that it makes.
        is_slow: Whether it is so large that a search never should.
        seconds: What one measurement takes on one core, for a search that has a time limit.
    """

    def __init__(self, problem: ProblemData) -> None:
        self._problem = problem
        self.origins, self.stands_for = measured_origins(problem)
        self.residents = problem.residents[self.origins] * self.stands_for
        self.weights = problem.weights[self.origins] * self.stands_for
        self.weights /= self.weights.sum()
        self._unmeasured = max(0.0, 1 - len(self.origins) / np.count_nonzero(problem.residents))
        self.seconds = math.inf
        network = problem.network
        minutes = min(network.period.seconds // 60, 24 * 60)
        self.work = work = len(self.origins) * problem.network.stops.count_today * minutes
        every = min(math.ceil(work / _USUAL_WORK), max(1, minutes // _FEWEST_DEPARTURES))
        self.window = access.Window(network.period.start, minutes, every)
        self.is_quick = work <= _LITTLE_WORK
        self.is_slow = work > _USUAL_WORK
        self._known: dict[ServicePlan, Reach] = {}
        self.today = self.reach(problem.network.today(), threads=1)

    def reach(self, lines: Collection[Line], threads: int | None = None) -> Reach:
        """What a network reaches within the scenario's minutes. The last few are remembered."""
        plan = ServicePlan(sorted(lines))
        if plan not in self._known:
            if len(self._known) == _REMEMBERED:
                del self._known[next(iter(self._known))]
            started = time.perf_counter()
            parameters = self._problem.parameters
            limits = [parameters.within, *(parameters.other_limits if parameters.robust else ())]
            main, *others = self.reach_within(plan, limits, threads)
            self._known[plan] = main._replace(at_other_limits=[other.whole for other in others])
            if threads == 1:  # the first may have included compiling
                self.seconds = min(self.seconds * 1.2, time.perf_counter() - started)
        return self._known[plan]

    def reach_within(
        self, lines: Collection[Line], limits: Sequence[float], threads: int | None = None
    ) -> list[Reach]:
        """What a network reaches within each of some limits, in minutes."""
        service = planned_service(self._problem.network, lines)
        return self.reach_on(service, limits, self.origins, threads)

    def reach_on(
        self,
        service: Service,
        limits: Sequence[float],
        origins: Ints,
        threads: int | None = None,
        window: access.Window | None = None,
    ) -> list[Reach]:
        """What some `origins` reach on a `service`, within each of the `limits`, in any `window`."""
        problem = self._problem
        window = window or self.window
        parts = int(np.clip(window.minutes // _PART_MINUTES, 1, _MOST_PARTS))
        rules = dataclasses.replace(problem.city.rules, max_trip=max(limits))
        service = problem.network.stops.added_to(service)
        router = access.Router(service, problem.city.walks, rules, window)

        # [window, part]: which parts of the period each window is made of.
        pairs = np.eye(parts - 1, parts) + np.eye(parts - 1, parts, 1)
        windows = np.vstack([np.ones(parts), pairs]) > 0
        by_limit = router.reached(problem.opportunities, limits, origins, windows, threads)
        return [Reach(own[0], own) for own in by_limit]

    def access(self, reach: Reach) -> float:
        """The opportunities of the mean resident."""
        return float(self.weights @ reach.whole)

    def gains_at_other_limits(self, reach: Reach) -> list[float]:
        """If robust: the share by which access grows within each of the other limits."""
        pairs = zip(reach.at_other_limits, self.today.at_other_limits, strict=True)
        return [
            float(self.weights @ (plan - today) / (self.weights @ today or 1))
            for plan, today in pairs
        ]

    def kept_share(self, reach: Reach) -> Floats:
        """[window, origin]: access as a share of today's."""
        return np.where(
            self.today.hourly > 0, reach.hourly / np.maximum(self.today.hourly, 1e-300), 1
        )

    def losers(self, reach: Reach) -> float:
        """The share of residents who lose over a fifth, in the window where that is largest.

        Where only a sample of the zones is measured, two standard errors are added.
        """
        loses: Flags = self.kept_share(reach) < LEAST_KEPT
        share = float((loses @ self.residents).max() / self.residents.sum())
        return share + 2 * math.sqrt(share * self._unmeasured / len(self.origins))


def measured_origins(problem: ProblemData) -> tuple[Ints, Floats]:
    """The zones of a `problem` to measure from, and how many zones like it each one stands for."""
    sizes = problem.residents / problem.residents.sum() + problem.weights / problem.weights.sum()
    lived_in = np.flatnonzero(sizes)
    if len(lived_in) <= _MOST_ORIGINS:
        return lived_in, np.ones(len(lived_in))
    draws = (np.arange(_MOST_ORIGINS) + 0.5) / _MOST_ORIGINS * sizes.sum()
    origins, counts = np.unique(np.searchsorted(np.cumsum(sizes), draws), return_counts=True)
    return origins, counts * sizes.sum() / _MOST_ORIGINS / sizes[origins]
