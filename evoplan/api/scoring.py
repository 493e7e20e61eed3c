"""`evoplan.scoring` on files. Each function takes a path or a DataFrame."""

from __future__ import annotations

import contextlib
from collections.abc import Container, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from .. import scoring
from ..core.errors import InputError, listing, warn
from ..formats.cells import plain_name
from ..formats.in_memory import in_memory_table
from ..formats.measures import header_of, number_columns, read_measures, read_numbers
from ..formats.outputs import SCORES
from ..formats.panels import read_wide_panel
from ..formats.schema import Source
from ..runs.opening import opened_output
from ..scoring.observations import labelled, names

TableLike: TypeAlias = str | Path | pd.DataFrame
Names = str | Sequence[str]
_NAMES_OF_NAMES = ("id", "name", "no", "nr", "number", "index", "row", "#")
_OWN_FRONTIERS = ("super_efficiency", "weight_limits")  # options that put targets off the plain one


@contextlib.contextmanager
def _naming(*tables: TableLike | None) -> Iterator[None]:
    """Start the message of each InputError with the files that it is about."""
    files = " and ".join(str(table) for table in tables if isinstance(table, str | Path))
    try:
        yield
    except InputError as error:
        problems = [f"{files or 'table'}: {problem}" for problem in error.problems]
        raise InputError(*problems) from error


def _id_columns(source: Source, id: str | None) -> Sequence[str | None]:
    """An `id` such as "agency,mode" is several columns, unless the file has one of that name."""
    if id is None or "," not in id or plain_name(id) in map(plain_name, header_of(source)):
        return [id]
    return [part.strip() for part in id.split(",")]


def _with_one_id(table: pd.DataFrame, id: str | None) -> pd.DataFrame:
    """The table with a column `id`, joined from the several that it names."""
    parts = [part.strip() for part in str(id).split(",")]
    if len(parts) == 1 or id in table or not all(part in table for part in parts):
        return table
    return table.assign(**{str(id): table[parts].astype(str).agg(" / ".join, axis=1)})


def dea(
    table: TableLike,
    inputs: Names,
    outputs: Names = (),
    *,
    bad: Names = (),
    id: str | None = None,
    reference: TableLike | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    **options: Any,
) -> scoring.DeaResult:
    """Score the efficiency of some units by data envelopment analysis.

    Args:
        table: A row for each unit.
        inputs: The columns of what a unit uses. Here and below, one name needs no list.
        outputs: The columns of what it makes.
        bad: The columns of outputs of which less is better.
        id: The column that names the units, or several as "agency,mode". The default is a file's
            first, or a DataFrame's index.
        reference: Other units to compare with, in place of the table's own.
        sheet: The sheet of `table`, if it is a workbook.
        encoding: That of text files, if it cannot be told from them.
        decimal: The decimal mark, if it cannot be told from the numbers.
        out: A folder for a report and the scores. Without it nothing is written.
        overwrite: Replace what is in `out`.
        **options: Those of `evoplan.scoring.dea`, such as `returns` and `orientation`.

    Returns:
        Each unit's score, peers and targets.

    Raises:
        InputError: If a table cannot be read, or its values do not suit DEA.
    """
    columns = [*names(inputs), *names(outputs), *names(bad)]

    def units(given: TableLike, sheet: str | None) -> pd.DataFrame:
        if not isinstance(given, str | Path):
            return _with_one_id(given, id)
        source = Source(Path(given), sheet, encoding, decimal=decimal)
        read = _with_one_id(read_measures(source, _id_columns(source, id), columns), id)
        return read if id else read.set_index(read.columns[0])

    scored = units(table, sheet)
    others = None if reference is None else units(reference, None)
    with opened_output(out, SCORES, [table, reference], overwrite=overwrite) as output:
        with _naming(table, reference):
            result = scoring.dea(
                scored, inputs, outputs, bad=bad, id=id, reference=others, **options
            )
        if output:
            from ..report import scores

            asked = scores.Asked(
                inputs=scored[names(inputs)].astype(float),
                outputs=scored[names(outputs) or names(bad)].astype(float),
                returns=options.get("returns", "crs"),
                orientation=options.get("orientation") or "input",
                has_one_frontier=not any(map(options.get, _OWN_FRONTIERS)),
                measure=options.get("measure", "radial"),
                has_fixed=bool(options.get("fixed")),
                today=scored[columns].astype(float),
            )
            with output.writing() as stage:
                scores.write_dea(result, asked, stage)
    return result


def malmquist(
    table: TableLike,
    inputs: Names,
    outputs: Names = (),
    *,
    bad: Names = (),
    id: str | None = None,
    period: str = "period",
    wide: bool = False,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    **options: Any,
) -> scoring.MalmquistResult:
    """Measure how the productivity of some units changed from each period to the next.

    Args:
        table: A row for each unit and period.
        inputs: The columns of what a unit uses. Here and below, one name needs no list.
        outputs: The columns of what it makes.
        bad: The columns of outputs of which less is better.
        id: The column that names the units, or several as for `dea`. The default is the first.
        period: The column that names the periods.
        wide: The table has a row for each unit, and columns such as buses_2023 and buses_2024.
        sheet: The sheet of `table`, if it is a workbook.
        encoding: That of text files, if it cannot be told from them.
        decimal: The decimal mark, if it cannot be told from the numbers.
        out: A folder for a report and the scores. Without it nothing is written.
        overwrite: Replace what is in `out`.
        **options: Those of `evoplan.scoring.malmquist`, such as `returns` and `periods`.

    Returns:
        The Malmquist index and its parts, for each unit and pair of periods.

    Raises:
        InputError: If the table cannot be read, or its values do not suit DEA.
    """
    columns = [*names(inputs), *names(outputs), *names(bad)]
    if isinstance(table, str | Path):
        source = Source(Path(table), sheet, encoding, decimal=decimal)
        if wide:
            panel = read_wide_panel(source, id, period, columns)
        else:
            panel = read_measures(source, [*_id_columns(source, id), period], columns)
    elif wide:
        panel = read_wide_panel(
            Source(Path("table"), held=in_memory_table(table)), id, period, columns
        )
    else:
        panel = table
    panel = _with_one_id(panel, id)
    with opened_output(out, SCORES, [table], overwrite=overwrite) as output:
        with _naming(table):
            result = scoring.malmquist(
                panel, inputs, outputs, bad=bad, id=id or panel.columns[0], period=period, **options
            )
        if output:
            from ..report import scores

            with output.writing() as stage:
                scores.write_malmquist(result, stage)
    return result


def rank(
    table: TableLike,
    weights: TableLike,
    maximize: Names = (),
    *,
    sheet: str | None = None,
    weights_sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
) -> pd.DataFrame:
    """Rank alternatives by concordance analysis, under several weighting systems.

    In a file, the first column names the row, unless both files are all criteria. In a DataFrame,
    the index does. The weights may also have a row for each criterion.

    Args:
        table: A row for each alternative, and a column for each criterion.
        weights: A row for each weighting system. Its columns are the criteria that count.
        maximize: The criteria of which more is better. Of the others, less is.
        sheet: The sheet of `table`, if it is a workbook.
        weights_sheet: The sheet of `weights`.
        encoding: That of text files, if it cannot be told from them.
        decimal: The decimal mark, if it cannot be told from the numbers.
        out: A folder for a report and the ranking. Without it nothing is written.
        overwrite: Replace what is in `out`.

    Returns:
        The table of `evoplan.scoring.concordance`.

    Raises:
        InputError: If a table cannot be read, or the two do not fit each other.
    """

    def source_of(given: TableLike, sheet: str | None) -> Source | pd.DataFrame:
        is_file = isinstance(given, str | Path)
        return Source(Path(given), sheet, encoding, decimal=decimal) if is_file else given

    alternatives, systems = _rank_tables(source_of(table, sheet), source_of(weights, weights_sheet))
    criteria = {plain_name(str(name)): name for name in systems.columns}
    with opened_output(out, SCORES, [table, weights], overwrite=overwrite) as output:
        with _naming(table, weights):
            maximised = [criteria.get(plain_name(name), name) for name in names(maximize)]
            ranking = scoring.concordance(alternatives, systems, maximised)
        if output:
            from ..report.choices import write_ranking

            with output.writing() as stage:
                write_ranking(ranking, labelled(alternatives, [])[list(systems.columns)], stage)
    return ranking


def _rank_tables(
    table: Source | pd.DataFrame, weights: Source | pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The alternatives and the weighting systems, each with a column for each criterion."""
    if isinstance(table, Source) and isinstance(weights, Source) and _lack_names(table, weights):
        criteria = number_columns(weights)
        return read_numbers(table, criteria), read_numbers(weights, criteria)
    systems = _named_rows(weights) if isinstance(weights, Source) else weights
    columns = header_of(table) if isinstance(table, Source) else map(str, table.columns)
    known = set(map(plain_name, columns))
    down, across = ({plain_name(str(name)) for name in axis} for axis in systems.axes)
    if down & known and not across & known:  # the criteria run down the first column
        systems = systems.rename_axis(None).T
    elif isinstance(table, Source) and isinstance(weights, Source):
        _require_named_systems(systems, weights.path, table)
    if not isinstance(table, Source):
        return table, systems
    alternatives = _named_rows(table, list(systems.columns))
    if unweighted := _other_criteria(table, {plain_name(str(name)) for name in systems.columns}):
        file = weights.path if isinstance(weights, Source) else "weights"
        warn(f"{table.path}: {listing(unweighted)} is left out, since {file} has no such column.")
    return alternatives, systems


def _lack_names(table: Source, weights: Source) -> bool:
    """Whether both files start with the same criterion, and not with a column of names."""
    first = header_of(weights)[0]
    is_shared = plain_name(first) == plain_name(header_of(table)[0])
    if (
        not is_shared
        or plain_name(first) in _NAMES_OF_NAMES
        or first not in number_columns(weights)
    ):
        return False
    values = read_numbers(weights, [first])[first]
    if values.tolist() == list(range(1, len(values) + 1)):
        raise InputError(
            f"{weights}: its first column, {first!r}, may be a criterion or may number the rows. "
            "Give both tables a first column of names, headed `name`."
        )
    return True


def _named_rows(source: Source, criteria: list[str] | None = None) -> pd.DataFrame:
    """These criteria, or else all columns of numbers, indexed by the file's first column."""
    # An average of the weighting systems is one more system.
    read = read_measures(source, [None], criteria, signed=True, every_row=criteria is None)
    return read.set_index(read.columns[0])


def _require_named_systems(systems: pd.DataFrame, file: str | Path, alternatives: Source) -> None:
    """Without a column of names, the first criterion's weights would be taken for the names."""
    first = systems.index.name
    if plain_name(first) in map(plain_name, _named_rows(alternatives).columns):
        raise InputError(
            f"{file}: its first column, {first!r}, is a criterion, but should name the weighting "
            "system. Add a first column of names."
        )


def _other_criteria(alternatives: Source, plain_names: Container[str]) -> list[str]:
    """The file's columns of numbers that have none of these names."""
    try:
        columns = _named_rows(alternatives).columns
    except InputError:  # other columns may well hold text
        return []
    return [name for name in columns if plain_name(name) not in plain_names]
