"""What a planner reads of a week: today against the plan in each period, its cost, and its steps."""

from __future__ import annotations

import collections
from collections.abc import Sequence

import numpy as np
import pandas as pd

from evoplan import access
from evoplan.appraisal import LEAST_KEPT, Sensitivity, WeekAppraiser, week_sensitivity
from evoplan.model import Details, Floats, ZoneFigures, ZoneMeasure, listing
from evoplan.transit import AS_TODAY, NEW, WeekLine, WeekPlan

from ..findings import NOT_ROBUST, WITH_COUNTS, confidence, in_a_sentence, rounded
from ..riders import rider_findings
from .projects import WeekProject
from .tables import WeekTables

_TOLD = 3
_DEEDS = {
    "new route": "reroutes {}",
    "new": "adds {}",
    "withdrawn": "withdraws {}",
    "new headways": "gives {} new headways",
    "new minutes": "moves the departures of {}",
}


class WeekFindings:
    """Holds plans against today, with an `appraiser`, and in the words of its `tables`."""

    def __init__(self, appraiser: WeekAppraiser, tables: WeekTables) -> None:
        self._appraiser = appraiser
        self._tables = tables
        self._week = appraiser.week
        self._measure = appraiser.measure
        self._problem = appraiser.problem
        self._parameters = appraiser.problem.parameters
        self._today = appraiser.rules.today
        priority = self._parameters.priority
        self._who = f"member of {priority}" if priority else "resident"

    def conclude(self, plan: WeekPlan, projects: Sequence[WeekProject]) -> Details:
        """A `plan` against today. One that is feasible and changes something has `projects`."""
        is_changed = plan != self._today
        tested = (
            week_sensitivity(self._appraiser, plan)
            if is_changed and self._parameters.robust
            else None
        )
        periods = self._periods(plan)
        stops_left = self._stops_left(plan)
        steps = self._projects(plan, projects) if projects else Details()
        tables = {"periods": periods, "resources": self._resources(plan), **steps.tables}
        tables |= {"sensitivity": tested.table} if tested else {}
        tables |= {
            "stops left without a bus": stops_left,
            "zones that lose most": self._losers(plan),
        }
        notes = [*self._on_periods(periods), *self._on_resources(plan), *steps.notes] * is_changed
        if len(stops_left):
            notes.append(
                f"Stops left without a bus: {len(stops_left):,}. The farthest is "
                f"{stops_left['km to a served stop'].max():.1f} km from one that keeps its buses."
            )
        riders = self._riders(plan) if is_changed else Details()
        return Details(
            summary=self._summary(plan, tested),
            confidence=confidence(tested, has_counts=bool(self._problem.riders)),
            tables={**tables, **riders.tables},
            captions={
                **riders.captions,
                "periods": "On the timetable as written. Bus-hours are those of one day.",
                "resources": "Of all the buses of the plan's operators, in the best blocks. Paid hours are the "
                "blocks' hours, less any break of over an hour.",
            },
            zones=self._zones(plan),
            notes=[*riders.notes, *notes, *self._limits()],
            caveats=[NOT_ROBUST] if is_changed and not self._parameters.robust else [],
        )

    def _summary(self, plan: WeekPlan, tested: Sensitivity | None) -> str:
        figures, today = map(self._appraiser.appraise, (plan, self._today))
        parameters = self._parameters
        span = self._tables.span
        what = in_a_sentence(parameters.opportunities)
        reaches = f"{rounded(figures.access)} {what} within {parameters.within:g} minutes"
        if plan == self._today:
            return (
                f"Keep today's timetable. Over the {span}, the mean {self._who} reaches {reaches}."
            )
        counts = collections.Counter(map(self._tables.status, plan))
        *first, last = (
            deed.format(f"{count} line{'s' * (count > 1)}")
            for status, deed in _DEEDS.items()
            if (count := counts[status])
        )
        gain = f"{figures.access / today.access - 1:+.1%}" if today.access else "from nothing"
        if tested and today.access:
            gain += f", likely between {tested.low:+}% and {tested.high:+}%"
        return (
            f"The plan {', '.join(first)}{' and ' * bool(first)}{last}. Over the {span}, the mean {self._who} "
            f"then reaches {reaches}, against {rounded(today.access)} today ({gain}), for "
            f"{figures.bus_hours:,.0f} bus-hours against {today.bus_hours:,.0f}, and {figures.buses:,} buses "
            f"against {today.buses:,}. In the worst period, {figures.losers:.1%} of residents lose over a "
            "fifth of what they reach."
        )

    def _riders(self, plan: WeekPlan) -> Details:
        week = self._week
        forecasts = {
            week.kinds[kind]: riders.forecast(
                self._problem.timetabler.service(week.usual_days[kind], plan)
            )
            for kind, riders in self._problem.riders.items()
        }
        return rider_findings(forecasts) if forecasts else Details()

    # Periods.

    def _periods(self, plan: WeekPlan) -> pd.DataFrame:
        measure = self._measure
        week = self._week
        reach = measure.reach(plan)
        today, planned = (measure.by_period(own)[0] for own in (measure.today, reach))
        losers = measure.losers(reach)
        rows = []
        for slot in week.slots:
            day = week.usual_days[slot.kind]
            service = self._problem.timetabler.service(day, plan)
            driven = service.hours_driven(*week.periods[slot.period])
            rows.append(
                {
                    "period": week.label(slot),
                    "weight (%)": round(100 * self._problem.weight_of(slot), 1),
                    "today": today[day, slot.period],
                    "plan": planned[day, slot.period],
                    "change (%)": round(100 * measure.gains(reach)[day, slot.period], 1),
                    "lose over a fifth (%)": round(100 * losers[day, slot.period], 2),
                    "bus-hours today": round(week.bus_hours[day, slot.period], 1),
                    "bus-hours": round(driven[service.runs["line"] >= 0].sum(), 1),
                }
            )
        return pd.DataFrame(rows)

    def _on_periods(self, periods: pd.DataFrame) -> list[str]:
        if len(periods) < 2:
            return []
        least, most = (periods.loc[row] for row in periods["change (%)"].agg(["idxmin", "idxmax"]))
        return [
            f"By period, the change in access runs from {least['change (%)']:+.1f}% ({least['period']}) to "
            f"{most['change (%)']:+.1f}% ({most['period']})."
        ]

    # Buses and money.

    def _resources(self, plan: WeekPlan) -> pd.DataFrame:
        costs = self._appraiser.costs
        span = self._tables.span
        times = self._problem.times

        def figures(lines: WeekPlan) -> dict[str, float]:
            own = costs.resources(lines)
            money = {f"money a year: {name}": amount for name, amount in costs.money(lines).items()}
            total = {"money a year": sum(money.values())} if money else {}
            return {
                "buses at the peak": own.buses,
                f"paid hours a {span}": times @ own.paid_hours,
                f"km a {span}": times @ own.km,
                **money,
                **total,
            }

        table = pd.DataFrame({"today": figures(self._today), "plan": figures(plan)}).round()
        return table.assign(change=table["plan"] - table["today"]).reset_index(names="figure")

    def _on_resources(self, plan: WeekPlan) -> list[str]:
        costs = self._appraiser.costs
        both = (plan, self._today)
        paid = (self._problem.times @ costs.resources(own).paid_hours for own in both)
        notes = [
            "With layovers and empty runs, the plan has {:,.0f} paid hours, against {:,.0f} today.".format(
                *paid
            )
        ]
        if self._parameters.costs:
            money = (rounded(sum(costs.money(own).values()), digits=4) for own in both)
            notes.append("It costs {} a year, against {} today.".format(*money))
        return notes

    # Projects.

    def _projects(self, plan: WeekPlan, projects: Sequence[WeekProject]) -> Details:
        appraiser = self._appraiser
        network = self._week.network
        routes = [line.route for line in plan]
        names = dict(
            zip(plan, zip(network.labels(routes), network.ids(routes), strict=True), strict=True)
        )
        rows = [
            (
                number,
                names[line][0],
                self._sentence(names[line][0], line),
                self._added_hours(line),
                names[line][1],
            )
            for number, project in enumerate(projects, start=1)
            for line in project.lines
        ]
        changes = pd.DataFrame(rows, columns=["project", "line", "change", "bus-hours", "route_id"])
        plans = [self._today, *(project.plan for project in projects)]
        figures = list(map(appraiser.appraise, plans))
        steps = pd.DataFrame({"project": np.arange(len(projects)) + 1})
        steps["changes"] = changes.groupby("project")["line"].agg(listing).to_numpy()
        steps["lines"] = [len(project.lines) for project in projects]
        steps["gain"] = np.diff([own.access for own in figures])
        if self._problem.riders:
            steps["riders"] = np.diff([own.riders or 0 for own in figures]).round()
        steps["bus-hours"] = np.diff([own.bus_hours for own in figures])
        steps["buses"] = np.diff([own.buses for own in figures])
        if self._parameters.costs:
            steps["money a year"] = np.diff(
                [sum(appraiser.costs.money(own).values()) for own in plans]
            )
        steps["gain so far (%)"] = (
            100 * steps["gain"].cumsum() / (figures[0].access or np.nan)
        ).round(1)
        what = f"{in_a_sentence(self._parameters.opportunities)} for the mean {self._who}"
        notes = [
            f"Project {number}: {_largest(changes[changes['project'] == number])}. That gives "
            f"{gain:+z,.0f} {what}, for {hours:+z,.0f} bus-hours."
            for number, gain, hours in steps[["project", "gain", "bus-hours"]][:_TOLD].itertuples(
                index=False
            )
        ]
        return Details(tables={"projects": steps, "changes": changes}, notes=notes)

    def _added_hours(self, line: WeekLine) -> float:
        hours = self._appraiser.hours
        return round(hours((line,)) - hours(tuple(map(self._week.line, line.bases))), 1)

    def _sentence(self, name: str, line: WeekLine) -> str:
        week = self._week
        status = self._tables.status(line)
        if status == "withdrawn":
            return f"Withdraw {name}"
        changed = [slot for slot in week.slots if line.operation(slot) != AS_TODAY]
        if status == "new headways":
            changed = self._tables.slots_with_new_headways(line)
        if status == "new minutes":
            if any(line.operation(slot).has_headway for slot in changed):
                return f"Run {name} as often as today, at even gaps and new minutes"
            shifts = [abs(own) for slot in changed for own in line.operation(slot)[1:3]]
            return f"Move departures of {name} by up to {max(shifts) / 60:g} minutes"
        by_headway = collections.defaultdict(list)
        for slot in (slot for slot in changed if line.operation(slot).headway):
            by_headway[self._tables.headway(line, slot)].append(week.label(slot))
        often = "; ".join(
            f"{'not at all' if minutes == 'none' else f'every {minutes} minutes'} on {listing(slots, 3)}"
            for minutes, slots in by_headway.items()
        )
        if status == "new headways":
            return f"Run {name} {often}"
        ends = f"from {self._tables.stop_names[line.out[0]]} to {self._tables.stop_names[line.out[-1]]}"
        if line.joins:
            return (
                f"Join {name} and {listing(map(week.network.label, line.joins))}, {ends}: {often}"
            )
        return f"{'Add' if line.base == NEW else 'Reroute'} {name} {ends}: {often}"

    # Who loses.

    def _stops_left(self, plan: WeekPlan) -> pd.DataFrame:
        service = self._week.network.stops.all
        km = self._problem.whole.km
        today, planned = (
            np.any(
                [day.stops.span[:, 1] >= 0 for day in self._appraiser.accounts(own).days], axis=0
            )
            for own in (self._today, plan)
        )
        left = np.flatnonzero(today & ~planned)
        gaps = [np.linalg.norm(km[planned] - km[stop], axis=1).min(initial=np.inf) for stop in left]
        table = pd.DataFrame(
            {"stop": service.stop_ids[left], "name": self._tables.stop_names[left]}
        )
        table["km to a served stop"] = np.round(gaps, 2)
        table[["lon", "lat"]] = service.positions.xy[left]
        return table.sort_values("km to a served stop", ascending=False, ignore_index=True)

    def _losers(self, plan: WeekPlan) -> pd.DataFrame:
        """Each zone and period in which it loses over a fifth."""
        measure = self._measure
        week = self._week
        whole = self._problem.whole
        kept = measure.kept_share(measure.reach(plan))
        rows = []
        for slot in week.slots:
            own = kept[week.usual_days[slot.kind], slot.period]
            for place in np.flatnonzero(own < LEAST_KEPT):
                zone = measure.origins[place]
                near = self._tables.stop_names[
                    np.linalg.norm(whole.km - whole.zone_km[zone], axis=1).argmin()
                ]
                about = (
                    week.label(slot),
                    near,
                    round(measure.residents[place]),
                    round(100 * (own[place] - 1)),
                )
                rows.append(
                    (
                        whole.city.zones.ids[zone],
                        *about,
                        *whole.city.zones.positions.xy[zone].round(5),
                    )
                )
        table = pd.DataFrame(
            rows, columns=["zone", "period", "near", "residents", "change (%)", "lon", "lat"]
        )
        return table.sort_values("change (%)", kind="stable", ignore_index=True)

    def _zones(self, plan: WeekPlan) -> ZoneFigures:
        measure = self._measure
        week = self._week
        zones = self._problem.whole.city.zones
        both = [own.hourly for own in (measure.today, measure.reach(plan))]

        def by_zone(by_origin: Floats) -> Floats:
            values = np.full(len(zones), np.nan)
            values[measure.origins] = by_origin
            return values

        def people(column: str) -> Floats:
            return by_zone(zones.column(column)[measure.origins] * measure.stands_for)

        names = [
            f"{self._parameters.opportunities} within {limit:g} minutes" for limit in measure.limits
        ]
        measures = []
        for limit, name in enumerate(names):
            today, planned = (np.tensordot(self._problem.weights, own[limit], 2) for own in both)
            measures.append(ZoneMeasure(name, by_zone(today), by_zone(planned)))
        for slot in week.slots:
            today, planned = (
                by_zone(own[0, week.usual_days[slot.kind], slot.period]) for own in both
            )
            measures.append(
                ZoneMeasure(f"{names[0]}, {week.label(slot)}", today, planned, week.label(slot))
            )
        return ZoneFigures(
            layer=access.zone_layer(zones),
            residents=people("population"),
            measures=measures,
            groups={group: people(group) for group in self._parameters.group_columns},
        )

    def _limits(self) -> list[str]:
        week = self._week
        whole = self._problem.whole
        notes = [
            "All figures are from real timetables. A period's access is the mean over its hours, and the "
            "periods count by the weights in their table.",
            WITH_COUNTS
            if self._problem.riders
            else "Access is not ridership. Check the lines that lose buses against your loads, and that a "
            "bus can turn where each new line ends.",
            f"Buses are counted with a layover of {self._parameters.trip_layover}, today and under the plan. "
            "Drivers' duties are not planned.",
        ]
        if self._parameters.robust:
            notes.append(
                "The week's access and the projects' gains are expected figures, over running times that no "
                "move was judged on. The periods, the zones and the groups are for the timetable as written. "
                "The groups are for the mean of all periods, so fewer lose there than in the worst one."
            )
        scope = week.network.scope
        if fixed := sorted(
            week.network.line_numbers.labels[own] for own in scope.set_aside | scope.others
        ):
            notes.append(
                f"Set aside or another operator's, and so outside the plan: {listing(fixed)}."
            )
        if whole.protected:
            notes.append(
                f"{len(whole.protected)} lines have stops outside the zones. Nothing is known of the people "
                "there, so those lines lose no stop and no bus."
            )
        if whole.city.streets is None:
            notes.append("No streets were given, so a walk is 1.3 × the straight line.")
        return notes


def _largest(changes: pd.DataFrame) -> str:
    """The one of a project's `changes` that moves most bus-hours, and the other lines."""
    first = changes["bus-hours"].abs().idxmax()
    others = changes["line"].drop(first)
    return f"{changes['change'][first]}{f'. It also changes {listing(others)}' * bool(len(others))}"
