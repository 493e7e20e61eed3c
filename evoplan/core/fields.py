"""A random field: values at some points, which are the more alike the closer those are."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy import sparse

from .arrays import Floats


def random_field(
    km: Floats, own_spread: float, shared_spreads: Mapping[float, float]
) -> sparse.csr_array:
    """[point, unknown]: how standard normal unknowns make the value at each point.

    A point has one of its own, and at each scale it shares those at the four corners of its cell of a grid.

    Args:
        km: The points, as rows of (x, y).
        own_spread: The standard deviation of a point's own part.
        shared_spreads: That of each shared part, by the km over which it is shared.
    """
    count = len(km)
    parts = [own_spread * sparse.eye_array(count)]
    for scale, spread in shared_spreads.items():
        corners = np.floor(km / scale)[:, None] + np.array([[0, 0], [0, 1], [1, 0], [1, 1]])
        weights = (1 - np.abs(km[:, None] / scale - corners)).prod(axis=2)
        weights *= spread / np.linalg.norm(weights, axis=1, keepdims=True)
        _, unknown = np.unique(corners.reshape(-1, 2), axis=0, return_inverse=True)
        parts.append(
            sparse.csr_array((weights.ravel(), (np.repeat(np.arange(count), 4), unknown.ravel())))
        )
    return sparse.hstack(parts, format="csr")
