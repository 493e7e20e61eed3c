"""A scenario of this model, made from a city's files."""

from __future__ import annotations

from evoplan.planning import CityData, Draft, Note
from evoplan.route_design import sketch_routes


def from_city(city: CityData) -> Draft:
    """A graph of a `city`'s main stops, with today's lines on it."""
    tables, limits, given = sketch_routes(city)
    return Draft(
        title="A network of main bus routes",
        tables={**tables, "feed": city.feed_file},
        parameters={**limits, "export": city.export_settings},
        given=[given],
        assumed=[
            Note(
                f"{limits['routes']} routes of up to {limits['max_stops']} main stops are designed.",
                "routes",
                "max_stops",
            ),
            Note("A transfer costs 5 minutes.", "transfer_penalty"),
            "Every trip starts and ends at its nearest main stop, and goes by bus. Nobody walks or waits.",
        ],
    )
