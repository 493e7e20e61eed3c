"""From timetables to lines, each with its stops, one length and one headway."""

from __future__ import annotations

import collections
import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from ...core.geometry import Positions
from .findings import Findings
from .headways import Period, headway
from .reading import Feed
from .timetable import Timetable, TripGeometry, daily_departures

_RARE_SHARE = 1 / 5  # of the departures of the line's most used pattern
_SAME_CORRIDOR_KM = 0.3


@dataclass(frozen=True, eq=False)
class Lines:
    """A network of lines.

    Attributes:
        stops: Columns id, name, lon and lat.
        lines: A row for each stop of each pattern: line, pattern and stop, with the line's name,
            length (km, one way) and headway (minutes) on its first row.
        notes: Sentences on what was read.
    """

    stops: pd.DataFrame
    lines: pd.DataFrame
    notes: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class _Pattern:
    """A route's trips with one list of stops. `geometry` is the one with their usual shape."""

    number: int
    geometry: TripGeometry
    geometries: list[int]
    departures: float


def feed_lines(feed: Feed, hours: Period | None, *, by_pattern: bool = False) -> Lines:
    """The lines of a feed.

    Args:
        feed: Its findings get the rare branches and the breaks in service.
        hours: The period for headways, or None for each line's hours of service.
        by_pattern: Make each list of stops a line, not each route.
    """
    networks = [_lines_of(timetable, feed, hours, by_pattern) for timetable in feed.timetables]
    network = _joined(networks, [timetable.path for timetable in feed.timetables], feed.findings)
    return dataclasses.replace(network, notes=_notes(network, feed))


def _notes(network: Lines, feed: Feed) -> list[str]:
    firsts = network.lines.drop_duplicates("line")
    pattern_count = len(network.lines.drop_duplicates(["line", "pattern"]))
    counts: collections.Counter[str] = collections.Counter()
    trip_count = 0
    for timetable in feed.timetables:
        trip_count += len(timetable.trips)
        shapeless = [
            geometry for geometry in timetable.geometries if geometry.shape not in timetable.shapes
        ]
        counts["Patterns with no shape, measured in straight lines between stops"] += len(shapeless)
        idle_routes = len(timetable.routes) - timetable.trips["route"].nunique()
        counts["Left out routes with no trips"] += idle_routes
    counts["Lines with no departure then, so no headway"] = firsts["headway"].isna().sum()
    return [
        f"Read {len(firsts):,} lines, {pattern_count:,} stop patterns, {len(network.stops):,} "
        f"stops and {trip_count:,} trips.",
        *(f"{what}: {count:,}." for what, count in counts.items() if count),
    ]


def _lines_of(timetable: Timetable, feed: Feed, hours: Period | None, by_pattern: bool) -> Lines:
    lines = _patterns_by_line(timetable, by_pattern)
    headways = _headways(timetable, lines, feed, hours)
    stop_ids = timetable.stops["id"].to_numpy(object)
    rows = []
    for line, patterns in lines.items():
        listed, length = _served_patterns(line, patterns, timetable, feed.findings)
        name = timetable.routes["name"].iloc[patterns[0].geometry.route]
        about = (name, round(length, 4), round(headways[line], 3))
        for pattern in listed:
            for stop in stop_ids[pattern.geometry.stops]:
                rows.append((line, pattern.number, stop, *about))
                about = (np.nan, np.nan, np.nan)
    table = pd.DataFrame(rows, columns=["line", "pattern", "stop", "name", "length", "headway"])
    stops = timetable.stops[timetable.stops["id"].isin(table["stop"])]
    return Lines(stops[["id", "name", "lon", "lat"]], table)


def _patterns_by_line(timetable: Timetable, by_pattern: bool) -> dict[str, list[_Pattern]]:
    """The lines in the order of their ids, each with its patterns from the most used down."""
    departures = daily_departures(len(timetable.trips), timetable.frequencies)
    usage = np.bincount(timetable.trips["geometry"], departures)
    route_ids = timetable.routes["id"].tolist()
    routes: dict[str, dict[bytes, list[int]]] = collections.defaultdict(dict)
    for number in np.argsort(-usage, kind="stable").tolist():
        geometry = timetable.geometries[number]
        routes[route_ids[geometry.route]].setdefault(geometry.stops.tobytes(), []).append(number)
    lines: dict[str, list[_Pattern]] = collections.defaultdict(list)
    for route in sorted(routes):
        ranked = sorted(routes[route].values(), key=lambda geometries: -usage[geometries].sum())
        for number, geometries in enumerate(ranked, 1):
            pattern = _Pattern(
                number, timetable.geometries[geometries[0]], geometries, usage[geometries].sum()
            )
            lines[f"{route}:{number}" if by_pattern else route].append(pattern)
    return lines


def _served_patterns(
    line: str, patterns: list[_Pattern], timetable: Timetable, findings: Findings
) -> tuple[list[_Pattern], float]:
    """The patterns whose stops count, and the length that pays for them.

    A rare pattern, such as a run to the depot or one bus a day to a village, sets no length. So it
    counts only if it keeps to the regular ones, as a lone trip the other way does. Several rare
    patterns can serve a stop regularly between them, and then one of them counts in full.
    """
    least = _RARE_SHARE * patterns[0].departures
    calls = np.zeros(len(timetable.stops))
    for pattern in patterns:
        calls[np.unique(pattern.geometry.stops)] += pattern.departures
    paid = [pattern for pattern in patterns if pattern.departures >= least]
    listed = list(paid)
    for pattern in patterns[len(paid) :]:
        beyond = _stops_beyond(pattern, paid, timetable.positions)
        if (calls[beyond] >= least).any():
            paid.append(pattern)
        elif len(beyond):
            stop_ids = ", ".join(timetable.stops["id"].iloc[beyond[:3]])
            findings.mend(
                "rare branches, left out of both length and stops (--by-pattern keeps them)",
                f"line {line} to {stop_ids} ({pattern.departures:.0f} of its trips)",
            )
            continue
        listed.append(pattern)
    return listed, max(pattern.geometry.one_way_km for pattern in paid)


def _stops_beyond(pattern: _Pattern, paid: list[_Pattern], positions: Positions) -> np.ndarray:
    """The pattern's stops that are not near any of the paid patterns'."""
    served = np.unique(np.concatenate([other.geometry.stops for other in paid]))
    own = pattern.geometry.stops
    return own[positions[own].distances(positions[served]).min(axis=1) > _SAME_CORRIDOR_KM]


def _headways(
    timetable: Timetable, lines: dict[str, list[_Pattern]], feed: Feed, hours: Period | None
) -> dict[str, float]:
    legs = []
    for line, patterns in lines.items():
        for pattern in patterns:
            for number in pattern.geometries:
                geometry = timetable.geometries[number]
                legs.append((number, line, geometry.direction, geometry.stops[0]))
                if geometry.turn not in (None, len(geometry.stops) - 2) and geometry.direction < 2:
                    legs.append(
                        (number, line, 1 - geometry.direction, geometry.stops[geometry.turn])
                    )
    running = timetable.trips[timetable.running_on(feed.date)]
    trips = pd.merge(
        running[["geometry", "departs"]].reset_index(names="trip"),
        pd.DataFrame(legs, columns=["geometry", "line", "direction", "first_stop"]),
    )
    periods = trips.merge(timetable.frequencies, on="trip")
    trips = trips[~trips["trip"].isin(periods["trip"])]
    # Two buses that leave one stop in the same second shorten nobody's wait.
    trips = trips.drop_duplicates(["line", "direction", "first_stop", "departs"])
    trips = trips.dropna(subset="departs")
    trips_of = trips.groupby("line").indices
    periods_of = periods.groupby("line").indices
    minutes = {}
    for line in lines:
        own_trips = trips.iloc[trips_of.get(line, [])]
        own_periods = periods.iloc[periods_of.get(line, [])]
        minutes[line] = headway(line, own_trips, own_periods, hours, feed.findings)
    return minutes


def _joined(networks: list[Lines], paths: list[str], findings: Findings) -> Lines:
    """One network. An id that means different things in two feeds gets its feed's name in front."""
    if len(networks) == 1:
        return networks[0]
    all_stops = pd.concat([network.stops for network in networks])
    places = all_stops.drop_duplicates(["id", "lon", "lat"])["id"]
    all_lines = pd.concat([network.lines["line"].drop_duplicates() for network in networks])
    clashing_lines = all_lines[all_lines.duplicated()]
    stops = []
    lines = []
    for network, prefix in zip(networks, _short_names(paths), strict=True):
        own = network.lines
        stop_ids = _prefixed(own["stop"], places[places.duplicated()], prefix)
        lines.append(own.assign(line=_prefixed(own["line"], clashing_lines, prefix), stop=stop_ids))
        stop_ids = _prefixed(network.stops["id"], places[places.duplicated()], prefix)
        stops.append(network.stops.assign(id=stop_ids))
    for path in paths:
        findings.mend("several feeds in one, read together", path)
    for line in clashing_lines:
        findings.doubt(
            f"The feeds {', '.join(paths)} share line ids, so each gets its feed's name in front. "
            "If they are versions of one feed, import just one",
            line,
        )
    return Lines(pd.concat(stops).drop_duplicates("id"), pd.concat(lines, ignore_index=True))


def _short_names(paths: list[str]) -> list[str]:
    """The files' names, or else their places in the list, if those are not all different."""
    names = [PurePosixPath(path).stem for path in paths]
    return names if len(set(names)) == len(names) else [str(n + 1) for n in range(len(names))]


def _prefixed(ids: pd.Series, clashing: pd.Series, prefix: str) -> pd.Series:
    return ids.mask(ids.isin(clashing), f"{prefix}:" + ids)
