"""Reusable representations, each with its operators."""

from .base import Representation, check_enumerable
from .integers import Bits, Integers
from .subset import Subset

__all__ = ["Bits", "Integers", "Representation", "Subset", "check_enumerable"]
