"""Scenarios of this model, made from other formats."""

from __future__ import annotations

from typing import Any

import pandas as pd


def from_orlib(
    nodes: pd.DataFrame, links: pd.DataFrame, medians: int
) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    return {"nodes": nodes, "links": links}, {"terminals": medians, "decay": "distance"}
