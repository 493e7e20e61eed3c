"""The exact formulation, and a quick bound."""

from __future__ import annotations

import numpy as np

from evoplan.model import Milp, check_milp
from evoplan.transport import Coverage

from .candidates import Candidates

_BOUND_WORK = 2e8


def selection_milp(coverage: Coverage, lines: Candidates) -> Milp:
    import cvxpy as cp
    from scipy import sparse

    runs = cp.Variable(len(lines.ids), boolean=True)
    constraints = [runs >= lines.fixed.astype(float), cp.sum(runs) <= lines.most]
    if lines.hubs:
        constraints += [
            lines.visits @ runs >= lines.hub_least,
            lines.visits @ runs <= lines.hub_most,
        ]
    if coverage.pairwise:
        weighted = coverage.reach.T @ sparse.diags_array(coverage.people)
        products = weighted @ coverage.reach
        overlaps = sparse.triu(products, 1, format="coo")
        covered = (1.5 * weighted.sum(axis=1) - 0.5 * products.diagonal()) @ runs
        if overlaps.nnz:
            both = cp.Variable(overlaps.nnz, nonneg=True)
            constraints.append(both >= runs[overlaps.row] + runs[overlaps.col] - 1)
            covered -= overlaps.data @ both
    else:
        check_milp(len(coverage.people))
        reached = cp.Variable(len(coverage.people), bounds=[0, 1])
        constraints.append(reached <= coverage.reach @ runs)
        covered = coverage.people @ reached
    return Milp(
        [covered, lines.lengths @ runs],
        constraints,
        lambda: tuple((runs.value > 0.5).astype(int).tolist()),
    )


def lagrangian_bound(
    coverage: Coverage, lines: Candidates, worth: float, costs: np.ndarray, known: float
) -> float:
    """A ceiling on `worth` × union coverage - cost, ignoring hubs. Each group pays its lines a fee."""
    values = worth * coverage.people
    fees, best, step, idle = values / coverage.reach.sum(axis=1), np.inf, 1.0, 0
    for _ in range(int(np.clip(_BOUND_WORK / coverage.reach.nnz, 10, 600))):
        profit = coverage.reach.T @ fees - costs
        order = np.argsort(np.where(lines.fixed, -np.inf, -profit))[: lines.most]
        runs = np.zeros(len(costs))
        runs[order] = (profit[order] > 0) | lines.fixed[order]
        ceiling = (values - fees).sum() + profit @ runs
        best, idle = (ceiling, 0) if ceiling < best else (best, idle + 1)
        step, idle = (step / 2, 0) if idle == 15 else (step, idle)
        slope = coverage.reach @ runs - 1
        slope[((fees <= 0) & (slope > 0)) | ((fees >= values) & (slope < 0))] = 0
        if not (length := slope @ (values * slope)):
            break
        fees = np.clip(fees - step * (ceiling - known) / length * values * slope, 0, values)
    return float(best)
