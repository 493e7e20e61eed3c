"""One run's shared machinery: operators, local search and scoring, for any engine."""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from ..core.errors import InputError, PluginError
from ..core.forwarding import forward
from ..core.noise import Purpose
from ..core.settings import Search
from ..extensions.boundary import Operator, blaming, copy_of_goal
from ..model import Genome, Goal
from ..workers.local import Workers
from ..workers.spreading import spreading
from .archive import Archive
from .configuration import AlgorithmConfiguration
from .evaluator import Failure, Scored, evaluated, failure_of
from .stopping import Clock, StepAbandonedError
from .weights import Scales

ProgressCallback = Callable[[float, float | None], None]
"""Is told the share of the work that is done, and the best score so far."""

_FINALISTS = 10  # of a noisy search, among whom a second sample chooses

_Item = TypeVar("_Item")
_Value = TypeVar("_Value")


class HistoryRow(NamedTuple):
    """Where a search stood after one step. `score` is None until a feasible plan is known."""

    generation: int
    evaluations: int
    seconds: float
    score: float | None
    front_size: int


class _Improvement(NamedTuple):
    """One local search. It has its own seed, so it does not matter which worker takes it."""

    genome: Genome
    goal: Goal
    seed: int


class Job:
    """What an engine works with. evoplan makes one for each run.

    A generation is: breed genomes with `operators`, pass them through `finish`, and `score` them.
    The job remembers the best plans and the front of all that is scored, and makes the result.

    Attributes:
        model: The problem.
        preset: The algorithm's settings, such as `population` and `mutation_rate`, with the user's
            own on top.
        operators: By role. "sample" is always there, and the others unless they are turned off.
            Each takes `rng` as its last argument.
        goal: The run's score, which is to be maximised.
        rng: The source of all random choices.
    """

    def __init__(
        self,
        configuration: AlgorithmConfiguration,
        search: Search,
        workers: Workers[AlgorithmConfiguration],
        clock: Clock,
    ) -> None:
        self.model = configuration.model
        self.preset = configuration.preset
        self.operators = configuration.operators
        self.scales = Scales(configuration.model, search)
        self.rng = np.random.default_rng(search.seed)
        self.configuration = configuration
        self.search = search
        self.clock = clock
        self._workers = workers
        self.starts: list[Genome] = []
        self._progress = 1.0
        self._may_abandon = False
        with self._using_workers():
            self.goal = self.scales.goal(search.weights, self.preset.raw_weights)
        self.archive = Archive(
            self.evaluate,
            self.goal,
            self.scales.signs,
            keep=max(self.model.shortlist, _FINALISTS if configuration.evaluator.is_noisy else 1),
            track_front=configuration.finds != "best",
            budget=search.evaluations,
        )
        self._is_out_of_evaluations = False
        clock.also_halt_on(self._budget_rule)

    def finish(
        self, genomes: Sequence[Genome], goal_for: Callable[[], Goal] | Sequence[Goal] | None = None
    ) -> list[Genome]:
        """Repair new genomes, and give the preset's share of them local search, on the workers.

        Args:
            genomes: Fresh from sampling, crossover or mutation.
            goal_for: Gives the goal of each local search, or lists one for each genome. The
                default is the run's `goal`.

        Returns:
            A genome for each one given.
        """
        finished = list(genomes)
        if repair := self.operators.get("repair"):
            finished = [repair(genome, self.rng) for genome in finished]
        if "improve" not in self.operators:
            return finished
        places = np.flatnonzero(self.rng.random(len(finished)) < self.preset.improve_rate).tolist()
        seeds = self.rng.integers(2**63, size=len(places)).tolist()
        tasks = []
        for place, seed in zip(places, seeds, strict=True):
            goal = self.goal
            if goal_for is not None:
                goal = goal_for() if callable(goal_for) else goal_for[place]
            goal = dataclasses.replace(copy_of_goal(goal), progress=self._progress)
            tasks.append(_Improvement(finished[place], goal, seed))
        failures = {}
        workers = Workers(self.configuration) if self.preset.improve_spreads else self._workers
        for task, improved in workers.each(_improve, tasks):
            if isinstance(improved, Failure):
                failures[task] = improved
            else:
                finished[places[task]] = improved
            self._heed_halt()
            if self.halt_reason():
                break
        self.archive.log([failures[task] for task in sorted(failures)])
        return finished

    def score(self, genomes: Sequence[Genome]) -> Scored:
        """Evaluate genomes, and record them. One that was scored lately comes from a cache.

        If the preset has `evaluate_together`, they are scored against each other and nothing is
        cached: pass parents and children in one call then.

        Returns:
            The objective values and total violation of each.
        """
        if self.preset.evaluate_together is None:
            return self.archive.score(genomes)
        # A batch cannot be cut short, and the last population is evaluated once more at the end.
        needed = len(genomes) + self.preset.population
        if self.archive.leaders and needed > self.archive.evaluations_left:
            self._is_out_of_evaluations = True
            raise StepAbandonedError
        if needed > self.archive.evaluations_left:
            raise InputError(f"This preset needs at least {needed} evaluations. Allow more.")
        scored = evaluated(self.model, genomes, self.preset.evaluate_together)
        self.archive.forget()
        self.archive.record(list(genomes), scored)
        return scored

    def start_from(self, genomes: Sequence[Genome]) -> None:
        """Score these plans, so that the result is no worse, and make them the first that are sampled."""
        self.archive.score(genomes)
        self.starts += genomes
        waiting = list(genomes)
        usual = self.operators["sample"]

        def sample(rng: np.random.Generator) -> Genome:
            return waiting.pop(0) if waiting else usual(rng)

        self.operators = {
            **self.operators,
            "sample": Operator(usual.plugin, "sample", usual.name, sample),
        }

    def halt_reason(self) -> str | None:
        """Why the run must stop now, such as "time limit" or "evaluations". None if it may go on."""
        return self.clock.halt_reason()

    def _budget_rule(self) -> str | None:
        is_spent = self._is_out_of_evaluations or not self.archive.evaluations_left
        return "evaluations" if is_spent else None

    def history_row(self, generation: int) -> HistoryRow:
        """Where the search stands now, under the number `generation`."""
        archive = self.archive
        seconds = self.clock.seconds
        return HistoryRow(
            generation, archive.evaluations, seconds, archive.best_score, len(archive.front)
        )

    @contextlib.contextmanager
    def stepping(self, progress: float, *, may_abandon: bool) -> Iterator[None]:
        """One step of a search. If it is abandoned, `rng` is put back as it was.

        Args:
            progress: From 0 to 1, for local searches that pace themselves by it.
            may_abandon: Whether a halt may end the step early, with `StepAbandonedError`.
        """
        rng_state = self.rng.bit_generator.state
        self._progress = progress
        self._may_abandon = may_abandon
        try:
            yield
        except StepAbandonedError:
            self.rng.bit_generator.state = rng_state
            raise
        finally:
            self._may_abandon = False

    def _using_workers(self) -> contextlib.AbstractContextManager[None]:
        return spreading(self.model, self.spread)

    def spread(self, method: str, items: list[object]) -> list[object]:
        """Call the model's method of this name on each item, on the workers."""
        return self.map(_call_method, [(method, item) for item in items])

    def evaluate(self, genomes: list[Genome], purpose: Purpose = Purpose.SEARCH) -> Scored:
        """Evaluate genomes without recording them. `purpose` chooses a noisy model's sample."""
        evaluator = self.configuration.evaluator
        if not evaluator.goes_singly:
            return evaluator.scored(genomes, purpose)
        # One at a time even without workers, so that their number cannot change a digit.
        return Scored.joined(self.map(_evaluate_one, [(genome, purpose) for genome in genomes]))

    def map(
        self, task: Callable[[AlgorithmConfiguration, _Item], _Value], items: list[_Item]
    ) -> list[_Value]:
        """Call `task(configuration, item)` for each item on the workers, and return the results in order."""
        results = {}
        for place, result in self._workers.each(task, items):
            results[place] = result
            self._heed_halt()
        return [results[place] for place in range(len(items))]

    def _heed_halt(self) -> None:
        if self._may_abandon and self.halt_reason():
            raise StepAbandonedError


def _evaluate_one(configuration: AlgorithmConfiguration, task: tuple[Genome, Purpose]) -> Scored:
    genome, purpose = task
    return configuration.evaluator.scored([genome], purpose)


def _improve(configuration: AlgorithmConfiguration, task: _Improvement) -> Genome | Failure:
    try:
        return configuration.operators["improve"](
            task.genome, task.goal, np.random.default_rng(task.seed)
        )
    except PluginError as error:
        if not configuration.evaluator.tolerates_failure:
            raise
        return failure_of(task.genome, error)


def _call_method(configuration: AlgorithmConfiguration, call: tuple[str, object]) -> object:
    method, item = call
    with blaming(configuration.model.name, method):
        return getattr(configuration.model, method)(item)


forward(Job, {"ledger": "archive", "recipe": "configuration"})
