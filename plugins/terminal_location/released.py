"""Where the attributes and methods of earlier releases of the model now are."""

from __future__ import annotations

from evoplan.model import forward

from .model import TerminalLocation

forward(
    TerminalLocation,
    {
        "clients": "instance.node_rows",
        "costs": "instance.costs",
        "demand": "instance.demand",
        "distance": "instance.distance",
        "fixed": "instance.is_fixed",
        "is_median": "instance.is_median",
        "loss": "instance.ranking.loss",
        "open_busiest": "operators.open_busiest",
        "order": "instance.ranking.site",
        "radius": "instance.radius",
        "reachable": "instance.usable_count",
        "scenario": "instance.scenario",
        "shake": "operators.shake",
        "site_ids": "instance.site_ids",
        "sites": "instance.site_rows",
        "swap_search": "operators.swap_search",
    },
)
