"""Writing a new plugin package."""

from __future__ import annotations

import inspect
import re
import tomllib
from collections.abc import Iterator, Mapping
from importlib.metadata import distribution
from pathlib import Path

import jinja2

from ..core.errors import InputError, suggest
from ..extensions.examples import example_folders
from ..extensions.registry import find_model, model_names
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
_FILES_OF_A_COPY = {
    "pyproject.toml": "pyproject.toml",
    "copy.md": "README.md",
    "test_copy.py": "tests/test_model.py",
}
_OLD_NAMES = (
    "released"  # the module that keeps a bundled model's former names, which a copy never had
)
_QUICK = "quick.toml"  # changes that make a bundled model's example quick enough to test with


def new_plugin(name: str, folder: str | Path, *, copy_of: str | None = None) -> Path:
    """Write an installable package with a small working model, an example and tests.

    Args:
        name: The model's name, in lower-case words joined by hyphens, such as "my-model".
        folder: A new or empty folder.
        copy_of: A bundled model to start from, with all its code and its example.

    Returns:
        The folder.

    Raises:
        InputError: If the name is malformed or taken, the folder is not empty, or no bundled
            model is named `copy_of`.
    """
    if not _WORDS_WITH_HYPHENS.fullmatch(name) or name in (*_RESERVED, *model_names()):
        raise InputError(
            f"The name {name!r} is taken, or not lower-case words joined by hyphens. Try my-model."
        )
    package = f"evoplan_{name.replace('-', '_')}"
    names: dict[str, object] = {"name": name, "package": package, "importers": {}}
    if copy_of is None:
        names["class"] = name.title().replace("-", "") + "Model"
        files = _filled(_FILES, names)
    else:
        original = _Original(copy_of)
        files = _filled(_FILES_OF_A_COPY, names | original.names_in(package))
        files |= {f"{package}/{path}": content for path, content in original.renamed_files(name)}
    with new_folder(Path(folder)) as stage:
        for path, content in files.items():
            write_atomically(stage / path, content)
    return Path(folder)


def _filled(files: Mapping[str, str], names: Mapping[str, object]) -> dict[str, bytes]:
    loader = jinja2.FileSystemLoader(_TEMPLATES)
    templates = jinja2.Environment(loader=loader, keep_trailing_newline=True)
    return {
        path.format(**names): templates.get_template(f"{template}.jinja").render(names).encode()
        for template, path in files.items()
    }


class _Original:
    """The bundled model of this `name`, to be copied. Raises an InputError if there is none."""

    def __init__(self, name: str) -> None:
        self._points = distribution("evoplan").entry_points
        bundled = sorted(self._points.select(group="evoplan.models").names)
        if name not in bundled:
            raise InputError(
                f"--from: no bundled model is named {name!r}. {suggest(name, bundled)}"
            )
        self._name = name
        self._model = find_model(name)
        self._folder = Path(inspect.getfile(self._model)).parent

    def names_in(self, package: str) -> dict[str, object]:
        """What the templates need to know of it, for a copy in a `package`."""
        file = self._folder / _QUICK
        quick = tomllib.loads(file.read_text(encoding="utf-8")) if file.exists() else {}
        importers = {
            point.group: f"{package}.{point.value.rpartition('.')[2]}"
            for point in self._points.select(name=self._name)
            if point.group.startswith("evoplan.import.")
        }
        return {
            "original": self._name,
            "class": self._model.__name__,
            "importers": importers,
            "conformance": quick.pop("conformance", True),
            "quick": quick,
        }

    def renamed_files(self, name: str) -> Iterator[tuple[str, bytes]]:
        """Its code and its example under a new `name`, each with its path in the package."""
        for file in self._folder.rglob("*.py"):
            if file.stem != _OLD_NAMES:
                code = file.read_text(encoding="utf-8").replace(f'"{self._name}"', f'"{name}"')
                code = re.sub(rf"from \. import {_OLD_NAMES}\b.*\n", "", code)
                yield file.relative_to(self._folder).as_posix(), code.encode()
        for file in filter(Path.is_file, example_folders()[self._name].iterdir()):
            content = file.read_bytes()
            if file.name == "scenario.toml":
                content = content.replace(f'"{self._name}"'.encode(), f'"{name}"'.encode())
            yield f"{name}/{file.name}", content
