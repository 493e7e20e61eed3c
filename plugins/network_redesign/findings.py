"""What a planner reads: today against the plan, who gains and loses, and what each change is worth."""

from __future__ import annotations

import functools
import itertools
import math
from pathlib import Path

import numpy as np
import pandas as pd

from evoplan import access
from evoplan.model import Details, Layer, listing
from evoplan.transport import population_layers

from .changes import ChangeList
from evoplan.transit.lines import NEW, Line
from .losses import Losses
from evoplan.appraisal.exact import LARGE_LOSS, Reach
from .tools import Tools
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

    def __init__(self, tools: Tools, feed: Path) -> None:
        self._tools = tools
        self._instance = tools.instance
        self._parameters = tools.instance.parameters
        self._feed = feed
        stops = tools.instance.city.service.stops
        self._stop_ids = stops["id"].to_numpy(object)
        self._stop_names = stops["name"].where(stops["name"] != "", stops["id"]).to_numpy(object)

    @functools.cached_property
    def _paths(self) -> access.HopPaths:
        date = self._instance.city.service.date
        return access.HopPaths(self._feed, None if date is None else str(date))

    def _layer(self, lines: dict[str, Line]) -> Layer:
        shapes = []
        labels = []
        buses_an_hour = []
        for label, line in lines.items():
            headway = line.headway or self._instance.headway_today(line.base)
            for stops in self._instance.stops_of(line):
                shapes.append(self._paths.along(self._stop_ids[list(stops)]))
                labels.append(label)
                buses_an_hour.append(round(3600 / headway, 2))
        unit = "buses/hour"
        return Layer(
            "Lines", "lines", shapes, labels, sizes=buses_an_hour, unit=unit, coloured=True
        )

    def backdrop(self) -> list[Layer]:
        """The stops. Without streets to find one's way by, also where people live."""
        city = self._instance.city
        names = self._stop_names.tolist()
        stops = Layer("Stops", "points", city.service.positions.xy, names, faint=True)
        return [stops] if city.streets else [*population_layers(city.zones.places), stops]

    def describe(self, lines: list[Line]) -> Details:
        """A plan's lines as a table and a map, with its main figures."""
        instance = self._instance
        guards = self._tools.guards
        named = dict(zip(instance.ids(lines), lines, strict=True))
        changed = {name: line for name, line in named.items() if not line.is_as_today}
        facts: dict[str, float | str] = {
            "Lines": f"{self._running(lines)} ({self._running(instance.today())} today)",
            "New or changed lines": len(changed),
            "Buses needed": f"{self._buses(lines):,} ({self._buses(instance.today()):,} today)",
            "Coverage kept": f"{guards.coverage(lines):.1%}",
        }
        if idle := len(lines) - self._running(lines):
            facts["Further lines, at other hours"] = idle
        in_order = sorted(named, key=lambda name: (name not in changed, len(name), name))
        return Details(
            summary="" if changed or len(lines) < len(instance.todays) else "Keep today's network.",
            facts=facts,
            tables={"lines": pd.DataFrame([self._row(name, named[name]) for name in in_order])},
            layers=[self._layer(named)],
            parts={"line": [name for name, line in named.items() if line.base != NEW]},
        )

    def _running(self, lines: list[Line]) -> int:
        """How many drive in the period."""
        return sum(bool(self._instance.stops_of(line)) for line in lines)

    def _row(self, name: str, line: Line) -> dict[str, object]:
        stops = next(iter(self._instance.stops_of(line)), ())
        today = self._instance.timetabled(line.base) if line.base != NEW else np.nan
        return {
            "line": name,
            "status": "as today" if line.is_as_today else "new" if line.base == NEW else "changed",
            "from": self._stop_names[stops[0]] if stops else "",
            "to": self._stop_names[stops[-1]] if stops else "",
            "headway (min)": today if line.is_as_today else line.headway / 60,
            "headway today (min)": today,
            "bus-hours": round(self._tools.guards.facts(line).hours, 1),
            "buses": self._buses([line]),
        }

    def _buses(self, lines: list[Line]) -> int:
        """Each line needs whole buses of its own, for its driving and its layover."""
        driving = map(self._tools.guards.buses_driving, lines)
        return sum(math.ceil(buses * (1 + self._parameters.layover) - 1e-9) for buses in driving)

    def conclude(self, lines: list[Line]) -> Details:
        """The plan against today, on real timetables, and each change with its worth."""
        timetables = self._tools.timetables
        limits = sorted({*_LIMITS, self._parameters.within})
        todays = timetables.reach_within(self._instance.today(), limits)
        planned = timetables.reach_within(lines, limits)
        by_limit = pd.DataFrame(map(self._compared, limits, todays, planned))
        main = by_limit.iloc[limits.index(self._parameters.within)]
        changes = ChangeList(self._tools, self._stop_names).table(lines)
        opportunities = self._parameters.opportunities
        losses = Losses(self._tools, self._stop_names, lines)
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
            zones=zone_figures(self._tools, lines, limits, todays, planned),
            notes=[*told, *losses.sentences(places, stops_left), *self._caveats(lines)],
        )

    def _summary(self, lines: list[Line], main: pd.Series, who: str) -> str:
        """What changes, and then what that gains and costs."""
        instance = self._instance
        added = sum(line.base == NEW for line in lines)
        counts = {
            "changes": sum(not line.is_as_today for line in lines) - added,
            "merges": sum(len(line.joins) for line in lines),
            "adds": added,
            "withdraws": len(instance.withdrawn(lines)),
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
            f"{self._tools.guards.hours(lines):,.0f} bus-hours against {instance.hours_today:,.0f}; "
            f"{main['gain (%)']:.0f}% of residents gain, {main['lose (%)']:.0f}% lose, and "
            f"{main['lose over a fifth (%)']:.1f}% lose over a fifth of what they reach."
        )

    def _compared(self, minutes: float, today: Reach, plan: Reach) -> dict[str, float]:
        timetables = self._tools.timetables

        def percent(chosen: np.ndarray) -> float:
            return round(100 * timetables.residents[chosen].sum() / timetables.residents.sum(), 2)

        return {
            "minutes": minutes,
            "today": timetables.access(today),
            "plan": timetables.access(plan),
            "change (%)": 100
            * (timetables.access(plan) / (timetables.access(today) or np.nan) - 1),
            "gain (%)": percent(plan.whole > (1 + _NOTICED) * today.whole),
            "lose (%)": percent(plan.whole < (1 - _NOTICED) * today.whole),
            "lose over a fifth (%)": percent(plan.whole < LARGE_LOSS * today.whole),
        }

    def _thinned(self, lines: list[Line]) -> pd.DataFrame:
        """The stretches of today's lines that lose most bus-km, counting the buses of all lines on them."""
        instance = self._instance
        before = self._tools.guards.buses_by_hop(instance.today())
        after = self._tools.guards.buses_by_hop(lines)
        seen: set[tuple[int, int]] = set()
        rows = []
        for line in instance.today():
            for stops in instance.stops_of(line):
                for is_thinned, run in itertools.groupby(
                    itertools.pairwise(stops),
                    lambda hop: hop not in seen and after[hop] < 0.75 * before[hop],
                ):
                    hops = list(run)
                    if is_thinned:
                        seen.update(hops)
                        km = sum(instance.gap_km(*hop) for hop in hops)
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
        if line.is_as_today:
            return False
        buses = self._instance.buses
        directions = access.directions_of(buses, self._instance.planned(line))
        usual = sum(
            buses.hops[hop] for stops in line.directions for hop in itertools.pairwise(stops)
        )
        return sum(direction.seconds[-1] for direction in directions) < (1 - _QUICK) * usual

    def _caveats(self, lines: list[Line]) -> list[str]:
        instance = self._instance
        notes = [
            f"All figures are from real timetables, for departures in {self._parameters.hours}. A change's "
            "worth is an estimate of what undoing it alone would lose, so the worths do not add up.",
            "Access is not ridership. Check the corridors that lose most service against your loads, and "
            "that a bus can turn where each new line ends.",
        ]
        if instance.protected:
            hours = sum(map(instance.hours_of, instance.protected))
            notes.append(
                f"{len(instance.protected)} lines, with {hours:,.0f} bus-hours, have stops outside the zones. "
                "Nothing is known of the people there, so those lines lose no stop and no bus."
            )
        named = zip(instance.ids(lines), lines, strict=True)
        if quick := [name for name, line in named if self._is_unusually_quick(line)]:
            notes.append(
                f"{listing(quick)}: today's timetable has these lines over {_QUICK:.0%} quicker than "
                "other buses on the same streets. The plan keeps those times. Check that they can be met."
            )
        if instance.city.streets is None:
            notes.append("No streets were given, so a walk is 1.3 × the straight line.")
        return notes


def _rounded(amount: float) -> str:
    """To three significant digits, which is more than any census supports."""
    return f"{float(f'{amount:.3g}'):,.12g}"
