"""The tables of a feed, from a zip or a folder. Nothing is unpacked to disk."""

from __future__ import annotations

import io
import zipfile
import zlib
from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from typing import IO

import numpy as np
import pandas as pd

from ... import limits
from ...errors import InputError, listing, refuse
from ..files import decode

_UNREADABLE = (
    zipfile.BadZipFile,
    zlib.error,
    OSError,
    EOFError,
    NotImplementedError,
    RuntimeError,
    ValueError,
)


class Archive:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.duplicates = 0
        if not path.exists():
            raise InputError(
                f"{path}: no such file or folder. Give a GTFS zip, or its unpacked folder."
            )
        try:
            if path.is_dir():
                sizes = {
                    f.relative_to(path).as_posix(): f.stat().st_size
                    for g in ("*", "*/*")
                    for f in path.glob(g)
                    if f.is_file()
                }
            else:
                with zipfile.ZipFile(path) as archive:  # zipfile never reads past a declared size
                    sizes = {member.filename: member.file_size for member in archive.infolist()}
        except _UNREADABLE as error:
            raise InputError(
                f"{path}: not a readable zip or folder ({error}). Download it again."
            ) from error
        tables = [
            PurePosixPath(name)
            for name in sizes
            if name.lower().endswith(".txt") and "__MACOSX" not in name
        ]
        homes = sorted(
            {
                table.parent
                for table in tables
                if table.name.lower() in ("stops.txt", "routes.txt", "trips.txt")
            }
        )
        if len(homes) > 1 and homes[0] != PurePosixPath():
            raise InputError(f"{path}: holds several feeds ({listing(homes)}). Give one of them.")
        self._members = {
            table.stem.lower(): str(table) for table in tables if table.parent in homes[:1]
        }
        size = (
            sum(sizes.get(member, 0) for member in self._members.values())
            if path.is_dir()
            else sum(sizes.values())
        )
        if size > limits.ARCHIVE_BYTES:
            raise InputError(
                f"{path}: unpacks to {size / 2**20:,.0f} MB; the limit is "
                f"{limits.ARCHIVE_BYTES / 2**20:,.0f} MB. "
                "Cut the feed down to one city first."
            )

    def has(self, name: str) -> bool:
        return name in self._members

    def where(self, name: str, row: object = None) -> str:
        return f"{self.path}: {name}.txt" + ("" if row is None else f", row {row}")

    def _open(self, name: str) -> IO[bytes]:
        if self.path.is_dir():
            return (self.path / self._members[name]).open("rb")
        with zipfile.ZipFile(self.path) as archive:
            return archive.open(self._members[name])

    def table(
        self,
        name: str,
        required: Sequence[str],
        optional: Sequence[str] = (),
        *,
        key: Sequence[str] = (),
    ) -> pd.DataFrame:
        """Text columns, indexed by row number, without repeated rows. A column left out is blank."""
        if not self.has(name):
            raise InputError(
                f"{self.path}: the feed has no {name}.txt, which GTFS requires. Get the whole feed."
            )
        wanted = [*required, *optional]
        try:
            frame = self._parse(name, wanted)
        except _UNREADABLE as error:
            raise InputError(
                f"{self.where(name)}: cannot be read ({error}). Get the feed again."
            ) from error
        refuse(
            f"{self.where(name)}: no column {c!r}, which GTFS requires. Add it."
            for c in required
            if c not in frame
        )
        absent = {column: "" for column in wanted if column not in frame}
        frame = frame.assign(**absent)[wanted].set_axis(range(2, len(frame) + 2))
        frame = frame[(frame != "").any(axis=1)]
        repeats = frame.duplicated()
        self.duplicates += int(repeats.sum())
        frame = frame[~repeats]
        refuse(
            f"{self.where(name, row)}: {listing(key)} {listing(map(repr, values))} is there "
            "already, with other values. Remove one."
            for row, *values in (
                frame.loc[frame.duplicated(list(key)), list(key)][:20].itertuples() if key else ()
            )
        )
        return frame

    def _parse(self, name: str, wanted: list[str]) -> pd.DataFrame:
        def parsed(file: IO) -> pd.DataFrame:
            return pd.read_csv(
                file,
                dtype=object,
                na_filter=False,
                index_col=False,
                skip_blank_lines=False,
                skipinitialspace=True,
                usecols=lambda column: column.strip().lower() in wanted,
            )

        with self._open(name) as file:
            try:
                is_plain = b"\0" not in file.read(1000)
                file.seek(0)
                frame = parsed(file) if is_plain else None
            except UnicodeDecodeError:
                frame = None
            except pd.errors.EmptyDataError:
                frame = pd.DataFrame(columns=wanted)
            if frame is None:
                file.seek(0)
                frame = parsed(io.StringIO(decode(file.read(), self.where(name))))
        columns = {}
        for column in frame:
            codes, values = pd.factorize(frame[column].fillna(""))
            columns[column.strip().lower()] = np.array(
                [value.strip() for value in values], dtype=object
            )[codes]
        return pd.DataFrame(columns, dtype=object)

    def numbers(self, name: str, cells: pd.Series, low: float = 0, high: float = 1e15) -> pd.Series:
        values = pd.to_numeric(cells, errors="coerce").astype(float)
        self.refuse_cells(
            name,
            cells[~values.between(low, high)],
            f"It should be a number from {low:g} to {high:g}.",
        )
        return values

    def seconds(self, name: str, cells: pd.Series) -> pd.Series:
        """Times may be blank (NaN) and may run past 24:00:00."""
        parts = cells.str.extract(r"^([0-9]{1,3}):([0-5][0-9])(?::([0-5][0-9]))?$").astype(float)
        self.refuse_cells(name, cells[parts[0].isna() & (cells != "")], "Write a time as HH:MM:SS.")
        return parts[0] * 3600 + parts[1] * 60 + parts[2].fillna(0)

    def positions(self, name: str, frame: pd.DataFrame, lon: str, lat: str) -> np.ndarray:
        longitude, latitude = (
            self.numbers(name, frame[column], -180, 180) for column in (lon, lat)
        )
        self.refuse_cells(
            name,
            frame[lat][latitude.abs() > 90][:1],
            "Longitude and latitude look swapped: exchange them.",
        )
        return np.column_stack([longitude, latitude])

    def refuse_cells(self, name: str, cells: pd.Series, remedy: str) -> None:
        refuse(
            f"{self.where(name, row)}: {cells.name} is {cell[:60]!r}. {remedy}"
            for row, cell in cells.drop_duplicates()[:1000].items()
        )
