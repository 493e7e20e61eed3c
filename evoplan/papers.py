"""For a model's `paper`: all that it takes to state a paper's experiments and to run their searches."""

from .analysis.laboratory import Found, Laboratory, Searcher
from .core.papers import Claim, Exhibit, Experiment, Paper, Results, Row, reproduced_if

__all__ = [
    "Claim",
    "Exhibit",
    "Experiment",
    "Found",
    "Laboratory",
    "Paper",
    "Results",
    "Row",
    "Searcher",
    "reproduced_if",
]
