"""The local search of a week: make every move that is worth its price.

Each proposal goes through checks that grow dearer, and most fail early: the rules and the budget, then a race
on some hours of the timetable, then a look at who would lose, and last a count of the buses.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from evoplan.appraisal import Request, WeekAccounts, WeekAppraiser
from evoplan.model import Floats
from evoplan.transit import AS_TODAY, NEW, Slot, WeekEdit, WeekLine, WeekPlan

from ..context import SearchContext
from ..tally import Tally
from .moves import WeekMoves
from .prices import Prices, peak
from .routes import RouteMoves
from .samples import Samples, Standing
from .tuning import WeekTuning

_MENDING_FACTOR = 5.0  # on the price of harm
_NEAR_THE_FLEET = 0.75  # a day with fewer in use cannot need the whole fleet
_SPARE_BUSES = 2.5
_DRAFT_WORK = 0.4  # in probes
_WAIVED_TO_SAVE = (
    "even gaps on a line",
    "even gaps on a street",
    "no period loses",
    "no loss at other limits",
)


class WeekContext(NamedTuple):
    """What every search of one scenario shares. `context_in` gives the problem of one slot."""

    appraiser: WeekAppraiser
    context_in: Callable[[Slot], SearchContext]
    tuning: WeekTuning


class Start(NamedTuple):
    """What a search starts from.

    Attributes:
        lines: The plan.
        standing: Its true figures.
        budget: The bus-hours to spend.
        least_price: Of a bus-hour, however much of the budget is left.
        price: What an earlier search found a bus-hour to be worth.
        tally: Which kinds of move paid there.
        rider_price: As `RiderPrice` has it.
        request: The editor's, if only some lines may change.
    """

    lines: WeekPlan
    standing: Standing
    budget: float
    least_price: float = 0.0
    price: float | None = None
    tally: Tally | None = None
    rider_price: float = 0.0
    request: Request[WeekLine] | None = None


class WeekSearch:
    """One chain of moves in a `context`, from a `start`. `rng` is the source of all choices.

    Attributes:
        moves: Those that it has made, in order.
        prices: Its own.
        tally: Which kinds of move have paid.
    """

    def __init__(self, context: WeekContext, start: Start, rng: Generator) -> None:
        appraiser, context_in, self._tuning = context
        self._appraiser = appraiser
        self._week = appraiser.week
        self._rules = appraiser.rules
        self._start = start
        self._accounts = appraiser.accounts(start.lines)
        self._samples = Samples(appraiser, start.lines, start.standing, self._tuning, rng)
        self._routes = None
        if appraiser.problem.parameters.allows("routes"):
            self._routes = RouteMoves(appraiser, context_in, self._tuning, rng, start.request)
        self._waived: Collection[str] = ()
        self._most_true_losers: Floats | None = None
        self._kept = start.request.kept if start.request else frozenset()
        self._proposer = WeekMoves(appraiser, self._routes, rng)
        self.prices = Prices(appraiser, self._samples, self._tuning, start.price, start.rider_price)
        self.tally = Tally.mean([start.tally] if start.tally else [])
        self.moves: list[WeekEdit] = []
        self._fleet = appraiser.rules.most_buses
        self._counts_buses = counts_buses(context)
        # In a very small town one zone is too many losers, which no estimate can see coming.
        is_tiny = appraiser.measure.work <= self._tuning.most_work_a_move
        self._true_violations = (
            appraiser.violations(tuple(sorted(start.lines))) if is_tiny else None
        )
        self._uncounted_buses = 0.0
        if math.isfinite(self._fleet):
            self._uncounted_buses = buses_needed(self._accounts) - peak(self._accounts)
        self._settle()

    @property
    def lines(self) -> WeekPlan:
        """The current plan."""
        return self._accounts.lines

    def step(self, reserve: float) -> None:
        """Propose one move, and make it if it is worth it. It aims to leave a `reserve` of the budget."""
        self.prices.drift(self._accounts.sums.hours, self._start.budget, reserve)
        work = self._work
        surplus = self._try(self._proposer.propose(self.tally, self._hour_price))
        self.tally.record(self._proposer.last_kind, 1 + self._work - work, surplus)

    def save(self, most_hours: float, dearness: float) -> None:
        """Try one saving of up to the `most_hours`, at `dearness` times the usual price of an hour."""
        self.prices.hour_now = dearness * self.prices.hour
        for _ in range(self._tuning.route_drafts):
            edit = self._proposer.propose_saving(self._samples.gains())
            if edit and -most_hours <= self._accounts.added_hours(edit) < 0:
                self._try(edit)
                return

    def allow_a_cut(self) -> None:
        """From now on a period may lose, as under a cut, and gaps may be less even than today."""
        self.prices.is_a_cut = True
        self._waived = _WAIVED_TO_SAVE

    def measure_losers(self) -> None:
        """From now on, count the losers on the real timetable before each move. That is sure, and slow."""
        most = self._appraiser.problem.parameters.max_losers
        self._most_true_losers = np.maximum(self._true_losers(), most)

    def allow_more_losers(self) -> None:
        """From now on losers have their price, and no limit."""
        self._most_true_losers = None
        self._waived = (*self._waived, "max_losers")

    def _true_losers(self) -> Floats:
        measure = self._appraiser.measure
        return measure.losers(measure.reach(self.lines))

    @property
    def _work(self) -> float:
        return self._samples.probed + (_DRAFT_WORK * self._routes.drafted if self._routes else 0)

    @property
    def _hour_price(self) -> float:
        return max(self.prices.hour_now, self._start.least_price)

    def adopt(self, edit: WeekEdit) -> None:
        """Make an `edit` of another search, if it fits this plan and is worth it."""
        self._try(rebased(edit, self.lines))

    def mend(self, recent: Sequence[WeekEdit]) -> None:
        """While a limit is nearly broken, undo changes near the harm: the `recent` ones, or whole lines."""
        if not self._is_failing():
            return
        failing = self.prices.failing()
        slots = [slot for slot, fails in zip(self._week.slots, failing, strict=True) if fails]
        undoings = [edit.reversed() for edit in reversed(recent)]
        for line in (line for line in self.lines if not line.is_as_today):
            undoings.append(self._proposer.undoing(line))
            undoings += [
                WeekEdit((line,), (line.with_operations({own: AS_TODAY}),)) for own in slots
            ]
        harm = np.zeros(len(self._appraiser.problem.whole.residents))
        harm[self._appraiser.measure.origins] = self._samples.losing()[failing].sum(axis=0)
        tries = self._tuning.undoings * max(1, len(slots))
        for undoing in sorted(
            _touching(undoings, slots), key=lambda edit: -self._along(edit, harm)
        ):
            probed = self._samples.probed
            self._try(rebased(undoing, self.lines), is_mending=True)
            tries -= self._samples.probed > probed
            if not (tries and self._is_failing()):
                return

    def _is_failing(self) -> bool:
        return bool(self.prices.failing().any()) or self._buses > self._fleet + 0.5

    def _along(self, edit: WeekEdit, harm: Floats) -> float:
        zones_along = self._appraiser.problem.whole.zones_along
        zones = frozenset().union(*(zones_along(line.route) for side in edit for line in side))
        return float(harm[list(zones)].sum())

    def drop_doubtful_changes(self) -> None:
        """Undo each changed line that earns less than its own uncertainty."""
        for line in (line for line in self.lines if not line.is_as_today):
            self._try(self._proposer.undoing(line), lead=-1.0)

    def _settle(self) -> None:
        self._violations = self._rules.violations(self._accounts)
        self._cost = self.prices.of_accounts(self._accounts, self._uncounted_buses)
        self._buses = peak(self._accounts) + self._uncounted_buses
        self._proposer.look_at(self.lines, self._kept)

    def _try(
        self, edit: WeekEdit | None, *, is_mending: bool = False, lead: float | None = None
    ) -> float:
        """Make an edit if it is allowed, and worth its price. Returns the access that it wins beyond that."""
        if not (edit := edit and self._tidied(edit)):
            return 0.0
        accounts = self._accounts
        hours = accounts.added_hours(edit)
        if hours > 1e-9 and accounts.sums.hours + hours > self._start.budget:
            return 0.0
        accounts.apply(edit)
        lead = self._tuning.lead_to_win if lead is None else lead
        surplus = self._surplus(edit, hours, 0.0 if is_mending else lead, is_mending)
        if surplus is None:
            accounts.undo()
            return 0.0
        self.moves.append(edit)
        self._settle()
        return max(surplus, 0.0)

    def _tidied(self, edit: WeekEdit) -> WeekEdit | None:
        """An edit with its lines in their usual form. None if it changes nothing, or one is not allowed."""
        week = self._week
        added = []
        for line in map(week.tidied, edit.added):
            if week.running_slots(line) or not (line.base == NEW or line.joins):
                added.append(line)
            else:
                added += map(week.withdrawn, line.bases)
        removed = tuple(line for line in edit.removed if line not in added)
        added = [line for line in added if line not in edit.removed]
        if any(line in self.lines or any(self._rules.of_a_line(line).values()) for line in added):
            return None
        if any(map(self._proposer.has_an_odd_break, added)) or not self._kept.isdisjoint(removed):
            return None
        return WeekEdit(removed, tuple(added)) if removed or added else None

    def _is_worse(self, violations: Mapping[str, float], before: Mapping[str, float]) -> bool:
        return any(
            own > max(before[name], 0) and name not in self._waived
            for name, own in violations.items()
        )

    def _surplus(self, edit: WeekEdit, hours: float, lead: float, is_mending: bool) -> float | None:
        """What an edit that the accounts have made wins, if it is to stay. The samples then take it too."""
        accounts = self._accounts
        if self._is_worse(self._rules.violations(accounts), self._violations):
            return None
        buses = peak(accounts) + self._uncounted_buses
        if not self._counts_buses and buses > max(self._buses, 0.997 * self._fleet):
            return None
        needed = self._hour_price * hours + self.prices.least_gain
        needed += self.prices.of_accounts(accounts, self._uncounted_buses) - self._cost
        outcome = self._samples.race(edit, -math.inf if is_mending else needed)
        if outcome is None:
            return None
        if "max_losers" not in self._waived and self.prices.is_too_harmful(outcome):
            return None
        harm = self.prices.of_harm(outcome) - self.prices.of_harm()
        surplus = outcome.gain - needed - harm * (_MENDING_FACTOR if is_mending else 1)
        if surplus <= lead * outcome.error:
            return None
        # With a few buses to spare, only every other move is counted.
        if self._counts_buses and (buses > self._fleet - _SPARE_BUSES or len(self.moves) % 2):
            if (counted := buses_needed(self._accounts)) > max(self._fleet, round(self._buses)):
                return None
            self._uncounted_buses = counted - peak(accounts)
        if (before := self._true_violations) and self._is_worse(
            self._appraiser.violations(self.lines), before
        ):
            return None
        if (most := self._most_true_losers) is not None and (self._true_losers() > most).any():
            return None
        self._samples.take(edit, outcome)
        return surplus


def counts_buses(context: WeekContext) -> bool:
    """Whether a `context` has a fleet to keep, whose buses are few enough to be counted often."""
    appraiser, _, tuning = context
    trips = max(len(day.service.runs) for day in appraiser.week.days)
    return math.isfinite(appraiser.rules.most_buses) and trips <= tuning.most_trips_to_chain


def buses_needed(accounts: WeekAccounts) -> int:
    """The peak buses of some `accounts`, counted only on the days that are busy enough to matter."""
    in_use = accounts.in_use.max(axis=1)
    return max(
        map(accounts.buses, np.flatnonzero(in_use >= _NEAR_THE_FLEET * in_use.max()).tolist())
    )


def rebased(edit: WeekEdit, lines: WeekPlan) -> WeekEdit | None:
    """An `edit` of another plan, as one of these `lines`. None if their routes differ.

    Where it changes a line's operations, only those that it changes are carried over.
    """
    if all(line in lines for line in edit.removed):
        return edit
    if [line.bases for line in edit.removed] != [line.bases for line in edit.added]:
        return None
    removed: list[WeekLine] = []
    added = []
    for before, after in zip(*edit, strict=True):
        own = next((line for line in lines if line.route == before.route), None)
        if own is None or (before.out and after.out and before.route != after.route):
            return None
        changed = {slot: after.operation(slot) for slot in _changed_slots(before, after)}
        removed.append(own)
        added.append(
            (own if own.out else after._replace(operations=own.operations)).with_operations(changed)
        )
    return WeekEdit(tuple(removed), tuple(added))


def _changed_slots(before: WeekLine, after: WeekLine) -> list[Slot]:
    slots = map(Slot._make, np.ndindex(len(before.operations), len(before.operations[0])))
    return [slot for slot in slots if before.operation(slot) != after.operation(slot)]


def _touching(edits: Iterable[WeekEdit], slots: Sequence[Slot]) -> Iterable[WeekEdit]:
    """The edits that change any of some slots, or all the edits if there is no slot."""

    def operations(lines: WeekPlan) -> list:
        return [line.operation(slot) for line in lines for slot in slots]

    return (
        edit for edit in edits if not slots or operations(edit.removed) != operations(edit.added)
    )
