"""From an engine's genomes to a result in the user's terms."""

from __future__ import annotations

import dataclasses
import functools
import importlib.metadata
import json
import platform
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..core.errors import InfeasibleError, PluginError, warn
from ..engines import Engine, Job, Outcome
from ..engines.job import HistoryRow
from ..extensions.boundary import as_genome, blaming, copy_of_goal, plan_of, today_of
from ..extensions.registry import question
from ..model import Details, Genome, Model, Scenario
from .identity import problem_settings
from .result import FAILURE_COLUMNS, TODAY, YOUR_PLAN, Result, Solution, Status
from .solutions import MALFORMED, Values, finalists, solution_of, values_of

# A larger front has maps and tables for this many evenly spaced plans.
DESCRIBED_PLANS = 300
_CUT_SHORT = {"time limit": "Time ran out", "interrupted": "The run was interrupted"}
_PACKAGES = ("evoplan", "numpy", "numba", "scipy", "deap", "pymoo", "cvxpy", "highspy")


def assemble(
    engine: Engine, scenario: Scenario, outcome: Outcome, baseline: Genome | None
) -> Result:
    """The result of a search that has ended, with the model's bound and findings.

    Args:
        engine: The engine, whose job has the plans.
        scenario: What was run.
        outcome: How the engine ended.
        baseline: The user's own plan, if any. The default is today's, if the model knows it.

    Raises:
        InfeasibleError: If not one plan was scored.
        PluginError: If a plan is not well formed.
    """
    job = engine.job
    model = job.model
    if not job.archive.leaders:
        raise InfeasibleError(f"{scenario.path}: no plan meets the constraints. Loosen one.")
    baseline_name = YOUR_PLAN
    if baseline is None and (baseline := today_of(model)) is not None:
        baseline_name = TODAY
    found = finalists(job)
    bound = _least_bound(job, outcome)
    best = solution_of(model, job.goal, found.best, found.best_values)
    finalised = None
    is_open = outcome.stopped not in ("interrupted", "proven") and not found.front
    is_own = found.best not in job.starts  # a plan that was given is not the model's to change
    if best.feasible and is_open and is_own and not job.configuration.evaluator.is_noisy:
        finalised, best = _finalised(job, found.best, best)
    front = _front(job, found.front, best)
    _require_well_formed(model, [best, *front])
    if outcome.stopped != "interrupted":
        best = _with_findings(job, best, baseline, finalised)
    if (engine.finds == "front" or job.search.front) and outcome.stopped in _CUT_SHORT:
        best = _with_front_caveat(best, len(front), outcome.stopped)
    with blaming(model.name, "backdrop"):
        backdrop = list(model.backdrop())
    status, bound = _status(engine, best, bound)
    return Result(
        model=model.name,
        engine=engine.name,
        seed=job.search.seed,
        status=status,
        evaluations=job.archive.evaluations,
        bound=bound,
        best=best,
        front=front,
        baseline=None if baseline is None else _solution(job, baseline),
        failures=_failures(job),
        baseline_name=baseline_name,
        notes=scenario.notes,
        stopped=outcome.stopped,
        question=question(type(model)),
        title=scenario.title,
        unit=scenario.unit,
        geographic=scenario.geographic,
        objectives=tuple(model.objectives),
        settings=resolved_settings(job, scenario),
        versions=dict(_versions()),
        inputs=scenario.input_hashes(),
        history=pd.DataFrame(outcome.history, columns=HistoryRow._fields).astype({"score": float}),
        backdrop=backdrop,
        step_name=engine.step_name,
        seconds=job.clock.seconds,
    )


def _solution(job: Job, genome: Genome) -> Solution:
    return solution_of(job.model, job.goal, genome, values_of(job.configuration.evaluator, genome))


def _failures(job: Job) -> pd.DataFrame:
    """The log of failed evaluations. There is a warning if it is not empty."""
    archive = job.archive
    rows = [
        (json.dumps(plan_of(job.model, genome), ensure_ascii=False), reason)
        for genome, reason in archive.failures
    ]
    if rows:
        warn(
            f"{archive.failure_count:,} evaluations or local searches failed, in a run that scored "
            f"{archive.evaluations:,} plans. The result's `failures`, saved as failures.csv, lists "
            f"{len(rows):,}. The first: {archive.failures[0].reason}"
        )
    return pd.DataFrame(rows, columns=FAILURE_COLUMNS)


def resolved_settings(job: Job, scenario: Scenario) -> dict[str, Any]:
    """The scenario with every default filled in, and the formula of the score."""
    names = [objective.name for objective in job.model.objectives]
    weights = dict(zip(names, (job.goal.weights + 0.0).tolist(), strict=True))
    return problem_settings(scenario) | {
        "search": job.search.model_dump(mode="json") | job.configuration.settings(),
        "score": {"weights": weights, "offset": job.goal.offset},
    }


@functools.cache
def _versions() -> Mapping[str, str]:
    packages = {name: importlib.metadata.version(name) for name in _PACKAGES}
    return {"python": platform.python_version(), **packages}


def _least_bound(job: Job, outcome: Outcome) -> float | None:
    """The engine's bound or the model's own, whichever says more."""
    if job.configuration.evaluator.is_noisy:
        return None  # an estimate cannot be held against a bound
    if job.archive.best_score is None or outcome.stopped in ("proven", "interrupted"):
        return outcome.bound
    with blaming(job.model.name, "bound"):
        own = job.model.bound(copy_of_goal(job.goal), job.archive.leaders[0])
    return min((bound for bound in (outcome.bound, own) if bound is not None), default=None)


def _front(job: Job, front: Mapping[Genome, Values], best: Solution) -> list[Solution]:
    """Best first in the first objective. An engine that seeks no front has its best plan alone."""
    if not front:
        return [best] if best.feasible else []
    plans = list(front.items())
    losses = -job.scales.signs * np.array([values.objectives for values in front.values()])
    order = np.lexsort(losses.T[::-1])
    described = set(np.linspace(0, len(order) - 1, DESCRIBED_PLANS).round().tolist())
    return [
        solution_of(job.model, job.goal, *plans[row], describe=place in described)
        for place, row in enumerate(order)
    ]


def _require_well_formed(model: Model, solutions: list[Solution]) -> None:
    for solution in solutions:
        if MALFORMED in solution.violations:
            raise PluginError(
                f"Plugin {model.name!r} made the plan {solution.plan}, which its representation does "
                "not allow. Check its operators and milp with `evoplan check --conformance`."
            )


def _finalised(job: Job, genome: Genome, best: Solution) -> tuple[Genome | None, Solution]:
    """The model's last word on the best plan, if it differs and is feasible; and the plan to report."""
    with blaming(job.model.name, "finalise"):
        final = as_genome(job.model.finalise(genome, copy_of_goal(job.goal)))
    if final == genome:
        return None, best
    solution = _solution(job, final)
    return (final, solution) if solution.feasible else (None, best)


def _with_findings(
    job: Job, best: Solution, baseline: Genome | None, finalised: Genome | None
) -> Solution:
    if best.details is None:
        return best
    leaders = job.archive.leaders
    feasible = [leaders[place] for place in np.flatnonzero(job.archive.leader_scores.feasible)]
    if finalised is not None:
        feasible[0] = finalised
    with blaming(job.model.name, "conclude"):
        findings = job.model.conclude(
            feasible[: job.model.shortlist] or leaders[:1], copy_of_goal(job.goal), baseline
        )
    return dataclasses.replace(best, details=best.details.joined(findings))


def _with_front_caveat(best: Solution, size: int, stopped: str) -> Solution:
    if size != 1 or len(best.objectives) < 2 or best.details is None:
        return best
    caveat = (
        f"{_CUT_SHORT[stopped]} when the front had only one plan, so it shows no trade-off yet. That does "
        "not mean that there is none: run for longer."
    )
    return dataclasses.replace(best, details=best.details.joined(Details(caveats=[caveat])))


def _status(engine: Engine, best: Solution, bound: float | None) -> tuple[Status, float | None]:
    """What can be claimed of the best plan, and the bound if it can be believed."""
    if not best.feasible:
        return "infeasible", None
    if bound is None or not np.isfinite(bound):
        return "feasible", None
    job = engine.job
    noise = 1e-9 * float(np.abs(job.goal.weights * list(best.objectives.values())).sum())
    if bound < best.score - 1000 * noise:
        warn(
            f"Plugin {job.model.name!r} gave the bound {bound}, which a plan beats. It is ignored."
        )
        return "feasible", None
    if bound > best.score + noise:
        return "feasible", float(bound)
    # A bound on one score says nothing of the rest of a front.
    return "feasible" if engine.finds == "front" else "optimal", best.score
