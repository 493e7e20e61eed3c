"""What every search of one scenario shares."""

from __future__ import annotations

from evoplan.appraisal import AppraisalParameters, Appraiser
from evoplan.model import Scenario

from .paths import QuickestPaths
from .tuning import SearchParameters


class SearchContext(Appraiser):
    """The appraiser of a `scenario`, with what only a search needs.

    Attributes:
        paths: Where buses can go.
        tuning: The search's own parameters.
        access_today: What the mean resident reaches today. The search's thresholds are shares of it.
    """

    def __init__(self, scenario: Scenario[AppraisalParameters]) -> None:
        super().__init__(scenario)
        self.paths = QuickestPaths(self)
        self.tuning = SearchParameters()
        self.access_today = self.exact.access(self.exact.today) or 1.0
