"""What a `ServicePlan` reaches and costs, and which constraints it breaks.

An `Appraiser` is all that most programs need. A search uses its parts, which are cheaper to ask.
"""

from ..access.sampled import LANES_A_ZONE, Panel
from ..access.sampled_kernels import LANES, Patterns
from .appraiser import Appraisal, Appraiser
from .constraints import TURN_KM
from .exact import LEAST_KEPT, Reach
from .schema import TABLES, AppraisalParameters, tables_for

__all__ = [
    "LANES",
    "LANES_A_ZONE",
    "LEAST_KEPT",
    "TABLES",
    "TURN_KM",
    "Appraisal",
    "AppraisalParameters",
    "Appraiser",
    "Panel",
    "Patterns",
    "Reach",
    "tables_for",
]
