"""Which decisions hold, among the best plans and under other assumptions.

The best plans lie close together, and their order rests on choices that no data can settle. So the
plans are ranked again under each such choice. What most of the leaders of all those rankings have in
common is safer to act on than any one winner. None of this needs another assignment.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from evoplan.model import Floats

from .budget import Schedules
from .instance import Instance
from .wording import in_words

_MOST_LEADERS = 20  # of each ranking
_LEADING_SHARE = 0.05  # of the plans, where they are few
_FIRM = 0.8
_TIE = 1e-9


class Rankings:
    """Some plans, ranked under each assumption.

    Args:
        instance: The problem.
        rivals: The winner, and then the other plans.
        scores: Theirs, under each assumption by name. More is better, and -inf rules a plan out.
    """

    def __init__(self, instance: Instance, rivals: Schedules, scores: Mapping[str, Floats]) -> None:
        self._instance = instance
        self._rivals = rivals
        self._scores = scores
        self._leaders = np.vstack([self._leaders_by(own) for own in scores.values()])

    def rank(self, assumption: str) -> int:
        """The winner's place under an `assumption`, from 1."""
        scores = self._scores[assumption]
        return 1 + int((scores > scores[0] + _TIE).sum())

    def best(self, assumption: str) -> str:
        """The best plan under an `assumption`, in words."""
        row = 0 if self.rank(assumption) == 1 else self._scores[assumption].argmax()
        return in_words(self._instance, self._rivals[row])

    def decisions(self) -> pd.DataFrame:
        """A row for each line, with the percentage of all rankings' leaders that do each thing."""
        leaders = self._leaders
        if not len(leaders):
            return pd.DataFrame()
        is_built = leaders > 0
        first_year = np.where(is_built, leaders, np.inf).min(axis=1, keepdims=True)
        shares = {"built": is_built, "opens first": leaders == first_year}
        for year in range(1, self._instance.rules.horizon + 1):
            shares[f"year {year}"] = leaders == year
        table = pd.DataFrame(
            {f"{name}, %": (100 * own.mean(axis=0)).round(1) for name, own in shares.items()}
        )
        table.insert(0, "line", self._instance.line_ids)
        return table

    def sentences(self) -> list[str]:
        """The decisions that mostly hold: those that the winner shares, and those that it does not."""
        if not len(self._leaders):
            return []
        shared = []
        differing = []
        for line, name in enumerate(self._instance.line_ids):
            opens = self._rivals[0, line]
            years = self._leaders[:, line]
            usual = np.bincount(years).argmax()
            own = f"opens it in year {opens}" if opens else "never builds it"
            if (share := np.mean(years == usual)) >= _FIRM:
                what = f"opens in year {usual}" if usual else "is not built"
                agrees = usual == opens
            elif (share := np.mean(years > 0)) >= _FIRM:
                what = "is built"
                agrees = opens > 0
            else:
                continue
            if agrees:
                shared.append(f"{name} {what} in {share:.0%}")
            else:
                differing.append(f"{name} {what} in {share:.0%} of them, but this plan {own}.")
        leading = f"the {len(self._leaders)} leading plans, taken over all the assumptions tried"
        if not shared:
            return [f"No decision of this plan holds in {_FIRM:.0%} of {leading}.", *differing]
        return [f"Most of {leading}, agree with this one: {'; '.join(shared)}.", *differing]

    def _leaders_by(self, scores: Floats) -> Schedules:
        count = int(np.clip(_LEADING_SHARE * len(scores), 1, _MOST_LEADERS))
        best = np.argsort(-scores, kind="stable")[:count]
        return self._rivals[best[np.isfinite(scores[best])]]
