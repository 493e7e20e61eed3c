"""Adding models, operators and engines that are not installed."""

from __future__ import annotations

import ast
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

from ..core.errors import PluginError, listing, warn
from ..engines.engine import ENGINES, Engine
from ..extensions.examples import offer_examples
from ..extensions.loading import is_package, run_source, source_of
from ..extensions.operators import offer_operators
from ..extensions.registry import MODELS
from ..genomes.operators import role_of
from ..model import Model

_Plugin = TypeVar("_Plugin", bound=type)


def register(model: _Plugin) -> _Plugin:
    """Offer a model or an engine under its `name`. This also works as a class decorator.

    Args:
        model: A subclass of `evoplan.model.Model` or of `evoplan.engines.Engine`.

    Returns:
        The same class.

    Raises:
        PluginError: If it breaks the contract, or another class has been registered under its name.
    """
    if isinstance(model, type) and issubclass(model, Engine):
        ENGINES.add(model)
    else:
        MODELS.add(cast(type[Model], model))
    return model


def engines_on_offer() -> dict[str, str]:
    """A line about each engine, by its name. For one that fails to load, that is its problem."""
    about = {}
    for name in ENGINES.names():
        try:
            about[name] = (ENGINES.find(name).__doc__ or "").strip().partition("\n")[0]
        except PluginError as error:
            about[name] = str(error)
    return about


def load_plugin(file: str | Path) -> list[str]:
    """Run a Python file or package, and offer the models, engines and operators that it defines.

    A package's examples are offered too. A model in it that has the name of a bundled one takes
    that one's place, with a warning, so that a copy can be tried before it is renamed.

    Args:
        file: A file, a package's folder, or the folder that `new_plugin` wrote. Classes need a
            `name`, and functions the `@operator` decorator. Of a package, `__init__.py` must
            import the modules that have them. Of two classes with one name, the one that it
            imports itself is offered.

    Returns:
        Their names.

    Raises:
        InputError: If there is no such file or package.
        PluginError: If it fails, defines none of those, or uses a name that is taken.
    """
    source = source_of(file)
    modules = run_source(source, file)
    own = [
        member
        for module in modules
        for member in vars(module).values()
        if getattr(member, "__module__", None) == module.__name__
    ]
    classes = _offered([one for one in own if _is_plugin_class(one)], modules[0])
    operators = {one.__name__: one for one in own if role_of(one)}
    if not (classes or operators):
        raise PluginError(
            f"{file}: defines no Model or Engine subclass with a `name`, and no @operator function. "
            "Add one, or in a package import it in __init__.py."
        )
    _refuse_repeated_names(source, operators)
    offer_operators(source, list(operators.values()))
    if is_package(source):
        offer_examples(source.parent)
        for one in classes:
            if issubclass(one, Model) and MODELS.withdraw_bundled(one.name):
                warn(f"{file} takes the place of the bundled {one.name!r}. Rename it to have both.")
    return [*(register(one).name for one in classes), *operators]


def _is_plugin_class(member: object) -> bool:
    return (
        isinstance(member, type) and issubclass(member, Model | Engine) and "name" in vars(member)
    )


def _offered(classes: list[Any], package: ModuleType) -> list[Any]:
    """A model may hand some scenarios to a second class of its name, which stays inside."""
    shown = [one for one in classes if any(one is member for member in vars(package).values())]
    taken = {one.name for one in shown}
    return [one for one in classes if one in shown or one.name not in taken]


def _refuse_repeated_names(path: Path, operators: Iterable[str]) -> None:
    """Python lets a second function replace the first without a word."""
    functions = [
        node for node in ast.parse(path.read_bytes()).body if isinstance(node, ast.FunctionDef)
    ]
    for name in operators:
        lines = [function.lineno for function in functions if function.name == name]
        if len(lines) > 1:
            raise PluginError(
                f"{path}, lines {listing(lines)}: two operators are named {name!r}. Rename one."
            )
