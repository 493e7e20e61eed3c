"""Writing a travel-time matrix a few origins at a time."""

from __future__ import annotations

import contextlib
import csv
import io
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from .writing import guard

WriteRows = Callable[[np.ndarray, np.ndarray], None]
"""Takes the numbers of some origins, and their [origin, zone] minutes with -1 for no journey."""


@contextlib.contextmanager
def times_file(path: Path, ids: Sequence[str]) -> Iterator[WriteRows]:
    """Open a CSV file of from, to and minutes between the zones of these `ids`."""
    cells = np.array([f"{_cell(zone)}," for zone in ids], dtype=object)
    endings = np.array([f"{minutes}\n" for minutes in range(24 * 60 + 1)], dtype=object)
    # Excel needs the byte-order mark to recognise UTF-8.
    encoding = "utf-8" if "".join(ids).isascii() else "utf-8-sig"
    with path.open("w", encoding=encoding, newline="") as file:

        def write(origins: np.ndarray, minutes: np.ndarray) -> None:
            for origin, row in zip(origins, minutes, strict=True):
                reached = row >= 0
                # Joining with the origin puts it before each of the rest.
                file.write(cells[origin].join(["", *(cells[reached] + endings[row[reached]])]))

        file.write("from,to,minutes\n")
        yield write


def _cell(text: str) -> str:
    line = io.StringIO()
    csv.writer(line).writerow([guard(text)])
    return line.getvalue().removesuffix("\r\n")
