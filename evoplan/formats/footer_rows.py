"""Rows that are not data: notes below a table, and rows of sums or means within it."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..core.errors import warn
from .cells import Row, Sheet, as_text
from .numbers import either_way

_SOURCE_NOTE = re.compile(
    r"(?i)(data )?(sources?|notes?|nb|n\.b\.|quelle|hinweis|fontes?|fuentes?|notas?|bron)\s*:"
)
_FOOTNOTE = re.compile(r"[*†‡©#¹²³]|\(?\w\)\s|\[\w\]")
_SUMS = "(sub|grand)?totals?|totale|totaal|totaux|sum|summe|soma|suma|(ins)?gesamt|razem|celkem|итого|合计"
_MEANS = "average|avg|mean|mittelwert|durchschnitt|moyenne|média|promedio"
_SUMMARY = re.compile(rf"(?i)\b({_SUMS}|{_MEANS})\b")
_PERHAPS_SUMMARY = re.compile(r"(?i)\b(all|overall|alle|todos|ensemble|media|combined)\b")
_SAMPLE_ROWS = 50
_MOST_ROWS_BY_VALUE = 5000  # a longer table is a program's export, not a printed one
_PRINTED_TOLERANCE = 0.01
_LEAST_CHANCE = 0.01


def is_sum_label(label: str) -> bool:
    """Whether a row or a column of a square table is headed as its margin."""
    return bool(re.fullmatch(rf"(?i)((grand|row|column) )?({_SUMS}|all)( \w+)?:?|[Σ∑]", label))


def without_footnotes(body: list[Row], source: object) -> list[Row]:
    """The rows of a table without the notes below it. Warns of each note that it skips."""
    if len(body) < 2:
        return body
    sample = body[: min(_SAMPLE_ROWS, (len(body) + 1) // 2)]
    fewest_cells = min(len(_filled(row)) for row in sample)
    fewest_numbers = min(_number_count(row) for row in sample)
    end = len(body)
    for place in range(len(body) - 1, 0, -1):
        row = body[place]
        text = _filled(row)[0]
        is_bare = len(_filled(row)) < fewest_cells or 2 * _number_count(row) < fewest_numbers
        has_a_count = fewest_numbers > 0 and 2 * _number_count(row) >= fewest_numbers
        if not _SOURCE_NOTE.match(text) and (has_a_count or not is_bare):
            break
        # Anything else may be a last row that is not filled in, which must be refused.
        stands_apart = row.number > body[place - 1].number + 1 and " " in text
        if stands_apart or _SOURCE_NOTE.match(text) or _FOOTNOTE.match(text):
            end = place
    for row in body[end:]:
        warn(f"{source}, row {row.number}: {_filled(row)[0][:60]!r} is skipped as a note.")
    return body[:end]


def _filled(row: Row) -> list[str]:
    return [text for text in map(as_text, row.cells) if text]


def _number_count(row: Row) -> int:
    return int(np.isfinite(either_way(row.cells)).sum())


def without_summaries(sheet: Sheet, keys: Sequence[int], amounts: Sequence[int]) -> Sheet:
    """The sheet without rows that both by label and by value are the sum or mean of the rest.

    A row that is so by only one of the two is kept. Either way there is a warning.

    Args:
        sheet: The table.
        keys: The place of the column that names the rows, and of a period's if there is one.
        amounts: The places of the columns that a summary would add up.
    """
    labels = [as_text(cell) for cell in sheet.columns[keys[0]]]
    if len(labels) > _MOST_ROWS_BY_VALUE and not _has_summary_label(labels):
        return sheet
    values = np.zeros((len(labels), len(amounts)))
    for column, place in enumerate(amounts):
        values[:, column] = either_way(sheet.columns[place])
    periods = [as_text(cell) for cell in sheet.columns[keys[1]]] if keys[1:] else [""] * len(labels)
    kept = np.ones(len(labels), dtype=bool)

    def say(row: int, verdict: str) -> None:
        warn(f"{sheet.source}, row {sheet.row_numbers[row]}: {labels[row]!r} {verdict}")

    for rows in pd.Series(periods).groupby(periods).indices.values():
        named = [row for row in rows if _SUMMARY.search(labels[row])]
        suspects = named + [row for row in rows if _PERHAPS_SUMMARY.search(labels[row])]
        ordinary = np.setdiff1d(rows, suspects)
        for row in dict.fromkeys(suspects):
            if _sums_up(values[row], values[ordinary]):
                kept[row] = False
                say(row, "is the sum or mean of the other rows, so it is left out.")
            elif row in named:
                say(row, "is read as data. Delete it if it is a sum or a mean.")
        for row in ordinary[_look_like_summaries(values[ordinary])]:
            say(
                row,
                "equals the sum or mean of the other rows, but is read as data. Delete it if it is one.",
            )
    return sheet if kept.all() else sheet.take(np.flatnonzero(kept).tolist())


def _has_summary_label(labels: list[str]) -> bool:
    words = "\n".join(set(re.findall(r"[^\W\d_]{3,}|合计", "\n".join(set(labels)))))
    return bool(_SUMMARY.search(words) or _PERHAPS_SUMMARY.search(words))


def _sums_up(row: NDArray[np.float64], others: NDArray[np.float64]) -> bool:
    """A printed summary is rounded, may leave cells blank, and may sum counts but average rates."""
    given = np.isfinite(row)
    if len(others) < 2 or not given.any():
        return False
    sums = np.nansum(others, axis=0)
    is_sum = np.isclose(row, sums, rtol=_PRINTED_TOLERANCE, atol=0)
    rounding = _last_digit(row[None]) / 2
    is_mean = np.isclose(row, sums / len(others), rtol=_PRINTED_TOLERANCE, atol=rounding)
    return bool((is_sum | is_mean)[given].all())


def _look_like_summaries(values: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Rows that match the others' sum or mean in every column, too well for chance."""
    count = len(values)
    found = np.zeros(count, dtype=bool)
    values = values[:, np.isfinite(values).all(axis=0)]
    if count < 3 or not values.size:
        return found
    values = values[:, np.ptp(values, axis=0) > 0]
    independent = np.linalg.matrix_rank((values - values.mean(axis=0)) / values.std(axis=0), 0.01)
    rounding = _last_digit(values) / 2
    others = values.sum(axis=0) - values
    if independent >= 2 or (independent == 1 and count >= 6) or values.shape[1] >= 3:
        slack = np.minimum(np.sqrt(count) * rounding, 1e-3 * np.abs(values))
        found |= (np.abs(values - others) <= slack).all(axis=1)
    # Of values spread like these, about this share would hit the mean of a column.
    share = np.sort(np.minimum(1, rounding / values.std(axis=0)))[::-1]
    if independent >= 2 and count * share[:independent].prod() < _LEAST_CHANCE:
        found |= (np.abs(values - others / (count - 1)) <= rounding).all(axis=1)
    return found


def _last_digit(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """What the last written digit of each column is worth: 1, 0.1, 0.01 and so on."""
    worth = np.full(values.shape[1], 1e-9)
    for decimals in range(8, -1, -1):
        fits = np.isclose(values, values.round(decimals), rtol=1e-13, atol=0).all(axis=0)
        worth[fits] = 10.0**-decimals
    return worth
