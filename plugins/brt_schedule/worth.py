"""What one schedule buys for its cost: as a whole against doing nothing, and line by line."""

from __future__ import annotations

import numpy as np
import pandas as pd

from evoplan.model import Card, Details, Floats, Genome

from .assignments import Assignments
from .cost_benefit import Comparison, Effects, PresentValues
from .instance import Instance
from .schema import Prices
from .wording import in_money, in_return, in_words, rounded

# Under this share of all travel time, a saving cannot be told from the assignment's own error.
_NO_SAVING = 1e-5


class Worth:
    """The planner's account of a schedule.

    Args:
        instance: The problem.
        assignments: Measures the schedule.
        genome: A schedule that the building rules allow.
    """

    def __init__(self, instance: Instance, assignments: Assignments, genome: Genome) -> None:
        self._instance = instance
        self._genome = genome
        self._prices = instance.parameters.appraisal
        self._built: list[int] = np.flatnonzero(genome).tolist()
        self._outcomes = assignments.outcomes(np.array([genome, instance.build_nothing]))
        comparison = Comparison(assignments, np.array([genome]))
        self._whole = Effects(*(effect[0] for effect in comparison.whole))
        self._by_line = Effects(*(effect[0] for effect in comparison.by_line))
        self._cost = float(instance.rules.cost(np.array([genome]))[0])

    def details(self) -> Details:
        """The summary, the figures to lead with, their tables, and warnings of lines that do not pay."""
        if not self._built:
            cards = [Card("Opens", "nothing"), self._cost_card()]
            return Details(summary="Build nothing.", cards=cards)
        tables = {"what each line adds": self._line_table()}
        if self._prices:
            tables["benefits and costs"] = self._account(self._whole.priced(self._prices))
        return Details(
            summary=self._summary(),
            cards=self._cards(),
            tables=tables,
            caveats=list(filter(None, map(self._warning, self._built))),
        )

    def _summary(self) -> str:
        instance = self._instance
        riders = self._whole.riders[-1]
        hours = self._whole.hours_saved[-1]
        summary = (
            f"Open {in_words(instance, self._genome)}, for {in_money(instance, self._cost)} of a budget "
            f"of {rounded(instance.rules.budgets.sum())}. In the peak hour of year "
            f"{instance.parameters.evaluation_years}, that gives {rounded(abs(riders))} "
            f"{'more' if riders >= 0 else 'fewer'} riders than building nothing, and travellers "
            f"{'gain' if hours >= 0 else 'lose'} the worth of {rounded(abs(hours))} hours."
        )
        if not self._prices:
            return summary
        net = float(self._whole.priced(self._prices).net)
        return (
            f"{summary} Over {self._prices.life} years its benefits "
            f"{'exceed' if net >= 0 else 'fall short of'} its costs by {in_money(instance, abs(net))}."
        )

    def _cost_card(self) -> Card:
        rules = self._instance.rules
        budget = rules.budgets.sum()
        unit = self._prices.money if self._prices else "in the unit of your costs"
        share = f"{self._cost / (budget or 1):.0%} of the budget of {rounded(budget)}"
        return Card("Cost", rounded(self._cost), unit, f"{share}, over {rules.horizon} years")

    def _cards(self) -> list[Card]:
        instance = self._instance
        year = instance.parameters.evaluation_years
        riders, otherwise = self._outcomes.criterion("passengers")[:, -1]
        cards = [
            Card(
                "Opens",
                str(len(self._built)),
                f"of {len(instance.line_ids)} lines",
                in_words(instance, self._genome),
            ),
            self._cost_card(),
            Card(
                "Riders",
                rounded(riders),
                f"in the peak hour of year {year}",
                f"{rounded(otherwise)} if nothing is built",
            ),
        ]
        if self._prices:
            values = self._whole.priced(self._prices)
            remark = f"{in_return(float(values.ratio))}, over {self._prices.life} years"
            cards.append(
                Card("Net benefit", rounded(float(values.net)), self._prices.money, remark)
            )
        return cards

    def _line_table(self) -> pd.DataFrame:
        table = pd.DataFrame(
            {
                "line": self._instance.line_ids,
                "boardings": self._outcomes.boardings[0, -1],
                **effect_columns(self._by_line, self._prices),
            }
        )
        return table.iloc[self._built].reset_index(drop=True)

    def _account(self, values: PresentValues) -> pd.DataFrame:
        items = {
            "Travellers' time and choice": values.travellers,
            "Fares and other revenue": values.revenue,
            "Exhaust": values.exhaust,
            "Building": -values.building,
            "Running the buses": -values.running,
            "Net benefit": values.net,
        }
        amounts = [float(amount) + 0.0 for amount in items.values()]
        return pd.DataFrame({"item": list(items), "present value": amounts})

    def _warning(self, line: int) -> str:
        """Of a line that is built for nothing, or at a loss."""
        instance = self._instance
        name = instance.line_ids[line]
        remedy = (
            ""
            if instance.parameters.min_benefit_ratio
            else " min_benefit_ratio rules such lines out."
        )
        for_nothing = f"{name} is built for nothing, at a cost of "
        for_nothing += in_money(instance, instance.rules.costs[line])
        buses = 2 * 60 / instance.city.candidates[line].outward.headway
        if self._outcomes.boardings[0, :, line].max() < buses:  # under one rider to a bus
            return f"{for_nothing}: next to nobody rides it.{remedy}"
        travelling = self._outcomes.criterion("travel_time")[1, 1:].sum()
        if self._by_line.hours_saved[line].sum() <= _NO_SAVING * travelling:
            return (
                f"{for_nothing}: travellers in all would do as well or better without it.{remedy}"
            )
        if self._prices and (values := self._by_line.priced(self._prices)).net[line] < 0:
            gives = in_return(values.ratio[line])
            return f"{name} does not pay for itself: it gives {gives}.{remedy}"
        return ""


def effect_columns(effects: Effects, prices: Prices | None) -> dict[str, Floats]:
    """Some `effects` as the columns of a table: those of the last year, and their worth at any `prices`."""
    columns = {"new riders": effects.riders[:, -1], "hours gained": effects.hours_saved[:, -1]}
    if prices is None:
        return columns
    values = effects.priced(prices)
    return columns | {
        "benefits": values.benefits,
        "costs": values.costs,
        "net benefit": values.net,
        "benefit ratio": values.ratio,
    }
