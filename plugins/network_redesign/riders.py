"""What both searches do about riders: their price, and what a planner reads of them."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd

from evoplan.appraisal import Forecast
from evoplan.model import Details, Goal, Objective

# Prices are in percent of access, for one percent of riders.
FIRST_PRICE = 0.6
_LEAST_PRICE = 0.15
_MOST_PRICE = 6.0
_MOST_LEARNT = 2.0  # beyond that, a search only learns the errors of its estimate
_MARGINS = (
    0.003,
    0.01,
)  # over `keep_riders`: under the first the price rises, and over the second it falls


def riders_objective(span: str) -> Objective:
    """The trips in a `span` such as "day". They count for nothing unless the user gives them a weight."""
    return Objective("riders", "max", f"trips a {span}", weight=0)


class RiderPrice:
    """What a share of today's riders is worth, as a share of today's access.

    Args:
        goal: The search's.
        access: Today's.
        riders: Today's, or None without counts.
        least_share: `keep_riders`.

    Attributes:
        price: It is at least the goal's, and more while the plan has too few riders.
        of_the_goal: That.
    """

    def __init__(
        self, goal: Goal, access: float, riders: float | None, least_share: float | None
    ) -> None:
        self._least_share = least_share
        self.of_the_goal = 0.0
        if riders:
            self.of_the_goal = min(
                goal.weights[2] * riders / max(goal.weights[0] * access, 1e-12), _MOST_PRICE
            )
        self.price = max(self.of_the_goal, FIRST_PRICE if least_share else 0.0)

    def learn(self, share: float) -> None:
        """Take note of a plan that has this `share` of today's riders."""
        if not self._least_share:
            return
        margin = share - self._least_share
        factor = 1.5 if margin < _MARGINS[0] else 0.8 if margin > _MARGINS[1] else 1.0
        self.price = max(min(factor * self.price, _MOST_LEARNT), self.of_the_goal, _LEAST_PRICE)


def rider_findings(forecasts: Mapping[str, Forecast]) -> Details:
    """Sentences and tables from some `forecasts`, each under the name of its day."""
    notes = []
    for day, forecast in forecasts.items():
        today, planned = forecast.today, forecast.planned
        low, high = (own / today.boardings - 1 for own in (forecast.low, forecast.high))
        kind = "counted" if forecast.has_counted_stops else "modelled"
        notes.append(
            f"Riders on {day}: {forecast.stranded:,.0f} {kind} boardings are at stops that have no served stop "
            f"within 400 m under the plan. By the model, trips change by "
            f"{planned.made.sum() / today.made.sum() - 1:+.1%}, and boardings by "
            f"{planned.boardings / today.boardings - 1:+.1%}, likely between {low:+.0%} and {high:+.0%}."
        )

    def of_all(tables: list[pd.DataFrame]) -> pd.DataFrame:
        return (
            pd.concat(tables, keys=list(forecasts), names=["day"])
            .reset_index(level=0)
            .reset_index(drop=True)
        )

    lines = of_all(
        [own.lines[["line", "counted", "fitted", "planned"]].round() for own in forecasts.values()]
    )
    return Details(
        notes=notes,
        tables={
            "who is touched": of_all([own.touched() for own in forecasts.values()]),
            "boardings by line": lines,
        },
        captions={
            "boardings by line": "Only Counted is observed. Fitted and Planned are modelled."
        },
    )
