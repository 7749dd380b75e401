import os

import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings

from jsp.experiments import run

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")

# The slowest studies, less the parts that no published figure and no test needs.
SHORTER = {
    "mbrp-hpp-sensitivity": {"approaches": []},
    "mbrp-hpp-sweeps": {"sweeps": {"max_production_rate": [500, 600]}},
    "periodic-review-sensitivity": {"approaches": ["mean-demand"]},
}


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    """A shipped study's run, made once for all tests and all of pytest's workers."""
    base = tmp_path_factory.getbasetemp()
    base = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base

    def run_once(name):
        with FileLock(base / f"{name}.lock"):
            return run(name, out=base / "results" / name, jobs=1, overrides=SHORTER.get(name))

    return run_once
