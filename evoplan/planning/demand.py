"""Trips between zones: the user's own, or those of a gravity model.

The gravity model is Wilson's (1967), doubly constrained. The trips from i to j are

    a[i] × b[j] × exp(-β × km[i, j])

where a and b are balanced in turn (Furness 1965) until every zone sends and receives what it should.
β is then set so that the mean trip has a stated length.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import optimize, sparse

from ..access import Zones
from ..core.arrays import Floats
from ..core.errors import InputError, listing
from ..core.geometry import Positions
from ..formats.schema import Source
from ..formats.trips import read_trips, trip_table
from ..streets.walking import DETOUR
from .places import merged, nearest

TRIPS_A_RESIDENT = 0.15  # by car or bus, in the peak hour

_MOST_GRAVITY_ZONES = 1000
_USUAL_TRIP_KM = 5.0
_TOLERANCE = 1e-5  # of each margin
_MOST_BALANCINGS = 5000
_STEEPEST = 15.0  # β × the mean trip that there would be if distance did not matter


@dataclass(frozen=True, eq=False)
class Demand:
    """Person trips in the peak hour.

    Attributes:
        positions: Of the zones.
        trips: By [from, to].
        is_synthetic: Whether they come from the gravity model, and not from the user.
        about: A sentence on where they come from.
    """

    positions: Positions
    trips: sparse.csr_array
    is_synthetic: bool
    about: str

    @property
    def ends(self) -> Floats:
        """The trips that start or end in each zone."""
        return self.trips.sum(axis=0) + self.trips.sum(axis=1)

    def centres(self, most: int) -> Positions:
        """The centres of at `most` so many larger zones, into which those with trips can be merged."""
        has_trips = self.ends > 0
        return merged(self.positions[has_trips], self.ends[has_trips], most).centres

    def between(self, places: Positions, ids: Sequence[str]) -> pd.DataFrame:
        """The trips when each zone is moved to the nearest of some places.

        Args:
            places: Such as stops, or the centres of larger zones.
            ids: Of those.

        Returns:
            The columns from, to and demand. Trips that stay at one place are included.
        """
        zones = np.arange(len(self.positions))
        rows = nearest(self.positions, places).rows
        moving = sparse.csr_array((np.ones(len(zones)), (rows, zones)), (len(ids), len(zones)))
        trips = (moving @ self.trips @ moving.T).tocoo()
        names = np.array(ids, dtype=object)
        order = np.lexsort((trips.col, trips.row))
        table = pd.DataFrame({"from": names[trips.row], "to": names[trips.col]})
        table["demand"] = [float(f"{amount:.6g}") for amount in trips.data]
        return table.iloc[order].reset_index(drop=True)


def read_demand(source: Source, zones: Zones) -> Demand:
    """The user's matrix in `source`, whose ids are those of the `zones`.

    Raises:
        InputError: If it names other zones, or has no trips.
    """
    read = read_trips(source, trip_table(""), nodes=set(zones.ids))
    ids = pd.Index(zones.ids)
    if unknown := [zone for zone in read.zones if zone not in ids]:
        raise InputError(
            f"{source}: {len(unknown):,} of its {len(read.zones):,} zones are not in "
            f"{zones.places.source}: {listing(map(repr, unknown), 6)}. The ids there are "
            f"{listing(map(repr, zones.ids), 3)}. Use the same ids in both, in a column `id`."
        )
    pairs = read.pairs
    if not (pairs["from"] != pairs["to"]).any():
        raise InputError(f"{source}: there are no trips between zones. Check the file.")
    cells = (ids.get_indexer(pairs["from"]), ids.get_indexer(pairs["to"]))
    trips = sparse.csr_array((pairs["demand"].to_numpy(float), cells), (len(ids), len(ids)))
    about = (
        f"{trips.sum():,.0f} trips from {source.path.name}, taken as person trips in the peak hour."
    )
    return Demand(zones.positions, trips, is_synthetic=False, about=about)


def synthetic_demand(zones: Zones, opportunities: str, mean_km: float | None) -> Demand:
    """Trips from where residents live to the `opportunities`, which are a column of the `zones`.

    `mean_km` is the mean trip. The default is 5 km, or less in a small town.
    """
    residents = zones.column("population")
    attractions = zones.column(opportunities)
    sizes = residents / residents.sum() + attractions / attractions.sum()
    centres, rows = merged(zones.positions, sizes, _MOST_GRAVITY_ZONES)
    sent = TRIPS_A_RESIDENT * np.bincount(rows, residents).astype(float)
    received = np.bincount(rows, attractions).astype(float)
    km = DETOUR * centres.distances(centres)
    if len(km) < 2:
        raise InputError(
            f"{zones.places.source}: there is one zone, so no trips. Give a finer layer."
        )
    # A trip within a zone is half as long as one to its nearest neighbour.
    np.fill_diagonal(km, np.partition(km, 1, axis=1)[:, 1] / 2)
    if mean_km is None:
        mean_km = round(min(_USUAL_TRIP_KM, 0.85 * _mean_by_chance(sent, received, km)), 1)
    trips = gravity(sent, received, km, mean_km)
    about = (
        f"The trips are synthetic, not observed: {trips.sum():,.0f} in the peak hour "
        f"({TRIPS_A_RESIDENT} for each resident), sent from homes to {opportunities} by a gravity model "
        f"with a mean trip of {mean_km:g} km. Give your own with --trips, or another mean with --trip-length."
    )
    return Demand(centres, sparse.csr_array(trips), is_synthetic=True, about=about)


def gravity(sent: Floats, received: Floats, km: Floats, mean_km: float) -> Floats:
    """Fit a doubly constrained gravity model.

    Args:
        sent: The trips that start in each zone.
        received: What attracts trips to each. It is scaled to the same total.
        km: The distances, by [from, to].
        mean_km: The length that the mean trip must have.

    Returns:
        The trips, by [from, to].

    Raises:
        InputError: If these zones cannot have such a mean trip.

    Example:
        >>> km = np.array([[1.0, 5.0], [5.0, 1.0]])
        >>> gravity(np.array([100.0, 100.0]), np.array([1.0, 1.0]), km, mean_km=2).round()
        array([[75., 25.],
               [25., 75.]])
    """
    received = received * sent.sum() / received.sum()

    def mean_at(beta: float) -> float:
        return float((_balanced(np.exp(-beta * km), sent, received) * km).sum() / sent.sum())

    longest = _mean_by_chance(sent, received, km)
    steepest = _STEEPEST / longest
    shortest = mean_at(steepest)
    if not shortest <= mean_km < longest:
        raise InputError(
            f"A mean trip of {mean_km:g} km does not fit these zones. Give a --trip-length from "
            f"{shortest + 0.05:.1f} to {longest - 0.05:.1f} km."
        )
    beta = optimize.brentq(lambda beta: mean_at(beta) - mean_km, 0, steepest, rtol=1e-5)
    return _balanced(np.exp(-beta * km), sent, received)


def _mean_by_chance(sent: Floats, received: Floats, km: Floats) -> float:
    """The mean trip if distance did not matter."""
    return float(sent @ km @ received / sent.sum() / received.sum())


def _balanced(ease: Floats, sent: Floats, received: Floats) -> Floats:
    sending = sent
    for _ in range(_MOST_BALANCINGS):
        receiving = received / (sending @ ease)
        reach = ease @ receiving
        is_met = np.allclose(sending * reach, sent, rtol=_TOLERANCE, atol=0)
        sending = sent / reach
        if is_met:
            break
    return sending[:, None] * ease * receiving
