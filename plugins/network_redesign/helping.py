"""The search as a helper in the editor. It yields after every try, with the move that it made, if any."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import TypeVar

import numpy as np

from evoplan.appraisal import Request
from evoplan.transit import Edit, Line, ServicePlan, WeekEdit

from .context import SearchContext
from .districts import District
from .local_search import Allowance, LocalSearch
from .phases import with_losers
from .riders import FIRST_PRICE

_Move = TypeVar("_Move", Edit, WeekEdit)

_LEAST_DEARNESS = 0.3
_DOUBLINGS = 10  # of the price of an hour
_TRIES_WITHIN_THE_GUARDS = 3_000
TRIES_WITH_MORE_LOSERS = 2_000


def in_one_period(context: SearchContext, request: Request[Line]) -> Iterator[Edit | None]:
    """The moves for a `request`, in a `context`."""
    constraints = context.constraints
    lines = ServicePlan(request.lines)
    budget = max(constraints.most_hours, constraints.hours(lines))
    allowance = Allowance(budget, rider_price=FIRST_PRICE * context.access_today)
    losers = context.exact.losers(context.exact.reach(lines))
    room = context.tuning.losers_aim * context.problem.parameters.max_losers - losers
    allowance = with_losers(context, allowance, lines, max(context.tuning.boldness * room, 0))
    district = District(request.kept, request.zones, keeps_count=request.aim == "line")
    search = LocalSearch(context, lines, allowance, np.random.default_rng(request.seed), district)

    if request.aim != "budget":
        yield from moves_made(steps(search.step, 0.0), lambda: search.moves)
        return

    @functools.cache
    def excess(plan: ServicePlan) -> float:
        """In the period, or else over the day, as so many hours of the period."""
        hours = constraints.hours(plan) - constraints.most_hours
        if hours > 0 or not context.network.robust:
            return hours
        return constraints.overspending_of_the_day(plan) * constraints.most_hours

    def saving() -> Iterator[None]:
        yield from savings(search.save, lambda: excess(search.lines), _TRIES_WITHIN_THE_GUARDS)
        search.allow_more_losers()
        yield from savings(search.save, lambda: excess(search.lines), TRIES_WITH_MORE_LOSERS)

    yield from moves_made(saving(), lambda: search.moves)
    violation = context.violation(search.lines)

    def is_enough(plan: ServicePlan) -> bool:
        return excess(plan) <= 0 and context.violation(plan) <= violation

    yield from needless_savings_undone(search.lines, search.moves, is_enough)


def steps(step: Callable[[float], None], argument: float) -> Iterator[None]:
    """Take a `step` with this `argument`, again and again."""
    while True:
        step(argument)
        yield


def savings(
    save: Callable[[float, float], None], excess: Callable[[], float], tries: int
) -> Iterator[None]:
    """In so many `tries`, `save` what is small and harmless and then more, until no `excess` is left."""
    for count in range(tries):
        if (hours := excess()) <= 0:
            return
        growth = 2 ** (_DOUBLINGS * count / tries)
        save(hours * (1 + math.sqrt(growth)), _LEAST_DEARNESS * growth)
        yield


def needless_savings_undone(
    lines: Collection, moves: Sequence[_Move], is_enough: Callable[..., bool]
) -> Iterator[_Move]:
    """The undoing of each of the `moves` that led to some `lines`, if what is left `is_enough`.

    The last ones were made at the highest price, so they go first.
    """
    for move in reversed(moves):
        undoing = type(move)(move.added, move.removed)
        if set(move.added) <= set(lines) and is_enough(fewer := undoing.applied_to(lines)):
            lines = fewer
            yield undoing


def moves_made(
    tries: Iterator[None], moves: Callable[[], Sequence[_Move]]
) -> Iterator[_Move | None]:
    """The new `moves` after each of some `tries`. Any that a search goes back on are undone."""
    told: list[_Move] = []
    for _ in tries:
        now = list(moves())
        while told != now[: len(told)]:
            last = told.pop()
            yield type(last)(last.added, last.removed)
        yield from now[len(told) :]
        yield None
        told = now
