"""What a planner reads: today against the plan, who gains and loses, and in which order to do it."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from evoplan import transit
from evoplan.appraisal import (
    LEAST_KEPT,
    REPORTED_LIMITS,
    ProblemData,
    Reach,
    Sensitivity,
    sensitivity,
)
from evoplan.model import Details, Layer, listing
from evoplan.transit import NEW, Line, ServicePlan
from evoplan.transport import population_layers

from .changes import ChangeList
from .context import SearchContext
from .deepest_cut import deepest_cut
from .losses import Losses
from .projects import Project
from .riders import rider_findings
from .zones import zone_figures

_NOTICED = 0.01
_QUICK = 0.05
_CORRIDORS = 10
_CORRIDOR_TABLE = "corridors that lose most"
_TOLD_CHANGES = 5
NOT_ROBUST = (
    "This gain is not the robust one. It takes the feed's times as exact, and credits buses with trips that "
    "people can walk, so much of it may not be there on the street. Set robust = true under [parameters], "
    "and run again."
)
WITH_COUNTS = (
    "Riders are today's counted trips, grown or shrunk by published elasticities. `evoplan riders --against` "
    "has their journeys and loads. Check that a bus can turn where each new line ends."
)
RIDERS_MAY_BIND = (
    "No better plan was found that keeps the riders. A changed line loses today's connections all day, "
    "which costs some. Plan a whole day with --periods, so that minutes can move too; or lower keep_riders."
)
_DEEDS = {
    "changes": "changes {}",
    "merges": "merges {} into others",
    "adds": "adds {}",
    "withdraws": "withdraws {}",
}


class Findings:
    """Describes the plans of a `context`."""

    def __init__(self, context: SearchContext) -> None:
        self._context = context
        self._problem = context.problem
        self._parameters = context.problem.parameters

    @property
    def _stop_names(self) -> np.ndarray:
        return self._context.network.stops.names

    def _layer(self, lines: dict[str, Line]) -> Layer:
        shapes = []
        labels = []
        buses_an_hour = []
        for label, line in lines.items():
            headway = line.headway or self._problem.headway_today(line.base)
            for stops in self._problem.network.stops_of(line):
                shapes.append(self._context.drawing.along(stops))
                labels.append(label)
                buses_an_hour.append(round(3600 / headway, 2))
        unit = "buses/hour"
        return Layer(
            "Lines", "lines", shapes, labels, sizes=buses_an_hour, unit=unit, coloured=True
        )

    def describe(self, lines: ServicePlan) -> Details:
        """A plan's lines as a table and a map, with its main figures."""
        problem = self._problem
        constraints = self._context.constraints
        named = dict(zip(problem.network.labels(lines), lines, strict=True))
        changed = {name: line for name, line in named.items() if not line.is_as_today}
        today = problem.network.today()
        facts: dict[str, float | str] = {
            "Lines": f"{self._running(lines)} ({self._running(today)} today)",
            "New or changed lines": len(changed),
            "Buses needed": f"{constraints.buses_needed(lines):,} ({constraints.buses_needed(today):,} today)",
            "Coverage kept": f"{constraints.coverage(constraints.totals(lines)):.1%}",
        }
        if idle := len(lines) - self._running(lines):
            facts["Further lines, at other hours"] = idle
        in_order = sorted(named, key=lambda name: (name not in changed, len(name), name))
        return Details(
            summary=""
            if changed or len(lines) < len(problem.network.routes)
            else "Keep today's network.",
            facts=facts,
            tables={"lines": pd.DataFrame([self._row(name, named[name]) for name in in_order])},
            layers=[self._layer(named)],
            parts={"line": [name for name, line in named.items() if line.base != NEW]},
            caveats=new_hop_caveats(problem.network, lines),
        )

    def _running(self, lines: ServicePlan) -> int:
        """How many drive in the period."""
        return sum(bool(self._problem.network.stops_of(line)) for line in lines)

    def _row(self, name: str, line: Line) -> dict[str, object]:
        stops = next(iter(self._problem.network.stops_of(line)), ())
        today = self._problem.timetabled(line.base) if line.base != NEW else np.nan
        return {
            "line": name,
            "status": "as today" if line.is_as_today else "new" if line.base == NEW else "changed",
            "from": self._stop_names[stops[0]] if stops else "",
            "to": self._stop_names[stops[-1]] if stops else "",
            "headway (min)": today if line.keeps_trips else line.headway / 60,
            "headway today (min)": today,
            "bus-hours": round(self._context.constraints.statistics(line).hours, 1),
            "buses": self._context.constraints.buses_needed([line]),
        }

    def conclude(self, lines: ServicePlan, projects: Sequence[Project] | None) -> Details:
        """The plan `lines` against today, on real timetables. A robust one that is feasible has `projects`."""
        context = self._context
        limits = sorted({*REPORTED_LIMITS, self._parameters.within})
        todays = context.exact.reach_within(self._problem.network.today(), limits)
        planned = context.exact.reach_within(lines, limits)
        by_limit = pd.DataFrame(map(self._compared, limits, todays, planned))
        main = by_limit.iloc[limits.index(self._parameters.within)]
        losses = Losses(context, self._stop_names, lines)
        places = losses.places()
        stops_left = losses.stops_left()
        corridors, corridor_layer = self._thinned(lines)
        is_changed = lines != context.network.today()
        tested = sensitivity(context, lines) if projects else None
        changes = (
            self._in_projects(lines, projects, tested)
            if projects and tested
            else self._one_by_one(lines)
        )
        caveats = [NOT_ROBUST] if is_changed and not self._parameters.robust else []
        if context.constraints.hours(lines) > context.constraints.most_hours * (1 + 1e-9):
            caveats.insert(0, deepest_cut(context, lines))
        if context.riders and self._parameters.keep_riders and not is_changed:
            caveats.append(RIDERS_MAY_BIND)
        if context.riders and is_changed:
            forecast = context.riders.forecast(transit.planned_service(context.network, lines))
            changes = rider_findings({"the planned day": forecast}).joined(changes)
        return changes.joined(
            Details(
                summary=self._summary(lines, main, tested),
                confidence=confidence(tested, has_counts=bool(context.riders)),
                tables={
                    "access": by_limit,
                    "places that lose most": places,
                    _CORRIDOR_TABLE: corridors,
                    "stops left without a bus": stops_left,
                    "zones": losses.zones(),
                },
                layers=[corridor_layer],
                zones=zone_figures(context, lines, limits, todays, planned),
                notes=[*losses.sentences(places, stops_left), *self._caveats(lines)],
                caveats=caveats,
            )
        )

    @property
    def _who(self) -> str:
        priority = self._parameters.priority
        return f"member of {priority}" if priority else "resident"

    def _one_by_one(self, lines: ServicePlan) -> Details:
        changes = ChangeList(self._context, self._stop_names).table(lines)
        what = self._parameters.opportunities
        notes = [
            f"{change}: {worth:+z,.0f} {what} for the mean {self._who}, for {cost:+z.1f} bus-hours."
            for _, change, worth, cost in changes.head(_TOLD_CHANGES).itertuples(index=False)
        ]
        if notes:
            notes.append(
                "A change's worth is about what undoing it alone would lose, so the worths do not add up."
            )
        return Details(
            tables={"changes": changes.rename(columns={"worth": f"worth ({what})"})}, notes=notes
        )

    def _in_projects(
        self, lines: ServicePlan, projects: Sequence[Project], tested: Sensitivity
    ) -> Details:
        change_list = ChangeList(self._context, self._stop_names)
        changes = change_list.by_project(lines, projects)
        steps = change_list.projects(projects, changes)
        what = f"{in_a_sentence(self._parameters.opportunities)} for the mean {self._who}"
        first = steps.head(_TOLD_CHANGES)
        notes = [
            f"Project {number}: {deeds}. That gives {gain:+z,.0f} {what}, for {cost:+z.1f} bus-hours."
            for number, deeds, gain, cost in first[
                ["project", "changes", "gain", "bus-hours"]
            ].to_numpy()
        ]
        if len(steps) > len(first) and tested.expected > 0:
            share = first["gain"].sum() / steps["gain"].sum()
            notes.insert(
                0, f"The first {len(first)} of {len(steps)} projects hold {share:.0%} of the gain."
            )
        if "measured" in steps:
            notes.append(
                f"The network after each of {steps['measured'].sum()} projects, which the table marks, is "
                "measured on its real timetable. Between those, each project's losers and its part of the "
                "gain are estimates. To measure one, export it with --projects."
            )
        if tested.at_other_minutes < tested.low:
            notes.append(
                "Keep the plan's minutes, which make connections. With the changed lines at others, the gain "
                f"is {tested.at_other_minutes:+.1f}%."
            )
        tables = {"projects": steps, "sensitivity": tested.table, "changes": changes}
        return Details(tables=tables, notes=notes)

    def _summary(self, lines: ServicePlan, main: pd.Series, tested: Sensitivity | None) -> str:
        """What changes, and then what that gains and costs."""
        problem = self._problem
        added = sum(line.base == NEW for line in lines)
        counts = {
            "changes": sum(not line.is_as_today for line in lines) - added,
            "merges": sum(len(line.joins) for line in lines),
            "adds": added,
            "withdraws": len(problem.network.withdrawn(lines)),
        }
        today, plan = map(self._context.access, (problem.network.today(), lines))
        what = in_a_sentence(self._parameters.opportunities)
        reaches = f"{rounded(plan)} {what} within {main['minutes']:g} minutes"
        if not any(counts.values()):
            return f"Keep today's network. The mean {self._who} reaches {reaches}."
        *first, last = (
            _DEEDS[verb].format(f"{count} line{'s' * (count > 1)}")
            for verb, count in counts.items()
            if count
        )
        gain = f"{100 * (plan / today - 1):+.1f}%" if today else "from nothing"
        if tested and today:
            gain += f", likely between {tested.low:+}% and {tested.high:+}%"
        return (
            f"The plan {', '.join(first)}{' and ' * bool(first)}{last}. The mean {self._who} then reaches "
            f"{reaches}, against {rounded(today)} today ({gain}), for "
            f"{self._context.constraints.hours(lines):,.0f} bus-hours against {problem.hours_today:,.0f}; "
            f"{main['gain (%)']:.0f}% of residents gain, {main['lose (%)']:.0f}% lose, and "
            f"{main['lose over a fifth (%)']:.1f}% lose over a fifth of what they reach."
        )

    def _compared(self, minutes: float, today: Reach, plan: Reach) -> dict[str, float]:
        exact = self._context.exact

        def percent(chosen: np.ndarray) -> float:
            return round(100 * exact.residents[chosen].sum() / exact.residents.sum(), 2)

        return {
            "minutes": minutes,
            "today": exact.access(today),
            "plan": exact.access(plan),
            "change (%)": 100 * (exact.access(plan) / (exact.access(today) or np.nan) - 1),
            "gain (%)": percent(plan.whole > (1 + _NOTICED) * today.whole),
            "lose (%)": percent(plan.whole < (1 - _NOTICED) * today.whole),
            "lose over a fifth (%)": percent(plan.whole < LEAST_KEPT * today.whole),
        }

    def _thinned(self, lines: ServicePlan) -> tuple[pd.DataFrame, Layer]:
        """The stretches of today's lines that lose most bus-km, counting the buses of all lines on them."""
        problem = self._problem
        before = self._context.constraints.buses_by_hop(problem.network.today())
        after = self._context.constraints.buses_by_hop(lines)
        seen: set[tuple[int, int]] = set()
        rows = []
        stretches = []
        for line in problem.network.today():
            for stops in problem.network.stops_of(line):
                for is_thinned, run in itertools.groupby(
                    itertools.pairwise(stops),
                    lambda hop: hop not in seen and after[hop] < 0.75 * before[hop],
                ):
                    hops = list(run)
                    if is_thinned:
                        seen.update(hops)
                        km = sum(problem.gap_km(*hop) for hop in hops)
                        buses = [
                            np.mean([counts[hop] for hop in hops]) for counts in (before, after)
                        ]
                        rows.append((*self._stop_names[[hops[0][0], hops[-1][1]]], km, *buses))
                        stretches.append([hops[0][0], *(stop for _, stop in hops)])
        table = pd.DataFrame(rows, columns=["from", "to", "km", "buses an hour today", "planned"])
        lost = table["km"] * (table["buses an hour today"] - table["planned"])
        worst = lost.astype(float).nlargest(_CORRIDORS).index
        layer = Layer(
            "Corridors",
            "lines",
            [self._context.drawing.along(tuple(stretches[row])) for row in worst],
            [f"{table['from'][row]} to {table['to'][row]}" for row in worst],
            ids=[f"corridor {place + 1}" for place in range(len(worst))],
            table=_CORRIDOR_TABLE,
            on_request=True,
        )
        return table.loc[worst].round(1).reset_index(drop=True), layer

    def _is_unusually_quick(self, line: Line) -> bool:
        network = self._problem.network
        if line.keeps_trips or network.has_new_hops(line):
            return False
        usual = sum(
            network.hops[hop] for stops in line.directions for hop in itertools.pairwise(stops)
        )
        return (
            sum(seconds[-1] for seconds in transit.running_seconds(network, line))
            < (1 - _QUICK) * usual
        )

    def _caveats(self, lines: ServicePlan) -> list[str]:
        problem = self._problem
        notes = [
            f"All figures are from real timetables, for departures in {self._parameters.hours}.",
            WITH_COUNTS
            if self._context.riders
            else "Access is not ridership. Check the corridors that lose most service against your loads, and "
            "that a bus can turn where each new line ends.",
        ]
        if self._parameters.robust:
            notes.append(
                "Access and the projects' gains are expected figures, over running times that no move was "
                "judged on. Who gains and loses, and the zones, are for the timetable as written."
            )
        scope = problem.network.scope
        if fixed := sorted(
            map(problem.network.line_numbers.labels.__getitem__, scope.set_aside | scope.others)
        ):
            notes.append(
                f"Set aside or another operator's, and so outside the plan: {listing(fixed)}."
            )
        if problem.protected:
            hours = sum(map(problem.hours_of, problem.protected))
            notes.append(
                f"{len(problem.protected)} lines, with {hours:,.0f} bus-hours, have stops outside the zones. "
                "Nothing is known of the people there, so those lines lose no stop and no bus."
            )
        named = zip(problem.network.labels(lines), lines, strict=True)
        if quick := [name for name, line in named if self._is_unusually_quick(line)]:
            notes.append(
                f"{listing(quick)}: today's timetable has these lines over {_QUICK:.0%} quicker than "
                "other buses on the same streets. The plan keeps those times. Check that they can be met."
            )
        if problem.city.streets is None:
            notes.append("No streets were given, so a walk is 1.3 × the straight line.")
        return notes


def confidence(tested: Sensitivity | None, *, has_counts: bool) -> str:
    """How sure a gain is, which may have been `tested`, in a scenario that perhaps `has_counts`."""
    basis = "These figures come from routing the planned timetable door to door"
    if tested:
        basis = f"The range depends mostly on {tested.cause}. The figures are of access"
    riders = "; riders are in the findings" if has_counts else ", and say nothing of ridership"
    return f"{basis}{riders}; a longer search may find more."


def in_a_sentence(opportunities: str) -> str:
    """The word for the zones' column of `opportunities`, to stand after a number."""
    return "people" if opportunities == "population" else opportunities


def rounded(amount: float, digits: int = 3) -> str:
    """An `amount` to so many significant `digits`. Three are more than any census supports."""
    return f"{float(f'{amount:.{digits}g}'):,.12g}"


def new_hop_caveats(network: transit.Network, lines: Collection[Line]) -> list[str]:
    """What to check, if some `lines` of a `network` have hops that no bus drives today."""
    named = zip(network.labels(lines), lines, strict=True)
    if not (names := [name for name, line in named if network.has_new_hops(line)]):
        return []
    way = (
        "follow the street map"
        if network.new_hops.source
        else "are straight lines, without streets"
    )
    return [
        f"Some hops of {listing(names)} have no bus today. They {way}, and their times are estimates. "
        "Check that a bus can drive them."
    ]


def backdrop_of(problem: ProblemData) -> list[Layer]:
    """Today's stops in a `problem`. Without streets to find one's way by, also where people live."""
    city = problem.city
    points = problem.network.service.positions.xy
    names = problem.network.stops.names[: len(points)].tolist()
    stops = Layer("Stops", "points", points, names, faint=True)
    return [stops] if city.streets else [*population_layers(city.zones.places), stops]
