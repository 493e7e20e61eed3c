"""Data envelopment analysis (DEA): how efficiently each unit turns its inputs into outputs.

No prices are needed. A unit is compared with every mix of the observed units. If some mix makes as
much from 80% of each of its inputs, and none does so from less, its efficiency is 0.8, and the
units in that mix are its peers.

Under constant returns a mix may be scaled up or down (Charnes, Cooper and Rhodes 1978). Under
variable returns its shares must sum to 1 (Banker, Charnes and Cooper 1984).
"""

from __future__ import annotations

import logging
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from ..core.arrays import Flags
from ..core.showing import ShowsItself
from .bootstrap import TRUE_LEVEL, Draws, intervals
from .directional import Disposal
from .observations import labelled, names, read_measures, require_columns
from .pool import Comparison, Explanation, Returns
from .restrictions import WeightLimits, read_restrictions
from .scale import scale_efficiency
from .variants import Measure, Variant, check_together, usual_orientation


@dataclass(frozen=True, eq=False)
class DeaResult(ShowsItself):
    """What `dea` finds. All the tables but `peers` are indexed by unit.

    Attributes:
        scores: The columns `efficiency` and `status`. The efficiency is NaN unless the status is
            "optimal". The directional measure adds `beta`, and its efficiency is 1 / (1 + beta).
            `scale` and `bootstrap` add their own columns.
        weights: One optimal weight for each input and output, and under variable returns an
            `intercept`.
        slacks: What can still be gained in each measure, once the efficiency factor is applied.
        targets: The inputs and outputs that would put the unit on the frontier.
        peers: The columns `unit`, `peer` and `share` (λ): the mix that makes each unit's target.
        translation: The constant that each bad output was subtracted from.
    """

    scores: pd.DataFrame
    weights: pd.DataFrame
    slacks: pd.DataFrame
    targets: pd.DataFrame
    peers: pd.DataFrame
    translation: dict[str, float]

    @property
    def efficiency(self) -> pd.Series:
        """The factor that inputs can shrink to, or in output orientation that outputs can grow by."""
        return self.scores["efficiency"]

    def table(self) -> pd.DataFrame:
        """Everything in one row a unit; `peers` holds a dict of shares."""
        shares: dict[object, dict[object, float]] = {unit: {} for unit in self.scores.index}
        for unit, peer, share in self.peers.itertuples(index=False):
            shares[unit][peer] = share
        parts = [
            self.scores.assign(peers=list(shares.values())),
            self.slacks.add_prefix("slack_"),
            self.targets.add_prefix("target_"),
            self.weights.add_prefix("weight_"),
        ]
        constants = {f"translation_{name}": value for name, value in self.translation.items()}
        return pd.concat(parts, axis=1).assign(**constants).reset_index()


def dea(
    table: pd.DataFrame,
    inputs: str | Sequence[str],
    outputs: str | Sequence[str] = (),
    *,
    bad: str | Sequence[str] = (),
    id: str | None = None,
    returns: Returns = "crs",
    orientation: Literal["input", "output", "both"] | None = None,
    reference: pd.DataFrame | None = None,
    super_efficiency: bool = False,
    epsilon: float = 0.0,
    translation: Mapping[str, float] | None = None,
    slacks: bool = True,
    measure: Measure = "radial",
    direction: Mapping[str, float] | None = None,
    disposal: Disposal = "strong",
    fixed: str | Sequence[str] = (),
    weight_limits: WeightLimits | None = None,
    scale: bool = False,
    bootstrap: int = 0,
    confidence: float = 0.95,
    seed: int = 1,
) -> DeaResult:
    """Score the efficiency of each row of a table.

    Args:
        table: A row for each unit.
        inputs: The columns of what a unit uses.
        outputs: The columns of what it makes.
        bad: The columns of outputs of which less is better. For the radial measure, each becomes
            constant - value (Seiford and Zhu 2002).
        id: The column that names the units. The default is the index.
        returns: Constant ("crs") or variable ("vrs") returns to scale.
        orientation: Whether to shrink the inputs ("input") or to grow the outputs ("output"). The
            measures that are not radial can do "both". The default is "input" for the radial
            measure, "output" for the directional one, and "both" for slacks.
        reference: The units to compare with, in place of the table's own.
        super_efficiency: Compare each unit with the others only, so that it can pass 1.
        epsilon: The least weight, in the data's own units.
        translation: The constants of bad outputs. The default is 1.1 times the largest value.
        slacks: Whether to run the second stage, which maximises the sum of the slacks. The scores
            are the same without it, but a target may then leave room to improve.
        measure: "radial" is one factor for a whole side. "directional" is the share by which good
            outputs can grow while bad ones shrink. "slacks" is Tone's slacks-based measure.
        direction: For the directional measure, one step in each named column, the same for all
            units. The default is each unit's own values.
        disposal: For the directional measure. With "strong", a mix may make less of a bad output
            than the target has. With "weak" it must make just as much.
        fixed: The columns that a unit cannot change, such as the population that it serves.
        weight_limits: For ("staff", "buses"), the least and the most that the first weight may be
            over the second, in the data's own units. Either may be None.
        scale: Add `scale_efficiency`, the scores `crs` and `vrs` that it is the ratio of, and
            whether `returns` are "increasing", "constant" or "decreasing" at the unit's target.
        bootstrap: Draw this many samples, to add a `corrected` score and its interval from `low` to
            `high` (Simar and Wilson 1998). 1,000 or more is usual.
        confidence: That those intervals aim at. With two inputs, 0.95 gives a true 86 to 88%.
        seed: Of those samples.

    Returns:
        Each unit's score, weights, slacks, targets and peers.

    Raises:
        InputError: For a missing column, a cell that is not a number from 0 up, a unit with no
            input, or options that do not go together.

    Example:
        >>> depots = pd.DataFrame({"buses": [2, 4], "trips": [8, 8]}, index=["North", "South"])
        >>> result = dea(depots, "buses", "trips")
        >>> result.efficiency.round(2).to_dict()
        {'North': 1.0, 'South': 0.5}
        >>> result.targets["buses"].round(2).to_dict()
        {'North': 2.0, 'South': 2.0}
    """
    check_together(
        measure,
        reference=reference is not None,
        super_efficiency=super_efficiency,
        epsilon=epsilon,
        translation=translation,
        direction=direction is not None,
        disposal=disposal != "strong",
        fixed=fixed,
        weight_limits=weight_limits,
        scale=scale,
        bootstrap=bootstrap,
    )
    columns = [*names(inputs), *names(outputs), *names(bad)]
    frames = [labelled(one, [id] if id else []) for one in (table, reference) if one is not None]
    for frame in frames:
        require_columns(frame, columns)
    observed = pd.concat(frames)
    measures = read_measures(observed, names(inputs), names(outputs), names(bad), translation)
    variant = Variant(
        measure=measure,
        orientation=orientation or usual_orientation(measure),
        columns=columns,
        restrictions=read_restrictions(columns, names(fixed), weight_limits or {}),
        epsilon=epsilon,
        direction=direction,
        disposal=disposal,
    )
    variant.check(measures.observed, returns, frames[0].index.tolist())

    units = np.arange(len(table))
    references = units if reference is None else np.arange(len(units), len(observed))
    comparison = Comparison(units, references)
    excluded = units if super_efficiency else None
    found = variant.pool(measures, returns).explain(comparison, excluded, maximise_slacks=slacks)
    scores = _score_table(found, measure)
    if scale:
        scores = scores.join(scale_efficiency(variant, measures, comparison))
    if bootstrap:
        draws = Draws(bootstrap, confidence, seed)
        scores = scores.join(intervals(measures, found.scores, returns, variant.orientation, draws))
        logging.getLogger("evoplan").warning(TRUE_LEVEL)

    index = frames[0].index.to_flat_index().rename("unit")
    weights = pd.DataFrame(found.weights, index, columns)
    if returns == "vrs":
        weights["intercept"] = found.intercepts
    targets = pd.DataFrame(found.targets, index, columns)
    constants = measures.translation if measure == "radial" else {}
    for name, constant in constants.items():
        targets[name] = constant - targets[name]
    # Other mixes may match an efficient unit, but the plainest answer is the unit itself.
    is_efficient = (scores["efficiency"].to_numpy() == 1) & ~found.slacks.any(axis=1)
    is_own_peer = is_efficient & (reference is None and not super_efficiency)
    return DeaResult(
        scores=scores.set_axis(index),
        weights=weights,
        slacks=pd.DataFrame(found.slacks, index, columns),
        targets=targets,
        peers=_peer_table(found, observed.index.tolist(), is_own_peer),
        translation=constants,
    )


def _score_table(found: Explanation, measure: Measure) -> pd.DataFrame:
    scores = pd.DataFrame({"efficiency": found.scores, "status": found.status})
    if measure == "directional":
        scores["beta"] = found.scores
        scores["efficiency"] = 1 / (1 + scores["beta"].where(scores["beta"] > -1))
    return scores


def _peer_table(found: Explanation, labels: Sequence[Hashable], is_own_peer: Flags) -> pd.DataFrame:
    """A row for each unit that has a score, and each peer that has a share in its mix."""
    rows = []
    for unit in np.flatnonzero(found.status == "optimal").tolist():
        if is_own_peer[unit]:
            rows.append((labels[unit], labels[unit], 1.0))
            continue
        for peer, share in sorted(zip(found.peers[unit], found.shares[unit], strict=True)):
            if share > 0 and peer < len(labels):  # any other stands for a limit on the weights
                rows.append((labels[unit], labels[peer], float(share)))
    return pd.DataFrame(rows, columns=["unit", "peer", "share"])
