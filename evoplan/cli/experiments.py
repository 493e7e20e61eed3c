"""The commands for researchers."""

from __future__ import annotations

import contextlib
import shlex
import sys
from typing import Any

import click

import evoplan

from .common import (
    INTERRUPTED,
    combined,
    comma_list,
    command,
    default_folder,
    folder_options,
    json_option,
    named_numbers,
    output_options,
    pairs,
    plugin_option,
    search_options,
)


def _seeds(ctx: object, param: object, text: str) -> Any:
    first, dash, last = text.partition("-")
    try:
        if dash:
            return range(int(first), int(last) + 1)
        return [int(seed) for seed in text.split(",") if seed] if "," in text else int(text)
    except ValueError:
        raise click.BadParameter(
            f"{text!r} should be a count, a range such as 1-10, or a list such as 4,7."
        ) from None


def _values(ctx: object, param: object, texts: tuple[str, ...]) -> dict[str, list[Any]]:
    from ..formats.scenario import parse_value

    varied = {}
    for key, text in pairs(texts, "mutation_rate=0.1,0.5").items():
        values = parse_value(f"[{text}]")
        varied[key] = (
            values
            if isinstance(values, list)
            else [parse_value(part.strip()) for part in text.split(",")]
        )
    return varied


_experiment_options = combined(
    click.argument("scenario"),
    click.option(
        "--seeds",
        default="5",
        show_default=True,
        metavar="N",
        callback=_seeds,
        help="A count, a range such as 1-10, or a list.",
    ),
    click.option(
        "--vary",
        metavar="KEY=A,B",
        multiple=True,
        callback=_values,
        help="A key and its values; a bare key is one of [search]. Repeatable.",
    ),
    search_options,
    folder_options,
    plugin_option,
)


def _conduct(
    function: Any, kind: str, scenario: str, out: str | None, options: dict[str, Any]
) -> Any:
    from . import display

    folder = out or default_folder(scenario, options["resume"], kind)
    with display.progress_bar() as progress, contextlib.redirect_stdout(sys.stderr):
        return function(scenario, out=folder, progress=progress, **options)


@command()
@_experiment_options
@click.option(
    "--presets", "--preset", metavar="A,B", callback=comma_list, help="The presets to compare."
)
@click.option(
    "--weights", metavar="NAME=W,...", multiple=True, help="One set of weights. Repeatable."
)
@output_options
def sweep(
    scenario: str,
    out: str | None,
    weights: tuple[str, ...],
    as_csv: bool,
    as_json: bool,
    **options: Any,
) -> None:
    """Run seeds × presets × values × weights, and summarise them in one table."""
    from . import display

    options["weights"] = [named_numbers(None, None, text) for text in weights]
    result = _conduct(evoplan.sweep, "sweep", scenario, out, options)
    display.print_output(result.table, result.table.columns, as_csv, as_json)
    if not (as_csv or as_json):
        display.say(f"\nSaved in {result.folder}")
    if result.interrupted:
        sys.exit(INTERRUPTED)


@command()
@_experiment_options
@click.option("--preset", metavar="NAME", help="The preset to tune.")
@json_option
def tune(scenario: str, out: str | None, as_json: bool, **options: Any) -> None:
    """Choose search settings by Taguchi's method, and confirm them on new seeds."""
    from ..formats.writing import to_records
    from . import display

    result = _conduct(evoplan.tune, "tune", scenario, out, options)
    tables = {name: getattr(result, name) for name in ("trials", "effects", "confirmation")}
    if as_json:
        display.print_json(
            {"best": result.best, "predicted": result.predicted}
            | {n: to_records(t) for n, t in tables.items()}
        )
        return
    for name, table in tables.items():
        display.say(f"\n{name.title()}", "bold")
        display.print_table(table)
    display.say(
        f"\nPredicted signal-to-noise ratio: {result.predicted:.4f} dB. Saved in {result.folder}. Use:"
    )
    display.say(
        " ".join(f"--set {shlex.quote(f'{key}={value}')}" for key, value in result.best.items())
    )


@command("new-plugin")
@click.argument("name")
@click.argument("folder", metavar="DIR")
def new_plugin(name: str, folder: str) -> None:
    """Write an installable package with a small model, an example and tests."""
    from . import display

    target = shlex.quote(str(evoplan.new_plugin(name, folder).resolve()))
    display.say(
        f"Wrote {folder}. Next:\n  pip install -e {target}\n  evoplan run {name}\n  pytest {target}"
    )
