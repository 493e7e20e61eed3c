"""Mode choice."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np


def logit_shares(utilities: Mapping[str, Any]) -> dict[str, np.ndarray]:
    """Each mode's multinomial-logit share. A mode with utility NaN or -inf is not available.

    Where no mode is available, every share is 0.
    """
    stacked = np.array(np.broadcast_arrays(*utilities.values()), dtype=float)
    stacked[np.isnan(stacked)] = -np.inf
    best = stacked.max(axis=0)
    odds = np.exp(stacked - np.where(best > -np.inf, best, 0))
    return dict(zip(utilities, odds / np.maximum(odds.sum(axis=0), 1), strict=True))
