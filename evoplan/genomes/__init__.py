"""Reusable kinds of genome, each with its operators.

Pick `Bits` for a yes or no on each item, `Subset` for a limited number of items, `Integers` or
`Reals` for an amount of each, `Permutation` for their order, and `Routes` for paths on a street
graph. `Mixed` joins several of these. For any other kind, subclass `Representation`.

A compiled local search over routes can draw its moves from `propose`, and build moves of its own
from `copy_route`, `append`, `follow` and `is_route`. `tolerated_rise` makes it simulated annealing.
"""

from .annealing import Cooling, temperature_at, tolerated_rise
from .base import Representation, check_enumerable
from .integers import Bits, Integers
from .mixed import Mixed
from .permutation import Permutation
from .reals import Reals
from .route_moves import MOVES, propose
from .route_tables import append, copy_route, follow, is_route
from .routes import Routes
from .subset import Subset

__all__ = [
    "MOVES",
    "Bits",
    "Cooling",
    "Integers",
    "Mixed",
    "Permutation",
    "Reals",
    "Representation",
    "Routes",
    "Subset",
    "append",
    "check_enumerable",
    "copy_route",
    "follow",
    "is_route",
    "propose",
    "temperature_at",
    "tolerated_rise",
]
