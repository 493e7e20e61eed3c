"""The numbers on the buses, by which people know lines."""

from __future__ import annotations

import collections
import itertools
from collections.abc import Collection, Iterator

import pandas as pd

from ..core.errors import InputError, listing, suggest


class LineNumbers:
    """Shows and finds some `routes`, which are rows of `Service.routes`.

    Attributes:
        labels: By route id: its number, with the id too if the number alone could mean another route.
    """

    def __init__(self, routes: pd.DataFrame) -> None:
        numbers = dict(zip(routes["id"], routes["number"].fillna(""), strict=True))
        self._by_number = collections.defaultdict(list)
        for route_id, number in numbers.items():
            if number:
                self._by_number[without_zeros(number)].append(route_id)
        self.labels: dict[str, str] = {}
        for route_id, number in numbers.items():
            is_shared = len(self._by_number.get(without_zeros(number), ())) > 1
            is_unclear = number != route_id and (is_shared or number in numbers)
            self.labels[route_id] = (
                f"{number} ({route_id})" if number and is_unclear else number or route_id
            )
        self._by_label = {label: route_id for route_id, label in self.labels.items()}

    def look_up(self, name: str) -> str | None:
        """The id of the route whose id, or else number, is this `name`. Leading zeros may be left out.

        Raises:
            InputError: If several routes have that number.
        """
        if name in self.labels:
            return name
        if name in self._by_label:
            return self._by_label[name]
        ids = self._by_number.get(without_zeros(name), [])
        if len(ids) > 1:
            raise InputError(
                f"the routes {listing(ids)} all have the number {name!r}. Give the route_id that you mean."
            )
        return ids[0] if ids else None

    def route_id(self, name: str) -> str:
        """As `look_up`, but an unknown `name` is an InputError too."""
        if (found := self.look_up(name)) is None:
            raise InputError(f"there is no line {name!r}. {suggest(name, list(self._by_label))}")
        return found

    def unused(self, taken: Collection[str]) -> Iterator[str]:
        """Numbers for new lines: on from the city's highest of the usual length, or else N1, N2 and so on.

        None is the number of a route, or one of the ids that are `taken`.
        """
        numeric = [label for label in self._by_label if label.isascii() and label.isdecimal()]
        names = map("N{}".format, itertools.count(1))
        if 2 * len(numeric) >= max(len(self.labels), 1):
            width = collections.Counter(map(len, numeric)).most_common(1)[0][0]
            highest = max(int(number) for number in numeric if len(number) == width)
            names = map(f"{{:0{width}}}".format, itertools.count(highest + 1))
        return (
            name
            for name in names
            if name not in taken and without_zeros(name) not in self._by_number
        )


def without_zeros(number: str) -> str:
    """A `number` as it is compared: without leading zeros, and in lower case."""
    bare = number.strip().casefold()
    return bare.lstrip("0") or bare[-1:]
