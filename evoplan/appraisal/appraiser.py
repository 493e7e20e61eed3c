"""A plan's access, cost and violations, kept up to date as it is edited."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Self, cast

import numpy as np

from ..core.errors import InputError
from ..core.remembering import remembered
from ..formats.gtfs.paths import HopPaths
from ..formats.scenario import ModelSchema, Scenario, read_scenario
from ..transit import Edit, Line, ServicePlan, planned_service
from ..transit.drawing import LinePaths
from .constraints import Constraints
from .exact import ExactEvaluator, Reach
from .expectation import HELD_OUT_SEED, Expectation
from .influence import Trial
from .problem import ProblemData
from .riders.guard import RiderFigures, RiderGuard, require_counts
from .schema import TABLES, AppraisalParameters, tables_for
from .surrogate import Surrogate

_BATCHES_AN_ESTIMATE = 32


@dataclass(frozen=True, kw_only=True)
class Appraisal:
    """A plan's figures, from its real timetable.

    Attributes:
        access: The opportunities that the mean resident reaches. If robust, can expect to reach.
        bus_hours: Driven in the period.
        buses: Needed, if each line has its own.
        losers: The share of residents who lose over a fifth of their access.
        coverage: The share of those near a served stop today who still are.
        riders: The trips of the whole day, if there are counts.
        violations: By how much it breaks each constraint. 0 or less is within it.
    """

    access: float
    bus_hours: float
    buses: int
    losers: float
    coverage: float
    violations: Mapping[str, float]
    riders: float | None = None

    @property
    def is_feasible(self) -> bool:
        """Whether it breaks no constraint."""
        return max(self.violations.values()) <= 0


class Appraiser:
    """Judges the plans of one city.

    Args:
        scenario: With the tables of `tables_for`, and `AppraisalParameters`.
        problem: Its city, if that is prepared already.

    Attributes:
        network: Today's.
        plan: The plan that is being edited. At first it is today's.
        problem: The city, prepared.
        riders: With counts, the day's riders.
        constraints: The rules that are quick to check.
        exact: Measures a plan's access, in about a second.
        surrogate: Estimates it from sampled travellers, in about a millisecond.
        expected: If robust, measures it over draws of the running times that no search sees.

    Raises:
        InputError: For a fault in a file or a parameter.
        InfeasibleError: If the lines that must stay cost more than the budget.
    """

    def __init__(
        self, scenario: Scenario[AppraisalParameters], problem: ProblemData | None = None
    ) -> None:
        self.problem = problem or ProblemData(scenario)
        self.network = self.problem.network
        self._feed = scenario.sources["feed"].path
        require_counts(scenario)
        self.riders = None
        if "counts" in scenario.sources:
            edges = np.array(self.network.period)
            self.riders = RiderGuard(scenario, "counts", self.problem, self.network.service, edges)
        self.constraints = Constraints(self.problem, scenario, self.riders)
        self.exact = ExactEvaluator(self.problem)
        self.surrogate = Surrogate(self.problem)
        self.expected = None
        if self.network.robust:
            self.expected = Expectation(
                self.problem,
                self.exact,
                seed=HELD_OUT_SEED,
                count=8,
                origins_a_draw=150,
                limits=[scenario.parameters.within],
            )
        self.plan = self.network.today()
        self._earlier_plans: list[ServicePlan] = []

    @classmethod
    def read(
        cls,
        feed: str | Path,
        zones: str | Path,
        streets: str | Path | None = None,
        **parameters: object,
    ) -> Self:
        """An appraiser without a scenario file.

        Args:
            feed: A GTFS zip.
            zones: A population layer.
            streets: An OpenStreetMap file.
            **parameters: Those of `AppraisalParameters`. `hours` is needed.

        Returns:
            The appraiser, at today's plan.
        """
        files = {"feed": feed, "zones": zones} | ({"streets": streets} if streets else {})
        document = {"model": "appraisal", "data": files, "parameters": parameters}
        schema = ModelSchema(
            AppraisalParameters,
            TABLES,
            lambda read: tables_for(cast(AppraisalParameters, read)),
            lambda _: contextlib.nullcontext(),
        )
        return cls(read_scenario(document, lambda _: schema, {}, {}))

    @functools.cached_property
    def drawing(self) -> LinePaths:
        """Draws the lines on the map."""
        date = self.network.service.date
        return LinePaths(self.network, HopPaths(self._feed, str(date) if date else None))

    def appraise(self, plan: Collection[Line] | None = None) -> Appraisal:
        """The figures of a `plan`, or else of the one that is being edited."""
        plan = self.plan if plan is None else plan
        reach = self.exact.reach(plan)
        losers = self.exact.losers(reach)
        return Appraisal(
            access=self.access(plan),
            bus_hours=self.constraints.hours(plan),
            buses=self.constraints.buses_needed(plan),
            losers=losers,
            coverage=self.constraints.coverage(self.constraints.totals(plan)),
            violations=self.violations(plan),
            riders=self.rider_figures(plan).trips if self.riders else None,
        )

    def access(self, plan: Collection[Line]) -> float:
        """The `Appraisal.access` of a `plan`, alone."""
        return (
            self.expected.access(plan)
            if self.expected
            else self.exact.access(self.exact.reach(plan))
        )

    def violations(self, plan: Collection[Line], threads: int | None = None) -> dict[str, float]:
        """The `Appraisal.violations` of a `plan`, alone. Routing uses so many `threads`, or else all cores."""
        reach = self.exact.reach(plan, threads)
        violations = self.constraints.violations(plan, self.exact.losers(reach))
        if self.network.robust:
            violations["bus-hours of the day"] = self.constraints.overspending_of_the_day(plan)
            violations["no loss at other limits"] = self._loss_at_other_limits(reach)
        if self.riders:
            violations |= self.rider_figures(plan).violations(
                self.riders.today, self.problem.parameters
            )
        return violations

    def rider_figures(self, plan: Collection[Line]) -> RiderFigures:
        """The riders of a `plan`'s whole day. The scenario must have counts."""
        return self._rider_figures(ServicePlan(sorted(plan)))

    @remembered(200)
    def _rider_figures(self, plan: ServicePlan) -> RiderFigures:
        assert self.riders is not None
        return self.riders.figures(planned_service(self.network, plan))

    def _loss_at_other_limits(self, reach: Reach) -> float:
        """It is no more than the gain at the limit itself, since a saving may cost access at any."""
        if self.constraints.least_hours < self.problem.hours_today:
            return 0.0
        gain = self.exact.access(reach) / (self.exact.access(self.exact.today) or 1) - 1
        return min(gain, -min(self.exact.gains_at_other_limits(reach)))

    def apply(self, edit: Edit) -> Appraisal:
        """Make an `edit` to the plan, and give its new figures. Raises an InputError if it does not fit."""
        edited = self._edited(edit)
        appraisal = self.appraise(edited)
        self._earlier_plans.append(self.plan)
        self.plan = edited
        return appraisal

    def undo(self) -> Appraisal:
        """Take back the last edit, if there is one, and give the plan's figures."""
        if self._earlier_plans:
            self.plan = self._earlier_plans.pop()
        return self.appraise()

    def estimate(self, edit: Edit, plan: Collection[Line] | None = None) -> float:
        """About how much access an `edit` would add to a `plan`, or else to the one being edited.

        If robust, this is the search's measure, in which short trips count for more.
        """
        network = self.surrogate.patterns(self.plan if plan is None else plan)
        trial = Trial(
            self.surrogate, network, edit, self.problem.weights / self.problem.weights.sum()
        )
        return float(trial.sample(_BATCHES_AN_ESTIMATE, np.random.default_rng(0)).amounts.mean())

    def _edited(self, edit: Edit) -> ServicePlan:
        if not edit.fits(self.plan):
            raise InputError(
                "The edit removes a line that the plan lacks, or would run one of today's routes twice."
            )
        return edit.applied_to(self.plan)
