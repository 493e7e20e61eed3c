"""The command line: parse, call the library, print. Heavy imports wait until a command runs."""

from __future__ import annotations

import atexit
import gc

import click

from . import (
    accessibility,
    assignment,
    blocking,
    catalogue,
    editing,
    experiments,
    exporting,
    fronts,
    importing,
    lines,
    reproducing,
    riding,
    running,
    scoring,
    stressing,
)
from .common import plugin_option

_OBJECTS_BEFORE_FIRST_PASS = 600_000  # more than the imports make
_OBJECTS_BETWEEN_PASSES = 100_000


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="evoplan")
@click.option("--debug", is_flag=True, help="Show a traceback when something fails.")
@plugin_option
def main(debug: bool, plugins: tuple[str, ...]) -> None:
    """Plan bus networks by evolutionary search.

    Start with `evoplan example`, then `evoplan run NAME`.
    """
    _collect_garbage_late()


def _collect_garbage_late() -> None:
    """Looking for garbage among the libraries' own objects would cost a quarter of a short run."""

    def after_first_pass(phase: str, _: object) -> None:
        if phase == "stop":
            gc.set_threshold(_OBJECTS_BETWEEN_PASSES)
            gc.callbacks.remove(after_first_pass)

    gc.set_threshold(_OBJECTS_BEFORE_FIRST_PASS)
    gc.callbacks.append(after_first_pass)
    atexit.register(gc.freeze)


main.add_command(catalogue.example)
main.add_command(catalogue.models)
main.add_command(running.engines)
main.add_command(importing.import_group)
main.add_command(running.check)
main.add_command(running.run)
main.add_command(running.evaluate)
main.add_command(editing.edit)
main.add_command(stressing.stress)
main.add_command(accessibility.access)
main.add_command(fronts.front)
main.add_command(fronts.report)
main.add_command(exporting.export_group)
main.add_command(riding.riders)
main.add_command(blocking.blocks)
main.add_command(lines.lines)
main.add_command(scoring.dea)
main.add_command(scoring.malmquist)
main.add_command(scoring.rank)
main.add_command(assignment.assign)
main.add_command(experiments.sweep)
main.add_command(experiments.tune)
main.add_command(reproducing.reproduce)
main.add_command(experiments.new_plugin)
main.add_command(catalogue.completion)
