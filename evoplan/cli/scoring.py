"""The commands that score a table."""

from __future__ import annotations

from typing import Any

import click

import evoplan

from .common import (
    combined,
    comma_list,
    command,
    named_numbers,
    output_options,
    reading_options,
    tell,
)

_measure_options = combined(
    click.argument("table"),
    click.option(
        "--id", metavar="COLUMN", help="The column that names the unit (default: the first)."
    ),
    click.option(
        "--inputs", metavar="A,B", required=True, callback=comma_list, help="Input columns."
    ),
    click.option("--outputs", metavar="C,D", callback=comma_list, help="Output columns."),
    click.option("--bad", metavar="E", callback=comma_list, help="Undesirable output columns."),
    click.option(
        "--translation",
        metavar="E=W",
        callback=named_numbers,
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


def _orientation(default: str) -> Any:
    return click.option(
        "--orientation",
        type=click.Choice(["input", "output"]),
        default=default,
        show_default=True,
        help="Shrink inputs, or grow outputs.",
    )


def _tell_translation(constants: dict[str, float]) -> None:
    for name, constant in constants.items():
        tell(f"{name} is scored as {constant:.10g} - value. Scores can depend on that constant.")


@command()
@_measure_options
@_orientation("input")
@click.option("--reference", metavar="TABLE", help="Compare with these units instead.")
@click.option(
    "--super-efficiency", is_flag=True, help="Leave each unit out of its own reference set."
)
@click.option("--epsilon", type=float, default=0.0, help="The least weight, in the data's units.")
@reading_options
@output_options
def dea(as_csv: bool, as_json: bool, **options: Any) -> None:
    """Score the efficiency of each row of TABLE, with its peers, slacks and targets."""
    from . import display

    result = evoplan.dea(**options)
    table = result.table()
    if not as_json:
        digits = ".10g" if as_csv else ".3g"
        table["peers"] = [
            "; ".join(f"{p}: {s:{digits}}" for p, s in peers.items()) for peers in table["peers"]
        ]
    display.print_output(table, ["unit", "efficiency", "status", "peers"], as_csv, as_json)
    _tell_translation(result.translation)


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
    "--periods", metavar="P,Q", callback=comma_list, help="The periods in order (default: sorted)."
)
@_orientation("output")
@click.option("--capped", is_flag=True, help="Cap cross-period scores at 1, as the BRT paper does.")
@reading_options
@output_options
def malmquist(periods: list[str], as_csv: bool, as_json: bool, **options: Any) -> None:
    """Measure productivity change between the periods of a panel."""
    from . import display

    result = evoplan.malmquist(periods=periods or None, **options)
    table = result.indices.assign(
        **{f"translation_{name}": w for name, w in result.translation.items()}
    )
    display.print_output(table, [*table.columns[:8], "status"], as_csv, as_json)
    _tell_translation(result.translation)
    for unit, start, end, missing in result.skipped.itertuples(index=False):
        tell(f"Skipped {unit} from {start} to {end}: it has no row for {missing}.")


@command()
@click.argument("table")
@click.option("--weights", metavar="TABLE", required=True, help="One row a weighting system.")
@click.option(
    "--maximize", metavar="A,B", callback=comma_list, help="Criteria where more is better."
)
@click.option("--weights-sheet", metavar="NAME", help="The sheet of the weights, in a workbook.")
@reading_options
@output_options
def rank(as_csv: bool, as_json: bool, **options: Any) -> None:
    """Rank alternatives by concordance analysis. The first column names each row."""
    from . import display

    table = evoplan.rank(**options)
    display.print_output(table, ["rank", "alternative", "selected", "systems"], as_csv, as_json)
