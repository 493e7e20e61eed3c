"""Cutting a network into districts that can be searched side by side.

Each district has some of the lines, and sees the others' as they were. Changes that share no travellers add
up, and the rest nearly do. Two districts may use up the same spare buses on a stretch, so their moves are
made again on one network, and any that then breaks a constraint is dropped. The cuts are drawn anew each
time, so that any two lines are often together.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from evoplan.model import Flags, Floats, Ints
from evoplan.transit import Edit, Line, ServicePlan

from .context import SearchContext


class District(NamedTuple):
    """One part of a network.

    Attributes:
        others: The lines of the other districts, whether running or withdrawn.
        zones: Those in which its new lines may start.
        keeps_count: Whether each move must give as many lines as it takes.
    """

    others: frozenset[Line]
    zones: Flags
    keeps_count: bool = False


def whole_city(context: SearchContext) -> District:
    """The one district that has every line."""
    return District(frozenset(), np.ones(len(context.problem.zone_km), bool))


def districts_of(
    context: SearchContext, lines: ServicePlan, count: int, rng: Generator
) -> list[District]:
    """`count` districts with about as many of some `lines` each, or fewer if there are few lines."""
    problem = context.problem
    every = [*lines, *context.network.withdrawn(lines)]
    free = [line for line in every if line.base not in problem.locked]
    count = min(count, len(free) // context.tuning.effort.fewest_lines_a_district)
    if count <= 1:
        return [whole_city(context)]

    centres = np.array([_centre(context, line) for line in free])
    groups = _cut(np.arange(len(free)), centres, count, rng)
    members = [{free[place] for place in group} for group in groups]
    middles = np.array([centres[group].mean(axis=0) for group in groups])
    nearest = np.linalg.norm(problem.zone_km[:, None] - middles, axis=2).argmin(axis=1)
    return [
        District(frozenset(every) - own, nearest == number) for number, own in enumerate(members)
    ]


def merged(
    context: SearchContext, lines: ServicePlan, chains: Iterable[Sequence[Edit]]
) -> ServicePlan:
    """A network of these `lines` after each district's chain of moves, as far as they go together."""
    constraints = context.constraints
    totals = constraints.totals(lines)
    running = set(lines)
    violation = constraints.violation(totals)
    for move in itertools.chain(*chains):
        if running.issuperset(move.removed) and _has_room_for(
            running - set(move.removed), move.added
        ):
            after = constraints.after(totals, move)
            if constraints.violation(after) <= violation:
                running = running.difference(move.removed).union(move.added)
                totals = after
                violation = constraints.violation(totals)
    return ServicePlan(sorted(running))


def _has_room_for(lines: set[Line], added: Sequence[Line]) -> bool:
    bases = {base for line in added for base in line.bases}
    return lines.isdisjoint(added) and all(bases.isdisjoint(line.bases) for line in lines)


def _centre(context: SearchContext, line: Line) -> Floats:
    hops = context.constraints.statistics(line).hops
    return context.hop_km[hops].sum(axis=0) / max(len(hops), 1)


def _cut(places: Ints, points: Floats, count: int, rng: Generator) -> Sequence[Ints]:
    """`count` groups of the same size, by straight cuts in random directions."""
    if count == 1:
        return [places]
    in_order = places[np.argsort(points[places] @ rng.normal(size=2), kind="stable")]
    first = count // 2
    near, far = np.split(in_order, [len(places) * first // count])
    return [*_cut(near, points, first, rng), *_cut(far, points, count - first, rng)]
