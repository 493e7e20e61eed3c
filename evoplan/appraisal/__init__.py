"""What a `ServicePlan` reaches and costs, and which constraints it breaks.

An `Appraiser` is all that most programs need. A search uses its parts, which are cheaper to ask.
"""

from ..access.sampled import Panel
from ..access.sampled_kernels import LANES, Patterns, Travellers
from ..access.travellers import LANES_A_ZONE
from .accounts import Totals
from .appraiser import Appraisal, Appraiser
from .constraints import POOLED_SLACK
from .exact import LEAST_KEPT, Reach
from .expectation import SEARCH_SEED, Expectation
from .influence import Trial
from .paths import QuickestPaths
from .problem import REPORTED_LIMITS, ProblemData
from .requests import Request
from .riders.forecast import Forecast
from .schema import TABLES, AppraisalParameters, tables_for
from .sensitivity import Sensitivity, sensitivity
from .surrogate import SHORTEST_CLOCK_HEADWAY
from .week.accounts import WeekAccounts
from .week.appraiser import WeekAppraiser
from .week.probes import Probe
from .week.schema import RedesignParameters
from .week.sensitivity import week_sensitivity

__all__ = [
    "LANES",
    "LANES_A_ZONE",
    "LEAST_KEPT",
    "POOLED_SLACK",
    "REPORTED_LIMITS",
    "SEARCH_SEED",
    "SHORTEST_CLOCK_HEADWAY",
    "TABLES",
    "Appraisal",
    "AppraisalParameters",
    "Appraiser",
    "Expectation",
    "Forecast",
    "Panel",
    "Patterns",
    "Probe",
    "ProblemData",
    "QuickestPaths",
    "Reach",
    "RedesignParameters",
    "Request",
    "Sensitivity",
    "Totals",
    "Travellers",
    "Trial",
    "WeekAccounts",
    "WeekAppraiser",
    "sensitivity",
    "tables_for",
    "week_sensitivity",
]
