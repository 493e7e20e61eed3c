"""Bus terminal location (Babaie-Kafaki, Ghanbari, Nasserri and Ardil), and the p-median."""

from . import released as released
from .model import TerminalLocation

__all__ = ["TerminalLocation"]
