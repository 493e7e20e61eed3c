import re
from pathlib import Path

import pandas as pd
import pytest

from evoplan.report.text.latex import plain_table
from tests.helpers import cli, refused

SHORT = ["--generations", 2, "--seeds", 2]
COMMANDS = {
    "report": (["run"], ["plan", "convergence", "front"], ["terminals", "front"]),
    "front": (["run"], ["front"], ["plans", "steps", "ways_to_choose"]),
    "sweep": (
        ["terminal-dea", "--engines", "ga,nsga2", *SHORT],
        ["sweep", "convergence", "attainment"],
        ["sweep", "medians", "tests"],
    ),
    "tune": (
        ["terminal-dea", "--vary", "stall=1,2", *SHORT],
        ["effects"],
        ["trials", "confirmation"],
    ),
    "stress": (
        ["terminal-dea", "run", "--scale", "stations.demand=2", "--no-search"],
        ["regret"],
        ["regret", "cases"],
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("command", COMMANDS)
def test_figures_have_the_columns_width_and_real_fonts(command):
    arguments, figures, tables = COMMANDS[command]
    cli("run", "terminal-dea", "--engine", "nsga2", "--generations", 2, "--out", "run")
    cli(command, *arguments, "--out", "out", "--column-width", 84)
    for name in figures:
        pdf = Path(f"out/journal-{name}.pdf").read_bytes()
        points = float(re.search(rb"/MediaBox \[ 0 0 ([0-9.]+)", pdf)[1])
        assert points / 72 * 25.4 == pytest.approx(84)
        assert b"/Type3" not in pdf and b"/FontFile2" in pdf
        assert "<text" in Path(f"out/journal-{name}.svg").read_text()
    for name in tables:
        assert r"\toprule" in Path(f"out/journal-{name}.tex").read_text()


def test_a_users_text_stays_text_in_latex():
    table = plain_table(pd.DataFrame({"line_id": [r"A&B \input{x}"], "share": [0.25]}), "50% lines")
    assert r"A\&B \textbackslash{}input\{x\} & 0.25 \\" in table
    assert r"\caption{50\% lines}" in table


def test_a_width_in_inches_is_refused():
    refused(["sweep", "terminal-dea", "--column-width", 3.5], "3.5", "in mm")
