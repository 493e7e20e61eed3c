"""Tables for LaTeX, with the booktabs package."""

from __future__ import annotations

import math
import re
from typing import Any

import pandas as pd

from ...analysis.contests import HYPERVOLUME, IGD_PLUS, SCORE
from ...analysis.standings import BEST, UNCOUNTED, WORSE
from . import numbers, words

_SPELT_OUT = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after a row's end, a bracket would start an option
    "*": "{*}",
}
_ARROWS = {1: r"$\uparrow$", -1: r"$\downarrow$"}
_LEAST_DIGITS = 4
_MOST_DIGITS = 8


def escaped(text: str) -> str:
    """Text that LaTeX prints as it is.

    Example:
        >>> print(escaped("50% of bus_hours"))
        50\\% of bus\\_hours
    """
    plain = " ".join(text.split())
    return re.sub(r"[\\~^<>|[*&%$#_{}]", lambda c: _SPELT_OUT.get(c[0], f"\\{c[0]}"), plain)


def plain_table(table: pd.DataFrame, name: str) -> str:
    """Any `table`, without its index, and with its `name` as the caption."""
    heads = [escaped(words.title(str(column))) for column in table.columns]
    cells = [numbers.column(own.tolist(), _LEAST_DIGITS, head) for head, own in table.items()]
    sides = ["r" if pd.api.types.is_numeric_dtype(kind) else "l" for kind in table.dtypes]
    rows = [_row(list(map(escaped, row))) for row in zip(*cells, strict=True)]
    return _table(escaped(words.title(name)), "".join(sides), heads, [r"\midrule", *rows])


def _table(caption: str, sides: str, heads: list[str], body: list[str]) -> str:
    lines = [
        r"\begin{table}",
        r"\centering\footnotesize",
        rf"\caption{{{caption}}}",
        rf"\begin{{tabular}}{{{sides}}}",
        r"\toprule",
        _row(heads),
        *body,
    ]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", r"\end{table}", ""])


def latex_table(medians: pd.DataFrame) -> str:
    """A row for each problem and variant of a sweep's `medians`, and a column for each measure."""
    measures = [m for m in (HYPERVOLUME, IGD_PLUS, SCORE) if m.name in set(medians["measure"])]
    heads = [f"{measure.title} {_ARROWS[measure.sign]}" for measure in measures]
    lines = []
    for problem, contest in medians.groupby("problem", sort=False):
        lines.append(r"\midrule")
        decimals = {name: _decimals(rows["median"]) for name, rows in contest.groupby("measure")}
        for place, (variant, rows) in enumerate(contest.groupby("variant", sort=False)):
            cells = {row.measure: _cell(row, decimals[row.measure]) for row in rows.itertuples()}
            names = [escaped(problem) if place == 0 else "", escaped(variant)]
            lines.append(_row([*names, *(cells.get(measure.name, "") for measure in measures)]))
    sides = "ll" + "r" * len(measures)
    return _table(_caption(medians), sides, ["Problem", "Variant", *heads], lines)


def _caption(medians: pd.DataFrame) -> str:
    is_uneven = "note" in medians and medians["note"].str.contains(UNCOUNTED).any()
    counts = sorted({medians["runs"].min(), medians["runs"].max()})
    confidence = math.floor(100 * medians["confidence"].min())
    return (
        rf"Medians of {' to '.join(map(str, counts))} runs, with intervals of at least "
        rf"{confidence}\% confidence. Bold: the best median. $\dagger$: worse than the best "
        r"(Mann--Whitney test with Holm's correction, $p < 0.05$)."
    ) + (" Local search is not counted as evaluations." if is_uneven else "")


def _row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _decimals(medians: pd.Series) -> int:
    """Enough for four digits of the largest, and more if it takes more to tell the medians apart."""
    finite = medians[medians.abs() < math.inf]
    largest = finite.abs().max() if finite.any() else 1.0
    whole_digits = math.floor(math.log10(largest)) + 1
    for digits in range(_LEAST_DIGITS, _MOST_DIGITS):
        if finite.round(digits - whole_digits).nunique() == finite.nunique():
            break
    return max(0, digits - whole_digits)


def _cell(row: Any, decimals: int) -> str:
    def written(value: float) -> str:
        if math.isinf(value):
            return r"\infty" if value > 0 else r"-\infty"
        return f"{value:.{decimals}f}"

    median = written(row.median)
    median = rf"\mathbf{{{median}}}" if row.verdict == BEST else median
    mark = r"^\dagger" if row.verdict == WORSE else r"^{\phantom{\dagger}}"
    return rf"${median}{mark}$ $\scriptstyle[{written(row.low)}, {written(row.high)}]$"
