"""Remembering results with the object that they are about."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable
from typing import TypeVar, cast

_Function = TypeVar("_Function", bound=Callable[..., object])


def remembered(most: int) -> Callable[[_Function], _Function]:
    """Keep about the `most` recent results of a method, by its other arguments, which are positional.

    Unlike `functools.lru_cache`, it keeps them in the first argument. So they go when that does, and
    travel with it to a worker.

    Example:
        >>> class Squares:
        ...     @remembered(100)
        ...     def of(self, number):
        ...         print("working")
        ...         return number**2
        >>> squares = Squares()
        >>> squares.of(3), squares.of(3)
        working
        (9, 9)
    """

    def decorate(function: _Function) -> _Function:
        name = f"_results_of_{function.__name__}"

        @functools.wraps(function)
        def recall(owner: object, *arguments: object) -> object:
            try:
                return owner.__dict__[name][arguments]
            except KeyError:
                results = owner.__dict__.setdefault(name, {})
            if len(results) >= most:
                for oldest in list(itertools.islice(results, most // 4 + 1)):
                    del results[oldest]
            results[arguments] = result = function(owner, *arguments)
            return result

        return cast(_Function, recall)

    return decorate
