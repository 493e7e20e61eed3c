"""What a test under other inputs found, in sentences."""

from __future__ import annotations

import pandas as pd

from ...analysis.regret import CHOSEN, Stress
from ...core.errors import listing
from .numbers import number


def verdict(found: Stress) -> list[str]:
    """How the run's best plan holds up, which plan is safest, and which cases no plan can meet."""
    cases = found.cases
    has_a_plan = cases.groupby("case", sort=False)["feasible"].transform("any")
    own = cases[has_a_plan & (cases["plan"] == CHOSEN)]
    broken = own[~own["feasible"]]
    table = found.table.set_index("plan")
    if len(broken):
        first = broken.iloc[0]
        sentences = [
            f"The run's best plan is infeasible in {len(broken)} of {len(own)} cases. "
            f"With {first['case']}, it breaks: {first['breaks'].rstrip('.')}."
        ]
    else:
        sentences = [
            f"The run's best plan is feasible in all {len(own)} cases, and {_loss(table.loc[CHOSEN])}."
        ]
    safest = table.iloc[0]
    if safest.name != CHOSEN:
        where = f"all but {safest['infeasible']} cases" if safest["infeasible"] else "every case"
        sentences.append(
            f'The safest is "{safest.name}": it is feasible in {where}, and {_loss(safest)}.'
        )
    if not has_a_plan.all():
        hopeless = listing(cases.loc[~has_a_plan, "case"].unique(), 4)
        sentences.append(f"No plan that was tried is feasible with {hopeless}.")
    return sentences


def _loss(summary: pd.Series) -> str:
    if not summary["worst_regret"] > 0:
        return "no plan that was tried does better in any of them"
    share = f" ({summary['worst_share']:.1%})" if summary["worst_share"] < 10 else ""
    return (
        f"its score is at worst {number(summary['worst_regret'])}{share} below the best, "
        f"with {summary['worst_case']}"
    )
