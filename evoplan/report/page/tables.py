"""A plan's tables as the page shows them: in words, and linked to the map."""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ...core.details import Details, Layer, row_ids
from ...formats.writing import to_csv
from ..text import numbers, words

_MOST_ROWS = 20_000  # to sort and filter; the page shows a few hundred at a time


@dataclass(frozen=True, kw_only=True)
class ShownTable:
    """A table's first rows as text.

    Attributes:
        name: Its heading.
        columns: Their headings.
        numeric: Which columns to align to the right.
        rows: The cells.
        link_column: The place of the column that names things on the map, if one does.
        links: For each row, the id of its thing on the map, or "".
        repeats: The ids that have several rows, shown or not.
        rows_left_out: How many more rows there are.
        csv: All of them, unrounded, for the reader to save.
        members: For each link that stands for several features, such as a project, their ids.
        caption: How to read it.
        is_of_changes: Whether its rows are shown on the map of what changes.
    """

    name: str
    columns: list[str]
    numeric: list[bool]
    rows: list[list[str]]
    link_column: int | None
    links: list[str]
    repeats: list[str]
    rows_left_out: int
    csv: str
    members: dict[str, list[str]] = field(default_factory=dict)
    caption: str = ""
    is_of_changes: bool = False


def shown_tables(details: Details, ids: Container[str]) -> list[ShownTable]:
    """The tables of a plan's `details`, whose rows are linked to the things on its map that have these `ids`.

    The first column of the first table names those things, and so does any column with its name.
    A table that a layer draws is linked to that. Any other links each row to several,
    if another starts with the same column and has it.
    """
    tables = details.tables
    names = (name for table in tables.values() for name in table.columns)
    key = next(names, None)
    shown = []
    for name, table in tables.items():
        own = shown_table(name, table, key, ids, details.headings)
        own = replace(own, caption=details.captions.get(name, ""), is_of_changes=name == "changes")
        parts = [
            other
            for other in tables.values()
            if key in other and other.columns[:1].equals(table.columns[:1])
        ]
        if any(layer.table == name for layer in details.layers):
            links = row_ids(name, tables, details.layers)[:_MOST_ROWS]
            own = replace(own, link_column=0, links=links, repeats=[])
        elif parts and key not in table:
            own = replace(_linked_by_parts(own, table, parts[0], key), is_of_changes=True)
        shown.append(own)
    return shown


def with_rows_placed(details: Details) -> Details:
    """Some `details` with a layer for each further table whose rows have a longitude and a latitude."""
    drawn = {layer.table for layer in details.layers}
    layers = list(details.layers)
    for name, table in list(details.tables.items())[1:]:
        if name in drawn or not {"lon", "lat"} <= set(table.columns) or len(table) > _MOST_ROWS:
            continue
        points = table[["lon", "lat"]].apply(pd.to_numeric, errors="coerce").to_numpy(float)
        if np.isfinite(points).all():
            labels = [f"{words.title(str(table.columns[0]))} {cell}" for cell in table.iloc[:, 0]]
            ids = [f"{name}, row {row + 1}" for row in range(len(table))]
            layers.append(
                Layer(name, "points", points, labels, ids=ids, table=name, on_request=True)
            )
    return replace(details, layers=layers)


def _linked_by_parts(
    shown: ShownTable, table: pd.DataFrame, parts: pd.DataFrame, key: object
) -> ShownTable:
    """Link each row of a `table` to the features that the column `key` of its rows in `parts` names."""
    by_whole = parts[key].astype(str).groupby(parts.iloc[:, 0].astype(str)).agg(list)
    members = {f"{shown.columns[0]} {whole}": ids for whole, ids in by_whole.items()}
    names = (f"{shown.columns[0]} {whole}" for whole in table.iloc[:_MOST_ROWS, 0])
    return replace(
        shown,
        link_column=0,
        links=[name if name in members else "" for name in names],
        members=members,
    )


def shown_table(
    name: str,
    table: pd.DataFrame,
    key: object = None,
    ids: Container[str] = (),
    headings: Mapping[str, str] = {},
    digits: int = 3,
) -> ShownTable:
    """One `table` under a `name`. Cells of its column `key` that are among the `ids` are links.

    `headings` has plain words for some names. A middling number of a column gets so many `digits`.
    """
    head = table.head(_MOST_ROWS)
    columns = head.to_numpy(object, na_value=None).T.tolist()
    cells = [
        numbers.column(own, digits, title)
        for title, own in zip(table.columns, columns, strict=True)
    ]
    link_column = next((place for place, own in enumerate(table.columns) if own == key), None)
    links = [] if link_column is None else map(str, columns[link_column])
    counts = Counter([] if link_column is None else map(str, table.iloc[:, link_column].tolist()))
    return ShownTable(
        name=headings.get(name, words.title(name)),
        columns=[headings.get(own, words.title(own)) for own in map(str, table.columns)],
        numeric=[any(type(cell) in (int, float) for cell in column) for column in columns],
        rows=[list(row) for row in zip(*cells, strict=True)],
        link_column=link_column,
        links=[link if link in ids else "" for link in links],
        repeats=[link for link, count in counts.items() if count > 1 and link in ids],
        rows_left_out=len(table) - len(head),
        csv=to_csv(table),
    )
