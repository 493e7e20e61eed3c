"""The search of a week, in rounds that each end with a measurement of the whole timetable.

One chain of moves holds the plan. Any further workers are *scouts*: they search from the same plan, and the
chain tries their moves in the next round. So no two plans have to be merged, and each such move has won twice.
"""

from __future__ import annotations

import functools
import itertools
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from evoplan.appraisal import WeekAppraiser
from evoplan.model import Budget, Genome, Goal, Preset, operator
from evoplan.transit import WeekEdit, WeekPlan

from ..riders import RiderPrice
from ..tally import Tally
from .genome import Weeks, genome_of, plan_of
from .local_search import Start, WeekContext, WeekSearch
from .samples import Standing

_FRONT_POPULATION = 6
_FRONT_LEAST_BUDGET = 0.8
_LONGEST_PAUSE_SECONDS = 3.0
_TALLY_MEMORY = 20_000


class Task(NamedTuple):
    """One worker's round.

    Attributes:
        start: What it starts from.
        seed: Of all its choices.
        recent: The moves of the last round, which it may have to undo.
        suggested: The scouts' moves.
        reserve: The share of the budget to leave.
        moves: How many to propose, if there are no `seconds`.
        seconds: How long to go on.
    """

    start: Start
    seed: int
    recent: Sequence[WeekEdit]
    suggested: Sequence[WeekEdit]
    reserve: float
    moves: int
    seconds: float | None


class Chain(NamedTuple):
    """What a task ends with: its `lines`, the `moves` that led to them, its `price` and its `tally`."""

    lines: WeekPlan
    moves: Sequence[WeekEdit]
    price: float
    tally: Tally


def chain_of(context: WeekContext, task: Task) -> Chain:
    """Do a `task` in a `context`."""
    started = time.perf_counter()

    def goes_on(move: int = -1) -> bool:
        return (
            move < task.moves
            if task.seconds is None
            else time.perf_counter() - started < task.seconds
        )

    search = WeekSearch(context, task.start, np.random.default_rng(task.seed))
    search.mend(task.recent)
    for edit in itertools.takewhile(lambda _: goes_on(), task.suggested):
        search.adopt(edit)
    for _ in itertools.takewhile(goes_on, itertools.count()):
        search.step(task.reserve)
    search.tally.fade(_TALLY_MEMORY)
    return Chain(search.lines, search.moves, search.prices.hour, search.tally)


def rider_price(appraiser: WeekAppraiser, goal: Goal) -> RiderPrice:
    """That of a search for a `goal`, in the problem of an `appraiser`."""
    measure = appraiser.measure
    riders = (
        appraiser.rider_figures(appraiser.rules.today).trips if appraiser.problem.riders else None
    )
    return RiderPrice(
        goal, measure.access(measure.today)[0], riders, appraiser.problem.parameters.keep_riders
    )


class _Memory(NamedTuple):
    """What one round hands to the next."""

    price: float | None = None
    tally: Tally | None = None
    recent: Sequence[WeekEdit] = ()
    suggested: Sequence[WeekEdit] = ()
    rider_price: float = 0.0


class Rounds:
    """Makes the presets for one run.

    Args:
        context: The problem.
        weeks: Its representation.
        budget: The run's time limit and workers, and whether it seeks a front.
        spread: Does some tasks on the run's workers.
    """

    def __init__(
        self,
        context: WeekContext,
        weeks: Weeks,
        budget: Budget,
        spread: Callable[[Sequence[Task]], Sequence[Chain]],
    ) -> None:
        self._context = context
        self._appraiser = context.appraiser
        self._tuning = context.tuning
        self._weeks = weeks
        self._budget = budget
        self._spread = spread
        self._population = _FRONT_POPULATION if budget.front else 1
        self._memory = _Memory()
        self._check_seconds = 0.0

    def presets(self) -> Mapping[str, Preset]:
        """There is only `tuned`."""
        preset = Preset(
            mutate=self._weeks.keep,
            improve=self.descend,
            improve_spreads=True,
            mutation_rate=1.0,
            crossover_rate=0.0,
            population=self._population,
            generations=self._tuning.generations if self._budget.seconds is None else None,
            stall=None,
        )
        return {"tuned": preset}

    @operator("improve")
    def descend(self, genome: Genome, goal: Goal, rng: Generator) -> Genome:
        """Make every move that is worth its bus-hours, for a while."""
        began = time.perf_counter()
        lines = plan_of(genome)
        budget = self._own_budget(goal, rng)
        least_price = 0.0 if goal.front else -goal.weights[1] / max(goal.weights[0], 1e-12)
        if self._budget.seconds is None or goal.front:  # such a run must resume exactly
            self._memory = _Memory()

        riders = rider_price(self._appraiser, goal)
        riders.price = self._memory.rider_price or riders.price

        def merit(plan: WeekPlan) -> tuple[float, float]:
            hours = self._appraiser.hours(plan)
            violation = sum(max(own, 0) for own in self._appraiser.violations(plan).values())
            access = self._appraiser.measure.access(self._appraiser.measure.reach(plan))[0]
            if riders.of_the_goal:
                access *= 1 + riders.of_the_goal * self._share_of_riders(plan)
            return -violation - max(hours / budget - 1 - 1e-9, 0), access - least_price * hours

        def after(plan: WeekPlan, seconds: float | None, moves: int, progress: float) -> WeekPlan:
            memory = self._memory
            standing = Standing.of(self._appraiser, plan)
            start = Start(
                plan, standing, budget, least_price, memory.price, memory.tally, riders.price
            )
            reserve = float(np.interp(progress, (0.5, 0.9), self._tuning.reserves))
            task = Task(start, 0, memory.recent, memory.suggested, reserve, moves, seconds)
            plan = self._round(task, rng)
            checked = time.perf_counter()
            merits[plan] = merit(plan)
            riders.learn(self._share_of_riders(plan))
            self._memory = self._memory._replace(rider_price=riders.price)
            self._check_seconds = max(time.perf_counter() - checked, self._check_seconds / 2)
            return plan

        merits = {lines: merit(lines)}
        self._check_seconds = self._check_seconds or (time.perf_counter() - began) / 2
        moves = self._tuning.moves_a_line * max(20, len(lines))
        end = self._end_of_generation(began, goal.progress)
        first_plan = lines
        first_moves: Sequence[WeekEdit] = ()
        for seconds, progress in self._rounds(began, end, goal.progress):
            lines = after(lines, seconds, moves, progress)
            first_moves = first_moves or self._memory.recent
        if len(merits) == 1 and self._budget.seconds is not None:
            # Without this, the last seconds would be filled with thousands of empty generations.
            time.sleep(min(max(end - time.perf_counter(), 0), _LONGEST_PAUSE_SECONDS) + 0.05)
        for _ in range(self._tuning.mending_rounds):
            if merits[lines][0] < 0 and time.perf_counter() + 2 * self._check_seconds < end:
                lines = after(lines, None, 0, 1.0)
        # If nothing has passed, fewer of the first moves may.
        for _ in range(self._tuning.halvings):
            is_late = time.perf_counter() + self._check_seconds > end
            if is_late or max(merits, key=merits.__getitem__) != first_plan:
                break
            first_moves = first_moves[: len(first_moves) // 2]
            plan = functools.reduce(lambda own, edit: edit.applied_to(own), first_moves, first_plan)
            merits[plan] = merit(plan)
        return genome_of(max(merits, key=merits.__getitem__))

    def _share_of_riders(self, plan: WeekPlan) -> float:
        figures = self._appraiser.rider_figures
        return (
            figures(plan).share_of(figures(self._appraiser.rules.today))
            if self._appraiser.problem.riders
            else 1.0
        )

    def _round(self, task: Task, rng: Generator) -> WeekPlan:
        is_mending = task.seconds is None and not task.moves
        count = 1 if is_mending else self._budget.workers
        seeds = rng.integers(2**63, size=count).tolist()
        tasks = [task._replace(seed=seed, suggested=()) for seed in seeds]
        tasks[0] = task._replace(seed=seeds[0], suggested=() if is_mending else task.suggested)
        main, *scouts = self._spread(tasks) if count > 1 else [chain_of(self._context, tasks[0])]
        if is_mending:
            return main.lines
        tally = Tally.mean(chain.tally for chain in (main, *scouts))
        suggested = [edit for scout in scouts for edit in scout.moves]
        self._memory = _Memory(main.price, tally, main.moves, suggested)
        return main.lines

    def _end_of_generation(self, began: float, progress: float) -> float:
        """Share the time that is left among whole generations. One that ends late is lost."""
        if (limit := self._budget.seconds) is None:
            return np.inf
        tuning = self._tuning
        left = limit * (1 - progress)
        least = self._population * tuning.checks_a_generation * self._check_seconds
        generation = left / max(1, round(left / max(limit / tuning.generations_in_time, least)))
        scoring = 2 * self._check_seconds * (self._population > 1)
        return began + 0.99 * generation / self._population - scoring

    def _rounds(
        self, began: float, end: float, progress: float
    ) -> Iterator[tuple[float | None, float]]:
        """For each round: its seconds, if there is a time limit, and the run's progress at its end."""
        tuning = self._tuning
        if (limit := self._budget.seconds) is None:
            for done in range(1, tuning.rounds + 1):
                yield None, progress + done / (tuning.rounds * tuning.generations)
            return
        while True:
            check = self._check_seconds
            # The end is kept for mending.
            left = end - time.perf_counter() - min(3 * check, (end - began) / 6)
            usual = max(tuning.round_to_check * check, tuning.shortest_round_seconds) + check
            seconds = left / max(1, round(left / usual)) - 1.3 * check
            if seconds < max(check / 2, 0.2):
                return
            yield seconds, progress + (time.perf_counter() + seconds - began) / limit

    def _own_budget(self, goal: Goal, rng: Generator) -> float:
        """For a front, each child gets a budget of its own."""
        rules = self._appraiser.rules
        is_of_riders = self._appraiser.problem.riders and rules.least_hours == rules.most_hours
        if is_of_riders or not goal.front:
            return rules.most_hours
        least = (
            rules.least_hours
            if rules.least_hours < rules.most_hours
            else _FRONT_LEAST_BUDGET * rules.most_hours
        )
        return min(
            rng.uniform(least, rules.most_hours + (rules.most_hours - least) / 4), rules.most_hours
        )
