"""The search of a week as a helper in the editor, like that of one period."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from evoplan.appraisal import Request
from evoplan.transit import WeekEdit, WeekLine

from ..helping import moves_made, savings, steps
from ..riders import FIRST_PRICE
from .local_search import Start, WeekContext, WeekSearch
from .samples import Standing

_RESERVE = 0.002


def in_a_week(context: WeekContext, request: Request[WeekLine]) -> Iterator[WeekEdit | None]:
    """The moves for a `request`, in a `context`."""
    appraiser = context.appraiser
    lines = tuple(sorted(request.lines))
    budget = max(appraiser.rules.most_hours, appraiser.hours(lines))
    standing = Standing.of(appraiser, lines)
    start = Start(lines, standing, budget, rider_price=FIRST_PRICE, request=request)
    search = WeekSearch(context, start, np.random.default_rng(request.seed))

    def excess() -> float:
        return appraiser.hours(search.lines) - appraiser.rules.most_hours

    is_to_save = request.aim == "budget"
    tries = savings(search.save, excess) if is_to_save else steps(search.step, _RESERVE)
    yield from moves_made(tries, lambda: search.moves)
