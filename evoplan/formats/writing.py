"""Writing tables and scenarios that spreadsheets and our own reader both open faithfully."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from .files import write_atomically
from .outputs import new_folder

# A spreadsheet runs a cell that starts like a formula. An apostrophe makes it text.
_FORMULA = re.compile(r"'*[-=+@\t\r]")


def guard(cell: object) -> object:
    """A cell that no spreadsheet will run as a formula.

    Example:
        >>> guard("=1+1")
        "'=1+1"
        >>> unguard("'=1+1")
        '=1+1'
    """
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def unguard(text: str) -> str:
    """The text as it was before `guard`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def to_csv(table: pd.DataFrame) -> str:
    """A table as CSV text, without its index, and with its names and text guarded."""
    safe = table.copy()
    for place, dtype in enumerate(table.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            safe.isetitem(place, table.iloc[:, place].map(guard))
    return safe.rename(columns=guard).to_csv(index=False, lineterminator="\n")


def write_csv(path: Path, table: pd.DataFrame) -> None:
    """Save `to_csv` of a table as UTF-8. Raises an EvoplanError if it cannot be written."""
    text = to_csv(table)
    # Excel needs the byte-order mark to recognise UTF-8.
    write_atomically(path, text if text.isascii() else "\ufeff" + text)


def to_records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Rows for JSON, with null for a missing or infinite number."""
    known = table.notna() & ~table.isin([float("inf"), float("-inf")])
    return table.astype(object).where(known, None).to_dict("records")


def write_scenario(
    folder: str | Path,
    model: str,
    tables: Mapping[str, pd.DataFrame],
    parameters: Mapping[str, object],
    *,
    title: str | None = None,
    files: Mapping[str, tuple[str, bytes]] | None = None,
    sections: Mapping[str, object] | None = None,
) -> Path:
    """Write a scenario that is ready to run, with its lengths in km.

    Args:
        folder: A new or empty folder.
        model: The model's name.
        tables: By their names under `[data]`. Each becomes a CSV file.
        parameters: The `[parameters]`.
        title: The heading of its summary and report.
        files: Further tables that are files already, each as (file name, content).
        sections: Further keys of the scenario file, such as `search` and `notes`.

    Returns:
        The scenario file.

    Raises:
        InputError: If the folder is not empty.
        EvoplanError: If a file cannot be written.
    """
    data = {name: f"{name}.csv" for name in tables}
    head = {"format": 1, "model": model, "unit": "km"}
    if title:
        head["title"] = title
    with new_folder(Path(folder)) as stage:
        for name, table in tables.items():
            write_csv(stage / data[name], table)
        for name, (file_name, content) in (files or {}).items():
            data[name] = file_name
            write_atomically(stage / file_name, content)
        document = {**head, "data": data, "parameters": dict(parameters), **(sections or {})}
        write_atomically(stage / "scenario.toml", tomli_w.dumps(document))
    return Path(folder, "scenario.toml")
