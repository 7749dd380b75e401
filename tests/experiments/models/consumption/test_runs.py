"""Plans from a history, against exact solutions and against periods that they have not seen."""

import io
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

from jsp.experiments import InputError, run, solve
from jsp.experiments.reproduction.report import report
from jsp.experiments.views.tables.catalogue import build_table
from jsp.experiments.views.tables.formats import render
from tests.reference.consumption import follow, poisson_cost
from tests.stores import config_of, lumpy_store, replayed
from tests.support import OUTSIDE, advice_of

CAR_PARTS = OUTSIDE / "outside" / "car_parts.csv"
TARGETS = 90, 95, 98


def planned(store, parameters=None, **keys):
    store.to_csv("history.csv")
    return run(config_of("history.csv", **parameters or {}) | keys, jobs=1)


def by_target(store):
    config = config_of("history.csv", min_fill_rate_pct=None)
    store.to_csv("history.csv")
    keys = {"factors": {"min_fill_rate_pct": list(TARGETS)}, "search": {"frontier": False}}
    return run(config | keys).policies.groupby("min_fill_rate_pct")


@pytest.mark.parametrize(
    ("mean", "lead_time", "costs"), [(6, 0, (1, 4, 5)), (0.5, 2, (2, 40, 20)), (20, 1, (1, 9, 64))]
)
def test_a_long_poisson_history_gives_the_exact_policy(mean, lead_time, costs):
    demands = np.random.default_rng(0).poisson(mean, 20_000)
    stated = dict(zip(("holding_cost", "backorder_cost", "order_cost"), costs, strict=True))
    stated |= {"history": demands, "lead_time": lead_time, "unit_cost": 1}
    row = solve("consumption", stated).iloc[0]
    lower, upper = row["reorder_point"], row["order_up_to"]
    exact = {
        (s, big_s): poisson_cost(s, big_s, mean, lead_time, *costs)
        for s in range(lower - 3, lower + 4)
        for big_s in range(max(upper - 5, s + 1), upper + 6)
    }
    assert exact[lower, upper] == approx(min(exact.values()), rel=0.001)
    assert row["cost_rate"] == approx(min(exact.values()), rel=0.01)


@pytest.mark.slow
def test_the_promise_holds_for_lumps_of_another_distribution():
    store = lumpy_store(0, parts=300, months=36 + 200)
    for target, policies in by_target(store.iloc[:, :36]):
        assert replayed(policies, store.iloc[:, 36:])[0] == approx(target, abs=1.5)


@pytest.mark.slow
@pytest.mark.skipif(not CAR_PARTS.exists(), reason="the car parts are not on this machine")
def test_the_promise_holds_for_real_car_parts():
    """A prototype needed a stock worth 994 a part for a fill rate of 93.6 %."""
    sales = pd.read_csv(CAR_PARTS, dtype={"part": str}, index_col="part").dropna().astype(int)
    sales = sales[sales.iloc[:, :27].sum(axis=1) > 0]
    results = {x: replayed(rows, sales.iloc[:, 27:]) for x, rows in by_target(sales.iloc[:, :27])}
    assert [fill_rate for fill_rate, _ in results.values()] == approx(TARGETS, abs=2.5)
    assert results[95][0] > 93.6
    assert 100 * results[95][1] < 994


def test_the_replayed_periods_cannot_influence_the_backtests_plan():
    store = lumpy_store(1, parts=60, months=36)
    changed = store.copy()
    changed.iloc[:, 24:] = 50 * lumpy_store(2, parts=60, months=12).to_numpy()
    first, second = (planned(x, name=name).policies for name, x in [("a", store), ("b", changed)])
    chosen = first.filter(regex="^(backtest|poisson)_(reorder|order_up|promised|expected)").columns
    assert len(chosen) == 8
    pd.testing.assert_frame_equal(first[chosen], second[chosen], check_exact=True)
    # It is the plan that a user would have got then, while today's plan does see the change.
    assert planned(store.iloc[:, :24]).policies["order_up_to"].tolist() == (
        first["backtest_order_up_to"].tolist()
    )
    assert second["order_up_to"].sum() > 5 * first["order_up_to"].sum()


def test_the_backtest_is_a_replay_of_the_last_third():
    store = lumpy_store(3, parts=40, months=30)
    result = planned(store, policies=[{"name": "current", "min": 2, "max": 6}])
    table = result.table("backtest").set_index("approach")
    assert list(table.index) == ["min-max", "current", "poisson"]
    filled, stock, _, orders = np.sum([follow(2, 6, 2, x) for x in store.iloc[:, 20:].values], 0)
    demand = store.iloc[:, 20:].to_numpy().sum()
    measures = table.loc["current", ["demand", "achieved_fill_rate_pct", "stock_value", "orders"]]
    assert measures.tolist() == approx([demand, 100 * filled / demand, 100 * stock, orders])
    assert table.loc["poisson", "promised_fill_rate_pct"] >= 95
    assert table.loc["poisson", "achieved_fill_rate_pct"] < 85
    assert f"filled {table.loc['min-max', 'achieved_fill_rate_pct']:.1f} %" in advice_of(result)


def test_a_broken_promise_is_a_warning_in_the_summary_and_the_exports():
    store = lumpy_store(4, parts=30, months=30)
    store.iloc[:, 20:] *= 6
    result = planned(store)
    assert "the promise was not kept" in advice_of(result)
    for name in "recommendations", "backtest", "allocation":
        assert "the promise was not kept" in " ".join(result.table(name).attrs["notes"])


def test_a_part_with_one_issue_or_none_is_stocked_with_a_warning():
    store = lumpy_store(5, parts=50, months=30)
    store.iloc[:2] = 0
    store.iloc[1, 7] = 3
    never, once = planned(store).table("recommendations").iloc[:2].to_dict("records")
    assert "no issue in its history" in never["note"]
    assert "only one period" in once["note"]
    assert 1 <= never["max"] <= 15
    assert 3 <= once["max"] <= 25


def test_one_small_issue_is_no_sign_of_the_stores_largest_lumps():
    generator = np.random.default_rng(0)
    store = lumpy_store(5, parts=100, months=48)
    store *= np.ceil(generator.lognormal(0, 1.2, (100, 1))).astype(int)
    store.iloc[:2] = 0
    store.iloc[1, 7] = 1
    never, once = planned(store).policies["order_up_to"].iloc[:2]
    assert once <= 1.5 * never


def test_a_min_beyond_the_whole_history_has_a_warning_whose_remedy_works():
    history = [1, 0, 0, 0, 8, *[0] * 7, 1, 1, *[0] * 25, 1, 0, 0, 0, 0, 1, 0, 0, 2]
    part = {"history": history, "lead_time": 2, "unit_cost": 424, "holding_cost": 9}
    part["order_cost"] = 20
    (cautious,) = solve("consumption", part | {"min_fill_rate_pct": 95}).itertuples()
    assert cautious.reorder_point > sum(history)
    assert "more than all the pieces in its history" in cautious.note
    (by_cost,) = solve("consumption", part | {"backorder_cost": 200}).itertuples()
    assert (by_cost.reorder_point < sum(history), by_cost.note) == (True, "")


def test_a_budget_is_shared_as_brute_force_would():
    result = planned(lumpy_store(6, parts=3, months=30), {"order_cost": 300})
    options = [rows for _, rows in result.frame("frontier").groupby("instance")]
    values, costs = (
        sum(np.ix_(*(rows[column].to_numpy() for rows in options)))
        for column in ("stock_value", "cost_rate")
    )
    budget = (values.min() + values.max()) / 2
    allocation = result.where(budget=budget).table("allocation")
    assert allocation["cost_rate"].sum() == approx(costs[values <= budget].min(), rel=0.005)
    assert allocation["stock_value"].sum() <= budget
    assert (allocation["fill_rate_pct"] >= 95).all()


def test_the_workbook_and_the_report_show_todays_levels_beside_the_new_ones():
    current = [{"name": "current", "min": 2, "max": 6}]
    store = lumpy_store(7, parts=4, months=24)
    result = planned(store, {"reorder_when": "below-min"}, policies=current)
    rows = result.table("recommendations").set_index("case")
    assert (rows["min"] == rows["reorder_point"] + 1).all()
    book = openpyxl.load_workbook(
        io.BytesIO(render(build_table(result, "recommendations"), "xlsx"))
    )
    (line,) = (cells for cells in book["plan"].values if cells[0] == "P0")
    assert (*line[1:3], *line[5:7]) == (2, 6, *rows.loc["P0", ["min", "max"]])
    page = report(result).decode()
    assert "Stock plan for 4 parts" in page
    assert page.count("<img") == 3


def test_costs_do_not_depend_on_the_unit_of_time():
    store = lumpy_store(8, parts=3, months=24)
    stated = {"lead_time": "2 months", "backorder_cost": "900 per year"}
    months = planned(store, stated, name="months").policies
    days = planned(store, stated, time_unit="days").policies
    assert days["order_up_to"].tolist() == months["order_up_to"].tolist()
    assert (365.25 * days["cost_rate"]).tolist() == approx((12 * months["cost_rate"]).tolist())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"min_fill_rate_pct": None}, "or a backorder_cost"),
        ({"holding_cost": 0}, "more stock is always better"),
        ({"history": [1, -2]}, "must list the whole pieces"),
        ({"history": {"issues": "3: 5=1"}}, "must be a list"),
    ],
)
def test_a_wrong_config_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        run(config_of(**{"history": [1, 0, 2]} | changes), jobs=1)


def test_a_demand_rate_in_fleet_says_what_it_assumes():
    Path("parts.csv").write_text("name,demand rate,exponential mean\nnozzle,30,\npump,,4\n")
    costs = dict.fromkeys(["unit", "holding", "order", "preventive", "corrective", "downtime"], 9)
    stated = {f"{kind}_cost": cost for kind, cost in costs.items()} | {"downtime_cost": 9000}
    config = {"model": "fleet", "cases": "parts.csv"}
    result = run(config | {"parameters": stated | {"machines": 9, "lead_time": 0.2}}, jobs=1)
    nozzle, pump = result.recommendations["note"]
    assert "one at a time" in nozzle
    assert "`consumption`" in nozzle
    assert pump == ""
