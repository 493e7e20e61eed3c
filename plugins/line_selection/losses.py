"""What a network loses against running every line.

The model counts a resident as covered by one bus a day as by twenty, and knows nobody outside the
population layer. So a plan that scores well can still do riders much harm. This says how much.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from evoplan import access, transit
from evoplan.model import Details, Genome, InputError, Ints, Layer
from evoplan.planning import busiest_hours, nearest

from .instance import Instance

_OUTSIDE_KM = 1.0
_WITHIN_MINUTES = 45
_MOST_ORIGINS = 400
_DEPARTURES = 16
_LARGE_LOSS = 0.8


class _Access(NamedTuple):
    """What the mean resident reaches today and under a plan, and the share who lose over a fifth."""

    today: float
    plan: float
    losers: float


def losses(instance: Instance, genome: Genome) -> Details:
    """The residents, stops and access that the network `genome` loses, as a table, a map and in words."""
    lines = instance.lines
    chosen = np.array(genome)
    every = np.ones_like(chosen)
    served = _stops_of(instance, chosen)
    unserved = np.setdiff1d(_stops_of(instance, every), served)
    outside = np.flatnonzero(_km_to_residents(instance) > _OUTSIDE_KM)
    lost_outside = len(np.intersect1d(unserved, outside))
    kept_outside = len(np.intersect1d(served, outside))
    covered = [instance.whole_coverage.of(network) for network in (every, chosen)]
    rows = {
        "residents within a walk of a stop": covered,
        "stops served": [len(served) + len(unserved), len(served)],
        "of those, outside the population layer": [kept_outside + lost_outside, kept_outside],
    }
    is_today = "feed" in instance.scenario.sources
    note = (
        f"Against {'today' if is_today else 'running every line'}, {covered[0] - covered[1]:,.0f} "
        f"residents lose their walk to a stop, and {len(unserved):,} stops are left unserved."
    )
    if lost_outside:
        note += f" {lost_outside:,} of those are outside the population layer, so nobody there is counted."
    if is_today:
        what = instance.scenario.parameters.opportunities or "residents"
        try:
            reached = _access(instance, chosen)
        except InputError as error:
            note += f" Access could not be measured: {error}"
        else:
            rows[f"{what} within {_WITHIN_MINUTES} minutes"] = [reached.today, reached.plan]
            note += (
                f" The {what} that the mean resident reaches in {_WITHIN_MINUTES} minutes change by "
                f"{reached.plan / reached.today - 1:+.0%}, and {reached.losers:.0%} of residents lose "
                "over a fifth."
            )
    table = pd.DataFrame(rows, ["today" if is_today else "every line", "plan"]).T.round()
    layers = [Layer("Stops left unserved", "points", lines.positions.xy[unserved])]
    return Details(
        tables={"losses": table.reset_index(names="measure")},
        layers=layers if len(unserved) else [],
        caveats=[note],
    )


def _stops_of(instance: Instance, chosen: Ints) -> Ints:
    running = [instance.lines.stops[line] for line in np.flatnonzero(chosen)]
    return np.unique(np.concatenate([np.zeros(0, np.int64), *running]))


def _km_to_residents(instance: Instance) -> np.ndarray:
    """From each stop to the nearest place of the population layer. It is 0 within a zone."""
    import shapely

    stops = instance.lines.positions
    places = instance.population.points
    if stops.geographic:
        km = nearest(stops, places).km
    else:
        km = KDTree(places.xy).query(stops.xy)[0] * instance.scenario.km_per_unit
    _, in_a_zone = shapely.STRtree(shapely.points(stops.xy)).query(
        instance.population.zones, "intersects"
    )
    km[in_a_zone] = 0
    return km


def _access(instance: Instance, chosen: Ints) -> _Access:
    """Door to door on the feed's timetable, from a sample of the zones and departures."""
    scenario = instance.scenario
    service = access.read_service(scenario.sources["feed"].path, scenario.parameters.day)
    period = transit.Network(service, scenario.parameters.hours or busiest_hours(service)).period
    zones = instance.zones
    rules = access.Rules(max_trip=_WITHIN_MINUTES)
    walks = access.find_walks(service, zones, instance.streets, rules)
    minutes = period.seconds // 60
    window = access.Window(period.start, minutes, every=max(1, minutes // _DEPARTURES))

    residents = np.cumsum(zones.column("population"))
    draws = (np.arange(_MOST_ORIGINS) + 0.5) / _MOST_ORIGINS * residents[-1]
    origins, weights = np.unique(np.searchsorted(residents, draws), return_counts=True)

    def reached(running: access.Service) -> np.ndarray:
        router = access.Router(running, walks, rules, window)
        batches = router.batches((), [_WITHIN_MINUTES], origins=origins)
        by_median = [2 * batch.counts[:, :, 0, 0] >= window.departures for batch in batches]
        return np.vstack(by_median) @ zones.column("opportunities")

    dropped = service.routes["id"].isin(instance.lines.ids_of(chosen == 0)).to_numpy()
    today = reached(service)
    plan = reached(service.with_runs(~dropped[service.runs["route"]]))
    means = [np.average(one, weights=weights) for one in (today, plan, plan < _LARGE_LOSS * today)]
    return _Access(means[0] or np.nan, means[1], means[2])
