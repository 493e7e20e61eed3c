"""Turns described figures into picture files, with a second process if that saves time.

Importing matplotlib takes a fifth of a short run. So a run starts this module as a process of its own,
which does that during the search, and then draws what it is sent. If that process fails in any way,
the pictures are drawn here, where an error can be explained.
"""

from __future__ import annotations

import contextlib
import gc
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ..style.marks import Map, Plot


class Picture(NamedTuple):
    """A figure, and the files to draw it in. Each file's extension names its format."""

    figure: Map | Plot
    paths: Sequence[Path]


Paint = Callable[[Sequence[Picture]], None]


def paint(pictures: Sequence[Picture]) -> None:
    """Draw and save pictures in this process."""
    from .drawing import house_style, save_figure
    from .map_drawing import draw

    with house_style():
        for figure, paths in pictures:
            drawn = draw(figure)
            for path in paths:
                save_figure(drawn, path)


@contextlib.contextmanager
def waiting_painter(*, needed: bool) -> Iterator[Paint]:
    """Get ready to paint, in the background.

    Args:
        needed: Whether any picture will be drawn.

    Yields:
        A function like `paint`, which may be called once.
    """
    process = _start() if needed and not _has_matplotlib() else None
    if process is None:
        yield paint
        return

    def paint_there(pictures: Sequence[Picture]) -> None:
        process.communicate(pickle.dumps(pictures))
        if process.returncode:
            paint(pictures)

    with process:
        try:
            yield paint_there
        finally:
            process.kill()


def _has_matplotlib() -> bool:
    return "matplotlib.figure" in sys.modules


def _start() -> subprocess.Popen[bytes] | None:
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],  # -P: never import from the user's folder
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,  # Ctrl-C ends the search, and the pictures are still wanted
        )
    except OSError:
        return None


if __name__ == "__main__":
    gc.disable()  # this process is short-lived
    paint([])  # for its imports
    paint(pickle.load(sys.stdin.buffer))
    os._exit(0)  # the run is waiting, and a tidy exit takes as long as a picture
