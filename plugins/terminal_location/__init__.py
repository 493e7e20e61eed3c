"""Bus terminal location (Babaie-Kafaki, Ghanbari, Nasseri and Ardil), and the p-median."""

from .model import TerminalLocation

__all__ = ["TerminalLocation"]
