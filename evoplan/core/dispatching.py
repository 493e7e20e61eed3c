"""numba's dispatcher, made to compile less on a first run and to load less on a later one.

Left to itself, numba gives each compiled function an entry from Python, which unpacks every array of
every argument, and is often larger than the function. It also compiles a function once more for
each constant that is passed to it. Most kernels are only ever called by other kernels, so that work
is wasted.

A `Kernel` therefore gets that entry only when Python calls it. Another kernel calls its *helper*: the
same function without the entry, which is cached as a part of its caller.

Before numba loads cached code, it imports its whole compiler and scipy's linear algebra, which can take
a sixth of a short run. A `Kernel` loads only what the machine code calls.

This leans on classes that numba does not document, which is one reason why `setup.cfg` caps its
version. Where one of them has changed, or EVOPLAN_PLAIN_NUMBA is set, `compiled` uses `numba.jit`.
"""

from __future__ import annotations

import functools
import pickle
from typing import Any

from numba.core import types
from numba.core.caching import FunctionCache
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys
from numba.extending import typeof_impl


def fits_numba() -> bool:
    """Whether this version of numba has every private member that is used or replaced here."""
    members = [
        (CPUDispatcher, "get_call_template"),
        (FunctionCache, "load_overload"),
        (FunctionCache, "_load_overload"),
        (FunctionCache, "_guard_against_spurious_io_errors"),
        (rtsys, "initialize"),
        (types, "unliteral"),
    ]
    return all(hasattr(owner, name) for owner, name in members)


class Kernel(CPUDispatcher):
    """What `numba.njit` returns, but for how other compiled functions call it."""

    def enable_caching(self) -> None:
        """Keep the machine code on disk. Raises `RuntimeError` if no folder is writable."""
        self._cache = _LightCache(self.py_func)

    @functools.cached_property
    def helper(self) -> _Helper:
        """The same function, with the same options, for compiled callers only."""
        options = {**self.targetoptions, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
        return _Helper(self.py_func, targetoptions=options)


@typeof_impl.register(Kernel)
def _type_of_kernel(kernel: Kernel, context: object) -> types.Dispatcher:
    """numba asks this of each function that the code which it is compiling names."""
    return types.Dispatcher(kernel.helper)


class _Helper(CPUDispatcher):
    def get_call_template(self, args: tuple, kws: dict[str, Any]) -> tuple:
        """Compile for the types of the arguments, and not for the values of constants."""
        return super().get_call_template(tuple(map(types.unliteral, args)), kws)


class _LightCache(FunctionCache):
    def load_overload(self, sig: object, target_context: object) -> object:
        """The cached code for a signature, or None."""
        # Importing this defines the symbols that a compiled `hash` refers to.
        import numba.cpython.hashing  # noqa: F401

        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            try:
                return self._load_overload(sig, target_context)
            except (ImportError, AttributeError, pickle.UnpicklingError, EOFError):
                # numba reads the cached types before it looks whether the source has changed. After
                # an upgrade, one of them may have moved.
                self.flush()
                return None
