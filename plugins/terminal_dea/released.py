"""Where the attributes and methods of earlier releases of the model now are."""

from __future__ import annotations

from evoplan.model import forward

from .model import TerminalDea

forward(
    TerminalDea,
    {
        "distance": "instance.distance",
        "free": "instance.is_free",
        "pair_of": "instance._pair_row",
        "scenario": "instance.scenario",
        "scores": "instance._scores",
        "service": "instance.service",
        "site_ids": "instance.site_ids",
        "station_ids": "instance.station_ids",
        "stations": "instance._stations",
        "subset": "instance.subset",
        "swap_search": "operators.swap_search",
    },
)
