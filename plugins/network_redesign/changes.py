"""A plan as a list of changes in a planner's words, each with what it is worth."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from evoplan.model import listing
from evoplan.transit import NEW, Edit, Line, ServicePlan

from .context import SearchContext
from .projects import Project, gains_of

_SAME_END_KM = 0.4


class ChangeList:
    """Names and values the differences between a plan and today. `stop_names` has one for each stop."""

    def __init__(self, context: SearchContext, stop_names: Sequence[str] | np.ndarray) -> None:
        self._context = context
        self._problem = context.problem
        self._names = stop_names

    def table(self, lines: ServicePlan) -> pd.DataFrame:
        """Each change, with the access and the bus-hours that undoing it alone would take away."""
        problem = self._problem
        undoings = {}
        for name, line in zip(problem.network.labels(lines), lines, strict=True):
            if not line.is_as_today:
                undoings[name, self._sentence(name, line)] = line.undoing()
        for line in problem.network.withdrawn(lines):
            name = problem.network.label(line.base)
            undoings[name, f"Withdraw {name}"] = Edit((), (line,))

        rows = []
        for (name, sentence), undoing in undoings.items():
            worth = 0.0 - self._context.estimate(undoing, lines)
            hours = -self._context.constraints.added_hours(undoing)
            rows.append((name, sentence, float(f"{worth:.2g}"), round(hours, 1)))
        table = pd.DataFrame(rows, columns=["line", "change", "worth", "bus-hours"])
        return table.sort_values("worth", ascending=False, kind="stable", ignore_index=True)

    def by_project(self, lines: ServicePlan, projects: Sequence[Project]) -> pd.DataFrame:
        """Each change of the plan `lines`, under the number of its project."""
        network = self._problem.network
        every = [*lines, *network.withdrawn(lines)]
        names = dict(
            zip(every, zip(network.labels(every), network.ids(every), strict=True), strict=True)
        )
        rows = []
        for number, project in enumerate(projects, start=1):
            for change in project.changes:
                name, route_id = names[change.line]
                sentence = (
                    self._sentence(name, change.line) if change.edit.added else f"Withdraw {name}"
                )
                rows.append((number, name, sentence, round(change.hours, 1), route_id))
        return pd.DataFrame(rows, columns=["project", "line", "change", "bus-hours", "route_id"])

    def projects(self, projects: Sequence[Project], changes: pd.DataFrame) -> pd.DataFrame:
        """What each of the `projects` adds to the network before it. `changes` is from `by_project`."""
        context = self._context
        networks = [context.network.today(), *(project.network for project in projects)]
        gains = gains_of(context, projects)
        today = context.access(networks[0]) or np.nan
        hours = [context.constraints.hours(network) for network in networks]
        table = pd.DataFrame({"project": np.arange(len(projects)) + 1})
        table["changes"] = changes.groupby("project")["change"].agg("; ".join).to_numpy()
        table["lines"] = [sum(change.size for change in project.changes) for project in projects]
        table["gain"] = gains
        if context.riders:
            table["riders"] = np.diff(
                [context.rider_figures(network).trips for network in networks]
            ).round()
        table["bus-hours"] = np.diff(hours)
        table["gain so far (%)"] = (100 * np.cumsum(gains) / today).round(1)
        if not all(project.is_measured for project in projects):
            table["measured"] = [project.is_measured for project in projects]
        if not all(project.is_feasible for project in projects):
            table["feasible"] = [project.is_feasible for project in projects]
        return table

    def _sentence(self, name: str, line: Line) -> str:
        if line.keeps_trips:
            return f"Move departures of {name}"
        every = f"every {line.headway / 60:g} minutes"
        ends = f"from {self._names[line.out[0]]} to {self._names[line.out[-1]]}"
        if line.joins:
            others = listing(map(self._problem.network.label, line.joins))
            return f"Join {name} and {others}, {ends}, {every}"
        if line.base == NEW:
            return f"Add {name} {ends}, {every}"
        every += f" (today {str(self._problem.timetabled(line.base)).removesuffix('.0')})"
        every += self._lost_branch(line)
        tour = self._context.tours[line.base]
        if tour is None or set(tour.directions) == set(line.directions):
            return f"Run {name} {every}"
        return f"{self._what_is_done(name, tour, line)}, {every}"

    def _lost_branch(self, line: Line) -> str:
        """A changed line runs out and back, and so loses any further branch that it has today."""
        problem = self._problem
        tour = problem.tours[line.base] or line
        kept = problem.km[[*line.out, *line.back, *tour.out, *tour.back]]
        served = problem.network.routes[line.base].served
        gaps = np.linalg.norm(problem.km[served, None] - kept, axis=2).min(axis=1)
        farthest = self._names[served[gaps.argmax()]]
        return f", without its branch to {farthest}" if gaps.max() > _SAME_END_KM else ""

    def _what_is_done(self, name: str, tour: Line, line: Line) -> str:
        gap = self._problem.gap_km
        old_ends = (tour.out[0], tour.out[-1])
        moved = [
            end
            for end in (line.out[0], line.out[-1])
            if min(gap(end, old) for old in old_ends) > _SAME_END_KM
        ]
        old_stops = {*tour.out, *tour.back}
        new_stops = {*line.out, *line.back}
        places = " and ".join(self._names[end] for end in moved)
        if (
            moved
            and len(old_stops & new_stops) >= 0.85 * len(old_stops)
            and len(new_stops) > len(old_stops)
        ):
            return f"Extend {name} to {places}"
        if moved and len(old_stops & new_stops) >= 0.9 * len(new_stops):
            return f"Turn {name} back at {places}"
        if moved:
            return f"Reroute {name} to end at {places}"
        added = [stop for stop in (*line.out, *line.back) if stop not in old_stops]
        if added:
            return f"Reroute {name} by {self._names[added[len(added) // 2]]}"
        return f"Run {name}" if new_stops == old_stops else f"Straighten {name}"
