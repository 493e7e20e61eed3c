"""Bus routes from park-and-rides into the centre."""

from . import released as released
from .model import ParkAndRide

__all__ = ["ParkAndRide"]
