"""Finding, checking and copying scenarios."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ..core.errors import InputError, suggest
from ..engines.configuration import GivenOperators, configure, operator_name
from ..engines.engine import ENGINES
from ..engines.weights import weight_vector
from ..extensions.boundary import build_model, schema_of
from ..extensions.examples import example_folders
from ..extensions.registry import find_model
from ..formats.files import write_atomically
from ..formats.outputs import new_folder
from ..formats.scenario import Scenario, TableCache, read_scenario
from ..model import Model

ScenarioLike = str | Path | Mapping[str, Any]
"""A scenario's file, its folder, the name of an example, or what the file would hold."""

Overrides = Mapping[str, Any]
"""Changes to a scenario file by dotted key, such as {"parameters.budget": 5}."""


class SearchChanges(NamedTuple):
    """A caller's options as changes to the scenario, and the operators that are functions."""

    overrides: dict[str, Any]
    operators: GivenOperators


def open_scenario(
    scenario: ScenarioLike, overrides: Overrides | None, tables: TableCache | None = None
) -> Scenario:
    """Read and validate a scenario.

    Args:
        scenario: A TOML file, a folder that holds scenario.toml, or an example's name. Or a dict
            with the keys of such a file, whose tables may be DataFrames or GeoDataFrames.
        overrides: Changes to it.
        tables: Keeps the tables that are read, for further variants of the scenario.

    Raises:
        InputError: With every problem that was found.
    """
    return read_scenario(
        scenario if isinstance(scenario, Mapping) else _scenario_file(scenario),
        lambda name: schema_of(find_model(name)),
        overrides or {},
        {} if tables is None else tables,
    )


def _scenario_file(scenario: str | Path) -> Path:
    path = Path(scenario).expanduser()
    for file in (path, path / "scenario.toml"):
        if file.is_file():
            return file
    folders = example_folders()
    if str(scenario) not in folders:
        raise InputError(
            f"{scenario}: no such scenario file, folder with a scenario.toml, or example. "
            + suggest(str(scenario), folders)
        )
    return folders[str(scenario)] / "scenario.toml"


def with_search(overrides: Overrides | None, search: Mapping[str, Any]) -> SearchChanges:
    """Add keyword arguments to the overrides, as keys of `[search]`. Any that is None is left out."""
    given = {f"search.{key}": value for key, value in search.items() if value is not None}
    functions = {}
    for role, operator in given.pop("search.operators", {}).items():
        if isinstance(operator, str):
            given[f"search.operators.{role}"] = operator
        else:
            given[f"search.operators.{role}"] = operator_name(operator, role)
            functions[role] = operator
    return SearchChanges({**(overrides or {}), **given}, functions)


def model_of(scenario: Scenario) -> Model:
    """The model of a scenario that has been opened."""
    return build_model(find_model(scenario.model), scenario)


def load(scenario: ScenarioLike, *, overrides: Overrides | None = None) -> Model:
    """A scenario's model, ready to evaluate genomes.

    Args:
        scenario: A TOML file, a folder that holds scenario.toml, or an example's name. Or a dict
            with the keys of such a file, whose tables may be DataFrames or GeoDataFrames.
        overrides: Changes to it, by dotted key.

    Returns:
        An instance of the model's class.

    Raises:
        InputError: For a fault in the scenario.

    Example:
        >>> [objective.name for objective in load("terminal-location").objectives]
        ['service', 'cost']
    """
    return model_of(open_scenario(scenario, overrides))


def check(scenario: ScenarioLike, *, overrides: Overrides | None = None) -> Scenario:
    """Validate a scenario as a run would, without searching.

    Args:
        scenario: A TOML file, a folder that holds scenario.toml, or an example's name. Or a dict
            with the keys of such a file, whose tables may be DataFrames or GeoDataFrames.
        overrides: Changes to it, by dotted key.

    Returns:
        Its tables and parameters.

    Raises:
        InputError: Its `problems` lists everything to mend.
    """
    opened = open_scenario(scenario, overrides)
    model = model_of(opened)
    configure(model, opened.search, {}, ENGINES.find(opened.search.engine).finds)
    if opened.search.weights is not None:
        weight_vector(opened.search.weights, [objective.name for objective in model.objectives])
    return opened


def examples() -> dict[str, str]:
    """A line about each bundled example, by its name."""
    about = {}
    for name, folder in example_folders().items():
        readme = (folder / "README.md").read_text(encoding="utf-8")
        about[name] = readme.partition("\n")[0].lstrip("# ")
    return about


def copy_example(name: str, folder: str | Path) -> Path:
    """Copy a bundled example, to edit it.

    Args:
        name: One of `examples()`.
        folder: New or empty.

    Returns:
        The folder.

    Raises:
        InputError: If there is no such example, or the folder holds something.
    """
    folders = example_folders()
    if name not in folders:
        raise InputError(f"There is no example named {name!r}. {suggest(name, folders)}")
    target = Path(folder)
    with new_folder(target) as stage:
        for file in folders[name].iterdir():
            if file.is_file():  # by content: a read-only install must give editable copies
                write_atomically(stage / file.name, file.read_bytes())
    return target
