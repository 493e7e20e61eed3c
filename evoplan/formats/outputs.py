"""What each command writes, and what none may write over: its inputs, a scenario, or a run's record."""

from __future__ import annotations

import contextlib
import re
import tomllib
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from ..core.errors import InputError
from .files import read_json, read_text, require_empty
from .staging import staged

CHECKPOINT = "checkpoint.npz"
_JOURNAL = r"journal-\w*\.(pdf|svg|tex)"
_FIGURES = rf"(plan|convergence|front|chart_\d+)\.(png|svg)|{_JOURNAL}"
_MODELS_TABLE = re.compile(r"\w*\.(csv|geojson)")


@dataclass(frozen=True)
class OutputKind:
    """The files that one command leaves in a folder.

    Attributes:
        marks: A folder that has all of these holds a finished output of this kind.
        pattern: Matches the name of each of its files. A run's tables are named by its model, so
            they are listed in its result.json.
    """

    marks: tuple[str, ...]
    pattern: str

    @property
    def is_resumable(self) -> bool:
        """Whether it has a checkpoint."""
        return self.may_write(CHECKPOINT)

    def is_in(self, folder: Path) -> bool:
        """Whether a `folder` holds a finished output of this kind."""
        return all((folder / mark).is_file() for mark in self.marks)

    def may_write(self, name: str) -> bool:
        """Whether it could have a file of this `name`, on a disk that ignores capitals too."""
        is_table = self is RUN and _MODELS_TABLE.fullmatch(name.lower())
        return bool(is_table or re.fullmatch(self.pattern, name.lower()))

    def files_in(self, folder: Path) -> set[str]:
        """The names of its files in a `folder`, and none of the user's own."""
        if not self.is_in(folder):
            return set()
        names = {path.name for path in folder.iterdir() if re.fullmatch(self.pattern, path.name)}
        return names | _listed_tables(folder) if self is RUN else names


RUN = OutputKind(
    ("result.json", "details.json"),
    r"(result|details|plan)\.json|source-feed\.(zip|json)|source-streets(\.\w+)*"
    rf"|report\.html|{CHECKPOINT}|{_FIGURES}",
)
REPORT = OutputKind(("report.html", "convergence.svg"), rf"report\.html|{_FIGURES}")
ACCESS = OutputKind(
    ("access.geojson", "access.csv"),
    r"(access|summary|nearness|changes|comparison|times|times_against)\.csv"
    r"|access\.geojson|report\.html",
)
BLOCKS = OutputKind(
    ("blocks.csv", "feed.zip", "report.html"), r"blocks\.csv|feed\.zip|report\.html"
)
RIDERS = OutputKind(
    ("lines.csv", "loads.csv", "report.html"), r"(lines|stops|loads|trips)\.csv|report\.html"
)
SCORES = OutputKind(("scores.csv", "report.html"), r"scores\.csv|report\.html")
FRONT = OutputKind(("plans.csv", "report.html"), rf"plans\.csv|report\.html|{_JOURNAL}")
SWEEP = OutputKind(
    ("sweep.csv", "runs.csv"),
    r"(sweep|runs|fronts|medians|tests)\.csv|sweep\.png|(convergence|attainment)\.(png|pdf)"
    rf"|table\.tex|{_JOURNAL}|{CHECKPOINT}",
)
TUNING = OutputKind(
    ("trials.csv", "effects.csv"),
    rf"(trials|effects|confirmation)\.csv|effects\.png|{_JOURNAL}|{CHECKPOINT}",
)
STRESS = OutputKind(("regret.csv", "cases.csv"), rf"(regret|cases)\.csv|plan-\d+\.json|{_JOURNAL}")
REPRODUCTION = OutputKind(
    ("claims.csv", "report.html"), rf"(claims|results-\w*)\.csv|report\.html|{CHECKPOINT}"
)
_KINDS = (RUN, REPORT, ACCESS, BLOCKS, RIDERS, SCORES, FRONT, SWEEP, TUNING, STRESS, REPRODUCTION)


def holds_an_output(folder: Path) -> bool:
    """Whether a `folder` holds the finished output of any command."""
    return any(kind.is_in(folder) for kind in _KINDS)


def files_to_replace(folder: Path, kind: OutputKind) -> set[str]:
    """The files of each earlier output in a `folder` that one of this `kind` takes the place of.

    An output that would lose one file goes whole.
    """
    earlier = [other.files_in(folder) for other in _KINDS]
    return {name for names in earlier if any(map(kind.may_write, names)) for name in names}


def require_replaceable(
    folder: Path,
    names: Collection[str],
    inputs: Iterable[str | Path] = (),
    *,
    replaces_run: bool = False,
) -> None:
    """Make sure that some files may be written over, even with --overwrite.

    Args:
        folder: Where they are, if they exist.
        names: Those that are to be replaced or removed.
        inputs: The files that the command reads.
        replaces_run: Whether the command is one that may replace the files of a run.

    Raises:
        InputError: If one is an input, a part of a scenario, or a part of a run.
    """
    targets = [folder / name for name in sorted(names) if (folder / name).exists()]
    if not targets:
        return
    kept = {Path(file): "this command reads it" for file in inputs}
    for scenario, file in _files_of_scenarios(folder):
        kept[file] = f"it is a part of the scenario {scenario}"
    if not replaces_run:
        kept |= {folder / name: "it is a part of a run" for name in RUN.files_in(folder)}
    for target in targets:
        for file, reason in kept.items():
            if file.exists() and target.samefile(file):
                raise InputError(
                    f"{target}: would be lost, and {reason}. Even --overwrite does not replace "
                    "such a file. Write somewhere else."
                )


@contextlib.contextmanager
def new_folder(folder: Path) -> Iterator[Path]:
    """Fill a new or empty `folder` in one step. This yields the place to write its files in.

    Raises:
        InputError: If the folder holds anything.
    """
    require_empty(folder)
    with staged(folder) as stage:
        yield stage


def _listed_tables(folder: Path) -> set[str]:
    try:
        return set(filter(_MODELS_TABLE.fullmatch, read_json(folder / "result.json")["exports"]))
    except (InputError, KeyError, TypeError):
        return set()


def _files_of_scenarios(folder: Path) -> Iterator[tuple[Path, Path]]:
    """Each scenario in this folder or the one above it, with each of its files."""
    for scenario in (*folder.glob("*.toml"), *folder.resolve().parent.glob("*.toml")):
        try:
            document = tomllib.loads(read_text(scenario))
        except (InputError, ValueError, RecursionError):
            continue
        if "model" not in document or not isinstance(document.get("data"), dict):
            continue
        for entry in (scenario.name, document.get("base_map"), *document["data"].values()):
            path = entry.get("path") if isinstance(entry, dict) else entry
            if isinstance(path, str) and "\0" not in path:
                yield scenario, scenario.parent / path
