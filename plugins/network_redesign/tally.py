"""Which kinds of move pay. The search proposes more of those, as in ALNS (Ropke and Pisinger 2006).

Work is counted in batches of travellers, and not in seconds, so that a seed always gives the same search.
"""

from __future__ import annotations

import collections
from collections.abc import Iterable
from dataclasses import dataclass, field

_PRIOR_WORK = 300  # every kind is taken to have done so much at the mean rate
_MOST_FACTOR = 4.0


@dataclass
class Tally:
    """For each kind of move, by its name: the `work` spent on it, and the `surplus` of access that it won."""

    work: dict[str, float] = field(default_factory=lambda: collections.defaultdict(float))
    surplus: dict[str, float] = field(default_factory=lambda: collections.defaultdict(float))

    @property
    def rate(self) -> float:
        """The surplus for a unit of work, over all kinds."""
        return sum(self.surplus.values()) / (sum(self.work.values()) + _PRIOR_WORK)

    def factor(self, kind: str) -> float:
        """By how much to multiply the usual share of a `kind`."""
        if not (rate := self.rate):
            return 1.0
        factor = (self.surplus[kind] / rate + _PRIOR_WORK) / (self.work[kind] + _PRIOR_WORK)
        return min(max(factor, 1 / _MOST_FACTOR), _MOST_FACTOR)

    def record(self, kind: str, work: float, surplus: float) -> None:
        """Add one move."""
        self.work[kind] += work
        self.surplus[kind] += surplus

    def fade(self, memory: float) -> None:
        """Forget the past, until it amounts to no more work than `memory`."""
        share = min(1.0, memory / (sum(self.work.values()) or 1))
        for amounts in (self.work, self.surplus):
            for kind in amounts:
                amounts[kind] *= share

    @classmethod
    def mean(cls, tallies: Iterable[Tally]) -> Tally:
        """A new tally, of the mean of several."""
        mean = cls()
        every = list(tallies)
        for tally in every:
            for kind, work in tally.work.items():
                mean.record(kind, work / len(every), tally.surplus[kind] / len(every))
        return mean
