"""A scenario of this model, made from a city's files."""

from __future__ import annotations

from evoplan.appraisal import AppraisalParameters
from evoplan.planning import CityData, Draft, Note

_WRITTEN_OUT = ("within", "budget", "max_losers", "keep_coverage", "keep_outside", "locked")


def from_city(city: CityData) -> Draft:
    """Copies of a `city`'s files, with the defaults that a planner is most likely to change."""
    tables = {"feed": city.feed_file, "zones": city.zones_file()}
    given = ["Stops, running times and today's bus-hours are the feed's."]
    if city.other_feeds_file:
        given.append(
            "The further feeds run unchanged. Journeys use them; an exported feed omits them."
        )
        tables["also"] = city.other_feeds_file
    assumed = [
        Note(
            "People walk at 3.6 km/h, for up to 15 minutes at each end, and take up to three rides.",
            "walk_speed",
            "max_walk",
            "max_rides",
        ),
        "Buses keep to their timetable.",
    ]
    if city.has_streets:
        tables["streets"] = city.streets_file
    else:
        assumed.append("No streets were given, so a walk is 1.3 × the straight line.")

    parameters: dict[str, object] = {"day": city.day} if city.day else {}
    parameters |= {"hours": city.hours, "opportunities": city.opportunities}
    if city.groups:
        parameters["groups"] = city.groups
    parameters |= {name: AppraisalParameters.model_fields[name].default for name in _WRITTEN_OUT}
    return Draft(
        title="A bus network that reaches more",
        tables=tables,
        parameters=parameters,
        given=given,
        assumed=assumed,
    )
