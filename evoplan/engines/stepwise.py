"""The loop of every engine that works in generations: stopping, history and checkpoints."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.errors import InputError
from ..extensions.boundary import as_genome
from ..model import Genome
from .engine import Engine, Outcome, Session, Snapshot
from .evaluator import FAILED
from .job import HistoryRow
from .stopping import Standing, StepAbandonedError, Stopping

# Past this many generations the history keeps only the gains, so that memory stays flat.
_FULL_HISTORY = 1000
_RESCORED = 16


class StepwiseEngine(Engine):
    """An engine that improves a population step by step. A subclass needs only `name` and `step`.

    It then has the stopping rules, progress, Ctrl-C and `--resume`. If it remembers anything beside
    its population, it also overrides `state` and `restore`.
    """

    step_name = "Generation"

    @abstractmethod
    def step(self, population: Sequence[Genome]) -> Sequence[Genome]:
        """Do one generation.

        Draw random numbers from `job.rng` only. At the time limit or on Ctrl-C, `job.finish` and
        `job.score` may abandon the step, so change the engine's own state only after calling them.

        Args:
            population: What the last step returned. It is empty at first.

        Returns:
            The next population.
        """

    def state(self) -> dict[str, Any]:
        """What the engine remembers beside its population, as JSON data or arrays."""
        return {}

    def restore(self, population: Sequence[Genome], state: dict[str, Any]) -> None:
        """Go on from a saved `population` and `state`, in which tuples and arrays are now lists."""

    def run(self, session: Session) -> Outcome:
        return _Loop(self, session).run()


class _Loop:
    """One sitting of a stepwise engine."""

    def __init__(self, engine: StepwiseEngine, session: Session) -> None:
        job = engine.job
        preset = job.preset
        if not (preset.generations or preset.stall or job.search.evaluations or job.clock.limit):
            raise InputError(
                "This preset never stops by itself. Set generations, evaluations, stall or a time limit."
            )
        self._engine = engine
        self._job = job
        self._report = session.report
        self._watch = session.watch
        self._saver = session.saver
        self._stopping = Stopping(
            preset.generations, preset.stall, job.search.evaluations, job.search.target, job.clock
        )
        self._population: Sequence[Genome] = []
        self._generation = 0
        self._last_gain = 0
        self._last_new_plan = 0
        self._history: list[HistoryRow] = []
        if session.resumed is not None:
            self._restore(session.resumed)
        elif session.starts:
            job.start_from(session.starts)

    def run(self) -> Outcome:
        job = self._job
        while not (stopped := self._stop_reason()):
            self._advance()
            share = self._stopping.progress(self._standing())
            self._report(share, job.archive.best_score)
            self._save(only_if_due=True)
        self._save(only_if_due=False)

        history = [row for row in self._history if row.generation != self._generation]
        history.append(job.history_row(self._generation))
        if job.preset.evaluate_together:  # report values that `evaluate` can reproduce
            job.archive.forget()
            job.archive.score(self._population)
        return Outcome(stopped, history)

    def _standing(self) -> Standing:
        archive = self._job.archive
        return Standing(
            self._generation,
            self._last_gain,
            self._last_new_plan,
            archive.evaluations,
            archive.best_score,
        )

    def _stop_reason(self) -> str | None:
        if not self._generation:  # only the budget keeps the first generation from being done
            return None if self._job.archive.evaluations_left else "evaluations"
        return self._stopping.reason(self._standing())

    def _advance(self) -> None:
        archive = self._job.archive
        best_before = archive.leaders[:1]
        front_before = archive.front
        evaluations_before = archive.evaluations
        number = self._generation + 1
        is_whole = self._try_step()

        # The plans of a step that ran out of evaluations stay, so its gains count too.
        has_new_best = archive.leaders[:1] != best_before
        if has_new_best or archive.front != front_before:
            self._last_gain = number
        if archive.evaluations > evaluations_before:
            self._last_new_plan = number
        if not is_whole:
            return
        self._generation = number
        if has_new_best or number <= _FULL_HISTORY:
            self._history.append(self._job.history_row(number))
        self._watch(number, self._population)

    def _try_step(self) -> bool:
        """Do a generation, and say whether it was finished."""
        job = self._job
        is_first = self._generation == 0
        try:
            with job.stepping(self._stopping.schedule(self._standing()), may_abandon=not is_first):
                self._population = self._engine.step(self._population)
        except StepAbandonedError:
            return False
        if is_first and job.clock.interrupted:
            self._saver = None  # a first generation that was cut short cannot be continued
        return True

    def _save(self, only_if_due: bool) -> None:
        if self._saver is None or not self._generation or not self._job.model.can_resume:
            return
        if self._saver.is_due() or not only_if_due:
            self._saver.save(self._snapshot())

    def _snapshot(self) -> Snapshot:
        archive, arrays = self._job.archive.state()
        state = {
            "generation": self._generation,
            "last_gain": self._last_gain,
            "last_new_plan": self._last_new_plan,
            "history": self._history,
            "seconds": self._job.clock.seconds,
            "rng": self._job.rng.bit_generator.state,
            "ledger": archive,  # its name in format 1
            "engine": {**self._engine.state(), "genomes": list(self._population)},
        }
        return Snapshot(state, arrays)

    def _restore(self, snapshot: Snapshot) -> None:
        state = snapshot.state
        self._generation = state["generation"]
        self._last_gain = state["last_gain"]
        self._last_new_plan = state.get("last_new_plan", self._generation)
        self._history = [HistoryRow(*row) for row in state["history"]]
        self._job.clock.add(state["seconds"])
        self._job.rng.bit_generator.state = state["rng"]
        self._job.archive.restore(state["ledger"], snapshot.arrays)
        self._population = list(as_genome(state["engine"]["genomes"]))
        self._engine.restore(self._population, state["engine"])
        self._require_same_scores()

    def _require_same_scores(self) -> None:
        """A hash of the plugin cannot see all that it calls, so some saved plans are scored again."""
        job = self._job
        saved = job.archive.remembered([*job.archive.leaders[:1], *self._population[:_RESCORED]])
        if job.preset.evaluate_together or not saved:
            return
        before = np.array(list(saved.values()))
        after = job.archive.evaluate(list(saved)).rows
        counts = (before[:, -1] < FAILED) & (after[:, -1] < FAILED)  # a failure may not recur
        noise = 1e-6 * np.abs(before[counts]).max(axis=0, initial=0)
        if (np.abs(after - before)[counts] > noise).any():
            raise InputError(
                f"Cannot resume: the code of model {job.model.name!r} has changed, or it draws random "
                "numbers: it now scores the saved plans differently. Restore it, or start again in "
                "another folder."
            )
