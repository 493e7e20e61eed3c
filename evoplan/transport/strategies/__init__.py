"""Transit assignment. `network` turns lines into a graph, on which `hyperpaths` loads the trips."""

from .assignment import TransitAssignment, assign_transit
from .lines import TransitLine
from .network import TransitNetwork, WalkLinks

__all__ = ["TransitAssignment", "TransitLine", "TransitNetwork", "WalkLinks", "assign_transit"]
