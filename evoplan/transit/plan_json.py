"""A plan as JSON, in the feed's own ids.

    {"lines": ["T1",
               {"id": "T2", "offset": 3, "shifts": {"trip-17": -2}},
               {"id": "252", "headway": 10},
               {"id": "N1", "headway": 7.5, "directions": [["s1", "s2"], ["s3", "s4"]]}]}

T1 runs as it does today. T2 leaves 3 minutes later, and one of its trips only 1. 252 keeps its stops, and
runs every 10 minutes. N1 is new. A line of today that is not listed stops running. `"joins": ["610"]`
names other lines that one takes over. A line may also be given by the number on the bus.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Collection, Iterable, Mapping

from ..core.errors import InputError, refuse, suggest
from ..formats.plans import plan_entry, plan_ids
from .lines import NEW, Line, ServicePlan, Stops
from .network import Network

_KEYS = ("id", "headway", "directions", "joins", "offset", "shifts", "name")  # a name is a remark
_MOST_MINUTES = 180


def plan_as_json(network: Network, plan: Collection[Line]) -> dict[str, list[object]]:
    """A `plan` of a `network` as this module describes it, with the changed lines first."""
    stop_ids = network.service.stops["id"].to_numpy(object)
    changed: list[object] = []
    kept = []
    for line, name in zip(plan, network.ids(plan), strict=True):
        entry = {
            "headway": line.headway / 60,
            "joins": [network.routes[base].id for base in line.joins],
            "directions": [stop_ids[list(stops)].tolist() for stops in line.directions if stops],
            "offset": line.offset / 60,
            "shifts": {trip: seconds / 60 for trip, seconds in line.shifts},
        }
        if line.is_as_today:
            kept.append(name)
        else:
            changed.append({"id": name} | {key: value for key, value in entry.items() if value})
    return {"lines": [*changed, *kept]}


def plan_from_json(network: Network, plan: Mapping[str, object]) -> ServicePlan:
    """Read a `plan` of a `network`, which a planner may have edited.

    Raises:
        InputError: For an unknown line or stop, a line named twice, or a hop that no bus drives.
    """
    entries = entries_of(network, plan)
    listed = {str(entry.get("id")) for entry in entries}
    lines = [network.simplified(_line(network, entry, listed)) for entry in entries]
    require_distinct(network, lines)
    return ServicePlan(lines)


def require_distinct(network: Network, lines: Collection[Line]) -> None:
    """Raise an InputError if two of some `lines` have one id, or a new one has that of a `network`'s route."""
    named = [
        *network.ids(lines),
        *(network.routes[base].id for line in lines for base in line.joins),
    ]
    refuse(
        f"line {name!r} is there twice. Remove one." for name in set(named) if named.count(name) > 1
    )
    routes = network.service.routes
    refuse(
        f"the new line {line.name!r} has the id of another route of the feed. Give it an id of its own."
        for line in lines
        if line.name in set(routes["id"][routes["feed"] == 0])
    )


def entries_of(network: Network, plan: Mapping[str, object]) -> list[dict[str, object]]:
    """The lines of a `plan` of a `network`, each as a JSON object."""
    entries = [one if isinstance(one, dict) else {"id": one} for one in plan_entry(plan, "lines")]
    # A plan that was made before a line was set aside still lists it.
    return [
        one for one in entries if set(one) != {"id"} or not network.is_out_of_scope(str(one["id"]))
    ]


def partly_done(
    plan: Mapping[str, object], done: Collection[str], todays: Iterable[str]
) -> dict[str, object]:
    """A `plan` in JSON with only the changes to the ids `done`. The rest of the ids `todays` run as today."""
    changed = [
        one for one in plan_entry(plan, "lines") if isinstance(one, dict) and one["id"] in done
    ]
    gone = {*done, *(joined for line in changed for joined in line.get("joins", ()))}
    return {"lines": [*changed, *(route_id for route_id in todays if route_id not in gone)]}


def _line(network: Network, entry: dict[str, object], listed: set[str]) -> Line:
    refuse(
        f"a line has the key {key!r}. {suggest(key, _KEYS)}" for key in entry if key not in _KEYS
    )
    if "id" not in entry:
        raise InputError('a line has no "id". Give each one.')
    name = str(entry["id"])
    offset = read_seconds(name, "offset", entry.get("offset", 0), -_MOST_MINUTES)
    if not {"headway", "directions", "joins"} & set(entry):
        line = network.line(name).shifted(offset)
        return (
            _with_shifts(network, line, plan_entry(entry, "shifts", dict))
            if "shifts" in entry
            else line
        )
    if "shifts" in entry:
        raise InputError(
            f'line {name!r} gets new trips, so it can have no "shifts". Give an "offset".'
        )

    headway = read_seconds(name, "headway", entry.get("headway"), 1)
    joined = plan_entry(entry, "joins") if "joins" in entry else []
    joins = tuple(network.line(str(other)).base for other in joined)
    base = base_of(network, name, listed)
    line = Line(base, offset=offset, name=name if base == NEW else "")
    if "directions" not in entry:
        timed = network.at_headway(line, headway)
        if joins and timed.keeps_trips:
            raise InputError(f'line {name!r} joins others, so it needs "directions".')
        return timed._replace(joins=joins)
    out, back = read_directions(network, entry)
    return line._replace(headway=headway, out=out, back=back, joins=joins)


def read_directions(network: Network, entry: Mapping[str, object]) -> tuple[Stops, Stops]:
    """The stops out and back of an `entry` in a plan of a `network`. A loop has none back."""
    name = str(entry["id"])
    directions = [_stops(network, name, stops) for stops in plan_entry(entry, "directions")]
    if len(directions) not in (1, 2):
        raise InputError(f'line {name!r} needs "directions" out and back, or one for a loop.')
    out, back = (*directions, ())[:2]
    return out, back


def base_of(network: Network, name: str, listed: set[str]) -> int:
    """The route of a `network` that a `name` means. One `listed` by its id is not meant by its number."""
    route_id = network.line_numbers.look_up(name)
    if route_id != name and route_id in listed:
        return NEW
    if name not in network.numbers and not network.robust and re.fullmatch(r"N\d+", name):
        return NEW  # as earlier releases named new lines, whatever the numbers on the buses
    is_todays = route_id in network.numbers or network.is_out_of_scope(name)
    return network.line(name).base if is_todays else NEW


def read_seconds(line: str, key: str, minutes: object, least: int) -> int:
    """The `minutes` under a `key` of a `line`, in seconds. Raises an InputError if under the `least`."""
    is_number = isinstance(minutes, int | float) and not isinstance(minutes, bool)
    if not (is_number and least <= minutes <= _MOST_MINUTES):  # type: ignore[operator]
        raise InputError(
            f'line {line!r} has the "{key}" {minutes!r}. Give minutes from {least} to {_MOST_MINUTES}.'
        )
    return round(60 * minutes)  # type: ignore[operator]


def _with_shifts(network: Network, line: Line, shifts: Mapping[str, object]) -> Line:
    route = network.routes[line.base]
    runs = network.service.runs
    trips = runs["trip"][runs["route"] == route.route].unique().tolist()
    plan_ids(shifts, trips, f"trip of line {route.id!r} that day")
    for trip, minutes in shifts.items():
        line = line.shifted(read_seconds(route.id, "shifts", minutes, -_MOST_MINUTES), trip)
    return line


def _stops(network: Network, line: str, names: object) -> Stops:
    if not isinstance(names, list) or len(names) < 2:
        raise InputError(f"line {line!r} has the direction {names!r}. List two stops or more.")
    table = network.service.stops
    stop_ids = table["id"][table["feed"] == 0].tolist()
    stops = tuple(plan_ids(names, stop_ids, "stop that is served today", repeats=True))
    refuse(
        f"line {line!r} runs from {stop_ids[here]!r} to {stop_ids[there]!r}, but no bus drives that hop "
        "today, so its time is not known. List every stop on the way."
        for here, there in itertools.pairwise(stops)
        if (here, there) not in network.hops
    )
    return stops
