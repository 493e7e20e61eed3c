"""The mixed-integer program, for scores against all pairs."""

from __future__ import annotations

import math

import numpy as np

from evoplan.model import Floats, Genome, Milp, check_milp

from .allocation import Layout
from .instance import Instance

# Up to this many choices of sites, scoring them all beats the MILP and gives the front too.
_QUICK_TO_ENUMERATE = 50_000


def suits_milp(instance: Instance) -> bool:
    """Whether the MILP is the way to a proof. If not, an exact run scores every plan."""
    if not instance.is_scored_against_all:
        return False  # a pair's score then depends on the plan, and is no constant
    choices = math.comb(instance.subset.size, instance.subset.most)
    return instance.is_free or choices > _QUICK_TO_ENUMERATE


def allocation_milp(instance: Instance) -> Milp:
    """The paper's equations (1.3) to (5.3), with the DEA scores worked out beforehand.

    Matrices are [station, rank], with each station's sites in order of distance. A running sum
    along a row can then say that a station takes its nearest terminal.

    Args:
        instance: The problem.

    Returns:
        The program.

    Raises:
        InputError: If it would be too large.
    """
    import cvxpy as cp

    shape = instance.distance.shape
    check_milp(instance.distance.size)
    ranked_sites = np.argsort(instance.distance, axis=1, kind="stable")
    is_listed = np.take_along_axis(instance.is_listed, ranked_sites, axis=1)

    is_open = cp.Variable(len(instance.site_ids), boolean=True)
    # Nearest allocation leaves no choice, so its shares come out whole without being told to.
    serves = cp.Variable(shape, boolean=instance.is_free, nonneg=not instance.is_free)
    is_offered = cp.multiply(is_listed, cp.reshape(is_open[ranked_sites.ravel()], shape, order="C"))
    constraints = [
        cp.sum(is_open) == instance.subset.most,
        cp.sum(serves, axis=1) == 1,
        serves <= is_offered,
    ]
    if instance.is_fixed.any():
        constraints.append(is_open >= instance.is_fixed)
    if not instance.is_free:  # where a site is open, the station goes there or somewhere nearer
        constraints.append(cp.cumsum(serves, axis=1) >= is_offered)

    def total(by_pair: Floats) -> cp.Expression:
        return cp.sum(cp.multiply(np.take_along_axis(by_pair, ranked_sites, axis=1), serves))

    def genome() -> Genome:
        sites = tuple(np.flatnonzero(is_open.value > 0.5).tolist())
        allocation = ranked_sites[np.arange(len(ranked_sites)), serves.value.argmax(axis=1)]
        return instance.encode(Layout(sites, allocation))

    objectives = [total(instance.service), total(instance.efficiency_against_all())]
    return Milp(objectives, constraints, genome)
