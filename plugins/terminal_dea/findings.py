"""What a planner reads of a plan: its summary, tables, chart and map layers."""

from __future__ import annotations

import numpy as np
import pandas as pd

from evoplan.model import Chart, Details, Layer, listing

from .allocation import Layout
from .instance import Instance

_NAMED = 4  # terminals in the summary


def describe(instance: Instance, layout: Layout) -> Details:
    """A plan's terminals, with the stations, service and efficiency of each."""
    names = [instance.site_ids[site] for site in layout.sites]
    stations = _stations_table(instance, layout)
    mean_score = stations["efficiency"].mean()
    site_xy = instance.scenario.positions("sites").xy[instance.site_rows]
    station_xy = instance.scenario.positions("stations").xy
    spokes = np.stack([station_xy, site_xy[layout.allocation]], axis=1)
    return Details(
        summary=f"Open terminals at {listing(names, _NAMED)}. The links from stations to their terminals "
        f"average {mean_score:.0%} of best-practice efficiency.",
        facts={
            "Mean DEA score": mean_score,
            "Efficient pairs": int((stations["efficiency"] >= 1).sum()),
        },
        tables={"terminals": _terminals_table(stations, names)},
        layers=[
            Layer("Served by", "lines", spokes, faint=True),
            Layer("Terminals", "points", site_xy[list(layout.sites)], names),
        ],
        parts={"terminal": names},
    )


def conclude(instance: Instance, layout: Layout) -> Details:
    """The terminal of every station, and a chart of their pairs' scores."""
    stations = _stations_table(instance, layout)
    scores = stations[["station", "efficiency"]].sort_values("efficiency", ascending=False)
    chart = Chart("DEA score of each station's pair", "bars", scores, "score (1 is efficient)")
    return Details(tables={"allocation": stations}, charts=[chart])


def backdrop(instance: Instance) -> list[Layer]:
    """The stations, sized by demand, and the candidate sites."""
    scenario = instance.scenario
    demand = scenario.tables["stations"]["demand"]
    station_xy = scenario.positions("stations").xy
    site_xy = scenario.positions("sites").xy[instance.site_rows]
    return [
        Layer("Stations", "points", station_xy, instance.station_ids, sizes=demand, faint=True),
        Layer("Candidate sites", "points", site_xy, instance.site_ids, faint=True),
    ]


def _stations_table(instance: Instance, layout: Layout) -> pd.DataFrame:
    pairs = (np.arange(len(layout.allocation)), layout.allocation)
    efficiency = np.zeros(len(layout.allocation))
    efficiency[instance.is_listed[pairs]] = instance.efficiencies([layout.allocation])[0]
    return pd.DataFrame(
        {
            "station": instance.station_ids,
            "terminal": np.array(instance.site_ids)[layout.allocation],
            f"distance ({instance.scenario.unit})": instance.distance[pairs],
            "service": instance.service[pairs],
            "efficiency": efficiency,
        }
    )


def _terminals_table(stations: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    by_terminal = stations.groupby("terminal")
    in_use = pd.DataFrame(
        {
            "stations": by_terminal.size(),
            "service": by_terminal["service"].sum(),
            "mean efficiency": by_terminal["efficiency"].mean(),
        }
    )
    # An open terminal may have no station.
    return in_use.reindex(names).fillna({"stations": 0, "service": 0}).reset_index()
