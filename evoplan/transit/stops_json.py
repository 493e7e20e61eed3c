"""A plan's own stops, its lines' directions and their own running times, as JSON.

{"stops": [{"id": "n1", "name": "School", "lon": -51.2, "lat": -30.03, "heading": 90}],
 "lines": [{"id": "N1", "headway": 10, "directions": [["s1", "n1", "s3"], ["s4", "s5"]],
            "times": [{"from": "s1", "to": "s3", "minutes": 6}]}]}
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping

from pydantic import BaseModel, ConfigDict, Field

from ..core.errors import InputError, refuse, suggest
from ..core.remembering import remembered
from ..formats.plans import plan_entry
from ..formats.validation import validated
from .lines import Line, OwnTimes, Stops
from .network import Network
from .new_stops import NewStop
from .running_times import span_of

_FASTEST_KMH = 100


class _Entry(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)


class _Stop(_Entry):
    id: str = Field(min_length=1, pattern=r"^\S(.*\S)?$")
    name: str = Field("", pattern=r"^[^\r\n]*$")
    lon: float = Field(ge=-180, le=180)
    lat: float = Field(ge=-90, le=90)
    heading: float | None = Field(None, ge=0, le=360)


class _Time(_Entry):
    start: str = Field(alias="from")
    to: str
    minutes: float = Field(gt=0, le=600)


class StopReader:
    """Finds the stops that a `plan` of a `network` names. Raises an InputError for a fault in its own."""

    def __init__(self, network: Network, plan: Mapping[str, object]) -> None:
        self._network = network
        self._todays = todays_stops(network)
        self._own: dict[str, NewStop] = {}
        for place, entry in enumerate(plan_entry(plan, "stops") if "stops" in plan else (), 1):
            stop = NewStop(**dict(validated(_Stop, entry, f"stop {place} of the plan")))
            if stop.id in self._own or stop.id in self._todays:
                raise InputError(
                    f"the plan's stop {stop.id!r} has the id of another stop. Give it one of its own."
                )
            self._own[stop.id] = stop

    def number_of(self, name: str) -> int:
        """That of the stop whose id is this `name`. Raises an InputError if there is none."""
        if name in self._own:
            return self._network.stops.number_of(self._own[name])
        if name not in self._todays:
            raise InputError(
                f'{name!r} is not a stop that is served today, nor one of the plan\'s "stops". '
                + suggest(name, [*self._own, *self._todays])
            )
        return self._todays[name]

    def directions(self, entry: Mapping[str, object]) -> tuple[Stops, Stops]:
        """The stops out and back of a line's `entry`. A loop has none back."""
        name = str(entry["id"])
        directions = [self._stops(name, stops) for stops in plan_entry(entry, "directions")]
        if len(directions) not in (1, 2):
            raise InputError(f'line {name!r} needs "directions" out and back, or one for a loop.')
        out, back = (*directions, ())[:2]
        return out, back

    def _stops(self, line: str, names: object) -> Stops:
        if not isinstance(names, list) or len(names) < 2:
            raise InputError(f"line {line!r} has the direction {names!r}. List two stops or more.")
        stops = tuple(self.number_of(str(name)) for name in names)
        new_hops = [hop for hop in itertools.pairwise(stops) if hop not in self._network.hops]
        refuse(
            f"line {line!r} calls at {names[stops.index(here)]!r} twice in a row. Remove one."
            for here, there in new_hops
            if here == there
        )
        try:
            for hop in new_hops:
                self._network.new_hops.course(*hop)
        except InputError as error:
            raise InputError(f"line {line!r}: {error}") from error
        return stops

    def times(self, entry: Mapping[str, object], directions: Iterable[Stops]) -> OwnTimes:
        """The planner's own running times in the `entry` of a line that has these `directions`."""
        times = {}
        for given in plan_entry(entry, "times") if "times" in entry else ():
            time = validated(_Time, given, f"a time of line {entry['id']!r}")
            ends = (self.number_of(time.start), self.number_of(time.to))
            what = f"line {entry['id']!r} has a time from {time.start!r} to {time.to!r}"
            if not any(span_of(stops, *ends) for stops in directions):
                raise InputError(f"{what}, but does not call at them in that order. Remove it.")
            if (
                kmh := 60 * self._network.new_hops.straight_km(*ends) / time.minutes
            ) > _FASTEST_KMH:
                raise InputError(f"{what} that would need {kmh:,.0f} km/h. Give more minutes.")
            times[ends] = round(60 * time.minutes)
        return tuple((*ends, seconds) for ends, seconds in times.items())


@remembered(1)
def todays_stops(network: Network) -> dict[str, int]:
    """The numbers of the stops of a `network`'s own feed, by their ids."""
    stops = network.service.stops.query("feed == 0")
    return dict(zip(stops["id"], stops.index, strict=True))


def route_as_json(network: Network, line: Line) -> dict[str, list]:
    """The "joins", "directions" and "times" of a `line` on a `network`. Any may be empty."""
    ids = network.stops.all.stop_ids
    return {
        "joins": [network.routes[base].id for base in line.joins],
        "directions": [ids[list(stops)].tolist() for stops in line.directions if stops],
        "times": [{"from": ids[a], "to": ids[b], "minutes": own / 60} for a, b, own in line.times],
    }


def own_stops(network: Network, lines: Iterable[Line]) -> list[NewStop]:
    """The new stops of a `network` at which some `lines` call."""
    numbers = dict.fromkeys(stop for line in lines for stop in (*line.out, *line.back))
    return list(filter(None, map(network.stops.new_stop, numbers)))


def stop_as_json(stop: NewStop) -> dict[str, object]:
    """A `stop` as this module describes it."""
    return {key: value for key, value in stop._asdict().items() if value is not None}


def stops_as_json(network: Network, lines: Iterable[Line]) -> dict[str, list[object]]:
    """The "stops" of a plan of these `lines` on a `network`, or nothing if it has none of its own."""
    stops: list[object] = list(map(stop_as_json, own_stops(network, lines)))
    return {"stops": stops} if stops else {}
