"""The Nash bargain between the years if plans could be mixed, which bounds every single plan."""

from __future__ import annotations

import math

import pandas as pd

from evoplan.model import Details, Floats, InfeasibleError
from evoplan.scoring import nash_bargain

from .budget import Schedules
from .instance import Instance
from .wording import in_words


def bargain_among(instance: Instance, schedules: Schedules, indices: Floats) -> Details:
    """The best mixture of some plans, and the bound that it gives.

    Args:
        instance: The problem.
        schedules: The plans.
        indices: Theirs, as [plan, year from 1].

    Returns:
        A table and a fact. Nothing, if no mixture puts every year above its breakdown point.
    """
    try:
        bargain = nash_bargain(indices, instance.breakdown)
    except InfeasibleError:
        return Details()
    shares = bargain.mixture[bargain.mixture > 0].sort_values(ascending=False)
    plans = [in_words(instance, schedules[place]) for place in shares.index]
    reached = math.exp(bargain.best_log_product - bargain.log_bound)
    return Details(
        facts={"Bound on the Nash product of the plans compared": bargain.bound},
        tables={"best mixture": pd.DataFrame({"plan": plans, "share": shares.to_numpy()})},
        captions={
            "best mixture": "The lottery over plans with the largest Nash product. It cannot be built, but "
            f"it bounds the {len(schedules):,} plans compared. The best of them reaches {reached:.1%} of it."
        },
    )
