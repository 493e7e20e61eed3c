"""Checkpoints: JSON and plain arrays in one file, with no pickle."""

from __future__ import annotations

import io
import json
import time
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..core.errors import EvoplanError, InputError, listing
from ..engines.engine import Snapshot
from ..formats.files import read_bytes, write_atomically
from ..formats.outputs import CHECKPOINT
from .identity import Identity, differences

FORMAT = 1
INTERVAL_SECONDS = 3.0
PENDING = ".checkpoint.npz"
"""The checkpoint of a search that is to replace a finished one."""

_DAMAGE = (zipfile.BadZipFile, ValueError, KeyError, TypeError, EOFError, OSError, RuntimeError)


class Saved(NamedTuple):
    """What a checkpoint holds.

    Attributes:
        path: Its file.
        identity: What must not change before resuming.
        options: The search options that the user gave, by dotted key, and their plan to "compare".
        snapshot: The state of the search.
    """

    path: Path
    identity: Identity
    options: dict[str, Any]
    snapshot: Snapshot

    def require_unchanged(self, identity: Identity, sources: Mapping[str, object]) -> None:
        """Raise an InputError that names what differs from `identity`. `sources` are the tables' files."""
        files = {f"data.{name}": f" ({source})" for name, source in sources.items()}
        if changed := [key + files.get(key, "") for key in differences(self.identity, identity)]:
            raise InputError(
                f"{self.path}: cannot resume, because these have changed: {listing(changed, 6)}. "
                "Restore them, or start again in another folder."
            )


class Checkpoint:
    """Saves the snapshots of a run or a sweep in a file, with what `Saved` describes."""

    def __init__(self, path: Path, identity: Identity, options: Mapping[str, object]) -> None:
        self._path = path
        self._head = {"format": FORMAT, "identity": identity, "options": options}
        self._due = 0.0

    def is_due(self) -> bool:
        """Whether enough time has passed since the last save."""
        return time.perf_counter() >= self._due

    def save(self, snapshot: Snapshot) -> None:
        """Replace the file. If that fails, the last one stays whole, and an EvoplanError says so."""
        started = time.perf_counter()
        text = json.dumps(
            {**self._head, "state": snapshot.state}, default=lambda array: array.tolist()
        )
        document = np.frombuffer(text.encode(), np.uint8)
        content = io.BytesIO()
        np.savez(content, allow_pickle=False, document=document, **snapshot.arrays)
        try:
            write_atomically(self._path, content.getvalue())
        except EvoplanError as error:
            raise EvoplanError(
                f"{error} Then add --resume to go on from the last checkpoint."
            ) from error
        # On a slow disk, saving still takes no more than a twentieth of the time.
        finished = time.perf_counter()
        self._due = finished + max(INTERVAL_SECONDS, 20 * (finished - started))


def load_checkpoint(folder: Path) -> Saved | None:
    """A folder's checkpoint, or None if its run was stopped before the first.

    Raises:
        InputError: If it is damaged, or of a newer format.
    """
    path = folder / (PENDING if (folder / PENDING).exists() else CHECKPOINT)
    if not path.exists():
        return None
    try:
        with np.load(io.BytesIO(read_bytes(path)), allow_pickle=False) as archive:
            arrays = dict(archive)
        document = json.loads(arrays.pop("document").tobytes())
        if document["format"] > FORMAT:
            raise InputError(
                f"{path}: its format is newer than this evoplan reads. Upgrade evoplan."
            )
        snapshot = Snapshot(document["state"], arrays)
        return Saved(path, document["identity"], document["options"], snapshot)
    except _DAMAGE as error:
        raise InputError(
            f"{path}: the checkpoint is damaged. Start again with --overwrite."
        ) from error
