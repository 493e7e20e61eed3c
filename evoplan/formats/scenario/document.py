"""The TOML file itself: its keys, and changes to it from the command line or from Python."""

from __future__ import annotations

import copy
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import Field, PrivateAttr

from ...core import limits
from ...core.errors import InputError
from ...core.settings import Parameters, Search
from ..files import check_nesting, read_text, too_deep
from ..validation import validated

FORMAT = 1
IN_MEMORY = Path("scenario")
"""What stands for the file of a scenario that is given as a dict."""


class TiedNote(Parameters):
    """A sentence that is true only as long as some settings keep their values."""

    text: str
    as_long_as: dict[str, Any]


class Notes(Parameters):
    """Sentences that the report repeats."""

    given: list[str | TiedNote] = Field(
        [], description="sentences on the numbers that come from real data"
    )
    assumed: list[str | TiedNote] = Field([], description="sentences on those that are assumptions")


class ScenarioFile(Parameters):
    """The top level of a scenario. Its sections are validated once the model is known."""

    format: int = Field(FORMAT, ge=1, description="version of this file format")
    model: str = Field(description="the model's name; `evoplan models` lists them")
    title: str | None = Field(None, description="heading of the summary and the report")
    unit: Literal["km", "m", "mi", "ft"] = Field("km", description="of x, y and every length")
    base_map: str | None = Field(
        None, description="an OpenStreetMap file to draw under the map (default: any under [data])"
    )
    data: dict[str, Any] = Field({}, description="the tables, by path relative to this file")
    parameters: dict[str, Any] = Field({}, description="the model's parameters")
    search: dict[str, Any] = Field({}, description="how to search")
    notes: Notes = Field(Notes(), description="what the report says of the data")
    _overridden: dict[str, object] = PrivateAttr(default_factory=dict)

    @property
    def overridden(self) -> dict[str, object]:
        """The file's own value, or None, for each dotted key that a caller has set."""
        return self._overridden


class TableEntry(Parameters):
    """One table under `[data]`."""

    path: str = Field(min_length=1, description="the file, relative to the scenario")
    sheet: str | None = Field(None, description="sheet of a workbook, layer or matrix name")
    encoding: str | None = Field(None, description="text encoding, such as cp1250")
    delimiter: Literal[",", ";", "\t", "|", " "] | None = Field(None, description="between cells")
    decimal: Literal[".", ","] | None = Field(None, description="the decimal mark")
    columns: dict[str, str] = Field({}, description="the model's column name = your column name")


def read_document(
    given: Path | Mapping[str, object], overrides: Mapping[str, object]
) -> ScenarioFile:
    """Read a scenario file or a dict, with `overrides` by dotted key. A value of None removes its key.

    Raises:
        InputError: If it is not TOML, is of a newer format, or has an unknown key at the top.
    """
    if isinstance(given, Path):
        path = given
        document = _read_toml(path)
    else:
        path = IN_MEMORY
        document = {key: _as_toml(value) for key, value in given.items()}
    overridden = {key: _override(document, key, value) for key, value in overrides.items()}
    version = document.get("format")
    if isinstance(version, int) and version > FORMAT:
        raise InputError(
            f"{path}: format {version} is newer than this evoplan reads. Upgrade evoplan."
        )
    read = validated(ScenarioFile, document, path)
    read.overridden.update(overridden)
    return read


def parse_value(text: str) -> object:
    """A value typed on the command line: TOML if it is, else plain text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text


def _read_toml(path: Path) -> dict[str, Any]:
    text = re.sub(r"\r\n?", "\n", read_text(path, limits.SCENARIO_BYTES))
    # In "data\nodes.csv" the user means a Windows path, not TOML's escape for a new line.
    text = re.sub(
        r'"[^"\n]*\\[^"\n]*\.[A-Za-z]{3,7}"',
        lambda quoted: re.sub(r"\\\\|\\(?!u[0-9a-fA-F]{4})", "/", quoted.group()),
        text,
    )
    if re.search(rf"^[ \t\[]*(?:[\w\"' -]+\.){{{limits.NESTING}}}", text, re.MULTILINE):
        raise too_deep(path)
    try:
        document = tomllib.loads(text)
    except RecursionError:
        raise too_deep(path) from None
    except ValueError as error:
        raise InputError(
            f"{path}: not valid TOML: {error}. Text needs straight double quotes, and numbers "
            "a decimal point."
        ) from error
    check_nesting(document, path)
    return document


def _override(document: dict[str, Any], key: str, value: object) -> object:
    """Returns the value that the key had."""
    *sections, last = key.split(".")
    if not sections and key not in ScenarioFile.model_fields:
        section = "search" if key in Search.model_fields else "parameters"
        raise InputError(
            f"Cannot set {key!r}: a key starts with its section. Did you mean '{section}.{key}'?"
        )
    for depth, section in enumerate(sections):
        if sections[0] == "data" and depth == 1 and not isinstance(document.get(section, {}), dict):
            document[section] = {"path": document[section]}
        document = document.setdefault(section, {})
        if not isinstance(document, dict):
            raise InputError(f"Cannot set {key!r}: {section!r} is a value, not a section.")
    before = document.get(last)
    if value is None:
        document.pop(last, None)
    else:
        document[last] = _as_toml(value)
    return before


def _as_toml(value: object) -> object:
    """A Python caller's tuples, paths and NumPy numbers, as a TOML file would give them."""
    if isinstance(value, Mapping):
        return {key: _as_toml(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_as_toml(item) for item in value]
    if isinstance(value, Path):
        return str(value.resolve())
    return value.item() if isinstance(value, np.generic) else copy.copy(value)
