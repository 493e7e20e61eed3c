"""Made-up riders for a made-up town, whose true trips are then known on any timetable.

Their rules are not those that `evoplan riders` fits, so that they can test it. They go between zones, know only
headways, take the first of the lines that are worth waiting for, and respond to a trip's whole time by a
constant elasticity. Some zones send or draw several times what their size would suggest.

`python -m evoplan_scenarios.made_up_riders FOLDER` writes the counts of the bundled town.
"""

from __future__ import annotations

import collections
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from evoplan import access, transport

_DAY = "2025-06-03"
_SERVICE_MINUTES = 15 * 60
_LONGEST_WALK_KM = 0.6
_WALK_MINUTES_A_KM = 17
_ELASTICITY = -1.3
_PAIRS = 12_000
_TRIPS_A_PAIR = 2.2  # that feels like an hour


def true_boardings(service: access.Service, zones: access.Zones, seed: int = 1) -> pd.DataFrame:
    """The boardings by line and stop on a `service`, of the people in some `zones` whom a `seed` makes up."""
    rng = np.random.default_rng(seed)
    km = zones.positions.distances(zones.positions)
    homes, goals = (
        zones.column(name) * rng.lognormal(0, 0.5, len(zones)) for name in ("population", "jobs")
    )
    chances = (np.outer(homes, goals**0.8) * (km > 1) / (1 + km)).ravel()
    ends = np.divmod(rng.choice(len(chances), _PAIRS // 2, p=chances / chances.sum()), len(zones))
    there, back = (np.array(zones.ids)[own] for own in ends)
    trips = pd.DataFrame({"from": np.r_[there, back], "to": np.r_[back, there], "demand": 1.0})
    trips = trips.groupby(["from", "to"], as_index=False).sum()

    gaps = zones.positions.distances(service.positions)
    zone, stop = np.nonzero(gaps <= _LONGEST_WALK_KM)
    walks = pd.DataFrame({"from": np.array(zones.ids)[zone], "to": service.stop_ids[stop]})
    walks["time"] = 2 * _WALK_MINUTES_A_KM * gaps[zone, stop]

    def assigned(demand: pd.Series) -> transport.TransitAssignment:
        asked = trips.assign(demand=demand)
        return transport.assign_transit(
            _lines(service), asked, walks, wait_factor=1, boarding_penalty=5
        )

    felt = assigned(trips["demand"]).pairs["cost"].fillna(np.inf)
    segments = assigned(_TRIPS_A_PAIR * trips["demand"] * (felt / 60) ** _ELASTICITY).segments
    by_stop = segments.groupby(["line", "from"], as_index=False, sort=False)["boardings"].sum()
    return by_stop.rename(columns={"from": "stop"})


def _lines(service: access.Service) -> list[transport.TransitLine]:
    runs = collections.defaultdict(list)
    for run, route in service.runs["route"][service.runs["day"] == 0].items():
        calls = slice(service.first_call[run], service.first_call[run + 1])
        stops = tuple(service.stop_ids[service.calls.stop[calls]])
        runs[service.routes["id"][route], stops].append(
            np.diff(service.calls.departure[calls]) / 60
        )
    return [
        transport.TransitLine(name, stops, times[0], _SERVICE_MINUTES / len(times))
        for (name, stops), times in runs.items()
    ]


def counted(boardings: pd.DataFrame, seed: int = 1) -> pd.DataFrame:
    """Some true `boardings` as one day's counts would have them, with the luck of a `seed`."""
    return boardings.assign(boardings=np.random.default_rng(seed).poisson(boardings["boardings"]))


def write_counts(folder: Path) -> None:
    """Write made-up-counts.csv for a weekday of the town in a `folder`."""
    service = access.read_service(folder / "feed.zip", _DAY)
    zones = access.read_zones(folder / "zones.csv", service.positions, ["jobs"])
    counts = counted(true_boardings(service, zones))
    counts.to_csv(folder / "made-up-counts.csv", index=False, lineterminator="\n")


if __name__ == "__main__":
    write_counts(Path(sys.argv[1]))
