"""A hash of a plugin's source, so that a run is not resumed under other code."""

from __future__ import annotations

import functools
import hashlib
import inspect
import sys
from collections.abc import Callable, Iterator
from importlib.metadata import distribution
from pathlib import Path
from types import ModuleType


def fingerprint(member: Callable[..., object], *, even_ours: bool = False) -> str | None:
    """The hash of the code behind a model's class or an operator.

    Returns:
        None for what comes with evoplan, whose runs must resume after an upgrade, unless
        `even_ours` is set.
    """
    while isinstance(member, functools.partial):
        member = member.func
    module = inspect.getmodule(member) or sys.modules.get(getattr(member, "__module__", ""))
    if module is None or (module.__name__.partition(".")[0] in _own_packages() and not even_ours):
        return None
    digest = hashlib.sha256()
    for text in _sources(member, module):
        digest.update(text.replace(b"\r\n", b"\n"))
    return digest.hexdigest()


@functools.cache
def _own_packages() -> set[str]:
    points = distribution("evoplan").entry_points
    return {point.module.partition(".")[0] for point in points}


def _sources(member: Callable[..., object], module: ModuleType) -> Iterator[bytes]:
    file = getattr(module, "__file__", None)
    if module.__name__ == "__main__" or file is None:
        # The rest of a script or a notebook is free to change, as it must to ask for a resume.
        try:
            yield inspect.getsource(member).encode()
        except (OSError, TypeError):
            return
    else:
        files = sorted(Path(file).parent.rglob("*.py")) if module.__package__ else [Path(file)]
        yield from (path.read_bytes() for path in files if path.is_file())
