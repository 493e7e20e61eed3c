"""Choosing bus lines by walking coverage, then assessing and ranking the best networks."""

from .model import LineSelection

__all__ = ["LineSelection"]
