"""The results of `front` and `rank` as studies: the plans to choose from, and how each rule chooses."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from ..analysis.comparison import Comparison
from ..analysis.fronts import Choice, Front
from ..core.details import Card, Details, Provenance
from ..core.errors import listing
from ..formats.writing import write_csv
from ..runs.result import Result, Solution
from .charts.plots import finite, front_plot
from .page.html import write_page
from .page.study import Option, Study
from .runs import front_table, shown_details
from .style.marks import Axis, Bars, Plot
from .style.palette import BLUE
from .text import words
from .text.lineup import Lineup, NamedPlan

_RULES = {
    "picked": "Your pick",
    "knee": "Knee",
    "weights": "Your weights",
    "nash": "Fairest bargain",
    "concordance": "Most agreed on",
}
_CAPTIONS = {
    "ways to choose": "The knee gives up least in all objectives together. The fairest bargain has the "
    "largest product of gains. The most agreed on does well under most sets of weights.",
    "fronts compared": "Hypervolume is the size of what a front beats: more is better. The shortfall is "
    "how far it lies behind the best known front, and the spacing how unevenly it is spread.",
}
_NO_PLAN = "This point is from a plain table, which holds no plan to show."


def write_front(
    comparison: Comparison,
    allowed: Front,
    choices: Mapping[str, Choice],
    run: Result | None,
    folder: Path,
    column_width: float | None = None,
) -> None:
    """Write report.html and plans.csv into `folder`, and with a `column_width` the files for a journal.

    The other arguments are those of `front_study`.
    """
    study = front_study(comparison, allowed, choices, run)
    write_csv(folder / "plans.csv", allowed.table)
    write_page(study, folder)
    if column_width and study.front:
        from .pictures.journal import drawn, write_for_journal

        tables = {
            **study.tables.tables,
            "fronts compared": comparison.indicators,
            "coverage": comparison.coverage.reset_index(names="front"),
            "plans": allowed.table,
            "steps": allowed.steps(),
            "robustness": allowed.robustness(),
        }
        write_for_journal(folder, column_width, drawn([("front", study.front)]), tables)


def front_study(
    comparison: Comparison, allowed: Front, choices: Mapping[str, Choice], run: Result | None
) -> Study:
    """The plans to choose from.

    Args:
        comparison: The fronts.
        allowed: The part of their merged front that meets the user's limits. It has a plan.
        choices: What each rule picks from that.
        run: One of the runs, if there is any, for its title and its map.
    """
    objectives = allowed.objectives
    has_several = len(comparison.fronts) > 1
    plans = [
        NamedPlan(
            f"Plan {point.number}{f' of {point.run}' if has_several else ''}", _solution(point)
        )
        for point in allowed.points
    ]
    places = {_rule_title(rule): allowed.points.index(choice) for rule, choice in choices.items()}
    leading = next(rule for rule in ("picked", "weights", "knee") if rule in choices)
    lineup = Lineup(plans, places[_rule_title(leading)], None)
    rules = [
        ", ".join(rule for rule, own in places.items() if own == place)
        for place in range(len(plans))
    ]
    among = f"{len(plans):,} of the {len(comparison.merged):,} best trade-offs meet your limits."
    if len(allowed) == len(comparison.merged):
        among = f"There are {len(plans):,} best trade-offs: no plan beats any of them in every objective."
    options = [
        _option(plan, allowed, [among, f"It is chosen as: {own.lower()}." if own else ""], run)
        for plan, own in zip(plans, rules, strict=True)
    ]
    ways = [
        {"rule": rule, "plan": plans[place].name, **plans[place].solution.objectives}
        for rule, place in places.items()
    ]
    tables = {"ways to choose": pd.DataFrame(ways)}
    if has_several:
        tables["fronts compared"] = comparison.indicators
    study = Study(
        title=run.title if run else "The best trade-offs",
        question="Which plan should be chosen?",
        opening=options[lineup.best].opening,
        options=options,
        best=lineup.best,
        tables=Details(
            tables=tables, captions=_CAPTIONS, headings={"igd_plus": "Shortfall (IGD+)"}
        ),
        front=front_plot(objectives, lineup),
        front_table=front_table(objectives, [plan.solution for plan in plans])._replace(
            columns={"chosen as": rules}
        ),
        front_size=len(plans),
        shortcuts=places,
    )
    if run is None:
        return study
    shared = ("notes", "backdrop", "base_map", "geographic", "unit")
    return dataclasses.replace(study, **{name: getattr(run, name) for name in shared})


def _rule_title(rule: str) -> str:
    return _RULES.get(rule) or words.title(rule.replace(":", " "))


def _solution(point: Choice) -> Solution:
    return point.solution or Solution(
        score=0.0, feasible=True, objectives=point.objectives, plan={}, details=Details()
    )


def _option(plan: NamedPlan, front: Front, remarks: list[str], run: Result | None) -> Option:
    name, solution = plan
    details = shown_details(solution, bool(run and run.geographic))
    if not solution.plan:
        details = Details(caveats=[_NO_PLAN] if run else [])
    cards = [
        Card(words.title(one.name), words.value(one, solution), one.unit)
        for one in front.objectives
    ]
    clauses = [
        f"{words.spaced(one.name)} is {words.amount(one, solution)}" for one in front.objectives
    ]
    among, chosen = remarks
    opening = [
        among,
        f"In {name[0].lower()}{name[1:]}, {'; '.join(clauses)}.",
        chosen,
        details.summary,
    ]
    return Option(name, details, details.cards or cards, list(filter(None, opening)))


def write_ranking(ranking: pd.DataFrame, alternatives: pd.DataFrame, folder: Path) -> None:
    """Write report.html into `folder`, and as scores.csv the `ranking` of some `alternatives`."""
    write_csv(folder / "scores.csv", ranking)
    write_page(ranking_study(ranking, alternatives), folder)


def ranking_study(ranking: pd.DataFrame, alternatives: pd.DataFrame) -> Study:
    """The `ranking` by concordance of some `alternatives`, which have a column for each criterion."""
    systems = ranking["systems"].iloc[0]
    most = ranking["selected"].max()
    leaders = ranking["alternative"][ranking["selected"] == most].astype(str).tolist()
    opening = [
        f"{listing(leaders, 5)} {'does' if len(leaders) == 1 else 'do'} best: selected by {most} of the "
        f"{systems} sets of weights."
        if most
        else "No set of weights selects any alternative: none stands out from the rest.",
        f"{(ranking['selected'] == 0).sum():,} of the {len(ranking):,} alternatives are selected by none.",
    ]
    criteria = alternatives.loc[ranking["alternative"]].reset_index(drop=True)
    own = ranking[["alternative", "rank", "selected", "net_concordance", "net_discordance"]]
    details = Details(
        tables={"ranking": pd.concat([own, criteria], axis=1)},
        headings={"selected": "Sets of weights that select it"},
        captions={
            "ranking": "A set of weights selects an alternative that wins more comparisons than it loses "
            "(net concordance above 0), and falls short of the others by less than they do of it (net "
            "discordance below 0). The two figures are means over the sets."
        },
    )
    plot = Plot(
        title="How many sets of weights select each",
        x_axis=Axis(categories=ranking["alternative"].astype(str).tolist()),
        y_axis=Axis("Sets of weights", f"of {systems}"),
        bars=[Bars("Selected by", finite(ranking["selected"]), BLUE)],
        has_legend=False,
    )
    return Study(
        title="The alternatives in order",
        question="Which alternatives hold up, whoever's weights are used?",
        opening=opening,
        options=[Option("Ranking", details)],
        notes=Provenance(assumed=["Each alternative is judged only against those in the data."]),
        plots=[plot],
    )
