"""The recommendation, the advice, and what is refused."""

import gc

import pytest
from pandas.testing import assert_frame_equal
from pytest import approx

from jsp.engine.models.fleet.long_run import LongRun
from jsp.engine.models.fleet.system import Policy
from jsp.experiments import InputError, run
from jsp.experiments.model import RECOMMENDABLE
from jsp.experiments.models.fleet.evaluation import Evaluator
from jsp.experiments.models.fleet.schema import SharedSpares
from jsp.experiments.reproduction.report import report
from jsp.experiments.store.stored_run import select
from tests.fleet_cases import APPROACHES, parameters
from tests.support import advice_of, exponential, row, solved, template, weibull


def test_the_simplest_policy_within_two_thousandths_is_recommended():
    result = solved("fleet", parameters("five"), search={"recommend": "joint"})
    assert 0 <= row(result.policies, approach="min-max")["delta_pct"] < 0.2
    assert result.recommendations["approach"].item() == "min-max"


def test_the_advice_is_a_plain_min_max_beside_todays_policy():
    words = advice_of(run(template("fleet"), jobs=1))
    wanted = "Set min", "against running to failure", "'current' has"
    assert [text for text in (*wanted, "fill rate", "availability") if text not in words] == []


def test_the_saving_that_a_screen_finds_is_a_lower_bound():
    result = solved("fleet", parameters("gearboxes"))
    assert "would save at least" in advice_of(result)
    assert "but a min and a max cannot state" in advice_of(result)
    notes = " ".join(result.table("recommendations").attrs["notes"])
    assert "would add at least the joint saving" in notes


@pytest.mark.parametrize("recommend", ["plain", "joint"])
def test_a_screen_that_finds_no_cheaper_policy_does_not_rule_one_out(recommend):
    # Without wear or a lead time, neither ordering ahead nor a reserve can save anything.
    stated = parameters("five", lifetime=exponential(25), lead_time=0)
    words = advice_of(solved("fleet", stated, search={"recommend": recommend}))
    assert "no saving" not in words
    if recommend == "plain":
        assert "A quick screen found no cheaper policy" in words
        assert "does not rule one out. `search: {recommend: joint}` searches further" in words
    else:
        assert "The search found no cheaper policy" in words
        assert "screen" not in words


def test_a_joint_recommendation_has_no_min_and_max_but_a_plain_policy_beside_it():
    result = solved("fleet", parameters("gearboxes"), search={"recommend": "joint"})
    plan, plain = result.table("recommendations").iloc[0], row(result.policies, approach="min-max")
    assert plan["approach"] == "joint"
    assert plan[["min", "max"]].isna().all()
    assert plan["plain_threshold"] == plain["threshold"]
    assert plan["plain_min"] == plain["reorder_point"]
    assert plan["plain_extra_cost"] == approx(plain["cost_rate"] - plan["cost_rate"])
    assert "takes only that, replace at age" in advice_of(result)


@pytest.mark.slow
@pytest.mark.parametrize("recommend", ["plain", "joint"])
@pytest.mark.parametrize("name", ["pumps", "gearboxes", "sharp"])
def test_under_a_target_a_wider_family_is_no_worse(name, recommend):
    stated = parameters(name, min_fill_rate_pct=99.5)
    rows = solved("fleet", stated, search={"recommend": recommend, "frontier": False}).policies
    joint, min_max, failing = rows.set_index("approach")["cost_rate"][APPROACHES[:3]]
    assert joint < 1.002 * min_max
    assert min_max < 1.002 * failing


def test_advice_leaves_out_an_age_that_a_reserve_keeps_from_acting():
    given = {"name": "p", "threshold": 200, "reorder_point": 0, "order_quantity": 1, "reserve": 5}
    words = advice_of(solved("fleet", parameters("gearboxes"), approaches=[], policies=[given]))
    assert "Replace a unit only when it fails. A unit reserves a spare at age 200" in words


def test_a_plain_recommendation_is_its_own_plain_policy():
    plan = run(template("fleet"), jobs=1).table("recommendations").iloc[0]
    beside = plan[["plain_threshold", "plain_min", "plain_max", "plain_extra_cost"]]
    assert list(beside) == [*plan[["threshold", "min", "max"]], 0]


@pytest.mark.parametrize(
    ("convention", "low", "high", "point", "quantity"),
    [
        ("at-min", 4, 8, 4, 4),
        ("below-min", 4, 8, 3, 5),
        ("at-min", 2, 2, 1, 1),
        ("below-min", 2, 2, 1, 1),
    ],
)
def test_a_given_min_and_max_follow_the_convention(convention, low, high, point, quantity):
    given = [{"name": "current", "min": low, "max": high}]
    config = template("fleet", {"reorder_when": convention}, approaches=[], policies=given)
    policy = run(config, jobs=1).policies.iloc[0]
    assert list(policy[["reorder_point", "order_quantity"]]) == [point, quantity]


def test_it_says_when_nothing_wears_out():
    result = solved("fleet", parameters("five", lifetime=weibull(0.8, 25)))
    assert result.recommendations["approach"].item() == "run-to-failure"
    assert "does not wear out" in advice_of(result)


def test_it_says_when_no_stock_pays():
    stated = parameters("gearboxes", lead_time=2, holding_cost=300)
    assert "No stock pays" in advice_of(solved("fleet", stated))


@pytest.mark.parametrize("downtime_cost", [10, 17.9])
def test_it_says_when_standing_idle_is_cheaper(downtime_cost):
    """The second is above the lower bound, and below what any policy reaches."""
    result = solved("fleet", parameters("five", downtime_cost=downtime_cost, order_cost=500))
    assert result.recommendations["cost_rate"].item() == approx(5 * downtime_cost)
    assert advice_of(result).startswith("Standing idle is cheaper than running")
    assert "standing idle is cheaper" in result.table("recommendations")["note"].item()


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"min_fill_rate_pct": 100}, "any stock can run out"),
        (
            {"min_availability_pct": 99, "corrective_time": 1, "lifetime": exponential(24)},
            "replacements alone hold the availability to 96 %",
        ),
    ],
)
def test_it_says_when_a_target_cannot_be_met(changes, reason):
    result = solved("fleet", parameters("five", **changes))
    assert result.recommendations.empty
    assert reason in advice_of(result)
    assert reason.encode() in report(result)


def test_an_availability_that_needs_preventive_replacement():
    times = {"preventive_time": 3, "corrective_time": 30, "min_availability_pct": 99.2}
    result = solved("fleet", parameters("gearboxes", downtime_cost=None, **times))
    assert result.recommendations["availability_pct"].item() == approx(99.21, abs=0.01)
    assert "For run-to-failure, the target cannot be met" in advice_of(result)


def test_a_given_policy_that_misses_a_target_is_marked():
    config = template("fleet", {"min_fill_rate_pct": 99.9}, approaches=["run-to-failure"])
    assert (
        "misses the target of 99.9 %" in row(run(config, jobs=1).policies, approach="current").note
    )


def test_a_given_policy_below_the_least_order_quantity_is_marked():
    config = template("fleet", {"min_order_quantity": 10}, approaches=[])
    assert "below min_order_quantity" in run(config, jobs=1).policies["note"].item()


def test_a_given_policy_says_that_no_other_meets_the_target_either():
    result = run(template("fleet", {"min_fill_rate_pct": 100}), jobs=1)
    assert "No approach meets it" in result.recommendations["note"].item()


def test_the_least_order_quantity_is_kept():
    rows = solved("fleet", parameters("gearboxes", min_order_quantity=3)).policies
    assert rows["order_quantity"].min() == 3


def test_price_lists_that_share_paths_get_the_rows_that_they_would_alone():
    stated, approaches = parameters("gearboxes"), ["min-max"]
    together = solved("fleet", stated, approaches=approaches, factors={"unit_cost": [9000, 45_000]})
    alone = solved("fleet", stated, approaches=approaches, name="alone").policies
    second = together.where(instance=2).policies
    assert_frame_equal(second.drop(columns="instance"), alone.drop(columns="instance"))


def test_a_stated_sample_size_is_kept():
    stated = {"horizon": 5000, "warm_up": 500, "replications": 3}
    result = run(template("fleet", approaches=[], simulation=stated), jobs=1)
    assert len(result.replications) == 3
    assert result.policies["run_length"].item() == 5000


@pytest.mark.slow
def test_pooling_lowers_the_cost_per_machine(study):
    costs = study("pooling").table("pooling")["cost_per_machine"]
    assert costs.is_monotonic_decreasing
    assert costs.iloc[-1] > 132.105 / 12


@pytest.mark.slow
def test_no_instance_of_kayas_is_worse_for_a_free_time_of_ordering(study):
    overall = row(study("order-timing").table("gains"), factor="all")
    assert overall["worse"] == 0
    assert overall["least_pct"] > 0


@pytest.mark.parametrize(
    ("changes", "keys", "message"),
    [
        ({"downtime_cost": None}, {}, "downtime_cost: missing; add it, or a target"),
        ({"lead_time": "6 weeks"}, {}, "lead_time: '6 weeks' has a unit; add `time_unit`"),
        ({"lead_time": "long"}, {}, "lead_time: must be a number, a time such as 6 weeks, or a"),
        ({"holding_cost": 0}, {}, "holding_cost: with no holding cost"),
        ({"lead_time": 1e7}, {}, "lead_time: about .* units would be on order"),
        ({}, {"approaches": ["thesis"]}, "'thesis' needs one machine"),
        ({}, {"simulation": {"horizon": 1e13}}, "simulation.horizon: the runs would hold"),
    ],
)
def test_mistakes_and_problems_too_large(changes, keys, message):
    with pytest.raises(InputError, match=message):
        solved("fleet", parameters("five", **changes), **keys)


def test_a_claim_after_the_threshold_is_refused():
    late = {"name": "p", "threshold": 9, "order_age": 12, "reorder_point": 1}
    with pytest.raises(InputError, match="order_age must be at most the threshold"):
        solved("fleet", parameters("five"), policies=[late | {"order_quantity": 1}])


def test_a_search_is_freed_without_the_garbage_collector():
    """The collector runs too rarely to keep the arrays of a long parts list from piling up."""
    gc.collect()
    earlier = sum(type(value) is LongRun for value in gc.get_objects())
    gc.disable()
    try:
        solved("fleet", parameters("five"))
        assert sum(type(value) is LongRun for value in gc.get_objects()) == earlier
    finally:
        gc.enable()


def test_only_the_reported_policy_meets_the_evaluation_stream(monkeypatch):
    seen, estimate = set(), LongRun.estimate

    def recording(long_run, policy, window, runs, streams, *flags):
        if streams.purpose == "evaluation":
            seen.add(policy.reorder_point)
        return estimate(long_run, policy, window, runs, streams, *flags)

    monkeypatch.setattr(LongRun, "estimate", recording)
    # Poisson demand at the mean lead time understates the stock that this needs.
    stated = {"lead_time": exponential(56), "min_order_quantity": 8, "min_fill_rate_pct": 99.5}
    config = template("fleet", stated, approaches=["sequential"], policies=[])
    config["simulation"] = {"replications": 20}  # so that no formula stands in for it
    reported = set(run(config, jobs=1).policies["reorder_point"])
    assert seen == reported


@pytest.mark.parametrize(
    ("target", "measure"),
    [("min_availability_pct", "availability_pct"), ("min_fill_rate_pct", "fill_rate_pct")],
)
def test_a_frontier_row_whose_target_is_uncertain_is_simulated_in_full(target, measure):
    policy = Policy.min_max(32, 14, 6)

    def rough_row(level):
        stated = {"parameters": parameters("five", **{target: level})}
        instance = SharedSpares.model_validate(stated | {"simulation": {"use_formulas": False}})
        evaluator = Evaluator(LongRun(instance.parameters.fleet(), use_formulas=False), instance)
        return evaluator.evaluate_roughly(policy, precision=0.04)

    clear = rough_row(50)
    just_met = rough_row(clear.values[measure] - 1e-7)
    assert len(clear.samples["cost_rate"]) == 8
    assert len(just_met.samples["cost_rate"]) == 20


def test_a_condition_on_a_flag_takes_the_words_that_tables_show():
    result = solved("fleet", parameters("gearboxes"))
    for word, approaches in {"no": 1, "false": 1, "yes": 3, True: 3}.items():
        assert len(select(result.policies, {RECOMMENDABLE: word})) == approaches
    with pytest.raises(InputError, match="takes true or false, not 'maybe'"):
        select(result.policies, {RECOMMENDABLE: "maybe"})
