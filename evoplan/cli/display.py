"""Printing results for people. Users' text is never read as markup."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import click
import pandas as pd
from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from ..engines.job import ProgressCallback
from ..formats.files import to_json
from ..formats.writing import to_csv, to_records
from ..report import words
from ..runs.result import Result, Solution
from .common import printable

_SUMMARY_ROWS = 15


def _console() -> Console:
    return Console(highlight=False, width=None if sys.stdout.isatty() else 200)


def say(text: object = "", style: str = "") -> None:
    _console().print(Text(printable(text), style), soft_wrap=True)


def print_json(value: Any) -> None:
    click.echo(to_json(value))


def print_rows(
    header: Sequence[str], rows: Iterable[Sequence[Any]], right: Sequence[bool] = ()
) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_header=any(header), show_edge=False, pad_edge=False)
    for place, name in enumerate(header):
        table.add_column(
            Text(printable(name)),
            justify="right" if right and right[place] else "left",
            overflow="fold",
        )
    for row in rows:
        table.add_row(*(Text(printable(words.number(cell))) for cell in row))
    _console().print(table)


def print_table(table: pd.DataFrame, most: int | None = None) -> None:
    numeric = [pd.api.types.is_numeric_dtype(dtype) for dtype in table.dtypes]
    print_rows(
        [str(name) for name in table.columns],
        table.iloc[:most].astype(object).to_numpy().tolist(),
        numeric,
    )
    if most is not None and len(table) > most:
        say(f"... and {len(table) - most:,} more rows", "dim")


def print_solution(solution: Solution, values: dict[str, Any]) -> None:
    details = solution.details
    facts = {**values, "Score": solution.score, **(details.facts if details else {})}
    print_rows(["", ""], facts.items())
    say()
    if details and details.tables:
        print_table(next(iter(details.tables.values())), _SUMMARY_ROWS)
    else:
        say(to_json(solution.plan))
    for note in details.notes if details else ():
        say(f"\n{note}")


def print_result(result: Result) -> None:
    say(f"{result.title} ({result.model})", "bold")
    if result.best.feasible:
        say(words.quality(result))
    say(words.effort(result) + "\n", "dim")
    print_solution(
        result.best, {words.title(o.name): words.amount(o, result.best) for o in result.objectives}
    )
    if result.baseline:
        amounts = (f"{o.name} {words.amount(o, result.baseline)}" for o in result.objectives)
        say(f"\nYour plan: {', '.join(amounts)}; score {words.number(result.baseline.score)}.")
    if len(result.front) > 1:
        say(f"\nPareto front: {len(result.front):,} plans", "bold")
        print_table(result.front_table.reset_index(), _SUMMARY_ROWS)
    if result.folder:
        say(f"\nSaved in {result.folder}. Open {result.folder / 'report.html'} for the map.")


@contextlib.contextmanager
def progress_bar() -> Iterator[ProgressCallback | None]:
    if not sys.stderr.isatty():
        yield None
        return
    columns = (BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}"))
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task("preparing", total=None)

        def update(share: float, score: float | None) -> None:
            best = "searching" if score is None else f"best score {words.number(score)}"
            bar.update(task, total=1.0 if share else None, completed=share, description=best)

        yield update


def print_output(table: pd.DataFrame, summary: Sequence[str], as_csv: bool, as_json: bool) -> None:
    """All columns for programs, or the `summary` ones for people."""
    if as_csv and as_json:
        raise click.UsageError("Choose one of --csv and --json.")
    if as_json:
        print_json(to_records(table))
    elif as_csv:
        text = to_csv(table)
        click.echo(printable(text) if sys.stdout.isatty() else text, nl=False)
    else:
        print_table(table[list(summary)])
