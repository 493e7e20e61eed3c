"""The compiled search over lines.

`coverage` is (people, pairwise, the [group, line] matrix by rows, the same by columns), each matrix
as (starts, indices, entries). `change[line]` is what flipping that line would do to coverage.
"""

from __future__ import annotations

import numpy as np

from evoplan.compiled import inlined, kernel, random_below


@inlined
def _counted(catchments: float, pairwise: bool) -> float:
    return catchments * (3 - catchments) / 2 if pairwise else min(catchments, 1.0)


@kernel
def flip_changes(coverage: tuple, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How many chosen catchments each group lies in, and `change`."""
    people, pairwise, (starts, lines, entries), _ = coverage
    count, change = np.zeros(len(people)), np.zeros(len(chosen))
    for group in range(len(people)):
        for place in range(starts[group], starts[group + 1]):
            count[group] += entries[place] * chosen[lines[place]]
        now = _counted(count[group], pairwise)
        for place in range(starts[group], starts[group + 1]):
            flipped = count[group] + entries[place] * (1 - 2 * chosen[lines[place]])
            change[lines[place]] += people[group] * (_counted(flipped, pairwise) - now)
    return count, change


@kernel
def _flip(
    line: int, coverage: tuple, chosen: np.ndarray, count: np.ndarray, change: np.ndarray
) -> int:
    """Flip a line and bring `count` and `change` up to date. Returns the work done."""
    people, pairwise, (starts, lines, entries), (column_starts, groups, column_entries) = coverage
    undo, work = -change[line], column_starts[line + 1] - column_starts[line]
    for entry in range(column_starts[line], column_starts[line + 1]):
        group = groups[entry]
        before = count[group]
        after = count[group] = before + column_entries[entry] * (1 - 2 * chosen[line])
        if pairwise or min(before, after) < 2:
            shift = _counted(after, pairwise) - _counted(before, pairwise)
            work += starts[group + 1] - starts[group]
            for place in range(starts[group], starts[group + 1]):
                step = entries[place] * (1 - 2 * chosen[lines[place]])
                difference = _counted(after + step, pairwise) - _counted(before + step, pairwise)
                change[lines[place]] += people[group] * (difference - shift)
    chosen[line], change[line] = 1 - chosen[line], undo
    return int(work)


@kernel
def tabu_search(
    coverage: tuple,
    worth: float,
    costs: np.ndarray,
    start: np.ndarray,
    limits: tuple,
    work: float,
    stream: np.ndarray,
) -> np.ndarray:
    """Maximise `worth` × coverage - cost by adding and dropping one line at a time.

    Each step makes the best flip that does not undo a recent one, so a drop and then an add make a
    swap. Hub limits carry a penalty that rises while they are broken. Once `work` is spent, the
    walk ends at the first step that finds no better network.
    """
    fixed, most, visits, hub_least, hub_most = limits
    chosen, best = start.copy(), start.copy()
    count, change = flip_changes(coverage, chosen)
    calls, barred_until, size = (
        np.zeros(len(visits), np.int64),
        np.zeros(len(chosen), np.int64),
        chosen.sum(),
    )
    for line in range(len(chosen)):
        for hub in range(len(visits)):
            calls[hub] += visits[hub, line] * chosen[line]
    scale = worth * coverage[0].sum() / len(chosen) + costs.mean() + 1e-300
    score, best_score, least_broken, penalty, step = 0.0, -np.inf, 1 << 60, 0.1 * scale, 0
    harm = np.zeros(len(chosen))
    while True:
        broken, harm[:] = 0, 0.0
        for hub in range(len(visits)):
            broken += max(hub_least[hub] - calls[hub], calls[hub] - hub_most[hub], 0)
            adding = 1.0 * (calls[hub] >= hub_most[hub]) - 1.0 * (calls[hub] < hub_least[hub])
            dropping = 1.0 * (calls[hub] <= hub_least[hub]) - 1.0 * (calls[hub] > hub_most[hub])
            if adding or dropping:
                for line in range(len(chosen)):
                    harm[line] += visits[hub, line] * (dropping if chosen[line] else adding)
        excess = broken + max(size - most, 0) * (len(visits) + 1)
        if excess < least_broken or (excess == least_broken and score > best_score + 1e-9 * scale):
            least_broken, best_score = excess, score
            for line in range(len(chosen)):
                best[line] = chosen[line]
        elif work <= 0:
            return best
        penalty = min(penalty * 1.1, 1e6 * scale) if broken else max(penalty / 1.03, 1e-3 * scale)
        pick, pick_value, pick_gain, step = -1, -np.inf, 0.0, step + 1
        for line in range(len(chosen)):
            if fixed[line] or (size >= most and not chosen[line]):
                continue
            gain = worth * change[line] + costs[line] * (2 * chosen[line] - 1)
            value = gain - penalty * harm[line]
            record = excess + harm[line] <= 0 and score + gain > best_score + 1e-9 * scale
            if value > pick_value and (barred_until[line] < step or record):
                pick, pick_value, pick_gain = line, value, gain
        work -= len(chosen)
        if pick >= 0:
            sign = 1 - 2 * chosen[pick]
            # A dropped line stays out longer than an added one stays in: there are more to try.
            barred_until[pick] = (
                step + 1 + random_below(stream, min(size, 6) + 1 if sign > 0 else 20)
            )
            work -= _flip(pick, coverage, chosen, count, change)
            score, size = score + pick_gain, size + sign
            for hub in range(len(visits)):
                calls[hub] += sign * visits[hub, pick]
