"""The public interface as lines of text.

interface.txt has what was released. `python -m tests.interface` lists the rest in interface-new.txt.
"""

import dataclasses
import importlib
import inspect
from pathlib import Path

import click

import evoplan
from evoplan.cli import main
from evoplan.core.settings import Search
from evoplan.formats import reference

SNAPSHOT = Path(__file__).with_name("interface.txt")
UNRELEASED = Path(__file__).with_name("interface-new.txt")
MODULES = [
    "evoplan",
    *(
        f"evoplan.{name}"
        for name in (
            "model",
            "genomes",
            "scoring",
            "transport",
            "compiled",
            "testing",
            "papers",
            "engines",
            "access",
            "transit",
            "appraisal",
            "planning",
            "route_design",
        )
    ),
]
# Engines are handed a job. Making one, and these parts of it, are evoplan's own business.
NOT_PROMISED = tuple(
    f"evoplan.engines.{name}"
    for name in ("Job(", "Job.spread", "Job.start_from", "Job.stepping", "Scored.rows")
)
NOT_PROMISED += ("evoplan.planning.CityData(",)  # likewise, converters are handed a city


def parameters(name, function):
    """A line each, so that adding one changes no line; a positional one keeps its place."""
    for place, one in enumerate(inspect.signature(function).parameters.values()):
        if not one.name.startswith("_") and one.name != "self":
            position = place if one.kind is one.POSITIONAL_OR_KEYWORD else "keyword"
            yield f"{name}({position}: {one.name}{'' if one.default is one.empty else '=...'})"


def members(name, thing):
    yield name
    thing = getattr(thing, "py_func", thing)
    if inspect.isfunction(thing):
        yield from parameters(name, thing)
    elif inspect.isclass(thing) and thing.__module__.startswith("evoplan"):
        if "__init__" in vars(thing) and not getattr(thing, "__dataclass_fields__", None):
            yield from parameters(name, thing.__init__)
        if dataclasses.is_dataclass(thing):
            yield from (
                f"{name}.{field.name}"
                for field in dataclasses.fields(thing)
                if not field.name.startswith("_")
            )
        for key, member in vars(thing).items():
            if not key.startswith(("_", "model_")) and not inspect.isclass(member):
                yield from members(f"{name}.{key}", getattr(member, "__func__", member))


def commands(name, command):
    for one in command.params:
        yield from (f"{name} {flag}" for flag in one.opts)
    for key, inner in command.commands.items() if isinstance(command, click.Group) else ():
        yield from commands(f"{name} {key}", inner)


def current():
    lines = set(commands("$ evoplan", main)) | {
        f"[search] {row[0]}" for row in reference.parameter_rows(Search)
    }
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            if name != "Field":  # pydantic's own
                lines.update(members(f"{module.__name__}.{name}", getattr(module, name)))
    for info in evoplan.models():
        if info.model and info.model.__module__.startswith("evoplan_plugins"):
            lines |= {
                f"[{info.name}] {row[0]}" for row in reference.parameter_rows(info.model.Parameters)
            }
            lines |= {
                f"[{info.name}] {table}.{c.name}"
                for table, schema in info.model.tables.items()
                for c in schema.columns
            }
    return {line for line in lines if not line.startswith(NOT_PROMISED)}


if __name__ == "__main__":
    new = sorted(current() - set(SNAPSHOT.read_text().splitlines()))
    UNRELEASED.write_text("".join(f"{line}\n" for line in new))
