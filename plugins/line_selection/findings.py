"""What a planner reads: a network's lines and map, and how the shortlisted networks compare."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from evoplan.model import Chart, Details, Genome, Goal, Ints, Layer, listing
from evoplan.scoring import concordance
from evoplan.transport import population_layers

from .assessment import PAPER_WEIGHTS
from .candidates import Candidates
from .instance import Instance
from .schema import MEASURES

_MOST_STOPS_DRAWN = 60_000  # of all candidate lines together; more would swamp the map
_YOURS = "your plan"
_TODAY = "today's network"


def describe(instance: Instance, genome: Genome) -> Details:
    """What a network covers and earns, with a table and a map of its lines."""
    lines = instance.lines
    chosen = np.array(genome)
    running = np.flatnonzero(chosen).tolist()
    covered = instance.coverage.of(chosen)
    share = f"{covered / instance.population.people.sum():.1%}"
    net_benefit = _net_benefit(instance, chosen)
    every_line = np.ones_like(chosen)
    suburban = int(lines.suburban.sum())
    count = f"{len(running)} of {len(lines)}"
    return Details(
        summary=_summary(instance, chosen),
        notes=_suburban_notes(instance, chosen),
        facts={
            "Lines": f"{count}, with {suburban} suburban" if suburban else count,
            "Residents covered": share,
            "Benefit less cost, an hour": net_benefit,
            "Gain over running every line": net_benefit - _net_benefit(instance, every_line),
        },
        tables={"lines": _line_table(instance, chosen)},
        layers=[_line_layer("Chosen lines", lines, running, faint=False)],
        parts={"line": lines.ids_of(chosen)},
    )


def _summary(instance: Instance, chosen: Ints) -> str:
    """Of all the lines on the map. The objectives leave the suburban ones out."""
    lines = instance.lines
    unit = instance.scenario.unit
    covered = instance.coverage.of(chosen)
    running = f"Run {chosen.sum()} of the {len(lines)} lines, {lines.lengths @ chosen:,.0f} {unit} in all."
    who = "They"
    if (scored := chosen @ ~lines.suburban) < chosen.sum():
        who = (
            f"The {scored} that are not suburban, with {lines.scored_lengths @ chosen:,.0f} {unit},"
        )
    return (
        f"{running} {who} put {covered:,.0f} residents, or "
        f"{covered / instance.population.people.sum():.1%}, within a walk of a stop."
    )


def backdrop(instance: Instance) -> list[Layer]:
    """The residents, and the candidate lines if they are few enough to draw."""
    lines = instance.lines
    layers = population_layers(instance.population)
    if len(instance.scenario.tables["lines"]) <= _MOST_STOPS_DRAWN:
        layers.append(_line_layer("All candidate lines", lines, range(len(lines)), faint=True))
    return layers


def name_networks(
    shortlist: Sequence[Genome], baseline: Genome | None, *, is_today: bool
) -> dict[str, Genome]:
    """The `shortlist`, and then the `baseline` if any, which `is_today` or the user's own, by name."""
    networks = {f"network {place}": network for place, network in enumerate(shortlist, 1)}
    if baseline is not None:
        networks[_TODAY if is_today else _YOURS] = baseline
    return networks


def compare(instance: Instance, networks: Mapping[str, Genome], goal: Goal) -> pd.DataFrame:
    """A row for each named network: its score, its objectives, and how it differs from the first."""
    chosen = np.array(list(networks.values()), dtype=int)
    values = np.array(instance.objectives(chosen))
    coverage, length = values.T
    differences = chosen - chosen[0]
    return pd.DataFrame(
        {
            "network": list(networks),
            "score": goal.score(values),
            "coverage": coverage,
            "length": length,
            "adds": [", ".join(instance.lines.ids_of(row > 0)) for row in differences],
            "drops": [", ".join(instance.lines.ids_of(row < 0)) for row in differences],
        }
    )


def rank(
    instance: Instance, comparison: pd.DataFrame, measures: Sequence[Sequence[float]]
) -> Details:
    """Rank assessed networks by concordance analysis.

    Args:
        instance: The scenario, which may have its own weighting systems.
        comparison: The table that `compare` made of the networks.
        measures: For each of its rows, the values of `MEASURES`.

    Returns:
        That table with the measures, in order of rank, and a chart and notes on the ranking.
    """
    measured = pd.DataFrame(measures, comparison["network"].tolist(), list(MEASURES), dtype=float)
    weights = instance.scenario.tables.get("weights", PAPER_WEIGHTS)[list(MEASURES)]
    ranking = concordance(measured, weights, "transit_demand").set_index("alternative")
    table = ranking[["rank", "selected"]].join(comparison.set_index("network")).join(measured)
    table = table.reset_index(names="network")

    winners = table[table["rank"] == 1]
    notes = [
        f"Of the {len(table)} networks assessed, concordance ranks {listing(winners['network'])} "
        f"first, selected by {winners['selected'].iloc[0]} of {len(weights)} weighting systems. "
        "The plan shown is network 1."
    ]
    for name in ranking.index.intersection([_YOURS, _TODAY]):
        notes.append(f"{name.capitalize()} is selected by {ranking['selected'][name]} of them.")
    selections = table[["network", "selected"]]
    chart = Chart("Weighting systems that select each network", "bars", selections, "systems")
    units = pd.DataFrame({"measure": list(MEASURES), "in the peak hour": MEASURES.values()})
    return Details(tables={"shortlist": table, "units": units}, charts=[chart], notes=notes)


def price_warning(instance: Instance, goal: Goal) -> Details:
    """A caveat, if the `goal` is the money score of an `instance` that still has the paper's prices."""
    is_money = np.allclose(goal.weights, [instance.benefit_per_person, -instance.cost_per_length])
    if not (is_money and instance.has_papers_prices):
        return Details()
    caveat = (
        "This plan is an illustration, and no advice. It rests on a paper's prices for Mashad in 2003: "
        "set benefit_per_person and cost_per_length for your own city."
    )
    return Details(caveats=[caveat])


def _suburban_notes(instance: Instance, chosen: Ints) -> list[str]:
    """What the suburban lines add to a network, which its objectives do not show."""
    lines = instance.lines
    if not lines.suburban.any():
        return []
    length = lines.lengths[lines.suburban].sum()
    residents = instance.whole_coverage.of(chosen) - instance.coverage.of(chosen)
    return [
        f"The plan's suburban lines are {listing(lines.ids_of(lines.suburban))}. They add "
        f"{length:,.0f} {instance.scenario.unit} and {residents:,.0f} residents, which the score "
        "leaves out."
    ]


def _net_benefit(instance: Instance, chosen: Ints) -> float:
    benefit = instance.benefit_per_person * instance.coverage.of(chosen)
    return benefit - instance.cost_per_length * float(instance.lines.scored_lengths @ chosen)


def _line_table(instance: Instance, chosen: Ints) -> pd.DataFrame:
    """The lines that run, with those that would be missed most at the top."""
    lines = instance.lines
    sole_residents = instance.whole_coverage.only_by(chosen)
    benefits = instance.benefit_per_person * sole_residents
    table = pd.DataFrame(
        {
            "line": lines.ids,
            "name": lines.names,
            f"length ({instance.scenario.unit})": lines.lengths,
            "residents only it serves": sole_residents,
            "their benefit less its cost": benefits - instance.cost_per_length * lines.lengths,
        }
    )
    if lines.suburban.any():
        table["suburban"] = np.where(lines.suburban, "yes", "no")
    if not lines.names.any():
        table = table.drop(columns="name")
    table = table.iloc[np.flatnonzero(chosen)]
    return table.sort_values("residents only it serves", ascending=False, kind="stable")


def _line_layer(name: str, lines: Candidates, drawn: Iterable[int], *, faint: bool) -> Layer:
    shapes = []
    numbers = []
    for line in drawn:
        for pattern in lines.patterns[line]:
            shapes.append(lines.positions.xy[pattern])
            numbers.append(line)
    labels = [lines.ids[line] for line in numbers]
    if faint:
        return Layer(name, "lines", shapes, labels, faint=True)
    frequencies = (60 / lines.headways[numbers]).round(2)
    sizes = frequencies if np.ptp(lines.headways) else None  # equal widths need no legend
    return Layer(name, "lines", shapes, labels, sizes=sizes, unit="buses/hour", coloured=True)
