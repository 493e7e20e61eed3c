"""The valid routes of a scenario: whether there are any, a random one, or all."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.random import Generator

from evoplan.compiled import random_stream
from evoplan.genomes import Routes
from evoplan.model import Genome, InfeasibleError, Scenario

from .kernels import SLACK, Ground
from .listing import (
    CHEAPEST,
    EVERY,
    FIRST,
    appraise,
    best_combinations,
    exchange_routes,
    list_routes,
)

_CHECK_STEPS = 3_000_000
_LISTING_STEPS = 300_000_000
_LISTED_CELLS = 30_000_000
_COMBINATIONS, _QUICK_COMBINATIONS = 3e10, 3e6
_STRETCH = 50_000_000
_EXCHANGE_WORK = 3e5


class Catalogue:
    def __init__(
        self, ground: Ground, routes: Routes, shortest: np.ndarray, origins: list[int]
    ) -> None:
        self.ground, self.routes, self.origins = ground, routes, origins
        self._room = {}
        for origin in origins:
            ends = routes.can_end & (ground.longest[origin] * SLACK >= ground.min_length)
            self._room[origin] = (ground.longest[origin, ends] - shortest[:, ends]).max(
                axis=1, initial=-1.0
            )

    def _search(
        self,
        origin: int,
        wanted: int,
        work: int,
        *,
        budget: float = np.inf,
        kept: int = -1,
        cells: int = 0,
        rng: Generator | None = None,
    ) -> tuple[np.ndarray, bool]:
        width = self.routes.most + 2
        found = np.zeros((max(1, cells // width), width), dtype=np.int32)
        stream = random_stream(rng or np.random.default_rng(0))
        count, complete = list_routes(
            self.routes.rules,
            self.ground,
            origin,
            self._room[origin],
            budget,
            kept,
            wanted,
            found,
            work,
            stream,
        )
        return found[:count].copy(), complete

    def _cost(self, route: np.ndarray) -> float:
        return float(self.ground.cost[route[: route[-1] - 1], route[1 : route[-1]]].sum())

    def check(self, scenario: Scenario, ids: list[str], kept_names: list[str]) -> None:
        """Name what makes the scenario impossible, where a short search can prove that it is."""
        limits = f"min_length {self.ground.min_length:g} and max_detour {scenario.parameters.max_detour:g}"
        lengths = self.ground.length[self.routes.linked]
        least_rate = (self.ground.cost[self.routes.linked][lengths > 0] / lengths[lengths > 0]).min(
            initial=np.inf
        )

        def cheapest(origin: int, kept: int = -1) -> float:
            found, complete = self._search(origin, CHEAPEST, _CHECK_STEPS, kept=kept)
            if complete:
                return self._cost(found[0]) if len(found) else np.inf
            return float(least_rate * self.ground.min_length) if self.ground.min_length else 0.0

        alone = {origin: cheapest(origin) for origin in set(self.origins)}
        for origin in (origin for origin in self.origins if alone[origin] == np.inf):
            raise InfeasibleError(
                f"{scenario.path}: no route from park-and-ride {ids[origin]!r} meets {limits}. Loosen one."
            )
        extra = 0.0
        for kept, name in enumerate(kept_names):
            extra = max(extra, min(cheapest(origin, kept) - cost for origin, cost in alone.items()))
            if extra == np.inf:
                raise InfeasibleError(
                    f"{scenario.where('existing')}: no route from a park-and-ride can contain existing route "
                    f"{name!r} within {limits}. Raise max_detour, or shorten that route."
                )
        if (
            needed := sum(alone[origin] for origin in self.origins) + extra
        ) > self.ground.budget * SLACK:
            raise InfeasibleError(
                f"{scenario.path}: the budget is {self.ground.budget:.10g}, but valid routes cost "
                f"at least {needed:.10g}. Raise it."
            )

    def random_route(self, origin: int, rng: Generator) -> tuple[int, ...] | None:
        """Random growth, backing out of dead ends, up to the first point where the route is valid."""
        found = self._search(origin, FIRST, 20_000, budget=self.ground.budget, rng=rng)[0]
        return self.routes.from_table(found)[0] if len(found) else None

    def _listed(self, steps: int, cells: int) -> tuple | None:
        """Every valid route as `exchange_routes` takes them, if they can be found in so many steps."""
        lists = {}
        for origin in set(self.origins):
            found, complete = self._search(
                origin, EVERY, steps, budget=self.ground.budget, cells=cells
            )
            if not complete:
                return None
            appraisal = appraise(self.ground, found)
            lists[origin] = [
                part[np.argsort(-appraisal[1], kind="stable")] for part in (found, *appraisal)
            ]
        routes, *measures = (
            np.concatenate(parts)
            for parts in zip(*(lists[origin] for origin in self.origins), strict=True)
        )
        counts = [len(lists[origin][0]) for origin in self.origins]
        return routes, np.column_stack([np.cumsum(counts) - counts, np.cumsum(counts)]), *measures

    @cached_property
    def _few(self) -> tuple | None:
        listed = self._listed(_CHECK_STEPS, _LISTED_CELLS // 4)
        return listed if listed is not None and np.diff(listed[1]).all() else None

    def exchange(self, genome: Genome, worth: float, price: float, rng: Generator) -> Genome | None:
        """Improve by whole routes, where the valid ones are few enough to list."""
        if self._few is None:
            return None
        routes, spans, *_ = self._few
        start = spans[:, 0].copy()
        for slot, row in enumerate(self.routes.to_table(genome)):
            same = np.arange(*spans[slot])
            for place in (-1, *range(1, row[-1])):
                same = same[routes[same, place] == row[place]]
            start[slot] = same[0] if len(same) else start[slot]
        best = exchange_routes(
            self.ground, self._few, start, worth, price, _EXCHANGE_WORK, random_stream(rng)
        )
        return self.routes.from_table(routes[best])

    def contenders(self, *, quick: bool = False) -> Iterator[Genome] | None:
        """Plans that include the whole Pareto front, or None if there are too many routes to combine."""
        listed = self._few if quick else self._listed(_LISTING_STEPS, _LISTED_CELLS)
        if listed is None:
            return None
        counts = np.diff(listed[1]).ravel().tolist()
        if math.prod(counts) > (_QUICK_COMBINATIONS if quick else _COMBINATIONS):
            return None
        return self._combined(listed, counts) if all(counts) else iter(())

    def _combined(self, listed: tuple, counts: list[int]) -> Iterator[Genome]:
        """In stretches, each of which gives a plan, so that a time limit can end the search."""
        step, costs, covered = max(1, _STRETCH // math.prod(counts[1:])), [-1.0], [-1.0]
        latest: list[Genome] = []
        for first in range(0, counts[0], step):
            front = best_combinations(
                self.ground,
                listed,
                first,
                min(first + step, counts[0]),
                np.array(costs),
                np.array(covered),
            )
            costs, covered, choices = map(list, zip(*front, strict=True))
            new = [
                self.routes.from_table(listed[0][choice]) for choice in choices if np.size(choice)
            ]
            latest = new or latest[-1:]
            yield from latest
