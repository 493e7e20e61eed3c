"""Writing a new plugin package."""

from __future__ import annotations

import re
from pathlib import Path

import jinja2

from ..core.errors import InputError
from ..extensions.registry import model_names
from ..formats.files import write_atomically
from ..formats.outputs import new_folder

_TEMPLATES = Path(__file__).parent.parent / "template"
_WORDS_WITH_HYPHENS = re.compile(r"[a-z][a-z0-9]*(-[a-z0-9]+)*")
_RESERVED = ("plugins", "scenarios")  # evoplan_plugins and evoplan_scenarios are our own packages
# Where each template goes in the new package.
_FILES = {
    "pyproject.toml": "pyproject.toml",
    "README.md": "README.md",
    "model.py": "{package}/__init__.py",
    "example.md": "{package}/{name}/README.md",
    "scenario.toml": "{package}/{name}/scenario.toml",
    "stops.csv": "{package}/{name}/stops.csv",
    "test_model.py": "tests/test_model.py",
}


def new_plugin(name: str, folder: str | Path) -> Path:
    """Write an installable package with a small working model, an example and tests.

    Args:
        name: The model's name, in lower-case words joined by hyphens, such as "my-model".
        folder: A new or empty folder.

    Returns:
        The folder.

    Raises:
        InputError: If the name is malformed or taken, or the folder is not empty.
    """
    if not _WORDS_WITH_HYPHENS.fullmatch(name) or name in (*_RESERVED, *model_names()):
        raise InputError(
            f"The name {name!r} is taken, or not lower-case words joined by hyphens. Try my-model."
        )
    target = Path(folder)
    names = {
        "name": name,
        "package": f"evoplan_{name.replace('-', '_')}",
        "class": name.title().replace("-", "") + "Model",
    }
    loader = jinja2.FileSystemLoader(_TEMPLATES)
    templates = jinja2.Environment(loader=loader, keep_trailing_newline=True)
    with new_folder(target) as stage:
        for template, path in _FILES.items():
            content = templates.get_template(f"{template}.jinja").render(names)
            write_atomically(stage / path.format(**names), content)
    return target
