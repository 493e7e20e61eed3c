"""A plan's riders against today's: as tables, and as a range."""

from __future__ import annotations

import functools
import math

import numpy as np
import pandas as pd

from ...access import Zones
from ...core.arrays import Floats
from ...transit import Service
from ...transit.numbering import LineNumbers
from ...transit.scope import bus_routes, is_days_bus
from . import loads
from .model import RiderModel, Ridership
from .touched import CHANGES, counted_by_stop, same_routes, same_stops, stop_changes

# Published elasticities run from about half to twice the usual.
_WEAKER = 0.5
_STRONGER = 1.0
_MAY_STAY = 0.25  # of the boardings that are lost
_PATH_DOUBT = 0.5  # of the boardings that come from changing buses more or less often
_USUAL_ERROR = 0.45  # on a line without counts, where it cannot be measured
_NOTICEABLE_MINUTES = 5
_PEAK_HOURS = 3
_LEAST_TRIPS = 1e-4
_MISFITS = 20


class Forecast:
    """What becomes of a `model`'s riders on a planned `service`. Without one, nothing changes.

    Args:
        model: Today's riders.
        service: The plan's timetable for the same day.
        groups: Into how many groups the lines are put, to measure the error on those that are hidden.

    Attributes:
        today: The fitted trips.
        planned: Those under the plan, with new riders.
        hidden_error: As `RiderModel.error_on_hidden_lines` gives it.
    """

    def __init__(self, model: RiderModel, service: Service | None, groups: int) -> None:
        self._model = model
        self.today = model.today
        self.planned = model.today if service is None else model.forecast(service)
        self.hidden_error = model.error_on_hidden_lines(groups)
        self._error = _USUAL_ERROR if self.hidden_error is None else self.hidden_error
        self._same_people = Ridership(self.planned.service, self.planned.journeys, self.today.trips)
        self._counted = counted_by_stop(model.counts, self.today.service)

    @property
    def has_counted_stops(self) -> bool:
        """Whether the counts are by stop. If not, a stop's boardings are the fitted ones."""
        return self._counted is not None

    @functools.cached_property
    def _new_by_line(self) -> Floats:
        """The boardings of those who take up the bus, less those who give it up."""
        buses = bus_routes(self.planned.service).index
        return (self.planned.by_route - self._same_people.by_route)[buses]

    def _spread(self, of_gains: float, of_losses: float) -> float:
        """The boardings by which the plan's may be off, if so much `of_gains` and `of_losses` is in doubt.

        Three doubts are taken as independent: how strongly riders respond; whose trips those are, which is as
        unsure as a line without counts; and where they change buses.
        """
        new = self._new_by_line
        return math.hypot(
            of_gains * new[new > 0].sum(),
            of_losses * new[new < 0].sum(),
            self._error * np.linalg.norm(new),
            _PATH_DOUBT * (self._same_people.boardings - self.today.boardings),
        )

    @property
    def low(self) -> float:
        """The fewest boardings that are likely under the plan."""
        return max(self.planned.boardings - self._spread(_WEAKER, _STRONGER), 0.0)

    @property
    def high(self) -> float:
        """The most.

        Losses err on one side. Trips start close to today's stops, so another stop seems farther than it
        is for most people; and some who have no other way to travel will stay.
        """
        without_a_journey = max(1 - self._same_people.made.sum() / self.today.made.sum(), 0)
        lost = without_a_journey * self.today.boardings - self._new_by_line.clip(max=0).sum()
        return float(self.planned.boardings + self._spread(_STRONGER, _WEAKER) + _MAY_STAY * lost)

    # Step 1: who is touched.

    @functools.cached_property
    def stops(self) -> pd.DataFrame:
        """A row for each stop that has buses or counts today. Only `fitted` and `planned` are modelled."""
        service = self.today.service
        theirs = same_stops(service, self.planned.service)
        table = service.stops[["id", "name", "lon", "lat"]].rename(columns={"id": "stop"})
        table["counted"] = np.nan if self._counted is None else self._counted
        table["fitted"] = self.today.by_stop
        table["planned"] = np.bincount(theirs + 1, self.planned.by_stop, len(table) + 1)[1:]
        table = table.join(stop_changes(service, self.planned.service))
        return (
            table[table["buses"] > 0]
            .rename(columns={"is_stranded": "stranded"})
            .reset_index(drop=True)
        )

    @property
    def _at_stops(self) -> pd.Series:
        return self.stops["counted" if self.has_counted_stops else "fitted"]

    @property
    def stranded(self) -> float:
        """Today's boardings at stops that have no served stop within 400 m under the plan."""
        return float(self._at_stops[self.stops["stranded"]].sum())

    def touched(self) -> pd.DataFrame:
        """Today's stops and their boardings, by what the plan does to them."""
        by_change = (
            self._at_stops.groupby(self.stops["change"])
            .agg(["size", "sum"])
            .reindex(CHANGES)
            .fillna(0)
        )
        table = pd.DataFrame({"a stop that": CHANGES, "stops": by_change["size"].to_numpy(int)})
        table[f"{self._at_stops.name} boardings"] = by_change["sum"].to_numpy().round()
        table["share (%)"] = (100 * by_change["sum"] / by_change["sum"].sum()).to_numpy().round(1)
        return table

    # Step 2: today's trips.

    @functools.cached_property
    def lines(self) -> pd.DataFrame:
        """A row for each bus line. `counted` is NaN without a count, and `low` and `high` are a new line's."""
        today, plan = self.today.service, self.planned.service
        counts = self._model.counts
        table = _running_lines(today)
        table["counted"] = counts.by_route(today)[table.index] if counts.has_lines else np.nan
        table["fitted"] = self.today.by_route[table.index]
        theirs = _running_lines(plan)
        theirs["planned"] = self.planned.by_route[theirs.index]
        ours = same_routes(today, plan)[theirs.index]
        kept = theirs.groupby(ours)[["planned", "trips"]].sum().reindex(table.index).fillna(0)
        table = table.assign(planned=kept["planned"], planned_trips=kept["trips"].astype(int))
        new = theirs[~np.isin(ours, table.index)]
        new = new.assign(planned_trips=new["trips"], trips=0, fitted=0.0)
        new = new.assign(
            low=new["planned"] * max(1 - self._error, 0), high=new["planned"] * (1 + self._error)
        )
        columns = [
            "line",
            "counted",
            "fitted",
            "planned",
            "low",
            "high",
            "trips",
            "planned_trips",
            "route_id",
        ]
        return pd.concat([table, new], ignore_index=True)[columns]

    @property
    def fit_error(self) -> float:
        """As `RiderModel.fit_error`."""
        return self._model.fit_error

    def misfits(self) -> pd.DataFrame:
        """The counts that the fitted trips miss by most."""
        service = self.today.service
        targets = self._model.targets
        counts = targets.table.assign(fitted=targets.seen @ self.today.trips)
        counts = counts.loc[(counts["fitted"] - counts["count"]).abs().nlargest(_MISFITS).index]
        labels = service.routes["id"].map(LineNumbers(bus_routes(service)).labels)
        columns = {
            "count of": counts["kind"],
            "on line": counts["route"].map(labels).fillna("all"),
            "at stop": counts["stop"]
            .map(service.stops["id"] + " " + service.stops["name"])
            .fillna("all"),
            "counted": counts["count"],
            "fitted": counts["fitted"],
        }
        return pd.DataFrame(columns).reset_index(drop=True)

    def peak_trips(self, zones: Zones) -> pd.DataFrame:
        """The fitted trips between some `zones` in an hour of the busiest three: from, to and demand."""
        seed = self._model.seed
        hours = seed.wishes.hours // 3600
        first = np.convolve(np.bincount(hours, self.today.made), np.ones(_PEAK_HOURS))[
            _PEAK_HOURS - 1 :
        ].argmax()
        is_peak = (first <= hours) & (hours < first + _PEAK_HOURS)
        ids = np.array(zones.ids, object)[seed.places.zones]
        trips = pd.DataFrame(
            {"from": ids[seed.wishes.origins], "to": ids[seed.wishes.destinations]}
        )
        trips = trips.assign(demand=self.today.made / _PEAK_HOURS)[is_peak]
        trips = trips.groupby(["from", "to"], as_index=False)["demand"].sum()
        return trips[trips["demand"] >= _LEAST_TRIPS].round(4).reset_index(drop=True)

    # Step 3: those trips on the plan.

    def journeys(self) -> pd.DataFrame:
        """How today's trips fare, before anyone takes up the bus or gives it up."""
        before, after = self.today.journeys, self.planned.journeys
        people = np.isfinite(before.minutes) * self.today.trips[:, None] / before.minutes.shape[1]
        staying = people * np.isfinite(after.minutes)
        longer = np.nan_to_num(after.minutes - before.minutes)
        # A rider fits their day to the timetable, so it is a trip's mean over its hour that counts.
        by_trip = (staying * longer).sum(axis=1) / np.maximum(staying.sum(axis=1), 1e-300)

        def means(today: np.ndarray, planned: np.ndarray) -> list[float]:
            return [
                (staying * np.nan_to_num(own)).sum() / (staying.sum() or np.nan)
                for own in (today, planned)
            ]

        def among(is_so: np.ndarray) -> list[float]:
            return [np.nan, staying.sum(axis=1)[is_so].sum()]

        rows = {
            "trips": [people.sum(), staying.sum()],
            "mean minutes, door to door": means(before.minutes, after.minutes),
            "changes of bus in 100 trips": means(100 * (before.rides - 1), 100 * (after.rides - 1)),
            "trips that are 5 minutes quicker": among(by_trip <= -_NOTICEABLE_MINUTES),
            "trips that are 5 minutes slower": among(by_trip >= _NOTICEABLE_MINUTES),
            "trips that have no journey": [np.nan, people.sum() - staying.sum()],
        }
        return pd.DataFrame.from_dict(rows, "index", columns=["today", "plan"]).reset_index(
            names="figure"
        )

    def loads(self, capacity: float) -> pd.DataFrame:
        """As `loads.side_by_side`, for buses with this `capacity`."""
        return loads.side_by_side(
            *(loads.stretch_loads(own, capacity) for own in (self.today, self.planned))
        )


def _running_lines(service: Service) -> pd.DataFrame:
    """The bus lines that have trips, indexed by their rows."""
    routes = bus_routes(service)
    trips = service.runs["route"][is_days_bus(service)].value_counts().sort_index()
    ids = routes["id"][trips.index]
    return pd.DataFrame(
        {"line": ids.map(LineNumbers(routes).labels), "route_id": ids, "trips": trips}
    )
