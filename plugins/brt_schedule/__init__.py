"""Scheduling BRT lines by assignment, the Malmquist index and Nash bargaining."""

from . import released as released
from .model import BrtSchedule

__all__ = ["BrtSchedule"]
