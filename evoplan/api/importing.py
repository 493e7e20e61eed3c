"""Writing scenarios from other formats."""

from __future__ import annotations

from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

from ..engines.boundary import blaming
from ..errors import InputError, listing
from ..formats.orlib import read_orlib
from ..formats.writing import write_scenario


def import_orlib(file: str | Path, folder: str | Path) -> Path:
    """Write an OR-Library p-median file as a scenario in a new folder; return the scenario file."""
    model, convert = _converter("orlib", None)
    graph = read_orlib(Path(file))
    with blaming(model, "its orlib converter"):
        tables, parameters = convert(*graph)
    return write_scenario(folder, model, tables, parameters, title=Path(file).stem)


def _converter(kind: str, model: str | None) -> tuple[str, Any]:
    """Plugins say what they make of a format, in the entry-point group `evoplan.import.<kind>`."""
    points = entry_points(group=f"evoplan.import.{kind}")
    names = sorted(points.names)
    if (model or next(iter(names), None)) not in names:
        raise InputError(f"Model {model!r} cannot import {kind}. Those that can: {listing(names)}.")
    point = points[model or names[0]]
    with blaming(point.name, f"its {kind} converter"):
        return point.name, point.load()
