"""Transit lines, and the segments that they are made of."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Floats, Ints
from ...core.errors import InputError


@dataclass(frozen=True, eq=False)
class TransitLine:
    """One direction of a line. Its stops, times and lengths are lists or arrays, kept as given.

    Attributes:
        name: To label the results with.
        stops: In the order of travel: ids for `assign_transit`, and stop numbers for `Travel`.
        times: The minutes from each stop to the next.
        headway: The minutes between vehicles.
        lengths: From each stop to the next. None counts as 0.
        capacity: The passengers that a vehicle holds. It matters only with crowding.

    Raises:
        InputError: If the stops, times and lengths do not match, or a number is out of range.
    """

    name: str
    stops: Any
    times: Any
    headway: float
    _: KW_ONLY
    lengths: Any = None
    capacity: float = np.inf

    def __post_init__(self) -> None:
        times = np.asarray(self.times, dtype=float)
        segment_count = len(self.stops) - 1
        is_sound = (
            segment_count > 0
            and len(times) == segment_count
            and (self.lengths is None or len(self.lengths) == segment_count)
            and ((times >= 0) & (times < np.inf)).all()
            and 0 < self.headway < np.inf
            and self.capacity > 0
        )
        if not is_sound:
            raise InputError(
                f"Line {self.name!r} needs two or more stops, a time from 0 up between each two, and "
                "a headway and capacity above 0."
            )


class Segments(NamedTuple):
    """The stretches from one stop to the next, of one line after another.

    Attributes:
        starts: The number of the stop at which each segment starts.
        ends: The number of the stop at which it ends.
        minutes: That it takes.
        lengths: That it covers.
        headways: Of its line.
        hourly_places: How many passengers its line can carry in an hour.
        continuing: The segments after which the line goes on.
    """

    starts: Ints
    ends: Ints
    minutes: Floats
    lengths: Floats
    headways: Floats
    hourly_places: Floats
    continuing: Ints

    @classmethod
    def of(cls, lines: Sequence[TransitLine]) -> Segments:
        """The segments of lines whose stops are numbers."""
        counts = np.array([len(line.times) for line in lines], dtype=np.int64)
        headways = np.repeat([line.headway for line in lines], counts)
        capacities = np.repeat([line.capacity for line in lines], counts)
        last_of_each_line = counts.cumsum() - 1
        return cls(
            starts=_end_to_end(line.stops[:-1] for line in lines).astype(np.int64),
            ends=_end_to_end(line.stops[1:] for line in lines).astype(np.int64),
            minutes=_end_to_end(line.times for line in lines),
            lengths=_end_to_end(_lengths(line) for line in lines),
            headways=headways,
            hourly_places=capacities * 60 / headways,
            continuing=np.delete(np.arange(counts.sum()), last_of_each_line),
        )


def _lengths(line: TransitLine) -> ArrayLike:
    return np.zeros(len(line.times)) if line.lengths is None else line.lengths


def _end_to_end(parts: Iterable[ArrayLike]) -> Floats:
    """Like `np.concatenate`, which refuses an empty list."""
    return np.concatenate([np.zeros(0), *parts]).astype(float)
