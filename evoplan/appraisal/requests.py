"""What the editor asks of a model's search."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Generic, Literal, TypeVar

from ..core.arrays import Flags
from ..transit import Line, WeekLine

AnyLine = TypeVar("AnyLine", Line, WeekLine)
Aim = Literal["line", "district", "budget"]


@dataclass(frozen=True)
class Request(Generic[AnyLine]):
    """A task for a search.

    Attributes:
        aim: To improve one line, to improve a district, or to bring the plan within its budget.
        lines: The plan.
        kept: The lines that it must leave alone, with those that must stay withdrawn.
        zones: Those in which a new line may start.
        seed: Of all its choices.
    """

    aim: Aim
    lines: tuple[AnyLine, ...]
    kept: frozenset[AnyLine]
    zones: Flags
    seed: int
