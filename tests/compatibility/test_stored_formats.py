"""Runs and configs of every released format keep opening. Never regenerate these files."""

import json
import runpy

import pyarrow.parquet as pq
import pytest

from jsp.experiments import load
from jsp.experiments.config.sources import read_plan
from jsp.experiments.reproduction.report import report
from jsp.experiments.views.findings import finding
from jsp.experiments.views.plots.catalogue import PLOTS, render_plot
from jsp.experiments.views.tables.catalogue import TABLES
from tests.support import ROOT

PLACES = [ROOT / "tests" / "format_1", *sorted(ROOT.glob("tests/releases/*-runs"))]
FOLDERS = [path.parent for place in PLACES for path in sorted(place.glob("*/manifest.json"))]
every_stored_run = pytest.mark.parametrize(
    "folder", FOLDERS, ids=lambda folder: f"{folder.parent.name}/{folder.name}"
)


@pytest.mark.slow
@every_stored_run
def test_a_run_of_format_1_opens_whole(folder):
    result = load(folder)
    assert result.manifest["format_version"] == 1
    assert result.model.name == folder.name
    for path in folder.glob("*.parquet"):
        assert result.frame(path.stem).shape == pq.read_table(path).shape
    for name in TABLES.offered(result.model, result.outline):
        assert not result.table(name).empty
    assert finding(result)[0][:20].encode() in report(result)


@pytest.mark.slow
@every_stored_run
def test_a_run_of_format_1_has_every_plot(folder):
    result = load(folder)
    for name in PLOTS.offered(result.model, result.outline):
        assert b"</svg>" in render_plot(result, name, "svg")


def rounded(instances):
    """The last digits of a fitted lifetime depend on the system's maths library."""
    return {
        number: json.loads(instance.model_dump_json(), parse_float=lambda x: f"{float(x):.7g}")
        for number, instance in instances.items()
    }


@every_stored_run
def test_a_config_of_format_1_means_what_it_did(folder):
    stored = json.loads((folder / "manifest.json").read_text("utf-8"))["config"]
    rules = {
        name: runpy.run_path(folder.with_name("rules.py"))[name]
        for name in stored.get("own_approaches", {})
    }
    from_file = read_plan(folder.with_suffix(".yaml"), rules=rules)
    assert rounded(from_file.instances) == rounded(read_plan(stored).instances)
