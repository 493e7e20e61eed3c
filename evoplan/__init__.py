"""Plan bus networks by evolutionary search.

>>> import evoplan
>>> evoplan.run("terminal-location", engine="exact").status
'optimal'

To write a model, read `evoplan.model`.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from .core.errors import EvoplanError, EvoplanWarning, InfeasibleError, InputError, PluginError
from .core.loaded_packages import find_announced_packages
from .core.showing import show_with

if TYPE_CHECKING:
    from .api.accessibility import measure_access
    from .api.assignment import assign
    from .api.blocking import blocks
    from .api.editing import edit
    from .api.experiments import sweep, tune
    from .api.exporting import export_gtfs
    from .api.extending import engines_on_offer, load_plugin, register
    from .api.fronts import front, write_report
    from .api.importing import import_gtfs, import_orlib
    from .api.libraries import deap_toolbox, pymoo_problem
    from .api.lines import lines
    from .api.reproducing import reproduce
    from .api.riding import riders
    from .api.road_importing import import_osm
    from .api.running import evaluate, run
    from .api.scaffold import new_plugin
    from .api.scenarios import check, copy_example, examples, load
    from .api.scoring import dea, malmquist, rank
    from .api.stressing import stress
    from .extensions.registry import models
    from .runs.folder import load_run
    from .runs.result import Result, Solution
    from .runs.watching import Generation

__all__ = [
    "EvoplanError",
    "EvoplanWarning",
    "Generation",
    "InfeasibleError",
    "InputError",
    "PluginError",
    "Result",
    "Solution",
    "assign",
    "blocks",
    "check",
    "copy_example",
    "dea",
    "deap_toolbox",
    "edit",
    "engines_on_offer",
    "evaluate",
    "examples",
    "export_gtfs",
    "front",
    "import_gtfs",
    "import_orlib",
    "import_osm",
    "lines",
    "load",
    "load_plugin",
    "load_run",
    "malmquist",
    "measure_access",
    "models",
    "new_plugin",
    "pymoo_problem",
    "rank",
    "register",
    "reproduce",
    "riders",
    "run",
    "stress",
    "sweep",
    "tune",
    "write_report",
]

# Imported on first use, so that `evoplan --help` starts at once.
_HOMES = {
    "api.scaffold": ("new_plugin",),
    "api.libraries": ("deap_toolbox", "pymoo_problem"),
    "api.experiments": ("sweep", "tune"),
    "api.reproducing": ("reproduce",),
    "api.stressing": ("stress",),
    "api.fronts": ("front", "write_report"),
    "api.accessibility": ("measure_access",),
    "api.road_importing": ("import_osm",),
    "api.exporting": ("export_gtfs",),
    "api.editing": ("edit",),
    "api.lines": ("lines",),
    "api.riding": ("riders",),
    "api.blocking": ("blocks",),
    "api.assignment": ("assign",),
    "api.scoring": ("dea", "malmquist", "rank"),
    "api.importing": ("import_gtfs", "import_orlib"),
    "api.running": ("evaluate", "run"),
    "api.scenarios": ("check", "copy_example", "examples", "load"),
    "api.extending": ("engines_on_offer", "load_plugin", "register"),
    "extensions.registry": ("models",),
    "runs.folder": ("load_run",),
    "runs.result": ("Result", "Solution"),
    "runs.watching": ("Generation",),
}


def __getattr__(name: str) -> Any:
    if name in ("access", "appraisal", "transit"):
        return importlib.import_module(f".{name}", __name__)
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f".{module}", __name__), name)
    raise AttributeError(f"module 'evoplan' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__


def _notebook_view(result: object) -> str:
    from .report.notebooks import html_of

    return html_of(result)


show_with(_notebook_view)
find_announced_packages()
