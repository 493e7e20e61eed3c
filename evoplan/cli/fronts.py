"""The commands that take run folders."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import click

import evoplan

from . import parsing
from .common import command, journal_options, output_options, reading_options, tell, weights_option
from .parsing import parsed_by

if TYPE_CHECKING:
    from ..analysis.comparison import Comparison
    from ..api.choosing import Breakdown, Decision

_MOST_STEPS = 20
_MOST_PARTS = 10


@command()
@click.argument("runs", metavar="RUN...", nargs=-1, required=True)
@click.option(
    "--limit",
    "limits",
    metavar='"cost<=100"',
    multiple=True,
    help="Choose only among such plans. Repeatable.",
)
@weights_option
@click.option(
    "--breakdown",
    metavar="POINT",
    callback=parsed_by(parsing.breakdown_point),
    help="For nash: nadir (default), today, or NAME=VALUE,...",
)
@click.option("--systems", metavar="TABLE", help="For concordance: one row a weighting system.")
@click.option(
    "--pick",
    metavar="RULE",
    help="knee (default), weights, nash, concordance, best:NAME or a plan's number.",
)
@click.option("--export", metavar="PLAN.json", help="Save the picked plan, for `evaluate`.")
@click.option(
    "--reference-point",
    metavar="NAME=V,...",
    callback=parsed_by(parsing.named_numbers),
    help="The corner for hypervolume.",
)
@click.option("--reference-front", metavar="RUN", help="The run or table to measure IGD+ against.")
@click.option(
    "--minimize",
    metavar="A,B",
    callback=parsed_by(parsing.comma_list),
    help="With tables alone: objectives where less is better.",
)
@click.option(
    "--maximize",
    metavar="C,D",
    callback=parsed_by(parsing.comma_list),
    help="With tables alone: objectives where more is better.",
)
@click.option(
    "--column",
    "columns",
    metavar="OBJECTIVE=COLUMN",
    multiple=True,
    callback=parsed_by(lambda texts: parsing.pairs(texts, "cost=Cost")),
    help="A table's name for an objective. Repeatable.",
)
@click.option("--out", metavar="DIR", help="A folder for a page on which to choose.")
@click.option("--overwrite", is_flag=True, help="Replace what is in --out.")
@journal_options
@reading_options
@output_options
def front(
    runs: tuple[str, ...],
    *,
    limits: tuple[str, ...],
    weights: dict[str, float] | None,
    breakdown: Breakdown,
    systems: str | None,
    pick: str | None,
    export: str | None,
    out: str | None,
    overwrite: bool,
    column_width: float | None,
    as_csv: bool,
    as_json: bool,
    **options: Any,
) -> None:
    """Compare Pareto fronts and choose a plan. A RUN is a run folder or a table of points."""
    from ..api.choosing import choose
    from . import display

    comparison = evoplan.front(*runs, **options)
    decision = choose(
        comparison,
        runs,
        limits=limits,
        weights=weights,
        breakdown=breakdown,
        systems=systems,
        pick=pick,
        export=export,
        out=out,
        overwrite=overwrite,
        column_width=column_width,
    )
    if as_csv:
        display.print_output(decision.allowed.steps(), [], as_csv, as_json)
    elif as_json:
        display.print_json(decision.to_dict())
    else:
        _print_comparison(comparison)
        _print_decision(decision)
    if out:
        tell(f"Saved in {out}. Open report.html there to choose on the page.")


def _print_comparison(comparison: Comparison) -> None:
    from ..report.text import words
    from . import display

    objectives = "; ".join(map(words.axis_label, comparison.merged.objectives))
    display.say(f"{objectives}\n", "bold")
    display.print_table(comparison.indicators)
    corner = ", ".join(
        f"{name} {words.number(value, 5)}" for name, value in comparison.reference_point.items()
    )
    display.say(f"Hypervolume up to {corner}. IGD+ against {comparison.reference_front}.", "dim")
    if len(comparison.fronts) > 1:
        display.print_heading("Share of each column's front that the row matches or beats")
        display.print_table(comparison.coverage.reset_index(names=""))


def _print_decision(decision: Decision) -> None:
    from . import display

    if not decision.choices:
        display.say("\nThere is no plan to choose from.")
        return
    allowed = decision.allowed
    rows = [
        (rule, choice.run, choice.number, *choice.objectives.values())
        for rule, choice in decision.choices.items()
    ]
    display.print_heading("Ways to choose")
    display.print_rows(["rule", "run", "plan", *allowed.names], rows)
    if bargain := decision.bargain:
        display.print_heading("The best mixture, if plans could take turns or be drawn by lot")
        display.print_table(decision.mixture)
        reached = math.exp(bargain.best_log_product - bargain.log_bound)
        display.say(
            f"No plan or mixture of this front has a Nash product above {bargain.bound:.5g}. "
            f"The picked plan alone reaches {reached:.1%} of that."
        )
    display.print_heading("What each step buys")
    display.print_table(allowed.steps(), _MOST_STEPS)
    parts = allowed.robustness()
    if len(parts):
        display.print_heading("Most often in the front's plans")
        display.print_table(parts, _MOST_PARTS)


@command()
@click.argument("run")
@click.option("--out", metavar="DIR", help="Where to write (default: the run folder).")
@click.option(
    "--compare", metavar="SOLUTION.json", help="Your own plan, as printed by `evaluate --json`."
)
@journal_options
def report(run: str, out: str | None, compare: str | None, column_width: float | None) -> None:
    """Write a run's report.html, and its figures as PNG and SVG."""
    from . import display

    page = evoplan.write_report(run, out, compare=compare, column_width=column_width)
    display.say(f"Wrote {page}, with its figures beside it.")
