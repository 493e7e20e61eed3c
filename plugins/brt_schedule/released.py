"""Where the attributes and methods of earlier releases of the model now are."""

from __future__ import annotations

import functools

from evoplan.model import Floats, forward

from .assignments import NetworkYear
from .budget import Schedules
from .model import BrtSchedule


def _states(model: BrtSchedule, schedules: Schedules) -> list[NetworkYear]:
    """The network of each schedule in each year."""
    networks, places = model._assignments._networks(schedules)
    return [networks[place] for place in places.ravel()]


def assign_year(
    model: BrtSchedule, network: NetworkYear | None = None, *, state: NetworkYear | None = None
) -> Floats:
    """The criteria of one network in one year. The first release called the `network` a `state`."""
    given = network or state
    if given is None:
        raise TypeError("assign_year needs a network.")
    return _assign_year(model, given)


_assign_year = BrtSchedule.assign_year
BrtSchedule.assign_year = assign_year  # type: ignore[method-assign, assignment]

forward(
    BrtSchedule,
    {
        "all_schedules": "instance.all_schedules",
        "breakdown": "instance.breakdown",
        "city": "instance.city",
        "criteria": "_assignments.criteria",
        "indices": "_reference.own",
        "indices_for": "_reference.under",
        "line_ids": "instance.line_ids",
        "mixed_crossover": "_operators.mixed_crossover",
        "parameters": "instance.parameters",
        "reference": "_reference.schedules",
        "repair": "_operators.repair",
        "reschedule": "_operators.reschedule",
        "rules": "instance.rules",
        "sample_allowed": "_operators.sample_allowed",
        "scenario": "instance.scenario",
        "spending": "instance.spending",
        "states": lambda model: functools.partial(_states, model),
        "uniform_mutation": "_operators.uniform_mutation",
    },
)
