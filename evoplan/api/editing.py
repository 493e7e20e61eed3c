"""Editing a plan on a map."""

from __future__ import annotations

import contextlib
import secrets
import webbrowser
from collections.abc import Callable
from pathlib import Path

from ..core.errors import InputError
from ..editor.gate import LOOPBACK
from ..editor.opening import appraiser_of, opened_editor, own_folder
from ..editor.server import listening_socket, server_for
from ..extensions.examples import example_folders
from ..formats.outputs import RUN
from ..model import Scenario
from ..runs.folder import load_run
from ..runs.result import Result
from .scenarios import Overrides, model_of, open_scenario


def edit(
    source: str | Path,
    *,
    out: str | Path | None = None,
    scenario: str | Path | None = None,
    overrides: Overrides | None = None,
    port: int = 0,
    browser: bool = True,
    on_ready: Callable[[str, Path], None] | None = None,
) -> None:
    """Serve the editor on this machine, until it is interrupted.

    Args:
        source: A scenario of network-redesign, or a run of one. It is never written to.
        out: The folder for the edits. The default is beside the source, with "-edits" after its name.
        scenario: A run's scenario, if it is not near the run.
        overrides: Changes to the scenario by dotted key.
        port: With 0, any that is free.
        browser: Open the page.
        on_ready: Is called with the page's address and the folder.

    Raises:
        InputError: If the source cannot be edited, or the folder or the port cannot be used.
    """
    path = Path(source).expanduser()
    path = path.parent if path.name == "result.json" else path
    run = load_run(path) if RUN.is_in(path) else None
    opened = (
        _scenario_of(run, scenario, overrides or {}) if run else open_scenario(source, overrides)
    )
    folder = Path(out) if out else _usual_folder(path)
    with listening_socket(port) as listening:
        model = model_of(opened)
        appraiser_of(model, opened)  # a refusal must leave no folder behind
        with own_folder(folder) as record, opened_editor(model, opened, run, folder, record) as app:
            token = secrets.token_urlsafe(24)
            address = f"http://{LOOPBACK}:{listening.getsockname()[1]}/?token={token}"
            if on_ready:
                on_ready(address, folder)
            if browser:
                webbrowser.open(address)
            with contextlib.suppress(KeyboardInterrupt):
                server_for(app, listening, token).run([listening])


def _usual_folder(source: Path) -> Path:
    """An example has no folder of the user's, so its edits go into the current one."""
    if not source.exists():
        return Path(f"{source.name}-edits")
    source = source.resolve()
    source = source.parent if source.name == "scenario.toml" else source
    return source.with_name(f"{source.stem if source.is_file() else source.name}-edits")


def _scenario_of(run: Result, given: str | Path | None, overrides: Overrides) -> Scenario:
    """The one with the run's tables, at the run's parameters. A run does not record where that is."""
    assert run.folder is not None
    name = run.settings["scenario"]
    settings = run.settings["parameters"].items()
    changes = {f"parameters.{key}": value for key, value in settings if value is not None}
    near = [Path.cwd(), *run.folder.resolve().parents[:2]]
    files = [
        file
        for folder in near
        for pattern in (name, f"*/{name}")
        for file in sorted(folder.glob(pattern))
    ]
    files += [folder / name for key, folder in example_folders().items() if key == run.model]
    for file in [given] if given else dict.fromkeys(files):
        with contextlib.nullcontext() if given else contextlib.suppress(InputError):
            opened = open_scenario(file, changes | dict(overrides))
            if opened.model == run.model and opened.input_hashes() == run.inputs:
                return opened
    raise InputError(
        f"{run.folder}: the editor needs this run's scenario, and "
        f"{f'{given} has other tables' if given else 'none nearby has its tables'}. Give it with --scenario."
    )
