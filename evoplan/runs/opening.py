"""Opening the folder of a command's output: one command at a time, and nothing lost."""

from __future__ import annotations

import contextlib
import shutil
from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path

from ..core.errors import EvoplanError, InputError
from ..formats import outputs
from ..formats.files import require_empty
from ..formats.outputs import OutputKind
from ..formats.staging import staged
from .checkpoint import PENDING, Checkpoint, Saved, load_checkpoint
from .identity import Identity

_LOCK_FILE = ".lock"


class Output:
    """A folder that is held for one command's output.

    Attributes:
        folder: Where the output will be.
        saved: What to resume from, if anything.
    """

    def __init__(self, folder: Path, kind: OutputKind) -> None:
        self.folder = folder
        self.saved: Saved | None = None
        self._kind = kind
        self._inputs: list[str | Path] = []

    def protect(self, inputs: Iterable[object]) -> None:
        """Raise an InputError now, and not after the work, if the output could replace a file.

        Those of the `inputs` that are paths are the command's own.
        """
        self._inputs += [file for file in inputs if isinstance(file, str | Path)]
        names = [path.name for path in self.folder.iterdir()]
        self._outdated(list(filter(self._kind.may_write, names)))

    def checkpoint(self, identity: Identity, options: Mapping[str, object]) -> Checkpoint:
        """Where to save the search. A finished output stays whole until the new one is."""
        name = PENDING if outputs.holds_an_output(self.folder) else outputs.CHECKPOINT
        if self.saved is None:
            for earlier in (name, PENDING):
                (self.folder / earlier).unlink(missing_ok=True)
        return Checkpoint(self.folder / name, identity, options)

    @contextlib.contextmanager
    def writing(self) -> Iterator[Path]:
        """Replace the folder's output in one step. This yields the place to write the files in."""
        with staged(self.folder, self._outdated) as stage:
            yield stage
            pending = self.folder / PENDING
            latest = pending if pending.exists() else self.saved and self.saved.path
            if latest and self._kind.is_resumable:
                shutil.copyfile(latest, stage / outputs.CHECKPOINT)

    def _outdated(self, new: Collection[str]) -> set[str]:
        names = {*new, *outputs.files_to_replace(self.folder, self._kind)}
        is_run = self._kind is outputs.RUN
        outputs.require_replaceable(self.folder, names, self._inputs, replaces_run=is_run)
        return names | {PENDING} if self._kind.is_resumable else names


@contextlib.contextmanager
def opened_output(
    out: str | Path | None,
    kind: OutputKind,
    inputs: Iterable[object] = (),
    *,
    overwrite: bool,
    resume: bool = False,
) -> Iterator[Output | None]:
    """Hold a folder for one command.

    Args:
        out: None if nothing is to be saved.
        kind: What the command writes.
        inputs: As for `Output.protect`.
        overwrite: Let it hold an earlier output, which will be replaced.
        resume: Read its checkpoint.

    Yields:
        The folder, or None without `out`.

    Raises:
        InputError: If the folder is in use, or holds something that would be lost.
    """
    if resume and (out is None or overwrite):
        raise InputError("To resume, give the run's folder with --out, and leave out --overwrite.")
    if out is None:
        yield None
        return
    output = Output(Path(out), kind)
    with _locked(output.folder):
        output.protect(inputs)
        output.saved = load_checkpoint(output.folder) if resume else None
        if resume and not output.saved:
            require_empty(output.folder, "It has no checkpoint to resume")
        elif not (resume or overwrite):
            or_resume = " or --resume" if kind.is_resumable else ""
            require_empty(output.folder, f"Choose another --out, or add --overwrite{or_resume}")
        yield output


@contextlib.contextmanager
def opened_report(folder: Path, run: Path | None, inputs: Iterable[str | Path]) -> Iterator[Path]:
    """Replace the report and the figures in a `folder`, and yield the place to write them in.

    Raises:
        InputError: If they are a part of any other output than the run in the folder `run`.
    """
    with _locked(folder):
        is_own = run is not None and run.exists() and folder.samefile(run)
        names = {path.name for path in folder.iterdir() if outputs.REPORT.may_write(path.name)}
        outputs.require_replaceable(folder, names, inputs, replaces_run=is_own)
        if not is_own and not outputs.files_to_replace(folder, outputs.REPORT) <= names:
            raise InputError(
                f"{folder}: holds the results of another command. Choose another --out."
            )
        earlier = names if is_own else outputs.REPORT.files_in(folder)
        with staged(folder, lambda new: earlier) as stage:
            yield stage


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Keep other runs out of a folder. The system drops the lock if this process is killed.

    Folders that are made for the lock are removed again if nothing was written to them.

    Raises:
        InputError: If another run holds the folder, or it is a file.
    """
    import filelock

    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: already exists and is not a folder. Choose another --out.")
    made = [path for path in (folder, *folder.parents) if not path.exists()]
    lock = filelock.FileLock(folder / _LOCK_FILE, blocking=False)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except filelock.Timeout:
        raise InputError(
            f"{folder}: another run is writing to this folder. Wait for it, or choose another --out."
        ) from None
    except OSError as error:
        raise EvoplanError(
            f"{folder}: cannot be written ({error.strerror}). Choose another folder."
        ) from error
    try:
        yield
    finally:
        with contextlib.suppress(OSError):
            (folder / _LOCK_FILE).unlink()
        lock.release()
        with contextlib.suppress(OSError):
            for path in made:
                path.rmdir()
