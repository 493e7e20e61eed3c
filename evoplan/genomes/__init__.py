"""Reusable representations, each with its operators."""

from .base import Representation, check_enumerable
from .integers import Bits, Integers
from .route_moves import MOVES, append, copy_route, follow, is_route, propose
from .routes import Routes
from .subset import Subset

__all__ = [
    "MOVES",
    "Bits",
    "Integers",
    "Representation",
    "Routes",
    "Subset",
    "append",
    "check_enumerable",
    "copy_route",
    "follow",
    "is_route",
    "propose",
]
