"""The plans that every plan is scored against.

DEA is relative, so the winner depends on them. The paper takes all allowed plans, and so does
`reference = "all"` wherever their assignments are few enough. Elsewhere it grows a set in rounds:

1. Score the set against itself, and note its leaders.
2. Add the leaders' neighbours, more random plans, and any plan that needs no further assignment.
3. Stop when the leaders have stayed the same for two rounds, or the assignments run out.

The set depends on the scenario alone, and never on a search, so a plan's score does not drift. Only
a time limit that is too short for its assignments changes it: the plans are then cut to a few lines each.
"""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from evoplan.model import Floats, Ints

from .assignments import Assignments
from .budget import Schedules
from .indices import FixedReference, log_nash
from .instance import Instance
from .schema import REFERENCE_LIMIT

_FIRST_SAMPLE = 40
_GROWTH = 1.5  # of the random sample, each round
_LEADERS = 3
_STEADY_ROUNDS = 2
_TIMED_PLANS = 5
_CUT_SHORT = (
    "The time limit cut short the plans to score against: there are only {}. "
    "A better plan may well exist. Allow more time."
)
_SHARE_OF_TIME = 0.8  # of what is left of a time limit, for the reference's assignments


class _Chosen(NamedTuple):
    """A reference set, and a sentence on what scores against it mean."""

    schedules: Schedules
    meaning: str
    is_cut_short: bool = False


class Reference:
    """Chooses a scenario's reference plans when they are first needed, and scores against them.

    Args:
        instance: The problem.
        assignments: Measures schedules.
        seconds_left: Of the run's time limit.
    """

    def __init__(
        self, instance: Instance, assignments: Assignments, seconds_left: Callable[[], float]
    ) -> None:
        self._seconds_left = seconds_left
        self._instance = instance
        self._assignments = assignments
        self._limit = instance.parameters.reference_limit or REFERENCE_LIMIT
        self._by_translation: dict[float | None, FixedReference] = {}

    @property
    def schedules(self) -> Schedules:
        """The reference plans."""
        return self._chosen.schedules

    @property
    def meaning(self) -> str:
        """A sentence on what a score, and so a proof, is relative to."""
        return self._chosen.meaning

    @property
    def is_cut_short(self) -> bool:
        """Whether the time limit has made the set smaller than the scenario asks for."""
        return self._chosen.is_cut_short

    @property
    def own(self) -> FixedReference:
        """The frontiers under the scenario's own index and translation."""
        return self.under(self._instance.parameters.own_translation)

    def under(self, translation: float | None) -> FixedReference:
        """The frontiers under any `translation`, or with None for the Luenberger index."""
        if translation not in self._by_translation:
            self._by_translation[translation] = self._frontiers(self.schedules, translation)
        return self._by_translation[translation]

    def indices(self, criteria: Floats) -> Floats:
        """[schedule, year from 1]: the indices of the schedules that have these `criteria`."""
        return self.own.indices(criteria)

    @cached_property
    def affordable_list(self) -> Schedules | None:
        """All allowed schedules, if scoring them takes at most twice the reference's assignments."""
        everything = self._instance.all_schedules
        needed = self._assignments.count_for
        if everything is None or self.is_cut_short:
            return None
        is_cheap = needed(everything) <= 2 * needed(self.schedules)
        return everything if is_cheap and self._has_time_for(everything) else None

    @cached_property
    def is_grown(self) -> bool:
        """Whether "all" is asked for, but the plans or their assignments are too many."""
        everything = self._instance.all_schedules
        if self._instance.parameters.reference != "all":
            return False
        return everything is None or self._assignments.count_for(everything) > self._limit

    @cached_property
    def ranked(self) -> Schedules:
        """The reference plans, from the highest Nash product to the lowest."""
        return self.schedules[self._order(self.schedules, self.own)]

    @cached_property
    def _chosen(self) -> _Chosen:
        instance = self._instance
        parameters = instance.parameters
        everything = instance.all_schedules
        if parameters.reference != "all":
            sample = instance.sampled_schedules(parameters.reference_size)
            chosen = _Chosen(
                sample,
                f"Scores, and any proof, are relative to a random sample of {len(sample):,} plans. "
                'Another sample may give another winner: set reference = "all".',
            )
        elif everything is not None and not self.is_grown:
            chosen = _Chosen(everything, "")
        else:
            chosen = self._grown()
        chosen = self._within_time(chosen)
        if everything is not None and len(chosen.schedules) == len(everything):
            return chosen._replace(
                meaning=f"Scores are against all {len(everything):,} allowed plans."
            )
        return chosen

    def _grown(self) -> _Chosen:
        translation = self._instance.parameters.own_translation
        sample_size = _FIRST_SAMPLE
        schedules = self._with_free_ones(self._instance.sampled_schedules(sample_size))
        if not self._has_time_for(schedules):
            return _still_growing(schedules)
        earlier: list[set[bytes]] = []
        while True:
            order = self._order(schedules, self._frontiers(schedules, translation))
            leaders = schedules[order[:_LEADERS]]
            earlier.append({leader.tobytes() for leader in leaders})
            if earlier[-1 - _STEADY_ROUNDS : -1] == earlier[-1:] * _STEADY_ROUNDS:
                ending = f"grown until its {_LEADERS} leaders stayed the same"
                break
            sample_size = round(sample_size * _GROWTH)
            more = [self._neighbours(leaders), self._instance.sampled_schedules(sample_size)]
            larger = np.unique(np.vstack([schedules, *more]), axis=0)
            if self._assignments.count_for(larger) > self._limit:
                ending = "whose leaders were not yet steady at reference_limit. Raise that"
                break
            if not self._has_time_for(larger):
                return _still_growing(schedules)
            schedules = self._with_free_ones(larger)
        return _Chosen(
            schedules,
            f"There are too many plans to score against them all. Scores, and any proof, are relative "
            f"to a set of {len(schedules):,}, {ending}.",
        )

    def _within_time(self, chosen: _Chosen) -> _Chosen:
        """These plans if there is time to assign them, and else each with only its first few lines."""
        most_lines = np.count_nonzero(chosen.schedules, axis=1).max()
        count = most_lines
        schedules = chosen.schedules
        while count > 1 and not self._has_time_for(schedules):
            count -= 1
            schedules = _first_lines(chosen.schedules, count)
        if count == most_lines:
            return chosen
        lines = "one line" if count == 1 else f"up to {count} lines"
        meaning = _CUT_SHORT.format(f"{len(schedules):,} plans of {lines}")
        return _Chosen(schedules, meaning, is_cut_short=True)

    def _has_time_for(self, schedules: Schedules) -> bool:
        if math.isinf(self._seconds_left()):
            return True
        each = self._seconds_an_assignment
        needed = self._assignments.count_missing(schedules)
        return not needed or needed * each <= _SHARE_OF_TIME * self._seconds_left()

    @cached_property
    def _seconds_an_assignment(self) -> float:
        """Timed on some plans of one line, once building nothing has loaded the compiled code."""
        self._assignments.criteria(np.array([self._instance.build_nothing]))
        singles = _first_lines(self._instance.sampled_schedules(_TIMED_PLANS), 1)
        count = self._assignments.count_missing(singles)
        started = time.perf_counter()
        self._assignments.criteria(singles)
        return (time.perf_counter() - started) / max(count, 1)

    def _with_free_ones(self, schedules: Schedules) -> Schedules:
        """These schedules, and any other that opens the same lines by each year as some of them."""
        everything = self._instance.all_schedules
        if everything is None:
            return schedules
        return everything[self._assignments.among_known(everything, schedules)]

    def _neighbours(self, leaders: Schedules) -> Schedules:
        """The allowed schedules in which one line has another year, or two lines trade years."""
        rules = self._instance.rules
        lines = range(leaders.shape[1])
        changed = []
        for line, year in itertools.product(lines, range(rules.horizon + 1)):
            changed.append(leaders.copy())
            changed[-1][:, line] = year
        for one, other in itertools.combinations(lines, 2):
            changed.append(leaders.copy())
            changed[-1][:, [one, other]] = leaders[:, [other, one]]
        candidates = np.vstack(changed)
        return candidates[rules.allows(candidates)]

    def _frontiers(self, schedules: Schedules, translation: float | None) -> FixedReference:
        criteria = self._assignments.criteria(schedules)
        return FixedReference(criteria, self._instance.parameters, translation)

    def _order(self, schedules: Schedules, frontiers: FixedReference) -> Ints:
        indices = frontiers.indices(self._assignments.criteria(schedules))
        return np.argsort(-log_nash(indices, self._instance.breakdown), kind="stable")


def _still_growing(schedules: Schedules) -> _Chosen:
    meaning = _CUT_SHORT.format(f"{len(schedules):,} plans of a set that was still growing")
    return _Chosen(schedules, meaning, is_cut_short=True)


def _first_lines(schedules: Schedules, count: int) -> Schedules:
    """The distinct schedules that are left if each keeps only its first `count` lines."""
    return np.unique(schedules * (np.cumsum(schedules > 0, axis=1) <= count), axis=0)
