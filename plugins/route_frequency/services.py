"""The genome of route-frequency: a set of routes, and a headway for each."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from evoplan.genomes import Representation, check_enumerable
from evoplan.model import Genome, operator

from .instance import Instance, RoutesAndHeadways

_HEADWAY_MUTATIONS = 0.3


class Services(Representation):
    """A genome is (routes, headways), as `RoutesAndHeadways` names them. A headway stays with its route.

    Args:
        instance: Has the rules for routes, and the menu of headways.
    """

    def __init__(self, instance: Instance) -> None:
        self._routes = instance.routes
        self._menu: list[float] = instance.supply.headways.tolist()
        self.size = self._routes.size + self._routes.count

    def sample(self, rng: Generator) -> Genome:
        """Random routes, all at one random headway."""
        headway = self._menu[rng.integers(len(self._menu))]
        return self._routes.sample(rng), (headway,) * self._routes.count

    def cross(self, first: Genome, second: Genome, rng: Generator) -> tuple[Genome, Genome]:
        """The parents trade a few routes, each for the other's route that is most like it."""
        one, other = (list(zip(*parent, strict=True)) for parent in (first, second))
        for slot in rng.permutation(len(one))[: rng.geometric(0.4)]:
            stops = set(one[slot][0])
            likeness = [len(stops & set(route)) / len(stops | set(route)) for route, _ in other]
            match = int(np.argmax(likeness))
            one[slot], other[match] = other[match], one[slot]
        return tuple(zip(*one, strict=True)), tuple(zip(*other, strict=True))

    def mutate(self, genome: Genome, rng: Generator) -> Genome:
        """Change a route or a headway."""
        if rng.random() < _HEADWAY_MUTATIONS:
            return self.change_headway(genome, rng)
        routes, headways = genome
        return self._routes.mutate(routes, rng), headways

    @operator("mutate")
    def change_headway(self, genome: Genome, rng: Generator) -> Genome:
        """Move one route's headway a step up or down the menu."""
        routes, headways = genome
        slot = int(rng.integers(len(headways)))
        level = self._menu.index(headways[slot]) + rng.choice((-1, 1))
        headway = self._menu[np.clip(level, 0, len(self._menu) - 1)]
        return routes, (*headways[:slot], headway, *headways[slot + 1 :])

    def is_valid(self, genome: Genome) -> bool:
        """Whether the routes are, and each has a headway from the menu."""
        routes, headways = RoutesAndHeadways(*genome)
        is_on_menu = all(headway in self._menu for headway in headways)
        return len(headways) == len(routes) and is_on_menu and self._routes.is_valid(routes)

    def enumerate(self) -> Iterator[Genome]:
        """Every set of routes at every set of headways. Raises an InputError if there are too many."""
        timings = len(self._menu) ** self._routes.count
        check_enumerable(timings)
        networks = list(self._routes.enumerate())
        check_enumerable(len(networks) * timings)
        return itertools.product(networks, itertools.product(self._menu, repeat=self._routes.count))
