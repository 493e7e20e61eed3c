"""A tiny model for testing the framework apart from any real plugin."""

from typing import ClassVar

import numpy as np

import evoplan
from evoplan.genomes import Bits
from evoplan.model import (
    Column,
    Evaluation,
    Model,
    Objective,
    Parameters,
    Table,
    id_column,
    plan_entry,
    plan_ids,
)

from .helpers import scenario


class Limits(Parameters):
    capacity: float
    least_value: float = 0


@evoplan.register
class Knapsack(Model):
    """What fits?"""

    name = "knapsack"
    Parameters = Limits
    tables: ClassVar = {
        "items": Table("items", (id_column(), Column("value"), Column("weight")), key=("id",))
    }

    def __init__(self, scenario):
        self.items, self.limits = scenario.tables["items"], scenario.parameters
        self.amounts = self.items[["value", "weight"]].to_numpy()
        self.objectives = (
            Objective("value", "max", "$"),
            Objective("weight", "min", "kg", weight=0),
        )
        self.representation = Bits(len(self.items))

    def evaluate(self, genomes):
        totals = np.array(genomes) @ self.amounts
        limits = {
            "capacity": totals[:, 1] - self.limits.capacity,
            "least_value": self.limits.least_value - totals[:, 0],
        }
        return Evaluation(totals, limits)

    def to_plan(self, genome):
        return {"items": self.items["id"][np.array(genome, bool)].tolist()}

    def from_plan(self, plan):
        chosen = plan_ids(plan_entry(plan, "items"), self.items["id"].tolist(), "item")
        return tuple(int(item in chosen) for item in range(len(self.items)))


def knapsack(size=10, model="knapsack", **parameters):
    value, weight = np.random.default_rng(size).integers(1, 50, (2, size))
    items = {"id": [f"i{n}" for n in range(size)], "value": value, "weight": weight}
    return scenario(model, {"capacity": int(weight.sum() // 2), **parameters}, items=items)


def variant(name, **members):
    """Register a knapsack with some members replaced, and write a scenario for it."""
    evoplan.register(type(name.title(), (Knapsack,), {"name": name, **members}))
    return knapsack(model=name)
