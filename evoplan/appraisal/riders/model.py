"""Today's trips, fitted to counts, and what becomes of them on another timetable.

New riders pivot from today's: each trip grows by the same share for each minute that it feels shorter. That
share is not fitted, since a fit across routes overstates it (Berrebi, Joshi and Watkins, arXiv 2002.02493). It
is the one that gives the elasticities to frequency of TCRP Report 95, at every headway:

    buses an hour     1 to 2    2 to 4    4 to 6    6 to 12
    published         1.0       0.5       0.3       0.2
    here              1.02      0.51      0.29      0.17
"""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import expit

from ...access import Rules, StreetMap, Walks, Zones
from ...access.itineraries import DEPARTURES, Itineraries, itineraries
from ...access.walks import walks_among
from ...core.arrays import Flags, Floats
from ...core.errors import InputError
from ...core.remembering import remembered
from ...streets.walking import DETOUR
from ...transit import Counts, Service
from ...transit.scope import bus_routes
from .fitting import Fitter
from .seed import seed_of
from .targets import calls_in_counted_hours, routes_of_calls, targets_of
from .touched import counted_by_stop

RESPONSE = 0.047  # to a minute of waiting or walking
_RIDING_WEIGHT = 0.5
_CHANGE_MINUTES = 5.0
_RULES = Rules(max_trip=100)
_WALKING_BLUR_MINUTES = 5.0


@dataclass(frozen=True, eq=False)
class Ridership:
    """Some `trips` of the sample, on the `journeys` that they have on a `service`.

    Boardings are those at the calls that `is_seen` marks, or else at all.
    """

    service: Service
    journeys: Itineraries
    trips: Floats
    is_seen: Flags | bool = True

    @functools.cached_property
    def made(self) -> Floats:
        """How many of each trip have a journey."""
        return self.trips * np.isfinite(self.journeys.minutes).mean(axis=1)

    @functools.cached_property
    def rides(self) -> Floats:
        """The people on each ride of the `journeys`."""
        return self.trips[self.journeys.travellers] / DEPARTURES

    @functools.cached_property
    def ons(self) -> Floats:
        """The people who get on at each call."""
        return np.bincount(self.journeys.on, self.rides, len(self.service.calls.stop)).astype(float)

    @functools.cached_property
    def loads(self) -> Floats:
        """Those who are aboard as it leaves."""
        offs = np.bincount(self.journeys.off, self.rides, len(self.ons))
        return np.maximum(np.cumsum(self.ons - offs), 0).round(6)

    @functools.cached_property
    def by_route(self) -> Floats:
        """The boardings of each route."""
        return np.bincount(
            routes_of_calls(self.service), self.ons * self.is_seen, len(self.service.routes)
        ).astype(float)

    @functools.cached_property
    def by_stop(self) -> Floats:
        """The boardings of the first feed's buses at each stop."""
        service = self.service
        is_bus = np.isin(routes_of_calls(service), bus_routes(service).index)
        ons = self.ons * is_bus * self.is_seen
        return np.bincount(service.calls.stop, ons, len(service.stops)).astype(float)

    @property
    def boardings(self) -> float:
        """Of all the first feed's buses."""
        return float(self.by_route[bus_routes(self.service).index].sum())


class RiderModel:
    """The riders of one day.

    Args:
        service: Today's.
        zones: With their residents.
        streets: Without them, a walk is 1.3 times the straight line.
        counts: Of that day.
        opportunities: The zones' column that people travel to.
        matrix: [from, to]: the user's trips between the zones, as a seed in place of a gravity model.

    Attributes:
        today: The fitted trips.

    Raises:
        InputError: If no trip could be one of those counted.
    """

    def __init__(
        self,
        service: Service,
        zones: Zones,
        streets: StreetMap | None,
        counts: Counts,
        opportunities: str = "population",
        matrix: sparse.csr_array | None = None,
    ) -> None:
        self.counts = counts
        self.seed = seed_of(service, zones, opportunities, matrix)
        self._streets = streets
        walks = walks_among(service, self.seed.places.positions, streets, _RULES)
        self._last_walks = service.stops, walks
        journeys = self._journeys(service, walks)
        self._felt_today = felt_minutes(journeys)
        self.targets = targets_of(counts, service, journeys)
        if not self.targets.table["count"] @ self.targets.seen.sum(axis=1):
            raise InputError(
                "No journey between the zones uses a stop or a line that has boardings. Check that the "
                "zones, the counts and the feed are of one area."
            )
        self._is_counted = calls_in_counted_hours(self.targets, service)
        self._fitter = Fitter(self.seed, self._appeal(journeys))
        self.today = Ridership(service, journeys, self._fitter.fitted(self.targets))

    def _journeys(self, service: Service, walks: Walks) -> Itineraries:
        return itineraries(service, walks, _RULES, self.seed.places.km, self.seed.wishes)

    def _appeal(self, journeys: Itineraries) -> Floats:
        """How likely a trip is to go by bus: less so the longer that feels, or if walking is quicker."""
        if self.seed.is_the_users:  # a matrix has the effect of distance in it already
            return np.exp(
                -RESPONSE * (self._felt_today - _RIDING_WEIGHT * journeys.riding.mean(axis=1))
            )
        walking = 60 * DETOUR * self.seed.km / _RULES.walk_speed
        quickest = np.nan_to_num(journeys.minutes, nan=_RULES.max_trip).min(axis=1)
        beats_walking = expit((walking - quickest) / _WALKING_BLUR_MINUTES)
        return np.exp(-RESPONSE * self._felt_today) * beats_walking

    def forecast(self, service: Service) -> Ridership:
        """The trips on another `service`, which may have other stops."""
        stops, walks = self._last_walks
        if service.stops is not stops:
            walks = walks_among(service, self.seed.places.positions, self._streets, _RULES)
            self._last_walks = service.stops, walks
        journeys = self._journeys(service, walks)
        saved = self._felt_today - felt_minutes(journeys)
        return Ridership(service, journeys, self.today.trips * np.exp(RESPONSE * saved))

    @property
    def fit_error(self) -> float:
        """The absolute errors over the total, in the counted hours: by line, or else by stop."""
        service = self.today.service
        seen = Ridership(service, self.today.journeys, self.today.trips, self._is_counted)
        if self.counts.has_lines:
            counted = self.counts.by_route(service)
            fitted = seen.by_route
        else:
            counted = np.asarray(counted_by_stop(self.counts, service))
            fitted = seen.by_stop
        return float(np.nansum(np.abs(fitted - counted)) / np.nansum(counted))

    @remembered(4)
    def error_on_hidden_lines(self, most_groups: int) -> float | None:
        """How far off a line without counts is: the absolute errors over the total, when each is hidden.

        With more lines than the `most_groups`, several are hidden at a time. None if there are too few.
        """
        service = self.today.service
        counted = self.counts.by_route(service)
        lines = np.flatnonzero(counted > 0)
        if not self.counts.has_lines or len(lines) < 3:
            return None
        lines = lines[np.argsort(counted[lines], kind="stable")]
        errors = 0.0
        for group in range(min(most_groups, len(lines))):
            hidden = lines[group::most_groups]
            trips = self._fitter.fitted(
                self.targets.only(~self.targets.table["route"].isin(hidden).to_numpy())
            )
            guessed = Ridership(service, self.today.journeys, trips, self._is_counted).by_route
            errors += np.abs(guessed - counted)[hidden].sum()
        return float(errors / counted[lines].sum())


def felt_minutes(journeys: Itineraries) -> Floats:
    """How long each traveller's `journeys` feel, in minutes of waiting. To have none is like the longest."""
    changes = np.maximum(journeys.rides - 1, 0)
    felt = journeys.minutes - (1 - _RIDING_WEIGHT) * journeys.riding + _CHANGE_MINUTES * changes
    return np.nan_to_num(felt, nan=_RULES.max_trip).mean(axis=1)
