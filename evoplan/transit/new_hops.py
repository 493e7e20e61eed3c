"""Hops that no bus drives today: which way they go, and how long they take.

A hop is the best way for a bus from one stop's kerb to the next one's. Without streets it is straight. It
takes some seconds for the stop, and then goes at the median pace of the hops of today that lie nearest.
"""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ..core.arrays import Floats, Ints
from ..core.errors import InputError
from ..core.geometry import flattened
from ..core.remembering import remembered
from ..formats.gtfs.packing import PlannedStreets
from ..formats.osm import StreetMap
from ..streets.bus_streets import BusStreets, Kerb
from ..streets.walking import DETOUR
from .new_stops import StopList

STOP_SECONDS = 15  # that a bus loses by calling
ON_THE_STREET_KM = 0.1
_FARTHEST_KM = 10.0  # of a new stop from today's, if there are no streets
_ONE_WAY_SHARE = 0.5  # the length of the mean of a stop's headings, if it is served one way
_LONGEST_DETOUR = (3.0, 2.0)  # times the straight line, and km more
_NEIGHBOURS = 24


class Course(NamedTuple):
    """The `points` of a hop, as (longitude, latitude), and its length in `km`."""

    points: Floats
    km: float


class NewHops:
    """Finds the course of any hop between some `stops`. Today's are the rows of `hops`.

    Attributes:
        source: Of the streets, which are read when first needed. Without it, hops are straight.
        street_map: Those, if they have been read already.
    """

    def __init__(self, stops: StopList, hops: Ints) -> None:
        self._stops = stops
        self._hops = hops
        self._centre = stops.all.positions[np.unique(hops)].middle()
        self.source: PlannedStreets | None = None
        self.street_map: StreetMap | None = None

    @functools.cached_property
    def streets(self) -> BusStreets | None:
        """Where buses can drive, if that is known."""
        return BusStreets(self.street_map or self.source.read()) if self.source else None

    def km_of(self, points: Floats) -> Floats:
        """Some `points` in degrees, on a plane."""
        return flattened(np.reshape(points, (-1, 2)), self._centre)

    def point(self, stop: int) -> Floats:
        """Where a `stop` is, in degrees."""
        if new := self._stops.new_stop(stop):
            return np.array([new.lon, new.lat])
        return self._todays_points[stop]

    def straight_km(self, here: int, there: int) -> float:
        """The distance between the stops `here` and `there`."""
        return float(
            np.hypot(*np.subtract(*self.km_of(np.array([self.point(here), self.point(there)]))))
        )

    @functools.cached_property
    def _todays_points(self) -> Floats:
        return self._stops.all.positions.xy[: self._stops.count_today]

    @functools.cached_property
    def _ends(self) -> Floats:
        """[hop of today, its start or its end, x or y]."""
        return self.km_of(self._todays_points)[self._hops]

    @functools.cached_property
    def _headings(self) -> Floats:
        """Of the buses at each stop of today. NaN where they go both ways."""
        steps = self._ends[:, 1] - self._ends[:, 0]
        steps /= np.maximum(np.hypot(*steps.T), 1e-9)[:, None]
        sums = np.zeros((self._stops.count_today, 2))
        np.add.at(sums, self._hops.ravel(), np.repeat(steps, 2, axis=0))
        counts = np.bincount(self._hops.ravel(), minlength=len(sums))
        is_one_way = np.hypot(*sums.T) > _ONE_WAY_SHARE * counts
        return np.where(is_one_way, np.degrees(np.arctan2(*sums.T)), np.nan)

    def heading(self, stop: int) -> float | None:
        """The way that buses go at a `stop`, unless it is served both ways."""
        if new := self._stops.new_stop(stop):
            return new.heading
        return None if np.isnan(heading := self._headings[stop]) else float(heading)

    @remembered(50_000)
    def kerbs(self, stop: int) -> list[Kerb]:
        """Where a bus can call at a `stop`. There must be streets."""
        assert self.streets is not None
        find = functools.partial(self.streets.kerbs_of_a_stop, self.point(stop).tolist())
        kerbs = find(self.heading(stop), ON_THE_STREET_KM)
        return kerbs if kerbs or self._stops.new_stop(stop) else find(None, ON_THE_STREET_KM)

    @remembered(50_000)
    def course(self, here: int, there: int) -> Course:
        """That of the hop from `here` to `there`. Raises an InputError if no bus could drive it."""
        ends = np.array([self.point(here), self.point(there)])
        straight = self.straight_km(here, there)
        for stop in (here, there):
            self._require_on_the_map(stop)
        # Today's lines may run on beyond the map.
        if self.streets is None or not (self.kerbs(here) and self.kerbs(there)):
            return Course(ends, DETOUR * straight)
        drive = self.streets.best_drive(self.kerbs(here), self.kerbs(there))
        if drive and (km := self.streets.km_of(drive)) <= np.dot(_LONGEST_DETOUR, (straight, 1)):
            return Course(self.streets.points_of(drive), km)
        names = self._stops.names
        problem = f"The shortest way round is {km:.1f} km" if drive else "There is no way round"
        raise InputError(
            f"a bus cannot drive from {names[here]!r} to {names[there]!r}, which are {straight:.1f} km "
            f"apart: a one-way street, a banned turn or a gap in the streets is in its way. {problem}. "
            "Choose other stops."
        )

    def _require_on_the_map(self, stop: int) -> None:
        if (new := self._stops.new_stop(stop)) is None:
            return
        where = f"the stop {new.name or new.id!r}, at lon {new.lon:g} and lat {new.lat:g}, is"
        if self.streets is None:
            if self._middles.query(self.km_of(self.point(stop)))[0] > _FARTHEST_KM:
                raise InputError(
                    f"{where} off the map: no bus runs within {_FARTHEST_KM:g} km. Check its position."
                )
        elif not self.streets.kerbs_within((new.lon, new.lat), ON_THE_STREET_KM):
            raise InputError(
                f"{where} off the map: no street for buses is within {1000 * ON_THE_STREET_KM:g} m. Move it."
            )
        elif not self.kerbs(stop):
            raise InputError(f"{where} against a one-way street. Move it, or change its heading.")

    @functools.cached_property
    def _middles(self) -> KDTree:
        return KDTree(self._ends.mean(axis=1))

    def paces(self, todays: Mapping[tuple[int, int], int]) -> Floats:
        """The seconds a km of each hop of today, without its stop, if those take the seconds of `todays`."""
        seconds = np.array([todays[here, there] for here, there in self._hops.tolist()], float)
        # Taking those as straight errs on the slow side, so a new street never wins by its estimate.
        km = np.hypot(*(self._ends[:, 1] - self._ends[:, 0]).T)
        return np.maximum(seconds - STOP_SECONDS, seconds / 2) / np.maximum(km, 0.05)

    def seconds(self, here: int, there: int, paces: Floats) -> int:
        """The estimate for the hop from `here` to `there`, where today's have these `paces`."""
        points, km = self.course(here, there)
        along = self.km_of(np.array([points[0], points[[0, -1]].mean(axis=0), points[-1]]))
        _, nearest = self._middles.query(along, min(_NEIGHBOURS, len(paces)))
        return STOP_SECONDS + round(km * float(np.median(paces[nearest])))
