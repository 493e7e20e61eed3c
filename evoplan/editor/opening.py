"""Opening the editor on a model, in its folder."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from pathlib import Path

import filelock
from starlette.applications import Starlette

from ..appraisal import Appraiser, WeekAppraiser
from ..core.errors import InputError
from ..formats.osm import base_layers
from ..formats.plans import Plan, read_plan
from ..model import Model, Scenario
from ..runs.result import Result
from .exports import Exports
from .helper import projects_of
from .one_period import OnePeriod
from .page import editor_page
from .planning import Planning
from .record import PLAN, RECORD, Record, mark_of, plan_of, read_record
from .server import editor_app
from .week import WholeWeek
from .workbench import Workbench


@contextlib.contextmanager
def own_folder(folder: Path) -> Iterator[Record]:
    """Keep any other editor out of a `folder`. This yields its record."""
    read_record(folder)  # before anything is written there
    folder.mkdir(parents=True, exist_ok=True)
    lock = filelock.FileLock(folder / ".lock", timeout=0)
    try:
        lock.acquire()
    except filelock.Timeout:
        raise InputError(
            f"{folder}: another editor is working there. Use that one, or give another folder with --out."
        ) from None
    try:
        yield read_record(folder)
    finally:
        lock.release()


@contextlib.contextmanager
def opened_editor(
    model: Model, scenario: Scenario, run: Result | None, folder: Path, record: Record
) -> Iterator[Starlette]:
    """The editor of a `model` of a `scenario`, perhaps on a `run`'s plan, for the `record` in a `folder`."""
    appraiser = appraiser_of(model, scenario)
    planning: Planning = (
        WholeWeek(appraiser) if isinstance(appraiser, WeekAppraiser) else OnePeriod(appraiser)
    )
    try:
        record = _with_the_plans(planning, run, folder, record)
        bench = Workbench(planning, model.moves_for, folder, record)  # type: ignore[attr-defined]
    except InputError as error:
        raise InputError(
            f"{folder / RECORD}: its plans do not fit {scenario.path}: {error} Restore the scenario, or "
            "give a new folder with --out."
        ) from error
    with contextlib.closing(bench.turns):
        streets = planning.problem.city.streets
        base_map = run.base_map if run and run.base_map else base_layers(streets) if streets else []
        page = bench.turns.do(
            lambda: editor_page(scenario, planning, bench.views, model.backdrop(), base_map)
        )
        yield editor_app(bench, Exports(model, scenario, base_map, folder), page.result())


def appraiser_of(model: Model, scenario: Scenario) -> Appraiser | WeekAppraiser:
    """That of a `model`. Raises an InputError if its `scenario` is of one that cannot be edited."""
    appraiser = getattr(model, "appraiser", None)
    if isinstance(appraiser, Appraiser | WeekAppraiser):
        return appraiser
    raise InputError(
        f"{scenario.path}: the editor works on the lines of a feed, and {scenario.model} has none. Make a "
        "scenario with `evoplan import gtfs FEED FOLDER --model network-redesign`."
    )


def _with_the_plans(planning: Planning, run: Result | None, folder: Path, record: Record) -> Record:
    """A `record` that has the plan that is opened, and any that was written into plan.json by hand."""
    if record.alternatives and (folder / PLAN).exists():
        found = read_plan(folder / PLAN)
        if not any(found == plan for plan in _recent_plans(record)):
            record = record.with_another(f"Found in {PLAN}", planning.draft_of(found))
    plan = run.best.plan if run else {"lines": list(planning.network.numbers)}
    if mark_of(plan) in record.opened:
        return record
    draft = planning.draft_of(plan)
    if run:  # it stays as it is, to compare with
        record = record.with_another("The run's plan", draft)
    record = record.with_another("My plan", draft)
    proposals = projects_of(planning, run) if run else []
    return record.but(
        opened=[*record.opened, mark_of(plan)], proposals=[*proposals, *record.proposals]
    )


def _recent_plans(record: Record) -> Iterator[Plan]:
    """Those that plan.json may hold if the editor was killed while it saved."""
    for own in record.alternatives:
        yield plan_of(own.draft)
        yield from [plan_of(own.undoing().draft)] if own.done else []
        yield from [plan_of(own.redoing().draft)] if own.undone else []
