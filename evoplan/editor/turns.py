"""One thread for all work on the plans, which are not safe to share. Long work takes turns with short."""

from __future__ import annotations

import contextlib
import logging
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

_Result = TypeVar("_Result")
_DONE = object()
_LOG = logging.getLogger("evoplan")


class Turns:
    """Does tasks in the order in which they come. `on_failure` is told if long work fails."""

    def __init__(self, on_failure: Callable[[Exception], None]) -> None:
        self._thread = ThreadPoolExecutor(1, "evoplan-editor")
        self._on_failure = on_failure

    def do(self, task: Callable[[], _Result]) -> Future[_Result]:
        """Do a short `task`."""
        return self._thread.submit(task)

    def keep_at(self, stages: Iterator[object]) -> None:
        """Do long work. After each of its `stages`, any task that has come goes first."""

        def one_stage() -> None:
            try:
                if next(stages, _DONE) is not _DONE:
                    self.keep_at(stages)
            except Exception as error:  # nobody waits for this work, and the editor must go on
                _LOG.debug("Work in the background failed.", exc_info=True)
                self._on_failure(error)

        with contextlib.suppress(RuntimeError):  # it is closed
            self._thread.submit(one_stage)

    def close(self) -> None:
        """Finish the stage in hand, and drop the rest."""
        self._thread.shutdown(cancel_futures=True)
