"""How often a line runs: its minutes of service for each departure.

A timetable does not say when its service begins and ends. So the departures of each direction are
laid round the 24-hour clock and cut into spans at the night and at any long break. A span of n
departures lasts n mean gaps, which is what the same buses would give in frequencies.txt.
"""

from __future__ import annotations

import itertools
import re
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...core.errors import InputError
from .findings import Findings
from .timetable import DAY_SECONDS, clock

_HOUR = 3600
_BREAK_RATIO = 3  # a break is at least this many times the gaps that it is compared with
_MAIN_DIRECTION_SHARE = 1 / 3


class Period(NamedTuple):
    """A period of the day, in seconds. `end` may be past 24 hours."""

    start: int
    end: int

    @property
    def seconds(self) -> int:
        """How long it is."""
        return self.end - self.start


class _Span(NamedTuple):
    """A stretch of service in one direction. It has no length if nothing says how long it is."""

    start: float
    end: float
    departures: float


def parse_hours(hours: str | None) -> Period | None:
    """Read a period such as 7-9, 06:30-09:00 or 22-2. None stands for the whole day.

    Raises:
        InputError: For any other text.
    """
    if hours is None:
        return None
    time = r"(\d{1,2})(?::([0-5]\d))?"
    if match := re.fullmatch(f"{time}-{time}", hours.replace(" ", "")):
        start = int(match[1]) * _HOUR + int(match[2] or 0) * 60
        end = int(match[3]) * _HOUR + int(match[4] or 0) * 60
        if end + DAY_SECONDS / 2 <= start:  # a night, not the two times the wrong way round
            end += DAY_SECONDS
        if start < end:
            return Period(int(start), int(end))
    raise InputError(
        f"The hours {hours!r} should look like 7-9 or 06:30-09:00, the earlier time first."
    )


def headway(
    line: str, trips: pd.DataFrame, periods: pd.DataFrame, hours: Period | None, findings: Findings
) -> float:
    """A line's minutes of service for each departure, over its main directions.

    Args:
        line: Its name, for the findings.
        trips: One day's timetabled trips, with the columns direction and departs.
        periods: Its rows of frequencies.txt, with the columns direction, start, end and headway.
        hours: The period to measure, or None for all its hours of service.
        findings: Gets the breaks in its service.

    Returns:
        NaN if it has no departure then.
    """
    seconds = []
    departures = []
    for direction in {*trips["direction"], *periods["direction"]}:
        times = trips["departs"].to_numpy()[trips["direction"].to_numpy() == direction]
        spans = _timetabled_spans(times, hours)
        for earlier, later in itertools.pairwise(spans):
            findings.mend(
                "breaks in service, not counted as waiting",
                f"line {line} from {_time_of_day(earlier.end)} to {_time_of_day(later.start)}",
            )
        if len(periods):
            spans += _frequency_spans(periods[periods["direction"] == direction], hours)
        seconds.append(_time_covered(spans))
        departures.append(sum(span.departures for span in spans))
    return _mean_minutes(np.array(seconds), np.array(departures))


def _mean_minutes(seconds: NDArray[np.float64], departures: NDArray[np.float64]) -> float:
    if not departures.any():
        return np.nan
    if not seconds.any():  # one departure a day in each direction
        return DAY_SECONDS / 60
    # A lone or stray trip the other way, such as to the depot, says nothing of the service.
    counted = (seconds > 0) & (departures >= _MAIN_DIRECTION_SHARE * departures[seconds > 0].max())
    return float(seconds[counted].sum() / departures[counted].sum() / 60)


def _time_of_day(seconds: float) -> str:
    return clock(seconds % DAY_SECONDS)[:5]


def _timetabled_spans(times: NDArray[np.float64], hours: Period | None) -> list[_Span]:
    if hours is not None:
        # 00:30 and 24:30 are the same time of day.
        within = (times - hours.start) % DAY_SECONDS < hours.end - hours.start
        return [_Span(*hours, within.sum())] if within.any() else []
    if len(times) < 2:
        return [_Span(time, time, 1) for time in times]
    times = _from_the_end_of_the_night(times)
    gaps = np.diff(times)
    is_break = _breaks(gaps)
    usual_gap = gaps[~is_break].mean()
    spans = []
    for run in np.split(times, np.flatnonzero(is_break) + 1):
        gap = np.diff(run).mean() if len(run) > 1 else usual_gap
        spans.append(_Span(run[0], run[-1] + gap, len(run)))
    return spans


def _from_the_end_of_the_night(times: NDArray[np.float64]) -> NDArray[np.float64]:
    """The times in order, starting after the longest gap round the clock."""
    times = np.sort(times % DAY_SECONDS)
    gaps_before = np.diff(times, prepend=times[-1] - DAY_SECONDS)
    first = int(np.argmax(gaps_before))
    return np.concatenate([times[first:], times[:first] + DAY_SECONDS])


def _breaks(gaps: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Which gaps are pauses. A thin midday service has several long gaps in a row, so it is none."""
    if len(gaps) < 2:
        return np.zeros(len(gaps), dtype=bool)
    padded = np.pad(gaps, 1)
    beside = np.maximum(padded[:-2], padded[2:])
    stands_out = (gaps > _HOUR) & (gaps >= _BREAK_RATIO * beside)
    very_long = (gaps >= 3 * _HOUR) & (gaps >= _BREAK_RATIO * np.median(gaps))
    return stands_out | very_long


def _frequency_spans(periods: pd.DataFrame, hours: Period | None) -> list[_Span]:
    spans = []
    for start, end, gap in periods[["start", "end", "headway"]].to_numpy():
        if hours is None:
            spans.append(_Span(start, end, (end - start) / gap))
            continue
        for shift in (-DAY_SECONDS, 0, DAY_SECONDS):  # 25:00 is also 01:00
            first, last = np.clip([start + shift, end + shift], *hours)
            spans.append(_Span(first, last, (last - first) / gap))
    return spans


def _time_covered(spans: list[_Span]) -> float:
    """Where spans overlap, the time counts once."""
    covered = 0.0
    reached = -np.inf
    for span in sorted(spans):
        covered += max(0.0, span.end - max(span.start, reached))
        reached = max(reached, span.end)
    return min(covered, DAY_SECONDS)
