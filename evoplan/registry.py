"""Finding models, operators and examples. Built-in ones are found exactly as a stranger's are."""

from __future__ import annotations

import importlib.resources
import inspect
from dataclasses import dataclass
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path

from .errors import InputError, PluginError, listing, suggest, warn
from .model import Model

_registered: dict[str, type[Model]] = {}


@dataclass(frozen=True)
class ModelInfo:
    """A plugin. One that cannot be used has a `problem` in place of its `model`."""

    name: str
    question: str
    model: type[Model] | None = None
    problem: str | None = None


def register(model: type[Model]) -> type[Model]:
    """Offer a model that is not installed. Also works as a class decorator."""
    _check_contract(model, getattr(model, "name", repr(model)))
    known = _registered.get(model.name)
    if known is not None and _origin(known) != _origin(model):
        raise _name_clash(model.name, [_origin(known), _origin(model)])
    _registered[model.name] = model
    return model


def find_model(name: str) -> type[Model]:
    installed = {point.value: point for point in entry_points(group="evoplan.models", name=name)}
    origins = set(installed) | ({_origin(_registered[name])} if name in _registered else set())
    if not origins:
        raise InputError(f"There is no model named {name!r}. {suggest(name, _model_names())}")
    if len(origins) > 1:
        raise _name_clash(name, sorted(origins))
    return _registered.get(name) or _load(*installed.values())


def models() -> list[ModelInfo]:
    """Every model, including those that fail to load."""
    found = []
    for name in _model_names():
        try:
            model = find_model(name)
        except PluginError as error:
            found.append(ModelInfo(name, "", problem=str(error)))
        else:
            found.append(ModelInfo(name, question(model), model))
    return found


def question(model: type[Model]) -> str:
    return (model.__doc__ or "").strip().partition("\n")[0]


def example_folders() -> dict[str, Path]:
    """Each folder of a package in the entry-point group `evoplan.examples` is an example."""
    folders: dict[str, Path] = {}
    for point in entry_points(group="evoplan.examples"):
        try:
            root = Path(str(importlib.resources.files(point.value)))
        except Exception as error:
            warn(
                f"The examples of {point.name!r} failed to load: {error!r}. Reinstall that package."
            )
        else:
            folders |= {readme.parent.name: readme.parent for readme in root.glob("*/README.md")}
    return dict(sorted(folders.items()))


def _model_names() -> list[str]:
    return sorted({*entry_points(group="evoplan.models").names, *_registered})


def _origin(model: type[Model]) -> str:
    return f"{model.__module__}:{model.__qualname__}"


def _name_clash(name: str, origins: list[str]) -> PluginError:
    return PluginError(
        f"Two plugins are named {name!r}: {' and '.join(origins)}. Uninstall or rename one."
    )


def _load(point: EntryPoint) -> type[Model]:
    try:
        model = point.load()
    except (Exception, SystemExit) as error:
        raise PluginError(
            f"Plugin {point.name!r} ({point.value}) failed to load: {error!r}. Mend or uninstall it."
        ) from error
    _check_contract(model, point.name)
    return model


def _check_contract(model: object, name: str) -> None:
    if not (isinstance(model, type) and issubclass(model, Model)):
        raise PluginError(f"Plugin {name!r} must be a subclass of evoplan.model.Model.")
    if inspect.isabstract(model):
        missing = listing(sorted(model.__abstractmethods__))
        raise PluginError(f"Plugin {name!r} lacks the methods {missing}. Add them.")
    if getattr(model, "name", None) != name:
        raise PluginError(f"Plugin {name!r} must set the class attribute `name` to its own name.")
