"""A feed's tables as checked columns. Only the rows that are asked for are checked."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...core.errors import listing, refuse
from .archive import Archive
from .findings import Findings
from .parsing import ParsedTable, parse_table

_TIME = r"^([0-9]{1,3}):([0-5][0-9])(?::([0-5][0-9]))?$"
_MOST_PROBLEMS = 1000


def seconds_in(times: Collection[str]) -> NDArray[np.float64]:
    """Times such as 25:10:00 in seconds. NaN is a blank, or not a time."""
    parts = pd.Series(times, dtype=object).str.extract(_TIME).astype(float)
    return (parts[0] * 3600 + parts[1] * 60 + parts[2].fillna(0)).to_numpy()


class Only(NamedTuple):
    """Keeps the rows whose `column` holds one of `ids`."""

    column: str
    ids: Collection[str]


@dataclass(frozen=True, eq=False)
class FeedTable:
    """Rows of one table.

    Attributes:
        file: The file's name, for messages.
        cells: Categorical columns of text, indexed by row number. A column left out is blank.
    """

    file: str
    cells: pd.DataFrame

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def rows(self) -> NDArray[np.int64]:
        """Each row's number in the file."""
        return self.cells.index.to_numpy()

    def take(self, chosen: NDArray[np.bool_] | NDArray[np.intp]) -> FeedTable:
        """The chosen rows, given as a mask or as places."""
        return FeedTable(self.file, self.cells.iloc[chosen])

    def text(self, column: str) -> NDArray[np.object_]:
        """A column as strings."""
        return self.cells[column].to_numpy(object)

    def is_in(self, column: str, values: Collection[str]) -> NDArray[np.bool_]:
        """Which rows have one of these values."""
        return self._for_each_row(column, self._distinct(column).isin(values))

    def places_in(self, column: str, ids: Collection[str]) -> NDArray[np.int32]:
        """Where each row's value stands in `ids`, or -1."""
        places = pd.Index(ids, dtype=object).get_indexer(self._distinct(column))
        return self._for_each_row(column, places.astype(np.int32))

    def numbers(
        self, column: str, low: float = 0, high: float = 1e15, *, blanks: bool = False
    ) -> NDArray[np.float64]:
        """A column of numbers from `low` to `high`. With `blanks`, a blank cell is NaN.

        Raises:
            InputError: For any other cell.
        """
        distinct = pd.to_numeric(self._distinct(column), errors="coerce")
        values = self._for_each_row(column, distinct.to_numpy(float))
        wrong = ~((low <= values) & (values <= high))
        if blanks:
            wrong &= ~self.is_in(column, [""])
        self.refuse(column, wrong, f"It should be a number from {low:g} to {high:g}.")
        return values

    def seconds(self, column: str) -> NDArray[np.float32]:
        """A column of times, which may run past 24:00:00. NaN is a blank, or not a time."""
        return self._for_each_row(column, seconds_in(self._distinct(column)).astype(np.float32))

    def positions(self, lon: str, lat: str) -> NDArray[np.float64]:
        """Rows of (longitude, latitude), with NaN for a blank.

        Raises:
            InputError: For a position that is not on Earth.
        """
        longitude = self.numbers(lon, -np.inf, np.inf, blanks=True)
        latitude = self.numbers(lat, -np.inf, np.inf, blanks=True)
        beyond_pole = np.abs(latitude) > 90
        swapped = beyond_pole & (np.abs(latitude) <= 180) & (np.abs(longitude) <= 90)
        self.refuse(lat, swapped, "Longitude and latitude look swapped: exchange them.")
        remedy = "That is a stray position, nowhere on Earth. Write it in degrees, up to"
        self.refuse(lat, beyond_pole, f"{remedy} 90.")
        self.refuse(lon, np.abs(longitude) > 180, f"{remedy} 180.")
        return np.column_stack([longitude, latitude])

    def refuse(self, column: str, wrong: NDArray[np.bool_], remedy: str) -> None:
        """Raise an InputError that names the first row of each wrong value, if there are any."""
        cells = self.cells[column][wrong].drop_duplicates()
        refuse(
            f"{self.file}, row {row}: {column} is {cell[:60]!r}. {remedy}"
            for row, cell in cells.iloc[:_MOST_PROBLEMS].items()
        )

    def require_unique(self, *key: str) -> None:
        """Raise an InputError if two rows have the same values in these columns."""
        keys = self.cells[list(key)]
        repeats = keys[keys.duplicated()].iloc[:_MOST_PROBLEMS]
        refuse(
            f"{self.file}, row {row}: {listing(key)} {listing(map(repr, values))} is there "
            "already, with other values. Remove one."
            for row, *values in repeats.itertuples()
        )

    def _distinct(self, column: str) -> pd.Index:
        return self.cells[column].cat.categories

    def _for_each_row(self, column: str, by_value: np.ndarray) -> np.ndarray:
        return by_value[self.cells[column].cat.codes.to_numpy()]


class FeedTables:
    """Reads the tables of one feed.

    Args:
        archive: The feed.
        encoding: How to read a file that is not UTF-8. None guesses, with a warning.
        findings: Gets what is mended on the way.
    """

    def __init__(self, archive: Archive, encoding: str | None, findings: Findings) -> None:
        self.archive = archive
        self.findings = findings
        self.duplicate_rows = 0
        self._encoding = encoding

    def read(
        self,
        name: str,
        required: Sequence[str],
        optional: Sequence[str] = (),
        *,
        only: Only | None = None,
        ignoring: Only | None = None,
    ) -> FeedTable:
        """A table without its blank and repeated rows.

        Args:
            name: The table, without `.txt`.
            required: Columns that it must have.
            optional: Columns that are blank if it lacks them.
            only: The rows to keep. A fault in any other row does not matter.
            ignoring: The rows to leave out, likewise.

        Raises:
            InputError: If a required column is missing, or a kept row has too many cells.
        """
        file = self.archive.where(name)
        wanted = [*required, *optional]
        parsed = parse_table(self.archive.read(name), wanted, file, self._encoding, self.findings)
        if parsed.header:
            refuse(
                f"{file}: no column {column!r}, which GTFS requires. Add it."
                for column in required
                if column not in parsed.cells
            )
        _refuse_shifted_rows(parsed, file, only, ignoring)
        table = _with_columns(FeedTable(file, parsed.cells), wanted)
        blank = np.logical_and.reduce([table.is_in(column, [""]) for column in wanted])
        kept = ~blank
        if only is not None:
            kept &= table.is_in(*only)
        if ignoring is not None:
            kept &= ~table.is_in(*ignoring)
        table = table.take(kept)
        repeated = table.cells.duplicated().to_numpy()
        self.duplicate_rows += int(repeated.sum())
        return table.take(~repeated)

    def read_if_present(
        self, name: str, required: Sequence[str], optional: Sequence[str] = (), *, only: Only | None
    ) -> FeedTable:
        """As `read`, but a table that the feed lacks has no rows."""
        if self.archive.has(name):
            return self.read(name, required, optional, only=only)
        empty = FeedTable(self.archive.where(name), pd.DataFrame())
        return _with_columns(empty, [*required, *optional])


def _with_columns(table: FeedTable, wanted: list[str]) -> FeedTable:
    blank = pd.Categorical.from_codes(np.zeros(len(table), np.int8), pd.Index([""], dtype=object))
    absent = {column: blank for column in wanted if column not in table.cells}
    return FeedTable(table.file, table.cells.assign(**absent)[wanted])


def _refuse_shifted_rows(
    parsed: ParsedTable, file: str, only: Only | None, ignoring: Only | None
) -> None:
    """In a shifted row the id may be in any cell, so each is tried."""
    if not parsed.shifted:
        return
    rows = parsed.shifted
    if only is not None:
        wanted = set(only.ids)
        rows = {row: cells for row, cells in rows.items() if not wanted.isdisjoint(cells)}
    if ignoring is not None:
        place = parsed.header.index(ignoring.column)
        unwanted = set(ignoring.ids)
        rows = {row: cells for row, cells in rows.items() if cells[place] not in unwanted}
    refuse(
        f"{file}, row {row}: {len(cells)} fields under {len(parsed.header)} headings "
        f"({listing(cells)}), so its columns are shifted. Put quotes round any value with a comma."
        for row, cells in rows.items()
    )
