"""Classes by name: those of installed packages, and those that a program has registered."""

from __future__ import annotations

from collections.abc import Callable
from importlib.metadata import EntryPoint, distribution, entry_points
from typing import Generic, TypeVar

from ..core.errors import InputError, PluginError, suggest

Kind = TypeVar("Kind")


class Catalogue(Generic[Kind]):
    """The models, or the engines. Built-in ones are found exactly as a stranger's are.

    Args:
        noun: What it holds, for messages.
        group: The entry-point group.
        check: Given a class and its name, raises a PluginError if it breaks the contract.
    """

    def __init__(self, noun: str, group: str, check: Callable[[object, str], None]) -> None:
        self._noun = noun
        self._group = group
        self._check = check
        self._registered: dict[str, type[Kind]] = {}
        self._withdrawn: set[str] = set()

    def names(self) -> list[str]:
        """Every name, in order. Nothing is imported for this."""
        return sorted({*entry_points(group=self._group).names, *self._registered})

    def add(self, member: type[Kind]) -> None:
        """Offer a class under its `name`. Raises a PluginError if another has been added so."""
        name = getattr(member, "name", repr(member))
        self._check(member, name)
        known = self._registered.get(name)
        if known is not None and _origin(known) != _origin(member):
            raise _clash(name, [_origin(known), _origin(member)])
        self._registered[name] = member

    def withdraw_bundled(self, name: str) -> bool:
        """Stop offering evoplan's own class of this `name`. Returns whether it has one."""
        is_bundled = name in distribution("evoplan").entry_points.select(group=self._group).names
        if is_bundled:
            self._withdrawn.add(name)
        return is_bundled

    def find(self, name: str) -> type[Kind]:
        """The class of this name.

        Raises:
            InputError: If there is none.
            PluginError: If there are two, or it cannot be used.
        """
        installed = {point.value: point for point in entry_points(group=self._group, name=name)}
        origins = set() if name in self._withdrawn else set(installed)
        if name in self._registered:
            origins.add(_origin(self._registered[name]))
        if not origins:
            raise InputError(
                f"There is no {self._noun} named {name!r}. {suggest(name, self.names())} "
                "One from a file or folder of your own needs --plugin PATH."
            )
        if len(origins) > 1:
            raise _clash(name, sorted(origins))
        return self._registered.get(name) or self._load(*installed.values())

    def _load(self, point: EntryPoint) -> type[Kind]:
        try:
            member = point.load()
        except (Exception, SystemExit) as error:
            raise PluginError(
                f"Plugin {point.name!r} ({point.value}) failed to load: {error!r}. Mend or uninstall it."
            ) from error
        self._check(member, point.name)
        return member


def check_subclass(member: object, name: str, base: type, base_name: str) -> None:
    """Raise a PluginError unless `member` is a whole subclass of `base` that knows its own `name`."""
    if not (isinstance(member, type) and issubclass(member, base)):
        raise PluginError(f"Plugin {name!r} must be a subclass of {base_name}.")
    if missing := sorted(getattr(member, "__abstractmethods__", ())):
        raise PluginError(f"Plugin {name!r} lacks the methods {', '.join(missing)}. Add them.")
    if getattr(member, "name", None) != name:
        raise PluginError(f"Plugin {name!r} must set the class attribute `name` to its own name.")


def _origin(member: type) -> str:
    return f"{member.__module__}:{member.__qualname__}"


def _clash(name: str, origins: list[str]) -> PluginError:
    return PluginError(
        f"Two plugins are named {name!r}: {' and '.join(origins)}. Uninstall or rename one."
    )
