"""A scenario as a model gets it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic

import pandas as pd
from typing_extensions import TypeVar

from ...core.arrays import Ints
from ...core.details import Provenance
from ...core.geometry import METRES, Positions
from ...core.settings import Parameters, Search
from ..frames import place_of
from ..origins import InputTable
from ..schema import Source

# A bare `Scenario` leaves its parameters unchecked.
OwnParameters = TypeVar("OwnParameters", bound=Parameters, default=Any, covariant=True)


@dataclass(frozen=True, eq=False)
class Scenario(Generic[OwnParameters]):
    """A validated scenario. Annotate it as `Scenario[YourParameters]` to have those type-checked.

    Attributes:
        path: Its TOML file.
        model: The model's name.
        title: For headings.
        unit: Of x, y and every length: "km", "m", "mi" or "ft".
        parameters: An instance of the model's `Parameters`.
        search: The `[search]` section.
        tables: DataFrames, each indexed by row number in its file. An optional table that was not
            given is not here.
        sources: The file of each table.
        notes: Which numbers come from real data, and which are assumptions.
        base_map: The OpenStreetMap file to draw under the map, if there is one.
    """

    path: Path
    model: str
    title: str
    unit: str
    parameters: OwnParameters
    search: Search
    tables: Mapping[str, InputTable]
    sources: Mapping[str, Source]
    notes: Provenance = field(default_factory=Provenance)
    base_map: Path | None = None

    @property
    def geographic(self) -> bool:
        """Whether positions are longitude and latitude."""
        return any(table.origin.geographic for table in self.tables.values())

    @property
    def km_per_unit(self) -> float:
        """Multiply a length by this, and it is in km."""
        return METRES[self.unit] / 1000

    def has(self, table: str, column: str) -> bool:
        """Whether the user gave this optional `column` of `table`, and it is not just its default."""
        return table in self.tables and column in self.tables[table].origin.given

    def positions(self, table: str) -> Positions:
        """The positions of a `table`'s rows. Where they are optional, first ask `"x" in tables[table]`."""
        return Positions(self.tables[table][["x", "y"]].to_numpy(float), self.geographic, self.unit)

    def lookup(self, table: str, column: str, among: str) -> Ints:
        """Turn a column of ids into row numbers.

        Args:
            table: Such as "links".
            column: Its column of ids, such as "from".
            among: The table whose `id` they are, such as "nodes".

        Returns:
            Where each id stands in `among`, counting from 0, or -1 for a blank.
        """
        return pd.Index(self.tables[among]["id"]).get_indexer(self.tables[table][column])

    def where(self, table: str, row: int | None = None) -> str:
        """The file of a `table`, and a `row` of it counted from 0, in words to start a message with."""
        return str(self.sources[table]) if row is None else place_of(self.tables[table], row)

    def input_hashes(self) -> dict[str, str]:
        """The SHA-256 of each table's file."""
        return {name: table.origin.sha256 for name, table in self.tables.items()}


def files_of(scenario: Scenario) -> list[Path]:
    """All the files that a `scenario` was read from."""
    tables = [source.path for source in scenario.sources.values() if source.held is None]
    return [scenario.path, *tables, *([scenario.base_map] if scenario.base_map else [])]
