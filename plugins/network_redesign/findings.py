"""What a planner reads: today against the plan, who gains and loses, and what each change is worth."""

from __future__ import annotations

import functools
import itertools
from pathlib import Path

import numpy as np
import pandas as pd

from evoplan import transit
from evoplan.appraisal import (
    LEAST_KEPT,
    Reach,
)
from evoplan.model import Details, Layer, listing
from evoplan.transit import NEW, Line, ServicePlan
from evoplan.transport import population_layers

from .changes import ChangeList
from .context import SearchContext
from .losses import Losses
from .zones import zone_figures

_LIMITS = (30, 45, 60)
_NOTICED = 0.01
_QUICK = 0.05
_CORRIDORS = 10
_TOLD_CHANGES = 5
_DEEDS = {
    "changes": "changes {}",
    "merges": "merges {} into others",
    "adds": "adds {}",
    "withdraws": "withdraws {}",
}


class Findings:
    """Describes plans of one scenario. `feed` is its GTFS file, whose shapes draw the lines."""

    def __init__(self, context: SearchContext, feed: Path) -> None:
        self._context = context
        self._problem = context.problem
        self._parameters = context.problem.parameters
        self._feed = feed
        stops = context.problem.city.service.stops
        self._stop_ids = stops["id"].to_numpy(object)
        self._stop_names = stops["name"].where(stops["name"] != "", stops["id"]).to_numpy(object)

    @functools.cached_property
    def _paths(self) -> transit.HopPaths:
        date = self._problem.city.service.date
        return transit.HopPaths(self._feed, None if date is None else str(date))

    def _layer(self, lines: dict[str, Line]) -> Layer:
        shapes = []
        labels = []
        buses_an_hour = []
        for label, line in lines.items():
            headway = line.headway or self._problem.headway_today(line.base)
            for stops in self._problem.network.stops_of(line):
                shapes.append(self._paths.along(self._stop_ids[list(stops)]))
                labels.append(label)
                buses_an_hour.append(round(3600 / headway, 2))
        unit = "buses/hour"
        return Layer(
            "Lines", "lines", shapes, labels, sizes=buses_an_hour, unit=unit, coloured=True
        )

    def backdrop(self) -> list[Layer]:
        """The stops. Without streets to find one's way by, also where people live."""
        city = self._problem.city
        names = self._stop_names.tolist()
        stops = Layer("Stops", "points", city.service.positions.xy, names, faint=True)
        return [stops] if city.streets else [*population_layers(city.zones.places), stops]

    def describe(self, lines: ServicePlan) -> Details:
        """A plan's lines as a table and a map, with its main figures."""
        problem = self._problem
        constraints = self._context.constraints
        named = dict(zip(problem.network.ids(lines), lines, strict=True))
        changed = {name: line for name, line in named.items() if not line.is_as_today}
        today = problem.network.today()
        facts: dict[str, float | str] = {
            "Lines": f"{self._running(lines)} ({self._running(today)} today)",
            "New or changed lines": len(changed),
            "Buses needed": f"{constraints.buses_needed(lines):,} ({constraints.buses_needed(today):,} today)",
            "Coverage kept": f"{constraints.coverage(lines):.1%}",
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

    def conclude(self, lines: ServicePlan) -> Details:
        """The plan against today, on real timetables, and each change with its worth."""
        exact = self._context.exact
        limits = sorted({*_LIMITS, self._parameters.within})
        todays = exact.reach_within(self._problem.network.today(), limits)
        planned = exact.reach_within(lines, limits)
        by_limit = pd.DataFrame(map(self._compared, limits, todays, planned))
        main = by_limit.iloc[limits.index(self._parameters.within)]
        changes = ChangeList(self._context, self._stop_names).table(lines)
        opportunities = self._parameters.opportunities
        losses = Losses(self._context, self._stop_names, lines)
        places = losses.places()
        stops_left = losses.stops_left()
        tables = {
            "changes": changes.rename(columns={"worth": f"worth ({opportunities})"}),
            "access": by_limit,
            "places that lose most": places,
            "corridors that lose most": self._thinned(lines),
            "stops left without a bus": stops_left,
            "zones": losses.zones(),
        }
        who = f"member of {self._parameters.priority}" if self._parameters.priority else "resident"
        told = [
            f"{change}: {worth:+z,.0f} {opportunities} for the mean {who}, for {cost:+z.1f} bus-hours."
            for _, change, worth, cost in changes.head(_TOLD_CHANGES).itertuples(index=False)
        ]
        return Details(
            summary=self._summary(lines, main, who),
            confidence=(
                "These figures come from routing the planned timetable door to door, and say nothing of "
                "ridership; a longer search may find more."
            ),
            tables=tables,
            zones=zone_figures(self._context, lines, limits, todays, planned),
            notes=[*told, *losses.sentences(places, stops_left), *self._caveats(lines)],
        )

    def _summary(self, lines: ServicePlan, main: pd.Series, who: str) -> str:
        """What changes, and then what that gains and costs."""
        problem = self._problem
        added = sum(line.base == NEW for line in lines)
        counts = {
            "changes": sum(not line.is_as_today for line in lines) - added,
            "merges": sum(len(line.joins) for line in lines),
            "adds": added,
            "withdraws": len(problem.network.withdrawn(lines)),
        }
        what = self._parameters.opportunities
        reaches = f"{_rounded(main['plan'])} {what} within {main['minutes']:g} minutes"
        if not any(counts.values()):
            return f"Keep today's network. The mean {who} reaches {reaches}."
        *first, last = (
            _DEEDS[verb].format(f"{count} line{'s' * (count > 1)}")
            for verb, count in counts.items()
            if count
        )
        return (
            f"The plan {', '.join(first)}{' and ' * bool(first)}{last}. The mean {who} then reaches "
            f"{reaches}, against {_rounded(main['today'])} today ({main['change (%)']:+.1f}%), for "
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

    def _thinned(self, lines: ServicePlan) -> pd.DataFrame:
        """The stretches of today's lines that lose most bus-km, counting the buses of all lines on them."""
        problem = self._problem
        before = self._context.constraints.buses_by_hop(problem.network.today())
        after = self._context.constraints.buses_by_hop(lines)
        seen: set[tuple[int, int]] = set()
        rows = []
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
        table = pd.DataFrame(rows, columns=["from", "to", "km", "buses an hour today", "planned"])
        lost = table["km"] * (table["buses an hour today"] - table["planned"])
        return (
            table.loc[lost.astype(float).nlargest(_CORRIDORS).index].round(1).reset_index(drop=True)
        )

    def _is_unusually_quick(self, line: Line) -> bool:
        if line.keeps_trips:
            return False
        network = self._problem.network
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
            f"All figures are from real timetables, for departures in {self._parameters.hours}. A change's "
            "worth is an estimate of what undoing it alone would lose, so the worths do not add up.",
            "Access is not ridership. Check the corridors that lose most service against your loads, and "
            "that a bus can turn where each new line ends.",
        ]
        if problem.protected:
            hours = sum(map(problem.hours_of, problem.protected))
            notes.append(
                f"{len(problem.protected)} lines, with {hours:,.0f} bus-hours, have stops outside the zones. "
                "Nothing is known of the people there, so those lines lose no stop and no bus."
            )
        named = zip(problem.network.ids(lines), lines, strict=True)
        if quick := [name for name, line in named if self._is_unusually_quick(line)]:
            notes.append(
                f"{listing(quick)}: today's timetable has these lines over {_QUICK:.0%} quicker than "
                "other buses on the same streets. The plan keeps those times. Check that they can be met."
            )
        if problem.city.streets is None:
            notes.append("No streets were given, so a walk is 1.3 × the straight line.")
        return notes


def _rounded(amount: float) -> str:
    """To three significant digits, which is more than any census supports."""
    return f"{float(f'{amount:.3g}'):,.12g}"
