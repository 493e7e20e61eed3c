"""Terminal location with DEA efficiency of the (terminal, station) pairs used."""

from . import released as released
from .generating import random_scenario
from .model import TerminalDea

__all__ = ["TerminalDea", "random_scenario"]
