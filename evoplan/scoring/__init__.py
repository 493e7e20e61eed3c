"""Efficiency and multi-criteria scoring on DataFrames. Nothing here knows about buses."""

from .concordance import concordance
from .dea import DeaResult, dea
from .malmquist import MalmquistResult, malmquist, malmquist_index
from .nash import Bargain, nash_bargain, nash_product
from .technology import Technology

__all__ = [
    "Bargain",
    "DeaResult",
    "MalmquistResult",
    "Technology",
    "concordance",
    "dea",
    "malmquist",
    "malmquist_index",
    "nash_bargain",
    "nash_product",
]
