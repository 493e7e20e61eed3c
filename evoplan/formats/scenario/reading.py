"""From a file to a validated scenario, reporting every problem at once."""

from __future__ import annotations

import contextlib
import dataclasses
import hashlib
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ...core.errors import InputError, refuse, suggest
from ...core.settings import Parameters, Search
from ..in_memory import in_memory_table, with_positions
from ..origins import InputTable, Origin, with_origin
from ..schema import Source, Table
from ..tables import read_any
from ..validation import validated
from .checks import (
    dangling_ids,
    mixed_positions,
    warn_if_empty,
    warn_of_degrees,
    warn_of_other_models_columns,
)
from .document import IN_MEMORY, ScenarioFile, TableEntry, read_document
from .notes import true_notes
from .opened import Scenario

TableCache = dict[str, InputTable]
"""The tables that have been read, kept for further variants of a scenario."""


class ModelSchema(NamedTuple):
    """What a model asks of a scenario.

    Attributes:
        parameters: The type of its parameters.
        tables: Its tables, as far as they are known without the parameters.
        tables_for: Its tables, given the parameters.
        guard: Given the name of a step, a context in which to run the model's own code.
    """

    parameters: type[Parameters]
    tables: Mapping[str, Table]
    tables_for: Callable[[Parameters], Mapping[str, Table]]
    guard: Callable[[str], contextlib.AbstractContextManager[None]]


class _Problems(list[str]):
    """The problems so far. One in a block of `collecting` ends that block alone."""

    @contextlib.contextmanager
    def collecting(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.extend(error.problems)


def read_scenario(
    given: Path | Mapping[str, object],
    schema_of: Callable[[str], ModelSchema],
    overrides: Mapping[str, object],
    cache: TableCache,
) -> Scenario:
    """Read and validate a scenario with its tables.

    Args:
        given: The TOML file, or what it would hold. Tables may then be DataFrames, and paths are
            relative to the working folder.
        schema_of: Finds a model's schema by its name.
        overrides: Changes to the file, by dotted key.
        cache: Is looked in, and added to.

    Raises:
        InputError: With every problem that was found.
    """
    path = given if isinstance(given, Path) else IN_MEMORY
    document = read_document(given, overrides)
    model = schema_of(document.model)
    problems = _Problems()
    schemas = model.tables
    with problems.collecting():
        with model.guard("Parameters"):
            parameters = validated(model.parameters, document.parameters, path, "parameters")
        with model.guard("tables_for"):
            schemas = dict(model.tables_for(parameters))
    with problems.collecting():
        search = validated(Search, document.search, path, "search")
    problems.extend(_table_list_problems(document, schemas, path))

    sources = {}
    tables = {}
    for name in filter(document.data.__contains__, schemas):
        with problems.collecting():
            sources[name] = _source(document.data[name], path, name)
            key = repr((sources[name], schemas[name]))
            if key not in cache:
                cache[key] = _read_table(sources[name], schemas[name], model)
            tables[name] = cache[key]
    for name, table in tables.items():
        with problems.collecting():
            refuse(dangling_ids(table, schemas[name], tables))
    problems.extend(mixed_positions(schemas, tables))
    with problems.collecting():
        base_map = _base_map(document, sources, path)
    if problems:
        raise InputError(*problems)

    for name, table in tables.items():
        warn_of_degrees(table, schemas[name], document.unit)
        warn_if_empty(table, schemas[name])
        warn_of_other_models_columns(table, schemas[name], document.model)
    own_name = path.resolve().parent.name if path.stem == "scenario" else path.stem
    title = document.title or (document.model if path == IN_MEMORY else own_name)
    return Scenario(
        path=path,
        model=document.model,
        title=title,
        unit=document.unit,
        parameters=parameters,
        search=search,
        tables=tables,
        sources=sources,
        notes=true_notes(document),
        base_map=base_map,
    )


def _base_map(document: ScenarioFile, sources: Mapping[str, Source], path: Path) -> Path | None:
    """The file that is named, or else the first street map among the data. "" means none."""
    if document.base_map is None:
        files = (source.path for source in sources.values())
        return next((file for file in files if {".osm", ".pbf"} & set(file.suffixes)), None)
    if not document.base_map:
        return None
    file = _as_on_windows(path.parent, document.base_map.replace("\\", "/"))
    if not file.is_file():
        raise InputError(
            f"{path}: base_map is {document.base_map!r}, but there is no such file. Give an "
            ".osm.pbf or .osm file, or take the key out."
        )
    return file


def _read_table(source: Source, schema: Table, model: ModelSchema) -> InputTable:
    """A plugin's own reader gives a plain DataFrame, whose columns all count as given."""
    held = source.held
    if held is not None and schema.position and not schema.reader:
        source = dataclasses.replace(source, held=with_positions(held, str(source)))
    with model.guard("a table's reader") if schema.reader else contextlib.nullcontext():
        frame = read_any(source, schema)
    origin = Origin(source=str(source), given=tuple(frame.columns))
    if isinstance(frame, InputTable):
        origin = frame.origin
    elif frame.attrs:  # where the readers of released plugins say what they found
        known = {key: frame.attrs[key] for key in ("given", "geographic") if key in frame.attrs}
        origin = dataclasses.replace(origin, **known)
    digest = _digest(source.path) if held is None else held.digest
    return with_origin(frame, dataclasses.replace(origin, sha256=digest))


def _digest(path: Path) -> str:
    """A shapefile keeps its numbers in a second file, so that one counts too."""
    digest = hashlib.sha256()
    for part in (path, *([path.with_suffix(".dbf")] if path.suffix == ".shp" else [])):
        with contextlib.suppress(FileNotFoundError), part.open("rb") as file:
            hashlib.file_digest(file, lambda: digest)
    return digest.hexdigest()


def _table_list_problems(
    document: ScenarioFile, schemas: Mapping[str, Table], path: Path
) -> Iterator[str]:
    for name in document.data:
        if name not in schemas:
            yield f"{path}: unknown key 'data.{name}'. {suggest(name, schemas)}"
    for name, table in schemas.items():
        if table.required and name not in document.data:
            yield f'{path}: data.{name} ({table.help}) is missing. Add {name} = "{name}.csv" under [data].'


def _source(entry: object, scenario: Path, name: str) -> Source:
    entry = entry if isinstance(entry, dict) else {"path": entry}
    frame = entry.get("path")
    if isinstance(frame, pd.DataFrame):
        entry = entry | {"path": f"data[{name!r}]"}
    options = validated(TableEntry, entry, scenario, f"data.{name}").model_dump()
    typed = options.pop("path").replace("\\", "/")
    if isinstance(frame, pd.DataFrame):
        return Source(Path(typed), naming="`columns`", held=in_memory_table(frame), **options)
    return Source(_as_on_windows(scenario.parent, typed), naming="`columns`", **options)


def _as_on_windows(folder: Path, typed: str) -> Path:
    """The file meant, forgiving letter case and the form of accents as Windows and macOS do."""

    def folded(name: str) -> str:
        return unicodedata.normalize("NFC", name).casefold()

    path = folder
    with contextlib.suppress(OSError, ValueError):
        for part in Path(typed).parts:
            if not (path / part).exists():
                (part,) = (
                    item.name for item in path.iterdir() if folded(item.name) == folded(part)
                )
            path = path / part
        return path
    return folder / typed
