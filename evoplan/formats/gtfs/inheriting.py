"""What the trips of a changed line take over from today's: access for wheelchairs, request stops."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import pandas as pd

from .rewriting import FeedText

_OF_VEHICLES = ("wheelchair_accessible", "bikes_allowed", "cars_allowed")
_OF_CALLS = ("pickup_type", "drop_off_type", "pickup_booking_rule_id", "drop_off_booking_rule_id")
_NOT_AVAILABLE = ("1", "1.0")
# A changed line has its own values in these.
_WRITTEN_ANEW = {"route_id", "service_id", "trip_id", "trip_headsign", "direction_id", "shape_id"}
_WRITTEN_ANEW |= {"arrival_time", "departure_time", "stop_id", "stop_sequence", "timepoint"}
_WRITTEN_ANEW |= {"shape_dist_traveled"}


class Inheritance:
    """Today's trips and stop times, from before any is taken out of a `feed`.

    Attributes:
        lost: The columns in which a line that was asked about has values that it cannot keep.
    """

    def __init__(self, feed: FeedText) -> None:
        self._trips = feed.tables["trips"]
        calls = feed.tables["stop_times"]
        self._calls = calls[
            ["trip_id", "stop_id", *(name for name in calls if name not in _WRITTEN_ANEW)]
        ]
        self._rows_of_trip = calls.groupby("trip_id", sort=False).indices
        self.lost: set[str] = set()

    def of_trips(self, trip_ids: Collection[str]) -> dict[str, str]:
        """The values that all these trips agree on, by column. A promise that some break is none."""
        trips = self._trips[self._trips["trip_id"].isin(trip_ids)]
        given = [name for name in trips if name not in _WRITTEN_ANEW and trips[name].any()]
        shared = [name for name in given if name in _OF_VEHICLES and trips[name].nunique() == 1]
        self.lost.update(set(given) - set(shared))
        return {name: trips[name].iloc[0] for name in shared}

    def of_calls(self, trip_ids: Collection[str], stop_ids: Sequence[str]) -> pd.DataFrame:
        """A row for each of these stops, with what these trips mostly have there if they serve it."""
        own_rows = (row for trip in trip_ids for row in self._rows_of_trip.get(trip, ()))
        calls = self._calls.iloc[sorted(own_rows)]
        given = [name for name in calls.columns[2:] if calls[name].any()]
        self.lost.update(set(given) - set(_OF_CALLS))
        rows = pd.DataFrame(index=pd.Index(stop_ids))
        for name in (name for name in given if name in _OF_CALLS):
            served = calls[~calls[name].isin(_NOT_AVAILABLE)] if name.endswith("_type") else calls
            counts = served.value_counts(["stop_id", name]).reset_index()
            usual = counts.drop_duplicates("stop_id").set_index("stop_id")[name]
            rows[name] = usual.reindex(rows.index).fillna("").to_numpy(object)
        return rows.reset_index(drop=True)
