"""From a comparison of fronts to one plan, saved where `evaluate` can read it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import pandas as pd

from ..analysis.choosing import pick_plan, todays_values
from ..analysis.comparison import Comparison
from ..analysis.fronts import Choice, Front
from ..core.errors import InputError
from ..core.limits import check_column_width
from ..formats.measures import read_measures
from ..formats.plans import write_plan
from ..formats.schema import Source
from ..formats.writing import to_records
from ..runs.folder import load_run
from ..scoring import Bargain
from .fronts import is_table_file, write_front_page

Breakdown = Mapping[str, float] | Literal["today"] | None


@dataclass(frozen=True, eq=False)
class Decision:
    """What there is to choose from, and what was chosen.

    Attributes:
        comparison: The runs' fronts, side by side.
        allowed: The part of their merged front that meets the limits.
        choices: What each rule picks from that. The plan that was asked for is under "picked".
        bargain: If "nash" was picked, the best lottery over the plans, where there is one.
    """

    comparison: Comparison
    allowed: Front
    choices: dict[str, Choice]
    bargain: Bargain | None = None

    @property
    def mixture(self) -> pd.DataFrame:
        """The plans that have a share in the `bargain`, the largest first."""
        shares = self.bargain.mixture.sort_values(ascending=False) if self.bargain else pd.Series()
        points = [self.allowed.points[place] for place in shares.index[shares > 0]]
        rows = [{"run": one.run, "plan": one.number, **one.objectives} for one in points]
        table = pd.DataFrame(rows)
        table.insert(0, "share", shares[shares > 0].to_numpy(), allow_duplicates=True)
        return table

    def to_dict(self) -> dict[str, object]:
        """What `evoplan front --json` prints."""
        comparison = self.comparison
        return {
            "objectives": {one.name: one.direction for one in self.allowed.objectives},
            "reference_point": comparison.reference_point,
            "reference_front": comparison.reference_front,
            "indicators": to_records(comparison.indicators),
            "coverage": dict(zip(comparison.fronts, to_records(comparison.coverage), strict=True)),
            "front": [point.to_dict() for point in self.allowed.points],
            "choices": {rule: choice.to_dict() for rule, choice in self.choices.items()},
            "steps": to_records(self.allowed.steps()),
            "robustness": to_records(self.allowed.robustness()),
            **({"bargain": self._bargain_as_dict(self.bargain)} if self.bargain else {}),
        }

    def _bargain_as_dict(self, bargain: Bargain) -> dict[str, object]:
        return {
            "mixture": to_records(self.mixture),
            "product": math.exp(bargain.log_product),
            "bound": bargain.bound,
            "product_of_the_pick": math.exp(bargain.best_log_product),
        }


def choose(
    comparison: Comparison,
    runs: Sequence[str | Path],
    *,
    limits: Sequence[str] = (),
    weights: Mapping[str, float] | None = None,
    breakdown: Breakdown = None,
    systems: str | Path | None = None,
    pick: str | None = None,
    export: str | Path | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    column_width: float | None = None,
) -> Decision:
    """Apply every rule for choosing to a merged front, and pick one plan if asked.

    Args:
        comparison: What `front` returned.
        runs: The folders and files that it compared. Today's plan is looked for in them.
        limits: Such as "cost<=100". Only the plans that meet them all are considered.
        weights: For the rule "weights", by objective.
        breakdown: For the rule "nash": values by objective, "today" for those of the user's own
            plan, or None for the worst on the front.
        systems: For the rule "concordance": a table's file, with a row for each weighting system.
        pick: A rule's name or a plan's number. See `pick_plan` for the default.
        export: A new file to save the picked plan in.
        out: A folder for a page with the plans and the choices.
        overwrite: Replace what is in `out`.
        column_width: As for `front`.

    Returns:
        The decision. It has a picked plan if `pick` or `export` was given.

    Raises:
        InfeasibleError: If a plan is to be picked, and none meets the limits.
        InputError: If an argument cannot be used, or the file to export to exists.
    """
    check_column_width(column_width, out)
    allowed = comparison.merged.within(*limits)
    system_table = read_measures(Source(Path(systems)), [], allowed.names) if systems else None
    if isinstance(breakdown, str):
        breakdown = todays_values(load_run(run) for run in runs if not is_table_file(run))
    choices = allowed.choices(weights, breakdown, system_table)
    if pick or export:
        choices["picked"] = pick_plan(allowed, choices, pick)
    if out is not None:
        write_front_page(
            comparison, allowed, choices, runs, out, overwrite=overwrite, column_width=column_width
        )
    if export:
        _export(choices["picked"], Path(export))
    bargain = allowed.bargain(breakdown) if pick == "nash" else None
    return Decision(comparison, allowed, choices, bargain)


def _export(choice: Choice, path: Path) -> None:
    if choice.plan is None:
        raise InputError(
            f"The pick is a point of {choice.run}, which holds no plans. Leave that table out."
        )
    if path.exists():
        raise InputError(f"{path}: already exists. Choose another name, or delete it.")
    write_plan(path, choice.plan)
