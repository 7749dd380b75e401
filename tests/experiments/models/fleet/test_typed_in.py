"""An exported row, typed into a plain stock system, gives the row's cost and fill rate."""

import io
import itertools
import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from jsp.experiments import run
from jsp.experiments.views.tables.catalogue import build_table
from jsp.experiments.views.tables.formats import render
from tests.fleet_cases import parameters
from tests.reference.fleet import MinMaxStore
from tests.support import weibull

REPLACEMENTS = 20_000
PARTS = {
    "gearbox": parameters("gearboxes"),  # its best policy orders ahead
    "belt": parameters("five"),
    "seal": parameters(
        "gearboxes", lifetime=weibull(1.4, 800), lead_time=42, downtime_cost=0, min_fill_rate_pct=95
    ),
    "motor": parameters("gearboxes", machines=1, lifetime=weibull(1, 1500), lead_time=20),
}


def typed_in(part, row):
    """Return the cost rate and the fill rate in percent, from a long run of the plain model."""
    generator, machines = np.random.default_rng(0), part["machines"]
    shape, scale = part["lifetime"]["shape"], part["lifetime"]["scale"]
    age = (
        math.inf
        if row["age of replacement (days)"] == "never"
        else row["age of replacement (days)"]
    )
    horizon = REPLACEMENTS * min(scale, age) / machines
    lives = ((scale * generator.weibull(shape), 0, 0) for _ in itertools.count())
    settings = age, row["min (spares)"], row["max (spares)"], row["reorder when"]
    count = MinMaxStore(
        [lives] * machines, itertools.repeat(part["lead_time"]), [0] * machines, *settings, horizon
    ).count
    cost = (
        part["unit_cost"] * count["replacements"]
        + part["order_cost"] * count["orders"]
        + part["corrective_cost"] * count["failures"]
        + part["preventive_cost"] * (count["replacements"] - count["failures"])
        + part["holding_cost"] * count["shelf_time"]
        + part["downtime_cost"] * count["waiting_time"]
    )
    return cost / horizon, 100 - 100 * count["unfilled"] / count["failures"]


@pytest.mark.slow
@pytest.mark.parametrize("convention", ["at-min", "below-min"])
def test_each_exported_row_keeps_its_promise(convention):
    cases = [{"name": name} | part for name, part in PARTS.items()]
    config = {"model": "fleet", "time_unit": "days", "currency": "EUR", "cases": cases}
    result = run(config | {"parameters": {"reorder_when": convention}}, jobs=1)
    budget = 0.7 * result.recommendations["stock_value"].sum()
    for stored, table in (result, "recommendations"), (result.where(budget=budget), "allocation"):
        sheet = pd.read_excel(io.BytesIO(render(build_table(stored, table), "xlsx")), "table")
        for row in sheet.dropna(subset="min (spares)").to_dict("records"):
            cost, fill_rate = typed_in(PARTS[row["part"]], row)
            # The tolerances are about three standard errors of the plain model's run.
            assert cost == approx(row["cost rate (EUR per day)"], rel=0.025), row["part"]
            assert fill_rate == approx(row["fill rate (%)"], abs=1.5), row["part"]
        assert sheet["min (spares)"].count() == len(PARTS)
