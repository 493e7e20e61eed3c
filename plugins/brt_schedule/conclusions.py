"""What is said once a run: how safe the winner is, what it does for travellers, and how to check it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from evoplan.model import Details, Genome
from evoplan.scoring import nash_product

from .assignments import Assignments
from .budget import Schedules
from .cost_benefit import Comparison, without_each_line
from .findings import year_table
from .index_checks import IndexChecks
from .instance import Instance
from .price_checks import PriceChecks, lines_alone
from .reference import Reference
from .schema import CRITERIA, UNITS
from .wording import in_return, in_words

_RUNNERS_UP = 5
_NOTICEABLE = 0.001  # a change in a criterion, as a share of its value


def conclude(
    instance: Instance,
    assignments: Assignments,
    reference: Reference,
    best: Sequence[Genome],
    aim: str | None,
) -> Details:
    """Show how safe the winner is.

    Args:
        instance: The problem.
        assignments: Measures the schedules.
        reference: Scores them.
        best: The best schedules found, the winner first.
        aim: The one objective that the run's score counts, if there is just one.

    Returns:
        The runners-up, the decisions that hold, and last the data behind the productivity scores.
        Nothing, if the winner breaks the building rules.
    """
    if not instance.rules.allows(np.array(best[:1]))[0]:
        return Details()
    prices = instance.parameters.appraisal
    by_index, by_prices = _checks(instance, assignments, reference, best)
    leading = by_prices if by_prices and aim == "net_benefit" else by_index
    runners_up = _runners_up(instance, assignments, reference, best)
    alone = lines_alone(instance, prices, assignments) if prices else pd.DataFrame()
    bargain = by_index.bargain()
    tables = {
        "each line alone": alone,
        "sensitivity": by_prices.sensitivity() if by_prices else pd.DataFrame(),
        "runners-up": runners_up,
        "decisions": leading.rankings.decisions(),
        "years": year_table(instance, assignments, reference, best[0]),
        "assumptions": by_index.assumptions(),
        "translation checks": by_index.translation_checks(),
        **bargain.tables,
        "frontiers": _frontiers(instance, reference),
        "units": _units(reference),
    }
    is_ranked = aim in ("nash", "net_benefit")
    confidence = [
        leading.standing() if is_ranked else "",
        reference.meaning if leading is by_index and not reference.is_cut_short else "",
        "Only an exact run can rule out a better plan."
        if reference.affordable_list is None
        else "",
    ]
    changes = _changes_from_nothing(instance, assignments, best[0])
    return Details(
        summary="" if any(best[0]) else _why_nothing(alone, aim),
        confidence=" ".join(filter(None, confidence)),
        facts=(_lead(runners_up[aim]) if is_ranked else {})
        | _effects(changes)
        | dict(bargain.facts),
        captions=bargain.captions,
        tables={name: table for name, table in tables.items() if len(table)},
        notes=[
            *(by_prices.better_plan() if by_prices and leading is by_index else ()),
            *(leading.rankings.sentences() if is_ranked and any(best[0]) else ()),
        ],
        caveats=[*([reference.meaning] if reference.is_cut_short else []), *_harms(changes)],
    )


def _checks(
    instance: Instance, assignments: Assignments, reference: Reference, best: Sequence[Genome]
) -> tuple[IndexChecks, PriceChecks | None]:
    prices = instance.parameters.appraisal
    least_ratio = instance.parameters.min_benefit_ratio
    rivals = _rivals(instance, assignments, reference, best)
    criteria = assignments.criteria(rivals)
    comparison = Comparison(assignments, rivals)
    pays = np.ones(len(rivals), dtype=bool)
    if prices and least_ratio:
        pays[1:] = (comparison.shortfalls(prices, least_ratio)[1:] <= 0).all(axis=1)
    by_index = IndexChecks(instance, reference, rivals, criteria, pays)
    if prices is None:
        return by_index, None
    is_steady = np.asarray((reference.indices(criteria) >= instance.breakdown).all(axis=1))
    return by_index, PriceChecks(instance, prices, comparison, rivals, is_steady)


def _rivals(
    instance: Instance, assignments: Assignments, reference: Reference, best: Sequence[Genome]
) -> Schedules:
    """The winner, and then all allowed plans, or else those that need no further assignment."""
    others = reference.affordable_list
    if others is None:
        others = reference.schedules
        if instance.parameters.min_benefit_ratio:
            lesser = without_each_line(others)
            is_known = assignments.among_known(np.vstack(list(lesser)), others)
            others = others[is_known.reshape(lesser.shape[:2]).all(axis=1)]
    rivals = np.vstack([best, others])
    _, first_places = np.unique(rivals, axis=0, return_index=True)
    return rivals[np.sort(first_places)]


def _why_nothing(alone: pd.DataFrame, aim: str | None) -> str:
    if len(alone) and alone["net benefit"].max() < 0:
        nearest = alone.loc[alone["benefit ratio"].idxmax()]
        return (
            f"Build nothing. No line pays for itself: the nearest is {nearest['line']}, which alone "
            f"would give {in_return(nearest['benefit ratio'])}."
        )
    if aim == "nash":
        return "Build nothing. No schedule found makes the network more productive, year on year."
    return "Build nothing. No schedule found that meets the limits scores better."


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
    if prices := instance.parameters.appraisal:
        table.insert(1, "net_benefit", Comparison(assignments, schedules).whole.priced(prices).net)
    for name in instance.parameters.outputs:
        table[f"{name}, last year"] = criteria[:, -1, CRITERIA.index(name)]
    return table


def _lead(scores: pd.Series) -> dict[str, str]:
    """The winner's score, which is the first, against the best of the others."""
    winner, *others = scores
    if not others or not winner >= max(others) > 0:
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
        f"{title} in the last year, against building nothing": f"{changes[name]:+.1%}"
        for name, title in names.items()
        if name in changes
    }


def _harms(changes: dict[str, float]) -> list[str]:
    """Neither productivity nor a wider choice of modes need mean quicker trips."""
    if changes.get("travel_time", 0.0) <= _NOTICEABLE:
        return []
    return [
        f"In the last year people spend {changes['travel_time']:.1%} more time travelling than if "
        "nothing is built: drivers are slowed, or change to a slower bus. To see the trade, add "
        'objectives = ["travel_time"] and look at the front.'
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
