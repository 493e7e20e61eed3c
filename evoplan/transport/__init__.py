"""Networks and what travels on them."""

from .graph import shortest_distances
from .maps import street_layers

__all__ = ["shortest_distances", "street_layers"]
