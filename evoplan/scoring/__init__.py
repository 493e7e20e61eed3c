"""Efficiency and multi-criteria scoring on DataFrames. Nothing here knows about buses.

The methods are in `dea`, `malmquist`, `nash` and `concordance`, and `technology` offers DEA on
plain arrays. `textbook` has the programs as the books state them.

To follow a DEA score from the top down, read `pool` (scaling), `solver` (column
generation), `envelopment` (the linear program), and then `peers` and `simplex` (compiled guesses).
`variants` chooses among the radial, `directional` and `slack_based` measures.
"""

from .concordance import concordance
from .dea import DeaResult, dea
from .malmquist import MalmquistResult, malmquist, malmquist_index
from .nash import Bargain, nash_bargain, nash_choice, nash_product
from .technology import DirectionalTechnology, Technology
from .textbook import (
    EnvelopmentProgram,
    MalmquistPrograms,
    MultiplierProgram,
    Units,
    envelopment_program,
    malmquist_programs,
    multiplier_program,
)

__all__ = [
    "Bargain",
    "DeaResult",
    "DirectionalTechnology",
    "EnvelopmentProgram",
    "MalmquistPrograms",
    "MalmquistResult",
    "MultiplierProgram",
    "Technology",
    "Units",
    "concordance",
    "dea",
    "envelopment_program",
    "malmquist",
    "malmquist_index",
    "malmquist_programs",
    "multiplier_program",
    "nash_bargain",
    "nash_choice",
    "nash_product",
]
