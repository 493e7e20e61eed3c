import subprocess
import sys
from pathlib import Path

import pytest

import evoplan
from evoplan.report.figures import write_figures
from evoplan.report.pictures import painter


@pytest.mark.parametrize("fails", [False, True])
def test_a_second_process_draws_the_same_pictures_and_may_fail(monkeypatch, fails):
    result = evoplan.run("terminal-location", generations=2)
    for folder in ("here", "there"):
        Path(folder).mkdir()
    write_figures(result, Path("here"), ["png"])

    drawn_here = []
    usual = painter.paint
    monkeypatch.setattr(painter, "paint", lambda pictures: drawn_here.append(usual(pictures)))
    if fails:
        broken = subprocess.Popen([sys.executable, "-c", "exit(1)"], stdin=subprocess.PIPE)
        monkeypatch.setattr(painter, "_start", lambda: broken)
    monkeypatch.setattr(painter, "_has_matplotlib", lambda: False)
    with painter.waiting_painter(needed=True) as paint:
        write_figures(result, Path("there"), ["png"], painter=paint)

    assert bool(drawn_here) == fails
    for name in ("plan.png", "convergence.png"):
        assert Path("here", name).read_bytes() == Path("there", name).read_bytes()
