"""Compiled guesses at each unit's peers, which keep the cvxpy programs small.

No score comes from here. A bad guess only costs `envelopment` another round, and a reference is
set aside only on a proof that is checked by plain arithmetic.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ..compiled import kernel

_PENALTY = 1e6
_TOLERANCE = 1e-10


@kernel
def _entering(
    columns: np.ndarray, count: int, duals: np.ndarray, skipped: int, reduced: np.ndarray
) -> int:
    """The reference with the most negative reduced cost, or -1."""
    reduced[:count] = 0.0
    for row in range(len(duals)):
        dual, entries = duals[row], columns[row]
        if dual != 0:
            for place in range(count):
                reduced[place] -= dual * entries[place]
    best, lowest = -1, -_TOLERANCE
    for place in range(count):
        if reduced[place] < lowest and place != skipped:
            best, lowest = place, reduced[place]
    return best


@kernel
def _simplex(
    columns: np.ndarray,
    count: Any,
    skipped: Any,
    direction: np.ndarray,
    limits: np.ndarray,
    enough: float,
    reduced: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Minimise t with columns @ λ - t * direction <= limits, or stop once t is below `enough`.

    Returns the basis and its values. Entries from 0 are references; -1 is the artificial variable,
    -2 is t (which is free, so never leaves) and -3 - row is that row's slack.
    """
    rows = len(limits)
    basis, values, inverse = -3 - np.arange(rows), limits.copy(), np.eye(rows)
    column, duals, step = np.zeros(rows), np.zeros(rows), np.zeros(rows)
    t_row = int(np.argmax(direction))
    for turn in range(20 * rows + 50):
        if turn == 0:
            enters = -2
        elif turn == 1:
            enters = -1
        else:
            artificial = 0.0
            for row in range(rows):
                duals[row] = inverse[t_row, row]
            for place in range(rows):
                if basis[place] == -1:
                    artificial = values[place]
                    for row in range(rows):
                        duals[row] += _PENALTY * inverse[place, row]
            if values[t_row] < enough and artificial <= 0:
                break
            enters = -3 - int(np.argmax(duals))
            if duals.max() <= _TOLERANCE:
                enters = _entering(columns, count, duals, skipped, reduced)
                if enters < 0:
                    break
        for row in range(rows):
            if enters >= 0:
                column[row] = columns[row, enters]
            else:
                column[row] = -direction[row] if enters == -2 else 1.0 * (enters == -3 - row)
        leaves, ratio = -1, np.inf
        for place in range(rows):
            step[place] = 0.0
            for row in range(rows):
                step[place] += inverse[place, row] * column[row]
            if turn == 1 and place != t_row:  # the artificial lifts every negative slack at once
                step[place] = -1.0
                if values[place] < min(ratio, 0.0):
                    leaves, ratio = place, values[place]
            elif place != t_row and step[place] > 1e-9 and values[place] / step[place] < ratio:
                leaves, ratio = place, values[place] / step[place]
        leaves = t_row if turn == 0 else leaves
        if leaves < 0:
            if turn == 1:
                continue
            break
        pivot = step[leaves]
        values[leaves] /= pivot
        for row in range(rows):
            inverse[leaves, row] /= pivot
        for place in range(rows):
            if place != leaves:
                values[place] -= step[place] * values[leaves]
                for row in range(rows):
                    inverse[place, row] -= step[place] * inverse[leaves, row]
        basis[leaves] = enters
    return basis, values


@kernel
def guess_peers(
    columns: np.ndarray, skipped: np.ndarray, directions: np.ndarray, limits: np.ndarray
) -> np.ndarray:
    """For each unit, the columns of a likely optimal basis; negative entries are blanks."""
    peers = np.empty(limits.shape, np.int64)
    reduced = np.empty(columns.shape[1])
    for unit in range(len(limits)):
        basis, _ = _simplex(
            columns,
            columns.shape[1],
            skipped[unit],
            directions[unit],
            limits[unit],
            -np.inf,
            reduced,
        )
        for row in range(len(basis)):
            peers[unit, row] = basis[row]
    return peers


@kernel
def not_outdone(points: np.ndarray, input_count: int) -> np.ndarray:
    """False for each point that a mix of the points kept before it beats outright.

    After Dulá's BuildHull (2011). Points are rows of (inputs, -outputs, ...), best ones first.
    """
    count, rows = points.shape
    kept, columns, reduced = np.ones(count, np.bool_), np.empty((rows, count)), np.empty(count)
    direction, limits = np.zeros(rows), np.zeros(rows)
    size, nobody = np.int64(0), np.int64(-1)  # a plain literal would compile a second `_simplex`
    for point in range(count):
        for row in range(rows):
            direction[row] = points[point, row] if row < input_count else 0.0
            limits[row] = points[point, row] - direction[row]
        basis, values = _simplex(columns, size, nobody, direction, limits, 1 - 2e-6, reduced)
        beaten = True
        for row in range(rows):
            mixed = 0.0
            for place in range(rows):
                if basis[place] >= 0:
                    mixed += max(values[place], 0.0) * columns[row, basis[place]]
            beaten &= mixed <= (1 - 1e-6) * direction[row] + limits[row] + 1e-12 * abs(limits[row])
        kept[point] = not beaten
        if kept[point]:
            for row in range(rows):
                columns[row, size] = points[point, row]
            size += 1
    return kept
