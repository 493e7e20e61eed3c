"""Run every example and paper, and the manual's `sh` and `python` blocks, with this Python's evoplan."""

import contextlib
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import evoplan
from evoplan.extensions.examples import example_folders

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = os.environ | {
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
}
CITY = {
    "feed.zip": "poa_eptc.zip",
    "population.csv": "poa_hexgrid.csv",
    "streets.pbf": "poa_osm.pbf",
}
# The reader's own feed, as against the bundled town's, which lies in a folder.
OWN_FEED = re.compile(r"(?<![/\w-])feed\.zip")


def run(name, commands):
    """One page's commands share a folder. Whatever they leave running is stopped."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as log:
        shutil.copytree(ROOT / "docs" / "tutorial", Path(folder, "docs", "tutorial"))
        if any(OWN_FEED.search(command[-1]) for command in commands):
            if "EVOPLAN_DATA" not in os.environ:
                print(f"skipped {name}: EVOPLAN_DATA is unset")
                return
            for ours, theirs in CITY.items():
                shutil.copyfile(
                    Path(os.environ["EVOPLAN_DATA"], "cities", "porto_alegre", theirs),
                    Path(folder, ours),
                )
        for command in commands:
            process = subprocess.Popen(
                command, cwd=folder, env=ENVIRONMENT, stdout=log, stderr=log, start_new_session=True
            )
            try:
                status = process.wait(timeout=900)
            finally:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
            if status:
                log.seek(0)
                sys.exit(f"{name} failed at:\n{command[-1]}\n{log.read()[-3000:]}")
    print(f"ran {name}", flush=True)


assert Path(evoplan.__file__).parent != ROOT / "evoplan", "install the wheel first"
for name, example in example_folders().items():
    shown = re.findall(
        r"^    (evoplan .*)$", (example / "README.md").read_text(encoding="utf-8"), re.MULTILINE
    )
    run(
        f"example {name}",
        [["bash", "-ec", f"evoplan example {name} here; cd here; {'; '.join(shown)}"]],
    )
for model in evoplan.models():
    if model.model.paper():
        run(f"paper of {model.name}", [["evoplan", "reproduce", model.name, "--quick"]])
for page in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]:
    blocks = re.findall(
        r"^```(sh|python)\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    )
    if blocks:
        run(
            page.name,
            [
                ["bash", "-ec", code] if kind == "sh" else [sys.executable, "-c", code]
                for kind, code in blocks
            ],
        )
