"""How long a bus takes from stop to stop, and how unsure that is.

Many feeds give a time only at a trip's ends, and even a full timetable has odd hops. So every hop is
estimated from all that the feed says, in two steps:

1. A regression gives the *usual* seconds of a hop: some for the stop, some for its length, and more where
   many buses call nearby.
2. A hop differs from that by a factor that is partly its own, and partly shared with the hops around it.
   Those factors are a Gaussian field, conditioned on every span between two published times (kriging).

A *draw* is another set of times that fits the feed as well. It is the same fit, to a feed and a prior that
have been given random errors (Papandreou and Yuille 2010). So draws differ most where least is known.
"""

from __future__ import annotations

import copy
import functools
import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize, sparse
from scipy.sparse.linalg import lsqr
from scipy.spatial import KDTree

from ..core.arrays import Flags, Floats, Ints
from ..core.fields import random_field
from .service import Calls, Service

_KM_PER_DEGREE = 111.195
_BUSY_KM = 0.6
_FASTEST_KMH = 80
_LEAST_SECONDS = 5

# Standard deviations, as shares of the usual time.
_OWN_SPREAD = 0.28
_SHARED_SPREADS = {0.8: 0.17, 3.0: 0.10}  # by the km over which they are shared
_LINE_SPREAD = 0.06  # between lines on the same streets
_LINE_SPREAD_SECONDS = 15  # timetables are rounded


class Draw(NamedTuple):
    """One set of running times that could be true.

    Attributes:
        factors: For each hop, on its estimate.
        pooling: From 0 to 1. Where a feed leaves times blank, a line may be as quick as its ends say, or
            that may be the scheduler's habit and it is like the others there. 1 is the latter.
    """

    factors: Floats
    pooling: float


class StreetTimes:
    """The running times of some `runs` of a `service`, fitted to those that are marked `in_period`.

    Attributes:
        seconds: The estimate of each hop, in the order of `hops`.
        hops: [hop, 2]: a stop and the next.
        is_blank: Which hops no trip of the period has a time at both ends of.
        blank_share: Their share of the period's driving.
    """

    def __init__(self, service: Service, runs: Ints, in_period: Flags) -> None:
        self._stop_count = len(service.stops)
        own = service.with_runs(runs)
        keys = self._keys(own.calls, own.first_call)
        self._hop_keys = np.unique(keys[keys >= 0])
        self.hops = np.column_stack(np.divmod(self._hop_keys, self._stop_count))
        self._km = service.positions[self.hops.ravel()].steps()[::2]
        spans, published, trips = self._spans(service.with_runs(runs[in_period]))
        buses = spans.T @ trips

        middles = _on_a_plane(service)[self.hops].mean(axis=1)
        self._usual = _usual_seconds(self._km, _busyness(middles, buses), spans, published)
        self._field = random_field(middles, _OWN_SPREAD, _SHARED_SPREADS)
        self._fit_to(spans, published, trips)

    def in_period(self, service: Service) -> StreetTimes:
        """The times of the same hops, fitted anew to the runs of a `service`.

        A hop that none of them drives takes as much longer or shorter than before as the others do.
        """
        spans, published, trips = self._spans(service)
        other = copy.copy(self)
        other._usual = self._fitted * (trips @ published) / (trips @ spans @ self._fitted)
        other._usual = np.maximum(other._usual, _LEAST_SECONDS)
        other._fit_to(spans, published, trips)
        return other

    def _fit_to(self, spans: sparse.csr_array, published: Floats, trips: Floats) -> None:
        buses = spans.T @ trips
        expected = spans @ self._usual
        errors = np.hypot(_LINE_SPREAD * expected, _LINE_SPREAD_SECONDS)
        # A pattern with a trip or two is less to be trusted than a line.
        errors *= np.sqrt(1 + 1 / trips)
        self._system = (
            sparse.diags_array(1 / errors) @ spans @ sparse.diags_array(self._usual) @ self._field
        )
        self._misfits = (published - expected) / errors

        # A search seeks out quick hops, so a published time is never bettered.
        is_single = spans.sum(axis=1) == 1
        timed_buses = spans.T @ (trips * is_single)
        self.is_blank = timed_buses == 0
        observed = spans.T @ (trips * is_single * published) / np.maximum(timed_buses, 1)
        self._fitted = self._fit(np.zeros(self._field.shape[1]), np.zeros(len(published)))
        self.seconds = np.maximum(self._fitted, observed)
        self.blank_share = float(np.average(self.is_blank, weights=buses * self.seconds))

    @functools.cached_property
    def pooled(self) -> Draw:
        """The estimates themselves, shared by all lines wherever times are blank."""
        return Draw(np.ones(len(self.hops)), 1.0)

    def draws(self, count: int, seed: int) -> list[Draw]:
        """An even `count` of draws. They come in opposite pairs, so that their mean is the estimate."""
        rng = np.random.default_rng(seed)
        draws = []
        for pair in range(count // 2):
            errors = [rng.normal(size=size) for size in self._system.shape[::-1]]
            change = ((self._fit(*errors) - self._fitted) / self.seconds).clip(-0.8, 0.8)
            pooling = (pair + 0.5) / count
            draws += [Draw(1 + change, pooling), Draw(1 - change, 1 - pooling)]
        return draws

    def along(self, stops: Iterable[int], seconds: Ints, draws: Sequence[Draw]) -> Ints:
        """[stop, draw]: the `seconds` to each of some `stops`, as they would be under each of some `draws`."""
        numbers = np.fromiter(stops, np.int64)
        hops = self._hop_numbers(self._keys_between(numbers[:-1], numbers[1:]))
        factors = np.array([draw.factors[hops] for draw in draws])
        pooling = np.array([[draw.pooling] for draw in draws])
        drawn = np.zeros((len(numbers), len(draws)), np.int64)
        drawn[1:] = (
            self._drawn(hops, seconds[1:] - seconds[:-1], factors, pooling).cumsum(1).round().T
        )
        return drawn

    def retimed(self, service: Service, draw: Draw) -> Service:
        """A `service` under a `draw`. Each run still leaves its first stop on time."""
        return service.with_calls(self.retimed_calls(service.calls, service.first_call, draw))

    def retimed_calls(self, calls: Calls, first_call: Ints, draw: Draw) -> Calls:
        """As `retimed`, for the `calls` of some runs, each of which starts at its `first_call`."""
        planned = np.append(calls.arrival[1:] - calls.departure[:-1], 0)
        hops = self.hops_from(calls, first_call)
        drawn = self._drawn(hops, planned, draw.factors[hops], draw.pooling)
        return _with_hop_times(calls, first_call, drawn)

    def hops_from(self, calls: Calls, first_call: Ints) -> Ints:
        """The place in `hops` of that from each of some `calls`, or -1. Runs start at their `first_call`."""
        return self._hop_numbers(self._keys(calls, first_call))

    def respread(self, service: Service) -> Service:
        """A `service` whose blank times are spread by the estimates, and not by distance alone."""
        is_timed = _timed_calls(service)
        if is_timed.all():
            return service
        calls = service.calls
        hops = self.hops_from(calls, service.first_call)
        planned = np.append(calls.arrival[1:] - calls.departure[:-1], 0)
        shares = np.where(hops >= 0, self.seconds[hops], planned)
        span = np.cumsum(is_timed) - 1
        is_known = np.bincount(span, hops < 0) == 0
        scale = np.bincount(span, planned) / np.where(is_known, np.bincount(span, shares), 1)
        seconds = np.where(is_known[span], shares * scale[span], planned)
        return service.with_calls(_with_hop_times(calls, service.first_call, seconds))

    def _drawn(
        self, hops: Ints, planned: np.ndarray, factors: Floats, pooling: Floats | float
    ) -> Floats:
        pooled = planned + pooling * (self.is_blank[hops] * (self.seconds[hops] - planned))
        return np.where(hops >= 0, factors * pooled, planned)

    def _hop_numbers(self, keys: Ints) -> Ints:
        """The place in `hops` of each of some `keys`, or -1."""
        places = self._hop_keys[:-1].searchsorted(keys)
        return np.where(self._hop_keys[places] == keys, places, -1)

    def _keys(self, calls: Calls, first_call: Ints) -> Ints:
        """For each call, a number for the hop that starts there. A run's last has -1."""
        stops = calls.stop.astype(np.int64)
        keys = self._keys_between(stops, np.roll(stops, -1))
        keys[first_call[1:] - 1] = -1
        return keys

    def _keys_between(self, here: Ints, there: Ints) -> Ints:
        """A hop to a plan's own stop has -1, and one from it a key that is too high for any of today's."""
        return np.where(there < self._stop_count, here * self._stop_count + there, -1)

    def _spans(self, service: Service) -> tuple[sparse.csr_array, Floats, Floats]:
        """Each line's stretches between published times: [span, hop], their mean seconds, and their trips."""
        hops = self.hops_from(service.calls, service.first_call).tolist()
        routes = np.repeat(service.runs["route"], service.runs["calls"]).tolist()
        times = service.calls.departure.copy()
        times[service.first_call[1:] - 1] = service.ends
        seen: dict[tuple[int, ...], list[int]] = {}
        for start, end in itertools.pairwise(np.flatnonzero(_timed_calls(service)).tolist()):
            if hops[start] >= 0:
                seen.setdefault((routes[start], *hops[start:end]), []).append(
                    times[end] - times[start]
                )
        columns = np.concatenate([span[1:] for span in seen])
        rows = np.repeat(np.arange(len(seen)), [len(span) - 1 for span in seen])
        spans = sparse.csr_array((np.ones(len(rows)), (rows, columns)), (len(seen), len(self.hops)))
        totals, trips = np.array([(sum(own), len(own)) for own in seen.values()], float).T
        return spans, totals / trips, trips

    def _fit(self, prior: Floats, errors: Floats) -> Floats:
        """Each hop's seconds, given a `prior` value of the field and `errors` in the published times."""
        misfits = self._misfits + errors - self._system @ prior
        field = prior + lsqr(self._system, misfits, damp=1, atol=1e-9, btol=1e-9)[0]
        least = np.maximum(3600 * self._km / _FASTEST_KMH, _LEAST_SECONDS)
        return np.maximum(self._usual * (1 + self._field @ field), least)


def _timed_calls(service: Service) -> Flags:
    return np.concatenate([service.is_timed(run) for run in range(len(service.runs))])


def _with_hop_times(calls: Calls, first_call: Ints, seconds: Floats) -> Calls:
    """The calls with so many `seconds` from each to the next. Waits at stops stay."""
    added = seconds[:-1] - (calls.arrival[1:] - calls.departure[:-1])
    added[first_call[1:-1] - 1] = 0
    delay = np.concatenate([[0], np.cumsum(added)])
    delay = (delay - np.repeat(delay[first_call[:-1]], np.diff(first_call))).round()
    arrival, departure = (
        (times + delay).astype(np.int32) for times in (calls.arrival, calls.departure)
    )
    return calls._replace(arrival=arrival, departure=departure)


def _on_a_plane(service: Service) -> Floats:
    """The stops' positions in km. Further feeds do not move the origin, since an export lacks them."""
    centre = service.positions[np.flatnonzero(service.stops["feed"] == 0)].middle()
    scale = _KM_PER_DEGREE * np.array([np.cos(np.radians(centre[1])), 1])
    return (service.positions.unwrapped(centre) - centre) * scale


def _busyness(middles: Floats, buses: Floats) -> Floats:
    """From 0 to 1: the rank of each hop, by the buses that pass near it."""
    near = KDTree(middles).query_ball_point(middles, _BUSY_KM)
    return pd.Series([buses[own].sum() for own in near]).rank(pct=True).to_numpy()


def _usual_seconds(
    km: Floats, busyness: Floats, spans: sparse.csr_array, published: Floats
) -> Floats:
    """A regression of the spans on their hops' features. With few spans, it stays near a town bus's habits."""
    features = np.column_stack([np.ones(len(km)), np.sqrt(km), km, km * busyness])
    habits = np.array([10.0, 40.0, 60.0, 40.0])  # seconds for each feature
    totals = spans @ features
    habits *= published.sum() / (totals @ habits).sum() or 1
    errors = np.hypot(2 * _LINE_SPREAD * (totals @ habits), 2 * _LINE_SPREAD_SECONDS)
    system = np.vstack([totals / errors[:, None], np.diag(2 / habits)])
    weights, _ = optimize.nnls(system, np.r_[published / errors, np.full(len(habits), 2)])
    return np.maximum(features @ weights, _LEAST_SECONDS)
