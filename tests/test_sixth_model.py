"""A model plugs in with one line in the registry."""

import numpy as np
import pytest
from pytest import approx
from scipy.stats import poisson

from jsp.experiments import InputError, run
from jsp.experiments.config.schema import json_schema
from jsp.experiments.evidence.report import report
from jsp.experiments.registry import PACKAGES
from jsp.experiments.views.findings import finding
from tests.support import ROOT, row

CONFIG = {
    "model": "base-stock",
    "parameters": {"failure_rate": 0.5, "holding_cost": 1, "backorder_cost": 9},
    "factors": {"lead_time": [2, 8]},
    "policies": [{"name": "current", "base_stock": 1}],
}


@pytest.fixture(autouse=True)
def plugged_in(monkeypatch):
    monkeypatch.setitem(PACKAGES, "base-stock", "tests.base_stock")


def test_it_gets_designs_workers_intervals_tables_plots_and_reports():
    result = run(CONFIG, jobs=2)
    units = np.arange(60)
    costs = [poisson.pmf(units, 4) @ np.maximum(s - units, 9 * (units - s)) for s in range(15)]
    best = row(result.policies, lead_time=8, approach="optimal")
    assert best["base_stock"] == np.argmin(costs)
    assert best["cost_rate"] == approx(min(costs), abs=2 * best["half_width"])
    assert row(result.table("losses"), approach="current")["over_20"] == 2
    assert finding(result.where(lead_time=8))[0].startswith("Use base stock 7.")
    assert report(result).count(b"<img") == 3


def test_it_gets_checking_and_a_schema():
    with pytest.raises(InputError, match="did you mean 'lead_time'"):
        run(CONFIG | {"factors": {"leadtime": [2]}})
    assert "base-stock" in json_schema()["properties"]["model"]["enum"]


def test_the_docs_show_this_very_model():
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    for name in "__init__.py", "solve.py":
        assert (ROOT / "tests" / "base_stock" / name).read_text().split('"""\n\n')[-1] in page
