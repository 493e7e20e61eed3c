"""Terminal location with DEA efficiency of the (terminal, station) pairs used."""

from .instances import random_scenario
from .model import TerminalDea

__all__ = ["TerminalDea", "random_scenario"]
