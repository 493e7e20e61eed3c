"""Who won each contest of a sweep, and whether that could be luck."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.arrays import Floats
from .contests import HYPERVOLUME, Contest, Entrant, Measure
from .statistics import SIGNIFICANCE, Median, holm, median_of, rank_test

_MOST_FOR_ALL_PAIRS = 12  # with more variants, each is tested against the best alone
BEST = "best"
WORSE = "worse"
UNCLEAR = "unclear"
UNCOUNTED = "its local search is not counted as evaluations"
_MEDIAN_COLUMNS = ["problem", "variant", "measure", "runs", *Median._fields, "verdict", "note"]
_TEST_COLUMNS = ["problem", "measure", "first", "second", "a12", "p"]


class Standings(NamedTuple):
    """The tables that `Sweep` describes, and each run's value by (variant, measure)."""

    medians: pd.DataFrame
    tests: pd.DataFrame
    values: dict[tuple[int, str], Floats]


class _Event(NamedTuple):
    """One contest by one measure: each entrant's values, and the place of the best median."""

    contest: Contest
    measure: Measure
    values: list[Floats]
    best: int

    def has_a_winner(self) -> bool:
        """One run shows nothing, and nor does a best median that is of runs without a result."""
        median = median_of(self.values[self.best]).median
        has_result = median > 0 if self.measure == HYPERVOLUME else math.isfinite(median)
        return has_result and min(map(len, self.values)) > 1

    def pairs(self) -> Iterator[tuple[int, int]]:
        pairs = itertools.combinations(range(len(self.values)), 2)
        if len(self.values) <= _MOST_FOR_ALL_PAIRS:
            return pairs
        return ((self.best, other) for other in range(len(self.values)) if other != self.best)


def standings_of(contests: Sequence[Contest]) -> Standings:
    """Medians and rank tests. Holm's correction is over all the tests of one measure."""
    events = [_event(contest, measure) for contest in contests for measure in contest.measures]
    rows = {}
    for number, event in enumerate(events):
        names = [entrant.name for entrant in event.contest.entrants]
        sign = event.measure.sign
        for one, other in event.pairs():
            tested = rank_test(sign * event.values[one], sign * event.values[other])
            who = [event.contest.name, event.measure.name, names[one], names[other]]
            rows[number, one, other] = [*who, tested.a12, tested.p]
    tests = pd.DataFrame(list(rows.values()), columns=_TEST_COLUMNS).astype({"p": float})
    tests["p_holm"] = tests.groupby("measure")["p"].transform(lambda p: holm(p.to_numpy()))

    beaten = set()  # (event, winner, loser)
    for (number, one, other), a12, p in zip(rows, tests["a12"], tests["p_holm"], strict=True):
        if p < SIGNIFICANCE:
            beaten.add((number, one, other) if a12 > 0.5 else (number, other, one))
    medians = []
    values = {}
    for number, event in enumerate(events):
        for place, entrant in enumerate(event.contest.entrants):
            own = values[entrant.variant, event.measure.name] = event.values[place]
            verdict = WORSE if (number, event.best, place) in beaten else UNCLEAR
            is_level = median_of(own).median == median_of(event.values[event.best]).median
            if is_level and event.has_a_winner():
                verdict = BEST if verdict == UNCLEAR else verdict
            who = [event.contest.name, entrant.name, event.measure.name]
            medians.append([*who, len(own), *median_of(own), verdict, _note(entrant)])
    return Standings(pd.DataFrame(medians, columns=_MEDIAN_COLUMNS), tests, values)


def _note(entrant: Entrant) -> str:
    """What a reader must know beside an entrant's verdict."""
    runs = entrant.runs
    notes = {
        "no feasible plan": not any(run["feasible"] for run in runs),
        "one run only": len(runs) == 1,
        UNCOUNTED: any(run.get("has_uncounted_work") for run in runs),
    }
    return "; ".join(note for note, holds in notes.items() if holds)


def seeds_needed(sizes: Sequence[int]) -> int:
    """The fewest seeds with which a variant that wins every time is found to be better.

    Args:
        sizes: How many variants there are in each contest.

    Example:
        >>> seeds_needed([2]), seeds_needed([5]), seeds_needed([1, 1])
        (4, 6, 1)
    """
    tests = sum(math.comb(size, 2) if size <= _MOST_FOR_ALL_PAIRS else size - 1 for size in sizes)
    seeds = 1
    while True:
        losers, winners = np.arange(2 * seeds, dtype=np.float64).reshape(2, seeds)
        if tests * rank_test(winners, losers).p < SIGNIFICANCE:
            return seeds
        seeds += 1


def _event(contest: Contest, measure: Measure) -> _Event:
    values = [
        np.array([contest.value(measure, run) for run in entrant.runs])
        for entrant in contest.entrants
    ]
    medians = [measure.sign * median_of(own).median for own in values]
    # Of equal medians, the best is the one whose runs rank highest, whatever the variants' order.
    places = np.repeat(range(len(values)), list(map(len, values)))
    mean_ranks = pd.Series(measure.sign * np.concatenate(values)).rank().groupby(places).mean()
    best = max(range(len(values)), key=lambda place: (medians[place], mean_ranks[place]))
    return _Event(contest, measure, values, best)
