"""Where the attributes and methods of earlier releases of the model now are."""

from __future__ import annotations

from evoplan.model import forward

from .model import RouteNetwork

forward(
    RouteNetwork,
    {
        "anneal": "_search.anneal",
        "demand": "instance.demand",
        "minutes": "instance.minutes",
        "parameters": "instance.scenario.parameters",
        "penalty": "instance.transfer_penalty",
        "scenario": "instance.scenario",
        "streets": "instance.streets",
    },
)
