"""Writing a scenario, or a road network, from a city's own files."""

from __future__ import annotations

import textwrap
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from ..core.details import Provenance
from ..core.errors import InputError, listing, warn
from ..extensions.boundary import blaming
from ..formats.files import write_atomically
from ..formats.outputs import new_folder
from ..formats.scenario.notes import tied
from ..formats.writing import write_csv, write_scenario
from ..planning import CityData, CopiedFile, Draft, MatchedLine, Note
from ..planning.data import CityFiles
from ..transit.week.periods import label

Converter = Callable[[CityData], Draft]

_MATCHED_FILE = "matched-lines.csv"
_GOOD_MATCH = 0.1


def write_city_scenario(
    files: CityFiles, folder: Path, model: str, convert: Converter
) -> tuple[Path, list[str]]:
    """Let a model's converter draft a scenario from a city's files, and write it with a README.

    Returns:
        The scenario file, and notes on what was read and what was assumed.

    Raises:
        InputError: For a fault in a file, files that miss each other, or hours without service.
    """
    city = CityData(files)
    with blaming(model, "its city converter"):
        draft = convert(city)
    used = vars(city)  # it holds only what the converter asked for
    if (files.week or files.periods) and "week" not in used:
        raise InputError(
            f"Model {model!r} plans one period. Give --day and --hours, not --week or --periods."
        )
    _warn_of_unused(files, model, used)
    given = [_what_was_read(city, files), *draft.given]
    assumed = list(draft.assumed)
    if "demand" in used:
        (assumed if city.demand.is_synthetic else given).insert(0, city.demand.about)
    matches = _match_table(city.matched_lines) if "matched_lines" in used else None
    if matches is not None:
        given.append(_match_note(matches))

    tables = {name: own for name, own in draft.tables.items() if isinstance(own, pd.DataFrame)}
    copies = {name: own for name, own in draft.tables.items() if isinstance(own, CopiedFile)}
    provenance = Provenance(given, assumed)
    extras: dict[str, object] = {"notes": _as_written(provenance, draft)}
    if draft.search:
        extras["search"] = dict(draft.search)
    if city.has_streets:
        extras["base_map"] = city.streets_file.name
    with new_folder(folder) as stage:
        scenario = write_scenario(
            stage, model, tables, draft.parameters, title=draft.title, files=copies, sections=extras
        )
        if city.has_streets and city.streets_file not in copies.values():
            write_atomically(stage / city.streets_file.name, city.streets_file.content)
        write_atomically(stage / "README.md", _readme(draft.title, provenance))
        if matches is not None:
            write_csv(stage / _MATCHED_FILE, matches)
    notes = [*given, *city.service.notes, *(f"Assumed: {note}" for note in assumed)]
    return folder / scenario.name, notes


def _as_written(provenance: Provenance, draft: Draft) -> dict[str, list[object]]:
    """The `[notes]`, each with the values of any settings that it rests on."""
    settings = {"parameters": draft.parameters, "search": draft.search}
    return {
        kind: [
            tied(str(one), one.settings, settings) if isinstance(one, Note) else one
            for one in notes
        ]
        for kind, notes in provenance._asdict().items()
    }


def _warn_of_unused(files: CityFiles, model: str, used: dict[str, object]) -> None:
    is_unused = {
        "--also": files.also and "other_feeds_file" not in used,
        "--trips": files.trips and "demand" not in used,
        "--trip-length": files.trip_length and (files.trips or "demand" not in used),
        "--counts": files.counts and "counts" not in used,
        "--sites": files.sites and "sites" not in used,
        "--candidates": files.candidates and "candidates" not in used,
    }
    if flags := [flag for flag, unused in is_unused.items() if unused]:
        warn(f"Model {model!r} has no use for {listing(flags)} here, so that was not read.")


def _what_was_read(city: CityData, files: CityFiles) -> str:
    zones = city.zones
    amounts = f"{zones.column('population').sum():,.0f} residents"
    if city.opportunities != "population":
        amounts += f" and {zones.column(city.opportunities).sum():,.0f} {city.opportunities}"
    return Note(
        f"{_what_runs(city, files)} The {len(zones):,} zones of {files.zones.path.name} have {amounts}.",
        *("day", "hours", "opportunities"),
        *(("week", "periods") if city.week else ()),
    )


def _what_runs(city: CityData, files: CityFiles) -> str:
    date = city.service.date
    when = f" on {date:%A %Y-%m-%d}" if date else ""
    if week := city.week:
        hours = sum(
            day.times * own.sum() for day, own in zip(week.days, week.bus_hours, strict=True)
        )
        when = f" in the week from {files.week} ({', '.join(week.kinds)})" if files.week else when
        in_all = sum(
            day.times * (day.service.ends - day.service.starts)[week.is_planned(number)].sum()
            for number, day in enumerate(week.days)
        )
        periods = ", ".join(map(label, week.periods))
        lines = len(week.network.routes)
        return (
            f"{lines:,} bus lines of {files.feed.name} drive {in_all / 3600:,.0f} hours{when}. "
            f"Of those, {hours:,.0f} are in the periods {periods}."
        )
    running = [line for line in city.buses.routes if line.patterns]
    hours = sum(pattern.driven for line in running for pattern in line.patterns)
    return f"{len(running):,} bus lines of {files.feed.name} drive {hours:,.0f} hours in {city.hours}{when}."


def _match_table(lines: list[MatchedLine]) -> pd.DataFrame:
    rows = [(line.geometry.id, line.geometry.km, line.km) for line in lines]
    return pd.DataFrame(rows, columns=["line", "shape_km", "matched_km"]).round(3)


def _match_note(matches: pd.DataFrame) -> str:
    is_good = (matches["matched_km"] / matches["shape_km"] - 1).abs() <= _GOOD_MATCH
    return (
        f"{len(matches):,} lines were laid on the main roads, as far as they run in the study area. "
        f"{is_good.sum():,} are within {_GOOD_MATCH:.0%} of their shapes' lengths; see {_MATCHED_FILE}."
    )


def _readme(title: str, provenance: Provenance) -> str:
    parts = [f"# {title}", "Run it with:", "    evoplan run ."]
    headings = {"From your data": provenance.given, "Assumptions to replace": provenance.assumed}
    for heading, notes in headings.items():
        items = (
            textwrap.fill(note, 100, initial_indent="- ", subsequent_indent="  ") for note in notes
        )
        parts += [f"## {heading}", "\n".join(items)]
    parts.append(
        "The report repeats these from `[notes]` in scenario.toml. One about a parameter goes when that "
        "changes. When you replace any other assumption, take its sentence out there."
    )
    return "\n\n".join(parts) + "\n"
