"""Running a paper's own experiments, and judging its claims by them."""

from __future__ import annotations

import json
import logging
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ..analysis.laboratory import Laboratory
from ..analysis.reproduction import Reproduction
from ..core.errors import InputError, PluginError, listing
from ..core.papers import Experiment, Paper, Row
from ..engines.engine import Snapshot
from ..engines.job import ProgressCallback
from ..extensions.boundary import blaming
from ..extensions.examples import example_folders
from ..extensions.fingerprints import fingerprint
from ..extensions.registry import find_model, models
from ..formats import outputs
from ..formats.files import to_json
from ..model import Model
from ..runs.checkpoint import Checkpoint
from ..runs.opening import opened_output
from ..workers.starting import start_workers

_MOST_WORKERS = 512
_PROGRESS_LINES = 10


class _Trial(NamedTuple):
    model: str
    experiment: str
    run: Callable[..., Iterable[Row]]
    case: Row

    @property
    def key(self) -> str:
        return f"{self.experiment} {to_json(self.case)}"


def reproduce(
    model: str,
    *,
    quick: bool = False,
    workers: int = 1,
    out: str | Path | None = None,
    overwrite: bool = False,
    resume: bool = False,
    progress: ProgressCallback | None = None,
) -> Reproduction:
    """Run the experiments of a model's paper, and give each of its claims a verdict.

    Args:
        model: Its name.
        quick: Run only a small part of each experiment.
        workers: How many local processes to use. That changes only the times.
        out: The folder for report.html and the tables. An unfinished run in it is continued.
        overwrite: Replace what is in `out`.
        resume: Use the trials that are saved in `out`, even if that run was finished.
        progress: Is called with the share of the trials that are done. Without it, that is logged.

    Returns:
        The claims, the exhibits and the results.

    Raises:
        InputError: If the model has no paper, or `out` holds something else.
        PluginError: If an experiment fails.
    """
    if not 1 <= workers <= _MOST_WORKERS:
        raise InputError(f"workers is {workers}. Give a number from 1 to {_MOST_WORKERS}.")
    model_class = find_model(model)
    paper = _paper_of(model_class)
    with blaming(model, "paper"):
        experiments = list(paper.experiments(quick))
    trials = _trials_of(model, experiments)
    resume = resume or (not overwrite and out is not None and _is_unfinished(Path(out)))
    with opened_output(out, outputs.REPRODUCTION, overwrite=overwrite, resume=resume) as output:
        identity = {
            "paper": model,
            "--quick": quick,
            "code": fingerprint(model_class, even_ours=True),
        }
        done: dict[str, list[Row]] = {}
        if output and output.saved:
            output.saved.require_unchanged(identity, {})
            done = dict(output.saved.snapshot.state)
        laboratory = Laboratory(model_class, example_folders().get(model))
        checkpoint = output.checkpoint(identity, {}) if output else None
        _run_missing(trials, done, laboratory, workers, checkpoint, progress)

        results = {one.name: _rows_of(one.name, trials, done) for one in experiments}
        with blaming(model, "paper"):
            claims = list(paper.claims(results))
            exhibits = list(paper.exhibits(results))
        folder = output.folder if output else None
        found = Reproduction(
            model, paper.citation, paper.data, quick, claims, exhibits, results, folder
        )
        if output:
            from ..report.reproductions import write_reproduction

            with output.writing() as stage:
                write_reproduction(found, stage)
    return found


def _paper_of(model_class: type[Model]) -> Paper:
    with blaming(model_class.name, "paper"):
        paper = model_class.paper()
    if paper is None:
        names = [info.name for info in models() if info.model and "paper" in vars(info.model)]
        raise InputError(
            f"Model {model_class.name!r} has no paper to reproduce. Choose from: {listing(names)}."
        )
    return paper


def _trials_of(model: str, experiments: Sequence[Experiment]) -> list[_Trial]:
    names = [one.name for one in experiments]
    if len(set(names)) < len(names) or not all(re.fullmatch("[a-z0-9_]+", name) for name in names):
        raise PluginError(
            f"Plugin {model!r} has the experiments {listing(names)}. Give each its own name, in "
            "lower-case letters, digits and underscores."
        )
    return [_Trial(model, one.name, one.trial, case) for one in experiments for case in one.cases]


def _is_unfinished(folder: Path) -> bool:
    return (folder / outputs.CHECKPOINT).is_file() and not outputs.holds_an_output(folder)


def _run_missing(
    trials: Sequence[_Trial],
    done: dict[str, list[Row]],
    laboratory: Laboratory,
    workers: int,
    checkpoint: Checkpoint | None,
    progress: ProgressCallback | None,
) -> None:
    """Add the rows of each trial that is not `done`, and save them as they come."""
    waiting = [trial for trial in trials if trial.key not in done]
    step = max(1, len(trials) // _PROGRESS_LINES)
    with start_workers(laboratory, workers, None) as pool:
        try:
            finished = pool.each(_run_trial, waiting, singly=True)
            for count, (place, rows) in enumerate(finished, len(trials) - len(waiting) + 1):
                done[waiting[place].key] = rows
                if checkpoint and checkpoint.is_due():
                    checkpoint.save(Snapshot(done, {}))
                if progress:
                    progress(count / len(trials), None)
                elif count % step == 0:
                    logging.getLogger("evoplan").info(f"{count} of {len(trials)} trials are done.")
        finally:
            if checkpoint and done:
                checkpoint.save(Snapshot(done, {}))


def _run_trial(laboratory: Laboratory, trial: _Trial) -> list[Row]:
    """The rows as JSON data, so that they are the same whether or not they come from a checkpoint."""
    with blaming(trial.model, f"the trial {trial.key}"):
        return json.loads(to_json(list(trial.run(laboratory, **trial.case))))


def _rows_of(name: str, trials: Sequence[_Trial], done: Mapping[str, list[Row]]) -> pd.DataFrame:
    own = [trial for trial in trials if trial.experiment == name]
    return pd.DataFrame([{**trial.case, **row} for trial in own for row in done[trial.key]])
