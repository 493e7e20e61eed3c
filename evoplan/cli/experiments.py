"""The commands for researchers."""

from __future__ import annotations

import math
import shlex
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

import evoplan

from . import parsing
from .common import (
    INTERRUPTED,
    combined,
    command,
    default_folder,
    engine_option,
    folder_options,
    journal_options,
    json_option,
    output_options,
    plugin_option,
    search_options,
    tell,
)
from .parsing import parsed_by

if TYPE_CHECKING:
    import pandas as pd

_Outcome = TypeVar("_Outcome")

_experiment_options = combined(
    click.option(
        "--seeds",
        default="5",
        show_default=True,
        metavar="N",
        callback=parsed_by(parsing.seeds),
        help="A count, a range such as 1-10, or a list.",
    ),
    click.option(
        "--vary",
        metavar="KEY=A,B",
        multiple=True,
        callback=parsed_by(parsing.varied_values),
        help="A key and its values; a bare key is one of [search]. Repeatable.",
    ),
    search_options,
    folder_options,
    journal_options,
    plugin_option,
)


def _conduct(experiment: Callable[..., _Outcome], folder: str | Path, **options: Any) -> _Outcome:
    """Run an experiment with a progress bar, and save it in `folder`."""
    from . import display

    try:
        with display.progress_bar() as progress:
            return experiment(out=folder, progress=progress, **options)
    except KeyboardInterrupt:
        _tell_how_to_resume(folder)
        raise


def _tell_how_to_resume(folder: str | Path) -> None:
    tell(
        "The finished runs are saved. To do the rest, give the same command with: "
        f"--out {shlex.quote(str(folder))} --resume (and without --overwrite)"
    )


@command()
@click.argument("scenario", metavar="SCENARIO...", nargs=-1, required=True)
@click.option(
    "--engines",
    "--engine",
    metavar="A,B",
    multiple=True,
    callback=parsed_by(lambda texts: parsing.comma_list(",".join(texts))),
    help="The engines to compare (default: ga). `evoplan engines` lists them.",
)
@_experiment_options
@click.option(
    "--presets",
    "--preset",
    metavar="A,B",
    callback=parsed_by(parsing.comma_list),
    help="The presets to compare.",
)
@click.option(
    "--weights",
    metavar="NAME=W,...",
    multiple=True,
    callback=parsed_by(parsing.sets_of_weights),
    help="One set of weights. Repeatable.",
)
@output_options
def sweep(
    scenario: tuple[str, ...], out: str | None, as_csv: bool, as_json: bool, **options: Any
) -> None:
    """Run scenarios × engines × presets × values × weights × seeds, and compare them."""
    from . import display

    if len(options["engines"]) == 1:  # then it is a setting, and not a column of the table
        options["engine"] = options.pop("engines")[0]
    folder = out or default_folder(scenario[0], options["resume"], "sweep")
    result = _conduct(evoplan.sweep, folder, scenario=scenario, **options)
    shown = list(result.table.columns)
    if len(scenario) > 1:  # the objectives, which come last, are each of one scenario alone
        shown = shown[: shown.index("evaluations") + 1]
    display.print_output(result.table, shown, as_csv, as_json)
    if not (as_csv or as_json):
        display.say(
            "best, mean and spread are of the score, where more is better. Objectives are those of "
            "the best run.",
            "dim",
        )
        if len(result.tests):
            _print_medians(result.medians)
        display.say(f"\nSaved in {result.folder}")
    if result.interrupted:
        _tell_how_to_resume(folder)
        sys.exit(INTERRUPTED)


def _print_medians(medians: pd.DataFrame) -> None:
    from . import display

    for (problem, measure), rows in medians.groupby(["problem", "measure"], sort=False):
        display.print_heading(f"{problem}: {measure}".removeprefix(": "))
        notes = ["note"] if any(rows["note"]) else []
        display.print_table(rows[["variant", "median", "low", "high", "verdict", *notes]])
        is_hopeless = rows["note"].str.contains("no feasible plan").all()
        if measure == "hypervolume" and not (rows["median"].any() or is_hopeless):
            display.say(
                "Most runs end too far from the best front to have any hypervolume, so it tells "
                "nothing here. Go by igd_plus, or allow more evaluations."
            )
    display.say(
        f"\nEach interval has at least {math.floor(100 * medians['confidence'].min())}% confidence. "
        '"worse" is by a rank test against the best, corrected for the number of tests; '
        '"unclear" may need more seeds.',
        "dim",
    )


@command()
@click.argument("scenario")
@engine_option
@_experiment_options
@click.option("--preset", metavar="NAME", help="The preset to tune.")
@json_option
def tune(scenario: str, out: str | None, as_json: bool, **options: Any) -> None:
    """Choose search settings by Taguchi's method, and confirm them on new seeds."""
    from ..formats.writing import to_records
    from . import display

    folder = out or default_folder(scenario, options["resume"], "tune")
    result = _conduct(evoplan.tune, folder, scenario=scenario, **options)
    tables = {
        "trials": result.trials,
        "effects": result.effects,
        "confirmation": result.confirmation,
    }
    if as_json:
        records = {name: to_records(table) for name, table in tables.items()}
        display.print_json({"best": result.best, "predicted": result.predicted, **records})
        return
    for name, table in tables.items():
        display.print_heading(name.title())
        display.print_table(table)
    display.say(
        f"\nPredicted signal-to-noise ratio: {result.predicted:.4f} dB. "
        f"Saved in {result.folder}. Use:"
    )
    settings = [shlex.quote(f"{key}={value}") for key, value in result.best.items()]
    display.say(" ".join(f"--set {setting}" for setting in settings))


@command("new-plugin")
@click.argument("name")
@click.argument("folder", metavar="DIR")
@click.option("--from", "copy_of", metavar="MODEL", help="Copy this bundled model, to change it.")
def new_plugin(name: str, folder: str, copy_of: str | None) -> None:
    """Write an installable package with a model, an example and tests."""
    from . import display

    package = evoplan.new_plugin(name, folder, copy_of=copy_of)
    quoted = shlex.quote(str(package.resolve()))
    display.say(f"Wrote {folder}. Next:")
    display.say(f"  pip install -e {quoted}")
    display.say(f"  evoplan run {name}")
    display.say(f"  pytest {quoted}")
