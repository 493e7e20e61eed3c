"""Scheduling BRT lines by assignment, the Malmquist index and Nash bargaining."""

from .model import BrtSchedule

__all__ = ["BrtSchedule"]
