"""Emergency orders, standby units, sets of pieces and stock systems that ignore reservations."""

import math
from pathlib import Path

import pytest
from pytest import approx

from jsp.experiments import InputError, run
from jsp.experiments.config.yaml_file import to_yaml
from tests.fleet_cases import evaluated, fleet_of
from tests.support import advice_of, exponential, solved, weibull

FANS = fleet_of(
    6,
    weibull(2, 1200),
    120,
    downtime=6000,
    holding=10,
    unit=14_000,
    order=150,
    preventive=1500,
    corrective=12_000,
)
SLOW_MOVER = fleet_of(
    2,
    exponential(7300),
    10,
    downtime=2000,
    holding=27.4,
    unit=40_000,
    order=150,
    preventive=400,
    corrective=1000,
)
EMERGENCY = {"emergency_lead_time": 3, "emergency_cost": 7500}
CURRENT = [{"name": "current", "min": 0, "max": 1}]
ONE_SPARE = "never", "never", 0, 1


# From an independent simulation, to ± 0.5 %: the cost, fill rate and stock of one spare, and the
# cost and the reorder point of the best known policy.
@pytest.mark.parametrize(
    ("feature", "one_spare", "best"),
    [
        ({}, (1096, 55.5, 0.499), (180.1, 3)),
        (EMERGENCY, (207.5, 62.0, 0.581), (171.1, 2)),
        ({"standby": 1}, (154.0, 54.5, 0.489), (152.5, 0)),
        ({"reservations": "ignored"}, (1976, 44.0, 0.357), (180.1, 3)),
    ],
)
def test_the_fans_cost_what_an_independent_simulation_found(feature, one_spare, best):
    result = solved("fleet", FANS | feature, policies=CURRENT)
    current = result.policies.set_index("approach").loc["current"]
    assert tuple(current[["cost_rate", "fill_rate_pct", "mean_stock"]]) == approx(one_spare, 0.012)
    chosen = result.recommendations.iloc[0]
    assert (chosen["cost_rate"], chosen["reorder_point"]) == approx(best, rel=0.006)


@pytest.mark.parametrize("spares", [1, 2, 4])
@pytest.mark.parametrize("lead_time", [120, {"distribution": "gamma", "mean": 120, "sd": 90}])
def test_instant_emergency_orders_follow_erlangs_loss_formula(spares, lead_time):
    load = 6 * 120 / 400
    weights = [load**busy / math.factorial(busy) for busy in range(spares + 1)]
    lost = weights[-1] / sum(weights)
    changes = {"lifetime": exponential(400), "lead_time": lead_time, "emergency_lead_time": 0}
    row = evaluated(FANS | EMERGENCY | changes, ("never", "never", spares - 1, 1))
    assert row["fill_rate_pct"] == approx(100 * (1 - lost), abs=0.3)
    assert row["mean_stock"] == approx(spares - load * (1 - lost), rel=0.01)
    assert row["emergency_order_rate"] == approx(6 / 400 * lost, rel=0.02)
    assert row["availability_pct"] == 100


def test_a_policy_waits_if_that_is_cheaper_and_says_so():
    row = evaluated(FANS | EMERGENCY | {"emergency_cost": 1e7}, ONE_SPARE)
    assert not row["expedites"]
    assert "waiting for the next delivery is cheaper" in row["note"]
    assert row["cost_rate"] == evaluated(FANS, ONE_SPARE)["cost_rate"]


def test_a_standby_takes_over_during_replacements():
    times = {"preventive_time": 1, "corrective_time": 2}
    policy = 1000, 1000, 5, 1
    assert evaluated(FANS | times, policy)["availability_pct"] < 99.85
    assert evaluated(FANS | times | {"standby": 1}, policy)["availability_pct"] > 99.999


@pytest.mark.parametrize(("reorder_when", "minimum"), [("at-min", 12), ("below-min", 16)])
def test_a_set_of_pieces_is_planned_as_one_spare_of_their_cost(reorder_when, minimum):
    stated = FANS | {"reorder_when": reorder_when}
    whole = solved("fleet", stated, policies=[{"name": "current", "min": 1, "max": 2}], name="a")
    in_pieces = stated | {"units_per_job": 4, "unit_cost": 3500, "holding_cost": 2.5}
    sets = solved("fleet", in_pieces, policies=[{"name": "current", "min": 4, "max": 8}])
    for column, factor in {"cost_rate": 1, "stock_value": 1, "mean_stock": 4, "reserve": 4}.items():
        assert list(sets.policies[column]) == approx(list(factor * whole.policies[column]))
    assert sets.table("recommendations")[["min", "max"]].iloc[0].tolist() == [minimum, 16]
    assert f"min {minimum} and max 16" in advice_of(sets)
    lean, lean_sets = (x.where(budget=20_000).table("allocation").iloc[0] for x in (whole, sets))
    assert (lean_sets["min"], lean_sets["max"]) == (4 * lean["min"], 4 * lean["max"])


@pytest.mark.parametrize(
    ("feature", "policy", "message"),
    [
        ({"units_per_job": 4}, {"min": 3, "max": 8}, "multiples of 4"),
        ({"reservations": "ignored"}, {"min": 0, "max": 0}, "never orders"),
        ({"reservations": "ignored"}, {"min": 1, "max": 2, "order_age": 5}, "cannot order ahead"),
        ({"emergency_cost": 100}, {"min": 1, "max": 2}, "emergency_lead_time: missing"),
    ],
)
def test_what_the_plant_cannot_do_is_refused(feature, policy, message):
    with pytest.raises(InputError, match=message):
        solved("fleet", FANS | feature, policies=[{"name": "current"} | policy])


def test_a_negative_reorder_point_warns_and_has_an_alternative():
    result = solved("fleet", SLOW_MOVER)
    row = result.table("recommendations").iloc[0]
    assert (row["min"], row["max"], row["stocked_min"], row["stocked_max"]) == (-1, 0, 0, 1)
    assert "would never order" in row["note"]
    extra_cost = evaluated(SLOW_MOVER, ONE_SPARE, name="one")["cost_rate"] - row["cost_rate"]
    assert row["stocked_extra_cost"] == approx(extra_cost)
    assert "with min 0 and max 1" in advice_of(result)


def test_no_policy_has_a_negative_reorder_point_if_reservations_are_ignored():
    result = solved("fleet", SLOW_MOVER | {"reservations": "ignored"})
    assert set(result.policies["reorder_point"]) == {0}
    assert not result.policies["note"].any()
    assert set(result.frame("frontier")["reorder_point"]) <= {0, -3}  # −3 stands idle


@pytest.mark.slow
def test_the_features_are_columns_that_work_with_fits_targets_and_a_budget():
    Path("r.csv").write_text("age,failed\n" + "".join(f"{400 + 90 * n},1\n" for n in range(12)))
    Path("parts.csv").write_text(
        "Name,Emergency lead time (weeks),Emergency cost,Standby,Units per job,Reservations\n"
        "rushed,1,7500,,,\npair,,,1,,\nbelts,,,,3,\nSAP,,,,,Ignored\nall,1,7500,1,2,ignored\n"
    )
    parameters = FANS | {"lifetime": {"fit": "r.csv"}, "min_fill_rate_pct": 90}
    config = {"model": "fleet", "time_unit": "days", "cases": "parts.csv", "parameters": parameters}
    Path("plant.yaml").write_text(to_yaml(config | {"approaches": ["min-max"]}))
    result = run("plant.yaml", jobs=1)
    rows = result.recommendations.set_index("case")
    assert rows.loc["rushed", "emergency_lead_time"] == 7
    assert rows["standby"].tolist() == [0, 1, 0, 0, 1]
    assert (rows["fill_rate_pct"] >= 90).all()
    smallest = result.table("frontier")["budget"].min()
    budget = (smallest + rows["stock_value"].sum()) / 2
    lean = result.where(budget=budget).table("allocation")
    assert lean["stock_value"].sum() <= budget < rows["stock_value"].sum()
    assert (lean["fill_rate_pct"] >= 90).all()
    assert (lean["max"] % rows["units_per_job"].to_numpy() == 0).all()


def test_a_saving_says_what_it_consists_of_and_what_it_assumes():
    result = solved("fleet", FANS, policies=CURRENT, time_unit="days")
    current = result.policies.set_index("approach").loc["current"]
    days = 365.25 * current["downtime_cost_rate"] / FANS["downtime_cost"]
    text = advice_of(result)
    assert f"{days:.1f} machine-days a year" in text
    assert "labour and stock rises by" in text
    assert "`emergency_lead_time`" in text


def test_free_downtime_is_stated_with_the_availability_of_a_whole_machine():
    stated = {key: value for key, value in FANS.items() if key != "downtime_cost"}
    cases = [{"name": "fan"}, {"name": "motor", "lead_time": 60}]
    parameters = stated | {"min_availability_pct": 90}
    result = solved("fleet", parameters, cases=cases, policies=CURRENT, approaches=["min-max"])
    availability = result.policies.groupby("approach")["availability_pct"].prod() / 100
    text = advice_of(result)
    assert "Downtime counts as free" in text
    assert f"all the parts is up {availability['current']:.1f} % of the time" in text
    assert f"{availability['min-max']:.1f} % with this plan" in text


def test_an_allocation_that_keeps_todays_policy_saves_nothing():
    result = solved("fleet", FANS | {"standby": 1}, policies=CURRENT, approaches=["min-max"])
    frontier = result.frame("frontier").iloc[-2]
    given = {"name": "current"} | dict(frontier[["threshold", "reorder_point", "order_quantity"]])
    result = solved("fleet", FANS | {"standby": 1}, policies=[given], approaches=["min-max"])
    assert (
        result.where(budget=frontier["stock_value"] + 1).table("allocation")["saving"].item() == 0
    )
