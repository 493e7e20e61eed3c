"""What a converter returns: a scenario that is yet to be written."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from ..core.geometry import Positions


class CopiedFile(NamedTuple):
    """An entry of `[data]` that is no table: its name in the scenario's folder, and its bytes."""

    name: str
    content: bytes


class Note(str):
    """A sentence about some settings. A run that changes one of them leaves it out of its report.

    Args:
        text: The sentence.
        *settings: Names of parameters, or keys such as "search.weights".
    """

    settings: tuple[str, ...]

    def __new__(cls, text: str, *settings: str) -> Note:
        note = super().__new__(cls, text)
        note.settings = tuple(
            key if key.startswith("search.") else f"parameters.{key}" for key in settings
        )
        return note


@dataclass(frozen=True, kw_only=True)
class Draft:
    """A new scenario.

    Attributes:
        title: What the study is about, such as "Sites for bus terminals".
        tables: By their names under `[data]`.
        parameters: The `[parameters]`.
        search: The `[search]`.
        given: Sentences on the numbers that come from the user's data.
        assumed: Sentences on those that are assumptions, for the user to replace. Make a `Note` of
            any that gives a parameter's value.
    """

    title: str
    tables: Mapping[str, pd.DataFrame | CopiedFile]
    parameters: Mapping[str, object]
    search: Mapping[str, object] = field(default_factory=dict)
    given: Sequence[str] = ()
    assumed: Sequence[str] = ()


def place_table(ids: Sequence[str], positions: Positions) -> pd.DataFrame:
    """A table with the columns id, lon and lat, from some `ids` and their `positions`."""
    lon, lat = positions.xy.round(6).T
    return pd.DataFrame({"id": list(ids), "lon": lon, "lat": lat})
