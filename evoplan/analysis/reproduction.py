"""What came of running a paper's experiments again."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from ..core.papers import VERDICTS, Claim, Exhibit, Results


@dataclass(frozen=True, eq=False)
class Reproduction:
    """A paper's claims, tables and figures, beside ours.

    Attributes:
        model: The model's name.
        citation: The paper's.
        data: Which of its data is published, and what stood in for the rest.
        quick: Whether only a small part of each experiment was run.
        claims: Each with its verdict.
        exhibits: Its tables and figures.
        results: The rows of each experiment.
        folder: Where it is saved, if it is.
    """

    model: str
    citation: str
    data: str
    quick: bool
    claims: Sequence[Claim]
    exhibits: Sequence[Exhibit] = field(repr=False)
    results: Results = field(repr=False)
    folder: Path | None = None

    @property
    def table(self) -> pd.DataFrame:
        """A row for each claim."""
        return pd.DataFrame(list(map(dataclasses.asdict, self.claims)))

    @property
    def summary(self) -> str:
        """The count of each verdict, in a sentence or two."""
        verdicts = [claim.verdict for claim in self.claims]
        counts = ", ".join(f"{verdicts.count(verdict)} {verdict}" for verdict in VERDICTS)
        caution = " This quick run has few trials, so go by a full one." if self.quick else ""
        return f"Of the paper's claims: {counts}.{caution}"

    def to_dict(self) -> dict[str, object]:
        """What `evoplan reproduce --json` prints."""
        return {
            "model": self.model,
            "citation": self.citation,
            "data": self.data,
            "quick": self.quick,
            "claims": list(map(dataclasses.asdict, self.claims)),
            "report": str(self.folder / "report.html") if self.folder else None,
        }
