"""The random choices that moves are made of: which line, which headway, which place."""

from __future__ import annotations

import bisect
import functools
import itertools
import math
from collections.abc import Collection, Sequence

import numpy as np
from numpy.random import Generator

from evoplan.compiled import kernel
from evoplan.model import Floats, Ints
from evoplan.transit import Edit, Line

from .context import SearchContext
from .districts import District

_PASSING_KM = 0.4
_GOALS = 32


class _Incidence:
    """Which lines have which members, such as zones or hops. `members` has those of each line."""

    def __init__(self, members: Sequence[Ints]) -> None:
        self.sizes = np.array(list(map(len, members)), np.int64)
        self._members = np.concatenate([np.zeros(0, np.int64), *members])

    def counts(self, members: Ints) -> Ints:
        """For each line, how many of these `members` it has."""
        return _counts(self._members, self.sizes, members)


@kernel
def _counts(members: Ints, sizes: Ints, wanted: Ints) -> Ints:
    counts = np.zeros(len(sizes), np.int64)
    if len(members) and len(wanted):
        is_wanted = np.zeros(max(members.max(), wanted.max()) + 1, np.bool_)
        is_wanted[wanted] = True
        first = 0
        for line, size in enumerate(sizes):
            for member in members[first : first + size]:
                counts[line] += is_wanted[member]
            first += size
    return counts


class Choices:
    """Draws from a network's lines and from the map.

    Args:
        context: The problem.
        rng: The source of all choices.
        district: The part of the network to choose from.

    Attributes:
        lines: The network to change.
        free: Those of its lines that are in the district, and not locked or drawn by hand.
    """

    def __init__(self, context: SearchContext, rng: Generator, district: District) -> None:
        self._problem = context.problem
        self._constraints = context.constraints
        self._rng = rng
        self._tours = context.tours
        self._paths = context.paths
        self._district = district
        self._new_headways = context.tuning.moves.new_headways
        self._hop_km = context.hop_km
        self._jobs = np.cumsum(context.problem.opportunities)
        self.aim(context.problem.weights)
        self.look_at([])

    def look_at(self, lines: Collection[Line]) -> None:
        """Make these `lines` the network to change."""
        self.lines = lines
        self.free = [
            line
            for line in lines
            if line.base not in self._problem.locked
            and line not in self._district.others
            and self._paths.can_redraw(line)
        ]
        self._is_protected = np.array(list(map(self._problem.is_protected, self.free)), bool)
        self._may_lose = list(itertools.compress(self.free, ~self._is_protected))
        for index in ("_zones", "_hops"):
            vars(self).pop(index, None)

    @functools.cached_property
    def _zones(self) -> _Incidence:
        return _Incidence([self._constraints.statistics(line).zone_numbers for line in self.free])

    @functools.cached_property
    def _hops(self) -> _Incidence:
        return _Incidence([self._constraints.statistics(line).hops for line in self.free])

    def aim(self, need: Floats) -> None:
        """Draw places towards the zones, by the `need` of each: how much it has to gain."""
        self._need = np.cumsum(need)
        self._own_need = np.cumsum(need * self._district.zones)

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
        zones = self._constraints.statistics(tour).zone_numbers
        shared = self._zones.counts(zones)
        likeness = shared / np.maximum(len(zones) + self._zones.sizes - shared, 1)
        if may_lose:
            likeness[self._is_protected] = 0
        likest = [self.free[place] for place in np.argsort(likeness)[-4:] if likeness[place]]
        return self.one_of([line for line in likest if line != tour][-3:] or self.free)

    def line_passing(self, stop: int, other_than: Line) -> Line | None:
        """Another line that passes near a `stop`, if there is one."""
        is_near = np.square(self._hop_km - self._problem.km[stop]).sum(axis=1) < _PASSING_KM**2
        passing = np.flatnonzero(self._hops.counts(np.flatnonzero(is_near)))
        near = [self.free[place] for place in passing if self.free[place] != other_than]
        return self.one_of(near) if near else None

    def line_over(self, hops: Ints, change: Edit) -> Line | None:
        """A line that drives many of some `hops` after a `change`, if any drives one."""
        counts = self._hops.counts(hops)
        driving = {self.free[place]: counts[place] for place in np.flatnonzero(counts)}
        for line in change.removed:
            driving.pop(line, None)
        for line in change.added:
            driving[line] = _Incidence([self._constraints.statistics(line).hops]).counts(hops)[0]
        chances = np.cumsum(np.array(list(driving.values()), float) ** 2)
        if not chances.any():
            return None
        return list(driving)[np.searchsorted(chances, self._rng.random() * chances[-1], "right")]

    def tour(self, line: Line) -> Line | None:
        """A `line` with its stops spelt out and an allowed headway, from a random end, if it is a tour."""
        tour: Line | None = line
        if line.keeps_trips and (tour := self._tours[line.base]):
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
        """The place of a zone of the district, drawn by need."""
        return self._zone(self._own_need)

    def goal(self, start: Floats, jobs_share: float = 0.5) -> Floats:
        """The place of a zone, drawn by opportunities in a `jobs_share` of cases, and else by need.

        If that can be found, it is within a line's length of `start`.
        """
        cumulated = self._jobs if self.happens(jobs_share) else self._need
        places = self._problem.zone_km[
            np.searchsorted(cumulated, self._rng.random(_GOALS) * cumulated[-1])
        ]
        is_near = np.square(places - start).sum(axis=1) < self._problem.parameters.max_length**2
        return places[is_near.argmax()]

    def _zone(self, cumulated: Floats) -> Floats:
        zone = np.searchsorted(cumulated, self._rng.random() * cumulated[-1])
        return self._problem.zone_km[zone]

    def place_near(self, point: Floats, km: float) -> Floats:
        """Somewhere about `km` from a `point`, and often towards people in need or towards jobs."""
        if self.happens(0.5):
            return point + self._rng.normal(0, km / 1.25, 2)
        towards = self.goal(point) - point
        return point + towards * min(1, km / (np.hypot(*towards) + 1e-9))

    def stretch(self, tour: Line) -> tuple[int, int]:
        """The first and the last place of a dozen stops or so, on a `tour`'s way out."""
        length = min(len(tour.out) - 1, 1 + int(self._rng.geometric(0.08)))
        first = int(self._rng.integers(len(tour.out) - length))
        return first, first + length
