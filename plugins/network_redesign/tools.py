"""What every search of one scenario shares."""

from __future__ import annotations

from typing import NamedTuple

from evoplan.model import Scenario

from evoplan.appraisal.surrogate import Estimator
from evoplan.appraisal.constraints import Guards
from evoplan.appraisal.problem import Instance
from .paths import Roads
from .schema import RedesignParameters
from evoplan.appraisal.exact import Timetables


class Tools(NamedTuple):
    """A scenario, prepared.

    Attributes:
        instance: The city and today's lines.
        guards: The rules that are quick to check.
        timetables: Measures a network exactly, in about a second.
        estimator: Estimates it from sampled travellers, in about a millisecond.
        roads: Where buses can go.
    """

    instance: Instance
    guards: Guards
    timetables: Timetables
    estimator: Estimator
    roads: Roads

    @classmethod
    def of(cls, scenario: Scenario[RedesignParameters]) -> Tools:
        """Read a `scenario`'s files, and prepare all five."""
        instance = Instance(scenario)
        guards = Guards(instance, scenario)
        roads = Roads(instance, guards)
        return cls(instance, guards, Timetables(instance), Estimator(instance), roads)

    @property
    def access_today(self) -> float:
        """What the mean resident reaches today. The search's thresholds are shares of it."""
        return self.timetables.access(self.timetables.today) or 1.0
