"""Map layers for networks."""

from __future__ import annotations

import numpy as np

from ..details import Layer
from ..formats.scenario import Scenario


def street_layers(scenario: Scenario, links: str = "links", nodes: str = "nodes") -> list[Layer]:
    """The links as a faint layer, if the scenario has them and its nodes have positions."""
    if links not in scenario.tables or "x" not in scenario.tables.get(nodes, ()):
        return []
    ends = np.column_stack([scenario.lookup(links, end, nodes) for end in ("from", "to")])
    ends = np.unique(np.sort(ends[(ends >= 0).all(axis=1)], axis=1), axis=0)
    return [Layer("Streets", "lines", scenario.positions(nodes).xy[ends], faint=True)]
