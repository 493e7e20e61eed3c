"""A week's plan as JSON, in the feed's own ids.

    {"lines": ["T1",
               {"id": "T2", "service": {"weekday": {"6-9": {"shift": [3, -2]}, "18-24": "none"}}},
               {"id": "252", "service": {"sunday": {"9-15": {"headway": 20, "minutes": [5, 12]}}}},
               {"id": "N1", "headway": 10, "directions": [["s1", "s2"], ["s3", "s4"]]}]}

A line runs as today in any period that it does not list. A "headway" or an "offset" of the line itself
stands for all the periods in which it runs. A line of today that is not listed stops running.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping

from ...core.errors import InputError, refuse, suggest
from ...formats.gtfs.headways import Period, parse_hours
from ...formats.plans import plan_entry
from ..lines import NEW
from ..plan_json import base_of, entries_of, read_seconds, require_distinct, require_no_times
from ..stops_json import StopReader, route_as_json, stops_as_json
from .lines import AS_TODAY, NO_SERVICE, Operation, Slot, WeekLine, WeekPlan
from .network import Week
from .periods import label

# A name is a remark.
_KEYS = ("id", "service", "directions", "times", "joins", "headway", "offset", "name")
_WORDS = {"today": AS_TODAY, "none": NO_SERVICE}
_MOST_MINUTES = 180


def week_as_json(week: Week, plan: Collection[WeekLine]) -> dict[str, list[object]]:
    """A `plan` of a `week` as this module describes it, with the changed lines first."""
    network = week.network
    changed: list[object] = []
    kept = []
    for line, name in zip(plan, network.ids(line.route for line in plan), strict=True):
        service: dict[str, dict[str, object]] = {}
        for slot in (slot for slot in week.slots if line.operation(slot) != AS_TODAY):
            period = week.periods[slot.period]
            by_period = service.setdefault(week.kinds[slot.kind], {})
            by_period[label(period)] = _written(line, line.operation(slot), period)
        entry = {"service": service, **route_as_json(network, line.route)}
        if line.is_as_today and line.base != NEW:
            kept.append(name)
        elif line.joins or week.running_slots(line):
            changed.append({"id": name} | {key: value for key, value in entry.items() if value})
    return {"lines": [*changed, *kept], **stops_as_json(network, (line.route for line in plan))}


def _written(line: WeekLine, operation: Operation, period: Period) -> object:
    minutes = [operation.out / 60, operation.back / 60]
    if not operation.has_headway:
        return "none" if operation == NO_SERVICE else {"shift": minutes}
    written = {"headway": operation.headway / 60, "minutes": minutes[: len(line.route.directions)]}
    hours = Period(operation.start, operation.end)
    return written if hours == period else written | {"hours": label(hours)}


def week_from_json(week: Week, plan: Mapping[str, object]) -> WeekPlan:
    """Read a `plan` of a `week`, which a planner may have edited.

    Raises:
        InputError: For an unknown name, a line named twice, or a hop that no bus could drive.
    """
    entries = entries_of(week.network, plan)
    listed = {str(entry.get("id")) for entry in entries}
    stops = StopReader(week.network, plan)
    lines = [_line(week, entry, listed, stops) for entry in entries]
    require_distinct(week.network, [line.route for line in lines])
    absent = week.network.withdrawn(line.route for line in lines)
    return (*lines, *(week.withdrawn(line.base) for line in absent))


def _line(week: Week, entry: dict[str, object], listed: set[str], stops: StopReader) -> WeekLine:
    network = week.network
    refuse(
        f"a line has the key {key!r}. {suggest(key, _KEYS)}" for key in entry if key not in _KEYS
    )
    if "id" not in entry:
        raise InputError('a line has no "id". Give each one.')
    name = str(entry["id"])
    base = base_of(network, name, listed) if "directions" in entry else network.line(name).base
    joined = plan_entry(entry, "joins") if "joins" in entry else []
    joins = tuple(network.line(str(other)).base for other in joined)
    line = week.line(base)._replace(joins=joins, name=name if base == NEW else "")

    given: dict[Slot, object] = {}
    slots = week.running_slots(line) or week.slots
    if "headway" in entry or "offset" in entry:
        offset = entry.get("offset", 0)
        usual = (
            {"headway": entry["headway"], "minutes": offset}
            if "headway" in entry
            else {"shift": offset}
        )
        given = dict.fromkeys(slots, usual)
    if "service" in entry:
        given |= _by_slot(week, name, plan_entry(entry, "service", dict))
    operations = {slot: _operation(week, name, slot, own) for slot, own in given.items()}
    line = line.with_operations(operations)

    has_headway = any(own.has_headway for own in operations.values())
    if "directions" in entry and has_headway:
        out, back = stops.directions(entry)
        line = line._replace(times=stops.times(entry, (out, back)))
    elif "directions" in entry or joins:
        raise InputError(
            f'line {name!r} gets a new route, so it needs "directions" and a "headway".'
        )
    else:
        require_no_times(entry)
        out, back = (*week.main_directions(base), ())[:2]
    return week.tidied(line._replace(out=out, back=back))


def _by_slot(week: Week, name: str, service: Mapping[str, object]) -> dict[Slot, object]:
    by_slot = {}
    for kind in service:
        if kind not in week.kinds:
            raise InputError(f"line {name!r} names the day {kind!r}. {suggest(kind, week.kinds)}")
        own = {
            week.periods[slot.period]: slot for slot in week.slots if week.kinds[slot.kind] == kind
        }
        for hours, operation in plan_entry(service, kind, dict).items():
            if (period := parse_hours(hours)) not in own:
                raise InputError(
                    f"line {name!r} names the period {hours!r}. On a {kind}, buses run in "
                    f"{', '.join(map(label, own))}."
                )
            by_slot[own[period]] = operation
    return by_slot


def _operation(week: Week, name: str, slot: Slot, given: object) -> Operation:
    if isinstance(given, str) and given in _WORDS:
        return _WORDS[given]
    if isinstance(given, int | float):
        given = {"headway": given}
    if isinstance(given, dict) and set(given) == {"shift"}:
        return Operation(0, *_both_ways(name, "shift", given["shift"]))
    if not (
        isinstance(given, dict) and {"headway"} <= set(given) <= {"headway", "minutes", "hours"}
    ):
        raise InputError(
            f'line {name!r} has {given!r} in {week.label(slot)}. Give "today", "none", a "shift", or a '
            '"headway" with perhaps "minutes" and "hours".'
        )
    period = week.periods[slot.period]
    hours = (parse_hours(str(given["hours"])) if "hours" in given else None) or period
    if hours.start < period.start or hours.end > period.end:
        raise InputError(
            f'line {name!r} has the "hours" {label(hours)} in {week.label(slot)}. Keep them within that period.'
        )
    headway = read_seconds(name, "headway", given["headway"], 1)
    return Operation(headway, *_both_ways(name, "minutes", given.get("minutes", 0)), *hours)


def _both_ways(name: str, key: str, given: object) -> tuple[int, int]:
    """From one number of minutes, or from those out and back."""
    pair = given if isinstance(given, list) and len(given) in (1, 2) else [given]
    out, back = (read_seconds(name, key, pair[way], -_MOST_MINUTES) for way in (0, -1))
    return out, back
