"""The run folder. result.json and details.json hold the run; the other files are exports."""

from __future__ import annotations

import dataclasses
import hashlib
import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal

import pandas as pd
from pydantic import BaseModel, ConfigDict, Field

from ..core.details import Provenance
from ..core.errors import InputError
from ..formats.files import read_bytes, read_json, to_json, write_atomically
from ..formats.geojson import feature_collection
from ..formats.plans import write_plan
from ..formats.validation import validated
from ..formats.writing import write_csv
from ..model import Objective
from .packing import Packed, Packer, pack_table, unpack_details, unpack_layer, unpack_table
from .result import FAILURE_COLUMNS, FORMAT, YOUR_PLAN, Result, Solution

_EARLY_STEP_NAMES = {"exact": "Step"}  # for runs that were saved without one


class _Saved(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)


class _SavedSolution(_Saved):
    score: float
    feasible: bool
    objectives: dict[str, float]
    plan: dict[str, Any]
    violations: dict[str, float]
    intervals: dict[str, tuple[float, float]] = {}


class _SavedScore(_Saved):
    weights: dict[str, float]
    offset: float


class _SavedSettings(_Saved):
    scenario: str
    data: dict[str, dict[str, Any]]
    parameters: dict[str, Any]
    search: dict[str, Any]
    score: _SavedScore


class _SavedResult(_Saved):
    model: str
    engine: str
    seed: int
    status: Literal["optimal", "feasible", "infeasible"]
    evaluations: int
    seconds: float
    bound: float | None
    best: _SavedSolution
    front: list[_SavedSolution]
    baseline: _SavedSolution | None
    stopped: str
    question: str
    title: str
    unit: Literal["km", "m", "mi", "ft"]
    geographic: bool
    objectives: list[Objective] = Field(min_length=1)
    settings: _SavedSettings
    versions: dict[str, str]
    inputs: dict[str, str]


def pack_result(result: Result) -> Packed:
    """The content of details.json."""
    packer = Packer()
    return {
        "backdrop": [packer.layer(layer) for layer in result.backdrop],
        "base_map": [packer.layer(layer) for layer in result.base_map],
        "best": packer.details(result.best.details),
        "baseline": packer.details(result.baseline.details if result.baseline else None),
        "front": [packer.details(solution.details) for solution in result.front],
        "history": pack_table(result.history),
        "features": packer.features,
        "failures": result.failures.to_numpy().tolist(),
        "step_name": result.step_name,
        "baseline_name": result.baseline_name,
        "notes": result.notes._asdict(),
    }


def save_run(result: Result, folder: Path) -> None:
    """Write a run into an empty folder."""
    exports = {
        "front": _front_with_plans(result),
        "history": result.history,
        "plan": _plan_table(result),
    }
    if len(result.failures):
        exports["failures"] = result.failures
    for name, table in list(result.tables.items())[1:]:
        stem = re.sub(r"\W+", "_", name.lower()).strip("_")
        exports[f"plan_{stem}" if stem in exports else stem] = table
    files = [*(f"{stem}.csv" for stem in exports), "plan.geojson"]
    for stem, table in exports.items():
        write_csv(folder / f"{stem}.csv", table)
    write_plan(folder / "plan.json", result.best.plan)
    if result.geographic and result.best.details and result.best.details.layers:
        write_atomically(
            folder / "plan.geojson",
            to_json(feature_collection(result.best.details.layers, result.tables)),
        )
    details = to_json(pack_result(result)).encode()
    write_atomically(folder / "details.json", details)
    summary = result.to_dict() | {
        "details_sha256": hashlib.sha256(details).hexdigest(),
        "exports": files,
    }
    write_atomically(folder / "result.json", to_json(summary, indent=1))


def _plan_table(result: Result) -> pd.DataFrame:
    if result.tables:
        return next(iter(result.tables.values()))
    plan = result.best.plan
    return pd.DataFrame({"part": list(plan), "value": [_cell(part) for part in plan.values()]})


def _front_with_plans(result: Result) -> pd.DataFrame:
    table = result.front_table.reset_index()
    for name in result.best.intervals:
        table[f"{name} low"] = [solution.intervals[name][0] for solution in result.front]
        table[f"{name} high"] = [solution.intervals[name][1] for solution in result.front]
    table["content"] = [_cell(solution.plan) for solution in result.front]
    return table


def _cell(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def load_run(folder: str | Path) -> Result:
    """Open a saved run. The scenario's files need not exist any more.

    Args:
        folder: The run's folder, or its result.json.

    Returns:
        The result, as `run` returned it.

    Raises:
        InputError: If the run is unfinished, damaged, or of a newer format.
    """
    folder = Path(folder)
    folder = folder.parent if folder.name == "result.json" else folder
    path = folder / "result.json"
    if not path.is_file():
        raise InputError(
            f"{folder}: no result.json, so this is not a finished run. Give a run folder."
        )
    document = read_json(path)
    version = document.get("format") if isinstance(document, dict) else None
    if isinstance(version, int) and version > FORMAT:
        raise InputError(
            f"{path}: format {version} is newer than this evoplan reads. Upgrade evoplan."
        )
    if version != FORMAT:
        raise _damaged(path, "it has no known format number")
    try:
        saved = validated(_SavedResult, document, "")
    except InputError as error:
        raise _damaged(path, error.problems[0].strip(": .")) from error
    raw = read_bytes(folder / "details.json", 2**30).strip()
    if hashlib.sha256(raw).hexdigest() != document.get("details_sha256"):
        raise _damaged(folder / "details.json", "it does not belong to result.json")
    return _unpack_result(saved, json.loads(raw), path)


def _unpack_result(saved: _SavedResult, packed: Packed, path: Path) -> Result:
    features = packed["features"]
    names = [objective.name for objective in saved.objectives]
    if len(saved.front) != len(packed["front"]):
        raise _damaged(path, "its front does not match details.json")

    def solution(one: _SavedSolution, details: Packed | None) -> Solution:
        if sorted(one.objectives) != sorted(names):
            raise _damaged(path, "a plan's objectives are not those of the run")
        return Solution(**one.model_dump(), details=unpack_details(details, features))

    fields = {field.name: getattr(saved, field.name, None) for field in dataclasses.fields(Result)}
    fields.update(
        best=solution(saved.best, packed["best"]),
        front=list(map(solution, saved.front, packed["front"])),
        baseline=solution(saved.baseline, packed["baseline"]) if saved.baseline else None,
        settings=saved.settings.model_dump(),
        history=unpack_table(packed["history"]).astype({"score": float}),
        backdrop=[unpack_layer(layer, features) for layer in packed["backdrop"]],
        base_map=[unpack_layer(layer, features) for layer in packed.get("base_map", ())],
        failures=pd.DataFrame(packed.get("failures", []), columns=FAILURE_COLUMNS),
        folder=path.parent,
        step_name=packed.get("step_name", _EARLY_STEP_NAMES.get(saved.engine, "Generation")),
        baseline_name=packed.get("baseline_name", YOUR_PLAN),
        notes=Provenance(**packed.get("notes", {})),
    )
    return Result(**fields)  # type: ignore[arg-type]


def read_solution(path: Path, objectives: Sequence[Objective]) -> Solution:
    """The saved output of `evaluate --json`."""
    remedy = "Give the output of `evoplan evaluate SCENARIO PLAN.json --json` for this scenario."
    document = read_json(path)
    try:
        saved = validated(_SavedSolution, document, path)
    except InputError as error:
        raise InputError(f"{path}: this is not a scored plan. {remedy}") from error
    if sorted(saved.objectives) != sorted(objective.name for objective in objectives):
        raise InputError(f"{path}: its objectives are not those of the run. {remedy}")
    return Solution(**saved.model_dump())


def _damaged(path: Path, why: str) -> InputError:
    return InputError(f"{path}: the run is damaged: {why}. Restore the folder, or run again.")
