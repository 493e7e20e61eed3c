"""Pareto analysis and reports, from run folders."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Protocol, TypeAlias

import pandas as pd
from numpy.typing import ArrayLike

from ..analysis.comparison import Comparison, Reference, compare
from ..analysis.fronts import Choice, Front
from ..analysis.points import Points, objectives_of, points_in, table_of
from ..core.errors import InfeasibleError, InputError, listing, refuse, suggest
from ..core.limits import check_column_width
from ..formats.measures import number_columns
from ..formats.outputs import FRONT
from ..formats.points import feasible_rows, is_verdict
from ..formats.schema import Column, Source, Table
from ..formats.tables import read_table
from ..model import Objective
from ..runs.folder import load_run, read_solution
from ..runs.opening import opened_output, opened_report
from ..runs.result import YOUR_PLAN, Result


class _PymooResult(Protocol):
    F: ArrayLike | None


Run: TypeAlias = str | Path | Result | pd.DataFrame | ArrayLike | _PymooResult
"""A run or its folder; a plain table of points, or its file; an array; or what pymoo returned."""

_PointTable: TypeAlias = pd.DataFrame | Source
_NOT_OBJECTIVES = ("id", "plan", "run", "score", "name", "index")


def front(
    *runs: Run,
    minimize: Sequence[str] = (),
    maximize: Sequence[str] = (),
    columns: Mapping[str, str] | None = None,
    reference_point: Mapping[str, float] | None = None,
    reference_front: Run | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    column_width: float | None = None,
) -> Comparison:
    """Compare and merge the fronts of runs of one scenario, and of plain tables of points.

    Args:
        *runs: Results or run folders. A DataFrame or a file with a column for each objective can
            stand in for one. So can an array with a row for each point, in the objectives' order
            and natural signs, and a result of pymoo's. Alone, their columns are f1, f2 and so on.
        minimize: With tables alone, the objectives in which less is better. By default, every
            column of numbers that is not in `maximize`.
        maximize: With tables alone, the objectives in which more is better.
        columns: A table's own name for an objective, by the objective's name.
        reference_point: The corner for hypervolume, by name or in order. By
            default it lies a little beyond the worst
            of all points.
        reference_front: The run or table to measure IGD+ against. By default, a proven front
            among the runs, or else the merged front.
        sheet: The sheet to read, in a workbook.
        encoding: The text encoding of a table's file.
        decimal: Its decimal mark.
        out: A folder for a page on which to choose a plan. Without it nothing is written.
        overwrite: Replace what is in `out`.
        column_width: In mm. With it, each figure is also saved as PDF and SVG at that width, and
            each table as LaTeX.

    Returns:
        The indicators of each front, and the `merged` front to choose a plan from.

    Raises:
        InputError: If a run or table cannot be read, the runs are of different scenarios, or the
            objectives are unclear.

    Example:
        >>> ours = pd.DataFrame({"riders": [6, 9], "cost": [20, 50]})
        >>> theirs = pd.DataFrame({"riders": [5, 10], "cost": [30, 90]})
        >>> compared = front(ours, theirs, maximize=["riders"])
        >>> len(compared.merged), float(compared.coverage.loc["run 1", "run 2"])
        (3, 0.5)
    """
    check_column_width(column_width, out)
    if not runs:
        raise InputError("Give at least one run folder or table of points.")
    columns = columns or {}
    minimize, maximize = ([own] if isinstance(own, str) else own for own in (minimize, maximize))
    given = runs if reference_front is None else (*runs, reference_front)
    opened: dict[str, Result | _PointTable] = {}
    unnamed: dict[str, Points] = {}
    named = _named(given)
    for name, run in named.items():
        if isinstance(run, Result | pd.DataFrame):
            opened[name] = run
        elif isinstance(run, Mapping):
            opened[name] = pd.DataFrame(run)
        elif not isinstance(run, str | Path):
            unnamed[name] = points_in(run, name)
        elif is_table_file(run):
            opened[name] = Source(
                Path(run), sheet=sheet, encoding=encoding, decimal=decimal, columns=columns
            )
        else:
            opened[name] = load_run(run)

    results = {name: run for name, run in opened.items() if isinstance(run, Result)}
    _require_one_scenario(results)
    if opened:
        objectives = _objectives(list(opened.values()), minimize, maximize)
    else:
        objectives = objectives_of(list(unnamed.values()), minimize, maximize)
    in_order = _in_column_order(objectives, next(iter(opened.values()), None), columns)
    fronts = {}
    for name in named:
        if name in unnamed:
            fronts[name] = _front_of(name, table_of(unnamed[name], in_order, name), objectives, {})
        else:
            fronts[name] = _front_of(name, opened[name], objectives, columns)

    if reference_point is not None and not isinstance(reference_point, Mapping):
        corner = table_of(
            points_in([reference_point], "reference_point"), in_order, "reference_point"
        )
        reference_point = corner.iloc[0].to_dict()
    if reference_front is not None:
        # It was opened last, and is not itself compared.
        reference: Reference | None = Reference(*fronts.popitem())
    else:
        proven = (
            Reference(name, fronts[name]) for name in results if results[name].front_is_proven
        )
        reference = next(proven, None)
    comparison = compare(fronts, reference_point, reference)
    if out is not None:
        merged = comparison.merged
        write_front_page(
            comparison,
            merged,
            merged.choices(),
            given,
            out,
            overwrite=overwrite,
            column_width=column_width,
        )
    return comparison


def write_front_page(
    comparison: Comparison,
    allowed: Front,
    choices: Mapping[str, Choice],
    runs: Sequence[Run],
    out: str | Path,
    *,
    overwrite: bool,
    column_width: float | None,
) -> None:
    """Write the page of `report.choices.front_study` into the folder `out`. `runs` are what was compared.

    Raises:
        InfeasibleError: If there is no plan to show.
    """
    from ..report.choices import write_front

    if not allowed.points:
        raise InfeasibleError(
            "No plan of the front meets the limits, so there is no page. Loosen them."
        )
    paths = [run for run in runs if isinstance(run, str | Path)]
    saved = (load_run(path) for path in paths if not is_table_file(path))
    run = next((run for run in runs if isinstance(run, Result)), None) or next(saved, None)
    inputs = [path if is_table_file(path) else Path(path, "report.html") for path in paths]
    with opened_output(out, FRONT, inputs, overwrite=overwrite) as output:
        assert output is not None
        with output.writing() as stage:
            write_front(comparison, allowed, choices, run, stage, column_width)


def is_table_file(path: str | Path) -> bool:
    """Whether a path is that of a plain table of points, and not of a run."""
    return Path(path).is_file() and Path(path).name != "result.json"


def _named(runs: Sequence[Run]) -> dict[str, Run]:
    """Each run under a name of its own: its path, or else its place among the arguments."""
    named: dict[str, Run] = {}
    for place, run in enumerate(runs, 1):
        name = str(run) if isinstance(run, str | Path) else f"run {place}"
        if name in named:
            name = f"{name} ({place})"
        named[name] = run
    return named


def _require_one_scenario(results: Mapping[str, Result]) -> None:
    if not results:
        return
    first, *others = results
    expected = _identity(results[first])
    for other in others:
        found = _identity(results[other])
        differences = [key for key in expected | found if found.get(key) != expected.get(key)]
        if differences:
            raise InputError(
                f"{first} and {other} are runs of different scenarios: they differ in "
                f"{listing(differences, 4)}. "
                "Compare runs of one scenario, or give one's front.csv as a plain table."
            )


def _identity(result: Result) -> dict[str, object]:
    objectives = [(objective.name, objective.direction) for objective in result.objectives]
    return {**result.identity, "objectives": objectives}


def _objectives(
    opened: Sequence[Result | _PointTable], minimize: Sequence[str], maximize: Sequence[str]
) -> Sequence[Objective]:
    """Those of the runs if there are any, and otherwise those that the user named in the tables."""
    for run in opened:
        if isinstance(run, Result):
            if minimize or maximize:
                raise InputError(
                    "A run has its own objectives. Leave out --minimize and --maximize."
                )
            return run.objectives

    minimize = minimize or _other_number_columns(opened[0], maximize)
    objectives = [Objective(name, "min") for name in minimize]
    objectives += [Objective(name, "max") for name in maximize]
    distinct_names = {objective.name for objective in objectives}
    if len(objectives) < 2 or len(distinct_names) < len(objectives):
        raise InputError(
            "A front needs two or more different objectives. "
            "Name them with --minimize and --maximize."
        )
    return objectives


def _in_column_order(
    objectives: Sequence[Objective], first: Result | _PointTable | None, columns: Mapping[str, str]
) -> Sequence[Objective]:
    """An array that is given beside a table has its columns in the order of that table's."""
    if first is None or isinstance(first, Result):
        return objectives
    names = number_columns(first) if isinstance(first, Source) else list(first.columns)
    places = {name: place for place, name in enumerate(names)}
    return sorted(objectives, key=lambda one: places.get(columns.get(one.name, one.name), 0))


def _other_number_columns(table: _PointTable, maximize: Sequence[str]) -> list[str]:
    """The columns of numbers that are not to be maximised, and are not mere labels."""
    if isinstance(table, Source):
        names = number_columns(table)
    else:
        names = list(pd.DataFrame(table).select_dtypes("number"))
    refuse(
        f"maximize: there is no number column {name!r}. {suggest(name, names)}"
        for name in maximize
        if name not in names
    )
    others = [name for name in names if name not in maximize and not is_verdict(name)]
    return [name for name in others if str(name).lower() not in _NOT_OBJECTIVES]


def _front_of(
    name: str,
    run: Result | _PointTable,
    objectives: Sequence[Objective],
    columns: Mapping[str, str],
) -> Front:
    if isinstance(run, Result):
        return Front.of(run, name)
    names = [objective.name for objective in objectives]
    points = [
        Choice(name, number, dict(zip(names, values, strict=True)), plan=None)
        for number, values in enumerate(_rows_of(run, names, columns), 1)
    ]
    feasible = feasible_rows(run, names, name)
    return Front(objectives, points if feasible is None else [points[row] for row in feasible])


def _rows_of(table: _PointTable, names: list[str], columns: Mapping[str, str]) -> list[list[float]]:
    """Each point's values in the objectives of these names."""
    from ..scoring.observations import numbers

    if isinstance(table, pd.DataFrame) and table.empty:  # pymoo found no feasible plan
        return []
    if isinstance(table, Source):
        schema = Table("", tuple(Column(name, signed=True) for name in names), required=False)
        return read_table(table, schema).to_numpy(float).tolist()
    return numbers(table, [columns.get(name, name) for name in names], signed=True).tolist()


def write_report(
    run: str | Path | Result,
    out: str | Path | None = None,
    *,
    compare: str | Path | None = None,
    column_width: float | None = None,
) -> Path:
    """Write a run's report.html, with its figures beside it as PNG and SVG.

    Args:
        run: A result, or a run folder.
        out: The folder to write into. By default, the run's own.
        compare: A file with the output of `evaluate --json`: a plan to show beside the result.
        column_width: In mm. With it, each figure is also saved as PDF and SVG at that width, and
            each table as LaTeX.

    Returns:
        The path of report.html.

    Raises:
        InputError: If the run or the plan cannot be read, or there is no folder to write into.
    """
    from ..report.figures import write_figures, write_run_for_journal
    from ..report.runs import write_run_page

    result = run if isinstance(run, Result) else load_run(run)
    folder = result.folder if out is None else Path(out)
    if folder is None:
        raise InputError("This result has no folder. Give `out`.")
    check_column_width(column_width, folder)
    if compare is not None:
        baseline = read_solution(Path(compare), result.objectives)
        result = dataclasses.replace(result, baseline=baseline, baseline_name=YOUR_PLAN)
    with opened_report(folder, result.folder, [compare] if compare else []) as stage:
        write_figures(result, stage, ["png", "svg"], charts=True)
        if column_width:
            write_run_for_journal(result, stage, column_width)
        page = write_run_page(result, stage)
    return folder / page.name
