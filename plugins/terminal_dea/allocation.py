"""The genome of free allocation: (open sites, the site of each station)."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from evoplan.genomes import Representation, Subset, check_enumerable
from evoplan.model import Genome, operator


class FreeAllocation(Representation):
    """`distance[station, site]` places the stations of a site that closes."""

    def __init__(self, subset: Subset, distance: np.ndarray) -> None:
        self.subset, self.distance = subset, distance
        self.size = subset.size + len(distance)

    def _settled(self, sites: Genome, *wishes: np.ndarray) -> Genome:
        """Each station gets its first wish that is open, or else its nearest open site."""
        chosen, is_open = (
            np.array(sites)[self.distance[:, sites].argmin(axis=1)],
            self.subset.mask(sites),
        )
        for wish in reversed(wishes):
            chosen = np.where(
                is_open[wish] & np.isfinite(self.distance[np.arange(len(wish)), wish]), wish, chosen
            )
        return sites, tuple(chosen.tolist())

    def sample(self, rng: Generator) -> Genome:
        sites = self.subset.sample(rng)
        return self._settled(sites, rng.choice(sites, len(self.distance)))

    @operator("cross")
    def cross(self, first: Genome, second: Genome, rng: Generator) -> tuple[Genome, Genome]:
        sites = self.subset.cross(first[0], second[0], rng)
        parents = np.array([first[1], second[1]])
        one, other = np.where(rng.random(len(self.distance)) < 0.5, parents, parents[::-1])
        return self._settled(sites[0], one, other), self._settled(sites[1], other, one)

    def mutate(self, genome: Genome, rng: Generator) -> Genome:
        """Swap a terminal, or move a station."""
        sites, wishes = genome[0], np.array(genome[1])
        if rng.random() < 0.5:
            sites = self.subset.swap(sites, rng)
        else:
            wishes[rng.integers(len(wishes))] = rng.choice(sites)
        return self._settled(sites, wishes)

    def is_valid(self, genome: Genome) -> bool:
        sites, allocation = genome
        return (
            self.subset.is_valid(sites)
            and len(allocation) == len(self.distance)
            and set(allocation) <= set(sites)
        )

    def enumerate(self) -> Iterator[Genome]:
        count, stations = self.subset.most, len(self.distance)
        check_enumerable(math.comb(self.subset.size, count) * count**stations)
        return (
            (sites, chosen)
            for sites in self.subset.enumerate()
            for chosen in itertools.product(sites, repeat=stations)
        )
