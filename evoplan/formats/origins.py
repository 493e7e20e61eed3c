"""Where a table came from, and what its file said beside the rows."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import ClassVar

import pandas as pd


@dataclasses.dataclass(frozen=True, kw_only=True)
class Origin:
    """The facts about a table that are not in its cells.

    Attributes:
        source: The file, to start a message with.
        given: The columns that the file has. Any other holds its default.
        unused: The file's further columns, but for those that a warning has named.
        geographic: Whether `x` and `y` are longitude and latitude.
        crs: The coordinate system of a `geometry` column, if the file names one.
        sha256: The file's hash, for a table of a scenario.
        tntp: The numeric tags of a TNTP network.
        zones: Every zone that a file of trips names, with or without trips.
    """

    source: str = "table"
    given: tuple[str, ...] = ()
    unused: tuple[str, ...] = ()
    geographic: bool = False
    crs: str | None = None
    sha256: str = ""
    tntp: Mapping[str, float] = dataclasses.field(default_factory=dict)
    zones: tuple[str, ...] = ()


class InputTable(pd.DataFrame):
    """A DataFrame with its `origin`, which stays with it through selections and copies.

    A plugin hands its tables on as they are, as in `RoadNetwork(scenario.tables["links"])`, so the
    table itself has to know that it came from a TNTP file, or how to name its rows in a message.
    """

    _metadata: ClassVar[list[str]] = ["origin"]  # pandas' way to declare a subclass's attribute
    origin: Origin = Origin()

    @property
    def _constructor(self) -> type[InputTable]:
        return InputTable


def with_origin(frame: pd.DataFrame, origin: Origin) -> InputTable:
    """The same rows and columns, with this origin."""
    table = InputTable(frame)
    table.origin = origin
    return table


def origin_of(frame: pd.DataFrame) -> Origin:
    """A table's origin. A caller's own DataFrame has a blank one."""
    return frame.origin if isinstance(frame, InputTable) else Origin()
