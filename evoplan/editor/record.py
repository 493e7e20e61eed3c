"""The editor's folder. edits.json is the record of all that was done, and the plans are written from it."""

from __future__ import annotations

import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from ..core.errors import InputError
from ..formats.files import read_json, require_empty, to_json, write_atomically
from ..formats.plans import Plan, write_plan
from ..formats.validation import validated

RECORD = "edits.json"
PLAN = "plan.json"
_FORMAT = 1
_MOST_ALTERNATIVES = 50


class _Value(BaseModel):
    model_config = ConfigDict(frozen=True)


class LineState(_Value):
    """One line of a draft.

    Attributes:
        entry: As in plan.json. None if it does not run.
        stops: The plan's own stops at which it calls.
        is_locked: Whether nothing may change it.
        is_own: Whether the planner has changed it, so that the search leaves it alone.
    """

    entry: dict[str, Any] | None = None
    stops: list[dict[str, Any]] = []
    is_locked: bool = False
    is_own: bool = False


Draft = dict[str, LineState]
"""Lines by their ids."""

ABSENT = LineState()


class Step(_Value):
    """Some lines `before` and `after` one edit, which has a `label` and was made in a `tab` of the browser."""

    label: str
    before: Draft
    after: Draft
    tab: str = ""


class Proposal(Step):
    """A step to take or leave.

    Attributes:
        access: About how much it adds.
        bus_hours: How many it adds.
        search: The revision at which a search found it, or 0 if it is a run's.
    """

    access: float
    bus_hours: float
    search: int = 0


class Alternative(_Value):
    """A `draft` with a `name`, the steps that are `done`, and those that are `undone`, the latest last."""

    name: str
    draft: Draft
    done: list[Step] = []
    undone: list[Step] = []

    def after(self, step: Step) -> Alternative:
        """With a further `step`."""
        return Alternative(name=self.name, draft=self.draft | step.after, done=[*self.done, step])

    def undoing(self) -> Alternative:
        """Without its last step."""
        *done, step = self.done
        draft = self.draft | step.before
        return Alternative(name=self.name, draft=draft, done=done, undone=[*self.undone, step])

    def redoing(self) -> Alternative:
        """With the step that was undone last."""
        *undone, step = self.undone
        return self.after(step).model_copy(update={"undone": undone})


class Record(_Value):
    """All that the editor keeps.

    Attributes:
        format: Of this file.
        revision: Goes up with every change, so that a page can tell that it is behind.
        alternatives: In the order in which they were made.
        current: The place of the one that is being edited.
        proposals: A run's projects, and the search's.
        opened: A mark for each plan that the editor has been opened on.
    """

    format: int = Field(_FORMAT, le=_FORMAT)
    revision: int = 0
    alternatives: list[Alternative] = []
    current: int = 0
    proposals: list[Proposal] = []
    opened: list[int] = []

    @property
    def alternative(self) -> Alternative:
        """The current one."""
        return self.alternatives[self.current]

    def but(self, **changes: object) -> Record:
        """With some `changes` to its attributes."""
        return self.model_copy(update=changes)

    def with_current(self, alternative: Alternative) -> Record:
        """With an `alternative` in the place of the current one."""
        alternatives = list(self.alternatives)
        alternatives[self.current] = alternative
        return self.but(alternatives=alternatives)

    def with_another(self, name: str, draft: Draft) -> Record:
        """With a further alternative, of this `name` and `draft`, as the current one."""
        if len(self.alternatives) >= _MOST_ALTERNATIVES:
            raise InputError(
                f"There are {_MOST_ALTERNATIVES} alternatives. Go on in another folder."
            )
        taken = {own.name for own in self.alternatives}
        names = (name, *(f"{name} ({number})" for number in range(2, _MOST_ALTERNATIVES + 2)))
        another = Alternative(name=next(own for own in names if own not in taken), draft=draft)
        return self.but(alternatives=[*self.alternatives, another], current=len(self.alternatives))


def plan_of(draft: Mapping[str, LineState]) -> Plan:
    """A `draft` as an ordinary plan, with its changed lines first."""
    entries = [state.entry for state in draft.values() if state.entry]
    changed = [entry for entry in entries if len(entry) > 1]
    kept = [entry["id"] for entry in entries if len(entry) == 1]
    stops = {stop["id"]: stop for state in draft.values() for stop in state.stops}
    return {"lines": [*changed, *kept]} | ({"stops": list(stops.values())} if stops else {})


def joined_lines(draft: Draft) -> dict[str, str]:
    """For each line of a `draft` that another takes over, the id of that one."""
    return {
        other: name
        for name, state in draft.items()
        for other in (state.entry or {}).get("joins", ())
    }


def mark_of(plan: Plan) -> int:
    """A number that tells one `plan` from another."""
    return zlib.crc32(to_json(plan).encode())


def read_record(folder: Path) -> Record:
    """That in a `folder`, or an empty one. Raises an InputError if the folder holds something else."""
    file = folder / RECORD
    if not file.exists():
        require_empty(folder, "Give a new folder with --out")
        return Record()
    record = validated(Record, read_json(file), file)
    if not 0 <= record.current < len(record.alternatives):
        raise InputError(f"{file}: it is damaged. Restore it, or give a new folder with --out.")
    return record


def write_record(folder: Path, record: Record) -> None:
    """Save a `record` in a `folder`, then its current plan as plan.json, and each under its number."""
    write_atomically(folder / RECORD, record.model_dump_json(exclude_defaults=False))
    write_plan(folder / PLAN, plan_of(record.alternative.draft))
    for place, alternative in enumerate(record.alternatives):
        file = folder / f"alternative-{place + 1}.json"
        if place == record.current or not file.exists():
            write_plan(file, plan_of(alternative.draft))
