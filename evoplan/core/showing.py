"""Letting a result show itself in Jupyter, without knowing who draws it."""

from __future__ import annotations

from collections.abc import Callable
from typing import ClassVar


class ShowsItself:
    """A result that has a view in HTML. The top layer gives it one, by `show_with`."""

    _viewer: ClassVar[Callable[[object], str] | None] = None

    def _repr_html_(self) -> str | None:
        viewer = ShowsItself._viewer
        return viewer(self) if viewer else None


def show_with(viewer: Callable[[object], str]) -> None:
    """Let this `viewer` make the HTML of every result."""
    ShowsItself._viewer = viewer
