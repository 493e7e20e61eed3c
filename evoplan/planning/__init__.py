"""From a city's files to the tables that strategic models need: demand, main roads and bus lines.

`evoplan import gtfs` hands a `CityData` to the model's converter, which is an entry point of the group
`evoplan.import.city`. The converter takes what it needs, and returns a `Draft` of the scenario.
"""

from ..formats.gtfs.route_graph import Candidate
from .bus_lines import MatchedLine
from .copies import busiest_hours
from .data import CityData
from .demand import Demand, gravity
from .drafts import CopiedFile, Draft, Note, place_table
from .exports import FEED, ExportSettings, feed_for_routes
from .main_roads import ASSUMPTION as ROAD_ASSUMPTION
from .places import degrees, merged, nearest, spaced
from .roads import Roads, way_to_source
from .sketches import Sketch

__all__ = [
    "FEED",
    "ROAD_ASSUMPTION",
    "Candidate",
    "CityData",
    "CopiedFile",
    "Demand",
    "Draft",
    "ExportSettings",
    "MatchedLine",
    "Note",
    "Roads",
    "Sketch",
    "busiest_hours",
    "degrees",
    "feed_for_routes",
    "gravity",
    "merged",
    "nearest",
    "place_table",
    "spaced",
    "way_to_source",
]
