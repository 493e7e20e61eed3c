"""A made-up town, written as a GTFS feed, an OpenStreetMap file and a table of zones.

Its streets are a bent grid. A river runs from north to south, and only a few bridges cross it. Most
bus lines run from a suburb to the nearest centre, and jobs cluster there and in an estate across the
river. Nothing in it is real, though the coordinates put it somewhere in the South Atlantic.

`python -m evoplan_scenarios.made_up_town FOLDER` writes the bundled one.
"""

from __future__ import annotations

import functools
import itertools
import sys
import zipfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

_ORIGIN = np.array([-20.0, -30.0])
_DEGREES_PER_KM = np.array([1 / 96.3, 1 / 111.2])
_BLOCK_KM = 0.3
_BUS_KMH = 17
_TOWN_BLOCKS = 31  # a larger city has a centre in each square of this size
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday")
_TREES = ("Ash", "Birch", "Cedar", "Elm", "Fir", "Hazel", "Larch", "Maple", "Oak", "Pine", "Rowan")
_SUBURBS = ("Northfield", "Eastbank", "Southmoor", "Westgate")


class Size(NamedTuple):
    """Street corners along each side, bus lines, and zones along each side."""

    corners: int = _TOWN_BLOCKS
    lines: int = 14
    zones: int = 18


class _Day(NamedTuple):
    """Its `weekdays`, the `hours` of its first and last buses, and its `headways` for each of a weekday's."""

    weekdays: tuple[str, ...]
    hours: tuple[int, int]
    headways: dict[int, int]


_DAYS = {
    "week": _Day(_WEEKDAYS, (6, 21), {12: 12, 15: 15, 20: 20, 30: 30}),
    "saturday": _Day(("saturday",), (7, 21), {12: 20, 15: 20, 20: 30, 30: 30}),
    "sunday": _Day(("sunday",), (9, 19), {12: 30, 15: 30, 20: 30, 30: 60}),
}


class _Streets(NamedTuple):
    """Corners by their (column, row) and their km, and the pairs of corners that a street joins."""

    cells: np.ndarray
    km: np.ndarray
    links: np.ndarray
    river: int  # it runs east of this column


def write_town(folder: Path, size: Size | None = None, seed: int = 1) -> None:
    """Write feed.zip, streets.osm and zones.csv into a `folder`. One `size` and `seed` give one town."""
    size = size or Size()
    rng = np.random.default_rng(seed)
    streets = _lay_streets(size.corners, rng)
    lines = _lay_lines(streets, size, rng)
    folder.mkdir(parents=True, exist_ok=True)
    _write_feed(folder / "feed.zip", streets, lines, rng)
    (folder / "streets.osm").write_bytes(_osm(streets, lines).encode())
    _zones(streets, size, rng).to_csv(folder / "zones.csv", index=False, lineterminator="\n")


def _degrees(km: np.ndarray) -> np.ndarray:
    return (_ORIGIN + km * _DEGREES_PER_KM).round(6)


def _lay_streets(side: int, rng: np.random.Generator) -> _Streets:
    cells = np.indices((side, side)).reshape(2, -1).T
    bends = 0.25 * np.sin(cells[:, ::-1] / 5)
    km = _BLOCK_KM * cells + bends + rng.normal(0, 0.025, cells.shape)
    river = int(0.62 * side)
    corners = np.arange(len(cells))
    column, row = cells.T
    has_bridge = row % 10 == 5
    eastward = corners[(column < side - 1) & ((column != river) | has_bridge)]
    northward = corners[row < side - 1]
    links = np.vstack([np.c_[eastward, eastward + side], np.c_[northward, northward + 1]])
    return _Streets(cells, km, links, river)


def _centres(side: int) -> np.ndarray:
    """The (column, row) of each."""
    count = max(1, side // _TOWN_BLOCKS)
    steps = ((np.arange(count) + 0.48) * side / count).astype(int)
    return np.array(list(itertools.product(steps, steps + 1)))


def _lay_lines(streets: _Streets, size: Size, rng: np.random.Generator) -> list[list[int]]:
    """Each line's corners: from a suburb to its centre, or for one in seven to another suburb."""
    side = size.corners
    centres = _centres(side)
    reach = 0.46 * side / np.sqrt(len(centres))
    lines = []
    for line in range(size.lines):
        centre = centres[line % len(centres)]
        angle = 2 * np.pi * (line + rng.uniform(-0.2, 0.2)) / size.lines
        heading = np.array([np.cos(angle), np.sin(angle)])
        start = centre + reach * heading / np.abs(heading).max() ** 0.7
        end = (
            centre + 0.7 * reach * heading[::-1] * [-1, 1]
            if line // len(centres) % 7 == 6
            else centre
        )
        first, last = np.clip([start, end], 0, side - 1).round().astype(int) @ [side, 1]
        costs = rng.uniform(1, 2.5, len(streets.links))
        graph = sparse.csr_array((costs, streets.links.T.astype(np.int32)), (side**2, side**2))
        _, previous = dijkstra(graph, directed=False, indices=last, return_predecessors=True)
        corners = [int(first)]
        while corners[-1] != last:
            corners.append(int(previous[corners[-1]]))
        lines.append(corners)
    return lines


def _corner_name(cell: np.ndarray) -> str:
    column, row = cell.tolist()
    return f"{_TREES[column % len(_TREES)]} Street {column // len(_TREES) + 1}/{row + 1}"


def _write_feed(
    path: Path, streets: _Streets, lines: list[list[int]], rng: np.random.Generator
) -> None:
    used = np.unique(np.concatenate(lines))
    stops = pd.DataFrame(_degrees(streets.km[used]), columns=["stop_lon", "stop_lat"])
    stops.insert(0, "stop_id", [f"S{corner}" for corner in used])
    stops.insert(1, "stop_name", [_corner_name(cell) for cell in streets.cells[used]])
    routes = pd.DataFrame(
        {"route_id": np.arange(len(lines)) + 1, "agency_id": "town", "route_type": 3}
    )
    routes["route_short_name"] = routes["route_id"]
    routes["route_long_name"] = [_corner_name(streets.cells[line[0]]) for line in lines]
    trips, stop_times = _timetable(streets, lines, rng)
    calendar = pd.DataFrame(
        {"service_id": list(_DAYS), "start_date": 20250101, "end_date": 20351231}
    )
    for weekday in (*_WEEKDAYS, "saturday", "sunday"):
        calendar[weekday] = [int(weekday in day.weekdays) for day in _DAYS.values()]
    agency = {"agency_name": "Made-up Town Buses", "agency_url": "https://example.com"}
    tables = {
        "agency": pd.DataFrame([{"agency_id": "town", **agency, "agency_timezone": "Etc/UTC"}]),
        "calendar": calendar,
        "stops": stops,
        "routes": routes,
        "trips": trips,
        "stop_times": stop_times,
    }
    with zipfile.ZipFile(path, "w") as archive:
        for name, table in tables.items():
            text = table.to_csv(index=False, lineterminator="\n")
            archive.writestr(zipfile.ZipInfo(f"{name}.txt"), text, zipfile.ZIP_DEFLATED)


def _timetable(
    streets: _Streets, lines: list[list[int]], rng: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame]:
    trips = []
    calls = []
    for number, line in enumerate(lines, 1):
        headway = rng.choice([12, 15, 20, 20, 30])
        for direction, corners in enumerate((line, line[::-1])):
            minute = rng.integers(headway)
            for service, day in _DAYS.items():
                first, last = day.hours
                starts = 60 * np.arange(60 * first + minute, 60 * last, day.headways[headway])
                name = (
                    f"{number}-{direction}"
                    if service == "week"
                    else f"{service}-{number}-{direction}"
                )
                ids = [f"{name}-{run + 1}" for run in range(len(starts))]
                about = {"route_id": number, "trip_id": ids, "direction_id": direction}
                trips.append(pd.DataFrame(about).assign(service_id=service))
                calls.append(_stop_times(streets, corners, ids, starts))
    return pd.concat(trips), pd.concat(calls)


def _stop_times(
    streets: _Streets, corners: list[int], ids: list[str], starts: np.ndarray
) -> pd.DataFrame:
    km = np.hypot(*np.diff(streets.km[corners], axis=0).T)
    offsets = np.r_[0, np.cumsum(3600 * km / _BUS_KMH)].round().astype(int)
    times = _clock()[(starts[:, None] + offsets).ravel()]
    columns = {
        "trip_id": np.repeat(ids, len(corners)),
        "arrival_time": times,
        "departure_time": times,
    }
    columns["stop_id"] = np.tile([f"S{corner}" for corner in corners], len(ids))
    columns["stop_sequence"] = np.tile(np.arange(len(corners)) + 1, len(ids))
    return pd.DataFrame(columns)


@functools.cache
def _clock() -> np.ndarray:
    return np.array([f"{s // 3600:02}:{s // 60 % 60:02}:{s % 60:02}" for s in range(26 * 3600)])


def _osm(streets: _Streets, lines: list[list[int]]) -> str:
    side = int(streets.cells.max()) + 1
    bank = streets.km[streets.cells[:, 0] == streets.river]
    river = np.vstack([bank + np.array([0.08, 0]), bank[::-1] + np.array([0.22, 0])])
    park = streets.km[side * 5 + side - 6] + np.array(
        [[0.03, 0.03], [0.55, 0.03], [0.55, 0.55], [0.03, 0.55]]
    )
    suburbs = _BLOCK_KM * side * np.array([[0.5, 0.85], [0.85, 0.5], [0.45, 0.15], [0.15, 0.5]])
    points = _degrees(np.vstack([streets.km, river, park, suburbs])).tolist()
    names = dict(zip(range(len(points) - len(suburbs), len(points)), _SUBURBS, strict=True))
    text = ['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">']
    for node, (lon, lat) in enumerate(points):
        tags = _tags(place="suburb", name=names[node]) if node in names else ""
        text.append(f'<node id="{node + 1}" lon="{lon}" lat="{lat}">{tags}</node>')

    with_buses = {tuple(sorted(hop)) for line in lines for hop in itertools.pairwise(line)}
    ways = [
        (link, _tags(highway="secondary" if tuple(link) in with_buses else "residential"))
        for link in streets.links.tolist()
    ]
    start = len(streets.km)
    for outline, tags in ((river, _tags(natural="water")), (park, _tags(leisure="park"))):
        ways.append(([*range(start, start + len(outline)), start], tags))
        start += len(outline)
    for number, (nodes, tags) in enumerate(ways, 1):
        members = "".join(f'<nd ref="{node + 1}"/>' for node in nodes)
        text.append(f'<way id="{number}">{members}{tags}</way>')
    return "\n".join([*text, "</osm>\n"])


def _tags(**tags: str) -> str:
    return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())


def _zones(streets: _Streets, size: Size, rng: np.random.Generator) -> pd.DataFrame:
    width = _BLOCK_KM * (size.corners - 1)
    km = (np.indices((size.zones, size.zones)).reshape(2, -1).T + 0.5) * width / size.zones
    centres = _BLOCK_KM * _centres(size.corners)

    def nearness(places: np.ndarray, scale: float) -> np.ndarray:
        return np.exp(-np.linalg.norm(km[:, None] - places, axis=2).min(axis=1) / scale)

    def scattered(amounts: np.ndarray) -> np.ndarray:
        return (amounts * rng.lognormal(0, 0.4, len(km))).round().astype(int)

    zones = pd.DataFrame(_degrees(km), columns=["lon", "lat"])
    zones.insert(0, "id", [f"Z{zone + 1}" for zone in range(len(km))])
    zones["population"] = scattered(1400 * nearness(centres, 3.5))
    estates = centres + np.array([2.9, -2.6])
    zones["jobs"] = scattered(40 + 3000 * nearness(centres, 0.7) + 2200 * nearness(estates, 0.6))
    zones["schools"] = rng.poisson(zones["population"] / 4000)
    zones["low_income"] = (
        (zones["population"] * (0.5 - 0.4 * nearness(centres, 3))).round().astype(int)
    )
    return zones


if __name__ == "__main__":
    write_town(Path(sys.argv[1]))
