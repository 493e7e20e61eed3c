"""The winner by the paper's index, under the other ways in which that index could be set up."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from evoplan.model import Details, Flags, Floats

from .bargaining import bargain_among
from .budget import Schedules
from .indices import log_nash
from .instance import Instance
from .reference import Reference
from .robustness import Rankings
from .schema import UNDESIRABLE


class _Assumption(NamedTuple):
    """One way to score plans. A `translation` of None is the Luenberger index."""

    name: str
    translation: float | None
    breakdown: Floats


class IndexChecks:
    """Some plans' Nash products under each assumption.

    Args:
        instance: The problem.
        reference: Scores the plans.
        rivals: The winner, and then the other plans.
        criteria: Theirs.
        pays: Which of them meet `min_benefit_ratio`.

    Attributes:
        rankings: By those products.
    """

    def __init__(
        self,
        instance: Instance,
        reference: Reference,
        rivals: Schedules,
        criteria: Floats,
        pays: Flags,
    ) -> None:
        self._instance = instance
        self._reference = reference
        self._count = int(pays.sum())
        self._assumptions = _assumptions(instance)
        logs = {}
        for name, translation, breakdown in self._assumptions:
            logs[name] = np.full(len(rivals), -np.inf)
            logs[name][pays] = log_nash(
                reference.under(translation).indices(criteria[pays]), breakdown
            )
        self.rankings = Rankings(instance, rivals, logs)
        self._paying = rivals[pays]
        self._criteria = criteria[pays]

    def bargain(self) -> Details:
        """The best mixture of the plans that pay, and the bound that it gives."""
        return bargain_among(self._instance, self._paying, self._reference.indices(self._criteria))

    def assumptions(self) -> pd.DataFrame:
        """A row for each assumption, with the winner's rank under it, and its own best plan."""
        rows = [{"assumption": one.name, **self._outcome(one)} for one in self._assumptions]
        return pd.DataFrame(rows)

    def translation_checks(self) -> pd.DataFrame:
        """The same for the translations alone, with their constants. It is empty if none has any."""
        rows = []
        for one in self._assumptions:
            constants = self._reference.under(one.translation).measures.constants
            if constants and one.breakdown is self._instance.breakdown:
                named = {f"w for {name}": constant for name, constant in constants.items()}
                rows.append({"translation": one.translation, **named, **self._outcome(one)})
        return pd.DataFrame(rows)

    def standing(self) -> str:
        """A sentence on how far the winner depends on the set-up."""
        others = [self.rankings.rank(one.name) - 1 for one in self._assumptions[1:]]
        if not others:
            return ""
        ways = "1 other way" if len(others) == 1 else f"{len(others)} other ways"
        if not any(others):
            return (
                f"With productivity scored in {ways}, it stays the best of {self._count:,} plans."
            )
        return (
            f"That holds only for productivity as it is scored here: scored in {ways} that could be "
            f"defended as well, up to {max(others):,} of {self._count:,} plans come out ahead."
        )

    def _outcome(self, assumption: _Assumption) -> dict[str, object]:
        return {
            "rank of this plan": self.rankings.rank(assumption.name),
            "highest Nash product": self.rankings.best(assumption.name),
        }


def _assumptions(instance: Instance) -> list[_Assumption]:
    parameters = instance.parameters
    translations: list[float | None] = [parameters.own_translation]
    if set(parameters.outputs) & set(UNDESIRABLE):  # otherwise they all give the same scores
        translations += [parameters.translation, *parameters.translation_checks]
        translations += [None] if parameters.has_desirable_output else []
    assumptions = [
        _Assumption(f"translation {one:g}" if one else "Luenberger index", one, instance.breakdown)
        for one in dict.fromkeys(translations)
    ]
    assumptions[0] = assumptions[0]._replace(name="as given")
    if instance.breakdown.any():
        halved = instance.breakdown / 2
        assumptions.append(_Assumption("breakdown points halved", translations[0], halved))
    return assumptions
