"""report.html: one file, with its style, scripts and data inside, that works offline."""

from __future__ import annotations

import importlib.metadata
from pathlib import Path
from typing import NamedTuple

import jinja2
from plotly.offline import get_plotlyjs

from ...formats.files import write_atomically
from ..text import words
from .data import page_data
from .gains import gains_of
from .study import Study

_PAGE = Path(__file__).parent / "assets"
_SCRIPTS = (
    "dom",
    "plots",
    "tables",
    "scene",
    "still_map",
    "live_map",
    "finder",
    "map_panel",
    "front",
    "report",
)


class _Library(NamedTuple):
    script: str
    style: str


def render(template: str, assets: Path = _PAGE, /, **context: object) -> str:
    """Fill a `template` among some `assets` with a `context`. All text is escaped."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(assets), autoescape=True, undefined=jinja2.StrictUndefined
    )
    return environment.get_template(template).render(words=words, **context)


def write_page(
    study: Study, folder: Path, template: str = "page.html.jinja", **context: object
) -> Path:
    """Write a `study` as report.html in `folder`, and return its path.

    A `template` that extends the usual one gets the further `context`.
    """
    gains = gains_of(study.zones) if study.zones else None
    page = render(
        template,
        study=study,
        gains=gains,
        data=page_data(study, gains).to_json(),
        style=page_file("report.css"),
        plotly=get_plotlyjs(),
        maplibre=maplibre_files() if study.frame else None,
        scripts=[page_file(f"{name}.js") for name in _SCRIPTS],
        **context,
    )
    path = folder / "report.html"
    write_atomically(path, page.encode(errors="replace"))
    return path


def page_file(name: str, assets: Path = _PAGE) -> str:
    """The text of the file with this `name` among some `assets`."""
    return (assets / name).read_text(encoding="utf-8")


def maplibre_files() -> _Library:
    """MapLibre's own build, from the package that ships it. Importing that would take a second."""
    files = importlib.metadata.distribution("maplibre").locate_file("maplibre/srcjs")
    script, style = (Path(str(files), f"maplibre-gl.{kind}") for kind in ("js", "css"))
    return _Library(script.read_text(encoding="utf-8"), style.read_text(encoding="utf-8"))
