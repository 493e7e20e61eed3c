"""A plan as JSON, in the feed's own ids.

    {"lines": ["T1",
               {"id": "T2", "offset": 3, "shifts": {"trip-17": -2}},
               {"id": "252", "headway": 10},
               {"id": "N1", "headway": 7.5, "directions": [["s1", "s2"], ["s3", "s4"]]}]}

T1 runs as it does today. T2 leaves 3 minutes later, and one of its trips only 1. 252 keeps its stops, and
runs every 10 minutes. N1 is new. A line of today that is not listed stops running. `"joins": ["610"]`
names other lines that one takes over. A line may also be given by the number on the bus.
`stops_json.py` has the rest.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping

from ..core.errors import InputError, refuse, suggest
from ..formats.plans import plan_entry, plan_ids
from .lines import NEW, Line, ServicePlan
from .network import Network
from .stops_json import StopReader, route_as_json, stops_as_json

# A name is a remark.
_KEYS = ("id", "headway", "directions", "times", "joins", "offset", "shifts", "name")
_MOST_MINUTES = 180


def plan_as_json(network: Network, plan: Collection[Line]) -> dict[str, list[object]]:
    """A `plan` of a `network` as this module describes it, with the changed lines first."""
    changed: list[object] = []
    kept = []
    for line, name in zip(plan, network.ids(plan), strict=True):
        entry = {
            "headway": line.headway / 60,
            **route_as_json(network, line),
            "offset": line.offset / 60,
            "shifts": {trip: seconds / 60 for trip, seconds in line.shifts},
        }
        if line.is_as_today:
            kept.append(name)
        else:
            changed.append({"id": name} | {key: value for key, value in entry.items() if value})
    return {"lines": [*changed, *kept], **stops_as_json(network, plan)}


def plan_from_json(network: Network, plan: Mapping[str, object]) -> ServicePlan:
    """Read a `plan` of a `network`, which a planner may have edited.

    Raises:
        InputError: For an unknown line or stop, a line named twice, or a hop that no bus could drive.
    """
    entries = entries_of(network, plan)
    listed = {str(entry.get("id")) for entry in entries}
    stops = StopReader(network, plan)
    lines = [network.simplified(_line(network, entry, listed, stops)) for entry in entries]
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
    kept = [route_id for route_id in todays if route_id not in gone]
    return {**plan, "lines": [*changed, *kept]}


def _line(network: Network, entry: dict[str, object], listed: set[str], stops: StopReader) -> Line:
    refuse(
        f"a line has the key {key!r}. {suggest(key, _KEYS)}" for key in entry if key not in _KEYS
    )
    if "id" not in entry:
        raise InputError('a line has no "id". Give each one.')
    name = str(entry["id"])
    offset = read_seconds(name, "offset", entry.get("offset", 0), -_MOST_MINUTES)
    if not {"headway", "directions", "joins", "times"} & set(entry):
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
        require_no_times(entry)
        timed = network.at_headway(line, headway)
        if joins and timed.keeps_trips:
            raise InputError(f'line {name!r} joins others, so it needs "directions".')
        return timed._replace(joins=joins)
    out, back = stops.directions(entry)
    times = stops.times(entry, (out, back))
    return line._replace(headway=headway, out=out, back=back, joins=joins, times=times)


def require_no_times(entry: Mapping[str, object]) -> None:
    """Raise an InputError if the `entry` of a line that lists no stops has running times."""
    if "times" in entry:
        raise InputError(f'line {entry["id"]!r} has "times", so it needs "directions" too.')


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
