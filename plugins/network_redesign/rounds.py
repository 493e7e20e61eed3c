"""One phase of a search: rounds in which each district is searched on its own, and their moves are merged."""

from __future__ import annotations

import itertools
import statistics
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from evoplan.transit import Edit, ServicePlan

from .context import SearchContext
from .districts import District, districts_of, merged
from .local_search import Allowance, Experience, LocalSearch
from .tally import Tally


class Effort(NamedTuple):
    """How long to search.

    Attributes:
        moves: In a phase, if there are no `seconds`.
        overdraft: The share by which the budget may be passed for a while.
        seconds: In all, if the run has a time limit.
        districts: How many are searched side by side. Measurements use as many threads.
    """

    moves: int
    overdraft: float
    seconds: float | None = None
    districts: int = 1


class Task(NamedTuple):
    """One district's work in one round: the arguments of a `LocalSearch`, and how long it runs.

    If it `is_last` in its phase, it ends within its budget, if it can.
    """

    lines: ServicePlan
    allowance: Allowance
    seed: int
    district: District
    experience: Experience | None
    effort: Effort
    is_last: bool


class Chain(NamedTuple):
    """The `moves` that a task made, and its `experience`."""

    moves: Sequence[Edit]
    experience: Experience


class Searched(NamedTuple):
    """The `lines` that a search ended with, and its `experience`."""

    lines: ServicePlan
    experience: Experience | None


Spread = Callable[[Sequence[Task]], Sequence[Chain]]


def chain_of(context: SearchContext, task: Task) -> Chain:
    """Do a `task`."""
    started = time.perf_counter()
    effort = task.effort
    rng = np.random.default_rng(task.seed)
    search = LocalSearch(context, task.lines, task.allowance, rng, task.district, task.experience)
    search.spare_losers(context.tuning.overdraft_to_adopt)

    def progress(move: int) -> float:
        if effort.seconds is None:
            return move / effort.moves
        return (time.perf_counter() - started) / effort.seconds

    for done in itertools.takewhile(lambda done: done < 1, map(progress, itertools.count())):
        is_settling = task.is_last and done >= context.tuning.overspending_part
        search.step(0.0 if is_settling else effort.overdraft)
    if task.is_last:
        search.meet_budget()
    return Chain(search.moves, search.experience)


def after_a_phase(
    context: SearchContext,
    start: Searched,
    allowance: Allowance,
    effort: Effort,
    rng: Generator,
    spread: Spread,
) -> Searched:
    """A network after one phase. It is within the budget, if that can be met.

    Args:
        context: The problem.
        start: The network to change.
        allowance: What the moves may use up.
        effort: That of the phase.
        rng: The source of all choices.
        spread: Does some tasks.
    """
    lines, experience = start
    end = time.perf_counter() + (effort.seconds or 0)
    rounds = _rounds(context, effort)
    for rounds_left in range(rounds, 0, -1):
        districts = districts_of(context, lines, effort.districts, rng)
        own_effort = effort._replace(
            moves=max(1, effort.moves // (rounds * len(districts))),
            seconds=effort.seconds and max(end - time.perf_counter(), 1e-3) / rounds_left,
        )
        own_allowance = allowance
        if (
            rounds_left == 1
        ):  # each spends its share of what is left, or saves its share of the excess
            spare = allowance.budget - context.constraints.hours(lines)
            own_allowance = allowance._replace(
                budget=allowance.budget - spare * (1 - 1 / len(districts))
            )
        seeds = rng.integers(2**63, size=len(districts)).tolist()
        chains = spread(
            [
                Task(lines, own_allowance, seed, district, experience, own_effort, rounds_left == 1)
                for seed, district in zip(seeds, districts, strict=True)
            ]
        )
        lines = merged(context, lines, (chain.moves for chain in chains))
        experience = Experience(
            statistics.geometric_mean(chain.experience.price for chain in chains),
            Tally.mean(chain.experience.tally for chain in chains),
        )
    if len(districts) > 1 and context.constraints.hours(lines) > allowance.budget:
        search = LocalSearch(context, lines, allowance, rng, experience=experience)
        search.meet_budget()
        lines = search.lines
    return Searched(lines, experience)


def _rounds(context: SearchContext, effort: Effort) -> int:
    tuning = context.tuning.effort
    if effort.districts == 1:
        return 1
    if effort.seconds is None:
        return tuning.rounds
    return max(1, round(effort.seconds / tuning.round_seconds))
