"""A scenario of this model, made from a city's files."""

from __future__ import annotations

from evoplan import transit
from evoplan.appraisal import AppraisalParameters
from evoplan.model import listing
from evoplan.planning import CityData, Draft, Note

_WRITTEN_OUT = ("within", "budget", "max_losers", "keep_coverage", "keep_outside", "locked")
_OF_A_WEEK = {
    "max_buses": 1.0,
    "layover": 0.1,
    "keep_span": True,
    "allow": ["timing", "headways", "routes"],
}
_KEEP_CORRIDORS = 0.7
_WITH_COUNTS = {"max_stranded": 0.005, "keep_riders": 1.0, "bus_capacity": 80}


def from_city(city: CityData) -> Draft:
    """Copies of a `city`'s files, with the defaults that a planner is most likely to change."""
    tables = {"feed": city.feed_file, "zones": city.zones_file()}
    given = ["Stops, running times and today's bus-hours are the feed's."]
    if city.other_feeds_file:
        given.append(
            "The further feeds run unchanged. Journeys use them; an exported feed omits them."
        )
        tables["also"] = city.other_feeds_file
    assumed: list[str] = [
        Note(
            "People walk at 3.6 km/h, for up to 15 minutes at each end, and take up to three rides.",
            "walk_speed",
            "max_walk",
            "max_rides",
        ),
        Note(
            "People walk all the way where they can, and buses run a little early or late.",
            "robust",
        ),
    ]
    if city.has_streets:
        tables["streets"] = city.streets_file
    else:
        assumed.append("No streets were given, so a walk is 1.3 × the straight line.")

    parameters: dict[str, object] = {"day": city.day} if city.day else {}
    parameters = city.week_settings if city.week else parameters | {"hours": city.hours}
    parameters["opportunities"] = city.opportunities
    if city.groups:
        parameters["groups"] = city.groups
    parameters |= {name: AppraisalParameters.model_fields[name].default for name in _WRITTEN_OUT}
    parameters |= {"outside_by_zone_size": True, "robust": True}
    if city.counts:
        tables |= {table: own.file for table, own in city.counts.items()}
        given += [note for own in city.counts.values() for note in own.notes]
        parameters |= _WITH_COUNTS
        assumed.append(Note("A bus has 80 places.", "bus_capacity"))
        assumed.append("Riders respond to waiting as published elasticities to frequency say.")
    if not city.counts or city.uncounted_days:
        parameters["keep_corridors"] = _KEEP_CORRIDORS
    if city.counts and city.uncounted_days:
        assumed.append(
            Note(
                f"There are no counts for a {' or a '.join(city.uncounted_days)}, so busy stretches keep "
                "their buses, on all days. With counts for every day, the loads would decide that.",
                "keep_corridors",
            )
        )
    if city.week:
        parameters |= _OF_A_WEEK
        assumed.append(Note("After each trip, a bus rests for a tenth of its time.", "layover"))
    scope, notes = _scope(city)
    parameters |= scope
    assumed += notes
    return Draft(
        title="A bus network that reaches more",
        tables=tables,
        parameters=parameters,
        given=given,
        assumed=assumed,
    )


def _scope(city: CityData) -> tuple[dict[str, object], list[str]]:
    """The keys `operators` and `set_aside`, with a sentence on each."""
    network = city.week.network if city.week else city.buses
    special = _always_special(
        [day.service for day in city.week.days] if city.week else [city.service]
    )
    in_period = [route for route in network.routes if route.patterns]
    if all(route.id in special for route in in_period):
        special = {}  # they are all the town has
    labels = network.line_numbers.labels
    keys: dict[str, object] = {"set_aside": [labels[route_id] for route_id in special]}
    notes: list[str] = []
    for kind in dict.fromkeys(special.values()):
        lines = listing(labels[route_id] for route_id in special if special[route_id] == kind)
        notes.append(
            Note(
                f"Set aside as {kind}: {lines}. They run unchanged.",
                "set_aside",
            )
        )
    planned = city.service.routes.iloc[
        [route.route for route in network.routes if route.id not in special]
    ]
    operators = list(
        dict.fromkeys(planned["operator"].where(planned["operator"] != "", planned["agency"]))
    )
    if len(operators) > 1 and all(operators):
        keys["operators"] = operators
        notes.append(
            Note(
                f"{len(operators)} operators share one budget. In `operators`, keep only those whose lines are "
                "yours to change.",
                "operators",
            )
        )
    return keys, notes


def _always_special(days: list[transit.Service]) -> dict[str, str]:
    """The routes that are no town buses on any of some `days`, each with its kind in words."""
    special: dict[str, str] = {}
    ordinary: set[str] = set()
    for day in days:
        own = transit.special_services(day)
        ordinary |= set(day.routes["id"][day.runs["route"][day.runs["day"] == 0]]) - own.keys()
        special |= own
    return {route_id: kind for route_id, kind in special.items() if route_id not in ordinary}
