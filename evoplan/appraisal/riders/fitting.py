"""How many people each trip of a sample stands for, given some counts.

The fit has two steps. The first explains the counts by what a planner could believe of any line: some places
are busier than the census says, and trips are longer or shorter. It is a Poisson regression with a random
field, and it is all that is known of a line without counts. The second step scales each trip by how far the
counts that see it are still off, as in Spiess (1990). Counts that contradict each other meet halfway.
"""

from __future__ import annotations

import numpy as np
from scipy import optimize, sparse

from ...core.arrays import Floats
from ...core.fields import random_field
from .seed import Seed
from .targets import Targets

# Standard deviations of the logarithm of a place's trips.
_OWN_SPREAD = 0.4
_SHARED_SPREADS = {0.7: 0.3, 2.5: 0.3}  # by the km over which they are shared
_TREND_SPREAD = 0.3  # of each trend, for one standard deviation of its feature
_DISPERSION = 2.0  # a count varies by so many times the mean count, beyond what is explained
_REGRESSION_STEPS = 40
_SCALINGS = 40
_LAST_SCALINGS = 15  # for the lines' totals alone
_MOST_SCALING = 30.0


class Fitter:
    """Fits the trips of a `seed`, each of which is as likely to go by bus as its `appeal` says."""

    def __init__(self, seed: Seed, appeal: Floats) -> None:
        self._wishes = seed.wishes
        self._prior = seed.weights * appeal
        places = seed.places
        busyness = _standardised(np.log1p(places.buses))
        field = random_field(places.km, _OWN_SPREAD, _SHARED_SPREADS)
        self._by_place = sparse.hstack([field, _TREND_SPREAD * busyness[:, None]], format="csr")
        length = np.log(np.maximum(seed.km, 0.1))
        trends = [] if seed.is_the_users else [_standardised(length), _standardised(length**2)]
        self._by_trip = np.column_stack(
            [np.ones(len(length)), *(_TREND_SPREAD * own for own in trends)]
        )

    def explained(self, targets: Targets) -> Floats:
        """The trips by the first step alone."""
        is_seen = targets.seen @ self._prior > 0
        usable = targets.only(is_seen & ~targets.table["is_total"].to_numpy())
        seen, counts = usable.seen, usable.table["count"].to_numpy(float)
        by_count = seen.T.tocsr()
        prior = self._prior * counts.sum() / max((seen @ self._prior).sum(), 1e-300)
        dispersion = _DISPERSION * max(counts.mean(), 1e-9)
        origins, destinations, _ = self._wishes
        places, trends = self._by_place.shape[0], self._by_trip.shape[1]

        def trips(unknowns: Floats) -> Floats:
            of_place = self._by_place @ unknowns[trends:]
            logs = of_place[origins] + of_place[destinations] + self._by_trip @ unknowns[:trends]
            return prior * np.exp(np.minimum(logs, 30))

        def misfit(unknowns: Floats) -> tuple[float, Floats]:
            own = trips(unknowns)
            fitted = seen @ own + 1e-3 * dispersion
            slopes = own * (by_count @ (1 - counts / fitted)) / dispersion
            of_place = np.bincount(origins, slopes, places) + np.bincount(
                destinations, slopes, places
            )
            gradient = np.r_[slopes @ self._by_trip, of_place @ self._by_place] + unknowns
            return (
                fitted - counts * np.log(fitted)
            ).sum() / dispersion + unknowns @ unknowns / 2, gradient

        start = np.zeros(trends + self._by_place.shape[1])
        found = optimize.minimize(
            misfit, start, jac=True, method="L-BFGS-B", options={"maxiter": _REGRESSION_STEPS}
        )
        return trips(found.x)

    def fitted(self, targets: Targets) -> Floats:
        """The trips by both steps."""
        explained = self.explained(targets)
        trips = _scaled(explained, explained, targets, _SCALINGS)
        is_total = targets.table["is_total"].to_numpy()
        return (
            _scaled(trips, explained, targets.only(is_total), _LAST_SCALINGS)
            if is_total.any()
            else trips
        )


def _scaled(trips: Floats, explained: Floats, targets: Targets, rounds: int) -> Floats:
    """Scale each trip by the geometric mean of its counts' misfits, so many `rounds` over."""
    counts = targets.table["count"].to_numpy(float)
    by_trip = targets.seen.T.tocsr()
    sightings = np.maximum(by_trip.sum(axis=1), 1)
    slack = 0.02 * counts.mean() + 1e-9
    for _ in range(rounds):
        misfits = np.log((counts + slack) / (targets.seen @ trips + slack))
        trips = np.minimum(trips * np.exp(by_trip @ misfits / sightings), _MOST_SCALING * explained)
    return trips


def _standardised(values: Floats) -> Floats:
    return (values - values.mean()) / (values.std() or 1)
