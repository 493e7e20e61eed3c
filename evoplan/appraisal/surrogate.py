"""A quick estimate of a plan's access, for a search to judge its moves by."""

from __future__ import annotations

import zlib
from collections.abc import Iterable

import numpy as np

from ..access.sampled import CYCLE_SECONDS, SampledRouter, joined
from ..access.sampled_kernels import OWNER, Change, Patterns
from ..core.arrays import Ints
from ..core.remembering import remembered
from ..transit import Edit, Line, Pattern, Stops, running_seconds
from ..transit.timetabling import directions_of
from .expectation import SEARCH_SEED, lateness
from .problem import ProblemData

_REMEMBERED = 5_000
_DRAWS = 8
SHORTEST_CLOCK_HEADWAY = 900  # a more frequent line has no connections to keep
_EVEN_SECONDS = 240  # by which a gap may differ from the headway
_EVEN_SHARE = 0.35  # by which that may differ from what the period's driving makes
_ROBUST_SOFTNESS = 0.2
_SHORT_WEIGHT = 0.5  # or the search would trade short trips away, which a robust plan may not


class Surrogate(SampledRouter):
    """The sampled router for the plans of one `problem`.

    It knows headways, and not which bus meets which. But if robust, lines with long and even headways keep
    their minutes.

    Attributes:
        problem: As given.
        draws: If robust, each batch of travellers rides under one of these draws of the running times.
    """

    def __init__(self, problem: ProblemData) -> None:
        within = problem.parameters.within
        self.problem = problem
        self._network = problem.network
        street_times = problem.network.street_times
        self.draws = street_times.draws(_DRAWS, SEARCH_SEED) if street_times else []
        count_today = problem.network.stops.count_today
        new_stops = len(problem.network.stops.new)
        city = (problem.city, problem.km, problem.zone_km, within, problem.opportunities)
        if street_times:
            super().__init__(
                *city, _ROBUST_SOFTNESS, _interchanges(problem), _SHORT_WEIGHT, new_stops
            )
        else:
            super().__init__(*city, new_stops=new_stops)
        self._lateness = lateness(np.random.default_rng(SEARCH_SEED), _DRAWS, count_today)
        self._unchanging = self._other_modes()

    def patterns(self, plan: Iterable[Line]) -> Patterns:
        """The lines of a `plan`, with all the service that no plan changes."""
        return joined([self._unchanging, *map(self._patterns_of, plan)])

    def change(self, edit: Edit) -> Change:
        """An `edit`, as `gains` takes it."""
        gone = np.array(list(map(_number_of, edit.removed)), np.int32)
        return Change(gone, joined(list(map(self._patterns_of, edit.added))))

    @remembered(_REMEMBERED)
    def _patterns_of(self, line: Line) -> Patterns:
        if len(self.problem.km) > len(self._row_of):
            self.take_stops(self.problem.city, self.problem.km)
        patterns = joined(self._directions(line))
        patterns.headings[:, OWNER] = _number_of(line)
        return patterns

    def _directions(self, line: Line) -> list[Patterns]:
        if line.keeps_trips:
            return [
                self._as_today(own, line.base, line.offset)
                for own in self._network.patterns_behind(line)
            ]
        if not self.draws:
            timed = zip(line.directions, running_seconds(self._network, line), strict=True)
            return [
                self.pattern(stops, seconds, line.headway, line.base) for stops, seconds in timed
            ]
        return [
            self._drawn(own.stops, own.seconds, line.headway, line.base, own.regular)
            for own in directions_of(self._network, line)
        ]

    def _as_today(self, pattern: Pattern, name: int, offset: int = 0) -> Patterns:
        start, end = self._network.period
        headway = (end - start) * pattern.seconds[-1] / 3600 / pattern.driven
        if not self.draws:
            return self.pattern(pattern.stops, pattern.seconds, headway, name)
        starts = np.sort(self._network.service.starts[pattern.runs])
        starts = starts[(starts > start - pattern.seconds[-1]) & (starts < end)]
        gaps = np.diff(starts) if len(starts) > 1 else np.array([CYCLE_SECONDS])
        even = CYCLE_SECONDS // max(1, round(CYCLE_SECONDS / max(gaps.mean(), 1)))
        is_even = (
            np.abs(gaps - even).max() <= _EVEN_SECONDS and abs(even / headway - 1) <= _EVEN_SHARE
        )
        if not is_even:
            return self._drawn(pattern.stops, pattern.seconds, headway, name, starts[:0])
        return self._drawn(pattern.stops, pattern.seconds, even, name, starts + offset)

    def _drawn(
        self, stops: Stops, seconds: Ints, headway: float, name: int, departures: Ints
    ) -> Patterns:
        """A pattern under each draw. With even `departures` far enough apart, it keeps to the clock."""
        assert self._network.street_times is not None
        drawn = self._network.street_times.along(stops, seconds, self.draws)
        leaves = None
        if len(departures) and headway >= SHORTEST_CLOCK_HEADWAY and CYCLE_SECONDS % headway == 0:
            leaves = departures[len(departures) // 2] + self._lateness.take(
                stops[0], axis=1, mode="clip"
            )
        return self.pattern(stops, drawn, headway, name, leaves)

    def _other_modes(self) -> Patterns:
        network = self._network
        runs = network.service.runs
        is_planned = runs["route"].isin([route.route for route in network.routes]) & (
            runs["day"] == 0
        )
        return joined(
            [
                self._as_today(pattern, route + len(network.routes))
                for route, own in runs[~is_planned].groupby("route").groups.items()
                for pattern in network.patterns_of(own)
            ]
        )


def _number_of(line: Line) -> int:
    """From 1 up, and the same in every process."""
    return 1 + zlib.crc32(repr(line).encode()) // 4


def _interchanges(problem: ProblemData) -> Ints:
    """The stops of the study area, and those at or near which trips end, such as a remote transfer point."""
    service = problem.network.service
    ends = service.calls.stop[np.r_[service.first_call[:-1], service.first_call[1:] - 1]]
    transfers = problem.city.walks.transfers
    from_an_end = np.repeat(np.isin(np.arange(len(problem.km)), ends), np.diff(transfers.first))
    return np.r_[np.flatnonzero(problem.inside), ends, transfers.to[from_an_end]]
