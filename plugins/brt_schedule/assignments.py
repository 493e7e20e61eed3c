"""From schedules to their yearly criteria, with each assignment done only once.

Assignments take most of a run's time. But one depends only on the year and on the lines that are
open in it, so thousands of schedules need only some hundreds of assignments between them.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from evoplan.model import Flags, Floats, Ints

from .budget import Schedules
from .city import YearOutcome
from .instance import Instance
from .schema import CRITERIA

_CONSTRUCTION_COST = CRITERIA.index("construction_cost")


class NetworkYear(NamedTuple):
    """All that an assignment depends on: the year, and whether each candidate line is open."""

    year: int
    is_open: tuple[bool, ...]


class Outcomes(NamedTuple):
    """The fields of a `YearOutcome`, each with the axes [schedule, year from 0] in front."""

    criteria: Floats
    expected_hours: Floats
    boardings: Floats

    def criterion(self, name: str) -> Floats:
        """[schedule, year from 0]: the criterion of this `name`."""
        return self.criteria[..., CRITERIA.index(name)]


class Assignments:
    """Measures schedules, and remembers the assignments that it has made.

    Args:
        instance: The problem.
        assign: Gives `City.outcome` for each of some networks. It may do so on workers.
    """

    def __init__(
        self, instance: Instance, assign: Callable[[list[NetworkYear]], list[YearOutcome]]
    ) -> None:
        self._instance = instance
        self._assign = assign
        self._assigned: dict[NetworkYear, YearOutcome] = {}

    def criteria(self, schedules: Schedules) -> Floats:
        """[schedule, year from 0, criterion], for schedules that the rules allow."""
        return self.outcomes(schedules).criteria

    def outcomes(self, schedules: Schedules) -> Outcomes:
        """What happens in each year of some `schedules` that the rules allow."""
        if not len(schedules):
            some = self.outcomes(np.array([self._instance.build_nothing]))
            return Outcomes(*(field[:0] for field in some))
        networks, places = self._networks(schedules)
        new = sorted(network for network in networks if network not in self._assigned)
        self._assigned.update(zip(new, self._assign(new), strict=True))
        fields = zip(*(self._assigned[network] for network in networks), strict=True)
        outcomes = Outcomes(*(np.array(field)[places] for field in fields))

        rules = self._instance.rules
        spending = rules.yearly_totals(schedules)
        outcomes.criteria[:, 1 : rules.horizon + 1, _CONSTRUCTION_COST] = spending
        return outcomes

    def among_known(self, schedules: Schedules, known: Schedules) -> Flags:
        """Which of these `schedules` need no assignment beyond those that the `known` ones need."""
        at_hand = set(self._networks(known)[0])
        networks, places = self._networks(schedules)
        is_at_hand = np.array([network in at_hand for network in networks])
        return np.asarray(is_at_hand[places].all(axis=1))

    def count_for(self, schedules: Schedules) -> int:
        """How many assignments these schedules need between them, done already or not."""
        networks, _ = self._networks(schedules)
        return len(networks)

    def count_missing(self, schedules: Schedules) -> int:
        """How many of the assignments that these schedules need are still to be done."""
        networks, _ = self._networks(schedules)
        return sum(network not in self._assigned for network in networks)

    def _networks(self, schedules: Schedules) -> tuple[list[NetworkYear], Ints]:
        """The distinct networks of these schedules, and the place among them of [schedule, year]."""
        networks: list[NetworkYear] = []
        year_count = self._instance.parameters.evaluation_years + 1
        places = np.empty((len(schedules), year_count), dtype=np.int64)
        for year in range(year_count):
            is_open = (schedules > 0) & (schedules <= year)
            open_lines = [tuple(flags) for flags in is_open.tolist()]
            distinct = dict.fromkeys(open_lines)
            place_of = {lines: place for place, lines in enumerate(distinct, len(networks))}
            places[:, year] = [place_of[lines] for lines in open_lines]
            networks += [NetworkYear(year, lines) for lines in distinct]
        return networks, places
