"""A plan of lines on a feed, as JSON and as numbers.

    {"lines": ["T1",
               {"id": "252", "headway": 10},
               {"id": "N1", "headway": 7.5, "directions": [["s1", "s2"], ["s3", "s4"]]}]}

T1 runs as it does today. 252 keeps its stops, and runs every 10 minutes. N1 is new. A line of today
that is not listed stops running. `"joins": ["610"]` names other lines that one takes over.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..core.arrays import Ints
from ..core.errors import InputError, refuse, suggest
from ..formats.plans import plan_entry, plan_ids
from .network import Buses, Pattern, Stops

_KEYS = ("id", "headway", "directions", "joins", "name")


class PlannedLine(NamedTuple):
    """A line that is new, or is not as today.

    Attributes:
        id: That of today's line which it replaces, or a new one.
        headway: In seconds.
        directions: Out and back, or one loop.
        joins: The ids of further lines of today that it replaces.
    """

    id: str
    headway: int
    directions: tuple[Stops, ...]
    joins: tuple[str, ...] = ()


class LinePlan(NamedTuple):
    """The ids of the lines that stay as they are, and the lines that are new or changed."""

    kept: Sequence[str]
    changed: Sequence[PlannedLine]


def replaced_patterns(buses: Buses, line: PlannedLine) -> list[Pattern]:
    """Today's patterns of the lines that a line takes the place of."""
    todays = [buses.lines[name] for name in (line.id, *line.joins) if name in buses.lines]
    return [pattern for own in todays for pattern in own.patterns]


def place_within(part: Stops, whole: Stops) -> int | None:
    """Where `part` starts as an unbroken piece of `whole`, if it is one."""
    starts = (place for place, stop in enumerate(whole) if stop == part[0])
    return next((place for place in starts if whole[place : place + len(part)] == part), None)


def running_seconds(buses: Buses, line: PlannedLine) -> list[Ints]:
    """For each direction of a line, the seconds from its first stop to each.

    Where it drives the whole of one of its own patterns, it keeps that pattern's times. Any other
    hop takes the usual time of all the buses that drive it.
    """
    patterns = replaced_patterns(buses, line)
    timed = []
    for stops in line.directions:
        hops = np.array([buses.hops[hop] for hop in itertools.pairwise(stops)])
        # The longest comes last, and so overrules its own short workings.
        for pattern in sorted(patterns, key=lambda pattern: len(pattern.stops)):
            place = place_within(pattern.stops, stops)
            if place is not None:
                hops[place : place + len(pattern.stops) - 1] = np.diff(pattern.seconds)
        timed.append(np.concatenate([[0], np.cumsum(hops)]))
    return timed


def takes_nothing_away(buses: Buses, line: PlannedLine) -> bool:
    """Whether a line drives the whole of each pattern that it replaces, at least as often."""
    held: dict[Stops, list[Pattern]] = {stops: [] for stops in line.directions}
    for pattern in replaced_patterns(buses, line):
        holding = [stops for stops in held if place_within(pattern.stops, stops) is not None]
        if not holding:
            return False
        held[holding[0]].append(pattern)
    todays = [buses.frequency(patterns).headway for patterns in held.values() if patterns]
    return line.headway <= min(todays, default=math.inf) + 1e-6


def counterpart(buses: Buses, line: PlannedLine, stops: Stops) -> Pattern | None:
    """Of the patterns that a `line` replaces, the one that shares most hops with its direction `stops`."""
    hops = set(itertools.pairwise(stops))

    def shared(pattern: Pattern) -> int:
        return len(hops.intersection(itertools.pairwise(pattern.stops)))

    return max(filter(shared, replaced_patterns(buses, line)), key=shared, default=None)


def plan_as_json(buses: Buses, plan: LinePlan) -> dict[str, list[object]]:
    """A plan in the feed's own ids, as this module describes it."""
    stop_ids = buses.service.stops["id"].to_numpy(object)
    entries: list[object] = []
    for line in plan.changed:
        entry: dict[str, object] = {"id": line.id, "headway": line.headway / 60}
        if line.joins:
            entry["joins"] = list(line.joins)
        entries.append(
            entry | {"directions": [stop_ids[list(stops)].tolist() for stops in line.directions]}
        )
    return {"lines": [*entries, *plan.kept]}


def plan_from_json(buses: Buses, plan: Mapping[str, object]) -> LinePlan:
    """Read a plan, which a planner may have edited.

    Raises:
        InputError: For an unknown line or stop, a line named twice, or a hop that no bus drives.
    """
    entries = [
        entry if isinstance(entry, dict) else {"id": entry} for entry in plan_entry(plan, "lines")
    ]
    kept = []
    changed = []
    for entry in entries:
        refuse(
            f"a line has the key {key!r}. {suggest(key, _KEYS)}"
            for key in entry
            if key not in _KEYS
        )
        if "id" not in entry:
            raise InputError('a line has no "id". Give each one.')
        if {"headway", "directions", "joins"} & set(entry):
            changed.append(_planned_line(buses, entry))
        else:
            kept.append(str(entry["id"]))
    joined = [name for line in changed for name in line.joins]
    plan_ids([*kept, *joined], list(buses.lines), "line of today")
    named = [*kept, *joined, *(line.id for line in changed)]
    refuse(
        f"line {name!r} is there twice. Remove one." for name in set(named) if named.count(name) > 1
    )
    routes = buses.service.routes
    others = set(routes["id"][routes["feed"] == 0]) - set(buses.lines)
    refuse(
        f"the new line {line.id!r} has the id of another route of the feed. Give it an id of its own."
        for line in changed
        if line.id in others
    )
    return LinePlan(kept, changed)


def _planned_line(buses: Buses, entry: dict[str, object]) -> PlannedLine:
    name = str(entry["id"])
    minutes = entry.get("headway")
    if (
        type(minutes) not in (int, float)
        or not isinstance(minutes, int | float)
        or not 1 <= minutes <= 180
    ):
        raise InputError(
            f'line {name!r} has the "headway" {minutes!r}. Give minutes from 1 to 180.'
        )
    joins = tuple(map(str, plan_entry(entry, "joins"))) if "joins" in entry else ()
    if "directions" in entry:
        directions = [_stops(buses, name, stops) for stops in plan_entry(entry, "directions")]
    else:
        directions = _todays_directions(buses, name)
    if len(directions) not in (1, 2):
        raise InputError(
            f'line {name!r} needs "directions": a list of its stops out and a list of them back, or one '
            "list for a loop."
        )
    return PlannedLine(name, round(60 * minutes), tuple(directions), joins)


def _todays_directions(buses: Buses, name: str) -> list[Stops]:
    """A line's main pattern and its way back, if those hold all its others. If not, nothing."""
    todays = buses.lines.get(name)
    patterns = [pattern.stops for pattern in todays.patterns] if todays else []
    whole = [
        stops
        for stops in patterns
        if not any(stops != other and place_within(stops, other) is not None for other in patterns)
    ]
    if len(whole) == 2 and (whole[0][0] == whole[1][0] != whole[0][-1]):
        return []  # two branches that run the same way
    return whole


def _stops(buses: Buses, line: str, names: object) -> Stops:
    if not isinstance(names, list) or len(names) < 2:
        raise InputError(f"line {line!r} has the direction {names!r}. List two stops or more.")
    table = buses.service.stops
    stop_ids = table["id"][table["feed"] == 0].tolist()
    stops = tuple(plan_ids(names, stop_ids, "stop that is served today", repeats=True))
    refuse(
        f"line {line!r} runs from {stop_ids[here]!r} to {stop_ids[there]!r}, but no bus drives that hop "
        "today, so its time is not known. List every stop on the way."
        for here, there in itertools.pairwise(stops)
        if (here, there) not in buses.hops
    )
    return stops
