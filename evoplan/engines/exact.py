"""The exact engine: the model's MILP on HiGHS, or enumeration."""

from __future__ import annotations

import itertools
import threading
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..errors import InputError, PluginError
from ..model import Genome, Milp
from .boundary import as_genome, blaming
from .job import Job, Outcome, ProgressCallback, StepAbandonedError

_BATCH = 2000
_START_PLANS = 8
_HIGHS_FEASIBLE = 2
_FIRST_STEP = 4e-6  # just above HiGHS's feasibility tolerance


class Exact:
    def __init__(self, job: Job) -> None:
        self.job = job
        self.history: list[list[Any]] = []

    def run(self, report: ProgressCallback) -> Outcome:
        self.report = report
        job = self.job
        with blaming(job.model.name, "milp"):
            milp = job.model.milp()
        if milp is None:
            stopped, bound = self._enumerate(), None
        else:
            self._find_start()
            stopped, bound = self._prove_front(milp) if job.search.front else self._prove_best(milp)
        score = job.ledger.best_score
        if stopped == "proven":
            bound = score
        elif score is not None and stopped != "interrupted":
            with blaming(job.model.name, "bound"):
                bounds = [bound, job.model.bound(job.goal, job.ledger.leaders[0])]
            bound = min((value for value in bounds if value is not None), default=None)
        if milp is not None and not job.search.front:  # plans met on the way are no front
            job.ledger.front = []
        return Outcome(stopped, self.history, bound)

    def _note(self) -> None:
        self.history.append(self.job.history_row(len(self.history) + 1))
        self.report(0.0, self.job.ledger.best_score)

    def _enumerate(self) -> str:
        job = self.job
        with blaming(job.model.name, "enumerate"):
            genomes = iter(job.model.enumerate())
            while batch := self._next_batch(genomes):
                job.ledger.record(batch, job.evaluate(batch))
                self._note()
                if reason := job.clock.halt_reason():
                    return reason
        return "proven"

    def _next_batch(self, genomes: Iterator[Genome]) -> list[Genome]:
        """The model may be slow to list its plans, so the clock is read after each."""
        batch = []
        for genome in itertools.islice(genomes, 32 if self.job.model.expensive else _BATCH):
            batch.append(genome)
            if self.job.clock.halt_reason():
                break
        return batch

    def _find_start(self) -> None:
        """A few quick plans, so that a solver stopped early still leaves a good one."""
        job = self.job
        job.progress = 1.0
        genomes = [job.operators["sample"](job.rng) for _ in range(_START_PLANS)]
        job.ledger.rows(job.finish(genomes, lambda: job.goal))
        self._note()

    def _units(self) -> np.ndarray:
        """HiGHS's tolerances are absolute, so an objective with tiny values is measured in smaller units."""
        sizes = np.abs(self.job.ledger.leader_rows[0, :-1])
        return np.where((sizes > 0) & (sizes < 1), sizes / 1000, 1.0)

    def _prove_best(self, milp: Milp) -> tuple[str, float | None]:
        goal = self.job.goal
        scale = np.abs(goal.weights * self._units()).max() or 1.0
        stopped, _, bound = self._checked_optimum(milp, goal.weights / scale, -np.inf)
        return stopped, None if bound is None else bound * scale + goal.offset

    def _prove_front(self, milp: Milp) -> tuple[str, None]:
        """The ε-constraint method: best in the first objective, ever better in the second."""
        signs = self.job.scales.signs
        if len(signs) != 2:
            raise InputError("An exact front needs exactly two objectives. Use --engine nsga2.")
        units = self._units()
        reached, step = -np.inf, _FIRST_STEP * units[1]
        while True:
            stopped, values, _ = self._checked_optimum(milp, signs * [1, 0] / units, reached + step)
            if stopped != "proven" or values is None:
                return stopped, None
            if signs[1] * values[1] > reached:
                reached = signs[1] * values[1]
            else:  # the solver's tolerance let the last plan through again
                step *= 4

    def _checked_optimum(
        self, milp: Milp, weights: np.ndarray, floor: float
    ) -> tuple[str, np.ndarray | None, float | None]:
        """Maximise with the second objective at least as good as `floor`.

        A proof counts only if it agrees with the plans that `evaluate` has scored.
        """
        job, sign = self.job, self.job.scales.signs[1]
        with blaming(job.model.name, "milp"):
            target = sum(
                weight * term for weight, term in zip(weights, milp.objectives, strict=True)
            )
            unit = self._units()[1]
            extra = [sign * milp.objectives[1] / unit >= floor / unit] if floor > -np.inf else []
        stopped, values, bound = self._maximise(milp, target, extra)
        if stopped == "proven":
            known = job.ledger.front_rows[:, :-1]
            reached = (known[sign * known[:, 1] >= floor] @ weights).max(initial=-np.inf)
            claimed = -np.inf if bound is None else bound
            slack = 1e-5 * (1 + np.abs(known * weights).sum(axis=1).max(initial=0))
            if (
                reached > claimed + slack
                or (known @ weights).max(initial=-np.inf) < claimed - slack
            ):
                raise PluginError(
                    f"Plugin {job.model.name!r}: milp disagrees with evaluate: its optimum is "
                    f"{claimed:.8g}, but the "
                    f"best feasible plan scores {reached:.8g}. Compare their objectives and constraints."
                )
        return stopped, values, bound

    def _maximise(
        self, milp: Milp, target: Any, extra: list[Any]
    ) -> tuple[str, np.ndarray | None, float | None]:
        """Why the solver stopped, the objective values of its plan, and its bound on `target`."""
        import cvxpy as cp

        job = self.job
        with blaming(job.model.name, "milp"):
            problem = cp.Problem(cp.Maximize(target), [*milp.constraints, *extra])
            data, chain, inverse = problem.get_problem_data(cp.HIGHS)
            if reason := job.clock.halt_reason():
                return reason, None, None
            options = {"mip_rel_gap": 1e-9, "mip_abs_gap": 1e-7}
            if job.clock.limit is not None:
                options["time_limit"] = max(0.01, job.clock.limit - job.clock.seconds)
            try:
                raw = self._interruptibly(
                    lambda: chain.solve_via_data(problem, data, solver_opts=options)
                )
            except StepAbandonedError:
                return "interrupted", None, None
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # a time limit is no "inaccurate solution"
                problem.unpack_results(raw, chain, inverse)
            if problem.status in (cp.INFEASIBLE, cp.settings.INFEASIBLE_OR_UNBOUNDED):
                return "proven", None, None
            if problem.status not in (cp.OPTIMAL, cp.USER_LIMIT):
                raise ValueError(f"the program is {problem.status}")
            stats, values = problem.solver_stats.extra_stats, None
            if stats.primal_solution_status == _HIGHS_FEASIBLE:
                values = job.ledger.rows([as_genome(milp.genome())])[0, :-1]
                self._note()
        if problem.status == cp.OPTIMAL:
            return "proven", values, float(problem.value)
        bound = -float(stats.mip_dual_bound + inverse[-1][cp.settings.OFFSET])
        return "time limit", values, bound if np.isfinite(bound) else None

    def _interruptibly(self, solve: Any) -> Any:
        """HiGHS does not return for Ctrl-C, so it runs in a thread that can be left behind."""
        outcome: list[Any] = []

        def work() -> None:
            try:
                outcome.append(solve())
            except Exception as error:
                outcome.append(error)

        thread = threading.Thread(target=work, daemon=True)
        thread.start()
        while thread.is_alive():
            if self.job.clock.interrupted:
                raise StepAbandonedError
            thread.join(0.1)
        if isinstance(outcome[0], Exception):
            raise outcome[0]
        return outcome[0]
