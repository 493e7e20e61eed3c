"""Changing several files of a folder at once, so that a kill leaves it wholly old or wholly new.

The new files are written to a hidden *stage*. The stage then gets hard links to the files that stay,
and the system exchanges it with the folder in one step. While the stage stands in, the real folder is
brought up to date, and then the two change places again. So the folder keeps its owner and its lock,
and a terminal that is open in it stays there.

Not every system can exchange folders: Windows cannot. There all the old files are removed before the
first new one is moved in, so a kill in that instant leaves some missing, but never the two mixed.
"""

from __future__ import annotations

import contextlib
import ctypes
import errno
import itertools
import os
import shutil
import sys
from collections.abc import Callable, Collection, Iterator
from pathlib import Path

from ..core.errors import EvoplanError

_MOST_LINKED_FILES = 500  # a larger folder, such as a home, is not one to stand in for
_WORKING_FOLDER = -100  # AT_FDCWD
_EXCHANGE = 2  # RENAME_EXCHANGE on Linux, and RENAME_SWAP on macOS

Outdated = Callable[[Collection[str]], Collection[str]]
"""From the names of the new files to those of further files that are to go. It may refuse."""


@contextlib.contextmanager
def staged(folder: Path, outdated: Outdated = lambda new: ()) -> Iterator[Path]:
    """Gather files, and put them into a folder together. After an error the folder is as it was.

    Args:
        folder: It is made if need be. Files of other names in it stay.
        outdated: Says which files to remove in the same step.

    Yields:
        An empty folder to write the new files in.

    Raises:
        EvoplanError: If the folder cannot be written.
    """
    real = folder.resolve()
    made = [path for path in (real, *real.parents) if not path.exists()]
    stage = None
    try:
        real.mkdir(parents=True, exist_ok=True)
        stage = _new_stage(real)
        yield stage
        new = sorted(path.name for path in stage.iterdir())
        _publish(stage, real, new, old={*new, *outdated(new)})
    except OSError as error:
        raise EvoplanError(
            f"{folder}: cannot be written ({error.strerror}). Free some disk space, close any "
            "program that has its files open, or choose another folder."
        ) from error
    except EvoplanError as error:
        # The user knows nothing of the stage.
        error.problems = tuple(text.replace(str(stage), str(folder)) for text in error.problems)
        raise
    finally:
        if stage is not None:
            shutil.rmtree(stage, ignore_errors=True)
        with contextlib.suppress(OSError):
            for path in made:
                path.rmdir()  # only if nothing was written


def _new_stage(folder: Path) -> Path:
    """Beside the folder if that can be, since only then can the two be exchanged."""
    name = f".{folder.name[:100]}.evoplan-partial"
    for home in (folder, folder.parent):
        shutil.rmtree(home / name, ignore_errors=True)  # left by a kill
    if not os.path.ismount(folder):
        with contextlib.suppress(OSError):
            (folder.parent / name).mkdir()
            return folder.parent / name
    (folder / name).mkdir()
    return folder / name


def _publish(stage: Path, folder: Path, new: Collection[str], old: Collection[str]) -> None:
    for name in old:
        if (folder / name).is_dir() and not (folder / name).is_symlink():
            raise IsADirectoryError(errno.EISDIR, f"{name} in it is a folder")
    if not _stand_in(stage, folder, old):
        _remove(folder, old)
        for name in new:
            shutil.move(stage / name, folder / name)
        return
    # The two have changed places, so `stage` is now the path of the real folder.
    with contextlib.suppress(OSError):  # if this fails, the twin stays for good
        _remove(stage, old)
        for name in new:
            _link(folder / name, stage / name)
        _exchange(stage, folder)


def _stand_in(stage: Path, folder: Path, old: Collection[str]) -> bool:
    """Make the stage a twin of what the folder is to be, and exchange them. False if that cannot be."""
    is_large = any(itertools.islice(folder.rglob("*"), _MOST_LINKED_FILES, None))
    if stage.parent == folder or is_large:
        return False
    try:
        for path in folder.iterdir():
            if path.name not in old:
                _link(path, stage / path.name)
        shutil.copymode(folder, stage)
    except OSError:
        return False
    return _exchange(stage, folder)


def _remove(folder: Path, names: Collection[str]) -> None:
    for name in names:
        (folder / name).unlink(missing_ok=True)


def _link(source: Path, twin: Path) -> None:
    if source.is_symlink():
        twin.symlink_to(source.readlink())
    elif source.is_dir():
        shutil.copytree(source, twin, symlinks=True, copy_function=os.link)
    else:
        os.link(source, twin)


def _exchange(first: Path, second: Path) -> bool:
    """Give two folders each other's names in one step. Python has no function for that."""
    if sys.platform not in ("linux", "darwin"):
        return False
    system = ctypes.CDLL(None)
    one, other = os.fsencode(first), os.fsencode(second)
    if hasattr(system, "renameat2"):
        return not system.renameat2(_WORKING_FOLDER, one, _WORKING_FOLDER, other, _EXCHANGE)
    return hasattr(system, "renamex_np") and not system.renamex_np(one, other, _EXCHANGE)
