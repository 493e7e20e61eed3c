"""The cooling and the acceptance rule of simulated annealing (Kirkpatrick, Gelatt and Vecchi 1983).

A move that lowers the energy is taken. One that raises it is taken with probability
exp(-rise / temperature), which lets a walk climb out of a local optimum. The rise that will be tolerated
is drawn first, so that a walk can stop scoring a move as soon as it is known to be worse than that.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..compiled import inlined, random_share


class Cooling(NamedTuple):
    """A temperature that goes from `start` to `end`, both above 0, by the same factor each of the `steps`."""

    start: float
    end: float
    steps: int


@inlined
def temperature_at(cooling: Cooling, step: int) -> float:
    """The temperature of a `cooling` at a `step`, counting from 0. Kernels can call it."""
    return cooling.start * (cooling.end / cooling.start) ** (step / cooling.steps)


@inlined
def tolerated_rise(temperature: float, stream: NDArray[np.uint64]) -> float:
    """How much worse the move of one step may be, and still be taken. Kernels can call it.

    Args:
        temperature: In units of the energy.
        stream: From `random_stream`.

    Returns:
        A random amount, which is at least r with probability exp(-r / temperature).
    """
    return -temperature * np.log(1 - random_share(stream))
