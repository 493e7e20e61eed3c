"""Nash bargaining (Nash 1950; Harsanyi 1963): a fair choice among alternatives.

Each player has a breakdown point, the utility that it gets if there is no agreement. The bargain
is the choice with the largest product of the players' gains over those points. No player can then
be sacrificed to the others, and the unit of a player's utility does not matter.

In every table here, the rows are alternatives and the columns are players.
"""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core.arrays import Floats
from ..core.errors import InfeasibleError, InputError, listing
from .observations import labelled, numbers

_LEAST_GAIN = 1e-9  # as a share of the player's largest gain or loss
_LEAST_SHARE = 1e-7
_MAGNIFIED = 1e6  # so that the solver's tolerances do not hide a small lead


@dataclass(frozen=True, eq=False)
class Bargain:
    """The best lottery over the alternatives.

    Attributes:
        mixture: The share of each alternative.
        utilities: What each player gets from the mixture.
        log_product: The log of the mixture's Nash product.
        log_bound: No alternative or mixture has a log product above this.
        best: The label of the best single alternative, or None if each one leaves some player
            below the breakdown point.
        best_log_product: The log of that alternative's product, or -inf.
    """

    mixture: pd.Series
    utilities: pd.Series
    log_product: float
    log_bound: float
    best: Hashable | None
    best_log_product: float

    @property
    def bound(self) -> float:
        """A Nash product that no alternative or mixture exceeds."""
        return float(np.exp(self.log_bound))


def nash_product(
    utilities: pd.DataFrame | ArrayLike, breakdown: ArrayLike | dict[str, float]
) -> pd.DataFrame:
    """The product of the players' gains, for each alternative.

    Args:
        utilities: [alternative, player].
        breakdown: One number for all the players, or one for each, in order or by name.

    Returns:
        The columns `product`, `log_product` and `feasible`. Rank by the log, which neither
        overflows nor underflows. An alternative that leaves a player below the breakdown point is
        not feasible, and has the product 0.

    Raises:
        InputError: If a value is not a finite number, or a player has no breakdown point.

    Example:
        >>> nash_product([[3, 4], [0, 9]], breakdown=1)["product"].round(2).tolist()
        [6.0, 0.0]
    """
    table = labelled(pd.DataFrame(utilities), [])
    gains = _gains(table, breakdown)
    with np.errstate(divide="ignore", over="ignore"):
        logs = np.log(np.maximum(gains, 0)).sum(axis=1)
        products = np.exp(logs)
    columns = {"product": products, "log_product": logs, "feasible": (gains >= 0).all(axis=1)}
    return pd.DataFrame(columns, table.index)


def nash_choice(
    utilities: pd.DataFrame | ArrayLike, breakdown: ArrayLike | dict[str, float]
) -> Hashable | None:
    """Choose the one alternative with the largest Nash product, by an integer program.

    `nash_product` ranks alternatives alike and far more quickly, which suits a search.

    Args:
        utilities: [alternative, player].
        breakdown: One number for all the players, or one for each, in order or by name.

    Returns:
        Its label, or None if no alternative puts every player above its breakdown point.

    Raises:
        InputError: If a value is not a finite number, or a player has no breakdown point.

    Example:
        >>> nash_choice([[3, 4], [0, 9], [2, 5]], breakdown=1)
        0
    """
    import cvxpy as cp

    table = labelled(pd.DataFrame(utilities), [])
    gains = _gains(table, breakdown)
    all_gain = (gains > 0).all(axis=1)
    if not all_gain.any():
        return None
    logs = np.log(gains[all_gain])
    # With just one alternative chosen, the log of a player's gain is linear in the choice.
    chosen = cp.Variable(len(logs), boolean=True)
    log_gains = (logs - logs.max(axis=0)).T @ chosen
    program = cp.Problem(cp.Maximize(_MAGNIFIED * cp.sum(log_gains)), [cp.sum(chosen) == 1])
    program.solve(solver=cp.HIGHS, mip_rel_gap=0, mip_abs_gap=0, presolve="off")
    return table.index[all_gain].tolist()[np.argmax(chosen.value)]


def nash_bargain(
    utilities: pd.DataFrame | ArrayLike, breakdown: ArrayLike | dict[str, float]
) -> Bargain:
    """Find the mixture of the alternatives with the largest Nash product.

    Args:
        utilities: [alternative, player].
        breakdown: One number for all the players, or one for each, in order or by name.

    Returns:
        The mixture, a bound on the product, and the best single alternative.

    Raises:
        InputError: If a value is not a finite number, or a player has no breakdown point.
        InfeasibleError: If no mixture puts every player above its breakdown point.

    Example:
        >>> utilities = pd.DataFrame({"riders": [4, 0, 1], "city": [0, 2, 1]}, index=list("abc"))
        >>> bargain = nash_bargain(utilities, breakdown=0)
        >>> bargain.mixture.round(2).to_dict(), bargain.best
        ({'a': 0.5, 'b': 0.5, 'c': 0.0}, 'c')
    """
    table = labelled(pd.DataFrame(utilities), [])
    gains = _gains(table, breakdown)
    scaled_gains = gains / np.where(gains.any(axis=0), np.abs(gains).max(axis=0), 1.0)
    if _most_that_all_can_gain(scaled_gains) <= _LEAST_GAIN:
        hopeless = table.columns[gains.max(axis=0) <= 0]
        who = f"{listing(hopeless)} above the" if len(hopeless) else "every player above its"
        raise InfeasibleError(
            f"No mixture of the alternatives puts {who} breakdown point. Lower it."
        )

    mixture = _best_mixture(scaled_gains)
    mixed_gains = mixture @ gains
    log_product = float(np.log(mixed_gains).sum())
    # A geometric mean is at most the arithmetic one, so this holds however roughly we solved.
    best_mean_ratio = (gains / mixed_gains).mean(axis=1).max()
    log_bound = log_product + len(mixed_gains) * float(np.log(best_mean_ratio))

    singles = nash_product(table, breakdown).query("feasible")["log_product"]
    best = nash_choice(table, breakdown)
    if best is None and len(singles):  # each leaves some player with no gain, so they all tie
        best = singles.index[0]
    return Bargain(
        mixture=pd.Series(mixture, table.index),
        utilities=pd.Series(mixture @ table.to_numpy(float), table.columns),
        log_product=log_product,
        log_bound=log_bound,
        best=best,
        best_log_product=float(singles.max()) if len(singles) else -np.inf,
    )


def _gains(table: pd.DataFrame, breakdown: ArrayLike | dict[str, float]) -> Floats:
    """[alternative, player]: the utility less the player's breakdown point."""
    players = list(table.columns)
    if isinstance(breakdown, dict | pd.Series):
        breakdown = [breakdown.get(player, np.nan) for player in players]
    points = np.asarray(breakdown, dtype=float)
    if points.shape not in ((), (len(players),)) or not np.isfinite(points).all():
        raise InputError(
            f"breakdown is {breakdown}. Give one number, or one for each of {listing(players)}."
        )
    return numbers(table, players, signed=True) - points


def _most_that_all_can_gain(gains: Floats) -> float:
    """The largest gain that some mixture gives to every player at once."""
    import cvxpy as cp

    shares = cp.Variable(len(gains), nonneg=True)
    least_gain = cp.Variable()
    constraints = [cp.sum(shares) == 1, gains.T @ shares >= least_gain]
    cp.Problem(cp.Maximize(least_gain), constraints).solve(solver=cp.HIGHS)
    return float(least_gain.value)


def _best_mixture(gains: Floats) -> Floats:
    """The shares that maximise the sum of the logs of the gains, which is a concave function."""
    import cvxpy as cp

    shares = cp.Variable(len(gains), nonneg=True)
    log_product = cp.sum(cp.log(gains.T @ shares))
    program = cp.Problem(cp.Maximize(log_product), [cp.sum(shares) == 1])
    program.solve(solver=cp.CLARABEL, tol_gap_abs=1e-10, tol_gap_rel=1e-10, tol_feas=1e-10)
    mixture = np.where(shares.value > _LEAST_SHARE, shares.value, 0)
    return mixture / mixture.sum()
