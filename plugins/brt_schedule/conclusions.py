"""What is said once a run: how safe the winner is, what it does for travellers, and how to check it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from evoplan.model import Details, Genome
from evoplan.scoring import nash_product

from .assignments import Assignments
from .budget import Schedules
from .findings import in_words
from .instance import Instance
from .reference import Reference
from .robustness import Robustness
from .schema import CRITERIA, UNITS

_RUNNERS_UP = 5
_NOTICEABLE = 0.001  # a change in a criterion, as a share of its value


def conclude(
    instance: Instance, assignments: Assignments, reference: Reference, best: Sequence[Genome]
) -> Details:
    """Show how safe the winner is.

    Args:
        instance: The problem.
        assignments: Measures the schedules.
        reference: Scores them.
        best: The best schedules found, the winner first.

    Returns:
        The runners-up, the decisions that hold, and the data behind the scores. Nothing, if the
        winner breaks the building rules.
    """
    if not instance.rules.allows(np.array(best[:1]))[0]:
        return Details()
    rivals = _rivals(reference, best)
    robustness = Robustness(instance, reference, rivals, assignments.criteria(rivals))
    tables = {
        "runners-up": _runners_up(instance, assignments, reference, best),
        "decisions": robustness.decisions(),
        "assumptions": robustness.assumptions(),
        "translation checks": robustness.translation_checks(),
        "frontiers": _frontiers(instance, reference),
        "units": _units(reference),
    }
    standing, *decisions = robustness.sentences() or [""]
    changes = _changes_from_nothing(instance, assignments, best[0])
    doubt = (
        "Only an exact run can rule out a better plan." if reference.affordable_list is None else ""
    )
    return Details(
        confidence=" ".join(filter(None, [reference.meaning, standing, doubt])),
        facts=_lead(tables["runners-up"]) | _effects(changes),
        tables={name: table for name, table in tables.items() if len(table)},
        notes=decisions,
        caveats=_harms(changes),
    )


def _rivals(reference: Reference, best: Sequence[Genome]) -> Schedules:
    """The winner, and then all allowed plans, or else those that have been assigned already."""
    others = reference.affordable_list
    rivals = np.vstack([best, reference.schedules if others is None else others])
    _, first_places = np.unique(rivals, axis=0, return_index=True)
    return rivals[np.sort(first_places)]


def _runners_up(
    instance: Instance, assignments: Assignments, reference: Reference, best: Sequence[Genome]
) -> pd.DataFrame:
    """The winner beside the next best plans, and beside building nothing."""
    distinct = dict.fromkeys([*best[: 1 + _RUNNERS_UP], instance.build_nothing])
    schedules = np.array(list(distinct))
    criteria = assignments.criteria(schedules)
    indices = reference.indices(criteria)
    table = pd.DataFrame(
        {
            "plan": [in_words(instance, schedule) for schedule in schedules],
            "nash": nash_product(indices, instance.breakdown)["product"],
            "cost": instance.rules.cost(schedules),
            "lowest index": indices.min(axis=1),
        }
    )
    for name in instance.parameters.outputs:
        table[f"{name}, last year"] = criteria[:, -1, CRITERIA.index(name)]
    return table


def _lead(runners_up: pd.DataFrame) -> dict[str, str]:
    """A Nash product means nothing alone, so the winner's is set against the best of the others."""
    winner, *others = runners_up["nash"]
    if not others or not max(others) > 0:
        return {}
    lead = winner / max(others) - 1
    return {"Lead over the next best plan": f"{lead:.1%}" if lead >= 0.001 else "under 0.1%"}


def _changes_from_nothing(
    instance: Instance, assignments: Assignments, genome: Genome
) -> dict[str, float]:
    """In the last year, each criterion's change as a share of its value if nothing is built."""
    if not any(genome):
        return {}
    built, nothing = assignments.criteria(np.array([genome, instance.build_nothing]))[:, -1]
    pairs = zip(CRITERIA, built, nothing, strict=True)
    return {name: float(own / base - 1) for name, own, base in pairs if base}


def _effects(changes: dict[str, float]) -> dict[str, str]:
    names = {"passengers": "Riders", "travel_time": "Time spent travelling", "co": "CO"}
    return {
        f"{title} in the last year": f"{changes[name]:+.1%} against building nothing"
        for name, title in names.items()
        if name in changes
    }


def _harms(changes: dict[str, float]) -> list[str]:
    """The index rewards productivity, and can do so while travellers lose."""
    if changes.get("travel_time", 0.0) <= _NOTICEABLE:
        return []
    return [
        f"In the last year people spend {changes['travel_time']:.1%} more time travelling than if "
        "nothing is built: drivers lose more than riders gain. The index does not rule that out. "
        'To see the trade, add objectives = ["travel_time"] and look at the front.'
    ]


def _frontiers(instance: Instance, reference: Reference) -> pd.DataFrame:
    """Each year's reference points that can decide a score, in the criteria's own terms."""
    measures = reference.own.measures
    years = range(instance.parameters.evaluation_years + 1)
    parts = [
        pd.DataFrame(measures.translated(reference.own.frontier(year)), columns=measures.names)
        for year in years
    ]
    return pd.concat(parts, keys=years, names=["year"]).reset_index("year").reset_index(drop=True)


def _units(reference: Reference) -> pd.DataFrame:
    constants = [reference.own.measures.constants.get(name, np.nan) for name in CRITERIA]
    return pd.DataFrame({"criterion": CRITERIA, "unit": UNITS.values(), "w": constants})
