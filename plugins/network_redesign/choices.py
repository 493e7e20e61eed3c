"""The random choices that moves are made of: which line, which headway, which place."""

from __future__ import annotations

import bisect
import math
from collections.abc import Collection, Sequence

import numpy as np
from numpy.random import Generator

from evoplan.model import Floats
from evoplan.transit import Line

from .context import SearchContext


class Choices:
    """Draws from a network's lines and from the map.

    Args:
        context: The problem.
        rng: The source of all choices.

    Attributes:
        lines: The network to change.
        free: Those of its lines that are not locked.
    """

    def __init__(self, context: SearchContext, rng: Generator) -> None:
        self._problem = context.problem
        self._constraints = context.constraints
        self._rng = rng
        self._new_headways = context.tuning.moves.new_headways
        self._jobs = np.cumsum(context.problem.opportunities)
        self.aim(context.problem.weights)
        self.look_at([])

    def look_at(self, lines: Collection[Line]) -> None:
        """Make these `lines` the network to change."""
        self.lines = lines
        self.free = [line for line in lines if line.base not in self._problem.locked]
        self._may_lose = [line for line in self.free if not self._problem.is_protected(line)]

    def aim(self, need: Floats) -> None:
        """Draw places towards the zones, by the `need` of each: how much it has to gain."""
        self._need = np.cumsum(need)

    def happens(self, chance: float) -> bool:
        """True with this `chance`."""
        return self._rng.random() < chance

    # Lines.

    def one_of(self, lines: Sequence[Line]) -> Line:
        """Any of these `lines`."""
        return lines[int(self._rng.integers(len(lines)))]

    def line(self, *, may_lose: bool = False) -> Line:
        """A line that is not locked. With `may_lose`, if possible one that may lose stops or buses."""
        return self.one_of(self._may_lose if may_lose and self._may_lose else self.free)

    def line_like(self, tour: Line, *, may_lose: bool) -> Line:
        """One of the few other lines that cover most nearly the same zones as a `tour`."""
        zones = self._constraints.statistics(tour).zones

        def likeness(line: Line) -> float:
            own = self._constraints.statistics(line).zones
            shared = len(zones & own)
            return shared / (len(zones) + len(own) - shared or 1)

        others = [line for line in (self._may_lose if may_lose else self.free) if line != tour]
        return self.one_of(sorted(others, key=likeness)[-3:] or self.free)

    def line_passing(self, stop: int, other_than: Line) -> Line | None:
        """Another line that passes near a `stop`, if there is one."""
        zones = self._problem.zones_near[stop]
        near = [
            line
            for line in self.free
            if line != other_than and not zones.isdisjoint(self._constraints.statistics(line).zones)
        ]
        return self.one_of(near) if near else None

    def tour(self, line: Line) -> Line | None:
        """A `line` with its stops spelt out and an allowed headway, from a random end, if it is a tour."""
        tour: Line | None = line
        if line.keeps_trips and (tour := self._problem.tours[line.base]):
            today = self._problem.headway_today(line.base)
            is_protected = self._problem.is_protected(line)
            tour = tour._replace(
                headway=self._at_most(today) if is_protected else self._nearest(today)
            )
        return tour.flipped() if tour and self.happens(0.5) else tour

    def two_way_tour(self, line: Line) -> Line | None:
        """As `tour`, but None for a `line` that is a loop."""
        tour = self.tour(line)
        return tour if tour and tour.back else None

    # Headways.

    def _nearest(self, seconds: float) -> int:
        return min(self._problem.headways, key=lambda headway: abs(math.log(headway / seconds)))

    def _at_most(self, seconds: float) -> int:
        headways = self._problem.headways
        return headways[max(0, bisect.bisect(headways, seconds + 1e-6) - 1)]

    def new_headway(self) -> int:
        """An allowed headway for a new line, in seconds."""
        return self._nearest(math.exp(self._rng.uniform(*np.log(self._new_headways))))

    def stepped(self, tour: Line, steps: int) -> Line:
        """A `tour` with a headway that is some `steps` longer, among those allowed."""
        headways = self._problem.headways
        place = headways.index(self._nearest(tour.headway)) + steps
        return tour._replace(headway=headways[min(max(place, 0), len(headways) - 1)])

    # Places.

    def home(self) -> Floats:
        """The place of a zone, drawn by need."""
        return self._zone(self._need)

    def goal(self, jobs_share: float = 0.5) -> Floats:
        """The place of a zone, drawn by opportunities in a `jobs_share` of cases, and else by need."""
        return self._zone(self._jobs if self.happens(jobs_share) else self._need)

    def _zone(self, cumulated: Floats) -> Floats:
        zone = np.searchsorted(cumulated, self._rng.random() * cumulated[-1])
        return self._problem.zone_km[zone]

    def place_near(self, point: Floats, km: float) -> Floats:
        """Somewhere about `km` from a `point`, and often towards people in need or towards jobs."""
        if self.happens(0.5):
            return point + self._rng.normal(0, km / 1.25, 2)
        towards = self.goal() - point
        return point + towards * min(1, km / (np.hypot(*towards) + 1e-9))

    def stretch(self, tour: Line) -> tuple[int, int]:
        """The first and the last place of a dozen stops or so, on a `tour`'s way out."""
        length = min(len(tour.out) - 1, 1 + int(self._rng.geometric(0.08)))
        first = int(self._rng.integers(len(tour.out) - length))
        return first, first + length
