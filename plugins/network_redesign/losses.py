"""Who loses under a plan, where they live, and which lines near them are to blame."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np
import pandas as pd

from evoplan.appraisal import (
    LEAST_KEPT,
)
from evoplan.model import Flags, Floats, Ints, listing
from evoplan.transit import Line, ServicePlan

from .context import SearchContext

_PLACE_KM = 1.5  # zones this close to the worst hit one are told of as one place
_NEARBY_KM = 0.6
_LINES_NAMED = 4
_PLACES_TOLD = 3
_MOST_PLACES = 30
_PLACE_COLUMNS = ["near", "residents", "change (%)", "lines nearby that change", "lon", "lat"]


class Losses:
    """What one plan takes away.

    Args:
        context: The scenario's.
        stop_names: One for each stop.
        lines: The plan.
    """

    def __init__(self, context: SearchContext, stop_names: np.ndarray, lines: ServicePlan) -> None:
        self._problem = problem = context.problem
        self._exact = exact = context.exact
        self._names = stop_names
        self._lines = lines
        self._reach = exact.reach(lines)
        self._kept = exact.kept_share(self._reach)[0]
        self._km = problem.zone_km[exact.origins]
        self._degrees = problem.city.zones.positions.xy[exact.origins].round(5)
        self._served_today = self._stops_served(problem.network.today())

    def zones(self) -> pd.DataFrame:
        """Each measured zone's access and position, those that lose most first."""
        origins = self._exact.origins
        table = pd.DataFrame({"zone": np.array(self._problem.city.zones.ids)[origins]})
        table["residents"] = self._problem.residents[origins]
        table["today"] = self._exact.today.whole
        table["plan"] = self._reach.whole
        table["change (%)"] = (100 * (self._kept - 1)).round(1)
        table["near"] = [self._nearest_stop(km) for km in self._km]
        table[["lon", "lat"]] = self._degrees
        return table.sort_values("change (%)", kind="stable", ignore_index=True)

    def places(self) -> pd.DataFrame:
        """The zones that lose over a fifth, gathered into places. Those with most residents come first."""
        residents = self._exact.residents
        waiting = self._kept < LEAST_KEPT
        rows: list[tuple] = []
        while waiting.any() and len(rows) < _MOST_PLACES:
            worst = np.where(waiting, residents * (1 - self._kept), -1).argmax()
            here = waiting & (_km_from(self._km[worst], self._km) <= _PLACE_KM)
            waiting &= ~here
            change = 100 * np.average(self._kept[here] - 1, weights=residents[here])
            near = self._nearest_stop(self._km[worst])
            people = round(residents[here].sum())
            rows.append((near, people, round(change), self._to_blame(here), *self._degrees[worst]))
        table = pd.DataFrame(rows, columns=_PLACE_COLUMNS)
        return table.sort_values("residents", ascending=False, kind="stable", ignore_index=True)

    def stops_left(self) -> pd.DataFrame:
        """The stops that have a bus today and none under the plan, with the way to one that has."""
        service = self._problem.city.service
        km = self._problem.km
        served = self._stops_served(self._lines)
        left = np.setdiff1d(self._served_today, served)
        gaps = [_km_from(km[stop], km[served]).min(initial=np.inf) for stop in left]
        table = pd.DataFrame({"stop": service.stops["id"].to_numpy()[left]})
        table["name"] = self._names[left]
        table["km to a served stop"] = np.round(gaps, 2)
        table[["lon", "lat"]] = service.positions.xy[left]
        return table.sort_values("km to a served stop", ascending=False, ignore_index=True)

    def sentences(self, places: pd.DataFrame, stops_left: pd.DataFrame) -> list[str]:
        """The main losses in words, from the tables that `places` and `stops_left` give."""
        told = []
        if len(places):
            people = self._exact.residents[self._kept < LEAST_KEPT].sum()
            what = self._problem.parameters.opportunities
            told.append(f"{people:,.0f} residents lose over a fifth of the {what} that they reach.")
        for near, people, change, lines, *_ in places.head(_PLACES_TOLD).itertuples(index=False):
            cause = f"Nearby lines that change: {lines}." if lines else "The cause is farther off."
            told.append(f"Near {near}, {people:,} of them lose {-change}%. {cause}")
        if withdrawn := self._problem.network.withdrawn(self._lines):
            largest_first = sorted(withdrawn, key=lambda line: -self._problem.hours_of(line.base))
            names = [self._problem.network.label(line.base) for line in largest_first]
            told.append(f"Lines withdrawn, the largest first: {listing(names)}.")
        if len(stops_left):
            farthest = stops_left["km to a served stop"].max()
            told.append(
                f"Stops left without a bus: {len(stops_left):,}. The farthest is {farthest:.1f} km "
                "from one that keeps its buses."
            )
        return told

    def _stops_served(self, lines: Collection[Line]) -> Ints:
        stops: set[int] = set()
        for line in lines:
            if line.keeps_trips:
                stops.update(self._problem.network.routes[line.base].served)
            else:
                stops.update(*line.directions)
        return np.array(sorted(stops), dtype=np.int64)

    def _nearest_stop(self, km: Floats) -> str:
        stops = self._served_today
        return self._names[stops[_km_from(km, self._problem.km[stops]).argmin()]]

    def _to_blame(self, zones: Flags) -> str:
        """Today's lines that stop near these zones and do not stay as they are, the largest first."""
        problem = self._problem
        unchanged = {line.base for line in self._lines if line.is_as_today}
        withdrawn = {line.base for line in problem.network.withdrawn(self._lines)}
        is_near = np.any([_km_from(km, problem.km) <= _NEARBY_KM for km in self._km[zones]], axis=0)
        nearby = [
            number
            for number, line in enumerate(problem.network.routes)
            if number not in unchanged and is_near[line.served].any()
        ]
        nearby.sort(key=problem.hours_of, reverse=True)
        return ", ".join(
            problem.network.label(number) + (" (withdrawn)" if number in withdrawn else "")
            for number in nearby[:_LINES_NAMED]
        )


def _km_from(point: Floats, points: Floats) -> Floats:
    return np.linalg.norm(points - point, axis=1)
