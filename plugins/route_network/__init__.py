"""The urban transit routing problem, as scored on the Mandl and Mumford benchmarks."""

from . import released as released
from .model import RouteNetwork

__all__ = ["RouteNetwork"]
