"""The network-redesign model."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from evoplan import access
from evoplan.model import (
    Budget,
    Details,
    Evaluation,
    Genome,
    Goal,
    Layer,
    Model,
    Objective,
    Plan,
    PlannedFeed,
    Preset,
    Scenario,
    Table,
)

from .findings import Findings
from evoplan.transit.lines import Line, genome_of, lines_of
from .networks import Networks
from .schema import TABLES, RedesignParameters
from .search import Search
from .tools import Tools


class NetworkRedesign(Model):
    """For a budget of bus-hours, which routes and headways get people to the most places?

    Chooses a set of lines, each a closed tour over hops that buses drive today, with a headway, to

        maximise    the mean over residents of the opportunities within `within` minutes, door to door
        subject to  bus-hours driven in the period ≤ budget × today's
                    residents who lose over a fifth of their access ≤ max_losers
                    residents near a stop today who still are ≥ keep_coverage
                    locked lines stay, and lines that leave the zones lose nothing
                    every changed line is one that an operator could run

    A plan is judged on its real timetable, as `evoplan access` would judge its exported feed.
    Objectives: access, bus_hours. Plan: {"lines": [id, or {"id", "headway", "directions"}]}.
    """

    name = "network-redesign"
    Parameters = RedesignParameters
    tables = TABLES
    representation: Networks

    @classmethod
    def tables_for(cls, parameters: RedesignParameters) -> Mapping[str, Table]:
        return TABLES | {"zones": access.zone_table(parameters.zone_columns)}

    def __init__(self, scenario: Scenario[RedesignParameters]) -> None:
        self.scenario = scenario
        self.tools = Tools.of(scenario)
        self.instance = self.tools.instance
        self.guards = self.tools.guards
        self.timetables = self.tools.timetables
        self.representation = Networks(self.tools)
        self.findings = Findings(self.tools, scenario.sources["feed"].path)
        parameters = scenario.parameters
        self.objectives = (
            Objective(
                "access", "max", f"{parameters.opportunities} within {parameters.within:g} minutes"
            ),
            Objective("bus_hours", "min", f"hours in {parameters.hours}", weight=0),
        )

    def evaluate(self, genomes: Sequence[Genome]) -> Evaluation:
        values = []
        violations: dict[str, list[float]] = {}
        for lines in map(lines_of, genomes):
            values.append(
                (self.timetables.access(self.timetables.reach(lines)), self.guards.hours(lines))
            )
            for name, amount in self._violations(lines).items():
                violations.setdefault(name, []).append(amount)
        return Evaluation(values, violations)

    def _violations(self, lines: list[Line]) -> dict[str, float]:
        guards = self.guards
        instance = self.instance
        parameters = self.scenario.parameters
        most_changes = parameters.max_changes
        return {
            "budget": round(guards.hours(lines) / guards.most_hours - 1, 12),
            "max_losers": self.timetables.losers(self.timetables.reach(lines))
            - parameters.max_losers,
            "keep_coverage": parameters.keep_coverage - guards.coverage(lines),
            "keep_outside": guards.altered(lines, instance.protected, may_grow=True),
            "locked": guards.altered(lines, instance.locked, may_grow=False),
            "max_changes": 0 if most_changes is None else guards.changes(lines) - most_changes,
            "headways": sum(line.headway not in (0, *instance.headways) for line in lines),
            "drivable lines": sum(not guards.is_drivable(line) for line in lines),
            "places for the loads": guards.missing_buses(lines),
        }

    def to_plan(self, genome: Genome) -> Plan:
        return access.plan_as_json(self.instance.buses, self.instance.line_plan(lines_of(genome)))

    def from_plan(self, plan: Mapping[str, Any]) -> Genome:
        return genome_of(self.instance.lines_from(access.plan_from_json(self.instance.buses, plan)))

    def today(self) -> Genome:
        return genome_of(self.instance.today())

    def starts(self) -> Sequence[Genome]:
        return [self.today()]

    def feed(self) -> PlannedFeed:
        date = self.instance.city.service.date
        day = None if date is None else str(date)
        path = self.scenario.sources["feed"].path
        return PlannedFeed(
            path, list(self.instance.buses.lines), day, self.scenario.parameters.hours
        )

    def ranges(self) -> Sequence[tuple[float, float]]:
        """Weights compare shares of today's: 1 for access and 1 for bus-hours trade a percent for a percent."""
        return [(0, self.timetables.access(self.timetables.today)), (0, self.instance.hours_today)]

    def presets(self, budget: Budget) -> Mapping[str, Preset]:
        return Search(self.tools, self.representation, budget).presets()

    def operator_owners(self) -> Sequence[object]:
        return [Search(self.tools, self.representation, Budget())]

    def describe(self, genome: Genome) -> Details:
        return self.findings.describe(lines_of(genome))

    def conclude(self, best: Sequence[Genome], goal: Goal, baseline: Genome | None) -> Details:
        return self.findings.conclude(lines_of(best[0]))

    def backdrop(self) -> Sequence[Layer]:
        return self.findings.backdrop()
