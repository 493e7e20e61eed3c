"""The brt-schedule model: which BRT lines to build, and the year in which each opens.

After Mahmoudi, Shetab-Boushehri and Emrouznejad (2021). Each evaluation year is a player in a Nash
bargain, and wants the network to be more productive than in the year before:

    choose       opens[line] in 0, 1, ..., planning_years          (0 is never)
    to maximise  the product over the evaluation years t of  index[t] - breakdown[t]
    subject to   index[t] >= breakdown[t] in every year
                 the building rules: budgets, least years to build, and exclusive lines

The model has three levels, and this module is the top one:

    in the paper              here                                         module
    the assignment            `criteria`, for a year and its open lines    city, assignments
    M, equations (1) to (4)   `indices`, the Malmquist index of each year  indices, reference
    the product (6)           the objective `nash`                         model
    constraints (8) to (18)   the building `rules`, and `spending`         budget, spending

With prices there is also the objective `net_benefit`, and each line can be made to pay: see cost_benefit.
"""

from __future__ import annotations

import dataclasses
import functools
import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from evoplan.model import (
    Budget,
    Details,
    Evaluation,
    Floats,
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
    plan_entry,
    plan_ids,
    refuse,
)
from evoplan.papers import Paper
from evoplan.planning import Candidate, feed_for_routes

from . import conclusions, exact, findings, search
from .assignments import Assignments, NetworkYear
from .budget import Schedules, breaks_no_rule
from .city import YearOutcome
from .cost_benefit import Comparison
from .indices import indices_among, log_nash
from .instance import Instance
from .paper import PAPER
from .reference import Reference
from .schema import CRITERIA, DESIRABLE, TABLES, UNITS, BrtParameters


class _Scores(NamedTuple):
    """Of some allowed schedules, by name: objectives' `values`, and constraints' `shortfalls`."""

    values: dict[str, Floats]
    shortfalls: dict[str, Floats]


class BrtSchedule(Model):
    """Which BRT lines should be built, and in which year?

    Assigns each year's trips, measures the network's productivity change from year to year, and
    maximises the Nash product of those changes. Objectives: nash, cost, net_benefit, and any
    criterion. Plan: {"opens": {line: year, 0 for never}, "spending": {line: [amount a year]}}.
    """

    name = "brt-schedule"
    Parameters = BrtParameters
    tables = TABLES
    shortlist = 100

    @classmethod
    def tables_for(cls, parameters: BrtParameters) -> Mapping[str, Table]:
        """The usual tables, and an optional trip table for each evaluation year."""
        yearly = dataclasses.replace(TABLES["trips"], required=False)
        return TABLES | {f"trips_{year + 1}": yearly for year in range(parameters.evaluation_years)}

    def __init__(self, scenario: Scenario[BrtParameters]) -> None:
        self.instance = Instance(scenario)
        self.representation = self.instance.genes
        prices = scenario.parameters.appraisal
        money = prices.money if prices else ""
        self.objectives = (
            Objective("nash", "max", "product of the yearly gains"),
            Objective("cost", "min", f"{money} to build".strip(), weight=0),
            *map(_criterion_objective, scenario.parameters.criterion_objectives),
            *([Objective("net_benefit", "max", money, weight=0)] if prices else []),
        )
        self._assignments = Assignments(self.instance, self._assign_on_workers)
        self._reference = Reference(self.instance, self._assignments, self.seconds_left)
        self._operators = search.Operators(self.instance, self._reference)

    def evaluate(self, genomes: Sequence[Genome]) -> Evaluation:
        """Score schedules against the scenario's reference plans."""
        self.can_resume = not self._reference.is_cut_short
        return self._evaluation(np.array(genomes), self._reference.indices)

    def evaluate_together(self, genomes: Sequence[Genome]) -> Evaluation:
        """Score schedules against each other, as the paper scores a generation."""
        # A copy would stand in for a plan that is meant to be left out of its own references.
        distinct, places = np.unique(np.array(genomes, dtype=int), axis=0, return_inverse=True)
        indices_of = functools.partial(indices_among, parameters=self.instance.parameters)
        scored = self._evaluation(distinct, indices_of)
        violations = {name: np.asarray(by)[places] for name, by in scored.violations.items()}
        return Evaluation(np.asarray(scored.objectives)[places], violations)

    def _evaluation(
        self, schedules: Schedules, indices_of: Callable[[Floats], Floats]
    ) -> Evaluation:
        """A schedule that breaks the building rules is not assigned, and has only its cost."""
        rules = self.instance.rules
        violations = rules.violations(schedules)
        is_allowed = breaks_no_rule(violations)
        allowed = schedules[is_allowed]
        values, shortfalls = self._by_index(allowed, indices_of)
        priced = self._in_money(allowed)

        def for_all(amounts: Floats) -> Floats:
            filled = np.zeros(len(schedules))
            filled[is_allowed] = amounts
            return filled

        columns = {name: for_all(own) for name, own in (values | priced.values).items()}
        columns["cost"] = rules.cost(schedules)
        violations |= {name: for_all(own) for name, own in (shortfalls | priced.shortfalls).items()}
        return Evaluation(
            np.column_stack([columns[one.name] for one in self.objectives]), violations
        )

    def _by_index(self, allowed: Schedules, indices_of: Callable[[Floats], Floats]) -> _Scores:
        """The Nash product, the criteria that are objectives, and the breakdown points."""
        breakdown = self.instance.breakdown
        criteria = self._assignments.criteria(allowed)
        indices = indices_of(criteria) if len(allowed) else np.zeros((0, len(breakdown)))
        values = {"nash": np.exp(log_nash(indices, breakdown))}
        for name in self.instance.parameters.criterion_objectives:
            values[name] = criteria[:, 1:, CRITERIA.index(name)].mean(axis=1)
        by_year = enumerate((breakdown - indices).T, start=1)
        return _Scores(values, {f"breakdown point in year {year}": own for year, own in by_year})

    def _in_money(self, allowed: Schedules) -> _Scores:
        """The net benefit and its guard, as far as the scenario asks for them."""
        prices = self.instance.parameters.appraisal
        least_ratio = self.instance.parameters.min_benefit_ratio
        if prices is None:
            return _Scores({}, {})
        comparison = Comparison(self._assignments, allowed)
        values = {"net_benefit": comparison.whole.priced(prices).net}
        if least_ratio is None:
            return _Scores(values, {})
        names = [f"benefit ratio of {line}" for line in self.instance.line_ids]
        names.append("the whole plan's benefit ratio")
        shortfalls = comparison.shortfalls(prices, least_ratio).T
        return _Scores(values, dict(zip(names, shortfalls, strict=True)))

    def assign_year(self, network: NetworkYear) -> Floats:
        """The criteria of one network in one year."""
        return self.instance.city.criteria(*network)

    def year_outcome(self, network: NetworkYear) -> YearOutcome:
        """All that is measured of one network in one year. This is the job that a worker gets."""
        return self.instance.city.outcome(*network)

    def _assign_on_workers(self, networks: list[NetworkYear]) -> list[YearOutcome]:
        return self.spread(self.year_outcome, networks)

    def to_plan(self, genome: Genome) -> Plan:
        """Each line's opening year, and its spending if the schedule can be paid for."""
        line_ids = self.instance.line_ids
        spending = self.instance.spending(genome)
        amounts = {} if spending is None else dict(zip(line_ids, spending.tolist(), strict=True))
        return {"opens": dict(zip(line_ids, genome, strict=True)), "spending": amounts}

    def from_plan(self, plan: Mapping[str, Any]) -> Genome:
        """Read the opening years. Spending follows from them, so a plan's own is not read."""
        opens = plan_entry(plan, "opens", dict)
        horizon = self.instance.rules.horizon
        refuse(
            f"line {line!r} opens in year {year!r}. Give a year from 1 to {horizon}, or 0 for never."
            for line, year in opens.items()
            if type(year) is not int or not 0 <= year <= horizon
        )
        lines = plan_ids(opens, self.instance.line_ids, "candidate line")
        years = list(self.instance.build_nothing)
        for line, year in zip(lines, opens.values(), strict=True):
            years[line] = year
        return tuple(years)

    @classmethod
    def paper(cls) -> Paper:
        """The paper's own experiments and claims."""
        return PAPER

    def presets(self, budget: Budget) -> Mapping[str, Preset]:
        """Our tuned search, and the paper's."""
        return search.presets(
            self.instance, self._operators, self._reference, self.evaluate_together
        )

    def operator_owners(self) -> Sequence[object]:
        """The operators of both presets."""
        return (self._operators,)

    def enumerate(self) -> Iterable[Genome]:
        """Every schedule that the building rules allow."""
        return exact.allowed_genomes(self.instance.rules)

    def describe(self, genome: Genome) -> Details:
        """What a schedule costs and buys, and its criteria and index in each year."""
        return findings.describe(self.instance, self._assignments, self._reference, genome)

    def conclude(self, best: Sequence[Genome], goal: Goal, baseline: Genome | None) -> Details:
        """The runners-up, and the decisions that hold under other assumptions."""
        weighed = [
            one.name for one, weight in zip(self.objectives, goal.weights, strict=True) if weight
        ]
        aim = weighed[0] if len(weighed) == 1 else None
        return conclusions.conclude(self.instance, self._assignments, self._reference, best, aim)

    def bound(self, goal: Goal, best: Genome) -> float | None:
        """The best score of all allowed schedules, if the findings are going to score them anyway."""
        schedules = self._reference.affordable_list
        if schedules is None:
            return None
        scored = self._evaluation(schedules, self._reference.indices)
        is_feasible = breaks_no_rule(scored.violations)
        return float(goal.score(scored.objectives)[is_feasible].max())

    def feed(self) -> PlannedFeed | None:
        """The feed that the scenario was imported from, if it has been kept. Built lines are added to it."""
        scenario = self.instance.scenario
        lines = self.instance.city.candidates
        candidates = {
            line.name: Candidate(
                line.nodes,
                line.stations,
                float(np.sum(line.outward.times)),
                float(line.outward.headway),
            )
            for line in lines
        }
        minutes: dict[tuple[str, str], float] = {}
        for line in lines:
            minutes |= dict(zip(itertools.pairwise(line.nodes), line.link_minutes, strict=True))
        return feed_for_routes(scenario, scenario.parameters.export, minutes, candidates=candidates)

    def backdrop(self) -> Sequence[Layer]:
        """The streets and the existing lines."""
        return findings.backdrop(self.instance)


def _criterion_objective(name: str) -> Objective:
    return Objective(name, "max" if name in DESIRABLE else "min", UNITS[name], weight=0)
