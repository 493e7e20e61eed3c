"""A quick estimate of a plan's access, for a search to judge its moves by."""

from __future__ import annotations

from collections.abc import Iterable

from ..access.sampled import SampledRouter, joined
from ..access.sampled_kernels import Patterns
from ..transit import Line, Pattern, running_seconds
from .problem import ProblemData

_REMEMBERED = 20_000


class Surrogate(SampledRouter):
    """The sampled router for the plans of one `problem`. It knows headways, and not which bus meets which."""

    def __init__(self, problem: ProblemData) -> None:
        within = problem.parameters.within
        super().__init__(problem.city, problem.km, problem.zone_km, within, problem.opportunities)
        self._network = problem.network
        self._by_line: dict[Line, Patterns] = {}
        self._unchanging = self._other_modes()

    def patterns(self, plan: Iterable[Line]) -> Patterns:
        """The lines of a `plan`, with all the service that no plan changes."""
        return joined([self._unchanging, *map(self._patterns_of, plan)])

    def _patterns_of(self, line: Line) -> Patterns:
        if line not in self._by_line:
            if len(self._by_line) > _REMEMBERED:
                self._by_line.clear()
            self._by_line[line] = joined(self._directions(line))
        return self._by_line[line]

    def _directions(self, line: Line) -> list[Patterns]:
        if line.keeps_trips:
            return [self._as_today(own, line.base) for own in self._network.patterns_behind(line)]
        timed = zip(line.directions, running_seconds(self._network, line), strict=True)
        return [self.pattern(stops, seconds, line.headway, line.base) for stops, seconds in timed]

    def _as_today(self, pattern: Pattern, name: int) -> Patterns:
        headway = self._network.period.seconds * pattern.seconds[-1] / 3600 / pattern.driven
        return self.pattern(pattern.stops, pattern.seconds, headway, name)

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
