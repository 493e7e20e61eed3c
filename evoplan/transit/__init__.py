"""One model of a bus network: read it from a feed, change it, and write it back.

    feed ─read_network─▶ Network ─today, plan_from_json─▶ ServicePlan ◀─ Edit
    Network and ServicePlan ─planned_service─▶ Service (a day's timetable), or ─write_feed─▶ a feed

A `Network` holds today's `Route`s with their `Pattern`s, in one `Period`. A `ServicePlan`
is the `Line`s to run. A `Week` and its `WeekLine`s are the same for several periods and days.
`evoplan.appraisal` says what a plan reaches and costs.
"""

from ..formats.gtfs.headways import Period
from .blocks import Layover
from .counts import Counts, read_counts
from .exporting import planned_feed, write_feed
from .lines import NEW, Edit, Line, ServicePlan, Stops
from .network import Network, Route, read_network
from .patterns import Pattern
from .plan_json import plan_as_json, plan_from_json
from .running_times import running_seconds
from .scope import Scope, special_services
from .service import Service, read_service
from .timetabling import bus_hours, planned_service
from .week.exporting import planned_week
from .week.lines import AS_TODAY, NO_SERVICE, Operation, Slot, WeekEdit, WeekLine, WeekPlan
from .week.network import Week
from .week.plan_json import week_as_json, week_from_json

__all__ = [
    "AS_TODAY",
    "NEW",
    "NO_SERVICE",
    "Counts",
    "Edit",
    "Layover",
    "Line",
    "Network",
    "Operation",
    "Pattern",
    "Period",
    "Route",
    "Scope",
    "Service",
    "ServicePlan",
    "Slot",
    "Stops",
    "Week",
    "WeekEdit",
    "WeekLine",
    "WeekPlan",
    "bus_hours",
    "plan_as_json",
    "plan_from_json",
    "planned_feed",
    "planned_service",
    "planned_week",
    "read_counts",
    "read_network",
    "read_service",
    "running_seconds",
    "special_services",
    "week_as_json",
    "week_from_json",
    "write_feed",
]
