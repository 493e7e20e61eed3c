"""Door-to-door travel times, and what they put within reach.

`evoplan.measure_access` does it all in one call. These are its parts, for plugins and for studies
of your own: read a `Service`, `Zones` and streets, `find_walks`, and ask a `Router`. The names for plans of
lines are here for older programs; `evoplan.transit` has those to use.
"""

from ..formats.gtfs.paths import HopPaths
from ..formats.osm import StreetMap
from ..transit import Pattern, Service, read_service
from ..transit.patterns import most_departures
from .city import City, read_streets
from .figures import travel_times, zone_layer
from .journeys import Journey
from .measures import gini, palma
from .released import (
    Buses,
    LinePlan,
    PlannedLine,
    directions_of,
    plan_as_json,
    plan_from_json,
    planned_service,
    takes_nothing_away,
)
from .result import Access
from .router import Router, Window
from .rules import Rules
from .walks import Walks, find_walks, stops_inside
from .zones import Zones, read_zones, zone_table

__all__ = [
    "Access",
    "Buses",
    "City",
    "HopPaths",
    "Journey",
    "LinePlan",
    "Pattern",
    "PlannedLine",
    "Router",
    "Rules",
    "Service",
    "StreetMap",
    "Walks",
    "Window",
    "Zones",
    "directions_of",
    "find_walks",
    "gini",
    "most_departures",
    "palma",
    "plan_as_json",
    "plan_from_json",
    "planned_service",
    "read_service",
    "read_streets",
    "read_zones",
    "stops_inside",
    "takes_nothing_away",
    "travel_times",
    "zone_layer",
    "zone_table",
]
