"""How plans hold up when the inputs are not what was assumed.

A plan's regret in a case is how far its score falls short of the best known for that case. The plan
whose worst regret is least is the cautious choice (Savage 1951). The best known is the best of all
the plans that were tried, so a true regret can only be larger.
"""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.errors import InfeasibleError, InputError
from ..engines.evaluator import Evaluator
from ..extensions.boundary import build_model, genome_of
from ..model import Goal, Model, Plan, Scenario
from ..runs.solutions import solution_of, values_of

CHOSEN = "the run's best"
_OWN_COLUMNS = ("plan", "case", "feasible", "breaks", "score", "regret", "share")


@dataclass(frozen=True, eq=False)
class Stress:
    """A run's plans under other inputs. Scores are by the run's own formula in every case.

    Attributes:
        table: A row for each `plan`, the safest first: its `score` as given; in how many cases it is
            `infeasible`; over the others its `worst_regret`, that as a `worst_share` of the case's
            best score, the `worst_case`, and its `mean_regret`. A case that no plan is feasible in
            is left out.
        cases: A row for each `plan` and `case`: whether it is `feasible`, what it `breaks`, its
            `score`, `regret` and `share`, and its objectives.
        plans: Each plan by its name: the run's best, its baseline, its front, and the best that a
            new search found for each case.
        folder: Where it is saved, if it is.
    """

    table: pd.DataFrame
    cases: pd.DataFrame
    plans: Mapping[str, Plan] = field(repr=False)
    folder: Path | None = None


class Judge(NamedTuple):
    """What a worker needs to score the plans in one case."""

    model_class: type[Model]
    goal: Goal
    objectives: list[str]
    plans: Mapping[str, Plan]


def judged(judge: Judge, scenario: Scenario) -> list[dict[str, object]]:
    """A row for each plan. One that this scenario cannot read is infeasible, and says why."""
    try:
        model = build_model(judge.model_class, scenario)
    except InfeasibleError as error:
        return [_unfit(name, error) for name in judge.plans]
    if [objective.name for objective in model.objectives] != judge.objectives:
        raise InputError(
            "A case has other objectives than the run. Vary only what leaves them alone."
        )
    rows = []
    with contextlib.closing(Evaluator(model, scenario.search)) as evaluator:
        for name, plan in judge.plans.items():
            try:
                genome = genome_of(model, plan, "plan")
            except InputError as error:
                rows.append(_unfit(name, error))
                continue
            values = values_of(evaluator, genome)
            solution = solution_of(model, judge.goal, genome, values, describe=False)
            row = {"plan": name, "feasible": solution.feasible, "score": solution.score}
            row["breaks"] = ", ".join(solution.violations)
            for objective, value in solution.objectives.items():
                row[f"objective {objective}" if objective in _OWN_COLUMNS else objective] = value
            rows.append(row)
    return rows


def _unfit(name: str, error: Exception) -> dict[str, object]:
    return {"plan": name, "feasible": False, "score": np.nan, "breaks": str(error)}


def stress_of(
    rows: Mapping[str, Sequence[Mapping[str, object]]], plans: Mapping[str, Plan]
) -> Stress:
    """The regrets of `plans`, from their `rows` in each case. The first case is the one as given."""
    cases = pd.DataFrame([{"case": case, **row} for case, own in rows.items() for row in own])
    scores = cases["score"].where(cases["feasible"])
    best = scores.groupby(cases["case"]).transform("max")
    regret = best - scores
    cases["regret"] = regret.mask(regret <= 1e-9 * best.abs(), 0.0)
    cases["share"] = (cases["regret"] / best.abs()).mask(cases["regret"] == 0, 0.0)
    cases = cases[list(dict.fromkeys([*_OWN_COLUMNS, *cases.columns]))]

    summaries = [_summary(own) for _, own in cases[best.notna()].groupby("plan", sort=False)]
    if not summaries:
        raise InfeasibleError(
            "No plan is feasible in any case. Start from a run with a feasible plan."
        )
    as_given = cases.drop_duplicates("plan").set_index("plan")["score"]
    table = pd.DataFrame(summaries)
    table.insert(1, "score", table["plan"].map(as_given))
    table = table.sort_values(["infeasible", "worst_regret"], kind="stable", ignore_index=True)
    return Stress(table, cases, plans)


def _summary(own: pd.DataFrame) -> dict[str, object]:
    worst = own.loc[own["regret"].fillna(-1).idxmax()]
    return {
        "plan": worst["plan"],
        "infeasible": int((~own["feasible"]).sum()),
        "worst_regret": worst["regret"],
        "worst_share": worst["share"],
        "worst_case": worst["case"] if worst["regret"] > 0 else "",
        "mean_regret": own["regret"].mean(),
    }
