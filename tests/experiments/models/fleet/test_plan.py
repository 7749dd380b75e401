"""From a parts list to a plan: the budget, the export, the ranges and the report."""

import io
import itertools
import math
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from jsp.experiments import InputError, run
from jsp.experiments.config.sources import read_plan
from jsp.experiments.reproduction.report import report
from jsp.experiments.views.tables.catalogue import build_table
from jsp.experiments.views.tables.formats import render
from tests.fleet_cases import evaluated, fleet_of, parameters
from tests.reference.fleet import one_for_one
from tests.support import advice_of, exponential, row, solved, weibull

# Machines, mean life, lead time and unit cost.
PARTS = {"seal": (12, 400, 56, 1500), "motor": (3, 900, 120, 9000), "belt": (20, 150, 14, 200)}
DOWNTIME = 800


def listed(folder, **changes):
    cases = [
        {"name": name, "machines": machines, "lifetime": exponential(life), "lead_time": lead_time}
        | {"unit_cost": price, "labels": {"Supplier": "north"}}
        for name, (machines, life, lead_time, price) in PARTS.items()
    ]
    shared = {"downtime_cost": DOWNTIME, "holding_cost": "36.525% per year", "order_cost": 0}
    shared |= {"preventive_cost": 100, "corrective_cost": 500} | changes
    config = {"model": "fleet", "time_unit": "days", "currency": "EUR", "cases": cases}
    config |= {"parameters": shared, "policies": [{"name": "current", "min": 7, "max": 8}]}
    return run(config, out=folder / "run", jobs=1)


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    return listed(tmp_path_factory.mktemp("plant"))


def exactly(name, point):
    """The stock value, the cost rate and the fill rate."""
    machines, life, lead_time, price = PARTS[name]
    up, shelf, filled = one_for_one(machines, life, lead_time, point)
    cost = up / life * (price + 500) + shelf * price / 1000 + (machines - up) * DOWNTIME
    return price * shelf, cost, filled


@pytest.mark.parametrize("budget", [0, 1500, 6000, 12_000, 20_000, 1e6])
def test_an_allocation_against_brute_force(plant, budget):
    options = [[exactly(name, point)[:2] for point in range(-1, 12)] for name in PARTS]
    totals = [np.sum(choice, axis=0) for choice in itertools.product(*options)]
    rows = plant.where(budget=budget).table("allocation")
    assert list(rows["case"]) == list(PARTS)
    assert rows["stock_value"].sum() <= budget
    least = min(cost for value, cost in totals if value <= budget)
    assert rows["cost_rate"].sum() <= 1.005 * least  # a larger batch may fit a gap better
    for own in rows.query("order_quantity == 1").to_dict("records"):
        expected = exactly(own["case"], own["min"])[:2]
        assert (own["stock_value"], own["cost_rate"]) == approx(expected, rel=0.005)


def test_no_budget_gives_a_negative_max():
    rows = solved("fleet", parameters("pumps")).frame("frontier").query("reorder_point >= -12")
    assert (rows["reorder_point"] + rows["order_quantity"]).min() == 0


def test_a_budget_for_some_of_the_parts_says_so(plant):
    notes = build_table(plant.where(case="seal", budget=6000), "allocation").notes
    assert any("goes to 1 of the 3 parts" in note for note in notes)


def test_with_no_limit_each_part_has_its_recommendation(plant):
    columns = ["min", "max", "cost_rate"]
    assert plant.table("allocation")[columns].equals(plant.table("recommendations")[columns])


def test_parts_keep_their_targets_or_it_says_what_they_need(tmp_path):
    result = listed(tmp_path, min_fill_rate_pct=90)
    needed = sum(
        next(value for value, _, filled in (exactly(name, s) for s in range(12)) if filled >= 0.9)
        for name in PARTS
    )
    with pytest.raises(InputError, match="the service targets need") as caught:
        result.where(budget=1000).table("allocation")
    stated = float(re.search(r"need ([\d,]+)", str(caught.value))[1].replace(",", ""))
    assert stated == approx(needed, rel=0.01)
    assert result.where(budget=stated).table("allocation")["fill_rate_pct"].min() >= 90


def test_the_frontier_falls_from_no_stock_and_marks_today(plant):
    rows = plant.table("frontier")
    best, today = rows.iloc[:-1], rows.iloc[-1]
    assert best["stock_value"].iloc[0] == 0
    assert best["cost_rate"].is_monotonic_decreasing
    expected = np.sum([exactly(name, 7)[:2] for name in PARTS], axis=0)
    assert today["plan"] == "current"
    assert [today["stock_value"], today["cost_rate"]] == approx(expected, rel=0.005)


def test_a_part_that_wears_out_has_policies_down_to_no_stock():
    rows = solved("fleet", parameters("gearboxes")).frame("frontier")
    assert rows["stock_value"].iloc[0] == 0
    assert len(rows) > 5 and rows["cost_rate"].is_monotonic_decreasing


# Two spares are best. With one, an early age lowers the mean stock a little, and costs far more.
SLOW_MOVER = fleet_of(
    8,
    weibull(1.3, 5600),
    70,
    unit=4200,
    preventive=300,
    corrective=900,
    downtime=2500,
    holding=2.3,
    order=80,
)


def test_a_budget_for_one_spare_does_not_replace_early_only_to_hold_less():
    one_spare = evaluated(SLOW_MOVER, (math.inf, math.inf, 0, 1))
    plan = solved("fleet", SLOW_MOVER).where(budget=4200).table("allocation")
    assert plan["cost_rate"].item() <= 1.02 * one_spare["cost_rate"]


def test_a_budget_that_fits_todays_policy_gives_nothing_worse():
    today = {"name": "current", "threshold": 9000, "min": 0, "max": 1}
    result = solved("fleet", SLOW_MOVER, policies=[today])
    current = row(result.policies, approach="current")
    plan = result.where(budget=current["stock_value"] + 0.01).table("allocation")
    assert plan["cost_rate"].item() <= current["cost_rate"]


def test_the_export_has_units_in_its_headings_and_numbers_as_numbers(plant):
    sheet = pd.read_excel(
        io.BytesIO(render(build_table(plant, "recommendations"), "xlsx")), "table"
    )
    seal = row(sheet, part="seal")
    point = min(range(12), key=lambda each: exactly("seal", each)[1])
    value, cost, filled = exactly("seal", point)
    assert list(seal[["Supplier", "age of replacement (days)"]]) == ["north", "never"]
    columns = ["min (spares)", "max (spares)", "fill rate (%)", "stock value (EUR)"]
    assert list(seal[columns]) == approx([point, point + 1, 100 * filled, value], rel=0.005)
    saving = 365.25 * (exactly("seal", 7)[1] - cost)
    assert seal["saving (EUR per year)"] == approx(saving, abs=0.002 * 365.25 * cost)


def test_the_report_opens_with_the_saving_and_a_picture(plant):
    page = report(plant).decode()
    marks = ["EUR per year", "<h2>The plan</h2>", "<img", "<dt>seed"]
    places = [page.index(mark) for mark in marks]
    assert places == sorted(places)
    assert ">inf<" not in page


def test_the_advice_evaluates_a_target():
    stated = parameters("gearboxes")
    free, bound = (
        solved("fleet", stated | x, name=f"n{len(x)}") for x in ({}, {"min_fill_rate_pct": 98})
    )
    extra = bound.recommendations["cost_rate"].iloc[0] - free.recommendations["cost_rate"].iloc[0]
    said = re.search(r"Meeting your target costs (\S+) more", advice_of(bound))
    assert float(said[1]) == approx(extra, abs=1)


def fitted(ages):
    Path("r.csv").write_text("\n".join(["age", *map(str, ages)]))
    return parameters("pumps", lifetime={"fit": "r.csv"})


def test_the_advice_says_how_sure_a_fit_is():
    result = solved("fleet", fitted([150, 240, 290, 330, 370, 420, 480, 590]))
    found = result.table("recommendations").iloc[0]
    assert found["cost_rate_low"] < found["cost_rate"] < found["cost_rate_high"]
    assert found["saving_low"] < found["saving"] < found["saving_high"]
    assert re.search(
        r"90 % range for the cost is .* for the saving .* pays at all is (over )?9\d %",
        advice_of(result),
    )


def test_a_part_that_has_never_failed_is_stocked_for_its_time_in_service():
    Path("r.csv").write_text("age,failed\n" + "2000,0\n" * 12)
    plan = solved("fleet", parameters("pumps", lifetime={"fit": "r.csv"})).recommendations.iloc[0]
    assert plan["threshold"] == math.inf
    assert "has no failure" in plan["note"]
    # The mean of a Gamma(½, exposure) rate, for 12 machines, at the price of a unit.
    assert plan["purchase_cost_rate"] == approx(12 * 0.5 / 24_000 * 1500, rel=0.02)


def test_without_wear_prevention_is_unlikely_to_pay():
    result = solved(
        "fleet", fitted(np.round(stats.weibull_min.ppf(np.arange(1, 30) / 30, 0.7) * 400, 1))
    )
    assert result.table("recommendations")["prevention_pays_pct"][0] < 15


def test_a_changed_fit_has_no_posterior():
    stated = fitted([150, 240, 290, 330]) | {
        "lifetime": {"fit": "r.csv", "distribution": "weibull"}
    }
    config = {"model": "fleet", "parameters": stated, "cases": [{}, {"lifetime.shape": math.e}]}
    assert [bool(x.parameters.lifetime.draws) for x in read_plan(config).instances.values()] == [
        True,
        False,
    ]


@pytest.mark.parametrize("labels", [{}, {"min": "north"}])
def test_parts_need_no_names_and_a_label_hides_no_result(labels):
    cases = [{"machines": 2, "labels": labels}, {"machines": 3, "labels": labels}]
    result = solved("fleet", parameters("five"), cases=cases, approaches=["run-to-failure"])
    rows = result.where(budget=300).table("allocation")
    assert rows["min"].dtype.kind == "i"
    assert list(rows["label_min" if labels else "machines"]) == (
        ["north"] * 2 if labels else [2, 3]
    )


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        ({"approach": "current"}, "leave out --where approach=current"),
        ({"budget": "20.000"}, "two ways; write budget=20000 for thousands"),
        ({"budget": "20,000"}, "two ways; write budget=20000 for thousands"),
    ],
)
def test_a_condition_that_an_allocation_cannot_take(plant, condition, message):
    with pytest.raises(InputError, match=message):
        plant.where(**condition).table("allocation")


def test_conditions_can_be_infinite(plant):
    unlimited = plant.where(budget="inf").table("allocation")
    assert list(unlimited["max"]) == list(plant.table("allocation")["max"])
    assert len(plant.where(threshold="never").table("recommendations")) == len(PARTS)
