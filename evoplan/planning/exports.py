"""What a model of drawn routes needs, so that `export gtfs` can write its plans into today's feed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from pydantic import Field, field_validator

from ..core.errors import InputError
from ..core.settings import Parameters
from ..formats.gtfs import parse_hours
from ..formats.gtfs.packing import PlannedFeed
from ..formats.gtfs.route_graph import Candidate, GraphLink, RouteGraph
from ..formats.layers import route_layers
from ..formats.scenario import Scenario
from ..formats.schema import file_table

FEED = file_table("today's GTFS zip, for `export gtfs` to write the plan into", required=False)


class ExportSettings(Parameters):
    """The `[parameters.export]` of such a model. They change no plan's score."""

    day: str | None = Field(None, description="of the feed (default: the busiest)")
    hours: str = Field("07:00-09:00", description="the period that the headways are for")
    headway: float | None = Field(
        None,
        ge=0.1,
        description="minutes, where a plan has none (default: what the replaced lines' buses allow, or 10)",
    )

    @field_validator("hours")
    @classmethod
    def _is_period(cls, hours: str) -> str:
        try:
            parse_hours(hours)
        except InputError:
            raise ValueError("Write it like 7-9 or 06:30-09:00, the earlier time first") from None
        return hours


def feed_for_routes(
    scenario: Scenario,
    settings: ExportSettings | None,
    minutes: Mapping[tuple[str, str], float],
    *,
    replaces: Sequence[str] = (),
    candidates: Mapping[str, Candidate] | None = None,
) -> PlannedFeed | None:
    """What a model's `feed` returns, if its plans are routes on the scenario's nodes.

    Args:
        scenario: With the tables `nodes` and `feed`, and perhaps `shapes`.
        settings: The user's, or None for the defaults.
        minutes: By bus, along each two-way link, by the ids of its ends.
        replaces: The ids of the feed's routes that a plan's routes take the place of.
        candidates: By name, for plans of the form {"opens": {name: year}}. Without them a plan is
            {"routes": [[node]]}, with or without "headways".

    Returns:
        The feed, or None if the scenario has none or its nodes have no longitude and latitude.
    """
    if "feed" not in scenario.sources or not scenario.geographic:
        return None
    settings = settings or ExportSettings()
    row_of = {node: row for row, node in enumerate(scenario.tables["nodes"]["id"])}
    placed = [ends for ends in minutes if set(ends) <= row_of.keys()]
    (drawn,) = route_layers(scenario, "", [[row_of[node] for node in ends] for ends in placed], [])
    links = [
        GraphLink(*ends, float(minutes[ends]), shape.tolist())
        for ends, shape in zip(placed, drawn.shapes, strict=True)
    ]
    graph = RouteGraph(links, settings.headway, candidates or {})
    path = scenario.sources["feed"].path
    return PlannedFeed(path, list(replaces), settings.day, settings.hours, graph=graph)
