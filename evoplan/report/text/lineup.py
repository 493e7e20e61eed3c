"""The plans that a report shows, with their names and in their order."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from ...runs.result import Result, Solution


class NamedPlan(NamedTuple):
    """A plan, and what the report calls it."""

    name: str
    solution: Solution


@dataclass(frozen=True)
class Lineup:
    """The front's plans, then the best plan if it is not among them, then the user's own.

    Attributes:
        plans: All of them. Figures and the page refer to a plan by its place here.
        best: The place of the run's best plan.
        yours: The place of the user's own plan, if one was given.
    """

    plans: list[NamedPlan]
    best: int
    yours: int | None

    @classmethod
    def of(cls, result: Result) -> Lineup:
        """The plans of a run."""
        plans = [NamedPlan(f"Plan {n}", solution) for n, solution in enumerate(result.front, 1)]
        best_name = "Best plan" if result.best.feasible else "Nearest plan (not feasible)"
        front_values = [solution.objectives for solution in result.front]
        if result.best.objectives in front_values:
            # The best plan stands in for its twin on the front, since it carries the run's findings.
            best = front_values.index(result.best.objectives)
            plans[best] = NamedPlan(best_name, result.best)
        else:
            best = len(plans)
            plans.append(NamedPlan(best_name, result.best))

        yours = None
        if result.baseline:
            yours = len(plans)
            plans.append(NamedPlan(result.baseline_name, result.baseline))
        return cls(plans, best, yours)
