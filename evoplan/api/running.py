"""Running a scenario, and scoring a plan of the user's own."""

from __future__ import annotations

import contextlib
import dataclasses
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..engines.boundary import build_model
from ..engines.evolution import Evolution
from ..engines.exact import Exact
from ..engines.job import Job, ProgressCallback
from ..engines.recipe import make_recipe
from ..engines.stopping import Clock
from ..engines.weights import Scales
from ..engines.workers import start_workers
from ..errors import InputError
from ..formats.plans import read_plan
from ..model import Genome, Model
from ..registry import find_model
from ..runs.assembly import assemble, read_genome, solutions
from ..runs.folder import save_run
from ..runs.result import Result, Solution
from .scenarios import open_scenario

Plan = str | Path | Mapping[str, Any]


def run(
    scenario: str | Path,
    *,
    engine: str | None = None,
    preset: str | None = None,
    weights: Mapping[str, float] | None = None,
    seed: int | None = None,
    time_limit: float | None = None,
    overrides: Mapping[str, Any] | None = None,
    compare: Plan | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    progress: ProgressCallback | None = None,
    **search: Any,
) -> Result:
    """Search for the best plan or the Pareto front.

    `overrides` changes the scenario by dotted key, such as {"parameters.budget": 5}. Any other key
    of `[search]` can be given as a keyword. `compare` is a plan to show beside the result. A run
    folder is written only if `out` is given. `progress(share, best score)` is called as it goes.
    """
    started = time.perf_counter()
    search |= {
        "engine": engine,
        "preset": preset,
        "weights": weights,
        "seed": seed,
        "time_limit": time_limit,
    }
    opened = open_scenario(scenario, with_search(overrides, search))
    folder = None if out is None else Path(out)
    if folder is not None:
        _check_folder(folder, overwrite)
    model = build_model(find_model(opened.model), opened)
    baseline = None if compare is None else _genome_of(model, compare)
    recipe = make_recipe(model, opened.search, {})
    clock = Clock(opened.search.time_limit, started)
    with contextlib.closing(start_workers(recipe, opened.search.workers)) as workers:
        job = Job(recipe, opened.search, workers, clock)
        solver = Exact(job) if opened.search.engine == "exact" else Evolution(job)
        with clock.catching_interrupts():
            outcome = solver.run(progress or (lambda share, score: None))
        result = assemble(job, opened, outcome, baseline)
    if folder is None:
        return result
    from ..report.figures import write_figures
    from ..report.html import write_page

    result = dataclasses.replace(result, folder=folder)
    save_run(result, folder)
    write_page(result, folder)
    write_figures(result, folder, ["png"])
    return result


def evaluate(
    scenario: str | Path,
    plan: Plan,
    *,
    weights: Mapping[str, float] | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> Solution:
    """Score a plan, given as a JSON file or as its content."""
    opened = open_scenario(scenario, with_search(overrides, {"weights": weights}))
    model = build_model(find_model(opened.model), opened)
    genome = _genome_of(model, plan)
    raw = make_recipe(model, opened.search, {}).preset.raw_weights
    return solutions(model, Scales(model).goal(opened.search.weights, raw), [genome], [0])[0]


def with_search(overrides: Mapping[str, Any] | None, search: Mapping[str, Any]) -> dict[str, Any]:
    given = {f"search.{key}": value for key, value in search.items() if value is not None}
    return {**(overrides or {}), **given}


def _genome_of(model: Model, plan: Plan) -> Genome:
    if isinstance(plan, Mapping):
        return read_genome(model, plan, "plan")
    return read_genome(model, read_plan(Path(plan)), plan)


def _check_folder(folder: Path, overwrite: bool) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: this is a file. Give --out a folder.")
    if (
        not overwrite
        and folder.exists()
        and any(not item.name.startswith(".") for item in folder.iterdir())
    ):
        raise InputError(
            f"{folder}: already exists and is not empty. Choose another --out, or add --overwrite."
        )
