"""The one way to compile a hot loop."""

from __future__ import annotations

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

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
    options = {"nogil": True, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**options)(function))


def inlined(function: Function) -> Function:
    """A helper of a kernel's innermost loop, compiled into its caller."""
    return cast(Function, numba.njit(inline="always", error_model="numpy")(function))
