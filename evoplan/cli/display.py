"""Printing results for people. Users' text is never read as markup."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence

import click
import pandas as pd
from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from ..core.details import Details
from ..engines.job import ProgressCallback
from ..formats.files import to_json
from ..formats.writing import to_csv, to_records
from ..report.text import numbers, words
from ..runs.result import Result, Solution
from .output import print_for_program, printable

_SUMMARY_ROWS = 15
_CLOSE_DIGITS = 5  # for tables of scores, whose rows may differ by little
_PLAN_DIGITS = 3
_PIPED_WIDTH = 200  # wide, so that a table in a file or a pipe keeps each row on one line


def _console() -> Console:
    return Console(highlight=False, width=None if sys.stdout.isatty() else _PIPED_WIDTH)


def say(text: object = "", style: str = "") -> None:
    """Print a line on standard output, in a style such as "bold" or "dim"."""
    _console().print(Text(printable(text), style), soft_wrap=True)


def print_heading(text: str) -> None:
    """Print a blank line, and then a bold one."""
    say(f"\n{text}", "bold")


def print_json(value: object) -> None:
    """Print one JSON value, on one line."""
    print_for_program(f"{to_json(value)}\n")


def print_rows(
    header: Sequence[str], rows: Iterable[Sequence[object]], right: Sequence[bool] = ()
) -> None:
    """Print a table, with its numbers rounded for reading.

    Args:
        header: The columns' names. If all are blank, no header is shown.
        rows: The cells.
        right: For each column, whether to align it to the right. By default none is.
    """
    table = Table(box=box.SIMPLE_HEAD, show_header=any(header), show_edge=False, pad_edge=False)
    for name, is_right in zip(header, right or [False] * len(header), strict=True):
        heading = Text(printable(name))
        table.add_column(heading, justify="right" if is_right else "left", overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(numbers.number(cell, _CLOSE_DIGITS))) for cell in row))
    _console().print(table)


def print_facts(facts: Mapping[str, object]) -> None:
    """Print names with their values beside them."""
    print_rows(["", ""], [(name, numbers.number(value)) for name, value in facts.items()])


def print_table(table: pd.DataFrame, most: int | None = None, digits: int = _CLOSE_DIGITS) -> None:
    """Print a DataFrame without its index; or its first `most` rows, and how many more it has.

    A middling number of each column gets so many significant `digits`.
    """
    header = [str(name) for name in table.columns]
    columns = table.iloc[:most].to_numpy(object, na_value=None).T.tolist()
    cells = [numbers.column(own, digits, name) for name, own in zip(header, columns, strict=True)]
    rows = list(zip(*cells, strict=True))
    is_numeric = [pd.api.types.is_numeric_dtype(dtype) for dtype in table.dtypes]
    print_rows(header, rows, right=is_numeric)
    if len(table) > len(rows):
        say(f"... and {len(table) - len(rows):,} more rows", "dim")


def print_output(table: pd.DataFrame, summary: Sequence[str], as_csv: bool, as_json: bool) -> None:
    """Print a command's table: all of it for programs, or some columns for people.

    Args:
        table: The whole result.
        summary: The columns for people.
        as_csv: Whether --csv was given.
        as_json: Whether --json was given.

    Raises:
        click.UsageError: If both were.
    """
    if as_csv and as_json:
        raise click.UsageError("Choose one of --csv and --json.")
    if as_json:
        print_json(to_records(table))
    elif as_csv:
        print_for_program(to_csv(table))
    else:
        print_table(table[list(summary)])


def print_solution(solution: Solution, values: Mapping[str, object]) -> None:
    """Print a plan's cards, its own table and its notes. `values` are its objectives and facts, by title."""
    details = solution.details or Details()
    cards = {
        card.title: "; ".join(filter(None, [f"{card.value} {card.unit}".strip(), card.comparison]))
        for card in details.cards
    }
    print_facts({**cards, **values})
    say()
    if details.tables:
        plan_table, *_ = details.tables.values()
        print_table(plan_table, _SUMMARY_ROWS, _PLAN_DIGITS)
    else:
        say(to_json(solution.plan))
    for note in details.notes:
        say(f"\n{note}")


def print_result(result: Result) -> None:
    """Print a run: how it went, its best plan, the user's own, and the front."""
    say(f"{result.title} ({result.model})", "bold")
    if result.best.feasible:
        say(" ".join(words.opening(result)))
    for caveat in result.best.details.caveats if result.best.details else ():
        say(caveat, "yellow")
    say(words.effort(result) + "\n", "dim")
    print_solution(result.best, words.facts(result, result.best))
    if len(result.front) > 1:
        print_heading(f"Pareto front: {len(result.front):,} plans")
        table = result.front_table.reset_index()
        if words.sole_objective(result):  # then the last column, the score, only repeats that one
            table = table.iloc[:, :-1]
        print_table(table, _SUMMARY_ROWS, words.OBJECTIVE_DIGITS)
    if result.folder:
        say(f"\nSaved in {result.folder}. Open {result.folder / 'report.html'} in a browser.")


@contextlib.contextmanager
def progress_bar() -> Iterator[ProgressCallback | None]:
    """Show a bar on standard error, and give the function that moves it. Off a terminal, None."""
    if not sys.stderr.isatty():
        yield None
        return
    columns = (BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}"))
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("preparing", total=None)  # without a total, the bar just pulses

        def update(share: float, score: float | None) -> None:
            best = (
                "searching"
                if score is None
                else f"best score {numbers.number(score, _CLOSE_DIGITS)}"
            )
            bar.update(task, total=1.0 if share else None, completed=share, description=best)

        yield update
