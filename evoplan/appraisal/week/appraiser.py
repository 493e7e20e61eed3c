"""A week's plan, appraised."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ...core.remembering import remembered
from ...formats.scenario import Scenario
from ...transit import WeekEdit, WeekLine, WeekPlan
from ..appraiser import Appraisal
from ..riders.guard import RiderFigures
from .accounts import WeekAccounts
from .costs import WeekCosts
from .measuring import WeekMeasure
from .operations import Operations
from .problem import WeekProblem
from .rules import WeekRules
from .schema import RedesignParameters


class WeekAppraiser:
    """Judges the plans for a whole day or week of one city.

    Args:
        scenario: With the tables of `tables_for`, and `RedesignParameters` that have periods.

    Attributes:
        week: Today's.
        problem: The city, prepared.
        rules: The constraints that need no routing.
        measure: Routes a plan's timetable.
        costs: Gives its paid hours and money.
        operations: Gives a line a clock-face timetable.

    Raises:
        InputError: For a fault in a file or a parameter.
        InfeasibleError: If the lines that must stay need more bus-hours or buses than there are.
    """

    def __init__(self, scenario: Scenario[RedesignParameters]) -> None:
        self.problem = WeekProblem(scenario)
        self.week = self.problem.week
        self.rules = WeekRules(self.problem)
        self.measure = WeekMeasure(self.problem)
        self.costs = WeekCosts(self.problem)
        self.operations = Operations(self.problem)

    def accounts(self, plan: Iterable[WeekLine]) -> WeekAccounts:
        """Those of a `plan`, to look at or to edit."""
        return WeekAccounts(self.rules.line_days, list(plan))

    def appraise(self, plan: Iterable[WeekLine]) -> Appraisal:
        """The figures of a `plan`. Bus-hours are the week's; losers and coverage are the worst period's."""
        return self._appraisal(tuple(sorted(plan)))

    @remembered(32)
    def _appraisal(self, lines: WeekPlan) -> Appraisal:
        accounts = self.accounts_of(lines)
        return Appraisal(
            access=self.access(lines),
            bus_hours=accounts.sums.hours,
            buses=accounts.peak_buses(),
            losers=float(self.measure.losers(self.measure.reach(lines)).max()),
            coverage=float(np.min([self.rules.coverage(*own) for own in enumerate(accounts.days)])),
            violations=self.violations(lines),
            riders=self.rider_figures(lines).trips if self.problem.riders else None,
        )

    @remembered(3)
    def accounts_of(self, plan: WeekPlan) -> WeekAccounts:
        """As `accounts`, for a `plan` in order, but only to look at."""
        return self.rules.todays if plan == self.rules.today else self.accounts(plan)

    def hours(self, plan: WeekPlan) -> float:
        """The `Appraisal.bus_hours` of a `plan`, alone."""
        return self.rules.todays.added_hours(WeekEdit(added=plan))

    def access(self, plan: WeekPlan) -> float:
        """The `Appraisal.access` of a `plan`, alone."""
        if not self.problem.parameters.robust:
            return float(self.measure.access(self.measure.reach(plan))[0])
        weights = list(map(self.problem.weight_of, self.week.slots))
        return float(self.measure.under_draws(plan).mean(axis=0) @ weights)

    @remembered(32)
    def violations(self, plan: WeekPlan) -> dict[str, float]:
        """The `Appraisal.violations` of a `plan`, alone."""
        parameters = self.problem.parameters
        measure = self.measure
        accounts = self.accounts_of(plan)
        reach = measure.reach(plan)
        violations = self.rules.violations(accounts)
        violations["max_losers"] = float(measure.losers(reach).max()) - parameters.max_losers
        if parameters.max_buses:
            violations["max_buses"] = accounts.peak_buses() - self.rules.most_buses
        if self.problem.riders:
            violations |= self.rider_figures(plan).violations(
                self.rider_figures(self.rules.today), parameters
            )
        if not self.problem.is_a_cut:
            violations["no period loses"] = -round(float(measure.least_gains(reach).min()), 9)
            if parameters.robust:
                today = np.maximum(measure.access(measure.today), 1e-300)
                gain, *others = (
                    (measure.access(reach) - measure.access(measure.today)) / today
                ).tolist()
                violations["no loss at other limits"] = round(min(gain, -min(others)), 9)
        return violations

    @remembered(64)
    def rider_figures(self, plan: WeekPlan) -> RiderFigures:
        """The riders of a `plan`, over the days that have counts. There must be some."""
        problem = self.problem
        days = [
            riders.figures(problem.timetabler.service(self.week.usual_days[kind], plan))
            for kind, riders in problem.riders.items()
        ]
        return RiderFigures.over(days, list(map(problem.dates_of, problem.riders)))
