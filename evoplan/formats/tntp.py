"""TNTP network and trip files, as rows for the table reader to check."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ..errors import InputError, warn
from .files import read_text
from .numbers import parse_numbers
from .schema import Source
from .sheets import Sheet

_LINK_COLUMNS = [
    "from",
    "to",
    "capacity",
    "length",
    "free_flow_time",
    "b",
    "power",
    "speed",
    "toll",
]
_NEEDED_COLUMNS = 7


def is_tntp(source: Source) -> bool:
    return source.path.suffix.lower() == ".tntp" or bool(
        re.search(r"_(net|trips)\.txt$", source.path.name, re.IGNORECASE)
    )


def _split(source: Source) -> tuple[dict[str, float], Iterator[tuple[int, str]]]:
    """The numeric metadata, and the numbered lines that are not metadata or comments."""
    metadata, lines = {}, []
    for number, line in enumerate(read_text(source.path, encoding=source.encoding).splitlines(), 1):
        if tag := re.match(r"\s*<([^>]*)>(.*)", line):
            if (value := parse_numbers([tag.group(2).strip()], ".")[0]) >= 0:
                metadata[tag.group(1).strip().upper()] = float(value)
        elif content := line.partition("~")[0].strip():
            lines.append((number, content))
    return metadata, iter(lines)


def _sheet(source: Source, header: list[str], rows: list[tuple[int, list[str]]]) -> Sheet:
    columns = [[cells[place] for _, cells in rows] for place in range(len(header))]
    return Sheet(Source(source.path, decimal="."), header, [row for row, _ in rows], columns, None)


def read_tntp_links(source: Source) -> tuple[Sheet, dict[str, float]]:
    metadata, lines = _split(source)
    rows = []
    for number, line in lines:
        cells = line.rstrip(";").split()
        if len(cells) < _NEEDED_COLUMNS or not (cells[0] + cells[1]).isdecimal():
            raise InputError(
                f"{source}, row {number}: found {line[:60]!r}. A TNTP link has two node numbers, "
                "capacity, length, free-flow time, b and power."
            )
        rows.append((number, [*cells, "", ""]))
    if metadata.get("NUMBER OF LINKS", len(rows)) != len(rows):
        raise InputError(
            f"{source}: <NUMBER OF LINKS> is {metadata['NUMBER OF LINKS']:.0f}, but {len(rows)} follow. "
            "Check that the file is whole, or correct the count."
        )
    return _sheet(source, _LINK_COLUMNS, rows), metadata


def read_tntp_trips(source: Source) -> Sheet:
    metadata, lines = _split(source)
    origin, rows = None, []
    for number, line in lines:
        if start := re.fullmatch(r"origin\s+(\d+)", line, re.IGNORECASE):
            origin = start.group(1)
            continue
        for entry in filter(str.strip, line.split(";")):
            destination, colon, trips = entry.partition(":")
            if origin is None or not colon:
                raise InputError(
                    f"{source}, row {number}: found {entry.strip()[:60]!r}. TNTP trips are a line "
                    "'Origin 1', then entries like '2 : 100.0;'."
                )
            rows.append((number, [origin, destination.strip(), trips.strip()]))
    sheet = _sheet(source, ["from", "to", "demand"], rows)
    total = parse_numbers(sheet.columns[2], ".").sum()
    if abs(metadata.get("TOTAL OD FLOW", total) - total) > 1 + 1e-3 * total:
        warn(
            f"{source}: <TOTAL OD FLOW> is {metadata['TOTAL OD FLOW']:g}, but the trips sum to {total:g}."
        )
    return sheet
