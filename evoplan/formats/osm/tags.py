"""What a way's tags mean for walking and driving.

The most specific access tag decides: `foot` before `access`, and `motorcar` before `motor_vehicle`,
`vehicle` and `access`. Without one, the class of the road does. Conditional tags are not read.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple

Tags = Mapping[str, str]

# The usual km/h of each class that is open to cars, where `maxspeed` does not say.
_KMH = {
    "motorway": 100,
    "trunk": 70,
    "primary": 50,
    "secondary": 50,
    "tertiary": 40,
    "unclassified": 30,
    "residential": 30,
    "road": 30,
    "service": 15,
    "living_street": 10,
}
_PATHS = {"footway", "path", "pedestrian", "steps", "track", "cycleway", "bridleway"}
_PATHS |= {"corridor", "platform", "elevator", "crossing"}
_NOT_THERE = {"proposed", "planned", "construction", "abandoned", "disused", "razed", "no"}
_OPEN = {"yes", "designated", "permissive", "official", "public", "destination", "discouraged"}
_OPEN |= {"customers", "limited"}
_CLOSED = {"no", "private", "permit", "military", "delivery", "agricultural", "forestry"}
_CLOSED |= {"residents", "emergency", "restricted", "psv", "bus"}
_SOLID_BARRIERS = {"wall", "fence", "hedge", "retaining_wall"}
_CAR_BARRIERS = {"bollard", "block", "chain", "jersey_barrier", "bus_trap", "cycle_barrier"}
_CAR_BARRIERS |= {"stile", "kissing_gate", "turnstile", "full-height_turnstile"}
_WALKED_ROUND = {"bollard", "block", "chain", "lift_gate", "swing_gate"}  # even when locked
_CAR_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")
_BUS_KEYS = ("bus", "psv")
_BUSWAYS = ("busway", "bus_guideway")
_BUS_LANE_KEYS = ("busway", "busway:left", "busway:right")
_TOO_SMALL_FOR_BUSES = ("driveway", "parking_aisle", "alley", "drive-through", "emergency_access")
_FIRST_DISTRICT_LEVEL = 9
_SIDEWALK_KEYS = ("sidewalk", "sidewalk:both", "sidewalk:left", "sidewalk:right")
_PARKS = {"park", "garden", "nature_reserve", "forest", "wood", "cemetery", "recreation_ground"}
_RAILS = {"rail", "subway", "light_rail", "tram", "narrow_gauge", "monorail"}
NAMED_ROADS = ("motorway", "trunk", "primary", "secondary", "tertiary")  # on a map
PLACES = ("city", "town", "suburb", "quarter", "neighbourhood", "village")
NODE_KEYS = ("barrier", "place", "park_ride")
WAY_KEYS = (
    "highway",
    "railway",
    "public_transport",
    "natural",
    "waterway",
    "leisure",
    "landuse",
    "park_ride",
    "place",
)


class Use(NamedTuple):
    """How a way may be used. The fields are the columns of `StreetMap.segments`."""

    kind: str
    walk: bool
    forward: bool
    backward: bool
    lanes: float
    kmh: float
    lanes_back: float = 0.0
    bus_only: bool = False
    level: int = 0
    bus_forward: bool = False
    bus_backward: bool = False


def use_of(tags: Tags) -> Use | None:
    """How a way with these tags may be used. None if it is no street, or is closed to all.

    Example:
        >>> use = use_of({"highway": "primary", "oneway": "yes", "lanes": "2", "maxspeed": "25 mph"})
        >>> use.backward, use.lanes, use.kmh
        (False, 2.0, 40.2)
    """
    is_platform = "platform" in (tags.get("railway"), tags.get("public_transport"))
    kind = tags.get("highway") or ("platform" if is_platform else "no")
    if kind in _NOT_THERE:
        return None
    road_class = kind.removesuffix("_link")
    walk = _may_walk(tags, road_class)
    is_road = road_class in _KMH and tags.get("area") != "yes"
    drive = is_road and _allowed(tags, _CAR_KEYS) is not False
    level = _level(tags)
    for_buses = not drive and _is_for_buses(tags, kind)
    takes_buses = for_buses or (drive and not _is_closed_to_buses(tags))
    by_bus = _bus_directions(tags, kind) if takes_buses else (False, False)
    if not drive:
        use = Use(kind, walk, False, False, 0.0, 0.0, 0.0, for_buses, level, *by_bus)
        return use if walk or for_buses else None
    forward, backward = _directions(tags, kind)
    lanes, lanes_back = _car_lanes(tags, is_two_way=forward and backward)
    speed = _speed(tags, road_class)
    return Use(kind, walk, forward, backward, lanes, speed, lanes_back, False, level, *by_bus)


def _is_closed_to_buses(tags: Tags) -> bool:
    """Whether a way that is open to cars is not for a bus."""
    allowed = _allowed(tags, _BUS_KEYS)
    return tags.get("service") in _TOO_SMALL_FOR_BUSES if allowed is None else not allowed


def _bus_directions(tags: Tags, kind: str) -> tuple[bool, bool]:
    """Whether buses may go along the way, and against it. They may have a lane against the traffic."""
    own_rule = next((tags[key] for key in ("oneway:bus", "oneway:psv") if key in tags), None)
    if own_rule is not None:
        return _directions({"oneway": own_rule}, kind)
    if any(tags.get(key) == "opposite_lane" for key in _BUS_LANE_KEYS):
        return True, True
    return _directions(tags, kind)


def turn_rule(tags: Tags) -> str:
    """For buses, what a restriction with these `tags` says of its turn: "no", "only", or else ""."""
    exceptions = {value.strip() for value in tags.get("except", "").split(";")}
    if exceptions.intersection(_BUS_KEYS):
        return ""
    keys = ("restriction:bus", "restriction:psv", "restriction")
    rule = next((tags[key] for key in keys if key in tags), "").partition("_")[0]
    return rule if rule in ("no", "only") else ""


def place_name(tags: Tags) -> str:
    """The name of a town or a neighbourhood with these `tags`, or else ""."""
    level = _first_number(tags.get("admin_level", ""))
    is_district = tags.get("boundary") == "administrative" and level >= _FIRST_DISTRICT_LEVEL
    return tags.get("name", "") if is_district or tags.get("place") in PLACES else ""


def _is_for_buses(tags: Tags, kind: str) -> bool:
    """Whether buses may drive a way that is closed to cars."""
    if kind == "platform" or tags.get("area") == "yes":  # there, `bus=yes` says what calls
        return False
    allowed = _allowed(tags, _BUS_KEYS)
    if allowed is None:
        return kind in _BUSWAYS or any(tags.get(key) in _BUS_KEYS for key in _CAR_KEYS)
    return allowed


def _level(tags: Tags) -> int:
    """-1 in a tunnel, 1 on a bridge, and 0 on the ground."""
    if tags.get("tunnel", "no") not in ("no", "building_passage"):
        return -1
    return int(tags.get("bridge", "no") not in ("no", "boardwalk"))


def _car_lanes(tags: Tags, *, is_two_way: bool) -> tuple[float, float]:
    """The lanes along a way and against it. `lanes` counts both ways, bus lanes and turning lanes."""
    total = _first_number(tags.get("lanes", "")) - _first_number(tags.get("lanes:both_ways", ""))
    along, against = (
        _first_number(tags.get(f"lanes:{way}", "")) for way in ("forward", "backward")
    )
    for_buses = [_bus_lanes(tags, side) for side in (":forward", ":backward")]
    if not is_two_way:
        lanes = max((total or along) - (_bus_lanes(tags, "") or sum(for_buses)), 1.0)
        return lanes, lanes
    if not any(for_buses):
        for_buses = [_bus_lanes(tags, "") / 2] * 2
    along = along or (total - against if against else total / 2)
    against = against or total - along
    return max(along - for_buses[0], 1.0), max(against - for_buses[1], 1.0)


def _bus_lanes(tags: Tags, side: str) -> float:
    """They are counted, as in `lanes:bus=1`, or listed, as in `bus:lanes=yes|designated`."""
    counted = [_first_number(tags.get(f"lanes:{key}{side}", "")) for key in _BUS_KEYS]
    listed = [tags.get(f"{key}:lanes{side}", "").count("designated") for key in _BUS_KEYS]
    return max(*counted, *listed)


def _allowed(tags: Tags, keys: tuple[str, ...]) -> bool | None:
    """What the first of these keys that has a known value says. None if none has."""
    for key in keys:
        values = {value.strip() for value in tags.get(key, "").split(";")}
        if values & _OPEN:
            return True
        if values & _CLOSED:
            return False
    return None


def _may_walk(tags: Tags, road_class: str) -> bool:
    # With `use_sidepath` the pavement is mapped apart, and the road itself is closed.
    by_foot = False if tags.get("foot") == "use_sidepath" else _allowed(tags, ("foot",))
    if by_foot is not None:
        return by_foot
    if _allowed(tags, ("access",)) is False:
        return False
    if road_class in ("motorway", "busway") or tags.get("motorroad") == "yes":
        return any(tags.get(key) in ("both", "left", "right", "yes") for key in _SIDEWALK_KEYS)
    return road_class in _KMH or road_class in _PATHS


def _directions(tags: Tags, kind: str) -> tuple[bool, bool]:
    """Whether cars may go along the way, and against it."""
    implied = kind == "motorway" or tags.get("junction") in ("roundabout", "circular")
    oneway = tags.get("oneway", "yes" if implied else "no")
    if oneway == "reversible":  # it changes with the hour, so neither way can be relied on
        return False, False
    return oneway not in ("-1", "reverse"), oneway not in ("yes", "true", "1")


def _first_number(text: str) -> float:
    found = re.match(r"\s*(\d+(\.\d+)?)", text)
    return float(found[1]) if found else 0.0


def _speed(tags: Tags, road_class: str) -> float:
    text = tags.get("maxspeed", "")
    kmh = _first_number(text) * (1.609344 if "mph" in text else 1)
    return round(kmh, 1) or float(_KMH[road_class])


def blocks_walking(tags: Tags) -> bool:
    """Whether a barrier node with these tags stops a walker, as a locked gate does."""
    by_foot = _allowed(tags, ("foot",))
    if by_foot is not None:
        return not by_foot
    # `access` says what is lawful, and `locked` what is possible.
    if tags.get("locked") == "yes" and tags.get("barrier") not in _WALKED_ROUND:
        return True
    allowed = _allowed(tags, ("access",))
    return tags.get("barrier") in _SOLID_BARRIERS if allowed is None else not allowed


def blocks_driving(tags: Tags) -> bool:
    """Whether a barrier node with these tags stops a car, as a bollard does."""
    if tags.get("locked") == "yes":
        return True
    allowed = _allowed(tags, _CAR_KEYS)
    if allowed is None:
        return tags.get("barrier") in _SOLID_BARRIERS | _CAR_BARRIERS
    return not allowed


def blocks_buses(tags: Tags) -> bool:
    """Whether a barrier node with these `tags` stops a bus."""
    allowed = _allowed(tags, _BUS_KEYS)
    if allowed is None:
        return blocks_driving(tags) and tags.get("barrier") != "bus_trap"
    return not allowed


def is_park_and_ride(tags: Tags) -> bool:
    """Whether these are the `tags` of a car park for riders."""
    return tags.get("park_ride", "no") != "no"


def feature_kind(tags: Tags) -> str | None:
    """What a map shows a way as, if anything. `MapFeature` lists the kinds."""
    if is_park_and_ride(tags):
        return "park_ride"
    if tags.get("natural") == "water" or tags.get("waterway") == "riverbank":
        return "water"
    if tags.get("waterway") in ("river", "canal") or tags.get("natural") == "coastline":
        return "river"
    if tags.get("railway") in _RAILS and "service" not in tags:
        return "rail"
    if _PARKS & {tags.get("leisure"), tags.get("landuse"), tags.get("natural")}:
        return "park"
    return None
