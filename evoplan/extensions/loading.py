"""Running a plugin's file or package that is not installed."""

from __future__ import annotations

import contextlib
import copyreg
import functools
import hashlib
import importlib
import re
import sys
import traceback
import types
from collections.abc import Iterator
from pathlib import Path

from ..core.errors import InputError, PluginError, listing
from ..core.loaded_packages import announce_package

_START = "__init__.py"
_NO_PLUGIN = ("tests", "test", "docs")


def source_of(given: str | Path) -> Path:
    """The Python file that a user's path stands for.

    Args:
        given: A file, a package's folder, or a project's folder with one package in it or in its src.

    Returns:
        The file, or the package's `__init__.py`.

    Raises:
        InputError: If there is none, or there are several.
    """
    path = Path(given).expanduser().resolve()
    for file in (path, path / _START):
        if file.is_file():
            return file
    if not path.is_dir():
        raise InputError(f"{given}: no such file or folder. Give a Python file, or a package.")
    inside = [*path.glob(f"*/{_START}"), *path.glob(f"src/*/{_START}")]
    packages = sorted(file for file in inside if file.parent.name not in _NO_PLUGIN)
    if len(packages) == 1:
        return packages[0]
    if packages:
        names = listing(file.parent.name for file in packages)
        raise InputError(f"{given}: holds several packages ({names}). Give the folder of one.")
    raise InputError(f"{given}: is no package. Add an {_START} to it, or give a Python file.")


def is_package(source: Path) -> bool:
    """Whether what `source_of` gave is the start of a package."""
    return source.name == _START


def run_source(source: Path, shown: object) -> list[types.ModuleType]:
    """Run a file or a package afresh, under a name that is its alone.

    Args:
        source: What `source_of` gave.
        shown: What to call it in a message.

    Returns:
        Its module, and then those of the package that it imported.

    Raises:
        PluginError: If it fails.
    """
    import cloudpickle

    home = source.parent if is_package(source) else source
    name = re.sub(r"\W", "_", f"{home.stem}_{hashlib.sha256(bytes(source)).hexdigest()[:8]}")
    for earlier in _modules_under(name):
        del sys.modules[earlier.__name__]
    module = types.ModuleType(name)
    module.__file__ = str(source)
    if is_package(source):
        module.__path__ = [str(home)]
        module.__package__ = name
        importlib.invalidate_caches()
    sys.modules[name] = module
    with _naming_the_line(home, shown):
        exec(compile(source.read_bytes(), source, "exec", dont_inherit=True), vars(module))
    if is_package(source):
        announce_package(name, source)
    else:
        cloudpickle.register_pickle_by_value(module)  # workers cannot import it
        copyreg.pickle(functools.cached_property, _without_its_lock)
    return _modules_under(name)


def _without_its_lock(cached: functools.cached_property) -> tuple:
    """Before Python 3.12, a class that has a cached property cannot be sent by value."""
    return functools.cached_property, (cached.func,), {"attrname": cached.attrname}


def _modules_under(name: str) -> list[types.ModuleType]:
    return [module for own, module in sys.modules.items() if own.partition(".")[0] == name]


@contextlib.contextmanager
def _naming_the_line(home: Path, shown: object) -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        where = shown
        for frame in traceback.extract_tb(error.__traceback__):
            file = Path(frame.filename)
            if file.is_relative_to(home):
                where = f"{shown if file == home else file}, line {frame.lineno}"
        raise PluginError(f"{where}: failed to load: {error!r}.") from error
