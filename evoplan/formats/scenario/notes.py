"""A scenario's sentences on its data, less those that a changed setting has made untrue."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from ...core.details import Provenance
from ...core.errors import listing
from .document import ScenarioFile, TiedNote

_UNSET = "default"  # TOML has no null


def tied(text: str, keys: Sequence[str], document: Mapping[str, object]) -> dict[str, object]:
    """A sentence as `[notes]` holds it, if it is true only of these dotted `keys` as a `document` has them."""
    return {"text": text, "as_long_as": {key: _value(document, key) for key in keys}}


def true_notes(document: ScenarioFile) -> Provenance:
    """The notes of a `document` that still hold, and a sentence on the settings that have changed."""
    settings = document.model_dump(include={"parameters", "search"})
    changed = {key: old for key, old in document.overridden.items() if old != _value(settings, key)}
    changed = {key: old for key, old in changed.items() if key.startswith("parameters.")}
    told = dict.fromkeys(changed)

    def still_true(notes: Sequence[str | TiedNote]) -> list[str]:
        kept = []
        for note in notes:
            if isinstance(note, TiedNote):
                stale = [
                    key for key, was in note.as_long_as.items() if _value(settings, key) != was
                ]
                told.update(dict.fromkeys(stale))
                kept += [] if stale else [note.text]
            elif not any(_speaks_of(note, key, old) for key, old in changed.items()):
                kept.append(note)
        return kept

    given = still_true(document.notes.given)
    assumed = still_true(document.notes.assumed)
    if not (document.notes.given or document.notes.assumed):
        return Provenance(given, assumed)
    if told:
        values = (f"{key.removeprefix('parameters.')} = {_value(settings, key)}" for key in told)
        assumed.append(f"Set for this run: {listing(values, 30)}.")
    if tables := [key for key in document.overridden if key.startswith("data.")]:
        given.append(f"This run has its own {listing(tables)}, of which these notes know nothing.")
    return Provenance(given, assumed)


def _value(document: Mapping[str, object], key: str) -> object:
    found: object = document
    for part in key.split("."):
        found = found.get(part, _UNSET) if isinstance(found, Mapping) else _UNSET
    return found


def _speaks_of(note: str, key: str, old: object) -> bool:
    """A plain sentence does not say what it rests on. It goes if it has the setting's name or old number."""
    numbers = [float(text.replace(",", "")) for text in re.findall(r"\d[\d,]*(?:\.\d+)?", note)]
    return f"`{key.rpartition('.')[2]}`" in note or (type(old) in (int, float) and old in numbers)
