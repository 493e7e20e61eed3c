"""The one way to compile a hot loop."""

from __future__ import annotations

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

__all__ = ["inlined", "kernel", "lean_kernel", "random_below", "random_share", "random_stream"]

Function = TypeVar("Function", bound=Callable[..., Any])


class _CompileNotice(event.Listener):
    """Explains the pause of a first run. Loading cached code raises no such event."""

    said = False

    def on_start(self, started: Any) -> None:
        if not self.said:
            self.said = True
            logging.getLogger("evoplan").info("Compiling for this machine; later runs skip this.")

    def on_end(self, ended: Any) -> None:
        """numba requires both methods; there is nothing to add at the end."""


event.register("numba:compile", _CompileNotice())


def kernel(function: Function) -> Function:
    """Compile with numba and keep the machine code on disk, where any cache folder is writable."""
    return _compiled(function)


def lean_kernel(function: Function) -> Function:
    """A kernel that creates no array. It skips reference counting, which can dominate a short call."""
    return _compiled(function, _nrt=False)


def _compiled(function: Function, **options: Any) -> Function:
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**options)(function))


def inlined(function: Function) -> Function:
    """A helper of a kernel's innermost loop, compiled into its caller."""
    return cast(Function, numba.njit(inline="always", error_model="numpy")(function))


def random_stream(rng: np.random.Generator) -> np.ndarray:
    """The state for `random_share` and `random_below`, drawn from an operator's generator."""
    return rng.integers(2**63, size=1, dtype=np.uint64)


@lean_kernel
def random_share(stream: np.ndarray) -> float:
    """Uniform on [0, 1), by SplitMix64: no global state, and cheap enough for an inner loop."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = (stream[0] ^ (stream[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (bits >> np.uint64(11)) / 2.0**53


@lean_kernel
def random_below(stream: np.ndarray, limit: Any) -> int:
    return int(random_share(stream) * limit)
