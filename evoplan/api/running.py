"""Running a scenario, and scoring a plan of the user's own."""

from __future__ import annotations

import contextlib
import dataclasses
import os
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..core.deadline import deadline
from ..core.errors import EvoplanError, InputError
from ..engines import Job, Session
from ..engines.configuration import configure
from ..engines.engine import ENGINES, ignore_progress
from ..engines.job import ProgressCallback
from ..engines.starting import run_engine, started_engine
from ..engines.stopping import Clock
from ..engines.weights import Scales
from ..extensions.boundary import blaming, genome_of, plan_of, starting_genome, starts_of
from ..formats.gtfs.packing import keep_feed
from ..formats.outputs import RUN
from ..formats.plans import read_plan
from ..formats.scenario.opened import files_of
from ..model import Genome, Model, Scenario
from ..report.pictures.painter import Paint, waiting_painter
from ..runs.assembly import assemble, resolved_settings
from ..runs.base_map import with_base_map
from ..runs.folder import save_run
from ..runs.identity import run_identity
from ..runs.opening import Output, opened_output
from ..runs.result import Result, Solution
from ..runs.solutions import solution_of, values_of
from ..runs.watching import Callback, Watcher
from .scenarios import Overrides, ScenarioLike, model_of, open_scenario, with_search

PlanOrFile = str | Path | Mapping[str, Any] | Solution


def run(
    scenario: ScenarioLike,
    *,
    engine: str | None = None,
    preset: str | None = None,
    weights: Mapping[str, float] | None = None,
    seed: int | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    overrides: Overrides | None = None,
    compare: PlanOrFile | None = None,
    start: PlanOrFile | Sequence[PlanOrFile] | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    resume: bool = False,
    progress: ProgressCallback | None = None,
    callback: Callback | None = None,
    **search: object,
) -> Result:
    """Search for the best plan, or for the Pareto front.

    An option that is None comes from the scenario's `[search]` section, or else from the preset.

    Args:
        scenario: A TOML file, a folder that holds scenario.toml, or an example's name. Or a dict
            with the keys of such a file, whose tables may be DataFrames or GeoDataFrames.
        engine: One of `evoplan.engines_on_offer()`.
        preset: "tuned", or "paper" for the published algorithm.
        weights: Of each objective, scaled to run from 0 to 1.
        seed: Of all random choices.
        time_limit: For the search, in seconds from loading.
        workers: How many local processes to use. Without a time limit, it never changes the result.
        scheduler: The address of a Dask scheduler, whose workers are used in their place.
        overrides: Changes to the scenario by dotted key, such as {"parameters.budget": 5}.
        compare: A plan of your own, or its file, to show beside the result. The default is
            today's, if the model knows it.
        start: A plan of your own, or its file, or a list of them, for the first generation.
        out: The folder to save in. Without it nothing is written.
        overwrite: Replace a run that is in `out`.
        resume: Go on with the run in `out`, with its search options unless new ones are given.
        progress: Is called with the share that is done, and the best score so far.
        callback: Is called with each `Generation`. If it returns True, the run stops there.
        **search: Any other key of `[search]`, such as `evaluations`. `operators`
            may hold functions.

    Returns:
        The result. After Ctrl-C it is the best so far, and `stopped` is "interrupted".

    Raises:
        InputError: For a fault in the scenario or the options.
        InfeasibleError: If it is plain before the search that no plan exists.
        PluginError: If a model, an operator or an engine fails.

    Example:
        >>> result = run("terminal-location", overrides={"parameters.terminals": 2}, seed=1)
        >>> len(result.best.plan["terminals"])
        2
    """
    started = time.perf_counter()
    search |= {"engine": engine, "preset": preset, "weights": weights, "seed": seed}
    search |= {"time_limit": time_limit, "workers": workers}
    changes, operators = with_search(overrides, search)
    plans = [compare, *_as_list(start)]
    with (
        opened_output(out, RUN, plans, overwrite=overwrite, resume=resume) as output,
        waiting_painter(needed=output is not None) as painter,
    ):
        if output and output.saved:
            changes = output.saved.options | changes
            earlier_plan = changes.pop("compare", None)
            compare = compare or earlier_plan
            # Reading a plan may teach the model something, such as the plan's own stops.
            start = [*changes.pop("start", ()), *_as_list(start)]
        opened = open_scenario(scenario, changes)
        if output:
            output.protect(files_of(opened))
        engine_class = ENGINES.find(opened.search.engine)
        model = model_of(opened)
        baseline = None if compare is None else genome_of(model, *_read(compare, "plan"))
        starts = [starting_genome(model, *_read(plan, "start")) for plan in _as_list(start)]
        given_starts = [plan_of(model, genome) for genome in starts]
        starts += starts_of(model)
        clock = Clock(opened.search.time_limit, started)
        # A resumed run must score plans as it did before, however little time it now has.
        is_resumed = output is not None and output.saved is not None
        with (
            deadline(started, None if is_resumed else clock.limit),
            started_engine(
                engine_class, model, opened.search, operators, clock, scheduler
            ) as searcher,
        ):
            session = Session(report=progress or ignore_progress, starts=starts)
            if callback is not None:
                session = dataclasses.replace(session, watch=Watcher(searcher.job, callback))
            if output:
                options = _options_to_keep(changes, model, baseline)
                options |= {"start": given_starts} if given_starts else {}
                session = _with_checkpoint(session, output, searcher.job, opened, options)
            with clock.catching_interrupts():
                outcome = run_engine(searcher, session)
                result = assemble(searcher, opened, outcome, baseline)
                result = with_base_map(result, opened.base_map)
                return _save(result, model, output, painter) if output else result


def _as_list(plans: PlanOrFile | Sequence[PlanOrFile] | None) -> list[PlanOrFile]:
    if isinstance(plans, str | Path | Mapping | Solution):
        return [plans]
    return [] if plans is None else list(plans)


def _options_to_keep(
    changes: Overrides, model: Model, baseline: Genome | None
) -> dict[str, object]:
    """What a resumed run need not be told again."""
    options = {key: value for key, value in changes.items() if key.startswith("search.")}
    if baseline is not None:
        options["compare"] = plan_of(model, baseline)
    return options


def _with_checkpoint(
    session: Session,
    output: Output,
    job: Job,
    scenario: Scenario,
    options: Overrides,
) -> Session:
    search = resolved_settings(job, scenario)["search"]
    identity = run_identity(scenario, type(job.model), search, job.operators.values())
    checkpoint = output.checkpoint(identity, options)
    saved = output.saved
    if saved is None:
        return dataclasses.replace(session, saver=checkpoint)
    saved.require_unchanged(identity, scenario.sources)
    return dataclasses.replace(session, saver=checkpoint, resumed=saved.snapshot)


def _save(result: Result, model: Model, output: Output, painter: Paint) -> Result:
    from ..report.figures import write_figures
    from ..report.runs import write_run_page

    result = dataclasses.replace(result, folder=output.folder)
    with blaming(model.name, "feed"):
        feed = model.feed()
    drawing_error = None
    with output.writing() as stage:
        if feed is not None:
            keep_feed(feed, stage)
        save_run(result, stage)
        try:
            write_run_page(result, stage)
            write_figures(result, stage, ["png"], painter=painter)
        except EvoplanError:  # the disk is full, so the earlier run stays
            raise
        except Exception as error:  # a fault in a picture must not cost the search
            drawing_error = error
    if drawing_error:
        raise drawing_error
    return result


def evaluate(
    scenario: ScenarioLike,
    plan: PlanOrFile,
    *,
    weights: Mapping[str, float] | None = None,
    overrides: Overrides | None = None,
) -> Solution:
    """Score a plan of your own, such as today's network.

    Args:
        scenario: As for `run`.
        plan: In the form of a run's plan.json, or such a file.
        weights: As for `run`.
        overrides: As for `run`.

    Returns:
        Its score, objectives, details and the constraints that it breaks.

    Raises:
        InputError: If the scenario or the plan cannot be read.

    Example:
        >>> evaluate("terminal-location", {"terminals": ["10"]}).feasible
        False
    """
    changes, operators = with_search(overrides, {"weights": weights})
    opened = open_scenario(scenario, changes)
    model = model_of(opened)
    genome = genome_of(model, *_read(plan, "plan"))
    configuration = configure(model, opened.search, operators)
    goal = Scales(model, opened.search).goal(
        opened.search.weights, configuration.preset.raw_weights
    )
    with contextlib.closing(configuration.evaluator):
        return solution_of(model, goal, genome, values_of(configuration.evaluator, genome))


def _read(plan: PlanOrFile, name: str) -> tuple[Mapping[str, Any], object]:
    """A plan, and what to call it in a message."""
    if isinstance(plan, Solution):
        return plan.plan, name
    if isinstance(plan, Mapping):
        return plan, name
    if isinstance(plan, str | os.PathLike):
        return read_plan(Path(plan)), plan
    raise InputError(
        f"{name}: {repr(plan)[:60]} is no plan. Give a dict like a result's `plan`, or a file."
    )
