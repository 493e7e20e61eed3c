"""Confidence intervals for DEA scores, by the smoothed bootstrap of Simar and Wilson (1998, 2000).

The frontier of a sample lies inside the true one, so every score flatters. To see by how much, take
the sample's frontier for the truth, and draw new samples behind it: each unit keeps its mix, and gets
a new distance from a smoothed copy of the observed distances. Scores against those samples' frontiers
err as the real scores do.

This assumes that inefficiency does not depend on a unit's size or mix. A distance here is 1 on the
frontier, and more behind it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.arrays import Floats
from ..core.errors import InputError
from .observations import Measures
from .pool import Comparison, Pool

# Measured by benchmarks/scoring.py.
TRUE_LEVEL = (
    "The bootstrap's intervals are too narrow. In simulations with 100 units and one output, those meant "
    "to hold the true score 95% of the time did so 92 to 94% of the time with one input, and 86 to 88% "
    "with two. Expect less with more columns or fewer units."
)
_LEAST_INEFFICIENT = 2
_LEAST_SAMPLES = 20
_MOST_SAMPLES = 100_000


class Draws(NamedTuple):
    """How many samples to draw, the confidence of the intervals, and the seed."""

    replications: int
    confidence: float
    seed: int


def intervals(
    measures: Measures, scores: Floats, returns: str, orientation: str, draws: Draws
) -> pd.DataFrame:
    """Correct radial scores for their bias, and give each an interval.

    Args:
        measures: The units.
        scores: Theirs against each other.
        returns: To scale.
        orientation: "input" or "output".
        draws: The samples.

    Returns:
        The columns `corrected`, `low` and `high`, in the terms of the scores.

    Raises:
        InputError: If some unit has no score, or too few are behind the frontier.
    """
    replications, confidence, seed = draws
    if not (_LEAST_SAMPLES <= replications <= _MOST_SAMPLES and 0 < confidence < 1 and seed >= 0):
        raise InputError(
            f"bootstrap is {replications}, confidence {confidence} and seed {seed}. Give from "
            f"{_LEAST_SAMPLES} to {_MOST_SAMPLES:,} samples, a confidence such as 0.95, and a seed from 0 up."
        )
    if not (scores > 0).all():
        raise InputError("bootstrap: some units have no output or no score. Leave them out.")
    distances = 1 / scores if orientation == "input" else scores
    bandwidth = _bandwidth(distances)
    rng = np.random.default_rng(seed)
    count = len(distances)
    on_the_sample = Comparison(np.arange(count), count + np.arange(count))
    drawn = np.empty((replications, count))
    for replication in range(replications):
        further = (_smoothed_draw(distances, bandwidth, rng) / distances)[:, None]
        inputs = measures.inputs * (further if orientation == "input" else 1)
        outputs = measures.outputs / (1 if orientation == "input" else further)
        pool = Pool(
            np.vstack([measures.inputs, inputs]),
            np.vstack([measures.outputs, outputs]),
            returns,
            orientation,
        )
        drawn[replication] = pool.quick_scores(on_the_sample)

    # How many times further the true frontier is than a sample's. As a ratio, this error depends
    # less on the unit's own distance than a difference does.
    errors = distances * drawn if orientation == "input" else distances / drawn
    tail = (1 - confidence) / 2
    nearest, furthest = distances * np.quantile(errors, [tail, 1 - tail], axis=0)
    corrected = distances * errors.mean(axis=0)
    if orientation == "input":
        return pd.DataFrame({"corrected": 1 / corrected, "low": 1 / furthest, "high": 1 / nearest})
    return pd.DataFrame({"corrected": corrected, "low": nearest, "high": furthest})


def _bandwidth(distances: Floats) -> float:
    """Silverman's rule on the distances above 1 and their mirror images, scaled to the whole sample."""
    behind = distances[distances > 1]
    if len(behind) < _LEAST_INEFFICIENT:
        raise InputError(
            f"bootstrap: only {len(behind)} units are behind the frontier, so there is nothing to draw "
            "from. Add units, or use fewer inputs and outputs."
        )
    mirrored = np.concatenate([behind, 2 - behind])
    lower, upper = np.quantile(mirrored, [0.25, 0.75])
    spread = min(mirrored.std(ddof=1), (upper - lower) / 1.349)
    return float(
        0.9 * spread * len(distances) ** -0.2 * distances.std(ddof=1) / mirrored.std(ddof=1)
    )


def _smoothed_draw(distances: Floats, bandwidth: float, rng: np.random.Generator) -> Floats:
    """Draw with a mirror at 1, so that smoothing loses nothing over the edge, and keep the variance."""
    drawn = rng.choice(np.concatenate([distances, 2 - distances]), len(distances))
    noisy = drawn + bandwidth * rng.standard_normal(len(drawn))
    variance = ((distances - 1) ** 2).mean()
    return 1 + np.abs(noisy - 1) / np.sqrt(1 + bandwidth**2 / variance)
