"""A published paper as data: its experiments, and how to hold their results against what it says."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import pandas as pd

from .details import Chart
from .errors import require_choice

Row = Mapping[str, float | str | bool | None]
"""One line of an experiment's results."""

Results = Mapping[str, pd.DataFrame]
"""By an experiment's name, the rows of all its trials, each after the settings of its case."""

Verdict = Literal["reproduced", "not reproduced", "not comparable"]
VERDICTS: tuple[Verdict, ...] = ("reproduced", "not reproduced", "not comparable")


class Experiment(NamedTuple):
    """Trials that can be run in any order, on any worker.

    Attributes:
        name: Letters, digits and underscores. It names a file of results.
        trial: Is called as `trial(laboratory, **case)`, and gives rows. It seeds all its own draws.
        cases: The settings of each trial, as numbers and text.
    """

    name: str
    trial: Callable[..., Iterable[Row]]
    cases: Sequence[Row] = ({},)


@dataclass(frozen=True)
class Claim:
    """Something that a paper says, and whether our run bears it out.

    Attributes:
        statement: What it says.
        paper: Its figure.
        ours: Our figure.
        verdict: "reproduced", "not reproduced" or "not comparable".
        why: The rule behind the verdict, and what differs from the paper's setting.

    Raises:
        ValueError: For any other verdict.
    """

    statement: str
    paper: str
    ours: str
    verdict: Verdict
    why: str

    def __post_init__(self) -> None:
        require_choice("A claim's verdict", self.verdict, VERDICTS)


def reproduced_if(holds: object) -> Verdict:
    """The verdict on a claim that can be compared, by whether it `holds` in our run."""
    return "reproduced" if holds else "not reproduced"


class Exhibit(NamedTuple):
    """One of a paper's tables or figures beside ours. Where a side has none, a sentence says why.

    Attributes:
        title: With its number in the paper.
        paper: The paper's.
        ours: Ours.
        caption: How to read them.
    """

    title: str
    paper: pd.DataFrame | Chart | str
    ours: pd.DataFrame | Chart | str
    caption: str = ""


class Paper(NamedTuple):
    """What `evoplan reproduce` needs of a model.

    Attributes:
        citation: Its authors and title.
        data: Which of its data is published, and what stands in for the rest.
        experiments: Given whether the run is to be quick, lists them.
        claims: Judges each of its claims by the results.
        exhibits: Sets its tables and figures beside the results.
    """

    citation: str
    data: str
    experiments: Callable[[bool], Sequence[Experiment]]
    claims: Callable[[Results], Sequence[Claim]]
    exhibits: Callable[[Results], Sequence[Exhibit]]
