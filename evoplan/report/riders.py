"""The report of a day's riders. What was counted comes first, and is kept apart from what was modelled."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..appraisal.riders.forecast import Forecast
from ..appraisal.riders.touched import CHANGES, NO_BUS
from ..core.details import Card, Details, Layer, Provenance
from ..formats.gtfs.paths import HopPaths
from ..formats.osm import StreetMap, base_layers
from .charts.plots import finite
from .page.study import Option, Study
from .page.tables import with_rows_placed
from .style.marks import Axis, Marker, Plot, Series
from .style.palette import BLUE, INK, VERMILION

_SAME_LOAD = 0.05
_FULLEST = 50
_LOSING = "stops that lose service"
_HEADINGS = {
    "fitted": "Fitted (modelled)",
    "planned": "Planned (modelled)",
    "low": "New line: at least",
    "high": "At most",
    "trips": "Departures",
    "planned_trips": "Departures planned",
    "planned_buses": "Buses planned",
}


class RiderReport:
    """Describes a `forecast`, for buses with a `capacity`.

    Attributes:
        loads: As `Forecast.loads` gives them.
    """

    def __init__(self, forecast: Forecast, capacity: float) -> None:
        self._forecast = forecast
        self._capacity = capacity
        self._has_plan = forecast.planned is not forecast.today
        self._kind = "counted" if forecast.has_counted_stops else "modelled"
        self.loads = forecast.loads(capacity)

    def sentences(self) -> list[str]:
        """The answer: who is touched, and how riders change; or without a plan, how well the trips fit."""
        forecast = self._forecast
        if not self._has_plan:
            return self._on_the_fit()
        no_bus, line, fewer, more, _ = forecast.touched().iloc[:, 2]
        today = forecast.today.boardings
        change, low, high = (
            own / today - 1 for own in (forecast.planned.boardings, forecast.low, forecast.high)
        )
        trips = forecast.planned.made.sum() / forecast.today.made.sum() - 1
        basis = (
            "Counted" if forecast.has_counted_stops else "Modelled, since the counts have no stops"
        )
        return [
            f"{basis}: {no_bus:,.0f} of today's boardings are at stops that lose their buses. For "
            f"{forecast.stranded:,.0f} of the boardings, no served stop is then within 400 m. "
            f"{line:,.0f} are at stops that lose a line, {fewer:,.0f} at others that get fewer buses, and "
            f"{more:,.0f} at stops that get more.{self._on_uncounted_stops()}",
            f"Modelled: boardings go from {today:,.0f} to {forecast.planned.boardings:,.0f} ({change:+z.1%}, "
            f"likely between {low:+z.1%} and {high:+z.1%}). Trips from door to door change by {trips:+z.1%}.",
        ]

    def _on_uncounted_stops(self) -> str:
        stops = self._forecast.stops
        count = int((stops["counted"].isna() & (stops["change"] == NO_BUS)).sum())
        if not (count and self._forecast.has_counted_stops):
            return ""
        return f" Stops that lose their buses and have no count: {count:,}."

    def _on_the_fit(self) -> list[str]:
        forecast = self._forecast
        by = "line" if forecast.lines["counted"].notna().any() else "stop"
        said = [
            f"Modelled: {forecast.today.made.sum():,.0f} trips make {forecast.today.boardings:,.0f} boardings. "
            f"They are {forecast.fit_error:.1%} off the counts by {by}."
        ]
        if forecast.hidden_error is not None:
            said.append(
                f"With its counts hidden, a line's boardings are {forecast.hidden_error:.0%} off on the whole. "
                "A new line's are as unsure."
            )
        return said

    def _on_the_loads(self) -> str:
        loads = self.loads
        full = int((loads["load"] > loads["places"]).sum())
        today = f"Modelled: {full:,} stretches have more riders than places today, at {self._capacity:g} a bus."
        return today + f" The plan overloads {int(loads['overloads'].sum()):,}." * self._has_plan

    def study(
        self, paths: Sequence[HopPaths], streets: StreetMap | None, notes: Provenance
    ) -> Study:
        """What the page shows, given the `paths` of today's feed and the plan's, the `streets` and `notes`."""
        forecast = self._forecast
        findings = [*(self._on_the_fit() if self._has_plan else ()), self._on_the_loads()]
        tables = self._tables()
        captions = {
            "who is touched": "From the two timetables and the counts, with no model."
            if forecast.has_counted_stops
            else "The counts have no stops, so these boardings are fitted.",
            "today's trips on the plan": "Modelled, before anyone takes up the bus or gives it up.",
            "largest misfits": "Where counts contradict each other, the fit meets them halfway.",
            "fullest stretches": "Modelled. Riders and places an hour, in each one's fullest three hours.",
        }

        def option(name: str, layers: list[Layer], cards: list[Card]) -> Option:
            details = Details(
                tables=tables, layers=layers, notes=findings, captions=captions, headings=_HEADINGS
            )
            return Option(name, with_rows_placed(details), cards)

        boardings = Card(
            "Boardings", f"{forecast.today.boardings:,.0f}", "a day", "fitted to the counts"
        )
        options = [option("Today", [self._load_layer(paths[0], is_planned=False)], [boardings])]
        if self._has_plan:
            layers = [
                self._load_layer(paths[1], is_planned=True),
                self._losing_layer(tables[_LOSING]),
            ]
            likely = f"modelled; likely {forecast.low:,.0f} to {forecast.high:,.0f}"
            cards = [
                Card("Stranded", f"{forecast.stranded:,.0f}", "boardings a day", self._kind),
                Card("Boardings", f"{forecast.planned.boardings:,.0f}", "a day", likely),
            ]
            options.insert(0, option("Plan", layers, cards))
        return Study(
            title="Riders, today and under the plan" if self._has_plan else "Today's riders",
            question="Who is touched, how do their trips change, and how many more will ride?",
            opening=self.sentences(),
            options=options,
            today=1 if self._has_plan else None,
            notes=notes,
            tables=Details(
                tables={"who is touched": forecast.touched()} if self._has_plan else {},
                captions=captions,
            ),
            plots=[self._by_line()],
            base_map=base_layers(streets) if streets else (),
        )

    def _tables(self) -> dict[str, pd.DataFrame]:
        forecast = self._forecast
        lines = forecast.lines.drop(columns="route_id").round().dropna(axis=1, how="all")
        loads = self.loads.drop(columns=["riders", "planned_riders"])
        fullness = np.fmax(
            loads["load"] / loads["places"], loads["planned_load"] / loads["planned_places"]
        )
        loads = loads.loc[fullness.nlargest(_FULLEST).index].round().reset_index()
        loads[["from", "to"]] = loads[["from", "to"]].map(self._stop_name)
        if not self._has_plan:
            lines = lines.drop(columns=["planned", "planned_trips"])
            return {
                "lines": lines,
                "fullest stretches": loads.iloc[:, :4],
                "largest misfits": forecast.misfits(),
            }
        stops = forecast.stops[forecast.stops["change"].isin(CHANGES[:3])]
        amount = "counted" if forecast.has_counted_stops else "fitted"
        stops = stops.assign(rank=stops["change"].map(CHANGES.index))
        stops = stops.sort_values(["rank", amount], ascending=[True, False], ignore_index=True)
        columns = [
            "stop",
            "name",
            "change",
            amount,
            "stranded",
            "buses",
            "planned_buses",
            "lon",
            "lat",
        ]
        return {
            "lines": lines,
            _LOSING: stops[columns].round({amount: 1}),
            "today's trips on the plan": forecast.journeys().round(1),
            "fullest stretches": loads,
            "largest misfits": forecast.misfits(),
        }

    def _stop_name(self, stop_id: str) -> str:
        return self._names.get(stop_id) or stop_id

    @functools.cached_property
    def _names(self) -> dict[str, str]:
        services = (self._forecast.planned.service, self._forecast.today.service)
        stops = pd.concat([own.stops[own.stops["feed"] == 0] for own in services])
        return dict(zip(stops["id"], stops["name"], strict=True))

    def _load_layer(self, paths: HopPaths, *, is_planned: bool) -> Layer:
        loads = self.loads[self.loads["planned_places" if is_planned else "places"] > 0]
        riders = loads["riders"]
        if is_planned:  # so that the map of changes shows only those that matter
            is_same = (loads["planned_riders"] - riders).abs() <= _SAME_LOAD * riders + 1
            riders = riders.where(is_same, loads["planned_riders"])
        return Layer(
            "Loads (modelled)",
            "lines",
            [paths.along(hop) for hop in loads.index],
            [" to ".join(map(self._stop_name, hop)) for hop in loads.index],
            sizes=riders.round().to_numpy(),
            unit="riders a day",
            ids=[" to ".join(hop) for hop in loads.index],
        )

    def _losing_layer(self, stops: pd.DataFrame) -> Layer:
        gone = stops[stops["change"] == CHANGES[0]]
        return Layer(
            "Stops that lose their buses",
            "points",
            gone[["lon", "lat"]].to_numpy(),
            gone["stop"].map(self._stop_name).tolist(),
            sizes=gone.iloc[:, 3].fillna(0).to_numpy(),
            unit=f"{self._kind} boardings",
            ids=gone["stop"].tolist(),
        )

    def _by_line(self) -> Plot:
        lines = self._forecast.lines.sort_values("fitted", ascending=False, kind="stable").round()
        markers = {"counted": Marker(INK, 11, "ring"), "fitted": Marker(BLUE, 6)}
        markers |= {"planned": Marker(VERMILION, 7, "diamond")} if self._has_plan else {}
        places = list(range(len(lines)))
        return Plot(
            title="Boardings by line",
            x_axis=Axis("Line", categories=lines["line"].tolist()),
            y_axis=Axis("Boardings a day"),
            series=[
                Series(_HEADINGS.get(name, "Counted"), places, finite(lines[name]), marker)
                for name, marker in markers.items()
            ],
        )
