"""How a model learns of the time limit of the run that it is in, without holding on to it."""

from __future__ import annotations

import contextlib
import math
import time
from collections.abc import Iterator
from contextvars import ContextVar

_ends: ContextVar[float] = ContextVar("ends", default=math.inf)


@contextlib.contextmanager
def deadline(started: float, limit: float | None) -> Iterator[None]:
    """Within this block, time is up `limit` seconds after the `time.perf_counter()` of `started`."""
    token = _ends.set(math.inf if limit is None else started + limit)
    try:
        yield
    finally:
        _ends.reset(token)


def seconds_left() -> float:
    """Until time is up: below 0 after that, and infinite without a limit."""
    return _ends.get() - time.perf_counter()
