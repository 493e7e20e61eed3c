"""A feed as plain tables of text, to be changed and written again."""

from __future__ import annotations

import re
from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd

from ...core.errors import listing
from .archive import LOCATIONS, find_feeds
from .findings import Findings
from .packing import zipped
from .parsing import as_utf8, header_of, parse_table
from .timetable import clock


class FeedText:
    """One feed's tables.

    Args:
        path: A zip or a folder.
        encoding: That of any table that is not UTF-8.
        only: The tables that will be changed, if the rest are to be copied as they are.

    Attributes:
        tables: By name, without `.txt`. Every cell is text, and rows have their numbers in the file.
        locations: locations.geojson, if there is one.
        mended: Sentences on the faults of the source that have been mended.
    """

    def __init__(
        self, path: Path, encoding: str | None = None, only: Collection[str] | None = None
    ) -> None:
        (archive,) = find_feeds(path)
        self.tables: dict[str, pd.DataFrame] = {}
        self.locations = archive.locations()
        self.mended: list[str] = []
        self._copies: dict[str, bytes] = {}
        for name in archive.tables:
            raw = archive.read(name)
            if only is not None and name not in only:
                self._copies[f"{name}.txt"] = as_utf8(raw, archive.where(name), encoding)
                continue
            header = header_of(raw, name)
            if header and all(re.fullmatch(r"\w+", column) for column in header):  # no licence
                self._add_table(name, raw, header, encoding)

    def _add_table(self, name: str, raw: bytes, header: list[str], encoding: str | None) -> None:
        findings = Findings()
        parsed = parse_table(raw, header, f"{name}.txt", encoding, findings)
        table = parsed.cells.astype(object)
        table = table[(table != "").any(axis=1)]
        self.tables[name] = table.drop_duplicates()
        self.mended += findings.summary()
        self.note(len(table) - len(self.tables[name]), f"duplicate rows of {name}.txt were removed")
        self.note(
            len(parsed.shifted),
            f"rows of {name}.txt have too many cells, and were left out: row {listing(parsed.shifted, 5)}",
        )

    def note(self, count: int, what: str) -> None:
        """Record that something was mended so many times, unless that is never."""
        if count:
            self.mended.append(f"Mended: {count:,} {what}.")

    def column(self, table: str, name: str) -> pd.Series:
        """A column, which is blank if the table lacks it."""
        rows = self.tables.get(table, pd.DataFrame())
        return rows[name] if name in rows else pd.Series("", rows.index, dtype=object)

    def keep(self, table: str, column: str, values: Collection[str]) -> int:
        """Keep the rows of a table that have one of these values. Returns how many others it had."""
        is_kept = self.column(table, column).isin(values)
        if table in self.tables:
            self.tables[table] = self.tables[table][is_kept]
        return int((~is_kept).sum())

    def add(self, table: str, rows: pd.DataFrame) -> None:
        """Add rows to a table. A column that either side lacks is blank there."""
        parts = [self.tables.get(table, pd.DataFrame()), rows.astype(str)]
        self.tables[table] = pd.concat(parts, ignore_index=True).astype(object).fillna("")

    def put(self, table: str, column: str, values: pd.Series | str) -> None:
        """Replace a column, or add it."""
        self.tables[table] = self.tables[table].assign(**{column: values})

    def as_zip(self) -> bytes:
        """The feed as it stands. `make_valid` comes first, as a rule."""
        files = {LOCATIONS: self.locations} if self.locations else {}
        files |= self._copies
        for name, table in self.tables.items():
            if len(table):
                files[f"{name}.txt"] = table.to_csv(index=False, lineterminator="\n").encode()
        return zipped(files)


def as_times(seconds: pd.Series | np.ndarray) -> np.ndarray:
    """Seconds as GTFS writes them, with "" for NaN."""
    codes, distinct = pd.factorize(seconds)
    return np.array([*map(clock, distinct), ""], dtype=object)[codes]
