"""How a model describes its tables, and how a user points at one."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import Literal

import pandas as pd

from ..core.errors import InputError, require_choice
from .in_memory import InMemoryTable

# What other tools call `from`, and what they then call `to`.
_PAIR_ALIASES = {
    "origin": "destination",
    "o": "d",
    "source": "target",
    "from_id": "to_id",
    "from_node": "to_node",
    "init_node": "term_node",
    "a_node": "b_node",
    "start": "end",
    "from_node_id": "to_node_id",
    "o_zone_id": "d_zone_id",
    "o_node_id": "d_node_id",
    "from_zone": "to_zone",
    "origin_id": "destination_id",
}


@dataclass(frozen=True)
class Column:
    """One column of a table. Its numbers must be finite, unless it is `endless`.

    Attributes:
        name: Its name in the DataFrame that the model gets.
        kind: What its cells hold. A "flag" is yes or no.
        help: What it means, for `evoplan models` and the manual.
        required: If not, it may be left out or have blank cells, and both become `default`.
        default: Without one, a blank is NaN, "" or no.
        signed: Whether its numbers may be negative.
        positive: Whether 0 is refused.
        endless: Whether NULL, NA or inf mean that there is no route, and are read as infinity.
        aliases: Other names that it may have in a file.
        refers_to: The table whose `id` it holds. Any other id is refused.

    Raises:
        ValueError: For any other kind.
    """

    name: str
    kind: Literal["text", "number", "integer", "flag"] = "number"
    help: str = ""
    _: KW_ONLY
    required: bool = True
    default: str | float | None = None
    signed: bool = False
    positive: bool = False
    endless: bool = False
    aliases: tuple[str, ...] = ()
    refers_to: str | None = None

    def __post_init__(self) -> None:
        require_choice(
            f"The kind of column {self.name!r}", self.kind, ("text", "number", "integer", "flag")
        )


@dataclass(frozen=True)
class Source:
    """A table's file, with the settings that settle what the file itself leaves open.

    A setting of None is worked out from the file. As text, a source is the start of a message.

    Attributes:
        path: The file.
        sheet: The sheet of a workbook, or the name of a layer or matrix.
        encoding: That of a text file.
        delimiter: What parts the cells of a text file.
        decimal: The decimal mark.
        columns: For a column of the schema, the user's own name for it.
        naming: How the user can give such a name, for messages.
        held: A Python caller's table, if there is no file. `path` then only names it.
    """

    path: Path
    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    naming: str = ""
    held: InMemoryTable | None = None

    @property
    def or_name_it(self) -> str:
        """The end of a sentence that advises to rename a column."""
        return f", or give its name with {self.naming}" if self.naming else ""

    def __str__(self) -> str:
        return f"{self.path}, sheet {self.sheet!r}" if self.sheet else str(self.path)


@dataclass(frozen=True)
class Table:
    """The schema of one table.

    Attributes:
        help: What its rows are, for `evoplan models` and the manual.
        columns: Those that the model reads.
        required: Whether every scenario must have it.
        key: Columns whose values no two rows may share.
        position: Adds the columns `x` and `y`, read from `x, y` or from `lon, lat`. A "drawing"
            position is optional and only feeds the map.
        reader: Reads the file, for a table that comes in other forms than rows and columns.

    Example:
        >>> stops = Table(
        ...     "bus stops",
        ...     (id_column("stop"), Column("boardings", help="a day")),
        ...     key=("id",),
        ...     position="required",
        ... )
    """

    help: str
    columns: tuple[Column, ...]
    _: KW_ONLY
    required: bool = True
    key: tuple[str, ...] = ()
    position: Literal["required", "optional", "drawing"] | None = None
    reader: Callable[[Source, Table], pd.DataFrame] | None = None


def id_column(*aliases: str) -> Column:
    """The `id` column, under the other names that people give it.

    Args:
        *aliases: Nouns for a row. "stop" lets the column be called `stop` or `stop_id`.

    Returns:
        A text column, which may also be called `name`.
    """
    names = (*aliases, *(f"{alias}_id" for alias in aliases), "name")
    return Column("id", "text", "name, kept as typed", aliases=names)


def pair_columns(refers_to: str | None = None) -> tuple[Column, Column]:
    """The `from` and `to` columns of links and trips, with ids from the table `refers_to`."""
    starts = tuple(_PAIR_ALIASES.keys())
    ends = tuple(_PAIR_ALIASES.values())
    return (
        Column("from", "text", "id at one end", aliases=starts, refers_to=refers_to),
        Column("to", "text", "id at the other end", aliases=ends, refers_to=refers_to),
    )


def file_table(about: str, *, required: bool = True) -> Table:
    """An entry of `[data]` that is no table, such as a feed, and that the model reads for itself.

    Args:
        about: What the file is, for the model's help.
        required: Whether a scenario must have it.

    Returns:
        A schema without columns. The file's path is in `scenario.sources`, and a run records its hash.
    """
    return Table(about, (), required=required, reader=_require_file)


def _require_file(source: Source, table: Table) -> pd.DataFrame:
    if source.held is not None:
        raise InputError(f"{source}: this is read from a file, not a DataFrame. Give its path.")
    if not source.path.is_file():
        raise InputError(f"{source}: no such file. Check the name and the folder.")
    return pd.DataFrame()
