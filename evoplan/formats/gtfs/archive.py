"""Finding the feeds in a zip or a folder, however they are wrapped. Nothing is unpacked to disk."""

from __future__ import annotations

import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from ...core import limits
from ...core.errors import InputError, listing

_UNREADABLE = (
    zipfile.BadZipFile,
    zlib.error,
    OSError,
    EOFError,
    NotImplementedError,
    RuntimeError,
    ValueError,
)
_CORE_TABLES = ("stops.txt", "routes.txt", "trips.txt")
LOCATIONS = "locations.geojson"
_PROSE = re.compile(r"(?i)licen[cs]e|terms|read.?me|copying|copyright|disclaimer")
_DEEPEST_ZIP = 3
_TOP = PurePosixPath()


@dataclass(frozen=True)
class _Container:
    """A zip or a folder: the size of each file in it, and how to read one."""

    path: str
    sizes: Mapping[PurePosixPath, int]
    read: Callable[[PurePosixPath], bytes]


@dataclass(frozen=True)
class Archive:
    """The tables of one feed.

    Attributes:
        path: Where the feed is, for messages. For a zip in a zip it is `outer.zip/inner.zip`.
    """

    path: str
    _container: _Container
    _members: Mapping[str, PurePosixPath]
    _locations: PurePosixPath | None = None

    @property
    def tables(self) -> list[str]:
        """The names of its tables, without `.txt`."""
        return list(self._members)

    def has(self, table: str) -> bool:
        """Whether the feed has this table, named without `.txt`."""
        return table in self._members

    def locations(self) -> bytes | None:
        """locations.geojson, which has the areas of on-demand services, if the feed has it."""
        return None if self._locations is None else self._read(self._locations)

    def where(self, table: str, row: object = None) -> str:
        """The file, and the row in it, to start a message with."""
        file = f"{self.path}: {table}.txt"
        return file if row is None else f"{file}, row {row}"

    def read(self, table: str) -> bytes:
        """The content of a table.

        Raises:
            InputError: If the table is missing or damaged.
        """
        if not self.has(table):
            raise InputError(
                f"{self.path}: the feed has no {table}.txt, which GTFS requires. Get the whole feed."
            )
        return self._read(self._members[table])

    def _read(self, file: PurePosixPath) -> bytes:
        try:
            return self._container.read(file)
        except _UNREADABLE as error:
            raise InputError(
                f"{self.path}: {file.name}: cannot be read ({error}). Get the feed again."
            ) from error


def find_feeds(path: Path) -> list[Archive]:
    """The feed at a path, or all the feeds in it where a region has packed several together.

    Args:
        path: A zip or a folder. The tables may be at its top, in folders, or in further zips.

    Raises:
        InputError: If it cannot be read, is too large, or holds no feed.
    """
    if not path.exists():
        raise InputError(
            f"{path}: no such file or folder. Give a GTFS zip, or its unpacked folder."
        )
    container = _folder(path) if path.is_dir() else _zip(str(path), path)
    feeds = list(_feeds_in(container, depth=0, budget=_SizeBudget(path)))
    if not feeds:
        contents = listing(container.sizes, 6) or "nothing"
        raise InputError(
            f"{path}: no routes.txt, stops.txt or trips.txt, so this is not a GTFS feed. "
            f"It holds {contents}. Give the feed's zip or folder."
        )
    return feeds


class _SizeBudget:
    """Counts unpacked bytes across all the zips, before any of them is read."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._spent = 0

    def spend(self, size: int) -> None:
        self._spent += size
        if self._spent > limits.ARCHIVE_BYTES:
            raise InputError(
                f"{self._path}: unpacks to {self._spent / 2**20:,.0f} MB; the limit is "
                f"{limits.ARCHIVE_BYTES / 2**20:,.0f} MB. Cut the feed down to one city first."
            )


def _feeds_in(container: _Container, depth: int, budget: _SizeBudget) -> Iterator[Archive]:
    files = sorted(file for file in container.sizes if "__MACOSX" not in file.parts)
    homes = sorted({file.parent for file in files if file.name.lower() in _CORE_TABLES})
    if _TOP in homes:
        homes = [_TOP]  # anything packed below a feed is a spare copy
    for home in homes:
        tables = [file for file in files if file.parent == home and file.suffix.lower() == ".txt"]
        tables = [file for file in tables if not _PROSE.search(file.stem)]
        areas = [file for file in files if file.parent == home and file.name.lower() == LOCATIONS]
        budget.spend(sum(container.sizes[file] for file in (*tables, *areas)))
        path = container.path if len(homes) == 1 else f"{container.path}/{home}"
        yield Archive(path, container, {table.stem.lower(): table for table in tables}, *areas[:1])
    if homes or depth == _DEEPEST_ZIP:
        return
    for file in files:
        if file.suffix.lower() == ".zip":
            budget.spend(container.sizes[file])
            yield from _feeds_in(_inner_zip(container, file), depth + 1, budget)


def _folder(path: Path) -> _Container:
    files = [file for file in (*path.glob("*"), *path.glob("*/*")) if file.is_file()]
    sizes = {
        PurePosixPath(file.relative_to(path).as_posix()): file.stat().st_size for file in files
    }
    return _Container(str(path), sizes, lambda file: (path / file).read_bytes())


def _zip(path: str, content: Path | io.BytesIO) -> _Container:
    try:
        with zipfile.ZipFile(content) as archive:
            members = archive.infolist()
    except _UNREADABLE as error:
        raise _unreadable(path, error) from error
    # Some Windows programs write backslashes between folders.
    by_name = {PurePosixPath(member.filename.replace("\\", "/")): member for member in members}

    def read(file: PurePosixPath) -> bytes:
        with zipfile.ZipFile(content) as archive:  # zipfile never reads past a declared size
            return archive.read(by_name[file])

    return _Container(path, {file: member.file_size for file, member in by_name.items()}, read)


def _inner_zip(container: _Container, file: PurePosixPath) -> _Container:
    path = f"{container.path}/{file}"
    try:
        content = container.read(file)
    except _UNREADABLE as error:
        raise _unreadable(path, error) from error
    return _zip(path, io.BytesIO(content))


def _unreadable(path: str, error: Exception) -> InputError:
    return InputError(f"{path}: not a readable zip or folder ({error}). Download it again.")
