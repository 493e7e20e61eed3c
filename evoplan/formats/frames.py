"""A caller's DataFrame, checked by the same rules as a file."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from .schema import Source, Table
from .sheets import Sheet
from .tables import typed_table


def checked_frame(frame: pd.DataFrame, table: Table, name: str) -> pd.DataFrame:
    """Ids become text. A frame that our reader made, and that still fits, is not checked again."""
    if "source" in frame.attrs and all(
        _fits(frame, c.name, c.kind, c.positive) for c in table.columns
    ):
        return frame
    cells = [
        [
            "" if pd.isna(cell) else cell if isinstance(cell, float) else str(cell)
            for cell in frame.iloc[:, place].tolist()
        ]
        for place in range(frame.shape[1])
    ]
    header = [str(column) for column in frame.columns]
    checked = typed_table(
        Sheet(Source(Path(name), decimal="."), header, list(range(len(frame))), cells, None), table
    )
    checked.attrs = {**frame.attrs, **checked.attrs}
    return checked


def _fits(frame: pd.DataFrame, name: str, kind: str, positive: bool) -> bool:
    if name not in frame or kind == "text":
        return name in frame and pd.api.types.is_string_dtype(frame[name])
    values = frame[name].to_numpy()
    return values.dtype == float and bool(
        ((values > 0 if positive else values >= 0) & (values <= 1e30)).all()
    )


def place_of(frame: pd.DataFrame, row: int) -> str:
    """The file and row to start a message with. `row` counts from 0."""
    return f"{frame.attrs['source']}, row {frame.index[row]}"
