"""Local search in phases, each of which ends with a check on the real timetable.

The estimates know headways, and not which bus meets which. So they cannot say exactly who loses a
fifth. After each phase the network is measured. If it has too many losers, the next phase tries to
mend that. If that fails too, the search goes back to its best network and takes more care: it uses less
of the room for losers or, if the city is small enough, measures before every move.
"""

from __future__ import annotations

import itertools
import time
from collections.abc import Iterator
from typing import NamedTuple

from numpy.random import Generator

from evoplan.transit import ServicePlan

from .context import SearchContext
from .local_search import LocalSearch
from .tuning import EffortParameters

_OF_THE_TIMETABLE = ("bus-hours of the day", "no loss at other limits")


class Effort(NamedTuple):
    """How long to search.

    Attributes:
        phases: How many, if there are no `seconds`.
        moves: In each of those.
        overdraft: The share by which the budget may be passed for a while.
        seconds: In all, if the run has a time limit.
    """

    phases: int
    moves: int
    overdraft: float
    seconds: float | None = None


class _Measured(NamedTuple):
    """A network with its true figures. `violation` is 0 if it passes."""

    lines: ServicePlan
    losers: float
    violation: float
    score: float

    @property
    def merit(self) -> tuple[float, float]:
        return -self.violation, self.score


def improved(
    context: SearchContext,
    lines: ServicePlan,
    budget: float,
    least_price: float,
    effort: Effort,
    rng: Generator,
) -> ServicePlan:
    """The best network that a local search measures.

    Args:
        context: The problem.
        lines: The network to start from. The result is never worse.
        budget: The bus-hours to spend.
        least_price: What the user would give, in access, to save a bus-hour.
        effort: How long to search.
        rng: The source of all choices.
    """
    tuning = context.tuning
    limit = context.problem.parameters.max_losers

    def measure(network: ServicePlan) -> _Measured:
        reach = context.exact.reach(network, threads=1)
        losers = context.exact.losers(reach)
        hours = context.constraints.hours(network)
        violation = context.constraints.violation(network) + max(
            0.0, losers - tuning.losers_pass * limit
        )
        violation += max(0.0, hours / budget - 1 - 1e-12)
        if context.network.robust:
            broken = context.violations(network, threads=1)
            violation += sum(max(0.0, broken[name]) for name in _OF_THE_TIMETABLE)
        access = (
            context.timed.access(network, threads=1)
            if context.timed
            else context.exact.access(reach)
        )
        score = access - least_price * hours
        return _Measured(network, losers, violation, score)

    started = time.perf_counter()
    best = latest = measure(lines)
    local_search = LocalSearch(context, lines, budget, least_price, rng)
    is_exact = context.exact.is_quick
    boldness = tuning.boldness
    is_mending = False
    for phase in _phases(effort, started, context.check_seconds, tuning.effort):
        room = tuning.losers_aim * limit - latest.losers
        local_search.learn(
            latest.lines, room if is_exact else min(room, boldness * room), exact=is_exact
        )
        for done in phase:
            local_search.step(effort.overdraft if done < tuning.overspending_part else 0.0)
        local_search.meet_budget()
        latest = measure(local_search.lines)
        best = max(best, latest, key=lambda measured: measured.merit)
        if is_mending and latest.violation > best.violation:
            latest = best
            boldness /= 2
            is_exact = not context.exact.is_slow
        elif (
            context.network.robust
            and latest.score < best.score - tuning.setback * context.access_today
        ):
            latest = best if best.violation <= latest.violation else latest
        is_mending = latest.violation > best.violation
    return best.lines


def _phases(
    effort: Effort, started: float, check_seconds: float, tuning: EffortParameters
) -> Iterator[Iterator[float]]:
    """Each phase gives, before each of its moves, the share of it that is done."""
    if effort.seconds is None:
        for _ in range(effort.phases):
            yield (move / effort.moves for move in range(effort.moves))
        return
    end = started + effort.seconds
    usual = (
        max(tuning.phase_to_check * check_seconds, tuning.shortest_phase_seconds) + check_seconds
    )
    count = max(1, round((end - time.perf_counter()) / usual))
    for phases_left in range(count, 0, -1):
        seconds = (end - time.perf_counter()) / phases_left - 1.2 * check_seconds
        yield _for_seconds(max(seconds, tuning.shortest_phase_seconds / 2))


def _for_seconds(seconds: float) -> Iterator[float]:
    started = time.perf_counter()
    shares = ((time.perf_counter() - started) / seconds for _ in itertools.count())
    return itertools.takewhile(lambda share: share < 1, shares)
