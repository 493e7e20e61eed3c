"""The algorithm of one run: the model's preset, with the user's settings on top."""

from __future__ import annotations

import dataclasses
import functools
import inspect
from collections.abc import Callable, Mapping

from ..core.errors import InputError, PluginError, suggest, warn
from ..core.forwarding import overrides_forwarded
from ..core.settings import Search
from ..extensions.boundary import Operator, as_genome, blaming
from ..extensions.operators import Function, find_operators, loaded_operator_names, own_operators
from ..genomes.operators import ROLES, Role
from ..model import Budget, Genome, Model, Preset
from .evaluator import Evaluator

GivenOperators = Mapping[str, Function]
"""A Python caller's own functions, by role."""

_NONE = "none"
_DEFAULT = "default"
_RESULTS_CHECKED = 100
_OF_THE_REPRESENTATION = ("sample", "cross", "mutate")
_SETTABLE = [
    field.name for field in dataclasses.fields(Preset) if field.name in Search.model_fields
]


@dataclasses.dataclass(frozen=True, eq=False)
class AlgorithmConfiguration:
    """All that a worker needs.

    Attributes:
        model: The problem.
        preset: With the user's settings applied.
        operators: By role, guarded. A role that is turned off is left out.
        finds: What the run's engine is after, as `Engine.finds` says it.
        evaluator: Evaluates the model's genomes.
    """

    model: Model
    preset: Preset
    operators: Mapping[str, Operator]
    finds: str
    evaluator: Evaluator

    def settings(self) -> dict[str, object]:
        """The preset's part of the `[search]` section, as resolved."""
        names = dict.fromkeys(ROLES, _NONE) | {
            one.role: one.name for one in self.operators.values()
        }
        return {key: getattr(self.preset, key) for key in _SETTABLE} | {"operators": names}


def configure(
    model: Model, search: Search, given: GivenOperators, finds: str = "best"
) -> AlgorithmConfiguration:
    """Settle a run's algorithm.

    Args:
        model: The problem.
        search: The user's settings.
        given: Functions for the roles that `search.operators` names them in.
        finds: What the engine is after.

    Raises:
        InputError: For an unknown preset or operator.
        PluginError: If two operators have the chosen name.
    """
    workers = 1 if search.time_limit is None else search.workers
    preset = _settled_preset(model, search, Budget(finds == "front", search.time_limit, workers))
    operators: dict[str, Operator] = {}
    for role in ROLES:
        function = getattr(preset, role)
        if function is None and role in _OF_THE_REPRESENTATION:
            function = getattr(model.representation, role)
        name = operator_name(function, role)
        if overrides_forwarded(model, name):  # as a subclass of an earlier release's model may
            function = getattr(model, name)
        wanted = search.operators.get(role)
        if wanted == _DEFAULT and not find_operators(wanted, role) and role not in given:
            wanted = None
        if wanted:
            is_given = role in given and operator_name(given[role], role) == wanted
            function = (
                given[role] if is_given else _named_operator(model, role, wanted, {name: function})
            )
            name = wanted
        elif name in loaded_operator_names(role):
            warn(
                f"Your {role} operator {name!r} is not used: model {model.name!r} has one of that "
                "name. Rename yours, and choose it with --operator."
            )
        if function is not None:
            bound = _with_model(function, model) if wanted else function
            operators[role] = Operator(model.name, role, name, bound)
    if "repair" not in operators:  # or else a child may be invalid for a moment
        for one in operators.values():
            if one.role in given or one.name in loaded_operator_names(one.role):
                one.function = _Watched(one.function, one, model.representation.is_valid)
    return AlgorithmConfiguration(model, preset, operators, finds, Evaluator(model, search))


class _Watched:
    """A user's operator, whose first results are checked. A fault would surface far from its cause."""

    def __init__(
        self, function: Function, operator: Operator, is_valid: Callable[[Genome], bool]
    ) -> None:
        self._function = function
        self._role = operator.role
        self._name = operator.name
        self._is_valid = is_valid
        self._checks_left = _RESULTS_CHECKED

    def __call__(self, *arguments: object) -> object:
        made = self._function(*arguments)
        if self._checks_left:
            self._checks_left -= 1
            self._check(as_genome(made))
        return made

    def _check(self, made: Genome) -> None:
        for genome in made if self._role == "cross" else [made]:
            if self._checks_left and not self._is_valid(genome):
                self._checks_left = 0
                warn(
                    f"Your {self._role} operator {self._name!r} gave the invalid genome {genome!r}. "
                    "Mend it, or add a repair operator."
                )


def operator_name(function: Function | None, role: str) -> str:
    """What a function is called in a run's settings."""
    return _NONE if function is None else getattr(function, "__name__", role)


def _settled_preset(model: Model, search: Search, budget: Budget) -> Preset:
    with blaming(model.name, "presets"):
        presets = model.presets(budget)
    if search.preset not in presets:
        raise InputError(
            f"Model {model.name!r} has no preset {search.preset!r}. {suggest(search.preset, presets)}"
        )
    changes = {key: getattr(search, key) for key in _SETTABLE if getattr(search, key) is not None}
    # The user's own rule is not cut short by a default.
    if search.generations or search.stall or search.evaluations:
        changes |= {"generations": search.generations, "stall": search.stall}
    return dataclasses.replace(presets[search.preset], **changes)


def _named_operator(
    model: Model, role: Role, name: str, default: Mapping[str, Function | None]
) -> Function | None:
    """The only operator of that name. `default` has the preset's own, which may be in no list."""
    if name == _NONE and role != "sample":
        return None
    own = own_operators(model, role)
    found = find_operators(name, role)
    if built_in := default.get(name) or own.get(name):
        found[f"model {model.name!r}"] = built_in
    if len(found) > 1:
        raise PluginError(
            f"Two {role} operators are named {name!r}: in {' and in '.join(found)}. Rename yours."
        )
    if not found:
        known = [*loaded_operator_names(role), *own]
        raise InputError(
            f"Model {model.name!r} has no {role} operator {name!r}. {suggest(name, known)}"
        )
    return found.popitem()[1]


def _with_model(function: Function, model: Model) -> Function:
    """An operator gets the model if it has a parameter of that name."""
    if "model" in inspect.signature(function).parameters:
        return functools.partial(function, model=model)
    return function
