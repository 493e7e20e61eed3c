"""The one way to compile a hot loop.

A kernel takes arrays, numbers, and named tuples of them, and is tested against a plain version
that is obviously right. It releases the GIL, and divides by zero as NumPy does.

Example:
    >>> stream = random_stream(np.random.default_rng(1))
    >>> 0 <= random_below(stream, 6) < 6
    True
"""

from __future__ import annotations

import contextlib
import functools
import logging
import os
from collections.abc import Callable
from typing import TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

__all__ = ["inlined", "kernel", "lean_kernel", "random_below", "random_share", "random_stream"]

Function = TypeVar("Function", bound=Callable[..., object])


class _CompileNotice(event.Listener):
    """Explains the pause of a first run. Loading cached code raises no such event."""

    said = False

    def on_start(self, started: event.Event) -> None:
        if not self.said:
            self.said = True
            logging.getLogger("evoplan").info(
                "Compiling the fast loops for this machine. That can take half a minute, and later "
                "runs skip it."
            )

    def on_end(self, ended: event.Event) -> None:
        """numba requires both methods; there is nothing to add at the end."""


event.register("numba:compile", _CompileNotice())


def kernel(function: Function) -> Function:
    """Compile a function with numba when it is first called.

    Args:
        function: In the part of Python and NumPy that numba knows.

    Returns:
        The compiled function. Its machine code is kept on disk, if any cache folder is writable.
    """
    return _compiled(function)


def lean_kernel(function: Function) -> Function:
    """Compile a function that creates no array, without numba's reference counting.

    That counting can take most of the time of a short call with many arrays.

    Args:
        function: As for `kernel`. It may slice the arrays that it is given, and must return none.

    Returns:
        The compiled function. Under a numba that cannot turn the counting off, a plain `kernel`.
    """
    return _compiled(function, _nrt=False) if _can_skip_counting() else _compiled(function)


@functools.cache
def _can_skip_counting() -> bool:
    """`_nrt` is not a documented option, so ask this version of numba whether it knows it."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return False
    return hasattr(CPUTargetOptions, "_nrt")


@functools.cache
def _own_dispatcher() -> type | None:
    """Our quicker dispatcher, unless it is turned off or this numba lacks what it leans on."""
    if os.environ.get("EVOPLAN_PLAIN_NUMBA"):
        return None
    try:
        from .core import dispatching
    except (ImportError, AttributeError):
        return None
    return dispatching.Kernel if dispatching.fits_numba() else None


def _compiled(function: Function, **options: object) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    options |= {"nopython": True, "nogil": True, "error_model": "numpy"}
    dispatcher = _own_dispatcher()
    if dispatcher is None:
        compiled = numba.jit(**options)(function)
    else:
        compiled = dispatcher(function, targetoptions=options | {"no_cfunc_wrapper": True})
    with contextlib.suppress(RuntimeError):  # there is nowhere to keep the code
        compiled.enable_caching()
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """Compile a helper of a kernel's innermost loop into each kernel that calls it.

    Args:
        function: As for `kernel`.

    Returns:
        A function for kernels to call.
    """
    return cast(Function, numba.njit(inline="always", error_model="numpy")(function))


def random_stream(rng: np.random.Generator) -> NDArray[np.uint64]:
    """The state for `random_share` and `random_below`, drawn from an operator's generator `rng`."""
    return rng.integers(2**63, size=1, dtype=np.uint64)


@lean_kernel
def random_share(stream: NDArray[np.uint64]) -> float:
    """A uniform number from 0 up to 1, which moves `stream` on.

    This is SplitMix64 (Steele, Lea and Flood 2014): no global state, and cheap in an inner loop.
    """
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = (stream[0] ^ (stream[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (bits >> np.uint64(11)) / 2.0**53


@lean_kernel
def random_below(stream: NDArray[np.uint64], limit: float) -> int:
    """A uniform whole number from 0 to `limit` - 1, which moves `stream` on."""
    return int(random_share(stream) * limit)
