"""The periods into which a day is cut."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from ...core.arrays import Floats
from ...core.errors import InputError
from ...formats.gtfs.headways import Period, parse_hours
from ...formats.gtfs.timetable import DAY_SECONDS, short_clock

HOUR = 3600
_MOST_PERIODS = 5
_FEWEST_HOURS = 2
_LEAST_LEVEL = 0.1  # of the busiest hour's buses, in the first and the last hour that are planned
_EVENNESS = 1e-3  # on a flat profile, this makes the periods equally long


def read_periods(given: str | Sequence[str]) -> list[Period]:
    """Periods such as "6-9,9-15", or a list of them, in order.

    Raises:
        InputError: If they cannot be read, overlap, leave a hole, or span more than a day.
    """
    periods: list[Period] = []
    for text in given.split(",") if isinstance(given, str) else given:
        period = parse_hours(text)
        assert period is not None
        if periods and period.start + DAY_SECONDS == periods[-1].end:  # as in 20-24,0-2
            period = Period(periods[-1].end, period.end + DAY_SECONDS)
        periods.append(period)
    periods.sort()
    if not periods:
        raise InputError('There are no periods. Give some, such as "6-9,9-15", or "auto".')
    for first, second in itertools.pairwise(periods):
        pair = f"The periods {label(first)} and {label(second)}"
        if second.start < first.end:
            raise InputError(f"{pair} overlap. Let each start where the one before it ends.")
        if second.start > first.end:
            hole = label(Period(first.end, second.start))
            raise InputError(
                f"{pair} leave a hole. Add the period {hole}, or lengthen one of them."
            )
    whole = Period(periods[0].start, periods[-1].end)
    if whole.seconds > DAY_SECONDS:
        raise InputError(
            f"The periods span {label(whole)}, and so overlap with the next day's. Give at most 24 hours."
        )
    return periods


def label(period: Period) -> str:
    """A `period` in short, such as "6:30-9"."""
    return "-".join(short_clock(time).removesuffix(":00") for time in period)


def periods_of_profile(departures: Floats) -> list[Period]:
    """Up to five periods, within each of which the `departures` of each hour vary least."""
    busy = np.flatnonzero(departures >= _LEAST_LEVEL * departures.max())
    first = int(busy[0])
    hours = min(int(busy[-1]) + 1 - first, 24)
    levels = departures[first : first + hours] / departures.max()

    def misfit(edges: tuple[int, ...]) -> float:
        parts = [levels[start:end] for start, end in itertools.pairwise(edges)]
        return sum(len(part) * part.var() + _EVENNESS * len(part) ** 2 for part in parts)

    count = min(max(hours // (_FEWEST_HOURS + 1), 1), _MOST_PERIODS)
    ways = [(0, *cuts, hours) for cuts in itertools.combinations(range(1, hours), count - 1)]
    long_enough = [edges for edges in ways if np.diff(edges).min() >= min(_FEWEST_HOURS, hours)]
    edges = [HOUR * (first + edge) for edge in min(long_enough, key=misfit)]
    return list(itertools.starmap(Period, itertools.pairwise(edges)))
