"""Judging an edit on some hours of the real timetable, as few as it takes.

Each period has *probes* in some of its hours: a few departures, each under its own draw of the running times.
An edit is tried on the hours that it touches, in random order, and is given up as soon as it seems not to pay.
That is racing (Maron and Moore 1994). Every round has fresh probes, so the search cannot learn them.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.special import expit

from evoplan.appraisal import LEAST_KEPT, Probe, WeekAppraiser
from evoplan.model import Floats, Ints
from evoplan.transit import Period, Slot, WeekEdit, WeekPlan

from .tuning import WeekTuning

_DEPARTURES = 11  # an hour. No usual headway is a multiple of the time between them.
_EARLY_SECONDS = 1800  # by which a trip may be moved
_AT_RISK = 0.9  # an origin that keeps less of its access is sampled more often
_RISK_FACTOR = 4.0


class Standing(NamedTuple):
    """A plan's true figures in each slot, on the worst of its days.

    Attributes:
        today: [slot, origin]: what is reached today.
        kept: [slot, origin]: the share of that which the plan reaches.
        gains: [slot]: the share by which the mean resident reaches more.
    """

    today: Floats
    kept: Floats
    gains: Floats

    @classmethod
    def of(cls, appraiser: WeekAppraiser, plan: WeekPlan) -> Standing:
        """Measure a `plan` with an `appraiser`."""
        measure = appraiser.measure
        week = appraiser.week
        reach = measure.reach(plan)

        def worst(values: Floats) -> Floats:
            days_of = appraiser.problem.days_of
            return np.array(
                [values[days_of(kind), period].min(axis=0) for kind, period in week.slots]
            )

        today = [
            measure.today.hourly[0, week.usual_days[kind], period] for kind, period in week.slots
        ]
        return cls(
            np.array(today), worst(measure.kept_share(reach)), worst(measure.least_gains(reach))
        )


class _Panel(NamedTuple):
    """The `places` of a slot's origins among all that are measured, and for how many each `stands`."""

    places: Ints
    stands: Floats


@dataclass
class _Hour:
    """A `probe` of the slot with the number `slot`, which it is this `share` of, and what it has `reached`."""

    probe: Probe
    slot: int
    share: float
    reached: Floats | None = None


class Outcome(NamedTuple):
    """What an edit does.

    Attributes:
        gain: In the search's measure, for the week.
        error: Its standard error.
        reached: [limit, origin], by the number of each hour that was tried.
        changes: [slot, origin]: in what is reached within the scenario's limit.
    """

    gain: float
    error: float
    reached: dict[int, Floats]
    changes: Floats


class Samples:
    """Estimates what edits do to a plan.

    Args:
        appraiser: The problem.
        plan: To start with.
        standing: Its true figures.
        tuning: The search's.
        rng: Draws the probes, and their order.

    Attributes:
        probed: How many hours have been routed.
        weights: Of each slot.
        access: What the mean resident reaches today in each.
    """

    def __init__(
        self,
        appraiser: WeekAppraiser,
        plan: WeekPlan,
        standing: Standing,
        tuning: WeekTuning,
        rng: Generator,
    ) -> None:
        self._appraiser = appraiser
        self._week = week = appraiser.week
        self._measure = appraiser.measure
        self._standing = standing
        self._tuning = tuning
        self._rng = rng
        self.probed = 0
        self.weights = np.array(list(map(appraiser.problem.weight_of, week.slots)))
        self.access = np.maximum(standing.today @ self._measure.weights, 1e-9)
        self._panels = list(map(self._panel, standing.kept))
        self._stands = np.zeros(standing.kept.shape)
        for slot, panel in enumerate(self._panels):
            self._stands[slot, panel.places] = panel.stands
        self._changes = np.zeros(standing.kept.shape)
        self._hours = [hour for slot in range(len(week.slots)) for hour in self._hours_of(slot)]
        for hour in self._hours:
            hour.probe.take(WeekEdit(added=plan))

    def _panel(self, kept: Floats) -> _Panel:
        """All origins that have a stop, or a systematic sample of them that favours those at risk."""
        measure = self._measure
        has_a_stop = np.diff(self._appraiser.problem.walks.to_stops.first)[measure.origins] > 0
        places = np.flatnonzero(has_a_stop)
        most = self._tuning.most_origins
        if len(places) <= most:
            return _Panel(places, np.ones(len(places)))
        sizes = (measure.weights + measure.residents / measure.residents.sum())[places]
        sizes = sizes * np.where(kept[places] < _AT_RISK, _RISK_FACTOR, 1)
        chances = np.minimum(most * sizes / sizes.sum(), 1)
        is_drawn = np.diff(np.floor(np.cumsum(chances) + self._rng.random()), prepend=0) > 0
        return _Panel(places[is_drawn], 1 / chances[is_drawn])

    def _hours_of(self, number: int) -> list[_Hour]:
        slot = self._week.slots[number]
        period = self._week.periods[slot.period]
        parts = self._measure.hours_in(slot.period)
        count = max(self._tuning.fewest_probes, round(self._tuning.probes * self.weights[number]))
        spread = (np.arange(count) + self._rng.random()) * parts // count
        length = period.seconds // parts
        within = self._appraiser.problem.parameters.within
        hours = []
        for part in spread.astype(int).tolist():
            start = period.start + part * length + int(self._rng.integers(length // _DEPARTURES))
            probe = Probe(
                self._appraiser.problem,
                self._week.usual_days[slot.kind],
                Period(start, start + length),
                self._measure.origins[self._panels[number].places],
                limits=[share * within for share in self._tuning.limits],
                departures=_DEPARTURES,
                weather=self._measure.any_weather(self._rng),
            )
            hours.append(_Hour(probe, number, 1 / count))
        return hours

    def race(self, edit: WeekEdit, needed: float, most_hours: int | None = None) -> Outcome | None:
        """Try an `edit` on all the hours that it touches, or on the `most_hours`.

        Returns:
            None as soon as it seems to gain less than is `needed`.
        """
        masses = self._masses(edit)
        touched = np.flatnonzero(masses)
        # An hour comes sooner the more it can matter (Efraimidis and Spirakis 2006).
        order = touched[np.argsort(self._rng.exponential(size=len(touched)) / masses[touched])]
        reached = {}
        gains = []
        changes = np.zeros(self._changes.shape)
        gain = error = 0.0
        for count, number in enumerate(order[:most_hours].tolist(), start=1):
            hour = self._hours[number]
            reached[number] = self._reached(hour, edit)
            change = hour.share * (reached[number] - self._reached(hour))
            places, stands = self._panels[hour.slot]
            changes[hour.slot, places] += change[self._tuning.limits.index(1)]
            worths = self.weights[hour.slot] * stands * self._measure.weights[places]
            gains.append(np.dot(self._tuning.limit_weights, change) @ worths)
            gain, error = _ratio_estimate(np.array(gains), masses[order[:count]], masses.sum())
            if gain + self._tuning.lag_to_stay * error < needed:
                return None
        by_origin = self.weights[:, None] * changes * self._measure.weights
        panel_variance = (self._stands * (self._stands - 1) * by_origin**2).sum()
        return Outcome(gain, math.sqrt(error**2 + panel_variance), reached, changes)

    def _reached(self, hour: _Hour, edit: WeekEdit | None = None) -> Floats:
        if edit is None and hour.reached is not None:
            return hour.reached
        self.probed += 1
        reached = hour.probe.reached(edit)[:, 0]
        if edit is None:
            hour.reached = reached
        return reached

    def _masses(self, edit: WeekEdit) -> Floats:
        """For each hour: its weight, times the share of its journeys' time in which the `edit` has buses."""
        week = self._week
        trips = self._appraiser.problem.timetabler.trips
        masses = np.zeros(len(self._hours))
        for slot in self._changed_slots(edit):
            own = [trips(week.usual_days[slot.kind], line) for side in edit for line in side]
            longest = max(int((one.ends - one.starts).max(initial=0)) for one in own)
            period = week.periods[slot.period]
            farthest = Period(period.start - _EARLY_SECONDS, period.end + longest + _EARLY_SECONDS)
            for number, hour in enumerate(self._hours):
                if week.slots[hour.slot].kind == slot.kind and hour.probe.overlap(farthest):
                    masses[number] += 0.02 + hour.probe.overlap(period)
        floor = 0.01 / len(self.weights)  # a period without weight may still have losers
        return masses * [hour.share * (self.weights[hour.slot] + floor) for hour in self._hours]

    def _changed_slots(self, edit: WeekEdit) -> list[Slot]:
        def work(lines: WeekPlan, slot: Slot) -> set[tuple]:
            return {
                (own, line.route if own.has_headway else line.bases)
                for line in lines
                if (own := line.operation(slot)).has_headway
                or self._week.runs_today(line.bases, slot)
            }

        return [
            slot for slot in self._week.slots if work(edit.removed, slot) != work(edit.added, slot)
        ]

    def take(self, edit: WeekEdit, outcome: Outcome) -> None:
        """Make an `edit`, which had this `outcome` on all its hours."""
        for number, hour in enumerate(self._hours):
            hour.probe.take(edit)
            hour.reached = outcome.reached.get(number, hour.reached)
        self._changes = self._changes + outcome.changes

    def gains(self, outcome: Outcome | None = None) -> Floats:
        """[slot]: the share by which the mean resident reaches more than today, perhaps after an `outcome`."""
        changes = self._changes + (outcome.changes if outcome else 0)
        return self._standing.gains + (self._stands * changes) @ self._measure.weights / self.access

    def losing(self, outcome: Outcome | None = None) -> Floats:
        """[slot, origin]: about what share of all residents lose over a fifth there."""
        standing = self._standing
        changes = self._changes + (outcome.changes if outcome else 0)
        before, after = (
            expit((LEAST_KEPT - kept) / self._tuning.blur)
            for kept in (standing.kept, standing.kept + changes / np.maximum(standing.today, 1e-9))
        )
        residents = self._measure.residents
        return (before + self._stands * (after - before)) * residents / residents.sum()


def _ratio_estimate(gains: Floats, masses: Floats, total_mass: float) -> tuple[float, float]:
    """The gain over the `total_mass`, from the `gains` of some `masses`; and its standard error."""
    rate = gains.sum() / masses.sum()
    count = len(gains)
    squares = (
        np.square(gains - rate * masses).sum() * count / (count - 1) if count > 1 else gains[0] ** 2
    )
    return rate * total_mass, math.sqrt(squares) * total_mass / masses.sum()
