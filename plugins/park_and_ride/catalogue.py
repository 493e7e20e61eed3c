"""The valid routes of a scenario: whether there are any, a random one, or all."""

from __future__ import annotations

import math

import numpy as np
from numpy.random import Generator

from evoplan.compiled import random_stream
from evoplan.genomes import Routes
from evoplan.model import Genome, InfeasibleError, Scenario

from .kernels import SLACK, Ground
from .listing import CHEAPEST, EVERY, FIRST, best_combinations, list_routes

_CHECK_STEPS = 3_000_000
_LISTING_STEPS = 300_000_000
_LISTED_CELLS = 30_000_000
_COMBINATIONS = 3e9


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
        rng: Generator | None = None,
    ) -> tuple[np.ndarray, bool]:
        width = self.routes.most + 2
        found = np.zeros((_LISTED_CELLS // width if wanted == EVERY else 1, width), dtype=np.int32)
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

    def front(self) -> list[Genome] | None:
        """Every plan on the Pareto front, or None if there are too many routes to combine."""
        tables = {}
        for origin in set(self.origins):
            tables[origin], complete = self._search(
                origin, EVERY, _LISTING_STEPS, budget=self.ground.budget
            )
            if not complete:
                return None
        counts = [len(tables[origin]) for origin in self.origins]
        if math.prod(counts) > _COMBINATIONS:
            return None
        routes, ends = np.vstack([tables[origin] for origin in self.origins]), np.cumsum(counts)
        choices = (
            best_combinations(self.ground, routes, np.column_stack([ends - counts, ends]))
            if all(counts)
            else []
        )
        return [self.routes.from_table(routes[choice]) for choice in choices]
