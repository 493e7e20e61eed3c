"""How a model describes its tables, and how a user points at one."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import Any, Literal

from ..errors import require_choice


@dataclass(frozen=True)
class Column:
    """One column. Numbers are finite and, unless `signed`, not negative.

    A column that is not `required` may be left out or have blank cells; both become `default`
    (NaN or "" when there is none). `refers_to` names the table whose `id` this column holds.
    """

    name: str
    kind: Literal["text", "number", "integer", "flag"] = "number"
    help: str = ""
    _: KW_ONLY
    required: bool = True
    default: Any = None
    signed: bool = False
    positive: bool = False
    aliases: tuple[str, ...] = ()
    refers_to: str | None = None

    def __post_init__(self) -> None:
        require_choice(
            f"The kind of column {self.name!r}", self.kind, ("text", "number", "integer", "flag")
        )


@dataclass(frozen=True)
class Source:
    """A table's file, with the settings that settle what the file itself leaves open."""

    path: Path
    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)

    def __str__(self) -> str:
        return f"{self.path}, sheet {self.sheet!r}" if self.sheet else str(self.path)


@dataclass(frozen=True)
class Table:
    """One table. No two rows share their `key` columns.

    `position` adds the columns `x` and `y`, read from `x, y` or from `lon, lat`. A "drawing"
    position is optional and only feeds the map. `reader` reads forms other than rows and columns.
    """

    help: str
    columns: tuple[Column, ...]
    _: KW_ONLY
    required: bool = True
    key: tuple[str, ...] = ()
    position: Literal["required", "optional", "drawing"] | None = None
    reader: Callable[[Source, Table], Any] | None = None


def id_column(*aliases: str) -> Column:
    """The `id` column, under the other names that people give it."""
    names = (*aliases, *(f"{alias}_id" for alias in aliases), "name")
    return Column("id", "text", "name, kept as typed", aliases=names)


def pair_columns(refers_to: str | None = None) -> tuple[Column, Column]:
    """The `from` and `to` columns of links and trips."""
    starts = ("origin", "o", "source", "from_id", "from_node", "init_node", "a_node", "start")
    ends = ("destination", "d", "target", "to_id", "to_node", "term_node", "b_node", "end")
    return (
        Column("from", "text", "id at one end", aliases=starts, refers_to=refers_to),
        Column("to", "text", "id at the other end", aliases=ends, refers_to=refers_to),
    )
