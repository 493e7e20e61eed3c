"""The exact engine: the model's MILP on HiGHS, or else a look at every plan."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator

from ..core.errors import InputError
from ..extensions.boundary import blaming
from ..model import Genome, Milp
from .engine import Engine, Outcome, Session
from .job import HistoryRow
from .proofs import PROVEN, Prover

_BATCH = 2000
_EXPENSIVE_BATCH = 32
_START_PLANS = 8


class Exact(Engine):
    """Proves the best plan or the whole front. Stopped early, it gives its best plan and a bound."""

    name = "exact"
    finds = "proof"

    def run(self, session: Session) -> Outcome:
        job = self.job
        if job.configuration.evaluator.is_noisy:
            raise InputError(
                f"Model {job.model.name!r} is noisy, so nothing can be proven of it. Use --engine ga."
            )
        history: list[HistoryRow] = []

        def note_progress() -> None:
            history.append(job.history_row(len(history) + 1))
            session.report(0.0, job.archive.best_score)
            session.watch(len(history), job.archive.leaders)

        with blaming(job.model.name, "milp"):
            milp = job.model.milp()
        bound = None
        if milp is None:
            stopped = self._enumerate(note_progress)
        else:
            stopped, bound = self._solve(milp, note_progress)
        return Outcome(stopped, history, job.archive.best_score if stopped == PROVEN else bound)

    def _solve(self, milp: Milp, note_progress: Callable[[], None]) -> tuple[str, float | None]:
        job = self.job
        # A few quick plans, so that a solver that is stopped early still leaves a good one.
        count = min(_START_PLANS, job.archive.evaluations_left)
        starts = [job.operators["sample"](job.rng) for _ in range(count)]
        job.archive.score(job.finish(starts))
        note_progress()
        prover = Prover(job, milp, note_progress)
        if job.search.front:
            return prover.front(), None
        ending = prover.best()
        job.archive.forget_front()  # the plans met on the way are no front
        return ending

    def _enumerate(self, note_progress: Callable[[], None]) -> str:
        job = self.job
        with blaming(job.model.name, "enumerate"):
            genomes = iter(job.model.enumerate())
            while batch := self._next_batch(genomes):
                if not job.archive.evaluations_left:
                    return "evaluations"
                job.archive.record(batch, job.archive.evaluate(batch))  # no plan comes twice
                note_progress()
                # A budget that was just enough for every plan still gives a proof.
                if (reason := job.halt_reason()) and reason != "evaluations":
                    return reason
        return "failures" if job.archive.failure_count else PROVEN  # one of those may be the best

    def _next_batch(self, genomes: Iterator[Genome]) -> list[Genome]:
        """The model may be slow to list its plans, so the clock is read after each."""
        size = _EXPENSIVE_BATCH if self.job.model.expensive else _BATCH
        batch = []
        for genome in itertools.islice(genomes, min(size, self.job.archive.evaluations_left or 1)):
            batch.append(genome)
            if self.job.halt_reason():
                break
        return batch
