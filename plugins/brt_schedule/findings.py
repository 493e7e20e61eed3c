"""What a planner reads in a brt-schedule result: summaries, tables, charts and map layers."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

import numpy as np
import pandas as pd

from evoplan.model import Chart, Details, Floats, Genome, Layer
from evoplan.transport import route_layers, street_layers

from .assignments import Assignments
from .indices import SCORE_NAMES
from .instance import Instance
from .lines import Line
from .reference import Reference
from .schema import CRITERIA
from .wording import CAPTIONS, HEADINGS, rounded
from .worth import Worth


def backdrop(instance: Instance) -> list[Layer]:
    """The map layers that all plans share: the streets, and the existing lines."""
    existing = instance.city.existing
    labels = [line.name for line in existing]
    return [
        *street_layers(instance.scenario),
        *_line_layers(instance, "Existing lines", existing, labels, faint=True),
    ]


def describe(
    instance: Instance, assignments: Assignments, reference: Reference, genome: Genome
) -> Details:
    """Show one schedule.

    Args:
        instance: The problem.
        assignments: Measures the schedule.
        reference: Scores it.
        genome: The schedule, which may break the building rules.

    Returns:
        Its lines, and if it is allowed, its spending and its figures for each year.
    """
    outline = _outline(instance, genome)
    spending = instance.spending(genome)
    if spending is None or not instance.rules.allows(np.array([genome]))[0]:
        note = "This schedule breaks the building rules, so it is not scored."
        return dataclasses.replace(outline, notes=[note])

    years = year_table(instance, assignments, reference, genome)
    year_names = [f"year {year + 1}" for year in range(instance.rules.horizon)]
    spending_table = pd.DataFrame(spending, columns=year_names)
    schedule = pd.concat([outline.tables["schedule"], spending_table], axis=1)
    indices = years.loc[1:, ["year", "malmquist", "breakdown"]]
    series = indices.rename(columns={"malmquist": "this plan", "breakdown": "least accepted"})
    worth = Worth(instance, assignments, genome).details()
    return dataclasses.replace(
        outline.joined(worth),
        facts={
            "Lines built": len(_built(genome)),
            "Lowest Malmquist index": indices["malmquist"].min(),
            f"Productivity in year {len(indices)}": f"{indices['malmquist'].prod() - 1:+.0%} on today's",
        },
        tables={"schedule": schedule, **worth.tables, "years": years},
        charts=[
            _spending_chart(instance, genome, spending, year_names),
            Chart("Productivity, year by year", "lines", series, "1 is the year before's"),
        ],
        notes=_pause_notes(instance, genome, spending),
        headings=HEADINGS,
        captions=CAPTIONS | _unit_captions(instance),
    )


def _unit_captions(instance: Instance) -> dict[str, str]:
    prices = instance.parameters.appraisal
    unit = f", in {prices.money}" if prices and prices.money else ""
    budgets = instance.rules.budgets
    each = (
        rounded(budgets[0]) + " each" if np.ptp(budgets) == 0 else ", ".join(map(rounded, budgets))
    )
    captions = {"schedule": f"What is spent in each year{unit}. The years' budgets are {each}."}
    if prices:
        captions["benefits and costs"] = (
            f"Against building nothing{unit}: over {prices.life} years, discounted at "
            f"{100 * prices.discount_rate:g}% a year."
        )
    return captions


def _built(genome: Genome) -> list[int]:
    return [line for line, year in enumerate(genome) if year]


def _line_layers(
    instance: Instance, name: str, lines: Sequence[Line], labels: list[str], *, faint: bool = False
) -> list[Layer]:
    tables = instance.scenario.tables
    node_ids = pd.Index(tables["nodes"]["id"] if "nodes" in tables else [])
    routes = [node_ids.get_indexer(line.nodes) for line in lines]
    ids = [line.name for line in lines]
    return route_layers(instance.scenario, name, routes, labels, faint=faint, ids=ids)


def _outline(instance: Instance, genome: Genome) -> Details:
    """What can be shown of any schedule, allowed or not: which lines open, when and where."""
    table = pd.DataFrame(
        {
            "line": instance.line_ids,
            "opens": [f"year {year}" if year else "never" for year in genome],
            "cost": instance.rules.costs,
        }
    )
    built = _built(genome)
    lines = [instance.city.candidates[line] for line in built]
    labels = [f"{instance.line_ids[line]} (year {genome[line]})" for line in built]
    others = [line for line in instance.city.candidates if line not in lines]
    not_built = _line_layers(
        instance, "Not built", others, [f"{one.name} (never)" for one in others]
    )
    return Details(
        tables={"schedule": table},
        layers=[
            *_line_layers(instance, "New lines", lines, labels),
            *(dataclasses.replace(layer, on_request=True) for layer in not_built),
        ],
        parts={"line": [line.name for line in lines]},
    )


def year_table(
    instance: Instance, assignments: Assignments, reference: Reference, genome: Genome
) -> pd.DataFrame:
    """A schedule's row for each year. Year 0 has no year before it, and so no index or scores."""
    criteria = assignments.criteria(np.array([genome]))
    years = pd.DataFrame(criteria[0], columns=CRITERIA)
    years.insert(0, "year", range(len(years)))
    years.insert(1, "malmquist", np.r_[np.nan, reference.indices(criteria)[0]])
    years.insert(2, "breakdown", np.r_[np.nan, instance.breakdown])
    is_active = reference.own.is_active(criteria)[0]
    scores = np.where(
        is_active[:-1] & is_active[1:], reference.own.scores(criteria)[:, :, 0], np.nan
    )
    for name, own in zip(SCORE_NAMES, scores, strict=True):
        years[name] = np.r_[np.nan, own]
    return years


def _spending_chart(
    instance: Instance, genome: Genome, spending: Floats, year_names: list[str]
) -> Chart:
    built = _built(genome)
    names = [instance.line_ids[line] for line in built]
    by_year = pd.DataFrame(spending[built].T, pd.Index(year_names, name=""), names)
    table = by_year.reset_index(allow_duplicates=True)
    prices = instance.parameters.appraisal
    return Chart("Spending by line and year", "bars", table, prices.money if prices else "spending")


def _pause_notes(instance: Instance, genome: Genome, spending: Floats) -> list[str]:
    notes = []
    for line in _built(genome):
        since_work_began = np.trim_zeros(spending[line, : genome[line]], "f")
        if not since_work_began.all():
            notes.append(
                "Other lines use all of one year's budget, "
                f"so work on {instance.line_ids[line]} must pause then."
            )
    return notes
