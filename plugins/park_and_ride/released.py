"""Where the attributes and methods of earlier releases of the model now are."""

from __future__ import annotations

from evoplan.model import forward

from .model import ParkAndRide

forward(
    ParkAndRide,
    {
        "anneal": "search.anneal",
        "demand": "instance.demand",
        "existing": "instance.existing",
        "ground": "instance.problem",
        "insert_or_remove": "search.insert_or_remove",
        "origins": "instance.origins",
        "random_growth": "search.random_growth",
        "redesign": "search.redesign",
        "scenario": "instance.scenario",
        "shortest": "instance.shortest",
        "streets": "instance.streets",
    },
)
