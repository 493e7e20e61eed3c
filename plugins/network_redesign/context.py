"""What every search of one scenario shares."""

from __future__ import annotations

from evoplan.appraisal import SEARCH_SEED, AppraisalParameters, Appraiser, Expectation
from evoplan.model import Scenario

from .paths import QuickestPaths
from .tuning import SearchParameters


class SearchContext(Appraiser):
    """The appraiser of a `scenario`, with what only a search needs.

    Attributes:
        paths: Where buses can go.
        tuning: The search's own parameters.
        timed: If robust, measures real timetables under the search's own draws, with a soft limit.
            A large city has none, since it would leave too little time for moves.
        access_today: What the mean resident reaches today. The search's thresholds are shares of it.
    """

    def __init__(self, scenario: Scenario[AppraisalParameters]) -> None:
        super().__init__(scenario)
        self.paths = QuickestPaths(self)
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

    @property
    def check_seconds(self) -> float:
        """What it takes to measure a plan on one core. The draws take about as long as the timetable."""
        return self.exact.seconds * (2 if self.timed else 1)
