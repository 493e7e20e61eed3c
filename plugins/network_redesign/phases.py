"""Local search in phases, each of which ends with a check on the real timetable.

The estimates know headways, and not which bus meets which. So they cannot say exactly who loses a
fifth. After each phase the network is measured. If it has too many losers, the next phase tries to
mend that. If that fails, the search goes back to its best network and takes more care: it uses less
of the room for losers or, if the city is small enough, measures before every move.
"""

from __future__ import annotations

import time
from collections.abc import Iterator
from typing import NamedTuple

from numpy.random import Generator

from evoplan.appraisal import Reach
from evoplan.transit import ServicePlan

from .context import SearchContext
from .keeping_riders import with_riders_kept
from .local_search import Allowance
from .loss_estimator import LossEstimator
from .riders import RiderPrice
from .rounds import Effort, Searched, Spread, after_a_phase

_AN_OVERLOAD = 1e-3  # beside the other violations, which are shares
_OF_THE_TIMETABLE = ("bus-hours of the day", "no loss at other limits")


class _Measured(NamedTuple):
    """A network with its true figures. `violation` is 0 if it passes."""

    lines: ServicePlan
    reach: Reach
    losers: float
    violation: float
    score: float

    @property
    def merit(self) -> tuple[float, float]:
        return -self.violation, self.score


def improved(
    context: SearchContext,
    start: Searched,
    allowance: Allowance,
    effort: Effort,
    rng: Generator,
    spread: Spread,
    riders: RiderPrice,
) -> Searched:
    """The best network that a local search measures.

    Args:
        context: The problem.
        start: The network to start from. The result is never worse.
        allowance: The bus-hours to spend, and their price. The room for losers is worked out here.
        effort: How long to search.
        rng: The source of all choices.
        spread: Does some tasks.
        riders: Their price, which is set anew after each phase.
    """
    tuning = context.tuning
    started = time.perf_counter()
    lines, experience = start
    best = latest = _measured(context, lines, allowance, effort.districts, riders)
    is_exact = context.exact.is_quick
    boldness = tuning.boldness
    for phase in _phases(context, effort, started):
        room = tuning.losers_aim * context.problem.parameters.max_losers - latest.losers
        more_losers = room if is_exact else min(room, boldness * room)
        allowance = with_losers(
            context,
            allowance._replace(is_exact=is_exact, rider_price=riders.price * context.access_today),
            latest.lines,
            more_losers,
        )
        lines, experience = after_a_phase(
            context, Searched(latest.lines, experience), allowance, phase, rng, spread
        )
        if context.riders:
            riders.learn(context.rider_figures(lines).share_of(context.riders.today))
            lines = with_riders_kept(context, lines, allowance.budget)
        before = latest
        latest = _measured(context, lines, allowance, effort.districts, riders)
        best = max(best, latest, key=lambda measured: measured.merit)
        if (
            before.violation > best.violation
            and latest.violation > tuning.mended * before.violation
        ):
            latest = best
            boldness /= 2
            is_exact = context.exact.work <= tuning.most_work_a_move
        elif (
            context.network.robust
            and latest.score < best.score - tuning.setback * context.access_today
        ):
            latest = best if best.violation <= latest.violation else latest
    return Searched(best.lines, experience)


def with_losers(
    context: SearchContext, allowance: Allowance, lines: ServicePlan, more: float
) -> Allowance:
    """An `allowance` for this many `more` losers than some `lines` have, with estimates corrected by them."""
    reach = context.exact.reach(lines, threads=1)
    estimator = LossEstimator(context)
    estimator.move_to(context.surrogate.patterns(lines))
    estimator.correct(reach)
    losers = context.exact.losers(reach) if allowance.is_exact else estimator.losers()
    return allowance._replace(losers=max(0.0, losers + more), correction=estimator.correction)


def _measured(
    context: SearchContext,
    lines: ServicePlan,
    allowance: Allowance,
    threads: int,
    riders: RiderPrice,
) -> _Measured:
    reach = context.exact.reach(lines, threads)
    losers = context.exact.losers(reach)
    hours = context.constraints.hours(lines)
    most_losers = context.tuning.losers_pass * context.problem.parameters.max_losers
    violation = context.violation(lines) + max(0.0, losers - most_losers)
    violation += max(0.0, hours / allowance.budget - 1 - 1e-12)
    if context.network.robust:
        broken = context.violations(lines, threads)
        violation += sum(max(0.0, broken[name]) for name in _OF_THE_TIMETABLE)
    access = context.timed.access(lines, threads) if context.timed else context.exact.access(reach)
    if context.riders:
        figures = context.rider_figures(lines)
        for name, amount in figures.violations(
            context.riders.today, context.problem.parameters
        ).items():
            violation += max(0.0, amount) * (_AN_OVERLOAD if name == "places for the riders" else 1)
        access += (
            riders.of_the_goal * context.access_today * figures.trips / context.riders.today.trips
        )
    return _Measured(lines, reach, losers, violation, access - allowance.least_price * hours)


def _phases(context: SearchContext, effort: Effort, started: float) -> Iterator[Effort]:
    """The effort of each phase. With a time limit, each is sized by how much the last one ran over."""
    if effort.seconds is None:
        yield from [effort] * context.tuning.effort.phases
        return
    tuning = context.tuning.effort
    end = started + effort.seconds
    over = context.check_seconds
    usual = max(tuning.phase_to_check * over, tuning.shortest_phase_seconds) + over
    for phases_left in range(max(1, round((end - time.perf_counter()) / usual)), 0, -1):
        began = time.perf_counter()
        seconds = (end - began) / phases_left - 1.2 * over
        seconds = max(seconds, tuning.shortest_phase_seconds / 2)
        yield effort._replace(seconds=seconds)
        over = time.perf_counter() - began - seconds
        if time.perf_counter() + over > end:
            return
