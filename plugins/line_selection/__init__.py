"""Choosing bus lines by walking coverage, then assessing and ranking the best networks."""

from . import released as released
from .model import LineSelection

__all__ = ["LineSelection"]
