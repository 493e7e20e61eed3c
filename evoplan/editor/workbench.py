"""The editor's state, and all that can be done to it. Only `status` may be called from another thread."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from pathlib import Path

from ..core.errors import EvoplanError, InputError
from . import messages
from .edits import Editing, unlocked_step
from .helper import Help, MovesFor, standing_of, with_earlier
from .journeys import journeys
from .planning import Figures, Measured, Planning
from .record import Draft, Record, Step, write_record
from .turns import Turns
from .views import Json, Views
from .wayfinding import Wayfinder, wayfinder_for
from .wording import findings_in_words, is_over_budget

_MOST_MEASURED = 200
_MOST_PROPOSALS = 300


class BehindError(InputError):
    """A tab has not seen what another has done."""


class OthersStepError(InputError):
    """A tab would undo what another has done."""


class Workbench:
    """Edits the `record` in a `folder`, for a `planning`, with the model's search `moves_for`.

    Attributes:
        turns: Through which every call must go.
        planning: As given.
        record: As it is on the disk.
        lines: Those of its current alternative.
        views: Shows them.
    """

    def __init__(
        self, planning: Planning, moves_for: MovesFor, folder: Path, record: Record
    ) -> None:
        self.turns = Turns(self._tell_of)
        self.planning = planning
        self.views = Views(planning)
        self._moves_for = moves_for
        self._folder = folder
        self._today = tuple(sorted(map(planning.today, range(len(planning.network.routes)))))
        self._measured: dict[tuple, Figures] = {}
        for _ in self._measuring(self._today):
            pass
        self._known = Measured(self._today, self._measured[self._today])
        self._alternatives = [planning.lines_of(own.draft) for own in record.alternatives]
        self._help: Help | None = None
        self._notice = ""
        self._commit(record)
        self.turns.keep_at(self._warming_up())

    @functools.cached_property
    def _wayfinder(self) -> Wayfinder:
        return wayfinder_for(self.planning.network)

    def _warming_up(self) -> Iterator[object]:
        """Prepare what the first edit would otherwise wait for."""
        yield self._wayfinder
        yield self.planning.problem.places.growing_walks
        yield self.planning.added_access(self._today[1:], self._today)

    # What the page sees.

    def status(self, revision: int | None) -> Json:
        """The figures and the search's progress; and the plan, unless the page has this `revision`."""
        shown = dict(self._shown)
        if shown["revision"] == revision:
            del shown["plan"]
        searching = self._help
        return shown | {"progress": searching and searching.progress, "notice": self._notice}

    def _show(self, plan: Json, figures: Figures) -> None:
        today = self._measured[self._today]
        others = [self._measured.get(lines) for lines in self._alternatives]
        self._shown = {
            "revision": plan["revision"],
            "plan": plan,
            "figures": self.views.figures(figures, today),
            "today": self.views.figures(today),
            "compared": [own and self.views.figures(own) for own in others],
        }

    def detail(self, name: str | None) -> Json | None:
        """That of the line with this id as its `name`, unless it does not run."""
        state = self.record.alternative.draft.get(name or "")
        lines = (line for line in self.lines if self.planning.id_of(line) == name)
        return self.views.detail(next(lines)) if state and state.entry else None

    def journeys(self, asked: messages.AboutJourney) -> list[dict | None]:
        """The journey that is `asked` for, today and under the plan."""
        return journeys(self.planning, (self._today, self.lines), asked)

    # Changes.

    def act(self, envelope: messages.Envelope) -> Json:
        """Do what an `envelope` asks for, and save it. Returns the status, with the line to show.

        Raises:
            InputError: With the reason, if it cannot be done. Nothing has changed then.
        """
        action = envelope.opened()
        if envelope.revision != self.record.revision:
            raise BehindError(
                "The plan was changed in another tab, so that was not done. This is the plan now."
            )
        chosen = envelope.chosen
        if isinstance(action, messages.Search):
            self._start_search(action)
        else:
            self._commit(self._after(action, envelope.tab))
            if isinstance(action, messages.Draw):
                (chosen,) = self.record.alternative.done[-1].after
        return self.status(None) | {"chosen": chosen, "detail": self.detail(chosen)}

    def _after(self, action: messages.Action, tab: str) -> Record:
        record = self.record
        alternative = record.alternative
        match action:
            case messages.Undo():
                if not alternative.done:
                    raise InputError("There is nothing to undo.")
                if alternative.done[-1].tab != tab and not action.is_sure:
                    raise OthersStepError(
                        f"This was done in another tab: {alternative.done[-1].label}."
                    )
                return record.with_current(alternative.undoing())
            case messages.Redo():
                if not alternative.undone:
                    raise InputError("There is nothing to redo.")
                return record.with_current(alternative.redoing())
            case messages.Copy():
                return record.with_another(action.name, alternative.draft)
            case messages.Rename():
                if any(own.name == action.name for own in record.alternatives):
                    raise InputError(f"An alternative is called {action.name} already.")
                return record.with_current(alternative.model_copy(update={"name": action.name}))
            case messages.Switch():
                return record.but(current=_among(action.alternative, record.alternatives))
            case messages.Leave():
                left = record.proposals[_among(action.proposal, record.proposals)]
                standing = standing_of(left, alternative.draft)
                if standing == "overtaken":
                    raise InputError(
                        "Its lines have changed since it was proposed. Undo that, or edit them by hand."
                    )
                if standing == "open":
                    return record.but(
                        proposals=[own for own in record.proposals if own is not left]
                    )
                step = unlocked_step(
                    self.planning, alternative.draft, f"Leave: {left.label}", left.before
                )
            case messages.Take():
                step = self._taking(action.proposals)
            case messages.Draw() | messages.OnRoute() | messages.OnLines():
                step = Editing(self.planning, self._wayfinder, alternative.draft, self.lines).step(
                    action
                )
        return record.with_current(alternative.after(step.model_copy(update={"tab": tab})))

    def _taking(self, places: list[int]) -> Step:
        draft = self.record.alternative.draft
        proposals = [
            self.record.proposals[_among(place, self.record.proposals)] for place in places
        ]
        after: Draft = {}
        for proposal in proposals:
            if standing_of(proposal, draft | after) != "open":
                raise InputError(
                    f"Its lines have changed since this was proposed: {proposal.label}."
                )
            after |= proposal.after
        label = proposals[0].label if len(proposals) == 1 else f"{len(proposals)} projects"
        return unlocked_step(self.planning, draft, f"Take: {label}", after)

    def _commit(self, record: Record) -> None:
        """All that could refuse the plan comes before it is saved, and it is shown only after that."""
        record = record.but(revision=record.revision + 1)
        lines = self.planning.lines_of(record.alternative.draft)
        figures = self._measured.get(lines) or self.planning.estimate(lines, self._known)
        plan = self.views.plan(record, lines)
        write_record(self._folder, record)
        self.record, self.lines = record, lines
        self._alternatives[record.current : record.current + 1] = [lines]
        self._notice = ""
        self._estimate = figures
        self._show(plan, figures)
        self.turns.keep_at(self._measuring_all(record))

    # Work in the background.

    def _measuring_all(self, record: Record) -> Iterator[None]:
        """The exact figures of the plan and then of the others, for as long as this is the `record`."""
        for lines in (self.lines, *self._alternatives):
            for _ in self._measuring(lines):
                if self.record is not record:
                    return
                yield
            if self.record is not record:
                return
            self._known = Measured(self.lines, self._measured[self.lines])
            self._show(self._shown["plan"], self._known.figures)

    def _measuring(self, lines: tuple) -> Iterator[None]:
        if lines in self._measured:
            return
        yield
        figures = yield from self.planning.measure(lines)
        if len(self._measured) >= _MOST_MEASURED:
            needed = (self._today, *self._alternatives)
            self._measured = {own: self._measured[own] for own in needed if own in self._measured}
        self._measured[lines] = figures

    def _start_search(self, search: messages.Search) -> None:
        if self._help:
            raise InputError("The search is running. Stop it first.")
        figures = self._measured.get(self.lines, self._estimate)
        if search.aim == "budget" and not is_over_budget(figures):
            raise InputError("The plan is within its budget already.")
        draft = self.record.alternative.draft
        self._help = Help(self.planning, draft, search, self._moves_for, self.record.revision)
        self._notice = ""
        self.turns.keep_at(self._searching(self._help, is_to_save=search.aim == "budget"))

    def _searching(self, search: Help, *, is_to_save: bool) -> Iterator[None]:
        try:
            yield from search.tries()
            found = []
            for proposal in search.proposals():
                found += [proposal] if proposal else []
                yield
            found.sort(key=lambda own: -own.access)
            figures = []
            for lines in (search.lines, search.after(found)):
                yield from self._measuring(lines)
                figures.append(self._measured[lines])
            proposals = with_earlier(found, self.record.proposals, self.record.alternative.draft)
            self._commit(self.record.but(proposals=proposals[:_MOST_PROPOSALS]))
            before, after = figures
            self._notice = findings_in_words(len(found), before, after, is_to_save=is_to_save)
        finally:
            self._help = None

    def stop_search(self) -> None:
        """End it with what it has found. This too may be called from another thread."""
        if search := self._help:
            search.is_stopped = True

    def _tell_of(self, error: Exception) -> None:
        cause = str(error) if isinstance(error, EvoplanError) else f"{error!r}. This is a bug."
        self._notice = f"The figures or the search failed, but your edits are saved: {cause}"


def _among(place: int, items: list) -> int:
    if place >= len(items):
        raise InputError(f"There is no number {place + 1} among them.")
    return place
