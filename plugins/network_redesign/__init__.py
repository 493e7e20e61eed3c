"""Redesigning a real city's routes and headways, so that residents reach the most opportunities."""

from . import released as released
from .model import NetworkRedesign

__all__ = ["NetworkRedesign"]
