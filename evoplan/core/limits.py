"""Size limits. Each is far above real use and is checked before the memory is spent."""

from __future__ import annotations

from .errors import InputError

TABLE_BYTES = 256 * 2**20
TABLE_CELLS = 30_000_000
SCENARIO_BYTES = 2**20
ARCHIVE_BYTES = 2 * 2**30
RASTER_CELLS = 3_000_000
STOP_TIMES = 30_000_000
STREET_SEGMENTS = 3_000_000
ZONES = 100_000
WALKS = 40_000_000
NESTING = 32  # levels of lists and tables in a JSON or TOML file
MATRIX_CELLS = 100_000_000
EXPERIMENT_RUNS = 100_000
ENUMERATION = 5_000_000  # plans that an exact run may score one by one
MILP_VARIABLES = 3_000_000


def check_matrix(rows: int, columns: int, what: str) -> None:
    """Refuse a dense matrix that would not fit a laptop. Call this before making it.

    Args:
        rows: How many rows it would have.
        columns: How many columns.
        what: What they stand for, to start the message with, as in "nodes.csv: the nodes".

    Raises:
        InputError: If it is too large.
    """
    if rows * columns > MATRIX_CELLS:
        raise InputError(
            f"{what} make a matrix of {rows:,} × {columns:,} cells; the limit is "
            f"{MATRIX_CELLS:,}. Merge small zones or use fewer candidates."
        )


def check_milp(variables: int) -> None:
    """Raise an InputError if a MILP of this many `variables` is too large to build."""
    if variables > MILP_VARIABLES:
        raise InputError(
            f"The exact program would have {variables:,} variables; the limit is "
            f"{MILP_VARIABLES:,}. Use --engine ga."
        )


def check_cells(count: int, source: object) -> None:
    """Raise an InputError that names `source` if a table of `count` cells is too large to read."""
    if count > TABLE_CELLS:
        raise InputError(
            f"{source}: about {count:,} cells; the limit is {TABLE_CELLS:,}. "
            "Leave out the rows and columns that are not needed."
        )


def check_column_width(column_width: float | None, out: object) -> None:
    """Raise an InputError unless a journal's `column_width`, if given, can be drawn at and saved in `out`."""
    if column_width is None:
        return
    if not 50 <= column_width <= 400:
        raise InputError(f"The column width is {column_width:g}. Give it in mm, from 50 to 400.")
    if out is None:
        raise InputError("Figures for a journal need a folder. Give --out.")
