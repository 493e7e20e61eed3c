"""Keeping a released name working after what it stood for has moved."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from typing import TypeVar

Owner = TypeVar("Owner")


class _Forwarded:
    """An attribute that is looked up elsewhere. It has no setter, so an object's own value wins."""

    def __init__(self, find: Callable[..., object]) -> None:
        self._find = find

    def __get__(self, instance: object, owner: type | None = None) -> object:
        if instance is not None:
            return self._find(instance)
        return self

    def __call__(self, instance: object, *arguments: object, **keywords: object) -> object:
        """A method may be called through its class, as in `Model.method(model)`."""
        return operator.call(self._find(instance), *arguments, **keywords)  # type: ignore[arg-type]


def forward(owner: type[Owner], names: Mapping[str, str | Callable[[Owner], object]]) -> None:
    """Give a class back the attributes and methods that an earlier release of it had.

    Args:
        owner: The class.
        names: For each old name, the dotted path from an object to where that now is, or a function
            of the object that gives it.

    Example:
        >>> class Route:
        ...     stops = ("A", "B")
        >>> forward(Route, {"calls": "stops", "size": lambda route: len(route.stops)})
        >>> Route().calls, Route().size
        (('A', 'B'), 2)
    """
    for name, target in names.items():
        find = operator.attrgetter(target) if isinstance(target, str) else target
        setattr(owner, name, _Forwarded(find))


def overrides_forwarded(instance: object, name: str) -> bool:
    """Whether an object, or its class, has its own version of a `name` that a base class forwards."""
    places = [vars(instance), *map(vars, type(instance).__mro__)]
    is_forwarded = [isinstance(place[name], _Forwarded) for place in places if name in place]
    return any(is_forwarded) and not is_forwarded[0]
