import math

import pytest
from pytest import approx

from jsp.experiments import InputError, run
from jsp.experiments.common.studies import study_files
from jsp.experiments.config.sources import read_plan
from jsp.experiments.views.findings import finding
from tests.support import row, template


def cell(parameters=None, **keys):
    quick = {"policies": [], "simulation": {"horizon": 50_000, "replications": 4}}
    return template("hedging-point", parameters, **quick | {"approaches": ["ARP-direct"]} | keys)


def test_the_direct_search_beats_the_published_optimum(study):
    differences = study("mbrp-hpp").table("differences")
    gain = row(differences, first="MBRP-direct", second="published-MBRP")
    assert gain["difference"] == approx(412.1 - 418.8, abs=gain["half_width"] + 0.7)


@pytest.mark.parametrize(("reading", "cost"), [("repair", 465.7), ("any", 544)])
def test_the_two_readings_of_the_threshold(reading, cost):
    policy = {"name": "p", "rule": "MBRP", "hedging_point": 222, "interval": 5.39}
    config = cell(
        {"preventive_cost": 750, "age_threshold_after": reading},
        approaches=[],
        policies=[policy | {"age_threshold": 5.11}],
        simulation={"horizon": 1e6},
    )
    assert run(config).policies["cost_rate"][0] == approx(cost, rel=0.01)


def test_an_infeasible_policy_is_named_and_has_no_cost():
    policies = [{"name": "often", "rule": "ARP", "hedging_point": 200, "interval": 1.5}]
    result = run(cell(policies=policies), jobs=1)
    often = row(result.policies, approach="often")
    assert math.isnan(often["cost_rate"]) and math.isnan(often["delta_pct"])
    assert "infeasible: the demand needs an availability above 80.00 %" in often["note"]
    assert "often" not in set(result.replications["approach"])
    assert "'often' has no result: infeasible" in " ".join(finding(result))


def test_infeasible_points_stay_out_of_the_fit():
    region = {"hedging_point": [150, 225, 300], "interval": [1.5, 4, 5, 6]}
    result = run(cell(approaches=["ARP"], search={"regions": {"ARP": region}}))
    assert "3 of 12 points are infeasible" in result.policies["note"][0]
    assert row(result.table("anova"), source="total")["df"] == 9 * 4 - 1
    assert result.policies["interval"][0] >= 4


def test_an_instance_with_no_feasible_policy_is_refused_with_the_numbers():
    """Age replacement near 22 gives more than the 94.66 % of running to failure."""
    with pytest.raises(InputError, match=r"up at most 94\.83 %.*must exceed 421\.8"):
        run(cell({"max_production_rate": 420}))


@pytest.mark.parametrize("design", ["box-behnken", "central-composite", "face-centred"])
def test_every_design_finds_a_good_policy_from_a_pilot(design):
    config = cell(
        approaches=["MBRP", "MBRP-direct"],
        search={"design": design},
        simulation={"horizon": 200_000, "replications": 4},
    )
    assert row(run(config, jobs=1).table("optima"), approach="MBRP")["excess_pct"] < 2


@pytest.mark.parametrize(("limit", "is_warned"), [(1, False), (1.2, True)])
def test_only_an_age_ratio_limit_above_the_papers_gets_a_warning(limit, is_warned):
    simulation = {"horizon": 200_000, "replications": 4}
    search = {"max_age_ratio": limit}
    config = cell(approaches=["MBRP-direct"], search=search, simulation=simulation)
    chosen = run(config, jobs=1).policies.iloc[0]
    assert chosen["age_threshold"] / chosen["interval"] == approx(limit, rel=0.01)
    assert ("its limit for age_ratio" in chosen["note"]) == is_warned


def test_the_advice_says_how_precisely_the_interval_is_located(study):
    result = study("mbrp-hpp")
    chosen = result.recommendations.iloc[0]
    expected = f"best interval is {chosen['interval']:.5g} ± {chosen['interval_half_width']:.2g}"
    assert expected in " ".join(finding(result))


def test_without_wear_out_it_runs_to_failure():
    lifetime = {"distribution": "exponential", "mean": 20}
    result = run(cell({"lifetime": lifetime}, approaches=["BRP", "MBRP-direct"]), jobs=1)
    assert list(result.policies["interval"]) == [math.inf] * 2
    assert finding(result)[0].startswith("Run to failure")


@pytest.mark.slow
def test_the_unit_of_time_does_not_matter():
    hours = {"demand_rate": 400 / 24, "max_production_rate": 500 / 24}
    hours |= {"holding_cost": 1 / 24, "backlog_cost": 20 / 24, "lifetime.scale": 480}
    hours |= {"corrective_time.mean": 24, "corrective_time.sd": 12}
    hours |= {"preventive_time.mean": 12, "preventive_time.sd": 2.4}
    settings = {"approaches": ["ARP-direct", "BRP"], "simulation": {"replications": 2}}
    by_day = run(cell(**settings), out="days", jobs=1).policies
    by_hour = run(cell(hours, **settings), out="hours", jobs=1).policies
    assert list(by_hour["cost_rate"] * 24) == approx(list(by_day["cost_rate"]), rel=1e-6)
    assert list(by_hour["interval"] / 24) == approx(list(by_day["interval"]), rel=1e-6)


@pytest.mark.parametrize(
    ("search", "message"),
    [
        ({"design": "box-behnken"}, "needs at least 3 factors"),
        ({"regions": {"ARP": {"intervall": [1]}}}, "did you mean 'interval'"),
        ({"regions": {"MBRP": {"age_ratio": [0, 1, 2]}}}, "levels must be at most 1"),
        ({"omit": ["interval^3"]}, r"did you mean 'interval\^2'"),
    ],
)
def test_mistakes_in_a_design(search, message):
    with pytest.raises(InputError, match=message):
        run(cell(approaches=["ARP"], search=search))


def test_published_optima_do_not_steer_a_search():
    changes = {"approaches": ["ARP-direct"], "simulation.horizon": 100_000}
    beside = run("mbrp-hpp", overrides=changes, jobs=1).policies
    alone = run("mbrp-hpp", overrides=changes | {"policies": []}, jobs=1).policies
    assert beside["interval"][0] == alone["interval"][0]


@pytest.mark.parametrize("name", study_files())
def test_no_shipped_study_starts_from_its_given_policies(name):
    instances = read_plan(name).instances.values()
    assert not any(instance.approaches and instance.known_policies for instance in instances)
