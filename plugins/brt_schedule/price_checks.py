"""The winner's net benefit at other prices, and what each line would be worth alone."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from evoplan.model import Flags

from .assignments import Assignments
from .budget import Schedules
from .cost_benefit import Comparison
from .instance import Instance
from .robustness import Rankings
from .schema import Prices
from .wording import in_money, rounded
from .worth import effect_columns

_AS_GIVEN = "as given"


class _Assumption(NamedTuple):
    """Prices, and the share by which building costs more than was thought."""

    prices: Prices
    overrun: float = 0.0


def _assumptions(prices: Prices) -> dict[str, _Assumption]:
    def with_(**changes: float) -> _Assumption:
        return _Assumption(prices.model_copy(update=changes))

    lower_rate = max(prices.discount_rate - 0.02, 0)
    higher_rate = prices.discount_rate + 0.02
    return {
        _AS_GIVEN: _Assumption(prices),
        "time is worth a third less": with_(value_of_time=prices.value_of_time * 2 / 3),
        "time is worth a third more": with_(value_of_time=prices.value_of_time * 4 / 3),
        f"the discount rate is {100 * lower_rate:.3g}%": with_(discount_rate=lower_rate),
        f"the discount rate is {100 * higher_rate:.3g}%": with_(discount_rate=higher_rate),
        "building costs half as much again": _Assumption(prices, overrun=0.5),
        "running costs a quarter more": with_(service_hours=1.25 * prices.service_hours),
    }


class PriceChecks:
    """Some plans' net benefits under each assumption.

    Args:
        instance: The problem.
        prices: Its prices.
        comparison: Of the `rivals`.
        rivals: The winner, and then the other plans.
        is_steady: Which of them reach the breakdown points.

    Attributes:
        rankings: By those net benefits. Any plan but the winner must meet the guards to be ranked.
    """

    def __init__(
        self,
        instance: Instance,
        prices: Prices,
        comparison: Comparison,
        rivals: Schedules,
        is_steady: Flags,
    ) -> None:
        self._instance = instance
        self._builds = rivals[0].any()
        least_ratio = instance.parameters.min_benefit_ratio
        self._values = {}
        self._nets = {}
        for name, (own, overrun) in _assumptions(prices).items():
            is_ranked = is_steady.copy()
            if least_ratio:
                is_ranked &= (comparison.shortfalls(own, least_ratio, overrun) <= 0).all(axis=1)
            is_ranked[0] = True
            self._values[name] = comparison.whole.priced(own, overrun)
            self._nets[name] = np.where(is_ranked, self._values[name].net, -np.inf)
        self.rankings = Rankings(instance, rivals, self._nets)

    def sensitivity(self) -> pd.DataFrame:
        """A row for each assumption: the winner's worth under it, and its own best plan."""
        rows = [
            {
                "assumption": name,
                "net benefit": values.net[0],
                "benefit ratio": values.ratio[0],
                "best plan": self.rankings.best(name),
                "its net benefit": self._nets[name].max(),
            }
            for name, values in self._values.items()
        ]
        return pd.DataFrame(rows)

    def standing(self) -> str:
        """A sentence or two on how far the advice depends on the prices."""
        table = self.sensitivity()[1:]
        tried = f"At {len(table)} other prices and rates"
        if not self._builds:
            paying = table["assumption"][table["its net benefit"] > 0]
            if paying.empty:
                return f"{tried}, no line pays either."
            return f"Building would pay if {', or if '.join(paying)}."
        low, high = table["net benefit"].min(), table["net benefit"].max()
        regret = (table["its net benefit"] - table["net benefit"]).max()
        behind = f"at most {in_money(self._instance, regret)} less than the best plan's"
        sentence = (
            f"{tried} its net benefit is from {rounded(low)} to "
            f"{in_money(self._instance, high)}: {behind if regret else 'always the highest'}."
        )
        ratio = self._values[_AS_GIVEN].ratio[0]
        if ratio > 1:
            sentence += f" It pays unless its benefits are {1 - 1 / ratio:.0%} lower than forecast."
        return sentence

    def better_plan(self) -> list[str]:
        """For a run that aims at something else: a sentence on the plan that is worth more, if any."""
        nets = self._nets[_AS_GIVEN]
        if self.rankings.rank(_AS_GIVEN) == 1:
            return []
        return [
            f"This plan was not chosen by its net benefit. Another is worth "
            f"{in_money(self._instance, nets.max() - nets[0])} more: {self.rankings.best(_AS_GIVEN)}. "
            "To aim at that, run with --weights net_benefit=1."
        ]


def lines_alone(instance: Instance, prices: Prices, assignments: Assignments) -> pd.DataFrame:
    """A row for each line of an `instance` that can be built: its worth at the `prices`, if no other is."""
    rules = instance.rules
    rows = {}
    for line, one in enumerate(np.eye(len(instance.line_ids), dtype=int)):
        schedules = np.outer(np.arange(1, rules.horizon + 1), one)
        if len(allowed := schedules[rules.allows(schedules)]):
            rows[instance.line_ids[line]] = allowed[0]
    if not rows:
        return pd.DataFrame()
    schedules = np.array(list(rows.values()))
    columns = effect_columns(Comparison(assignments, schedules).whole, prices)
    opens = [f"year {year}" for year in schedules.max(axis=1)]
    return pd.DataFrame({"line": list(rows), "opens": opens, **columns})
