"""Trying a run's plans under other inputs."""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from ..analysis.cases import cases_of, with_numbers_off
from ..analysis.regret import CHOSEN, Judge, Stress, judged, stress_of
from ..analysis.trials import Trials
from ..core.errors import InputError, listing
from ..core.limits import check_column_width
from ..engines.engine import ENGINES
from ..engines.job import ProgressCallback
from ..extensions.registry import find_model
from ..formats.outputs import STRESS
from ..formats.plans import write_plan
from ..formats.scenario import TableCache
from ..formats.scenario.opened import files_of
from ..formats.writing import write_csv
from ..model import Goal, Plan, Scenario
from ..runs.folder import load_run
from ..runs.identity import differences, scenario_identity
from ..runs.opening import opened_output
from ..runs.result import Result
from ..workers.starting import start_workers
from .scenarios import Overrides, ScenarioLike, open_scenario, with_search

_MOST_OF_A_FRONT = 100
_CARRIED_OVER: tuple[str, ...] = (
    "seed",
    "time_limit",
    "evaluations",
    "replications",
    "final_replications",
)
_CARRIED_OVER += ("on_error", "evaluation_timeout")


def stress(
    scenario: ScenarioLike,
    run: str | Path | Result,
    *,
    vary: Mapping[str, Sequence[object]] | None = None,
    scale: Mapping[str, Sequence[float]] | None = None,
    jitter: Mapping[str, float] | None = None,
    draws: int = 10,
    search_again: bool = True,
    overrides: Overrides | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    column_width: float | None = None,
    progress: ProgressCallback | None = None,
    **search: object,
) -> Stress:
    """Score a run's plans again under other parameters or data, and find each one's regret.

    Args:
        scenario: The run's, as for `run`. The parameters that the run changed are changed again.
        run: A result, or a run folder. Of a large front, 100 evenly spaced plans are tried.
        vary: The values to try for each dotted key, under `parameters` or `data`.
        scale: The factors to try on each column, as in {"trips.demand": [0.8, 1.2]}.
        jitter: By what share each row of a column may be off, as in {"trips.demand": 0.2}.
        draws: How many random draws of those errors to try.
        search_again: Search each case for its own best plan, starting from the run's. That is done
            by `ga`, if the run sought a front. Without it, regret is only against the run's plans.
        overrides: As for `run`.
        scheduler: As for `run`.
        out: The folder to save the tables and the plans in.
        overwrite: Replace what is in `out`.
        column_width: As for `sweep`.
        progress: Is called with the share of the searches that is done.
        **search: Keys of `[search]`. The default is the run's own seed and budget.

    Returns:
        The plans with their regrets, in the scenario as given and in each combination of changes.

    Raises:
        InputError: If the run is not of this scenario, or a change cannot be made.

    Example:
        >>> from evoplan import run
        >>> result = run("terminal-location")
        >>> tried = stress("terminal-location", result, scale={"nodes.demand": [0.8, 1.2]})
        >>> float(tried.table.loc[0, "worst_regret"])
        0.0
    """
    check_column_width(column_width, out)
    result = run if isinstance(run, Result) else load_run(run)
    cases = cases_of(vary or {}, scale or {}, jitter or {}, draws)
    asked, operators = with_search(overrides, search)
    tables: TableCache = {}
    changes = _as_in_the_run(result, open_scenario(scenario, asked, tables)) | asked
    _require_same_problem(result, open_scenario(scenario, changes, tables))
    opened = {
        case.name: with_numbers_off(
            open_scenario(scenario, {**changes, **case.overrides}, tables), case
        )
        for case in cases
    }
    inputs = [file for case in opened.values() for file in files_of(case)]
    with opened_output(out, STRESS, inputs, overwrite=overwrite) as output:
        plans = _plans_of(result)
        if search_again:
            trials = Trials(operators, scheduler, progress, None, {}, starts=[result.best.plan])
            plans |= _best_plans(opened, trials)
        found = _judge_all(result, _distinct(plans), opened, scheduler)
        if output is None:
            return found
        with output.writing() as stage:
            _save(found, stage)
            if column_width:
                from ..report.pictures.experiments import stress_figures
                from ..report.pictures.journal import write_for_journal

                shown = {"regret": found.table, "cases": found.cases}
                write_for_journal(stage, column_width, stress_figures(found), shown)
        return dataclasses.replace(found, folder=output.folder)


def _as_in_the_run(result: Result, given: Scenario) -> dict[str, object]:
    """The changes that give the run's parameters, its budget, and its score in every case."""
    changes: dict[str, object] = {}
    if given.model != result.model:
        return changes
    for key in differences(result.identity, scenario_identity(given)):
        if key.startswith("parameters."):
            changes[key] = result.identity.get(key)
    search = result.settings["search"]
    changes |= {
        f"search.{key}": search[key] for key in _CARRIED_OVER if search.get(key) is not None
    }
    weights = result.settings["score"]["weights"]
    changes["search.weights"] = {name: abs(weight) for name, weight in weights.items()}
    # Only the best plan of each case is needed.
    engine = "ga" if ENGINES.find(result.engine).finds == "front" else result.engine
    return changes | {"search.raw_weights": True, "search.engine": engine, "search.front": False}


def _require_same_problem(result: Result, scenario: Scenario) -> None:
    if changed := differences(result.identity, scenario_identity(scenario)):
        raise InputError(
            f"{scenario.path}: the run is of another scenario: they differ in {listing(changed, 4)}. "
            "Give the run's own, with any --set of its data."
        )


def _plans_of(result: Result) -> dict[str, Plan]:
    plans = {CHOSEN: result.best.plan}
    if result.baseline is not None:
        plans[result.baseline_name.lower()] = result.baseline.plan
    count = len(result.front)
    for place in np.linspace(0, count - 1, min(count, _MOST_OF_A_FRONT)).round().astype(int):
        plans[f"plan {place + 1} of the front"] = result.front[place].plan
    return plans


def _best_plans(opened: Mapping[str, Scenario], trials: Trials) -> dict[str, Plan]:
    scenarios = list(opened.values())
    rows = trials.run(scenarios, [scenarios[0].search.seed])
    if trials.interrupted:
        raise KeyboardInterrupt
    found = zip(opened, rows, strict=True)
    return {f"best for {case}": row["plan"] for case, (row,) in found if row["feasible"]}


def _distinct(plans: Mapping[str, Plan]) -> dict[str, Plan]:
    """Each plan once, under its first name."""
    names: dict[str, str] = {}
    for name, plan in plans.items():
        names.setdefault(json.dumps(plan, sort_keys=True), name)
    return {name: plans[name] for name in names.values()}


def _judge_all(
    result: Result, plans: Mapping[str, Plan], opened: Mapping[str, Scenario], scheduler: str | None
) -> Stress:
    score = result.settings["score"]
    names = [objective.name for objective in result.objectives]
    weights = [score["weights"][name] for name in names]
    judge = Judge(find_model(result.model), Goal(np.array(weights), score["offset"]), names, plans)
    scenarios = list(opened.values())
    with start_workers(judge, scenarios[0].search.workers, scheduler) as workers:
        rows = dict(workers.each(judged, scenarios, singly=True))
    return stress_of({case: rows[place] for place, case in enumerate(opened)}, plans)


def _save(found: Stress, folder: Path) -> None:
    files = [f"plan-{number}.json" for number in range(1, len(found.table) + 1)]
    for file, name in zip(files, found.table["plan"], strict=True):
        write_plan(folder / file, found.plans[name])
    write_csv(folder / "regret.csv", found.table.assign(file=files))
    write_csv(folder / "cases.csv", found.cases)
