"""How a plan serves each zone, for the report's map."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from evoplan import access, transit
from evoplan.appraisal import (
    Reach,
)
from evoplan.model import Floats, ZoneFigures, ZoneMeasure
from evoplan.transit import ServicePlan

from .context import SearchContext


def zone_figures(
    context: SearchContext,
    lines: ServicePlan,
    limits: Sequence[float],
    todays: Sequence[Reach],
    planned: Sequence[Reach],
) -> ZoneFigures:
    """What each measured zone reaches today and with some `lines`, within each of the `limits`."""
    problem = context.problem
    exact = context.exact
    parameters = problem.parameters
    city = problem.city

    def by_zone(by_origin: Floats) -> Floats:
        values = np.full(len(city.zones), np.nan)
        values[exact.origins] = by_origin
        return values

    def people(column: str) -> Floats:
        """In a large city, each measured zone stands for others like it."""
        return by_zone(city.zones.column(column)[exact.origins] * exact.stands_for)

    measures = {
        minutes: ZoneMeasure(
            f"{parameters.opportunities} within {minutes:g} minutes",
            by_zone(today.whole),
            by_zone(plan.whole),
        )
        for minutes, today, plan in zip(limits, todays, planned, strict=True)
    }
    service = transit.planned_service(problem.network, lines)
    return ZoneFigures(
        layer=access.zone_layer(city.zones),
        residents=people("population"),
        measures=[measures.pop(parameters.within), *measures.values()],
        groups={group: people(group) for group in parameters.group_columns},
        times=access.travel_times(
            city, city.with_service(service), exact.window, parameters.opportunities
        ),
    )
