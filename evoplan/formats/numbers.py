"""Numbers as people write them, with either decimal mark and with thousands separators."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

_SPACERS = " \u00a0\u202f\u2009'’"
_EITHER_WAY = re.compile(r"^[-+−]?[1-9]\d{0,2}[.,]\d{3}$", re.MULTILINE)
_NOT_PLAIN = re.compile(r"[^-+.0-9eE\n]")


def _grammar(mark: str) -> re.Pattern[str]:
    """Whole lines that are a number with this decimal mark."""
    group = f"[{',' if mark == '.' else '.'}{_SPACERS}]"
    whole = rf"[1-9]\d{{0,2}}(?:{group}\d{{2,3}})*{group}\d{{3}}|\d+"
    number = rf"[-+−]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?"
    return re.compile(f"^{number}$", re.MULTILINE | re.ASCII)


_GRAMMAR = {mark: _grammar(mark) for mark in ".,"}
_TO_PLAIN = {
    mark: str.maketrans({mark: ".", other: None, "−": "-", **dict.fromkeys(_SPACERS)})
    for mark, other in (".,", ",.")
}


def written_cells(cells: Iterable[Any]) -> str:
    return "\n".join(cell.strip() for cell in cells if isinstance(cell, str))


def proven_marks(text: str) -> dict[str, str]:
    """Each decimal mark that some line of `text` can only be read with, and that line."""
    proofs = {}
    for mark, other in (".,", ",."):
        if mark in text or re.search(rf"[{other}]\d+[{other}]", text):
            readable = (match.group() for match in _GRAMMAR[mark].finditer(text))
            if proof := next((cell for cell in readable if not _GRAMMAR[other].match(cell)), None):
                proofs[mark] = proof
    return proofs


def first_ambiguous(text: str) -> str | None:
    """A line such as 1,234, preferring one with a comma."""
    found = _EITHER_WAY.findall(text)
    return next((cell for cell in found if "," in cell), found[0] if found else None)


def parse_numbers(cells: Sequence[Any], mark: str) -> np.ndarray:
    """Floats, with NaN for each cell that is blank or not a finite number."""
    values = None
    if mark == "." and not _NOT_PLAIN.search(written_cells(cells)):
        with contextlib.suppress(ValueError):
            values = np.array(cells, dtype=float)
    if values is None:
        values = np.array([_parse_number(cell, mark) for cell in cells], dtype=float)
    return np.where(np.isfinite(values), values, np.nan)


def _parse_number(cell: Any, mark: str) -> float:
    if not isinstance(cell, str):
        return cell
    text = cell.strip()
    return float(text.translate(_TO_PLAIN[mark])) if _GRAMMAR[mark].fullmatch(text) else np.nan
