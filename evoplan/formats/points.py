"""A plain table of points, as another optimiser writes its front."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ..core.errors import warn
from .cells import plain_name
from .columns import header_fit
from .in_memory import in_memory_table
from .schema import Column, Source, Table
from .sheets import read_sheet
from .tables import typed_column

# What each such column holds where a point is feasible.
_VERDICTS: Mapping[str, bool | float] = {
    **dict.fromkeys(("feasible", "isfeasible", "feas", "valid", "isvalid"), True),
    **dict.fromkeys(("infeasible", "isinfeasible"), False),
    **dict.fromkeys(("cv", "violation", "violations", "constraintviolation"), 0.0),
}


def is_verdict(column: object) -> bool:
    """Whether a `column` of this name says if a point is feasible."""
    return plain_name(str(column)) in _VERDICTS


def feasible_rows(
    table: Source | pd.DataFrame, objectives: Sequence[str], name: str
) -> list[int] | None:
    """The rows of a `table` called `name` that it marks as feasible, from 0. None if it marks none.

    A column that is one of the `objectives` is no mark. Any other row is left out with a warning.
    """
    if isinstance(table, Source):
        sheet = read_sheet(table, header_fit(table, Table("", tuple(map(Column, objectives)))))
    else:
        marks = table[list(filter(is_verdict, table.columns))]
        sheet = read_sheet(
            Source(Path(name), held=in_memory_table(marks.reset_index(drop=True))), len
        )
    taken = set(map(plain_name, objectives))
    is_feasible = np.ones(len(sheet.row_numbers), dtype=bool)
    for place, header in enumerate(sheet.header):
        wanted = _VERDICTS.get(plain_name(header))
        if wanted is None or plain_name(header) in taken:
            continue
        is_flag = isinstance(wanted, bool)
        column = Column(header, "flag") if is_flag else Column(header, signed=True)
        values = typed_column(sheet, place, column, sheet.source.decimal, None)
        passes = values == wanted if is_flag else values.astype(float) <= 0
        if not passes.all():
            warn(
                f"{name}: by the column {header!r}, {(~passes).sum():,} of the {len(passes):,} points "
                "are not feasible, and are left out. To keep them, rename the column."
            )
        is_feasible &= passes
    return None if is_feasible.all() else np.flatnonzero(is_feasible).tolist()
