"""The search as a helper in the editor. It yields after every try, with the move that it made, if any."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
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
_TRIES_TO_SAVE = 3_600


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

    def excess() -> float:
        return constraints.hours(search.lines) - constraints.most_hours

    tries = (
        savings(search.save, excess, _TRIES_TO_SAVE)
        if request.aim == "budget"
        else steps(search.step, 0.0)
    )
    yield from moves_made(tries, lambda: search.moves)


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
