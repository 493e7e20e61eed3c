"""The commands that score a table."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import click

import evoplan

from . import parsing
from .common import combined, command, output_options, reading_options, tell
from .parsing import parsed_by

_MALMQUIST_SUMMARY_COLUMNS = 8  # the unit, its two periods, and the index with its parts

_measure_options = combined(
    click.argument("table"),
    click.option(
        "--id",
        metavar="COLUMN",
        help="The column that names the unit, or several as A,B (default: the first).",
    ),
    click.option(
        "--inputs",
        metavar="A,B",
        required=True,
        callback=parsed_by(parsing.comma_list),
        help="Input columns.",
    ),
    click.option(
        "--outputs", metavar="C,D", callback=parsed_by(parsing.comma_list), help="Output columns."
    ),
    click.option(
        "--bad",
        metavar="E",
        callback=parsed_by(parsing.comma_list),
        help="Undesirable output columns.",
    ),
    click.option(
        "--translation",
        metavar="E=W",
        callback=parsed_by(parsing.named_numbers),
        help="A bad output becomes W - value (default: 1.1 times its largest value).",
    ),
    click.option(
        "--returns",
        type=click.Choice(["crs", "vrs"]),
        default="crs",
        show_default=True,
        help="Constant or variable returns to scale.",
    ),
)


_disposal_option = click.option(
    "--disposal",
    type=click.Choice(["strong", "weak"]),
    default="strong",
    show_default=True,
    help="In a directional measure: a mix may make less of a bad output, or must make just as much.",
)
_variant_options = combined(
    click.option(
        "--measure",
        type=click.Choice(["radial", "directional", "slacks"]),
        default="radial",
        show_default=True,
        help="One factor for a side; more good and less bad output; or every slack (SBM).",
    ),
    click.option(
        "--orientation",
        type=click.Choice(["input", "output", "both"]),
        help="Which side moves (default: input if radial, output if directional, both for slacks).",
    ),
    click.option(
        "--direction",
        metavar="A=1,B=2",
        callback=parsed_by(parsing.named_numbers),
        help="One direction for all units (default: each one's own values).",
    ),
    _disposal_option,
    click.option(
        "--fixed",
        metavar="A,B",
        callback=parsed_by(parsing.comma_list),
        help="Inputs or outputs that a unit cannot change.",
    ),
    click.option(
        "--weight-limit",
        "weight_limits",
        metavar="A/B=LOW:HIGH",
        multiple=True,
        callback=parsed_by(parsing.weight_limits),
        help="Limits on the weight of A over that of B. Repeatable.",
    ),
    click.option(
        "--scale", is_flag=True, help="Add scale efficiency, and the returns at each unit."
    ),
    click.option(
        "--bootstrap",
        default=0,
        metavar="N",
        help="Add corrected scores and intervals, from N samples.",
    ),
    click.option("--confidence", default=0.95, show_default=True, help="Of those intervals."),
    click.option("--seed", default=1, show_default=True, help="Of those samples."),
)
_report_options = combined(
    click.option("--out", metavar="DIR", help="A folder for a report and the scores."),
    click.option("--overwrite", is_flag=True, help="Replace what is in --out."),
)


def _tell_report(out: str | None) -> None:
    if out:
        tell(f"Saved in {out}. Open report.html there for the charts.")


def _tell_translation(constants: Mapping[str, float]) -> None:
    for name, constant in constants.items():
        tell(f"{name} is scored as {constant:.10g} - value. Scores can depend on that constant.")


@command()
@_measure_options
@_variant_options
@click.option("--reference", metavar="TABLE", help="Compare with these units instead.")
@click.option(
    "--super-efficiency", is_flag=True, help="Leave each unit out of its own reference set."
)
@click.option("--epsilon", type=float, default=0.0, help="The least weight, in the data's units.")
@reading_options
@_report_options
@output_options
def dea(as_csv: bool, as_json: bool, **options: Any) -> None:
    """Score the efficiency of each row of TABLE, with its peers, slacks and targets."""
    from ..report.text.words import with_peers_as_text, with_plain_status
    from . import display

    result = evoplan.dea(**options)
    table = result.table()
    if not as_json:
        table = with_peers_as_text(table, ".10g" if as_csv else ".3g")
    if not (as_csv or as_json):
        table = with_plain_status(table)
    summary = [name for name in ("unit", *result.scores.columns, "peers") if name in table]
    display.print_output(table, summary, as_csv, as_json)
    _tell_translation(result.translation)
    _tell_report(options["out"])


@command()
@_measure_options
@click.option(
    "--period",
    metavar="COLUMN",
    default="period",
    show_default=True,
    help="The column that names the period.",
)
@click.option(
    "--periods",
    metavar="P,Q",
    callback=parsed_by(parsing.comma_list),
    help="The periods in order (default: sorted).",
)
@click.option("--wide", is_flag=True, help="A row a unit, with columns such as buses_2023.")
@click.option(
    "--orientation",
    type=click.Choice(["input", "output"]),
    default="output",
    show_default=True,
    help="Shrink inputs, or grow outputs.",
)
@click.option(
    "--frontier",
    type=click.Choice(["period", "global"]),
    default="period",
    show_default=True,
    help="Each period's own, or one for all periods.",
)
@click.option("--luenberger", is_flag=True, help="Reward cuts in bad outputs, with no translation.")
@_disposal_option
@click.option("--capped", is_flag=True, help="Cap cross-period scores at 1, as the BRT paper does.")
@reading_options
@_report_options
@output_options
def malmquist(periods: list[str], as_csv: bool, as_json: bool, **options: Any) -> None:
    """Measure productivity change between the periods of a panel."""
    from ..report.text.words import with_plain_status
    from . import display

    result = evoplan.malmquist(periods=periods or None, **options)
    constants = {f"translation_{name}": value for name, value in result.translation.items()}
    table = result.indices.assign(**constants)
    if not (as_csv or as_json):
        table = with_plain_status(table)
    summary = [*table.columns[:_MALMQUIST_SUMMARY_COLUMNS], *{"status"} & set(table)]
    display.print_output(table, summary, as_csv, as_json)
    _tell_translation(result.translation)
    _tell_report(options["out"])
    for unit, start, end, missing in result.skipped.itertuples(index=False):
        tell(f"Skipped {unit} from {start} to {end}: it has no row for {missing}.")


@command()
@click.argument("table")
@click.option("--weights", metavar="TABLE", required=True, help="One row a weighting system.")
@click.option(
    "--maximize",
    metavar="A,B",
    callback=parsed_by(parsing.comma_list),
    help="Criteria where more is better.",
)
@click.option("--weights-sheet", metavar="NAME", help="The sheet of the weights, in a workbook.")
@reading_options
@_report_options
@output_options
def rank(as_csv: bool, as_json: bool, **options: Any) -> None:
    """Rank alternatives by concordance analysis. The first column names each row."""
    from . import display

    table = evoplan.rank(**options)
    display.print_output(table, ["rank", "alternative", "selected", "systems"], as_csv, as_json)
    _tell_report(options["out"])
