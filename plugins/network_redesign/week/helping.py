"""The search of a week as a helper in the editor, like that of one period."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from evoplan.appraisal import Request
from evoplan.transit import WeekEdit, WeekLine

from ..helping import TRIES_WITH_MORE_LOSERS, moves_made, needless_savings_undone, savings, steps
from ..riders import FIRST_PRICE
from .local_search import Start, WeekContext, WeekSearch
from .samples import Standing

_RESERVE = 0.002
_TRIES_WITHIN_THE_RULES = 1_000
_TRIES_AS_A_CUT = 2_000


def in_a_week(context: WeekContext, request: Request[WeekLine]) -> Iterator[WeekEdit | None]:
    """The moves for a `request`, in a `context`."""
    appraiser = context.appraiser
    lines = tuple(sorted(request.lines))
    budget = max(appraiser.rules.most_hours, appraiser.hours(lines))
    standing = Standing.of(appraiser, lines)
    start = Start(lines, standing, budget, rider_price=FIRST_PRICE, request=request)
    search = WeekSearch(context, start, np.random.default_rng(request.seed))

    if request.aim != "budget":
        yield from moves_made(steps(search.step, _RESERVE), lambda: search.moves)
        return

    def excess() -> float:
        return appraiser.hours(search.lines) - appraiser.rules.most_hours

    def saving() -> Iterator[None]:
        """A week has so many rules that the savings within them all are often too few."""
        search.measure_losers()
        yield from savings(search.save, excess, _TRIES_WITHIN_THE_RULES)
        search.allow_a_cut()
        yield from savings(search.save, excess, _TRIES_AS_A_CUT)
        search.allow_more_losers()
        yield from savings(search.save, excess, TRIES_WITH_MORE_LOSERS)

    yield from moves_made(saving(), lambda: search.moves)
    yield from needless_savings_undone(
        search.lines, search.moves, lambda plan: appraiser.hours(plan) <= appraiser.rules.most_hours
    )
