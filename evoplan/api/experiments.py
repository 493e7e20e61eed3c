"""Sweeps and tuning: many runs, with their settings varied."""

from __future__ import annotations

import collections
import contextlib
import dataclasses
import itertools
import logging
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..analysis.standings import UNCOUNTED, seeds_needed
from ..analysis.sweeps import Sweep, summarise
from ..analysis.taguchi import Tuning, main_effects, orthogonal_array, signal_to_noise
from ..analysis.trials import TrialRow, Trials
from ..core.errors import InputError, warn
from ..core.limits import EXPERIMENT_RUNS, check_column_width
from ..engines.job import ProgressCallback
from ..extensions.registry import find_model
from ..formats.outputs import SWEEP, TUNING, OutputKind
from ..formats.scenario import TableCache
from ..formats.scenario.opened import files_of
from ..formats.writing import write_csv
from ..genomes.operators import ROLES
from ..model import Floats, Scenario
from ..runs.identity import experiment_identity
from ..runs.opening import Output, opened_output
from .scenarios import Overrides, ScenarioLike, open_scenario, with_search

Factors = Mapping[str, Sequence[object]]
Seeds = int | Iterable[int]
_USUAL_FACTORS = {
    "population": (16, 35, 70),
    "crossover_rate": (0.4, 0.6, 0.9),
    "mutation_rate": (0.1, 0.5, 1.0),
    "stall": (5, 10, 20),
}


_log = logging.getLogger("evoplan")
_SCENARIO = "scenario"  # the factor that names one of several


@dataclasses.dataclass(frozen=True)
class _Experiment:
    """Variants of one scenario or of several, and the means to run them."""

    scenarios: Mapping[str, ScenarioLike]
    changes: Overrides
    tables: TableCache
    trials: Trials
    output: Output | None

    @property
    def folder(self) -> Path | None:
        return self.output.folder if self.output else None

    def run(self, variants: Sequence[Overrides], seeds: Sequence[int]) -> list[list[TrialRow]]:
        opened = [_open(self.scenarios, self.changes, variant, self.tables) for variant in variants]
        if self.output:
            self.output.protect({file for one in opened for file in files_of(one)})
        rows = self.trials.run(opened, seeds)
        return [
            [{**row, _SCENARIO: variant.get(_SCENARIO, "")} for row in own]
            for variant, own in zip(variants, rows, strict=True)
        ]


def _write_tables(folder: Path, **tables: pd.DataFrame) -> None:
    for name, table in tables.items():
        write_csv(folder / f"{name}.csv", table)


def _open(
    scenarios: Mapping[str, ScenarioLike],
    changes: Overrides,
    variant: Overrides,
    tables: TableCache,
) -> Scenario:
    settings = {**changes, **variant}
    name = settings.pop(_SCENARIO, next(iter(scenarios)))
    return open_scenario(scenarios[name], settings, tables)


def _by_name(given: ScenarioLike | Sequence[ScenarioLike]) -> dict[str, ScenarioLike]:
    """Each scenario under what the user called it. A dict goes by its title, or else its model."""
    named: dict[str, ScenarioLike] = {}
    for one in [given] if isinstance(given, str | Path | Mapping) else given:
        name = str(one.get("title") or one.get("model") if isinstance(one, Mapping) else one)
        named[f"{name} ({len(named) + 1})" if name in named else name] = one
    if not named:
        raise InputError("Give at least one scenario.")
    return named


@contextlib.contextmanager
def _experiment(
    kind: OutputKind,
    scenarios: Mapping[str, ScenarioLike],
    first_variant: Overrides,
    *,
    overrides: Overrides | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    resume: bool = False,
    progress: ProgressCallback | None = None,
    **search: object,
) -> Iterator[_Experiment]:
    changes, operators = with_search(overrides, search)
    tables: TableCache = {}
    with opened_output(out, kind, overwrite=overwrite, resume=resume) as output:
        saved = output.saved if output else None
        first, *others = (
            _open(scenarios, changes, {**first_variant, _SCENARIO: name}, tables)
            for name in scenarios
        )
        models = [find_model(one.model) for one in (first, *others)]
        identity = experiment_identity(first, models, varied=first_variant)
        if saved:
            saved.require_unchanged(identity, first.sources)
        checkpoint = output.checkpoint(identity, {}) if output else None
        done = saved.snapshot.state if saved else {}
        trials = Trials(operators, scheduler, progress, checkpoint, done)
        yield _Experiment(scenarios, changes, tables, trials, output)


def _seed_list(seeds: Seeds, variant_count: int) -> list[int]:
    given = range(1, seeds + 1) if isinstance(seeds, int) else seeds
    chosen = list(dict.fromkeys(itertools.islice(given, EXPERIMENT_RUNS + 1)))
    if not (0 < len(chosen) * variant_count <= EXPERIMENT_RUNS and min(chosen) >= 0):
        raise InputError(
            f"Give seeds from 0 up and a value for each setting, making at most {EXPERIMENT_RUNS:,} runs."
        )
    return [int(seed) for seed in chosen]


def _dotted(vary: Factors) -> dict[str, Sequence[object]]:
    factors = {}
    for key, values in vary.items():
        if key in ROLES:
            key = f"operators.{key}"
        if "." not in key or key.startswith("operators."):
            key = f"search.{key}"
        factors[key] = values
    if "search.seed" in factors:
        raise InputError("Give seeds with --seeds, not as a setting to vary.")
    return factors


def sweep(
    scenario: ScenarioLike | Sequence[ScenarioLike],
    *,
    seeds: Seeds = 5,
    engines: Sequence[str] = (),
    presets: Sequence[str] = (),
    vary: Factors | None = None,
    weights: Sequence[Mapping[str, float]] = (),
    column_width: float | None = None,
    **options: Any,
) -> Sweep:
    """Run every combination of scenarios, engines, presets, values and weights, with each seed.

    Args:
        scenario: As for `run`, or a list of such.
        seeds: A count, or the seeds themselves.
        engines: The engines to compare. Give them equal `evaluations`, or an equal `time_limit`.
        presets: The presets to compare.
        vary: The values to try for each dotted key. A bare key is one of `[search]`.
        weights: The weightings to compare.
        column_width: In mm. With it, each figure is also saved as PDF and SVG at that width, and
            each table as LaTeX.
        **options: As for `run`. With `out`, the tables and figures are saved, and `resume` does the
            runs that are missing.

    Returns:
        A row for each combination and for each run, each run's front, and the statistics.

    Raises:
        InputError: For a fault in any variant, before anything is run.

    Example:
        >>> len(sweep("terminal-location", seeds=2, vary={"parameters.terminals": [1, 2]}).runs)
        4
    """
    check_column_width(column_width, options.get("out"))
    if options.get("seed") is not None:
        warn("A sweep goes by `seeds`, so `seed` is not used.")
    engines = [engines] if isinstance(engines, str) else engines
    scenarios = _by_name(scenario)
    factors: dict[str, Sequence[object]] = (
        {_SCENARIO: list(scenarios)} if len(scenarios) > 1 else {}
    )
    factors |= _dotted({"engine": list(dict.fromkeys(engines))} if engines else {})
    factors |= _dotted({"preset": presets} if presets else {})
    factors |= _dotted(vary or {})
    factors |= _dotted({"weights": weights} if weights else {})
    chosen = _seed_list(seeds, math.prod(map(len, factors.values())))
    combinations = itertools.product(*factors.values())
    variants = [dict(zip(factors, values, strict=True)) for values in combinations]
    with _experiment(SWEEP, scenarios, variants[0], **options) as experiment:
        _tell_of_too_few_seeds(variants, len(chosen))
        result = summarise(variants, experiment.run(variants, chosen))
        _tell_of_uncounted_work(result)
        if "failures" in result.runs:
            warn(
                f"{result.runs['failures'].sum():,} evaluations failed. `runs` counts them for each run."
            )
        interrupted = experiment.trials.interrupted
        result = dataclasses.replace(result, interrupted=interrupted, folder=experiment.folder)
        if experiment.output:
            with experiment.output.writing() as stage:
                _save_sweep(result, stage, column_width)
    return result


def _save_sweep(result: Sweep, folder: Path, column_width: float | None) -> None:
    from ..report.pictures.experiments import sweep_figures, write_sweep_figures
    from ..report.pictures.journal import write_for_journal

    tables = {"sweep": result.table, "runs": result.runs, "fronts": result.fronts}
    tables |= {"medians": result.medians, "tests": result.tests}
    _write_tables(folder, **tables)
    write_sweep_figures(result, folder)
    if column_width:
        write_for_journal(folder, column_width, sweep_figures(result), tables)


def _tell_of_too_few_seeds(variants: Sequence[Overrides], seed_count: int) -> None:
    """Variants compete if they differ only in how they search."""
    problems = [
        {key: value for key, value in variant.items() if not key.startswith("search.")}
        | {"weights": variant.get("search.weights")}
        for variant in variants
    ]
    needed = seeds_needed(list(collections.Counter(map(repr, problems)).values()))
    if seed_count < needed:
        _log.warning(
            f"Too few seeds ({seed_count}): a variant that wins every run would still not pass the "
            f"corrected test. It takes --seeds {needed} at the least, and more for a small difference."
        )


def _tell_of_uncounted_work(result: Sweep) -> None:
    if len(result.tests) and result.medians["note"].str.contains(UNCOUNTED).any():
        _log.warning(
            "Local search is not counted as evaluations, so variants that use it get more work "
            "done. For a fair contest give --time-limit, or --set search.improve_rate=0."
        )


def tune(
    scenario: ScenarioLike,
    *,
    vary: Factors | None = None,
    seeds: Seeds = 5,
    column_width: float | None = None,
    **options: Any,
) -> Tuning:
    """Choose search settings by Taguchi's method, and confirm the choice on fresh seeds.

    Args:
        scenario: As for `run`.
        vary: From 2 to 5 values for each key of `[search]`. The default tries four usual settings.
        seeds: A count, or the seeds themselves.
        column_width: As for `sweep`.
        **options: As for `sweep`.

    Returns:
        The best settings, with the trials and each setting's effect.

    Raises:
        InputError: If a key changes the problem and not the search, or no trial is feasible.
    """
    check_column_width(column_width, options.get("out"))
    factors = _dotted(vary or _USUAL_FACTORS)
    if unfit := [key for key in factors if not key.startswith("search.") or "weights" in key]:
        raise InputError(f"{unfit[0]} changes the problem, not the search. Use `sweep` for it.")
    array = orthogonal_array([len(levels) for levels in factors.values()])
    chosen = _seed_list(seeds, len(array))
    fresh = [max(chosen) + 1 + place for place in range(len(chosen))]
    variants = [_variant(factors, row) for row in array.tolist()]
    with _experiment(TUNING, _by_name(scenario), variants[0], **options) as experiment:
        rows = _run_to_the_end(experiment, variants, chosen)
        tried = _scores(rows)
        trials = summarise(variants, rows).table.assign(signal_to_noise=signal_to_noise(tried))
        effects, best, predicted = main_effects(
            factors, array, trials["signal_to_noise"].to_numpy(), trials["evaluations"].to_numpy()
        )

        rows = _run_to_the_end(experiment, [best, {}], fresh)
        confirmation = summarise([{"settings": "tuned"}, {"settings": "as they were"}], rows).table
        confirmation["signal_to_noise"] = signal_to_noise(np.vstack([tried, _scores(rows)]))[-2:]
        result = Tuning(best, predicted, trials, effects, confirmation, experiment.folder)
        if experiment.output:
            with experiment.output.writing() as stage:
                _save_tuning(result, stage, column_width)
    return result


def _save_tuning(result: Tuning, folder: Path, column_width: float | None) -> None:
    from ..report.pictures.experiments import tuning_figures, write_tuning_figures
    from ..report.pictures.journal import write_for_journal

    tables = {
        "trials": result.trials,
        "effects": result.effects,
        "confirmation": result.confirmation,
    }
    _write_tables(folder, **tables)
    write_tuning_figures(result, folder)
    if column_width:
        write_for_journal(folder, column_width, tuning_figures(result), tables)


def _variant(factors: Factors, levels: list[int]) -> dict[str, object]:
    return {key: factors[key][level] for key, level in zip(factors, levels, strict=True)}


def _run_to_the_end(
    experiment: _Experiment, variants: Sequence[Overrides], seeds: Sequence[int]
) -> list[list[TrialRow]]:
    """Half an orthogonal array says nothing, so Ctrl-C gives no result."""
    rows = experiment.run(variants, seeds)
    if experiment.trials.interrupted:
        raise KeyboardInterrupt
    return rows


def _scores(rows: list[list[TrialRow]]) -> Floats:
    return np.array([[trial["score"] for trial in own] for own in rows], dtype=float)
