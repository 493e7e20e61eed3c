"""Finding the examples that installed and loaded packages offer."""

from __future__ import annotations

import importlib.resources
from importlib.metadata import entry_points
from pathlib import Path

from ..core.errors import warn

_loaded: list[Path] = []


def offer_examples(package: Path) -> None:
    """Offer the examples in the folder of a `package` that is not installed."""
    _loaded.append(package)


def _examples_in(root: Path) -> dict[str, Path]:
    return {readme.parent.name: readme.parent for readme in root.glob("*/README.md")}


def example_folders() -> dict[str, Path]:
    """The examples by name: each folder with a README in a package of the group `evoplan.examples`."""
    folders: dict[str, Path] = {}
    for point in entry_points(group="evoplan.examples"):
        try:
            root = Path(str(importlib.resources.files(point.value)))
        except Exception as error:
            warn(
                f"The examples of {point.name!r} failed to load: {error!r}. Reinstall that package."
            )
        else:
            folders |= _examples_in(root)
    for package in _loaded:
        folders |= _examples_in(package)
    return dict(sorted(folders.items()))
