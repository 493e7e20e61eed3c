"""Handing a run's plan back in the planner's own format."""

from __future__ import annotations

import filecmp
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..core.errors import InfeasibleError, InputError
from ..formats.files import write_atomically
from ..formats.gtfs.packing import kept_feed
from ..formats.outputs import require_replaceable
from ..formats.plans import Plan, read_plan
from ..runs.folder import load_run
from ..runs.result import Result
from ..transit.exporting import feed_of_plan
from ..transit.plan_json import partly_done


@dataclass(frozen=True)
class Exported:
    """The file that was written, and sentences on what is in it and what was mended."""

    file: Path
    notes: Sequence[str]


def export_gtfs(
    run: str | Path | Result,
    file: str | Path,
    *,
    plan: int | str | Path | None = None,
    projects: int | None = None,
    overwrite: bool = False,
) -> Exported:
    """Write a run's plan as a GTFS feed. The run's folder has all that is needed.

    Args:
        run: A saved run of a model whose plans are lines on a feed.
        file: The zip to write.
        plan: The number of another plan of the front, or a plan's file. The default is the best.
        projects: Write the network after only so many of the best plan's projects.
        overwrite: Replace `file` if it is there.

    Returns:
        The file, and notes on it.

    Raises:
        InputError: If the run has no feed, there is no such plan, or the file is there already.
        InfeasibleError: If the run found no feasible plan.
    """
    result = run if isinstance(run, Result) else load_run(run)
    if result.folder is None:
        raise InputError("This result has no folder, so its feed was not kept. Run with `out`.")
    target = Path(file)
    source = kept_feed(result.folder)
    inputs = [source.path, Path(str(plan))]
    if target.is_file() and filecmp.cmp(target, source.path, shallow=False):
        inputs.append(target)  # the scenario's own feed, wherever that lies
    require_replaceable(target.parent, [target.name], inputs)
    if target.exists() and not overwrite:
        raise InputError(f"{file}: already exists. Choose another name, or add --overwrite.")
    chosen = _chosen(result, plan)
    if projects is not None:
        if plan is not None:
            raise InputError("Only the best plan has projects. Leave out --plan or --projects.")
        chosen = partly_done(chosen, _routes_of_projects(result, projects), source.routes)
    content, notes = feed_of_plan(source, chosen)
    write_atomically(target, content)
    return Exported(target, notes)


def _routes_of_projects(result: Result, count: int) -> set[str]:
    changes = result.best.details.tables.get("changes") if result.best.details else None
    if changes is None or "project" not in changes:
        raise InputError(
            f"{result.folder}: this run has no projects. Only a robust network-redesign that changes "
            "something has them. Leave out --projects."
        )
    if not 0 <= count <= changes["project"].max():
        raise InputError(
            f"--projects is {count}. Give a number from 0 to {changes['project'].max()}."
        )
    return set(changes["route_id"][changes["project"] <= count])


def _chosen(result: Result, plan: int | str | Path | None) -> Plan:
    if plan is None:
        if not result.best.feasible:
            raise InfeasibleError(
                f"{result.folder}: the run found no feasible plan. To export the nearest all the same, "
                "give its plan.json with --plan."
            )
        return result.best.plan
    if not str(plan).isdecimal():
        return read_plan(Path(str(plan)))
    if not 1 <= int(str(plan)) <= len(result.front):
        raise InputError(f"There is no plan {plan}. The front has plans 1 to {len(result.front)}.")
    return result.front[int(str(plan)) - 1].plan
