"""The network-redesign model."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import Self

from evoplan import appraisal, transit
from evoplan.appraisal import AppraisalParameters, Appraiser, RedesignParameters, Request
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

from . import helping
from .context import SearchContext
from .findings import Findings, backdrop_of
from .genome import genome_of, lines_of, with_needed_names
from .networks import Networks
from .projects import Project, without_doubtful_changes, worth_proposing
from .riders import riders_objective
from .rounds import Chain, Task, chain_of
from .search import Search
from .staging import Staging
from .week.model import WeekRedesign

_WORTH_TELLING = 0.005


class NetworkRedesign(Model):
    """For a budget of bus-hours, which routes and headways get people to the most places?

    Chooses a set of lines, each a closed tour from stop to stop, with a headway, to

        maximise    the mean over residents of the opportunities within `within` minutes, door to door
        subject to  bus-hours driven in the period ≤ budget × today's
                    residents who lose over a fifth of their access ≤ max_losers
                    residents near a stop today who still are ≥ keep_coverage
                    locked lines stay, and lines that leave the zones lose nothing
                    every changed line is one that an operator could run

    A plan is judged on its real timetable, as `evoplan access` would judge its exported feed. With
    `robust`, its access is the mean over running times that could be true.
    Objectives: access, bus_hours, and with counts riders.
    Plan: {"lines": [id, or {"id", "headway", "directions"}]}.
    """

    name = "network-redesign"
    Parameters = RedesignParameters
    tables = appraisal.TABLES
    representation: Networks

    @classmethod
    def tables_for(cls, parameters: AppraisalParameters) -> Mapping[str, Table]:
        return appraisal.tables_for(parameters)

    def __new__(cls, scenario: Scenario | None = None) -> Self | WeekRedesign:  # type: ignore[misc]
        """A scenario with periods has other plans and another search, and so gets a model of its own."""
        if scenario is not None and getattr(scenario.parameters, "has_periods", False):
            return WeekRedesign(scenario)
        return super().__new__(cls)

    def __init__(self, scenario: Scenario[AppraisalParameters]) -> None:
        self.scenario = scenario
        self.context = SearchContext(scenario)
        self.representation = Networks(self.context)
        self.findings = Findings(self.context)
        self._left_out: dict[Genome, float] = {}
        self._projects: dict[Genome, list[Project]] = {}
        parameters = scenario.parameters
        self.objectives = (
            Objective(
                "access", "max", f"{parameters.opportunities} within {parameters.within:g} minutes"
            ),
            Objective("bus_hours", "min", f"hours in {parameters.hours}", weight=0),
            *([riders_objective("day")] if self.context.riders else []),
        )

    def evaluate(self, genomes: Sequence[Genome]) -> Evaluation:
        values = []
        violations: dict[str, list[float]] = {}
        for figures in map(self.context.appraise, map(lines_of, genomes)):
            values.append(
                (figures.access, figures.bus_hours, figures.riders or 0)[: len(self.objectives)]
            )
            for name, amount in figures.violations.items():
                violations.setdefault(name, []).append(amount)
        return Evaluation(values, violations)

    def to_plan(self, genome: Genome) -> Plan:
        return transit.plan_as_json(self.context.network, lines_of(genome))

    def from_plan(self, plan: Mapping[str, object]) -> Genome:
        lines = transit.plan_from_json(self.context.network, plan)
        return genome_of(with_needed_names(self.context.network, lines))

    def today(self) -> Genome:
        return genome_of(self.context.network.today())

    def starts(self) -> Sequence[Genome]:
        return [self.today()]

    def feed(self) -> PlannedFeed:
        return transit.planned_feed(self.context.network, self.scenario.sources["feed"].path)

    def ranges(self) -> Sequence[tuple[float, float]]:
        """Weights compare shares of today's: 1 for access and 1 for bus-hours trade a percent for a percent."""
        exact = self.context.exact
        riders = [(0, self.context.riders.today.trips)] if self.context.riders else []
        return [(0, exact.access(exact.today)), (0, self.context.problem.hours_today), *riders]

    def presets(self, budget: Budget) -> Mapping[str, Preset]:
        return self._search(budget).presets()

    def operator_owners(self) -> Sequence[object]:
        return [self._search(Budget())]

    def _search(self, budget: Budget) -> Search:
        spread = functools.partial(self.spread, self._search_district)
        return Search(self.context, self.representation, budget, spread)

    def _search_district(self, task: Task) -> Chain:
        return chain_of(self.context, task)

    @property
    def appraiser(self) -> Appraiser:
        """Judges the plans. The editor works on a model that has this and `moves_for`."""
        return self.context

    def moves_for(self, request: Request[transit.Line]) -> Iterator[transit.Edit | None]:
        """Search as the editor asks in a `request`. It yields each move that is made, and None between."""
        return helping.in_one_period(self.context, request)

    def describe(self, genome: Genome) -> Details:
        return self.findings.describe(lines_of(genome))

    def finalise(self, best: Genome, goal: Goal) -> Genome:
        """If robust, keep what is sure enough, and can be done in feasible steps."""
        context = self.context
        if not context.network.robust or any(
            goal.weights[2:]
        ):  # what is dropped is judged by access
            return best
        plan = without_doubtful_changes(context, lines_of(best))
        hour_price = -goal.weights[1] / max(goal.weights[0], 1e-12)
        projects = worth_proposing(
            context, Staging(context, plan).projects(only_feasible=True), hour_price
        )
        final = genome_of(projects[-1].network) if projects else self.today()
        self._projects[final] = projects
        left_out = context.access(lines_of(best)) - context.access(lines_of(final))
        self._left_out[final] = left_out / (context.access(context.network.today()) or 1)
        return final

    def conclude(self, best: Sequence[Genome], goal: Goal, baseline: Genome | None) -> Details:
        lines = lines_of(best[0])
        projects = self._projects.get(best[0])
        if (
            projects is None
            and self.context.network.robust
            and self.context.appraise(lines).is_feasible
        ):
            projects = Staging(self.context, lines).projects()
        details = self.findings.conclude(lines, projects)
        if (left_out := self._left_out.get(best[0], 0)) < _WORTH_TELLING:
            return details
        note = (
            f"The search found a further {left_out:.1%} of today's access. Those changes are left out: they "
            "are too unsure, or cannot be made in feasible steps of five lines."
        )
        return details.joined(Details(notes=[note]))

    def backdrop(self) -> Sequence[Layer]:
        return backdrop_of(self.context.problem)
