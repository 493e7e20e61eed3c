"""The textbook DEA programs, written in cvxpy to be read and changed.

`dea` and `malmquist` solve the same programs in bulk, and are tested against these. Here each unit
gets a small program of its own, to which you can add constraints before you solve it.

The sources are Charnes, Cooper and Rhodes (1978) for constant returns to scale, Banker, Charnes and
Cooper (1984) for variable returns, and Färe, Grosskopf, Lindgren and Roos (1992) for the Malmquist
index. Arrays are [unit, measure]. The data is not scaled, so keep its columns of a similar size.

Example:
    >>> buses, trips = [[2], [4], [5]], [[8], [8], [5]]
    >>> program = envelopment_program(buses, trips, unit=1)
    >>> round(program.solve(), 3)
    0.5
    >>> round(program.solve(program.intensities[0] <= 0.5), 3)
    0.75
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Floats
from ..core.errors import InputError
from .malmquist import malmquist_index
from .pool import Orientation, Returns, check_options

if TYPE_CHECKING:
    import cvxpy as cp


class Units(NamedTuple):
    """The `inputs` and `outputs` of some units, each as [unit, measure]."""

    inputs: ArrayLike
    outputs: ArrayLike


@dataclass(frozen=True, eq=False)
class _Program:
    objective: cp.Minimize | cp.Maximize
    constraints: list[cp.Constraint]

    def solve(self, *more: cp.Constraint) -> float:
        """The score, under any `more` constraints, or NaN if there is none. The variables get values."""
        import cvxpy as cp

        problem = cp.Problem(self.objective, [*self.constraints, *more])
        problem.solve(solver=cp.HIGHS)
        return float(problem.value) if problem.status == cp.OPTIMAL else math.nan


@dataclass(frozen=True, eq=False)
class EnvelopmentProgram(_Program):
    """Looks for a mix of the units that does better than one of them.

    Attributes:
        objective: The least factor on the inputs, or the greatest on the outputs.
        constraints: On the inputs, on the outputs, and for variable returns on the intensities.
        factor: θ or φ, the score.
        intensities: λ, how much of each unit is in the mix.
    """

    factor: cp.Variable
    intensities: cp.Variable


@dataclass(frozen=True, eq=False)
class MultiplierProgram(_Program):
    """Looks for the prices at which one unit looks best. It is the dual of the envelopment program.

    Attributes:
        objective: The greatest worth of the unit's outputs, or the least cost of its inputs.
        constraints: The other side is worth 1, and no unit makes a profit.
        input_weights: v, the price of each input.
        output_weights: u, that of each output.
    """

    input_weights: cp.Variable
    output_weights: cp.Variable


def envelopment_program(
    inputs: ArrayLike,
    outputs: ArrayLike,
    unit: int,
    *,
    returns: Returns = "crs",
    orientation: Orientation = "input",
    against: Units | None = None,
) -> EnvelopmentProgram:
    """One unit's radial program, in the envelopment form.

    Args:
        inputs: Of all the units.
        outputs: Of all the units.
        unit: The row to score, counted from 0.
        returns: Constant ("crs") or variable ("vrs") returns to scale.
        orientation: Whether to shrink the "input" or to grow the "output".
        against: The units that make the frontier, if they are others.

    Returns:
        The program, not yet solved.

    Raises:
        InputError: If the arrays do not fit each other, or an option is unknown.
    """
    import cvxpy as cp

    check_options(returns, orientation, 0.0)
    inputs, outputs = _checked(Units(inputs, outputs))
    peer_inputs, peer_outputs = _checked(against) if against else (inputs, outputs)
    factor = cp.Variable(name="factor")
    intensities = cp.Variable(len(peer_inputs), nonneg=True, name="intensities")
    used = intensities @ peer_inputs
    made = intensities @ peer_outputs
    if orientation == "input":
        objective = cp.Minimize(factor)
        constraints = [used <= factor * inputs[unit], made >= outputs[unit]]
    else:
        objective = cp.Maximize(factor)
        constraints = [used <= inputs[unit], made >= factor * outputs[unit]]
    if returns == "vrs":
        constraints.append(cp.sum(intensities) == 1)
    return EnvelopmentProgram(objective, constraints, factor, intensities)


def multiplier_program(
    inputs: ArrayLike,
    outputs: ArrayLike,
    unit: int,
    *,
    returns: Returns = "crs",
    orientation: Orientation = "input",
) -> MultiplierProgram:
    """One unit's radial program, in the multiplier form, where limits on the weights belong.

    Args:
        inputs: Of all the units.
        outputs: Of all the units.
        unit: The row to score, counted from 0.
        returns: Constant ("crs") or variable ("vrs") returns to scale.
        orientation: Whether to shrink the "input" or to grow the "output".

    Returns:
        The program, not yet solved.

    Raises:
        InputError: If the arrays do not fit each other, or an option is unknown.
    """
    import cvxpy as cp

    check_options(returns, orientation, 0.0)
    inputs, outputs = _checked(Units(inputs, outputs))
    input_weights = cp.Variable(inputs.shape[1], nonneg=True, name="input_weights")
    output_weights = cp.Variable(outputs.shape[1], nonneg=True, name="output_weights")
    fixed_cost = cp.Variable(name="fixed_cost") if returns == "vrs" else 0
    cost = inputs @ input_weights
    worth = outputs @ output_weights
    no_profit = worth <= cost + fixed_cost
    if orientation == "input":
        objective = cp.Maximize(worth[unit] - fixed_cost)
        constraints = [cost[unit] == 1, no_profit]
    else:
        objective = cp.Minimize(cost[unit] + fixed_cost)
        constraints = [worth[unit] == 1, no_profit]
    return MultiplierProgram(objective, constraints, input_weights, output_weights)


class MalmquistPrograms(NamedTuple):
    """A unit's point in each of two periods, against the frontier of each."""

    from_on_from: EnvelopmentProgram
    to_on_to: EnvelopmentProgram
    to_on_from: EnvelopmentProgram
    from_on_to: EnvelopmentProgram

    def solve(self) -> float:
        """The Malmquist index, which is above 1 for a gain. First add to any program's `constraints`."""
        return float(malmquist_index(*(np.array(program.solve()) for program in self)))


def malmquist_programs(before: Units, after: Units, unit: int) -> MalmquistPrograms:
    """The four input-oriented programs, with constant returns, behind one unit's Malmquist index.

    Args:
        before: All the units in the first period.
        after: The same units in the second.
        unit: The row to score, counted from 0.

    Returns:
        The programs, not yet solved.

    Raises:
        InputError: If the arrays do not fit each other.
    """
    return MalmquistPrograms(
        from_on_from=envelopment_program(*before, unit),
        to_on_to=envelopment_program(*after, unit),
        to_on_from=envelopment_program(*after, unit, against=before),
        from_on_to=envelopment_program(*before, unit, against=after),
    )


def _checked(units: Units) -> tuple[Floats, Floats]:
    inputs, outputs = (np.asarray(values, dtype=float) for values in units)
    if inputs.ndim != 2 or outputs.ndim != 2 or len(inputs) != len(outputs):
        raise InputError(
            f"inputs has the shape {inputs.shape}, and outputs {outputs.shape}. Give each a row for "
            "every unit, and a column for every measure."
        )
    if not all((np.isfinite(values) & (values >= 0)).all() for values in (inputs, outputs)):
        raise InputError(
            "inputs or outputs has a blank or a value below 0. Mend it, or drop its unit."
        )
    return inputs, outputs
