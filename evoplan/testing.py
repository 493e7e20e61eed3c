"""The conformance suite. In a plugin's tests: `check_model("tiny-scenario.toml")`."""

from __future__ import annotations

import copy
import itertools
import logging
from collections.abc import Callable, Mapping
from typing import Any

import cloudpickle
import numpy as np

from .api.running import run
from .api.scenarios import ScenarioLike, load, open_scenario
from .core.errors import InputError, PluginError
from .core.settings import Search
from .engines.configuration import configure
from .engines.evaluator import evaluated
from .extensions.boundary import as_genome, genome_of, plan_of
from .extensions.operators import own_operators
from .formats.files import to_json
from .genomes.operators import ROLES
from .model import Budget, Genome, Goal, Model, NoisyModel
from .runs.folder import pack_result
from .runs.result import Result

__all__ = ["ConformanceError", "check_model"]

_SAMPLES = 8
_NO_OPTIMUM = (
    "The searches are not compared with an optimum: there is no MILP, nor a list of all plans."
)
_SEARCHES = ("ga", "nsga2")  # the other engines ask nothing more of a model


class ConformanceError(PluginError, AssertionError):
    """A model breaks the contract. `problems` has one message for each check that failed."""


def check_model(
    scenario: ScenarioLike, *, overrides: Mapping[str, object] | None = None, exact: bool = True
) -> list[str]:
    """Check a model against the plugin contract.

    Args:
        scenario: A tiny one, with a feasible plan.
        overrides: Changes to it, by dotted key.
        exact: Also compare the searches with the exact optimum, if the model has a MILP or can list
            its plans. Without this, the scenario may be larger.

    Returns:
        The names of the checks that passed.

    Raises:
        ConformanceError: With a message for each check that failed.
    """
    suite = _Suite(scenario, overrides)
    checks = [suite.operators, suite.evaluation, suite.plans, suite.engines]
    if exact and suite.has_exact_method():
        checks.append(suite.agreement)
    problems = []
    for check in checks:
        try:
            check()
        except Exception as error:
            why = error if isinstance(error, PluginError) else repr(error)
            problems.append(f"{suite.model.name}, check of {check.__name__}: {why}")
    if problems:
        raise ConformanceError(*problems)
    return [check.__name__ for check in checks]


def _require(holds: object, message: str) -> None:
    if not holds:
        raise PluginError(message)


def _is_plain(value: object) -> bool:
    if type(value) is tuple:
        return all(map(_is_plain, value))
    return type(value) in (int, float, bool, str)


class _Suite:
    """The checks, each a method that raises a PluginError if it fails."""

    def __init__(self, scenario: ScenarioLike, overrides: Mapping[str, object] | None) -> None:
        self.scenario = scenario
        self.overrides = overrides
        self.model = load(scenario, overrides=overrides)
        self.chosen = open_scenario(scenario, overrides).search.operators
        self.presets = list(self.model.presets(Budget()))

    def _run(self, **search: Any) -> Result:
        return run(self.scenario, overrides=self.overrides, **search)

    def has_exact_method(self) -> bool:
        """Whether the model has a MILP, or can list the plans of this scenario."""
        if isinstance(self.model, NoisyModel):
            return False
        try:
            if self.model.milp() is None:
                next(iter(self.model.enumerate()), None)
        except InputError:
            logging.getLogger("evoplan").info(_NO_OPTIMUM)
            return False
        except Exception:
            return True  # it has one, and the check will name the fault
        return True

    def _genomes(self) -> list[Genome]:
        operators = configure(self.model, Search(), {}).operators
        rng = np.random.default_rng(0)
        genomes = [operators["sample"](rng) for _ in range(_SAMPLES)]
        repaired = [operators["repair"](genome, rng) for genome in genomes if "repair" in operators]
        for role, made in (("sample", genomes), ("repair", repaired)):
            for genome in made:
                is_valid = self.model.representation.is_valid(genome)
                _require(is_valid, f"the {role} operator gave the invalid genome {genome!r}.")
        return genomes + repaired

    def _all_operators(self) -> dict[tuple[str, str], Callable[..., object]]:
        """By role and name: the model's own, those of each preset, and those that the scenario chooses."""
        found: dict[tuple[str, str], Callable[..., object]] = {}
        for role in ROLES:
            for name, function in own_operators(self.model, role).items():
                found[role, name] = function
        searches = [Search(preset=preset) for preset in self.presets]
        for search in [*searches, Search(operators=self.chosen)]:
            for operator in configure(self.model, search, {}).operators.values():
                found[operator.role, operator.name] = operator.function
        return found

    def operators(self) -> None:
        """Each gives valid, plain genomes, uses only its generator, and leaves its parents alone."""
        weights = [objective.sign * objective.weight for objective in self.model.objectives]
        goal = Goal(np.array(weights, dtype=float))
        genomes = self._genomes()
        for (role, name), function in self._all_operators().items():
            for seed, (first, second) in enumerate(zip(genomes, genomes[::-1], strict=True)):
                by_role = {"sample": (), "cross": (first, second), "improve": (first, goal)}
                arguments = by_role.get(role, (first,))
                who = f"the {role} operator {name!r}"
                self._check_operator(who, function, arguments, seed, makes_two=role == "cross")

    def _check_operator(
        self, who: str, function: Callable[..., Any], arguments: tuple, seed: int, makes_two: bool
    ) -> None:
        parents = [argument for argument in arguments if not isinstance(argument, Goal)]
        before = copy.deepcopy(parents)
        try:
            made = function(*arguments, np.random.default_rng(seed))
            again = function(*arguments, np.random.default_rng(seed))
        except Exception as error:
            raise PluginError(
                f"{who} raised {error!r}. Genomes are tuples: build new ones."
            ) from error
        _require(as_genome(parents) == as_genome(before), f"{who} changed a parent.")
        for child in made if makes_two else [made]:
            is_plain = type(child) is tuple and _is_plain(child)
            _require(
                is_plain, f"{who} gave {child!r}, not a tuple of Python numbers. Use .tolist()."
            )
            is_valid = self.model.representation.is_valid(child)
            _require(is_valid, f"{who} gave the invalid genome {child!r}.")
        _require(
            made == again, f"{who} gave two results for one seed. Draw only from its generator."
        )

    def evaluation(self) -> None:
        """Finite, and the same again, alone, in another order and in a worker's copy of the model."""
        genomes = self._genomes()
        rows = evaluated(self.model, genomes).rows
        twin: Model = cloudpickle.loads(cloudpickle.dumps(self.model))
        fresh = load(self.scenario, overrides=self.overrides)
        others = {
            "a second time": evaluated(self.model, genomes).rows,
            "in another order": evaluated(fresh, genomes[::-1]).rows[::-1],
            "one at a time": np.vstack([evaluated(twin, [genome]).rows for genome in genomes]),
        }
        for how, other in others.items():
            _require(
                np.allclose(rows, other, rtol=1e-9, atol=0), f"evaluate gave other values {how}."
            )

    def plans(self) -> None:
        """A genome's plan leads back to a genome with the same plan and values."""
        for genome in self._genomes():
            plan = plan_of(self.model, genome)
            back = genome_of(self.model, plan, "its own plan")
            before, after = evaluated(self.model, [genome, back]).rows
            is_same = (
                np.allclose(before, after, rtol=1e-9, atol=0) and plan_of(self.model, back) == plan
            )
            _require(is_same, f"from_plan does not undo to_plan for {plan}.")

    def engines(self) -> None:
        """Each preset runs in both kinds of search, repeats itself, and gives a result that can be saved."""
        for preset, engine in itertools.product(self.presets, _SEARCHES):
            first = self._run(engine=engine, preset=preset, generations=3, population=8)
            second = self._run(engine=engine, preset=preset, generations=3, population=8)
            is_same = (first.best, first.front) == (second.best, second.front)
            _require(is_same, f"{engine} with preset {preset!r} gave two results for one seed.")
            to_json(pack_result(first))

    def agreement(self) -> None:
        """The searches reach the exact optimum, and the model's bound is not below it."""
        exact = self._run(engine="exact")
        optimum = exact.best.score
        _require(
            exact.status == "optimal",
            f"the exact engine's status is {exact.status}. Use a tiny, feasible scenario.",
        )
        for engine in _SEARCHES:
            found = self._run(engine=engine).best
            is_optimal = found.feasible and np.isclose(found.score, optimum, rtol=1e-7, atol=1e-12)
            _require(
                is_optimal, f"{engine} scored {found.score}, but the exact optimum is {optimum}."
            )
        score = exact.settings["score"]
        goal = Goal(np.array(list(score["weights"].values())), score["offset"])
        bound = self.model.bound(goal, self.model.from_plan(exact.best.plan))
        holds = bound is None or bound >= optimum - 1e-7 * abs(bound)
        _require(holds, f"the bound {bound} is below the optimum.")
