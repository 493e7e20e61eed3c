"""What travels on a network: road and transit assignment, mode choice, and walking coverage.

The modules here read no files and draw no maps. The tables, map layers and graphs that a plugin
needs beside them belong to `formats` and `network`, and are only passed on from there.
"""

from ..formats.layers import SHAPES, population_layers, route_layers, stop_layers, street_layers
from ..formats.links import road_table
from ..formats.population import POPULATION, Population
from ..formats.sequences import SEQUENCE, rows_in_sequence
from ..formats.trips import trip_table
from ..streets.graph import shortest_distances
from ..streets.links import Streets, along
from ..streets.nearby import within
from .choice import logit_shares
from .coverage import Coverage, walking_coverage
from .road import RoadEquilibrium, RoadNetwork, assign_road
from .strategies import TransitAssignment, TransitLine, assign_transit
from .travel import Travel, TravelOutcome, TravelParameters

__all__ = [
    "POPULATION",
    "SEQUENCE",
    "SHAPES",
    "Coverage",
    "Population",
    "RoadEquilibrium",
    "RoadNetwork",
    "Streets",
    "TransitAssignment",
    "TransitLine",
    "Travel",
    "TravelOutcome",
    "TravelParameters",
    "along",
    "assign_road",
    "assign_transit",
    "logit_shares",
    "population_layers",
    "road_table",
    "route_layers",
    "rows_in_sequence",
    "shortest_distances",
    "stop_layers",
    "street_layers",
    "trip_table",
    "walking_coverage",
    "within",
]
