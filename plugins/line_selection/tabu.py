"""Tabu search over networks (Glover 1989), adding or dropping one line at a time.

Each step makes the best flip, even one for the worse. The flipped line is then barred from flipping
back for a few steps, so that a drop and the next add make a swap, and the walk can leave a local
optimum. The bar is lifted for a flip that would make the best feasible network so far.

Fixed lines are never flipped, and no line is added beyond `max_lines`. The hubs' limits may be
broken on the way, at a penalty that rises while they are and falls while they are not.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evoplan.compiled import inlined, lean_kernel, random_below
from evoplan.model import Floats, Ints

from .kernels import Catchments, Prices, Tally, direction, flip, tally_of
from .limits import Limits


class TabuParameters(NamedTuple):
    """The numbers by which a walk is tuned."""

    # A dropped line stays out longer than an added one stays in, since there are more to try.
    most_steps_out: int = 20
    most_steps_in: int = 7

    penalty_rise: float = 1.1
    penalty_fall: float = 1.03

    # As multiples of a typical line's effect on the score.
    first_penalty: float = 0.1
    least_penalty: float = 1e-3
    most_penalty: float = 1e6
    least_gain: float = 1e-9  # anything less is rounding


_TUNING = TabuParameters()

_NO_LINE = -1


class _Walk(NamedTuple):
    """Where the walk is.

    Attributes:
        tally: The network, and what each flip would do to coverage.
        calls: For each hub, how many of the chosen lines stop there.
        harm: For each line, what flipping it would add to the violation of the hubs' limits.
        barred_until: For each line, the last step at which it may not be flipped.
        best: The best network so far.
    """

    tally: Tally
    calls: Ints
    harm: Floats
    barred_until: Ints
    best: Ints


class _Step(NamedTuple):
    """What the choice of the next flip depends on, beside the walk's arrays.

    Attributes:
        number: Counted from 1.
        may_add: Whether fewer than `max_lines` run.
        violation: How far the network is outside all the limits, in lines.
        penalty: For each line by which a hub is outside its limits.
        score: Relative to that of the start.
        record: The score that would make a new best network.
    """

    number: int
    may_add: bool
    violation: int
    penalty: float
    score: float
    record: float


def tabu_search(
    catchments: Catchments,
    limits: Limits,
    prices: Prices,
    start: Ints,
    effort: float,
    stream: NDArray[np.uint64],
) -> Ints:
    """Walk from a network in search of a better one.

    Args:
        catchments: The residents whom each line reaches.
        limits: What makes a network feasible.
        prices: The score to maximise.
        start: 1 for each line that runs. It must have the fixed lines, but may break other limits.
        effort: How many lines and matrix entries to read. Once that is spent, the walk ends at the
            first step that finds no better network.
        stream: Decides how long each bar lasts.

    Returns:
        Of the networks met that are least outside the limits, the one with the best score.
    """
    walk = _Walk(
        tally=tally_of(catchments, start),
        calls=np.zeros(len(limits.visits), np.int64),
        harm=np.zeros(len(start)),
        barred_until=np.zeros(len(start), np.int64),
        best=start.copy(),
    )
    scale = prices.resident * catchments.people.sum() / len(start) + prices.lines.mean() + 1e-300
    _take_steps(catchments, limits, prices, walk, scale, effort, stream)
    return walk.best


@lean_kernel
def _take_steps(
    catchments: Catchments,
    limits: Limits,
    prices: Prices,
    walk: _Walk,
    scale: float,
    effort: float,
    stream: NDArray[np.uint64],
) -> None:
    """Flip lines until the effort is spent. `scale` is a typical line's effect on the score."""
    chosen = walk.tally.chosen
    penalty = _TUNING.first_penalty * scale
    running = 0
    for line in range(len(chosen)):
        running += chosen[line]
        _count_calls(limits, walk.calls, line, chosen[line])
    score = 0.0
    record = -np.inf
    least_violation = 1 << 60
    number = 0
    while True:
        hub_violation = _review_hubs(limits, walk)
        # A line too many outweighs all the hubs that it could serve.
        violation = hub_violation + max(running - limits.max_lines, 0) * (len(walk.calls) + 1)
        if violation < least_violation or (violation == least_violation and score > record):
            for line in range(len(chosen)):
                walk.best[line] = chosen[line]
            record = score + _TUNING.least_gain * scale
            least_violation = violation
        elif effort <= 0:
            return

        if hub_violation:
            penalty = min(penalty * _TUNING.penalty_rise, _TUNING.most_penalty * scale)
        else:
            penalty = max(penalty / _TUNING.penalty_fall, _TUNING.least_penalty * scale)

        number += 1
        step = _Step(number, running < limits.max_lines, violation, penalty, score, record)
        line = _best_flip(limits, prices, walk, step)
        effort -= len(chosen)
        if line == _NO_LINE:
            continue

        added = direction(chosen[line])
        longest_bar = (
            min(running + 1, _TUNING.most_steps_in) if added > 0 else _TUNING.most_steps_out
        )
        walk.barred_until[line] = number + 1 + random_below(stream, longest_bar)
        score += _gain(prices, walk.tally, line)
        running += added
        _count_calls(limits, walk.calls, line, added)
        effort -= flip(catchments, walk.tally, line)


@lean_kernel
def _count_calls(limits: Limits, calls: Ints, line: int, times: int) -> None:
    for hub in range(len(calls)):
        calls[hub] += times * limits.visits[hub, line]


@inlined
def _review_hubs(limits: Limits, walk: _Walk) -> int:
    """Work out each line's `harm`. Returns the lines that the hubs have too few or too many of."""
    chosen = walk.tally.chosen
    walk.harm[:] = 0.0
    violation = 0
    for hub in range(len(walk.calls)):
        calls = walk.calls[hub]
        outside = _outside(limits, hub, calls)
        violation += outside
        harm_of_adding = _outside(limits, hub, calls + 1) - outside
        harm_of_dropping = _outside(limits, hub, calls - 1) - outside
        if harm_of_adding or harm_of_dropping:
            for line in range(len(chosen)):
                harm = harm_of_dropping if chosen[line] else harm_of_adding
                walk.harm[line] += limits.visits[hub, line] * harm
    return violation


@inlined
def _outside(limits: Limits, hub: int, calls: int) -> int:
    return max(limits.hub_least[hub] - calls, calls - limits.hub_most[hub], 0)


@inlined
def _best_flip(limits: Limits, prices: Prices, walk: _Walk, step: _Step) -> int:
    """The line that gains most after the penalty, of those that may be flipped, or _NO_LINE."""
    best_line = _NO_LINE
    best_value = -np.inf
    for line in range(len(limits.fixed)):
        if limits.fixed[line] or not (step.may_add or walk.tally.chosen[line]):
            continue
        gain = _gain(prices, walk.tally, line)
        value = gain - step.penalty * walk.harm[line]
        if value <= best_value:
            continue
        sets_record = step.violation + walk.harm[line] <= 0 and step.score + gain > step.record
        if sets_record or walk.barred_until[line] < step.number:
            best_line = line
            best_value = value
    return best_line


@inlined
def _gain(prices: Prices, tally: Tally, line: int) -> float:
    """What flipping a line would add to the score."""
    return prices.resident * tally.change[line] - prices.lines[line] * direction(tally.chosen[line])
