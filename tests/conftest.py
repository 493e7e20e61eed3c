import gc
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Each core has a worker of pytest's already, and idle threads of the linear algebra would spin.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# The usual thresholds make the collector walk over all the imported libraries again and again.
gc.set_threshold(50_000, 20, 20)

settings.register_profile(
    "quick",
    max_examples=60,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def data():
    if "EVOPLAN_DATA" not in os.environ:
        pytest.skip("EVOPLAN_DATA is unset, so the public data sets are not at hand")
    return Path(os.environ["EVOPLAN_DATA"]).resolve()


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def pictures_only_where_they_are_looked_at(request, monkeypatch):
    """Drawing takes longer than most runs. The manual's check draws every example too."""
    if request.path.parent.name not in ("report", "cli"):
        monkeypatch.setattr("evoplan.report.figures.write_figures", lambda *_, **__: None)
        monkeypatch.setattr("evoplan.report.pictures.painter._start", lambda: None)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        needs_data = "data" in item.fixturenames and not hasattr(item.function, "hypothesis")
        if needs_data or "browser" in item.fixturenames:
            item.add_marker(pytest.mark.slow)
