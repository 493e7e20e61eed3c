"""What every search of one scenario shares."""

from __future__ import annotations

import functools
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from evoplan.appraisal import (
    SEARCH_SEED,
    AppraisalParameters,
    Appraiser,
    Expectation,
    ProblemData,
    QuickestPaths,
    Travellers,
)
from evoplan.model import Floats, Ints, Scenario
from evoplan.transit import Line

from . import redrawing
from .tuning import SearchParameters


class Watched(NamedTuple):
    """A few travellers of each measured zone, by whom losses are estimated.

    Attributes:
        order: The places of their zones among `exact.origins`.
        travellers: Zone by zone.
        today: What they reach on today's network.
    """

    order: Ints
    travellers: Travellers
    today: Floats


class SearchContext(Appraiser):
    """The appraiser of a `scenario`, with what only a search needs.

    Attributes:
        paths: Where buses can go.
        hop_km: Where each of `constraints.hops` starts.
        tuning: The search's own parameters.
        timed: If robust, measures real timetables under the search's own draws, with a soft limit.
            A large city has none, since it would leave too little time for moves.
        access_today: What the mean resident reaches today. The search's thresholds are shares of it.
    """

    def __init__(
        self, scenario: Scenario[AppraisalParameters], problem: ProblemData | None = None
    ) -> None:
        super().__init__(scenario, problem)
        self.paths = QuickestPaths(self.problem, self.constraints.termini)
        self.hop_km = self.problem.km[[here for here, _ in self.constraints.hops]]
        self.tuning = SearchParameters()
        self.timed = None
        if self.network.robust and not self.exact.is_slow:
            limits = [share * scenario.parameters.within for share in self.tuning.timed_limits]
            self.timed = Expectation(
                self.problem,
                self.exact,
                seed=SEARCH_SEED,
                count=self.tuning.timed_draws,
                origins_a_draw=1,
                limits=limits,
            )
        self.access_today = self.exact.access(self.exact.today) or 1.0

    def violation(self, lines: Collection[Line]) -> float:
        """By how much some `lines` break the limits that are quick to check, but for the budget."""
        return self.constraints.violation(self.constraints.totals(lines))

    @functools.cached_property
    def watched(self) -> Watched:
        """The same in every process."""
        surrogate = self.surrogate
        order = surrogate.travellers.in_map_order(self.exact.origins)
        rng = np.random.default_rng(SEARCH_SEED)
        travellers = surrogate.travellers.zone_by_zone(self.exact.origins[order], rng)
        today = surrogate.patterns(self.network.today())
        every = np.arange(len(travellers.seeds))
        return Watched(order, travellers, surrogate.reached(today, travellers, every))

    @functools.cached_property
    def tours(self) -> list[Line | None]:
        """As `problem.tours`, and closed up where a line's directions do not meet."""
        problem = self.problem
        lines = map(problem.main_directions, range(len(problem.tours)))
        return [
            tour or (line and redrawing.closed(self.paths, line, problem.km))
            for tour, line in zip(problem.tours, lines, strict=True)
        ]

    @property
    def line_scale(self) -> float:
        """The access that thresholds for one line are shares of. In a large city a line matters less."""
        return self.access_today * min(1.0, self.tuning.usual_lines / len(self.network.routes))

    @property
    def check_seconds(self) -> float:
        """What it takes to measure a plan on one core. The draws take about as long as the timetable."""
        return self.exact.seconds * (2 if self.timed else 1) + (
            self.riders.seconds if self.riders else 0
        )
