"""What every command shares: error handling, exit statuses and common options."""

from __future__ import annotations

import contextlib
import logging
import re
import sys
import textwrap
import warnings
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import click

import evoplan

from ..core.errors import EvoplanError, EvoplanWarning
from . import parsing
from .completing import CompletedText
from .examples import EXAMPLES
from .output import only_the_result, printable
from .parsing import parsed_by

INTERRUPTED = 130
_BUG = 1
_COLUMN_MM = 90.0

Decorator = Callable[[Callable[..., None]], Callable[..., None]]


def tell(message: object) -> None:
    """Say something on standard error, leaving standard output to the result."""
    print(printable(message), file=sys.stderr)


class Command(click.Command):
    """A command that loads the user's plugins, and turns any failure into a message and a status.

    The status is 2 for bad input, 3 if no plan is feasible, 130 if interrupted, and 1 for a bug.
    """

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        debug = click.Option(["--debug"], is_flag=True, help="Show a traceback on failure.")
        self.params.append(debug)
        for parameter in self.params:
            if parameter.type is click.STRING:
                parameter.type = CompletedText()

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """End the help with an example, which is not wrapped, so that it can be copied."""
        group = ctx.parent.command.name if ctx.parent and ctx.parent.parent else ""
        example = EXAMPLES[f"{group} {self.name}".strip()]
        with formatter.section("Example"):
            formatter.write(textwrap.indent(textwrap.dedent(example).strip(), "  ") + "\n")

    def invoke(self, ctx: click.Context) -> object:
        """Run the command. --debug and --plugin count whether they come before its name or after."""
        before_the_name = ctx.find_root().params
        debug = ctx.params.pop("debug") or before_the_name.get("debug")
        plugin_files = [*before_the_name.get("plugins", ()), *ctx.params.pop("plugins", ())]
        if ctx.params.pop("journal", False) and ctx.params["column_width"] is None:
            ctx.params["column_width"] = _COLUMN_MM
        _escape_missing_letters()
        is_for_a_program = ctx.params.get("as_json") or ctx.params.get("as_csv")
        output = only_the_result() if is_for_a_program else contextlib.nullcontext()
        try:
            with output, _telling_notices():
                _load_plugins(plugin_files)
                return super().invoke(ctx)
        except KeyboardInterrupt:
            tell("Interrupted.")
            ctx.exit(INTERRUPTED)
        except (click.ClickException, click.exceptions.Exit, BrokenPipeError):
            raise  # click deals with these itself
        except Exception as error:
            if debug:
                raise
            ctx.exit(_explain(error))


def command(name: str | None = None) -> Callable[[Callable[..., None]], Command]:
    """Make a function into a `Command`, named after it unless a `name` is given."""
    return click.command(name, cls=Command)


def _escape_missing_letters() -> None:
    """A legacy console may lack a user's letters, and printing them must not fail."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())


@contextlib.contextmanager
def _telling_notices() -> Iterator[None]:
    """Show the library's log and warnings as plain lines on standard error."""
    logger = logging.getLogger("evoplan")
    notices = _Notices()
    logger.setLevel(logging.INFO)
    logger.addHandler(notices)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", EvoplanWarning)
            warnings.showwarning = lambda message, *_, **__: tell(f"Warning: {message}")
            yield
    finally:
        logger.removeHandler(notices)


def _load_plugins(files: Iterable[str]) -> None:
    for file in files:
        evoplan.load_plugin(file)


def _explain(error: Exception) -> int:
    """Tell the user what went wrong, and return the exit status."""
    if isinstance(error, EvoplanError):
        for problem in error.problems:
            tell(f"Error: {problem}")
        return error.exit_status
    if isinstance(error, MemoryError):
        tell("Error: out of memory. Use smaller tables, or a machine with more memory.")
        return EvoplanError.exit_status
    if isinstance(error, OSError):
        tell(f"Error: {error}. Check the path and its permissions.")
        return EvoplanError.exit_status
    tell(f"Error: unexpected {error!r}. This is a bug; --debug shows where.")
    return _BUG


def combined(*options: Decorator) -> Decorator:
    """Several options as one decorator. The help lists them in this order."""

    def apply(function: Callable[..., None]) -> Callable[..., None]:
        for option in reversed(options):
            function = option(function)
        return function

    return apply


json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON value and nothing else."
)
set_option = click.option(
    "--set",
    "overrides",
    multiple=True,
    metavar="KEY=VALUE",
    callback=parsed_by(parsing.overrides),
    help="Change the scenario for this run, as in parameters.budget=5. Repeatable.",
)
weights_option = click.option(
    "--weights",
    metavar="NAME=W,...",
    multiple=True,
    callback=parsed_by(parsing.one_set_of_weights),
    help="Weights of the objectives, each scaled to run from 0 to 1.",
)
reading_options = combined(
    click.option("--sheet", metavar="NAME", help="The sheet to read, in a workbook."),
    click.option("--encoding", metavar="NAME", help="The text encoding, such as cp1250."),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark."),
)
columns_option = click.option(
    "--columns",
    metavar="line=A,boardings=B",
    callback=parsing.parsed_by(parsing.column_names),
    help="The counts' own names for stop, line and boardings.",
)
output_options = combined(
    click.option("--csv", "as_csv", is_flag=True, help="Print every column as CSV."), json_option
)
plugin_option = click.option(
    "--plugin",
    "plugins",
    metavar="PATH",
    multiple=True,
    help="Load models and operators from a Python file, or from a package's folder.",
)
engine_option = click.option(
    "--engine", metavar="NAME", help="The algorithm (default: ga). `evoplan engines` lists them."
)
operator_option = click.option(
    "--operator",
    "operators",
    metavar="ROLE=NAME",
    multiple=True,
    callback=parsed_by(lambda texts: parsing.pairs(texts, "mutate=swap")),
    help="Use another operator, as in mutate=swap. Repeatable.",
)
search_options = combined(
    click.option(
        "--raw-weights", is_flag=True, default=None, help="Apply the weights to unscaled values."
    ),
    set_option,
    operator_option,
    click.option("--time-limit", type=float, metavar="SECONDS", help="Stop a run after this long."),
    click.option("--generations", type=int, help="Stop a run after this many generations."),
    click.option("--evaluations", type=int, help="Stop a run after scoring this many plans."),
    click.option(
        "--on-error",
        type=click.Choice(["stop", "infeasible"]),
        help="If an evaluation fails: stop (default), or count the plan as infeasible and log it.",
    ),
    click.option(
        "--evaluation-timeout",
        type=float,
        metavar="SECONDS",
        help="An evaluation that takes longer has failed.",
    ),
    click.option("--workers", type=int, help="Local processes to use (default 1)."),
    click.option("--scheduler", metavar="ADDRESS", help="Use the workers of a Dask scheduler."),
)
journal_options = combined(
    click.option(
        "--journal",
        is_flag=True,
        help="Also save each figure as PDF and SVG for a column of 90 mm, and each table as LaTeX.",
    ),
    click.option("--column-width", type=float, metavar="MM", help="As --journal, at this width."),
)
folder_options = combined(
    click.option(
        "--out", metavar="DIR", help="The folder to save in (default: a new one under runs/)."
    ),
    click.option("--overwrite", is_flag=True, help="Replace what is in --out."),
    click.option(
        "--resume",
        is_flag=True,
        help="Continue from the checkpoint in --out (default: the latest).",
    ),
)


def default_folder(scenario: str, latest: bool, kind: str = "") -> Path:
    """The folder to save in when --out is not given, such as runs/my-city-3.

    Args:
        scenario: As the user gave it. The folder is named after it.
        latest: Whether to give the last folder in use, to resume, and not the next free one.
        kind: A word to add to the name, such as "sweep".

    Returns:
        A path under runs/ in the working folder.

    Raises:
        InputError: If the latest is asked for, and there is none.
    """
    path = Path(scenario).resolve()
    name = path.parent.name if path.name == "scenario.toml" else path.stem
    stem = f"{name}-{kind}" if kind else name
    last = 0
    for folder in Path("runs").glob("*"):
        if match := re.fullmatch(rf"{re.escape(stem)}-([0-9]+)", folder.name):
            last = max(last, int(match[1]))
    if latest and not last:
        raise evoplan.InputError(
            f"There is no runs/{stem}-1 or later to resume. Give its folder with --out."
        )
    return Path("runs", f"{stem}-{last if latest else last + 1}")
