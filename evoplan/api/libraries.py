"""A scenario as DEAP and pymoo objects, for any other algorithm of those libraries."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from ..core.errors import InputError
from ..engines.configuration import configure
from ..engines.job import Job
from ..engines.stopping import Clock
from ..extensions.boundary import plan_of
from ..workers.local import Workers
from .scenarios import Overrides, ScenarioLike, model_of, open_scenario, with_search

if TYPE_CHECKING:
    from deap.base import Toolbox

    from ..engines.pymoo_problem import PlanProblem


def deap_toolbox(
    scenario: ScenarioLike, *, overrides: Overrides | None = None, **search: object
) -> Toolbox:
    """A scenario as a DEAP toolbox. Seed Python's `random` yourself, as DEAP expects.

    Args:
        scenario: As for `run`.
        overrides: As for `run`.
        **search: Keys of `[search]`.

    Returns:
        A toolbox with `population`, `mate`, `mutate`, `select`, `evaluate` and `plan`. An individual
        has a `genome`, and a fitness of (violation, score). `evaluate` first applies the preset's
        repair and local search to it.

    Raises:
        InputError: For a fault in the scenario, or a preset that scores plans against each other.
    """
    from ..engines.deap_random import DeapFunctions
    from ..engines.ga import make_toolbox

    job = _job(scenario, overrides, search, finds="best")
    toolbox = make_toolbox(job, DeapFunctions())
    toolbox.register("plan", lambda individual: plan_of(job.model, individual.genome))
    return toolbox


def pymoo_problem(
    scenario: ScenarioLike,
    *,
    overrides: Overrides | None = None,
    penalise: bool = False,
    **search: object,
) -> PlanProblem:
    """A scenario as a pymoo problem. pymoo minimises, so maximised objectives are negated in F.

    Args:
        scenario: As for `run`.
        overrides: As for `run`.
        penalise: For an algorithm that takes no constraints, such as MOEA/D. An infeasible plan
            then has an F far behind that of any feasible one. G still holds its violation.
        **search: Keys of `[search]`.

    Returns:
        The problem. Pass `**problem.operators` to an algorithm, and a row of X to `problem.plan`.

    Raises:
        InputError: For a fault in the scenario, or a preset that scores plans against each other.
    """
    from ..engines.pymoo_problem import PlanProblem

    return PlanProblem(_job(scenario, overrides, search, finds="front"), penalise)


def _job(
    scenario: ScenarioLike, overrides: Overrides | None, search: Mapping[str, object], finds: str
) -> Job:
    changes, operators = with_search(overrides, search)
    opened = open_scenario(scenario, changes)
    configuration = configure(model_of(opened), opened.search, operators, finds)
    if configuration.preset.evaluate_together:
        raise InputError(
            "This preset scores plans against each other, which only `run` can do. Use another."
        )
    endless = opened.search.model_copy(update={"evaluations": None})  # the library stops the run
    return Job(configuration, endless, Workers(configuration), Clock(None))
