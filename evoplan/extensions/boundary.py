"""Every call into a plugin passes here, so that its faults are caught and named.

A plugin's exception becomes a PluginError that names the plugin, the step and the line. What it
returns is checked before anything relies on it. What it is given is a copy, so that a change in place
cannot reach the search, or the next run of a sweep.
"""

from __future__ import annotations

import contextlib
import copy
import dataclasses
import functools
import json
import math
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..core.arrays import Floats
from ..core.errors import EvoplanError, InputError, PluginError, listing
from ..formats.files import to_json
from ..formats.scenario import ModelSchema
from ..genomes.operators import Role, batch_form
from ..model import Evaluation, Genome, Goal, Model, NoisyModel, Objective, Plan, Scenario

_OUR_CODE = Path(__file__).parent.parent
Evaluate = Callable[[Sequence[Genome]], Evaluation]


@contextlib.contextmanager
def blaming(plugin: str, step: str) -> Iterator[None]:
    """Turn an unexpected exception in this block into a PluginError that names `plugin` and `step`."""
    try:
        yield
    except (EvoplanError, MemoryError, Warning):
        raise
    except (Exception, SystemExit) as error:
        raise _fault(plugin, step, error) from error


def _fault(plugin: str, step: str, error: BaseException) -> PluginError:
    place = ""
    for frame in traceback.extract_tb(error.__traceback__):
        file = Path(frame.filename)
        if not file.is_relative_to(_OUR_CODE) and file.stem != "contextlib":
            place = f" ({file.name}, line {frame.lineno})"
            break
    what = f"it called sys.exit({error.code!r})" if isinstance(error, SystemExit) else repr(error)
    return PluginError(
        f"Plugin {plugin!r} failed in {step}{place}: {what[:500]}. --debug shows the traceback."
    )


def schema_of(model: type[Model]) -> ModelSchema:
    """What the reader of scenarios needs of a model."""
    guard = functools.partial(blaming, model.name)
    return ModelSchema(model.Parameters, model.tables, model.tables_for, guard)


def build_model(model_class: type[Model], scenario: Scenario) -> Model:
    """A scenario's model. Raises a PluginError if it lacks its objectives or its representation."""
    with blaming(model_class.name, "__init__"):
        model = model_class(_copy_of(scenario))
    objectives = getattr(model, "objectives", ())
    names = {objective.name for objective in objectives if isinstance(objective, Objective)}
    if len(names) != len(objectives) or not names or not hasattr(model, "representation"):
        raise PluginError(
            f"Plugin {model.name!r} must set `representation`, and `objectives` to one or more "
            "Objectives with different names."
        )
    return model


def _copy_of(scenario: Scenario) -> Scenario:
    """pandas copies a column only when it is written to, so the tables cost no memory."""
    return dataclasses.replace(
        scenario,
        tables={name: table.copy(deep=False) for name, table in scenario.tables.items()},
        parameters=copy.deepcopy(scenario.parameters),
        search=copy.deepcopy(scenario.search),
    )


def copy_of_goal(goal: Goal) -> Goal:
    """A `goal` to hand to a plugin, with weights of its own."""
    return dataclasses.replace(goal, weights=goal.weights.copy())


def as_genome(value: Any) -> Genome:
    """Lists and arrays, from an operator or from JSON, as nested tuples of Python numbers."""
    genes = []
    for gene in value.tolist() if isinstance(value, np.ndarray) else value:
        if isinstance(gene, list | tuple | np.ndarray):
            genes.append(as_genome(gene))
        else:
            genes.append(gene.item() if isinstance(gene, np.generic) else gene)
    return tuple(genes)


def plan_of(model: Model, genome: Genome) -> Plan:
    """A genome's plan, as plain JSON data."""
    with blaming(model.name, "to_plan"):
        return _as_json_data(model.to_plan(genome))


def _as_json_data(plan: Plan) -> Plan:
    """Writing numbers out and reading them back is slow, and a list of plain ones needs neither."""
    if type(plan) is dict and all(type(key) is str and _is_numbers(plan[key]) for key in plan):
        return {key: list(numbers) for key, numbers in plan.items()}
    return json.loads(to_json(plan))


def _is_numbers(value: Any) -> bool:
    is_plain = type(value) in (list, tuple) and set(map(type, value)) <= {int, float}
    return is_plain and math.isfinite(sum(value))


def genome_of(model: Model, plan: Mapping[str, object], origin: object) -> Genome:
    """A plan's genome. Raises an InputError that starts with `origin` if it cannot be read."""
    try:
        with blaming(model.name, "from_plan"):
            return as_genome(model.from_plan(copy.deepcopy(plan)))
    except InputError as error:
        raise InputError(*(f"{origin}: {problem}" for problem in error.problems)) from error


def starting_genome(model: Model, plan: Mapping[str, object], origin: object) -> Genome:
    """As `genome_of`, but the plan must be well formed, since operators are going to work on it."""
    genome = genome_of(model, plan, origin)
    with blaming(model.name, "is_valid"):
        is_valid = model.representation.is_valid(genome)
    if not is_valid:
        raise InputError(
            f"{origin}: a search cannot start from this plan, which is outside the model's limits "
            "on a plan's size or values. `evoplan evaluate` shows what it breaks."
        )
    return genome


class Operator:
    """A plugin's operator, wrapped to return tuples and to be named when it fails.

    Args:
        plugin: The model's name.
        role: What the operator is for.
        name: What users call it.
        function: The operator itself.
    """

    def __init__(self, plugin: str, role: Role, name: str, function: Callable[..., Any]) -> None:
        self.plugin = plugin
        self.role = role
        self.name = name
        self.function = function

    def __call__(self, *arguments: object) -> Genome:
        # Not `blaming`, which would double the cost of a quick operator.
        try:
            made = self.function(*arguments)
            if self.role != "cross":
                return made if type(made) is tuple else as_genome(made)
            first, second = made
            return made if type(first) is type(second) is tuple else as_genome(made)
        except (EvoplanError, MemoryError):
            raise
        except (Exception, SystemExit) as error:
            raise _fault(self.plugin, f"its {self.role} operator {self.name!r}", error) from error

    def on_each(self, parents: Sequence[Genome], rng: np.random.Generator) -> list[Genome]:
        """Apply a mutation to each genome, or a crossover to each pair, in one call if it can be."""
        if batch := batch_form(self.function):
            with blaming(self.plugin, f"its {self.role} operator {self.name!r}"):
                return batch(list(parents), rng)
        if self.role == "cross":
            return [self(first, second, rng) for first, second in parents]
        return [self(genome, rng) for genome in parents]


class Checked(NamedTuple):
    """An evaluation of the right shape, with finite values, and with 0 for a constraint that is met."""

    values: Floats
    violations: dict[str, Floats]
    deviations: Floats | None = None  # of a noisy model's replications


def checked_evaluation(
    model: Model, genomes: Sequence[Genome], evaluate: Evaluate | None = None
) -> Checked:
    """Evaluate genomes, with the model's own method unless another is given.

    Raises:
        PluginError: If the evaluation fails, has the wrong shape, or holds NaN or infinity.
    """
    with blaming(model.name, "simulate" if isinstance(model, NoisyModel) else "evaluate"):
        handed = list(genomes)
        evaluation = (evaluate or model.evaluate)(handed)
        if handed != list(genomes):
            raise ValueError(
                "it changed or reordered the list of genomes, so its rows may belong to other "
                "plans. Work on a copy, and return the rows in the order given"
            )
        if not isinstance(evaluation, Evaluation):
            raise TypeError(f"it returned {type(evaluation).__name__}, not an Evaluation")
        if not isinstance(evaluation.violations, Mapping):
            raise TypeError('its violations must be a dict by name, such as {"budget": excess}')
        violations = {
            name: np.maximum(np.asarray(amounts, dtype=float), 0.0)
            for name, amounts in evaluation.violations.items()
        }
        values = np.array(evaluation.objectives, dtype=float)
        if values.ndim == 1 and len(model.objectives) == 1:
            values = values[:, None]
        checked = Checked(values, violations, getattr(evaluation, "deviations", None))
    _check_shape(model, len(genomes), checked)
    _check_finite(model, genomes, checked)
    return checked


def _check_shape(model: Model, count: int, checked: Checked) -> None:
    for name, amounts in checked.violations.items():
        if amounts.shape != (count,):
            raise PluginError(
                f"Plugin {model.name!r}: the violation {name!r} needs one number for each genome."
            )
    if checked.values.shape != (count, len(model.objectives)):
        names = listing(objective.name for objective in model.objectives)
        raise PluginError(
            f"Plugin {model.name!r}: evaluate returned objectives of shape {checked.values.shape} "
            f"for {count} genomes. Return one row of ({names}) for each genome."
        )


def _check_finite(model: Model, genomes: Sequence[Genome], checked: Checked) -> None:
    names = [objective.name for objective in model.objectives]
    columns = [*zip(names, checked.values.T, strict=True), *checked.violations.items()]
    for name, column in columns:
        if not np.isfinite(column).all():
            row = int(np.argmin(np.isfinite(column)))
            raise PluginError(
                f"Plugin {model.name!r}: evaluate returned {column[row]} for {name!r} on the genome "
                f"{repr(genomes[row])[:120]}. NaN and infinity cannot be ranked: return a finite "
                "value, with a violation if the plan is impossible."
            )


def today_of(model: Model) -> Genome | None:
    """The plan that a `model` says is in force, if any."""
    with blaming(model.name, "today"):
        return model.today()


def starts_of(model: Model) -> list[Genome]:
    """The plans that a `model` wants in the first generation."""
    with blaming(model.name, "starts"):
        return list(model.starts())
