"""Local search in spells, each of which ends with a check on the real timetable.

The estimates know headways, and not which bus meets which. So they cannot say exactly who loses a
fifth. After each spell the network is measured. If it has too many losers, the next spell tries to
mend that. If that fails too, the search goes back to its best network and takes more care: it uses less
of the room for losers or, if the city is small enough, measures before every move.
"""

from __future__ import annotations

import itertools
import time
from collections.abc import Iterator
from typing import NamedTuple

from numpy.random import Generator

from .local_search import Descent
from evoplan.transit.lines import Line
from .tools import Tools

# Shares of the limit on losers. Another window of departures, or another router, counts a few more.
_AIM = 0.75
_PASS = 0.9

_BOLDNESS = 0.7  # the share of the room for losers that a spell on estimates may use
_OVERSPENDING_PART = 0.85  # of a spell
_SPELL_TO_CHECK = 6  # a timed spell is this many times as long as its check
_SHORTEST_SPELL_SECONDS = 0.4


class Effort(NamedTuple):
    """How long to search.

    Attributes:
        spells: How many, if there are no `seconds`.
        moves: In each of those.
        overdraft: The share by which the budget may be passed for a while.
        seconds: In all, if the run has a time limit.
    """

    spells: int
    moves: int
    overdraft: float
    seconds: float | None = None


class _Measured(NamedTuple):
    """A network with its true figures. `breach` is 0 if it passes."""

    lines: list[Line]
    losers: float
    breach: float
    score: float

    @property
    def merit(self) -> tuple[float, float]:
        return -self.breach, self.score


def improved(
    tools: Tools,
    lines: list[Line],
    budget: float,
    least_price: float,
    effort: Effort,
    rng: Generator,
) -> list[Line]:
    """The best network that a local search measures.

    Args:
        tools: The problem.
        lines: The network to start from. The result is never worse.
        budget: The bus-hours to spend.
        least_price: What the user would give, in access, to save a bus-hour.
        effort: How long to search.
        rng: The source of all choices.
    """
    limit = tools.instance.parameters.max_losers

    def measure(network: list[Line]) -> _Measured:
        reach = tools.timetables.reach(network, threads=1)
        losers = tools.timetables.losers(reach)
        hours = tools.guards.hours(network)
        breach = tools.guards.breach(network) + max(0.0, losers - _PASS * limit)
        breach += max(0.0, hours / budget - 1 - 1e-12)
        score = tools.timetables.access(reach) - least_price * hours
        return _Measured(network, losers, breach, score)

    started = time.perf_counter()
    best = latest = measure(lines)
    descent = Descent(tools, lines, budget, least_price, rng)
    is_exact = tools.timetables.is_quick
    boldness = _BOLDNESS
    is_mending = False
    for spell in _spells(effort, started, tools.timetables.seconds):
        room = _AIM * limit - latest.losers
        descent.learn(
            latest.lines, room if is_exact else min(room, boldness * room), exact=is_exact
        )
        for done in spell:
            descent.step(effort.overdraft if done < _OVERSPENDING_PART else 0.0)
        descent.meet_budget()
        latest = measure(descent.lines)
        best = max(best, latest, key=lambda measured: measured.merit)
        if is_mending and latest.breach > best.breach:
            latest = best
            boldness /= 2
            is_exact = not tools.timetables.is_slow
        is_mending = latest.breach > best.breach
    return best.lines


def _spells(effort: Effort, started: float, check_seconds: float) -> Iterator[Iterator[float]]:
    """Each spell gives, before each of its moves, the share of it that is done."""
    if effort.seconds is None:
        for _ in range(effort.spells):
            yield (move / effort.moves for move in range(effort.moves))
        return
    end = started + effort.seconds
    usual = max(_SPELL_TO_CHECK * check_seconds, _SHORTEST_SPELL_SECONDS) + check_seconds
    count = max(1, round((end - time.perf_counter()) / usual))
    for spells_left in range(count, 0, -1):
        seconds = (end - time.perf_counter()) / spells_left - 1.2 * check_seconds
        yield _for_seconds(max(seconds, _SHORTEST_SPELL_SECONDS / 2))


def _for_seconds(seconds: float) -> Iterator[float]:
    started = time.perf_counter()
    shares = ((time.perf_counter() - started) / seconds for _ in itertools.count())
    return itertools.takewhile(lambda share: share < 1, shares)
