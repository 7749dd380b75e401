"""The model of docs/adding-a-model.md, built and installed by pip as its author would."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from scipy.stats import poisson

from tests.support import ROOT, blocks, jsp, pump

PAGE = "docs/adding-a-model.md"
CONFIG = {
    "model": "base-stock",
    "parameters": {"failure_rate": 0.5, "holding_cost": 1, "backorder_cost": 9},
    "factors": {"lead_time": [2, 8]},
}


class Site:
    """A folder that pip has installed the package into."""

    def __init__(self, folder):
        self.folder = folder
        self.env = {"PYTHONPATH": str(folder), "PYTHONDONTWRITEBYTECODE": "1"}

    def jsp(self, *arguments):
        return jsp(*arguments, import_path=[self.folder])

    def edit(self, old, new, file="base_stock/__init__.py"):
        (path,) = self.folder.glob(file)
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))


def install(project, target):
    offline = "--no-index", "--no-deps", "--no-build-isolation", "--no-compile"
    pip = sys.executable, "-m", "pip", "install", "--quiet", *offline
    subprocess.run([*pip, "--target", target, project], check=True)
    return target


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    project = tmp_path_factory.mktemp("project")
    (project / "base_stock").mkdir()
    (project / "pyproject.toml").write_text(blocks(PAGE, "toml")[0])
    (project / "base_stock" / "__init__.py").write_text(blocks(PAGE, "python")[0])
    return install(project, tmp_path_factory.mktemp("site"))


@pytest.fixture
def site(installed, tmp_path):
    Path("seals.yaml").write_text(json.dumps(CONFIG))
    return Site(shutil.copytree(installed, tmp_path / "site"))


@pytest.mark.slow
def test_it_runs_on_workers_and_has_its_own_table(site):
    assert site.jsp("run", "seals.yaml", "--jobs", 2).returncode == 0
    levels = json.loads(site.jsp("table", "levels", "--format", "json").stdout)
    assert [each["base_stock"] for each in levels] == poisson.ppf(0.9, [1, 4]).tolist()


@pytest.mark.slow
@pytest.mark.parametrize("release", ["a2f5125", "a37813c"])
def test_the_example_of_an_earlier_manual_still_works(tmp_path, release):
    project = shutil.copytree(
        ROOT / "tests" / "releases" / f"{release}-model", tmp_path / "project"
    )
    site = Site(install(project, tmp_path / "site"))
    Path("seals.yaml").write_text(json.dumps(CONFIG))
    assert site.jsp("run", "seals.yaml", "--jobs", 2).returncode == 0
    levels = json.loads(site.jsp("table", "levels", "--format", "json").stdout)
    assert [each["base_stock"] for each in levels] == poisson.ppf(0.9, [1, 4]).tolist()
    assert "Keep 7 spares" in site.jsp("table", "recommendations", "--where", "lead_time=8").stdout


@pytest.mark.slow
def test_new_writes_a_config_that_runs_to_a_report_with_its_advice(site):
    assert site.jsp("new", "base-stock", "mine.yaml").returncode == 0
    assert "failure_rate: 1  # Per unit of time." in Path("mine.yaml").read_text()
    assert site.jsp("run", "mine.yaml").returncode == site.jsp("report").returncode == 0
    assert "Keep 1 spares" in Path("results/mine/report.html").read_text("utf-8")


@pytest.mark.slow
def test_new_prefers_its_template(site):
    (site.folder / "base_stock" / "template.yaml").write_text("model: base-stock  # data/x.csv\n")
    site.jsp("new", "base-stock", "mine.yaml")
    assert Path("mine.yaml").read_text() == "model: base-stock  # data/x.csv\n"


@pytest.mark.slow
def test_it_is_listed(site):
    assert "base-stock: one-for-one ordering" in site.jsp("list").stdout


@pytest.mark.slow
def test_it_is_in_the_schema_whatever_it_prints(site):
    site.edit("MODEL =", "print('hello')\nMODEL =")
    assert "base-stock" in json.loads(site.jsp("schema").stdout)["properties"]["model"]["enum"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [("10_000", "20_000"), ("Version: 1.0", "Version: 1.1", "*.dist-info/METADATA")],
    ids=["source", "version"],
)
def test_a_change_to_it_makes_a_new_run(site, change):
    site.jsp("run", "seals.yaml", "--jobs", 1)
    site.edit(*change)
    assert "earlier run (another version)" in site.jsp("run", "seals.yaml", "--jobs", 1).stderr


@pytest.mark.slow
def test_it_runs_on_a_cluster(site, dask):
    dask.add_worker(env=site.env)
    assert site.jsp("run", "seals.yaml", "--scheduler", dask.address).returncode == 0
    levels = pd.read_parquet("results/seals/policies.parquet")["base_stock"]
    assert levels.tolist() == poisson.ppf(0.9, [1, 4]).tolist()


@pytest.mark.slow
def test_a_worker_with_another_copy_of_it_is_refused(site, installed, dask):
    dask.add_worker(env=Site(installed).env)
    site.edit("10_000", "20_000")
    refused = site.jsp("run", "seals.yaml", "--scheduler", dask.address)
    assert "another version (source of base_stock" in refused.stderr


@pytest.mark.slow
def test_a_worker_that_outlives_an_edit_runs_the_new_code(site, dask):
    dask.add_worker(env=site.env)
    assert site.jsp("run", "seals.yaml", "--scheduler", dask.address).returncode == 0
    site.edit('"note": note}', '"note": "edited"}')
    assert site.jsp("run", "seals.yaml", "--scheduler", dask.address).returncode == 0
    assert set(pd.read_parquet("results/seals/policies.parquet")["note"]) == {"edited"}


@pytest.mark.slow
def test_a_worker_without_it_is_named(site, dask):
    dask.add_worker()
    refused = site.jsp("run", "seals.yaml", "--scheduler", dask.address)
    assert "cannot load jsp or the model (No module named 'base_stock')" in refused.stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("import numpy", "import nompy", "No module named 'nompy'"),
        ("MODEL =", "raise SystemExit(3)\nMODEL =", "SystemExit: 3"),
        ("MODEL =", "MODLE =", "base_stock defines no MODEL"),
        ('references=("optimal",)', 'references=("optmal",)', "did you mean 'optimal'?"),
        ("def advise", "def advice", "did you mean 'advise'?"),
        ('name="base-stock"', 'name="other"', "has the name 'other'"),
        ('("base_stock",)', '("base_stock")', "`policy_columns` must be a tuple"),
    ],
)
def test_a_broken_one_says_why(site, old, new, reason):
    site.edit(old, new)
    refused = site.jsp("run", "seals.yaml")
    assert refused.returncode == 1
    assert "the model 'base-stock' of jsp-base-stock 1.0 cannot be loaded" in refused.stderr
    assert reason in refused.stderr


@pytest.mark.slow
def test_a_misspelt_policy_column_fails_its_instances(site):
    site.edit('("base_stock",)', '("base_stok",)')
    assert "recorded 'base_stock' for its column" in site.jsp("run", "seals.yaml").stderr


@pytest.mark.slow
@pytest.mark.parametrize("command", ["list", "schema", "run pump.yaml --dry-run"])
def test_the_other_models_work_beside_a_broken_one(site, command):
    Path("pump.yaml").write_text(json.dumps(pump()))
    site.edit("import numpy", "import nompy")
    result = site.jsp(*command.split())
    assert result.returncode == 0
    assert "age-batch" in result.stdout


@pytest.mark.slow
def test_it_cannot_take_the_name_of_one_of_ours(site):
    site.edit("base-stock =", "age-batch =", "*.dist-info/entry_points.txt")
    assert "'age-batch' of jsp-base-stock 1.0 is passed over" in site.jsp("schema").stderr


@pytest.mark.slow
def test_its_run_says_what_to_install_once_it_is_gone(site):
    site.jsp("run", "seals.yaml", "--jobs", 1)
    assert "'base-stock', which is not installed" in jsp("table", "policies", "seals").stderr


def test_a_config_cannot_name_a_module():
    Path("planted.py").write_text("open('imported', 'w')")
    Path("job.yaml").write_text("model: planted")
    assert "there is no model 'planted'" in jsp("run", "job.yaml", env={"PYTHONPATH": "."}).stderr
    assert not Path("imported").exists()
