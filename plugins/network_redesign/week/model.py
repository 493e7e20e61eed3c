"""The network-redesign model, for a scenario that has periods."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from evoplan import appraisal, transit
from evoplan.appraisal import RedesignParameters, Request, WeekAppraiser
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
)
from evoplan.transit import Slot

from ..context import SearchContext
from ..findings import backdrop_of
from ..genome import with_needed_names
from ..riders import riders_objective
from . import helping
from .findings import WeekFindings
from .genome import Weeks, genome_of, plan_of
from .local_search import Start, WeekContext, WeekSearch
from .projects import projects_of
from .rounds import Chain, Rounds, Task, chain_of, rider_price
from .samples import Standing
from .tables import WeekTables
from .tuning import WeekTuning


class WeekRedesign(Model):
    """For a budget of bus-hours and buses, which week's timetable gets people to the most places?

    Chooses one set of routes, and each line's headway and minutes in each period of each kind of day, to

        maximise    the weighted mean over the periods of what the mean resident reaches
        subject to  the week's bus-hours ≤ budget × today's, and its peak buses ≤ max_buses × today's
                    in every period: no loss, and the limits on losers, coverage and corridors
                    first and last buses, held connections, and gaps as even as today's

    Objectives: access, bus_hours, and with counts riders.
    Plan: {"lines": [id, or {"id", "service", "directions"}]}.
    """

    name = "network-redesign"
    Parameters = RedesignParameters
    tables = appraisal.TABLES
    representation: Weeks

    def __init__(self, scenario: Scenario[RedesignParameters]) -> None:
        self.scenario = scenario
        self.appraiser = WeekAppraiser(scenario)
        self.context = WeekContext(self.appraiser, self._context_in, WeekTuning())
        self.representation = Weeks(self.appraiser)
        self._tables = WeekTables(self.appraiser)
        self._contexts: dict[Slot, SearchContext] = {}
        parameters = scenario.parameters
        self.objectives = (
            Objective(
                "access", "max", f"{parameters.opportunities} within {parameters.within:g} minutes"
            ),
            Objective("bus_hours", "min", f"hours a {self._tables.span}", weight=0),
            *([riders_objective(self._span_of_counts)] if self.appraiser.problem.riders else []),
        )

    @property
    def _span_of_counts(self) -> str:
        kinds = self.appraiser.week.kinds
        counted = [kinds[kind] for kind in self.appraiser.problem.riders]
        return self._tables.span + (f", on a {' or a '.join(counted)}" if counted != kinds else "")

    def _context_in(self, slot: Slot) -> SearchContext:
        if slot not in self._contexts:
            problem = self.appraiser.problem
            self._contexts[slot] = SearchContext(problem.period_scenario, problem.in_slot(slot))
        return self._contexts[slot]

    def evaluate(self, genomes: Sequence[Genome]) -> Evaluation:
        values = []
        violations: dict[str, list[float]] = {}
        for figures in map(self.appraiser.appraise, map(plan_of, genomes)):
            values.append(
                (figures.access, figures.bus_hours, figures.riders or 0)[: len(self.objectives)]
            )
            for name, amount in figures.violations.items():
                violations.setdefault(name, []).append(amount)
        return Evaluation(values, violations)

    def to_plan(self, genome: Genome) -> Plan:
        return transit.week_as_json(self.appraiser.week, plan_of(genome))

    def from_plan(self, plan: Mapping[str, object]) -> Genome:
        week = self.appraiser.week
        return genome_of(with_needed_names(week.network, transit.week_from_json(week, plan)))

    def today(self) -> Genome:
        return genome_of(self.appraiser.week.today())

    def starts(self) -> Sequence[Genome]:
        return [self.today()]

    def feed(self) -> PlannedFeed:
        parameters = self.scenario.parameters
        source = self.scenario.sources["feed"].path
        return transit.planned_week(
            self.appraiser.week, source, parameters.week, parameters.trip_layover
        )

    def ranges(self) -> Sequence[tuple[float, float]]:
        """Weights compare shares of today's: 1 for access and 1 for bus-hours trade a percent for a percent."""
        today = self.appraiser.appraise(self.appraiser.rules.today)
        return [
            (0, own) for own in (today.access, today.bus_hours, today.riders) if own is not None
        ]

    def presets(self, budget: Budget) -> Mapping[str, Preset]:
        return self._rounds(budget).presets()

    def operator_owners(self) -> Sequence[object]:
        return [self._rounds(Budget())]

    def _rounds(self, budget: Budget) -> Rounds:
        spread = functools.partial(self.spread, self._search_a_round)
        return Rounds(self.context, self.representation, budget, spread)

    def _search_a_round(self, task: Task) -> Chain:
        return chain_of(self.context, task)

    def moves_for(self, request: Request[transit.WeekLine]) -> Iterator[transit.WeekEdit | None]:
        """Search as the editor asks in a `request`. It yields each move that is made, and None between."""
        return helping.in_a_week(self.context, request)

    def describe(self, genome: Genome) -> Details:
        return self._tables.describe(plan_of(genome))

    def finalise(self, best: Genome, goal: Goal) -> Genome:
        """If robust, undo the changed lines that earn less than their own uncertainty."""
        plan = plan_of(best)
        appraiser = self.appraiser
        if not self.scenario.parameters.robust or plan == appraiser.rules.today:
            return best
        least_price = -goal.weights[1] / max(goal.weights[0], 1e-12)
        start = Start(plan, Standing.of(appraiser, plan), appraiser.rules.most_hours, least_price)
        start = start._replace(rider_price=rider_price(appraiser, goal).price)
        search = WeekSearch(self.context, start, np.random.default_rng(0))
        search.drop_doubtful_changes()
        return genome_of(search.lines)

    def conclude(self, best: Sequence[Genome], goal: Goal, baseline: Genome | None) -> Details:
        plan = plan_of(best[0])
        is_feasible = max(self.appraiser.violations(plan).values()) <= 0
        projects = projects_of(self.context, plan) if is_feasible else []
        return WeekFindings(self.appraiser, self._tables).conclude(plan, projects)

    def backdrop(self) -> Sequence[Layer]:
        return backdrop_of(self.appraiser.problem.whole)
