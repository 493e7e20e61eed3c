"""The search as a helper, and projects to take or leave."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Literal

import numpy as np

from ..appraisal import Request
from ..core.errors import InputError
from ..runs.result import Result
from ..transit import NEW, Edit, Line, WeekEdit, WeekLine
from . import messages
from .planning import Planning
from .record import ABSENT, Draft, LineState, Proposal, joined_lines
from .wording import change_in_words

_Line = Line | WeekLine
MovesFor = Callable[[Request], Iterator[Edit | WeekEdit | None]]

_TRIES = {"line": 1_500, "district": 4_000, "budget": 5_500}
_IN_THE_DISTRICT = 1 / 3  # of a line's stops
_SAME_HOURS = 0.05
_CHANGES_TOLD = 5


class Help:
    """One search on a draft.

    Args:
        planning: The scenario's.
        draft: As it is when the search starts.
        search: What the planner asks for.
        moves_for: The model's search.
        revision: The record's. It seeds the choices, and marks the proposals.

    Attributes:
        lines: Those of the draft.
        progress: From 0 to 1.
        is_stopped: Set it to end the search with what it has found.

    Raises:
        InputError: If it may change no line.
    """

    def __init__(
        self,
        planning: Planning,
        draft: Draft,
        search: messages.Search,
        moves_for: MovesFor,
        revision: int,
    ) -> None:
        self._planning = planning
        self._draft = draft
        self.lines = planning.lines_of(draft)
        self._aim = search.aim
        self._moves = moves_for(self._request(search, revision))
        self._revision = revision
        self._groups: list[tuple[set[_Line], set[_Line]]] = []
        self.progress = 0.0
        self.is_stopped = False

    def _request(self, search: messages.Search, seed: int) -> Request:
        planning = self._planning
        problem = planning.problem
        present = {base for line in self.lines for base in line.bases}
        absent = set(range(len(planning.network.routes))) - present
        every = [*self.lines, *map(planning.withdrawn, absent)]
        free = [line for line in every if self._is_free(line)]
        zones = np.ones(len(problem.residents), bool)
        if search.aim == "line":
            free = [line for line in free if planning.id_of(line) == search.line]
        elif search.aim == "district" and search.corners:
            zones = _within(problem.city.zones.positions.xy, search.corners)
            is_inside = _within(planning.network.stops.all.positions.xy, search.corners)
            free = [
                line
                for line in free
                if is_inside[[stop for own in planning.patterns(line) for stop in own]].mean()
                >= _IN_THE_DISTRICT
            ]
        if not free:
            raise InputError(
                "The search leaves locked lines and your own edits alone, and no other line is "
                f"{'in view' if search.aim == 'district' else 'chosen' if search.aim == 'line' else 'left'}. "
                "Unlock one, or choose Let the search change it."
            )
        return Request(search.aim, self.lines, frozenset(every) - set(free), zones, seed)

    def _is_free(self, line: _Line) -> bool:
        planning = self._planning
        state = self._draft.get(planning.id_of(line), ABSENT)
        is_held = state.is_locked or state.is_own or line.base in planning.problem.locked
        return not is_held and bool(planning.patterns(line))

    def tries(self) -> Iterator[None]:
        """Search, and yield after each try."""
        most = _TRIES[self._aim]
        for count, move in enumerate(self._moves, start=1):
            if move:
                self._gather(set(move.removed), set(move.added))
            self.progress = count / most
            if self.is_stopped or count == most:
                return
            yield

    def _gather(self, removed: set[_Line], added: set[_Line]) -> None:
        """Moves that touch the same lines are one project."""
        bases = {base for line in added for base in line.bases}
        others = []
        for gone, come in self._groups:
            if come & removed or any(bases.intersection(line.bases) for line in gone):
                removed, added = gone | (removed - come), added | (come - removed)
            else:
                others.append((gone, come))
        removed, added = removed - added, added - removed
        self._groups = others + [(removed, added)] * bool(removed or added)

    def proposals(self) -> Iterator[Proposal | None]:
        """What it has found, and None for each project that a fresh estimate does not bear out."""
        planning = self._planning
        taken = {*planning.network.service.routes["id"], *self._draft}
        names = planning.network.line_numbers.unused(taken)
        for removed, added in self._groups:
            named = [
                line._replace(name=next(names)) if line.base == NEW and not line.name else line
                for line in sorted(added)
            ]
            after = dict.fromkeys(map(planning.id_of, sorted(removed)), ABSENT)
            after |= {planning.id_of(line): planning.state_of(line) for line in named}
            before = {name: self._draft.get(name, ABSENT) for name in after}
            lines = planning.lines_of(self._draft | after)
            access = planning.added_access(lines, self.lines)
            hours = planning.hours(lines) - planning.hours(self.lines)
            label = _label(planning, before, after, [*self.lines, *lines])
            proposal = Proposal(
                label=label,
                before=before,
                after=after,
                access=access,
                bus_hours=hours,
                search=self._revision,
            )
            yield proposal if access > 0 or hours < -_SAME_HOURS or self._aim == "budget" else None

    def after(self, proposals: Iterable[Proposal]) -> tuple:
        """Its `lines`, if some `proposals` are taken."""
        changed = {name: state for own in proposals for name, state in own.after.items()}
        return self._planning.lines_of(self._draft | changed)


def with_earlier(found: list[Proposal], earlier: list[Proposal], draft: Draft) -> list[Proposal]:
    """Those just `found`, and the `earlier` ones that they do not outdate in a `draft`."""
    lines = {name for own in found for name in own.after}

    def stays(proposal: Proposal) -> bool:
        standing = standing_of(proposal, draft)
        if standing == "taken" or not proposal.search:
            return True
        return standing == "open" and lines.isdisjoint(proposal.after)

    return [*found, *filter(stays, earlier)]


def _within(points: np.ndarray, corners: Sequence[Sequence[float]]) -> np.ndarray:
    """Which `points` lie between the south-west and the north-east of two `corners`."""
    (west, south), (east, north) = corners
    is_across = (points[:, 0] - west) % 360 <= (east - west) % 360
    return is_across & (south <= points[:, 1]) & (points[:, 1] <= north)


def _label(planning: Planning, before: Draft, after: Draft, lines: Iterable) -> str:
    by_state = {
        planning.state_of(line).model_dump_json(): line
        for line in lines
        if planning.id_of(line) in after
    }

    def line_of(state: LineState) -> object:
        bare = LineState(entry=state.entry, stops=state.stops)
        return by_state[bare.model_dump_json()] if state.entry else None

    changes = (
        change_in_words(planning, name, line_of(before[name]), line_of(after[name]))
        for name in after
        if name not in joined_lines(after)
    )
    return _in_a_row(list(changes))


def _in_a_row(changes: list[str]) -> str:
    untold = len(changes) - _CHANGES_TOLD
    return "; ".join([*changes[:_CHANGES_TOLD], *[f"and {untold} more"] * (untold > 0)])


def projects_of(planning: Planning, run: Result) -> list[Proposal]:
    """Those of a finished `run`. Without projects, each of its changes is one."""
    today = planning.draft_of({"lines": list(planning.network.numbers)})
    best = planning.draft_of(run.best.plan)
    changed = [name for name, state in best.items() if state != today.get(name, ABSENT)]
    changes, projects = run.tables.get("changes"), run.tables.get("projects")
    groups = [[name] for name in changed if best[name].entry or name not in joined_lines(best)]
    if projects is not None and changes is not None and "route_id" in changes:
        groups = changes.groupby("project")["route_id"].agg(list).tolist()
    lines = {planning.id_of(line): line for line in planning.lines_of(best)}
    todays = {planning.id_of(line): line for line in planning.lines_of(today)}
    proposals = []
    for number, names in enumerate(groups):
        joined = [other for name in names for other in (best[name].entry or {}).get("joins", ())]
        after = {name: best[name] for name in (*names, *joined)}
        before = {name: today.get(name, ABSENT) for name in after}
        without = planning.lines_of(best | before)
        hours = planning.hours(lines.values()) - planning.hours(without)
        if projects is not None and "gain" in projects and len(projects) == len(groups):
            access = float(projects["gain"].iloc[number])
        else:
            access = -planning.added_access(without, tuple(lines.values()))
        words = [
            change_in_words(
                planning, name, todays.get(name), lines[name] if best[name].entry else None
            )
            for name in names
        ]
        label = f"Project {number + 1}: {_in_a_row(words)}"
        proposals.append(
            Proposal(label=label, before=before, after=after, access=access, bus_hours=hours)
        )
    return proposals


def standing_of(proposal: Proposal, draft: Draft) -> Literal["open", "taken", "overtaken"]:
    """Whether a `draft` has a `proposal`'s lines as before it, as after it, or as neither."""

    def has(side: Draft) -> bool:
        return all(draft.get(name, ABSENT).entry == state.entry for name, state in side.items())

    return "taken" if has(proposal.after) else "open" if has(proposal.before) else "overtaken"
