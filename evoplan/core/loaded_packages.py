"""Lets worker processes import the packages that `load_plugin` has run from a folder.

A single file goes to them by value. A package cannot: its classes refer to each other in circles, and
its kernels would be compiled again. So its place is left in the environment, which they inherit.
"""

from __future__ import annotations

import importlib.util
import json
import os
import sys
from importlib.machinery import ModuleSpec

_VARIABLE = "EVOPLAN_LOADED_PACKAGES"


class _Finder:
    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        start = _announced().get(name)
        return importlib.util.spec_from_file_location(name, start) if start else None


def announce_package(name: str, start: os.PathLike[str]) -> None:
    """Tell the processes that are started from now on that the package `name` begins at the file `start`."""
    os.environ[_VARIABLE] = json.dumps(_announced() | {name: os.fspath(start)})


def find_announced_packages() -> None:
    """Make the packages that a parent process has announced importable here."""
    if _announced():
        sys.meta_path.append(_Finder())


def _announced() -> dict[str, str]:
    return json.loads(os.environ.get(_VARIABLE, "{}"))
