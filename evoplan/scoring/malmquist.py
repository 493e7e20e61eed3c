"""The Malmquist productivity index (Färe, Grosskopf, Norris and Zhang 1994).

A unit's distance is its DEA efficiency against some period's frontier: 1 on it, and less inside it.
To see whether a unit gained from one period to the next, measure both its observations against the
same frontier, and divide the later distance by the earlier. Either period's frontier would do, so
the index is the geometric mean of the two ratios.

The index is the product of efficiency change (the unit caught up with the frontier) and technical
change (the frontier itself moved).

The global index (Pastor and Lovell 2005) uses one frontier, that of all periods together. It always
exists, and the indices of two steps multiply to that of both. The Malmquist-Luenberger index (Chung,
Färe and Grosskopf 1997) takes 1 / (1 + β) of the directional measure for the distance. It rewards
cutting bad outputs, and needs no translation constant. The two can be combined (Oh 2010).
"""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core.arrays import Floats, Ints
from ..core.errors import InputError
from ..core.showing import ShowsItself
from .directional import Disposal
from .observations import labelled, names, read_measures
from .periods import in_order
from .pool import Comparison, Orientation, Returns
from .technology import DirectionalTechnology, Technology

_Distance = TypeVar("_Distance", float, Floats, pd.Series)


@dataclass(frozen=True, eq=False)
class MalmquistResult(ShowsItself):
    """What `malmquist` finds.

    Attributes:
        indices: A row for each unit and pair of consecutive periods. It has the index, which is
            above 1 for a gain, its parts, and the distances behind it: `to_on_from`, for one, is
            that of the later observation against the earlier frontier.
        skipped: The pairs of periods in which a unit was observed only once.
        translation: The constant that each bad output was subtracted from.
    """

    indices: pd.DataFrame
    skipped: pd.DataFrame
    translation: dict[str, float]


class _Distances(NamedTuple):
    """The distances of some units' earlier and of their later observations."""

    earlier: Floats
    later: Floats

    @property
    def change(self) -> Floats:
        return self.later / self.earlier


def malmquist_index(
    from_on_from: _Distance, to_on_to: _Distance, to_on_from: _Distance, from_on_to: _Distance
) -> _Distance:
    """The index from its four distances, which may be numbers or arrays.

    Args:
        from_on_from: The earlier observation against the earlier frontier.
        to_on_to: The later observation against the later frontier.
        to_on_from: The later observation against the earlier frontier.
        from_on_to: The earlier observation against the later frontier.

    Returns:
        The geometric mean of the gain against the earlier and against the later frontier.

    Example:
        >>> float(malmquist_index(0.5, 0.5, 1.0, 0.25))
        2.0
    """
    return np.sqrt(to_on_from / from_on_from * to_on_to / from_on_to)


def malmquist(
    table: pd.DataFrame,
    inputs: str | Sequence[str],
    outputs: str | Sequence[str] = (),
    *,
    id: str,
    period: str,
    bad: str | Sequence[str] = (),
    returns: Returns = "crs",
    orientation: Orientation = "output",
    capped: bool = False,
    translation: Mapping[str, float] | None = None,
    periods: Sequence[object] | None = None,
    frontier: Literal["period", "global"] = "period",
    luenberger: bool = False,
    disposal: Disposal = "strong",
) -> MalmquistResult:
    """Measure each unit's change in productivity from each period to the next.

    Args:
        table: A panel, with a row for each unit and period.
        inputs: The columns of what a unit uses.
        outputs: The columns of what it makes.
        id: The column that names the unit.
        period: The column that names the period.
        bad: The columns of outputs of which less is better, as in `dea`.
        returns: Constant ("crs") or variable ("vrs") returns to scale.
        orientation: Whether distances are measured in inputs ("input") or outputs ("output").
        capped: Let an observation that is scored against another period take its own unit's place
            in that period, as in Mahmoudi et al.'s BRT model. The distance is then at most 1, and
            always exists.
        translation: The constants of bad outputs, as in `dea`.
        periods: The periods, from first to last. By default their labels are read as dates or
            numbers, and sorted.
        frontier: With "global", the index is against the frontier of all periods together. The
            columns `from_on_global` and `to_on_global` then replace those across periods.
        luenberger: Give the Malmquist-Luenberger index, in which good outputs grow as bad ones shrink.
        disposal: Of bad outputs in that index, as in `dea`.

    Returns:
        The indices, and the pairs of periods that had to be skipped.

    Raises:
        InputError: For a faulty table, or if no unit is observed in two consecutive periods.

    Example:
        >>> panel = pd.DataFrame({"depot": "North", "year": [1, 2], "buses": 4, "trips": [8, 10]})
        >>> result = malmquist(panel, "buses", "trips", id="depot", period="year")
        >>> result.indices["malmquist"].round(2).tolist()
        [1.25]
    """
    _check_together(frontier, capped, luenberger, orientation, translation, disposal)
    panel = labelled(table, [id, period])
    measures = read_measures(panel, names(inputs), names(outputs), names(bad), translation)
    technologies = {
        kind: DirectionalTechnology(*measures.observed, returns=kind, disposal=disposal)
        if luenberger
        else Technology(measures.inputs, measures.outputs, returns=kind, orientation=orientation)
        for kind in (returns, "crs", "vrs")
    }
    on_global = None
    if frontier == "global":
        everyone = np.arange(len(panel))
        with np.errstate(divide="ignore"):
            on_global = _as_distances(technologies[returns], [Comparison(everyone, everyone)], None)
    units = panel.index.get_level_values(0)
    times = panel.index.get_level_values(1)
    rows = pd.Series(np.arange(len(panel)), units)

    blocks = []
    skipped = []
    for start, end in itertools.pairwise(in_order(times.unique().tolist(), periods)):
        rows_before = rows[times == start]
        rows_after = rows[times == end]
        stays = rows_before.index.isin(rows_after.index)
        is_new = ~rows_after.index.isin(rows_before.index)
        skipped += [(unit, start, end, end) for unit in rows_before.index[~stays]]
        skipped += [(unit, start, end, start) for unit in rows_after.index[is_new]]
        in_both = rows_before.index[stays]
        if len(in_both):
            earlier = Comparison(rows_before.loc[in_both].to_numpy(), rows_before.to_numpy())
            later = Comparison(rows_after.loc[in_both].to_numpy(), rows_after.to_numpy())
            labels = {"unit": in_both, "period_from": start, "period_to": end}
            changes = _changes(technologies, returns, earlier, later, capped, on_global)
            blocks.append(pd.DataFrame(labels | changes))
    if not blocks:
        raise InputError(
            f"no unit is observed in two consecutive periods. Check the columns {id!r} and {period!r}."
        )
    return MalmquistResult(
        indices=pd.concat(blocks, ignore_index=True),
        skipped=pd.DataFrame(skipped, columns=["unit", "period_from", "period_to", "missing"]),
        translation={} if luenberger else measures.translation,
    )


def _check_together(
    frontier: str,
    capped: bool,
    luenberger: bool,
    orientation: str,
    translation: Mapping[str, float] | None,
    disposal: str,
) -> None:
    if frontier not in ("period", "global"):
        raise InputError(f'frontier is {frontier!r}. Choose "period" or "global".')
    if capped and frontier == "global":
        raise InputError("no distance to the global frontier exceeds 1. Leave out capped.")
    if luenberger and (orientation != "output" or translation):
        raise InputError("the Luenberger index has no orientation or translation. Leave them out.")
    if disposal != "strong" and not luenberger:
        raise InputError("disposal is for the Luenberger index. Add that, or leave it out.")


def _changes(
    technologies: Mapping[Returns, Technology],
    returns: Returns,
    earlier: Comparison,
    later: Comparison,
    capped: bool,
    on_global: Floats | None,
) -> dict[str, ArrayLike]:
    """The result's columns for one pair of periods. `on_global` has each row's distance, if it is wanted."""
    with np.errstate(divide="ignore", invalid="ignore"):
        within = {
            kind: _distances_within(one, earlier, later) for kind, one in technologies.items()
        }
        own = within[returns]
        if on_global is None:
            across = _distances_across(technologies[returns], earlier, later, capped)
            index = malmquist_index(own.earlier, own.later, across.later, across.earlier)
            beyond = {"to_on_from": across.later, "from_on_to": across.earlier}
        else:
            across = _Distances(on_global[earlier.units], on_global[later.units])
            index = across.change
            beyond = {"from_on_global": across.earlier, "to_on_global": across.later}
        has_output = (within["crs"].earlier > 0) & (within["crs"].later > 0)
        is_feasible = np.isfinite(across.earlier) & np.isfinite(across.later)
        index = np.where(has_output & is_feasible, index, np.nan)
        # Under variable returns the efficiency change is all pure, so scale is no part of the index.
        scale = within["crs"].change / within["vrs"].change
        figures = {
            "malmquist": index,
            "efficiency_change": own.change,
            "technical_change": index / own.change,
            "pure_efficiency_change": within["vrs"].change,
            "scale_change": scale if returns == "crs" else np.full_like(scale, np.nan),
            "from_on_from": own.earlier,
            "to_on_to": own.later,
            **beyond,
            "vrs_from_on_from": within["vrs"].earlier,
            "vrs_to_on_to": within["vrs"].later,
        }
    columns: dict[str, ArrayLike] = {
        name: np.where(np.isfinite(values), values, np.nan) for name, values in figures.items()
    }
    columns["status"] = np.select(
        [~has_output, ~is_feasible], ["no output", "infeasible"], "optimal"
    )
    return columns


def _distances_across(
    technology: Technology, earlier: Comparison, later: Comparison, capped: bool
) -> _Distances:
    """Each period's observations against the other period's frontier."""
    later_on_earlier = Comparison(later.units, earlier.references)
    earlier_on_later = Comparison(earlier.units, later.references)
    replaced = np.concatenate([earlier.units, later.units]) if capped else None
    distances = _as_distances(technology, [later_on_earlier, earlier_on_later], replaced)
    if capped:  # the same as adding the observation itself to its references
        distances = np.fmin(distances, 1.0)
    of_later, of_earlier = np.split(distances, 2)
    return _Distances(of_earlier, of_later)


def _distances_within(technology: Technology, earlier: Comparison, later: Comparison) -> _Distances:
    """Each period's observations against its own frontier."""
    of_earlier, of_later = np.split(_as_distances(technology, [earlier, later], None), 2)
    return _Distances(of_earlier, of_later)


def _as_distances(
    technology: Technology, comparisons: Sequence[Comparison], excluded: Ints | None
) -> Floats:
    """Scores, turned so that they are below 1 inside the frontier in either orientation."""
    scores = technology.scores(comparisons, excluded)
    return scores if technology.orientation == "input" else 1 / scores
