"""A week's plan as a planner reads it: its lines, their headways in each period, and their timetables."""

from __future__ import annotations

import collections
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from evoplan.appraisal import WeekAppraiser
from evoplan.model import Details, Layer
from evoplan.transit import NEW, Slot, Stops, WeekLine, WeekPlan

from ..findings import new_hop_caveats, rounded

_MOST_PATTERNS = 4  # of a line, on the map of a period


class WeekTables:
    """Describes the plans of an `appraiser`'s week.

    Attributes:
        span: "week", or "day".
    """

    def __init__(self, appraiser: WeekAppraiser) -> None:
        self._appraiser = appraiser
        self._week = appraiser.week
        self._problem = appraiser.problem
        self._operations = appraiser.operations
        self.span = "week" if appraiser.problem.parameters.week else "day"

    @property
    def stop_names(self) -> np.ndarray:
        """One for each stop."""
        return self._week.network.stops.names

    def named(self, plan: WeekPlan) -> dict[str, WeekLine]:
        """A `plan`'s lines by the number on the bus, the changed ones first."""
        labels = self._week.network.labels(line.route for line in plan)
        pairs = zip(labels, plan, strict=True)
        return dict(sorted(pairs, key=lambda own: (own[1].is_as_today, len(own[0]), own[0])))

    def status(self, line: WeekLine) -> str:
        """What a plan does with a `line`, in a word or two."""
        if line.is_as_today:
            return "as today"
        if not self._week.running_slots(line):
            return "withdrawn"
        if self._week.is_redrawn(line):
            return "new" if line.base == NEW else "new route"
        return "new headways" if self.slots_with_new_headways(line) else "new minutes"

    def slots_with_new_headways(self, line: WeekLine) -> list[Slot]:
        """Those in which a `line` runs more or less often than today, as the table of headways shows it."""
        today = self._week.line(line.base)
        return [
            slot
            for slot in self._week.slots
            if self.headway(line, slot) != self.headway(today, slot)
        ]

    def describe(self, plan: WeekPlan) -> Details:
        """A `plan`'s lines as tables and maps, with its main figures."""
        week = self._week
        figures, today = map(self._appraiser.appraise, (plan, week.today()))
        named = self.named(plan)
        running = {name: line for name, line in named.items() if self.status(line) != "withdrawn"}
        facts: dict[str, float | str] = {
            "Lines": f"{len(running)} ({len(week.network.routes)} today)",
            "New or changed lines": sum(not line.is_as_today for line in running.values()),
            "Buses needed": f"{figures.buses:,} ({today.buses:,} today)",
            "Coverage kept": f"{figures.coverage:.1%} in the worst period",
        }
        if self._problem.parameters.costs:
            money = (sum(self._appraiser.costs.money(own).values()) for own in (plan, week.today()))
            facts["Money a year"] = "{} ({} today)".format(
                *(rounded(own, digits=4) for own in money)
            )
        return Details(
            summary="Keep today's timetable." if plan == week.today() else "",
            facts=facts,
            tables={
                "lines": pd.DataFrame([self._row(name, line) for name, line in named.items()]),
                "headways": self._headways(named),
                "timetables": self._timetables(running),
            },
            captions={
                "headways": "Minutes between buses. Where that changes, today's is in brackets.",
                "timetables": "The minutes past each hour at which a bus leaves its first stop. Filter by a "
                "line's number to see its timetable alone.",
            },
            layers=[self._layer(running, week.slots)],
            periods={week.label(slot): [self._layer(running, [slot])] for slot in week.slots},
            parts={"line": [name for name, line in running.items() if line.base != NEW]},
            caveats=new_hop_caveats(week.network, [line.route for line in plan]),
        )

    def _row(self, name: str, line: WeekLine) -> dict[str, object]:
        stops = self._week.directions(line)[0]
        return {
            "line": name,
            "status": self.status(line),
            "from": self.stop_names[stops[0]],
            "to": self.stop_names[stops[-1]],
            "bus-hours": round(self._appraiser.hours((line,)), 1),
            "bus-hours today": round(
                self._appraiser.hours(tuple(map(self._week.line, line.bases))), 1
            ),
        }

    def headway(self, line: WeekLine, slot: Slot) -> str:
        """A `line`'s minutes between buses in a `slot`, or else words such as "2 trips" or "none"."""
        if (own := line.operation(slot)).has_headway:
            return f"{own.headway / 60:g}"
        if line.base == NEW or slot not in self._week.running_slots(line):
            return "none"
        today = self._problem.in_slot(slot).timetabled(line.base)
        return today if isinstance(today, str) else f"{round(today) if today >= 10 else today:g}"

    def _headways(self, named: Mapping[str, WeekLine]) -> pd.DataFrame:
        def cell(line: WeekLine, slot: Slot) -> str:
            planned, today = (self.headway(own, slot) for own in (line, self._week.line(line.base)))
            return f"{planned} ({today})" if planned != today else planned.removeprefix("none")

        columns = {
            self._week.label(slot): [cell(line, slot) for line in named.values()]
            for slot in self._week.slots
        }
        return pd.DataFrame({"line": list(named), **columns})

    def _timetables(self, named: Mapping[str, WeekLine]) -> pd.DataFrame:
        """A row for each line, kind of day and pair of ends, and a column for each hour."""
        rows: dict[tuple[str, ...], dict[int, list[str]]] = {}
        for name, line in named.items():
            for kind, day in zip(self._week.kinds, self._week.usual_days, strict=True):
                trips = self._problem.timetabler.trips(day, line)
                firsts = self.stop_names[trips.calls.stop[trips.first_call[:-1]]]
                lasts = self.stop_names[trips.calls.stop[trips.first_call[1:] - 1]]
                for trip in np.lexsort((trips.starts, trips.ways)).tolist():
                    hour, minute = divmod(int(trips.starts[trip]) // 60, 60)
                    row = rows.setdefault(
                        (name, kind, firsts[trip], lasts[trip]), collections.defaultdict(list)
                    )
                    row[hour].append(f"{minute:02}")
        hours = sorted({hour for row in rows.values() for hour in row})
        cells = [
            [*key, *(" ".join(sorted(row[hour])) for hour in hours)] for key, row in rows.items()
        ]
        return pd.DataFrame(
            cells, columns=["line", "day", "from", "to", *(f"{hour}h" for hour in hours)]
        )

    def _layer(self, named: Mapping[str, WeekLine], slots: Iterable[Slot]) -> Layer:
        """The lines that run in any of some `slots`, each as wide as its buses are frequent in them."""
        weights = {slot: self._problem.weight_of(slot) + 1e-9 for slot in slots}
        shapes = []
        labels = []
        sizes = []
        for name, line in named.items():
            running = [slot for slot in self._week.running_slots(line) if slot in weights]
            buses = sum(
                weights[own] * 3600 / self._operations.headway(line, own) for own in running
            )
            for stops in dict.fromkeys(
                stops for own in running for stops in self._stops(line, own)
            ):
                shapes.append(self._appraiser.costs.paths.along(stops))
                labels.append(name)
                sizes.append(round(buses / sum(weights.values()), 2))
        return Layer(
            "Lines", "lines", shapes, labels, sizes=sizes, unit="buses/hour", coloured=True
        )

    def _stops(self, line: WeekLine, slot: Slot) -> Iterable[Stops]:
        if line.operation(slot).has_headway:
            return line.route.directions
        patterns = self._week.network_in(slot).patterns_behind(line.route)
        return [pattern.stops for pattern in patterns[:_MOST_PATTERNS]]
