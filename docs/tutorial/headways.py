import numpy as np

from evoplan import model
from evoplan.genomes import Integers

COLUMNS = (
    model.id_column("line"),
    model.Column("boardings", help="passengers an hour"),
    model.Column("round_trip", help="minutes", positive=True),
)
TABLES = {"lines": model.Table("bus lines", COLUMNS, key=("id",))}


class Limits(model.Parameters):
    fleet: int = model.Field(ge=1, description="buses available")
    max_headway: float = model.Field(30.0, gt=0, description="minutes")


class Headways(model.Model):
    """How many buses should each line get?"""

    name = "headways"
    Parameters = Limits
    tables = TABLES

    def __init__(self, scenario):
        self.lines, self.fleet = scenario.tables["lines"], scenario.parameters.fleet
        self.round_trip = self.lines["round_trip"].to_numpy()
        least = np.ceil(self.round_trip / scenario.parameters.max_headway)
        if least.sum() > self.fleet:
            raise model.InfeasibleError(f"max_headway needs a fleet of {least.sum():g}. Raise one.")
        self.representation = Integers(least, least + self.fleet - least.sum())
        self.objectives = (
            model.Objective("waiting", "min", "passenger-hours"),
            model.Objective("buses", "min", "buses", weight=0),
        )

    def evaluate(self, genomes):
        buses = np.array(genomes)
        waiting = (self.round_trip / buses / 2 * self.lines["boardings"].to_numpy()).sum(axis=1)
        used = buses.sum(axis=1)
        return model.Evaluation(np.column_stack([waiting / 60, used]), {"fleet": used - self.fleet})

    def to_plan(self, genome):
        return {"buses": dict(zip(self.lines["id"], genome, strict=True))}

    def from_plan(self, plan):
        buses = model.plan_entry(plan, "buses", dict)
        if not all(type(buses.get(line)) is int and buses[line] > 0 for line in self.lines["id"]):
            raise model.InputError("give every line a whole number of buses, from 1 up.")
        return tuple(buses[line] for line in self.lines["id"])

    def describe(self, genome):
        table = self.lines.assign(buses=genome, headway=self.round_trip / genome)
        chart = model.Chart("Headway of each line", "bars", table[["id", "headway"]], "minutes")
        return model.Details(tables={"lines": table}, charts=[chart])
