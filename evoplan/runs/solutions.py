"""From genomes to solutions: the plans that a search ends with, in the user's terms."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..core import noise
from ..core.errors import PluginError, listing, warn
from ..core.noise import Purpose
from ..engines import Job
from ..engines.configuration import AlgorithmConfiguration
from ..engines.evaluator import FAILED, Evaluator
from ..extensions.boundary import blaming, plan_of
from ..model import Floats, Genome, Goal, Model
from .result import Solution

MALFORMED = "the limits of the representation"
_ROUNDING = 1e-5  # of a value; more than the order of a sum can change it, even in single precision


class Values(NamedTuple):
    """What is reported of one plan.

    Attributes:
        objectives: In natural units and signs.
        broken: By how much it breaks each constraint that it breaks.
        margins: Half the width of each objective's confidence interval, for a noisy model.
        doubts: The constraints that such a plan meets on one sample, and breaks on another.
    """

    objectives: Floats
    broken: Mapping[str, float] = {}
    margins: Floats | None = None
    doubts: Sequence[str] = ()


def values_of(evaluator: Evaluator, genome: Genome) -> Values:
    """Evaluate one genome for reporting.

    A noisy model's constraints are judged on the sample that its plans are chosen by, and its
    objectives are estimated on another.
    """
    judged = evaluator.checked([genome], Purpose.CHOICE)
    broken = {name: float(amounts[0]) for name, amounts in judged.violations.items() if amounts[0]}
    if not evaluator.is_noisy:
        return Values(judged.values[0], broken)
    fresh = _fresh_estimate(evaluator, genome)
    if fresh.doubts and not broken:
        warn(
            f"The plan is on the edge of {listing(fresh.doubts)}: it keeps to that on one sample, but "
            "not on the one that its values come from. Raise the replications, or leave a margin."
        )
    return fresh._replace(broken=broken)


def _fresh_estimate(evaluator: Evaluator, genome: Genome) -> Values:
    fresh = evaluator.checked([genome], Purpose.REPORT)
    assert fresh.deviations is not None
    margins = noise.margins(fresh.deviations[0], evaluator.final_replications)
    doubts = [name for name, amounts in fresh.violations.items() if amounts[0]]
    return Values(fresh.values[0], margins=margins, doubts=doubts)


def solution_of(
    model: Model, goal: Goal, genome: Genome, values: Values, *, describe: bool = True
) -> Solution:
    """Put a genome and its values in the user's terms. Without `describe` it has no details."""
    broken = values.broken
    with blaming(model.name, "is_valid"):
        if not (broken or model.representation.is_valid(genome)):
            broken = {MALFORMED: 1.0}
    details = None
    plan = plan_of(model, genome)
    if describe:
        with blaming(model.name, "describe"):
            details = model.describe(genome)
    names = [objective.name for objective in model.objectives]
    means = values.objectives + 0.0  # no -0.0
    intervals = {}
    if values.margins is not None:
        ends = np.column_stack([means - values.margins, means + values.margins]).tolist()
        intervals = {name: (low, high) for name, (low, high) in zip(names, ends, strict=True)}
    return Solution(
        score=float(goal.score(means)),
        feasible=not broken,
        objectives=dict(zip(names, means.tolist(), strict=True)),
        plan=plan,
        violations=dict(broken),
        details=details,
        intervals=intervals,
    )


class Finalists(NamedTuple):
    """The best plan of a search and its front, with the values to report."""

    best: Genome
    best_values: Values
    front: Mapping[Genome, Values]


def finalists(job: Job) -> Finalists:
    """The plans that a search has ended with. Call it once: for a noisy model it chooses afresh.

    Raises:
        PluginError: If not one evaluation succeeded.
    """
    archive = job.archive
    if job.configuration.evaluator.is_noisy:
        return _noisy_finalists(job)
    _require_a_success(job)
    front = dict(zip(archive.front, map(Values, archive.front_scores.values), strict=True))
    return Finalists(archive.leaders[0], _evaluated_again(job), front)


def _require_a_success(job: Job) -> None:
    archive = job.archive
    if archive.leader_scores.violation[0] >= FAILED:
        raise PluginError(f"Every evaluation failed. The first: {archive.failures[0].reason}")


def _evaluated_again(job: Job) -> Values:
    """The best plan, with its constraints by name. This also shows if a model hides noise."""
    archive = job.archive
    before = archive.leader_scores.values[0]
    try:
        values = values_of(job.configuration.evaluator, archive.leaders[0])
    except PluginError:
        if not job.configuration.evaluator.tolerates_failure:
            raise
        return _unchecked_values(job)
    differs = ~np.isclose(values.objectives, before, rtol=_ROUNDING, atol=1e-12)
    if differs.any():
        place = int(differs.argmax())
        warn(
            f"Model {job.model.name!r} is not repeatable: the best plan's "
            f"{job.model.objectives[place].name} was {before[place]:.6g} in the search, and is "
            f"{values.objectives[place]:.6g} now. A search picks the plans that were lucky. If the "
            "model draws random numbers, make it a NoisyModel."
        )
    return values


def _noisy_finalists(job: Job) -> Finalists:
    archive = job.archive
    _require_a_success(job)
    _warn_of_other_randomness(job)
    as_searched = Finalists(archive.leaders[0], _unchecked_values(job), {})
    candidates = list(dict.fromkeys([*archive.leaders, *archive.front]))
    safer = [genome for genome in archive.former_leaders if genome not in candidates]
    archive.forget()
    archive.compete(candidates, job.evaluate(candidates, Purpose.CHOICE))
    if archive.best_score is None and safer:  # the leaders are alike, and so fail together
        archive.compete(safer, job.evaluate(safer, Purpose.CHOICE))

    estimates = dict(zip(archive.front, job.map(_estimate_or_none, archive.front), strict=True))
    front = {genome: values for genome, values in estimates.items() if values}
    for genome in archive.leaders:
        try:
            values = values_of(job.configuration.evaluator, genome)
        except PluginError:
            if not job.configuration.evaluator.tolerates_failure:
                raise
            continue
        if not np.any(values.margins):
            warn(
                f"Model {job.model.name!r} gave the same values in every replication. Draw from `rng`."
            )
        return Finalists(genome, values, front)
    warn(
        "The final simulations failed for every plan. The values are the search's own, which flatter."
    )
    return as_searched


def _warn_of_other_randomness(job: Job) -> None:
    before = job.archive.leader_scores.rows[0]
    again = job.evaluate(job.archive.leaders[:1])
    if not again.failures and not np.allclose(again.rows[0], before, rtol=_ROUNDING, atol=1e-12):
        warn(
            f"Model {job.model.name!r} draws random numbers that do not come from `rng`. So plans are "
            "not compared on equal luck, and the run cannot be repeated."
        )


def _unchecked_values(job: Job) -> Values:
    """The best plan's values as the search found them, for when it cannot be evaluated again."""
    scores = job.archive.leader_scores
    violation = float(scores.violation[0])
    return Values(scores.values[0], {"its constraints": violation} if violation else {})


def _estimate_or_none(configuration: AlgorithmConfiguration, genome: Genome) -> Values | None:
    try:
        return _fresh_estimate(configuration.evaluator, genome)
    except PluginError:
        if not configuration.evaluator.tolerates_failure:
            raise
        return None
