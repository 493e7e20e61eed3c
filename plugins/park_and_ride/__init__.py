"""Bus routes from park-and-rides into the centre."""

from .model import ParkAndRide

__all__ = ["ParkAndRide"]
