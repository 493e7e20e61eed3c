"""Draw a picture of the manual from a run: `python docs/pictures.py RUN_FOLDER NAME`.

A redesign is drawn as today, the plan and the change, side by side. Any other run gets its map.
The command that makes each run is on the page that shows its picture.
"""

import dataclasses
import io
import sys
from pathlib import Path

from PIL import Image

import evoplan
from evoplan.report.pictures.drawing import house_style, picture_of
from evoplan.report.pictures.map_drawing import draw_map
from evoplan.report.runs import run_study

PICTURES = Path(__file__).parent / "pictures"
PANEL_HEIGHT = 640  # pixels


def maps_of(study):
    if study.zones is None or study.today is None:
        return [study.first_map()]
    swapped = dataclasses.replace(study, best=study.today, today=study.best)
    today = dataclasses.replace(swapped.first_map(), title="Today", frame=study.frame)
    plan = dataclasses.replace(study.first_map(), title="The plan")
    return [today, plan, dataclasses.replace(study, starts_shaded=True).first_map()]


def side_by_side(maps):
    with house_style():
        panels = [Image.open(io.BytesIO(picture_of(draw_map(one), "png"))) for one in maps]
    width = panels[0].width
    height = max(panel.height for panel in panels)
    whole = Image.new("RGB", (width * len(panels), height), "white")
    for place, panel in enumerate(panels):
        whole.paste(panel, (place * width, 0))
    return whole.resize((whole.width * PANEL_HEIGHT // height, PANEL_HEIGHT), Image.LANCZOS)


if __name__ == "__main__":
    folder, name = sys.argv[1:]
    picture = side_by_side(maps_of(run_study(evoplan.load_run(folder))))
    picture.quantize(256, dither=Image.Dither.NONE).save(PICTURES / f"{name}.png", optimize=True)
