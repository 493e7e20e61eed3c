"""What a traveller is willing to do."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from ..core.errors import InputError, refuse

DAY_MINUTES = 24 * 60


@dataclass(frozen=True, kw_only=True)
class Rules:
    """The limits of a journey.

    Attributes:
        walk_speed: In km/h.
        max_walk: Minutes for the first walk, and for the last.
        max_walk_only: Minutes for a trip wholly on foot. The default is `max_walk`.
        max_transfer_walk: Minutes between two rides.
        max_rides: 0 allows walking only.
        max_trip: Minutes from door to door. A longer journey counts as none.

    Raises:
        InputError: For a value that makes no sense.
    """

    walk_speed: float = 3.6
    max_walk: float = 15
    max_walk_only: float | None = None
    max_transfer_walk: float = 5
    max_rides: int = 3
    max_trip: float = 120

    def __post_init__(self) -> None:
        ranges = {
            "walk_speed": (0.1, 50),
            "max_walk": (0, math.inf),
            "max_walk_only": (0, math.inf),
            "max_transfer_walk": (0, math.inf),
            "max_rides": (0, 20),
            "max_trip": (1, DAY_MINUTES),
        }
        refuse(
            f"{name} is {getattr(self, name):g}. Give a number from {low:g} to {high:g}."
            for name, (low, high) in ranges.items()
            if getattr(self, name) is not None and not low <= getattr(self, name) <= high
        )

    def metres(self, minutes: float) -> float:
        """How far one walks in these minutes, or in the longest trip if that is shorter."""
        return min(minutes, self.max_trip) * self.walk_speed * 1000 / 60


def seconds_of(time: str) -> int:
    """A time such as 14:00 or 25:10:30, as seconds from the start of the day.

    Raises:
        InputError: For any other text.
    """
    match = re.fullmatch(r"([0-4]?\d)(?::([0-5]\d))?(?::([0-5]\d))?", str(time).strip())
    if not match:
        raise InputError(f"The time {time!r} should look like 14:00, on a 24-hour clock.")
    return 3600 * int(match[1]) + 60 * int(match[2] or 0) + int(match[3] or 0)
