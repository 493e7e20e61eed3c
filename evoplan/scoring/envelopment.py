"""The DEA linear program, in cvxpy, for many units at a time.

Every variant has one form. With a row of `points` = (inputs, -outputs) for each reference:

    minimise t - prices · slack   subject to   pointsᵀ λ + slack = limits + t · direction

Input orientation has direction (x, 0) and limits (0, -y), so t is the contraction factor. Output
orientation has direction (0, y) and limits (x, 0), so -t is the expansion factor. Variable returns
append 1 and -1 to every point and to the limits. The duals are the weights, at least `prices`.

Hundreds of units share one block program, each against a few likely peers. The weights are then
checked against all references, violated ones are added, and the unsettled units go round again.
"""

from __future__ import annotations

import warnings
from dataclasses import dataclass

import numpy as np

_BLOCK_ROWS = 6000
_PENALTY = 1e4
_VIOLATION = 1e-9
_ADDED_PER_ROUND = 24
_ROUNDS = 40
_HIGHS = {
    "presolve": "off",
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
}


@dataclass
class Programs:
    """One program for each unit, and its solution. `groups` are (programs, their references)."""

    points: np.ndarray
    groups: list[tuple[np.ndarray, np.ndarray]]
    excluded: np.ndarray
    directions: np.ndarray
    limits: np.ndarray
    prices: np.ndarray
    sizes: (
        np.ndarray
    )  # of each unit's rows; dividing by them makes the solver's tolerances relative
    peers: list[np.ndarray]

    def __post_init__(self) -> None:
        count = len(self.limits)
        self.status = np.full(count, "optimal", dtype=object)
        self.factor, self.value = np.full(count, np.nan), np.full(count, np.nan)
        self.weights = np.full(self.limits.shape, np.nan)
        self.lambdas = [np.zeros(0)] * count

    def solve(self) -> None:
        # With nothing to expand, the factor has no limit.
        self.status[~self.directions.any(axis=1)] = "unbounded"
        unsettled = self.status == "optimal"
        doubtful = np.zeros(len(unsettled), dtype=bool)
        for _ in range(_ROUNDS):
            if not unsettled.any():
                break
            doubtful[unsettled] = self.solve_in_blocks(np.flatnonzero(unsettled))
            unsettled = self._add_violated_peers(unsettled)
        for programs, references in self.groups:
            for program in programs[(doubtful | unsettled)[programs]]:
                self.peers[program] = references[references != self.excluded[program]]
                self.status[program] = self._solve_block(np.array([program]), elastic=False)[0]
        failed = self.status != "optimal"
        self.factor[failed] = self.value[failed] = self.weights[failed] = np.nan

    def solve_in_blocks(self, programs: np.ndarray, block: int | None = None) -> np.ndarray:
        """Solve against the present peers. True for a program that they cannot settle."""
        block = block or max(1, _BLOCK_ROWS // self.limits.shape[1])
        doubtful = np.zeros(len(programs), dtype=bool)
        for start in range(0, len(programs), block):
            part = programs[start : start + block]
            status, stretched = self._solve_block(part, elastic=True)
            if status != "optimal":  # one bad program must not take the others down
                self.weights[part] = np.nan
                stretched = (
                    self.solve_in_blocks(part, -(-len(part) // 8)) if len(part) > 1 else stretched
                )
            doubtful[start : start + block] = stretched
        return doubtful

    def reduced_costs(self, programs: np.ndarray, references: np.ndarray) -> np.ndarray:
        """Negative where a reference beats the frontier under a unit's weights; relative to its size."""
        weights, points = self.weights[programs], self.points[references]
        costs = (weights @ points.T) / (np.abs(weights) @ np.abs(points).T + 1e-300)
        if (self.excluded[programs] >= 0).any():
            costs[self.excluded[programs, None] == references] = np.inf
        return costs

    def in_chunks(self, wanted: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
        """The wanted programs of each group, few enough at a time for `reduced_costs`."""
        chunks = []
        for programs, references in self.groups:
            chosen, step = programs[wanted[programs]], max(1, 500_000 // max(1, len(references)))
            chunks += [
                (chosen[start : start + step], references) for start in range(0, len(chosen), step)
            ]
        return chunks

    def _add_violated_peers(self, solved: np.ndarray) -> np.ndarray:
        grown = np.zeros(len(solved), dtype=bool)
        for programs, references in self.in_chunks(solved):
            costs = self.reduced_costs(programs, references)
            for row in np.flatnonzero((costs < -_VIOLATION).any(axis=1)):
                program, count = programs[row], min(_ADDED_PER_ROUND, len(references))
                worst = np.argpartition(costs[row], count - 1)[:count]
                peers = np.union1d(
                    self.peers[program], references[worst[costs[row, worst] < -_VIOLATION]]
                )
                grown[program], self.peers[program] = len(peers) > len(self.peers[program]), peers
        return grown

    def _solve_block(self, programs: np.ndarray, elastic: bool) -> tuple[str, np.ndarray]:
        """An elastic program may overstep its limits at a penalty, so it is always feasible."""
        import cvxpy as cp
        from scipy.sparse import csc_array

        count, rows = len(programs), self.limits.shape[1]
        sizes, counts = self.sizes[programs], [len(self.peers[program]) for program in programs]
        owners = np.repeat(np.arange(count), counts)
        entries = (
            self.points[np.concatenate([self.peers[program] for program in programs])]
            / sizes[owners]
        )
        norms = np.abs(entries).max(axis=1, initial=1e-300)
        entries /= norms[:, None]
        limits, directions = self.limits[programs] / sizes, self.directions[programs] / sizes
        prices = self.prices[programs] * sizes

        # One sparse matrix holds the columns of λ, then of each t, then of each overstep.
        columns = np.vstack([entries, -directions, -np.ones((count, rows))])
        owners = np.concatenate([owners, np.arange(count), np.arange(count)])
        places = (owners[:, None] * rows + np.arange(rows)).ravel()
        matrix = csc_array((columns.ravel(), places, np.arange(len(columns) + 1) * rows), copy=True)
        matrix.eliminate_zeros()
        t, overstep = slice(-2 * count, -count), slice(-count, None)
        costs = (columns * prices[owners]).sum(axis=1)
        costs[t] += directions.any(axis=1)
        costs[overstep] += _PENALTY
        lowest, highest = np.zeros(len(columns)), np.full(len(columns), np.inf)
        lowest[t], highest[overstep] = np.where(directions.any(axis=1), -np.inf, 0), float(elastic)

        unknowns = cp.Variable(len(columns), bounds=[lowest, highest])
        envelopment = matrix @ unknowns <= limits.ravel()
        problem = cp.Problem(cp.Minimize(costs @ unknowns), [envelopment])
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # the status says the same
                problem.solve(solver=cp.HIGHS, **_HIGHS)
        except (cp.SolverError, ValueError):
            return "failed", np.ones(count, dtype=bool)
        if problem.status != cp.OPTIMAL:
            status = problem.status if problem.status in (cp.INFEASIBLE, cp.UNBOUNDED) else "failed"
            return status, np.ones(count, dtype=bool)

        solution = unknowns.value
        self.factor[programs] = solution[t]
        self.value[programs] = np.bincount(owners, costs * solution) - (prices * limits).sum(axis=1)
        self.weights[programs] = (
            np.maximum(envelopment.dual_value.reshape(count, rows), 0) + prices
        ) / sizes
        used = np.where(solution[: len(norms)] > 1e-11, solution[: len(norms)], 0) / norms
        for program, lambdas in zip(programs, np.split(used, np.cumsum(counts)[:-1]), strict=True):
            self.lambdas[program] = lambdas
        return "optimal", solution[overstep] > 1e-11

    def mixtures(self) -> np.ndarray:
        """The point on the frontier that each unit's peers make."""
        pairs = zip(self.lambdas, self.peers, self.status, strict=True)
        blank = np.full(self.limits.shape[1], np.nan)
        return np.array(
            [
                share @ self.points[peers] if status == "optimal" else blank
                for share, peers, status in pairs
            ]
        )

    def maximise_slacks(self, worth: np.ndarray) -> None:
        """The second stage: hold the factor, and make the sum of `worth` × slack as large as can be.

        Only references that the first stage's weights leave on the frontier can take part.
        """
        # A row with a positive weight has no slack in any optimal solution.
        loose = (self.weights * self.sizes < 1e-9)[:, worth > 0].any(axis=1)
        peers = list(self.peers)
        for programs, references in self.in_chunks(loose):
            for program, tight in zip(
                programs, self.reduced_costs(programs, references) < 1e-8, strict=True
            ):
                peers[program] = np.union1d(
                    peers[program][self.lambdas[program] > 0], references[tight]
                )
        value = worth * self.sizes
        # The floor keeps a column of tiny numbers above the solver's tolerance.
        prices = (
            np.where(worth > 0, np.maximum(value / value.max(axis=1, keepdims=True), 1e-7), 0)
            / self.sizes
        )
        limits = np.maximum(self.limits + self.factor[:, None] * self.directions, self.mixtures())
        second = Programs(
            self.points, [], self.excluded, 0 * self.directions, limits, prices, self.sizes, peers
        )
        programs = np.flatnonzero(loose)
        for program in programs[~second.solve_in_blocks(programs)]:
            self.peers[program], self.lambdas[program] = (
                second.peers[program],
                second.lambdas[program],
            )
