"""The record of what has been evaluated: the best plans and the Pareto front."""

from __future__ import annotations

import itertools
import sys
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..core.arrays import Floats
from ..core.dominance import non_dominated, without_noise
from ..extensions.boundary import as_genome
from ..model import Genome, Goal
from .cache import Cache, key_of
from .evaluator import Failure, Scored
from .stopping import StepAbandonedError

_LOGGED_FAILURES = 10_000
_FORMER_LEADERS = 16


class Archive:
    """Scores genomes, and keeps the best of them.

    Args:
        evaluate: Scores genomes that are not in the cache.
        goal: The run's score.
        signs: 1 for each maximised objective, and -1 for each minimised one.
        keep: How many leaders to keep.
        track_front: Whether to keep the front too.
        budget: The most genomes to evaluate, if there is a limit.

    Attributes:
        leaders: The best distinct genomes: feasible first, then by score. Equal scores go to the
            better objective values, so the first leader is never dominated.
        former_leaders: A few of the feasible genomes that have had the lead, from first to last.
        front: The feasible genomes that no other dominates.
        evaluations: How many genomes have been evaluated.
        failures: The first of those that failed, where the user lets the search go on.
        failure_count: How many failed in all.
    """

    def __init__(
        self,
        evaluate: Callable[[list[Genome]], Scored],
        goal: Goal,
        signs: Floats,
        *,
        keep: int,
        track_front: bool,
        budget: int | None = None,
    ) -> None:
        self.evaluate = evaluate
        self._goal = goal
        self._signs = signs
        self._keep = keep
        self._track_front = track_front
        self._budget = budget
        self._width = len(signs) + 1
        self._cache = Cache(self._width)
        self.evaluations = 0
        self.failures: list[Failure] = []
        self.failure_count = 0
        self.former_leaders: list[Genome] = []
        self.forget()

    def forget(self) -> None:
        """Drop the leaders and the front, whose scores no longer hold."""
        self.leaders: list[Genome] = []
        self.leader_scores = Scored(np.zeros((0, self._width)))
        self.forget_front()

    def forget_front(self) -> None:
        """Drop the front alone."""
        self.front: list[Genome] = []
        self.front_scores = Scored(np.zeros((0, self._width)))

    @property
    def best_score(self) -> float | None:
        """None until a feasible plan is known."""
        if not self.leaders or self.leader_scores.violation[0] > 0:
            return None
        return float(self._goal.score(self.leader_scores.values[0]))

    @property
    def evaluations_left(self) -> int:
        """How many more genomes the budget allows."""
        return sys.maxsize if self._budget is None else max(0, self._budget - self.evaluations)

    def score(self, genomes: Sequence[Genome]) -> Scored:
        """Score genomes. Those that are not in the cache are evaluated, once each, and recorded.

        Raises:
            StepAbandonedError: If the budget runs out, after those that it allowed are recorded.
        """
        keys = [key_of(genome) for genome in genomes]
        unknown = self._cache.missing(keys, list(genomes))
        if new := list(unknown.values())[: self.evaluations_left]:
            scored = self.evaluate(new)
            self._cache.add(list(unknown)[: len(new)], scored.rows)
            self.record(new, scored)
        if len(new) < len(unknown):
            raise StepAbandonedError
        return Scored(self._cache.rows(keys).reshape(len(keys), self._width))

    def remembered(self, genomes: Sequence[Genome]) -> dict[Genome, Floats]:
        """The cached rows of those genomes that have one. Nothing is evaluated or changed."""
        packed = {genome: self._cache.peek(key_of(genome)) for genome in genomes}
        return {genome: np.frombuffer(row) for genome, row in packed.items() if row}

    def record(self, genomes: list[Genome], scored: Scored) -> None:
        """Count newly evaluated genomes, and let them compete for the lead and the front."""
        self.evaluations += len(genomes)
        self.compete(genomes, scored)

    def log(self, failures: Sequence[Failure]) -> None:
        """Count failures, and keep the first so many."""
        self.failure_count += len(failures)
        self.failures += failures[: _LOGGED_FAILURES - len(self.failures)]

    def compete(self, genomes: list[Genome], scored: Scored) -> None:
        """Let genomes compete for the lead and the front, without counting them."""
        self.log(scored.failures)
        self._update_leaders(genomes, scored)
        if self._track_front:
            self._update_front(genomes, scored)

    def _update_leaders(self, genomes: list[Genome], scored: Scored) -> None:
        contenders = self.leaders + genomes
        together = Scored(np.vstack([self.leader_scores.rows, scored.rows]))
        score = without_noise(self._goal.score(together.values))
        losses = without_noise(-together.values * self._signs)
        # lexsort goes by its last key first.
        order = np.lexsort((*losses.T[::-1], -score, together.violation))
        places: dict[Genome, int] = {}
        for place in order:
            places.setdefault(contenders[place], place)
            if len(places) == self._keep:
                break
        if self.best_score is not None and next(iter(places)) != self.leaders[0]:
            self.former_leaders.append(self.leaders[0])
            if len(self.former_leaders) > _FORMER_LEADERS:
                del self.former_leaders[1::2]
        self.leaders = list(places)
        self.leader_scores = Scored(together.rows[list(places.values())])

    def _update_front(self, genomes: list[Genome], scored: Scored) -> None:
        contenders = self.front + list(itertools.compress(genomes, scored.feasible))
        together = Scored(np.vstack([self.front_scores.rows, scored.rows[scored.feasible]]))
        kept = non_dominated(together.values * -self._signs)
        self.front = list(map(contenders.__getitem__, kept.tolist()))
        self.front_scores = Scored(together.rows.take(kept, axis=0))

    def state(self) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
        """JSON data and arrays, for a checkpoint."""
        state = {"evaluations": self.evaluations, "leaders": self.leaders, "front": self.front}
        state |= {"failures": self.failures, "failure_count": self.failure_count}
        state["former_leaders"] = self.former_leaders
        arrays = {"leader_rows": self.leader_scores.rows, "front_rows": self.front_scores.rows}
        return state, arrays | self._cache.arrays()

    def restore(self, state: dict[str, Any], arrays: dict[str, np.ndarray]) -> None:
        """The reverse of `state`."""
        self.evaluations = state["evaluations"]
        self.failures = [Failure(*failure) for failure in as_genome(state.get("failures", ()))]
        self.failure_count = state.get("failure_count", 0)
        self.leaders = list(as_genome(state["leaders"]))
        self.former_leaders = list(as_genome(state.get("former_leaders", ())))
        self.front = list(as_genome(state["front"]))
        self.leader_scores = Scored(arrays["leader_rows"])
        self.front_scores = Scored(arrays["front_rows"])
        self._cache.restore(arrays)
