"""Proving a model's best plan, or its whole front, with its MILP.

The front comes from the ε-constraint method (Haimes, Lasdon and Wismer 1971): find the best plan
in one objective, demand a step more of the other, and repeat until no plan is left.

The solver is never taken at its word. Each plan that it finds is scored by the model's `evaluate`,
and each optimum that it claims is held against all the plans scored so far. A step that fails is
tried once more in another way. If it fails again, the run says that it has no proof.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..core.errors import InputError, PluginError, warn
from ..extensions.boundary import as_genome, blaming
from ..model import Flags, Floats, Milp
from . import highs
from .evaluator import Scored
from .job import Job

PROVEN = "proven"
FAILED = "solver failed"

# Shares of an objective's largest coefficient.
_LEAST_STEP = 3e-7  # thirty times the strict tolerance, so that no step lies at its edge
_AGREEMENT = 1e-6
_MOST_DIGITS = 13


class _Floor(NamedTuple):
    """The demand that an objective, signed so that more is better, reaches `least`."""

    objective: int
    least: float


class _Claim(NamedTuple):
    """No feasible plan above the floor has `weights` @ values over `bound`."""

    weights: Floats
    floor: _Floor | None
    bound: float


class _Step(NamedTuple):
    """How a solve ended, the objective values of its plan if it found one, and its bound."""

    stopped: str
    values: Floats | None = None
    bound: float | None = None


class Prover:
    """Proves things of one job's MILP, and records the plans that it meets in the job's archive.

    Args:
        job: The run.
        milp: Its model's formulation.
        on_plan: Called after each new plan.
    """

    def __init__(self, job: Job, milp: Milp, on_plan: Callable[[], None]) -> None:
        self._job = job
        self._milp = milp
        self._on_plan = on_plan
        self._signs = job.scales.signs
        self._largest = np.zeros(len(self._signs))  # coefficient of each objective, where known

    def best(self) -> tuple[str, float | None]:
        """Maximise the run's score. Returns why it stopped, and a bound on the score."""
        goal = self._job.goal
        step = self._solve(goal.weights, None, strict=False)
        return step.stopped, None if step.bound is None else step.bound + goal.offset

    def front(self) -> str:
        """Find every point of the front of two objectives. Returns why it stopped."""
        if len(self._signs) != 2:
            raise InputError("An exact front needs exactly two objectives. Use a Pareto search.")
        with blaming(self._job.model.name, "milp"):
            terms = [highs.terms_of(one, self._milp.constraints) for one in self._milp.objectives]
        self._largest = np.array([own.sizes.max(initial=0) for own in terms])
        stopped = self._sweep(0, 1, _step_size(terms[1]))
        # Where a step may pass over a plan, the sweep from the other end meets it.
        if stopped == PROVEN and _is_finer_than_a_step(terms[1]):
            stopped = self._sweep(1, 0, _step_size(terms[0]))
        return stopped

    def _sweep(self, maximised: int, raised: int, step_size: float) -> str:
        weights = np.zeros(2)
        weights[maximised] = self._signs[maximised]
        floor = None
        claims = []
        while True:
            step = self._solve(weights, floor, strict=True)
            if step.stopped != PROVEN:
                return step.stopped
            if step.values is None or step.bound is None:
                break
            claims.append(_Claim(weights, floor, step.bound))
            if not self._largest[raised]:  # it is the same for every plan
                break
            floor = _Floor(raised, self._signs[raised] * step.values[raised] + step_size)
        if any(self._is_beaten(claim) for claim in claims):
            return self._no_proof()
        return PROVEN

    def _solve(self, weights: Floats, floor: _Floor | None, *, strict: bool) -> _Step:
        """Maximise `weights` @ objectives above a floor, and check the answer."""
        for retry in (False, True):
            solved, plan = self._attempt(weights, floor, strict=strict or retry, presolve=not retry)
            if solved.ending not in ("optimal", "infeasible", "failed"):  # the run was halted
                return _Step(solved.ending, bound=solved.bound)
            if solved.ending == "failed":
                continue
            claim = _Claim(weights, floor, -np.inf if solved.bound is None else solved.bound)
            agrees = not self._is_beaten(claim) and (plan is None or self._attains(plan, claim))
            if not agrees and retry:
                raise self._disagreement(claim)
            values = None if plan is None else plan.values[0]
            if agrees and (values is None or self._is_above(values, floor)):
                return _Step(PROVEN, values, solved.bound)
        return _Step(self._no_proof())

    def _attempt(
        self, weights: Floats, floor: _Floor | None, *, strict: bool, presolve: bool
    ) -> tuple[highs.Solved, Scored | None]:
        """One solve, and the evaluation of its plan."""
        job = self._job
        milp = self._milp
        with blaming(job.model.name, "milp"):
            terms = zip(weights, milp.objectives, strict=True)
            target = sum(weight * objective for weight, objective in terms)
            constraints = list(milp.constraints)
            if floor is not None:
                raised = self._signs[floor.objective] * milp.objectives[floor.objective]
                constraints.append(raised >= floor.least)
            solved = highs.maximise(
                target, constraints, job.clock, strict=strict, presolve=presolve
            )
            if not solved.has_plan:
                return solved, None
            plan = job.archive.score([as_genome(milp.genome())])
        self._on_plan()
        return solved, plan

    def _is_above(self, values: Floats, floor: _Floor | None) -> Flags:
        """For one plan or rows of them. A step is far larger than the slack here."""
        if floor is None:
            return np.ones(values.shape[:-1], dtype=bool)
        reached = self._signs[floor.objective] * values[..., floor.objective]
        return reached >= floor.least - _LEAST_STEP / 3 * self._largest[floor.objective]

    def _slack(self, weights: Floats) -> float:
        known = np.abs(self._job.archive.front_scores.values).max(axis=0, initial=0)
        return float(_AGREEMENT * np.abs(weights) @ np.maximum(known, self._largest))

    def _best_known(self, claim: _Claim) -> float:
        known = self._job.archive.front_scores.values
        if claim.floor is not None:
            raised = claim.floor.objective
            known = known[self._signs[raised] * known[:, raised] >= claim.floor.least]
        return float((known @ claim.weights).max(initial=-np.inf))

    def _is_beaten(self, claim: _Claim) -> bool:
        return self._best_known(claim) > claim.bound + self._slack(claim.weights)

    def _attains(self, plan: Scored, claim: _Claim) -> bool:
        reached = float(plan.values[0] @ claim.weights)
        return bool(plan.feasible[0]) and reached >= claim.bound - self._slack(claim.weights)

    def _disagreement(self, claim: _Claim) -> PluginError:
        return PluginError(
            f"Plugin {self._job.model.name!r}: milp disagrees with evaluate: its optimum is "
            f"{claim.bound:.8g}, but the best feasible plan scores {self._best_known(claim):.8g}. "
            "Compare their objectives and constraints."
        )

    def _no_proof(self) -> str:
        warn(
            "The solver failed at one step, so the plans found are not proven, and a front may lack "
            "some. Values that differ hugely in size are the usual cause. Try a Pareto search too."
        )
        return FAILED


def _grain(terms: highs.Terms) -> float | None:
    """The amount of which all differences in an objective are multiples, if there is one."""
    if not (terms.are_on_integers and len(terms.sizes)):
        return None
    unit = 10.0 ** np.floor(np.log10(terms.sizes.max()))
    for decimals in range(_MOST_DIGITS):
        multiples = terms.sizes / unit * 10.0**decimals
        if np.allclose(multiples, multiples.round(), rtol=1e-14, atol=0):
            return float(np.gcd.reduce(multiples.round().astype(np.int64)) * unit / 10.0**decimals)
    return None


def _step_size(terms: highs.Terms) -> float:
    return max((_grain(terms) or 0) / 2, _LEAST_STEP * terms.sizes.max(initial=0))


def _is_finer_than_a_step(terms: highs.Terms) -> bool:
    """Whether two plans are likely to differ by less than a step, as costs of 1e9 and 1e9 + 1 do."""
    if not len(terms.sizes):
        return False
    step = _step_size(terms)
    grain = _grain(terms)
    gaps = np.diff(np.unique([0, *terms.sizes]))
    has_close_pair = bool(((gaps > step * 1e-5) & (gaps < 10 * step)).any())
    return has_close_pair or (grain is not None and step / 1000 < grain <= step)
