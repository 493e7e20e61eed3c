"""Networks and what travels on them."""

from ..formats.networks import road_table, trip_table
from .choice import logit_shares
from .graph import shortest_distances
from .maps import street_layers
from .road import RoadEquilibrium, RoadNetwork, assign_road
from .sequences import SEQUENCE, rows_in_sequence
from .transit import TransitAssignment, TransitLine, assign_transit
from .travel import Travel, TravelOutcome, TravelParameters

__all__ = [
    "SEQUENCE",
    "RoadEquilibrium",
    "RoadNetwork",
    "TransitAssignment",
    "TransitLine",
    "Travel",
    "TravelOutcome",
    "TravelParameters",
    "assign_road",
    "assign_transit",
    "logit_shares",
    "road_table",
    "rows_in_sequence",
    "shortest_distances",
    "street_layers",
    "trip_table",
]
