"""Where the attributes and methods of earlier releases of the model now are."""

from __future__ import annotations

from evoplan.model import forward

from .model import LineSelection

forward(
    LineSelection,
    {
        "benefit": "instance.benefit_per_person",
        "compiled_coverage": "instance.catchments",
        "cost": "instance.cost_per_length",
        "coverage": "instance.coverage",
        "lines": "instance.lines",
        "population": "instance.population",
        "sample_few": "search.sample_few",
        "scenario": "instance.scenario",
        "tabu_search": "search.tabu_search",
    },
)
