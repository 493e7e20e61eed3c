"""The best distinct networks, assessed and ranked."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from evoplan.model import Chart, Details, Genome, Goal, listing
from evoplan.scoring import concordance

from . import kernels
from .assessment import PAPER_WEIGHTS
from .schema import MEASURES

if TYPE_CHECKING:
    from .model import LineSelection


def _best_networks(model: LineSelection, found: Sequence[Genome], goal: Goal) -> list[Genome]:
    """The search's best, and their best neighbours, which local search walks past without reporting."""
    scores = dict(zip(found, goal.score(model.evaluate(found).objectives), strict=True))
    expanded: set[Genome] = set()
    while True:
        ranked = [
            found[0],
            *sorted(set(scores) - {found[0]}, key=lambda genome: (-scores[genome], genome)),
        ][: model.shortlist]
        waiting = [genome for genome in ranked if genome not in expanded]
        if not waiting or len(expanded) >= 3 * model.shortlist:
            return ranked
        expanded.add(waiting[0])
        chosen = np.array(waiting[0])
        change = kernels.flip_changes(model.compiled_coverage, chosen)[1]
        gains = goal.weights[0] * change + goal.weights[1] * model.lines.lengths * (1 - 2 * chosen)
        neighbours = chosen ^ np.eye(len(chosen), dtype=np.int8)
        allowed = np.flatnonzero(
            np.max(list(model.lines.violations(neighbours).values()), axis=0) <= 0
        )
        for line in allowed[np.argsort(-gains[allowed], kind="stable")[: model.shortlist]]:
            scores.setdefault(tuple(neighbours[line].tolist()), scores[waiting[0]] + gains[line])


def shortlist(
    model: LineSelection, found: Sequence[Genome], goal: Goal, baseline: Genome | None
) -> Details:
    networks = _best_networks(model, found, goal)
    names = [f"network {place + 1}" for place in range(len(networks))]
    if baseline is not None:
        networks, names = [*networks, baseline], [*names, "your plan"]
    values, ids = np.array(model.evaluate(networks).objectives), np.array(model.lines.ids)
    table = pd.DataFrame(
        {
            "network": names,
            "score": goal.score(values),
            "coverage": values[:, 0],
            "length": values[:, 1],
        }
    )
    differences: np.ndarray = np.array(networks) - networks[0]
    table["adds"], table["drops"] = (
        [", ".join(ids[row == sign]) for row in differences] for sign in (1, -1)
    )
    if model.assessment is None:
        return Details(tables={"shortlist": table})

    measures = pd.DataFrame(
        model.spread(model.assess, networks), names, list(MEASURES), dtype=float
    )
    weights = model.scenario.tables.get("weights", PAPER_WEIGHTS)
    ranking = concordance(measures, weights[list(MEASURES)], "transit_demand").set_index(
        "alternative"
    )
    table = (
        ranking[["rank", "selected"]]
        .join(table.set_index("network"))
        .join(measures)
        .reset_index(names="network")
    )
    first = table[table["rank"] == 1]
    notes = [
        f"Of the {len(table)} networks assessed, concordance ranks {listing(first['network'])} "
        "first, selected by "
        f"{first['selected'].iloc[0]} of {len(weights)} weighting systems. The plan shown is network 1."
    ]
    if baseline is not None:
        notes.append(f"Your plan is selected by {ranking['selected']['your plan']} of them.")
    chart = Chart(
        "Weighting systems that select each network",
        "bars",
        table[["network", "selected"]],
        "systems",
    )
    units = pd.DataFrame({"measure": list(MEASURES), "in the peak hour": MEASURES.values()})
    return Details(tables={"shortlist": table, "units": units}, charts=[chart], notes=notes)
