"""Numbers as text, rounded to what they mean."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

_TOO_LONG = 1e15  # from here on, and below its inverse, powers of ten are easier to read
_MOST_DECIMALS = 6
_DEGREES = re.compile(r"(?i)(^|[_ ])(lon|lng|longitude|lat|latitude)$")
_DECIMALS_OF_DEGREES = 5


def number(value: object, digits: int = 3) -> str:
    """A cell as text. A number keeps so many significant `digits`, and all before the point.

    Example:
        >>> [number(value) for value in (1234567.8, 0.82901, 960.28, 2025, True, None)]
        ['1,234,568', '0.829', '960', '2025', 'yes', '']
    """
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}" if abs(value) >= 10_000 else str(value)  # a year has no separator
    if not isinstance(value, float):
        return "" if value is None else str(value)
    if math.isnan(value):
        return ""
    if 10 ** (digits - 1) <= abs(value) < _TOO_LONG:
        return f"{value:,.0f}"
    return f"{value + 0.0:,.{digits}g}"  # adding 0.0 turns -0.0 into 0.0


def column(values: Sequence[object], digits: int = 3, name: object = "") -> list[str]:
    """A table's cells as text. All get the decimals that give a middling one so many `digits`.

    A column whose `name` says that it holds degrees is shown to about a metre.

    Example:
        >>> column([12.3456, 0.5, 140.0])
        ['12.3', '0.5', '140.0']
    """
    known = [value for value in values if isinstance(value, float) and math.isfinite(value)]
    sizes = sorted(abs(value) for value in known if value)
    decimals = digits - 1 - math.floor(math.log10(sizes[len(sizes) // 2])) if sizes else 0
    if _DEGREES.search(str(name)):
        decimals = _DECIMALS_OF_DEGREES
    if decimals > _MOST_DECIMALS or max(sizes, default=0) >= _TOO_LONG:
        return [number(value, digits) for value in values]
    decimals = max(0, decimals)
    while decimals and all(round(value, decimals - 1) == round(value, decimals) for value in known):
        decimals -= 1

    def cell(value: object) -> str:
        if isinstance(value, float) and math.isfinite(value):
            return f"{round(value, decimals) + 0.0:,.{decimals}f}"
        return number(value)

    return list(map(cell, values))
