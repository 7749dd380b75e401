"""Other wear, random lead times, k-out-of-N systems, imperfect inspection and control limits."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from jsp.engine.models.condition_based.simulation import BeliefPolicy, Simulator
from jsp.engine.models.condition_based.states import Conditions
from jsp.engine.models.condition_based.system import Ordering
from jsp.engine.models.condition_based.value_iteration import Stopping, solve
from jsp.engine.simulation.streams import Streams
from jsp.experiments import InputError, compare, run
from jsp.experiments.models.condition_based import candidates
from jsp.experiments.models.condition_based.parameters import Parameters
from tests.experiments.models.condition_based.cases import (
    AGES,
    BASE,
    MATRIX,
    WALLS,
    changed,
    discrete,
    rows_of,
    threshold,
)
from tests.reference.condition_extensions import Plain, by_table, control_limits
from tests.support import advice_of, exponential, row, solved

WITH_MATRIX = {"transitions": MATRIX, "deterioration_rate": None}
SYSTEM_COST = {"operating_cost": None, "system_downtime_cost": 100}
SHORT = {"replications": 2, "horizon": 100}


@pytest.mark.parametrize(
    ("changes", "cost"),
    [
        ({"lead_time": discrete([2, 3, 4], [0.25, 0.5, 0.25])}, 1.618343),
        ({"lead_time": discrete([2, 3, 4], [0.25, 0.5, 0.25]), "max_position": 3}, 1.617026),
        ({"lead_time": discrete([1, 5], [0.5, 0.5])}, 1.740164),
        ({"lead_time": discrete([0.2, 4.1], [0.5, 0.5]), "max_position": 3}, 1.665282),
        ({"lead_time": {"distribution": "deterministic", "value": 3}}, 1.570041),
        ({"lead_time": {"distribution": "uniform", "low": 2, "high": 3}}, 1.570041),
        (WITH_MATRIX, 4.721487),
        (SYSTEM_COST | {"required": 1}, 0.703538),
        (SYSTEM_COST | {"required": 2, "components": 3}, 1.160626),
        (AGES, 2.966448),
    ],
)
def test_the_optimum_of_an_independent_solver(changes, cost):
    optimal = rows_of(changed(changes), ["optimal"]).iloc[0]
    assert optimal["cost_rate"] == approx(cost, abs=3e-6)
    assert optimal["simulated_cost_rate"] == approx(cost, abs=2 * optimal["simulated_half_width"])


def test_two_threshold_policies_of_an_independent_solver():
    policies = [threshold(2, 2, 0, 1, name="a"), threshold(2, 1, -1, 0, name="b")]
    costs = rows_of(BASE, [], policies=policies)["cost_rate"]
    assert costs.tolist() == approx([1.766989, 1.864777], abs=2e-6)


@pytest.mark.parametrize(("error", "costs"), [(0.1, [1.658, 1.650]), (0.3, [1.799, 1.776])])
def test_noisy_readings_against_an_independent_simulation(error, costs):
    result = solved("condition-based", changed({"inspection_error": error}))
    rows = result.policies.set_index("approach")
    for approach, cost in zip(["as-observed", "belief"], costs, strict=True):
        margin = 1.5 * math.hypot(0.004, rows.loc[approach, "half_width"])
        assert rows.loc[approach, "cost_rate"] == approx(cost, abs=margin)
    assert rows.loc["optimal", ["cost_rate", "delta_pct"]].tolist() == approx([1.570041, 0])
    assert result.recommendations["approach"].item() == "as-observed"
    assert "(belief)" in advice_of(result)
    assert "With exact inspections, the optimal policy would save" in advice_of(result)


def test_the_bound_of_perfect_information_is_never_recommended():
    result = solved("condition-based", changed({"inspection_error": 0.1}), approaches=["optimal"])
    assert result.recommendations.empty
    assert "optimal" not in advice_of(result).partition("This policy")[2]


@st.composite
def systems(draw):
    levels, components = draw(st.integers(1, 3)), draw(st.integers(1, 3))
    stated = {
        "components": components,
        "operating_cost": [
            *draw(st.lists(st.integers(0, 4), min_size=levels, max_size=levels)),
            60,
        ],
        "replacement_cost": draw(
            st.lists(st.integers(1, 9), min_size=levels + 1, max_size=levels + 1)
        ),
        "order_cost": draw(st.sampled_from([0, 3])),
        "holding_cost": draw(st.sampled_from([0.5, 4])),
        "setup_cost": draw(st.sampled_from([0, 2])),
        "lead_time": draw(
            st.sampled_from(
                [1, 2, discrete([1, 2], [0.3, 0.7]), discrete([1, 2, 3], [0.2, 0.3, 0.5])]
            )
        ),
        "max_position": 2,
    }
    if draw(st.booleans()):
        weights = np.triu(np.reshape(draw(_counts((levels + 1) ** 2)), (levels + 1, -1)))
        weights += np.eye(levels + 1, dtype=int) + np.eye(levels + 1, k=1, dtype=int)
        stated["transitions"] = (weights / weights.sum(axis=1, keepdims=True)).tolist()
    else:
        rates = st.lists(st.sampled_from([0.2, 0.7]), min_size=components, max_size=components)
        stated |= {"failure_level": levels, "deterioration_rate": draw(rates)}
    if draw(st.booleans()):
        stated |= {"required": draw(st.integers(1, components)), "system_downtime_cost": 90}
    return stated


def _counts(length):
    return st.lists(st.integers(0, 3), min_size=length, max_size=length)


@st.composite
def limits_for(draw, stated):
    failure_level = len(stated["operating_cost"]) - 1
    reorder_point = draw(st.integers(-2, 0))
    return (
        draw(st.integers(1, failure_level)),
        draw(st.integers(1, failure_level + 1)),
        reorder_point,
        reorder_point + draw(st.integers(1, 2)),
    )


@settings(max_examples=25)
@given(systems())
def test_any_combination_against_a_linear_programme(stated):
    optimal = rows_of(stated, ["optimal"], search={"tolerance": 1e-8}, simulation=SHORT).iloc[0]
    assert optimal["cost_rate"] == approx(Plain(stated).optimum(2), rel=1e-6)


@settings(max_examples=25)
@given(systems(), st.data())
def test_any_threshold_policy_against_its_markov_chain(stated, data):
    limits, plain = data.draw(limits_for(stated)), Plain(stated)
    given = rows_of(stated, [], policies=[threshold(*limits)]).iloc[0]
    expected = plain.cost_of(control_limits(*limits, plain.rates))
    assert given["cost_rate"] == approx(expected, rel=1e-6)
    assert given["simulated_cost_rate"] == approx(expected, abs=3 * given["simulated_half_width"])


@pytest.mark.slow
@settings(max_examples=15)
@given(systems(), st.sampled_from([0.1, 0.6]), st.data())
def test_any_policy_on_noisy_readings_against_its_markov_chain(stated, error, data):
    stated = stated | {"inspection_error": error}
    limits, plain = data.draw(limits_for(stated)), Plain(stated)
    keys = {"approaches": ["as-observed", "min-max"], "policies": [threshold(*limits)]}
    result = solved("condition-based", stated, **keys)
    rules = {
        name: by_table(result.where(approach=name).frame("decisions"), plain.rates)
        for name in keys["approaches"]
    }
    for name, decide in (rules | {"given": control_limits(*limits, plain.rates)}).items():
        ours = row(result.policies, approach=name)
        assert ours["cost_rate"] == approx(plain.cost_of(decide), abs=3 * ours["half_width"])


def test_beliefs_against_a_plain_filter_on_the_same_random_numbers():
    readings = [[0.6, 0.3, 0.1, 0], [0.2, 0.5, 0.2, 0.1], [0, 0.3, 0.5, 0.2], [0, 0.1, 0.3, 0.6]]
    changes = {"inspection_error": readings, "replacement_cost": [4, 5, 5, 6, 9], "setup_cost": 1}
    stated = changed(WITH_MATRIX | changes | {"lead_time": 2})
    system = Parameters(**stated).system()
    solution = solve(Conditions(system), Ordering(2), Stopping(tolerance=1e-10))
    simulator = Simulator(system, range(2), is_conditional=False)
    variates = simulator.variates(Streams(0, "test"), 0, periods=1500)
    ours = simulator.run(BeliefPolicy(solution), variates, warm_up=0).sum()
    assert ours == approx(Plain(stated).cost_of_beliefs(2, (variates.wear, variates.readings)))


def test_exact_readings_make_both_heuristics_optimal():
    stated = changed({"inspection_error": 0, "lead_time": discrete([1, 3], [0.5, 0.5])})
    rows = rows_of(stated, ["optimal", "as-observed", "belief"])
    errors = (rows["cost_rate"] - rows.loc["optimal", "cost_rate"]).abs()
    assert (errors[1:] < 2 * rows["half_width"][1:]).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"order_cost": 15, "components": 3, "lead_time": 2},
        WITH_MATRIX | {"holding_cost": 6, "lead_time": discrete([1, 3], [0.5, 0.5])},
    ],
)
def test_the_best_threshold_policy_against_enumeration(changes):
    stated = changed(changes)
    grid = itertools.product(range(1, 5), range(1, 6), range(-2, 2), range(1, 6))
    policies = [
        threshold(replace_at, order_at, point, point + batch, name=str(number))
        for number, (replace_at, order_at, point, batch) in enumerate(grid)
    ]
    keys = {"search": {"start_from_policies": False}, "simulation": SHORT}
    costs = rows_of(stated, ["threshold"], policies=policies, **keys)["cost_rate"]
    assert costs["threshold"] <= costs.min() * (1 + 1e-6)


def test_a_threshold_policy_with_too_many_states_is_simulated(monkeypatch):
    stated = changed({"components": 5, "deterioration_rate": [0.1, 0.3, 0.1, 0.2, 0.3]})
    policies = [threshold(2, 1, -1, 1)]
    exact = rows_of(stated, [], policies=policies).iloc[0]
    monkeypatch.setattr(candidates, "MAX_EXACT_STATES", 10)
    simulated = rows_of(stated, [], policies=policies).iloc[0]
    assert math.isnan(exact["half_width"])
    assert simulated["cost_rate"] == approx(exact["cost_rate"], abs=2 * simulated["half_width"])
    parts = [f"{kind}_cost_rate" for kind in ("operating", "replacement", "holding")]
    assert simulated[parts].tolist() == approx(exact[parts].tolist(), rel=0.03)


def test_a_threshold_policy_orders_nothing_if_replacing_never_pays():
    result = solved("condition-based", changed({"replacement_cost": 1e6}), approaches=["threshold"])
    assert result.policies["cost_rate"].item() == approx(200)
    assert advice_of(result).startswith("Order no spares")


def test_ages_of_exponential_lives_tell_nothing():
    """Each component fails with the same probability in every period, as with one level."""
    one_level = {"failure_level": 1, "deterioration_rate": 1 / 6, "operating_cost": [0, 100]}
    by_age = rows_of(changed(AGES | {"lifetime": exponential(6)}), ["optimal"])
    assert by_age["cost_rate"].item() == approx(
        rows_of(changed(one_level), ["optimal"])["cost_rate"].item(), rel=1e-5
    )


def test_a_certain_life_is_replaced_a_period_before_it_ends():
    life = {"distribution": "deterministic", "value": 10}
    result = solved("condition-based", changed(AGES | {"lifetime": life}))
    assert result.policies["cost_rate"].tolist() == approx([2 * 5 / 9] * 2, rel=1e-3)
    assert "remaining component that has failed or is at least 6 periods old" in advice_of(result)


def test_a_level_that_is_never_left_ends_the_wear():
    """Half of the units settle at level 1 for good, so in the end both components have."""
    matrix = [[0.8, 0.1, 0.1], [0, 1, 0], [0, 0, 1]]
    changes = {"transitions": matrix, "operating_cost": [0, 0.01, 100], "failure_level": None}
    stated = changed(changes | {"deterioration_rate": None, "replacement_cost": 1e4})
    assert Parameters(**stated).system().never_replace_cost_rate == approx(100.01)
    assert rows_of(stated, ["optimal"])["cost_rate"].item() < 1.1


def test_single_components_cannot_share_the_cost_of_the_system():
    rows = rows_of(changed(SYSTEM_COST | {"required": 1}), ["optimal", "single-component"])
    assert math.isnan(rows.loc["single-component", "cost_rate"])
    assert "cannot be split" in rows.loc["single-component", "note"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"transitions": MATRIX}, "transitions: takes the place of deterioration_rate; remove"),
        ({"deterioration_rate": None}, "deterioration_rate: missing; add it, or transitions"),
        ({"failure_level": None}, "failure_level: missing"),
        (WITH_MATRIX | {"failure_level": 3}, "failure_level: must be 4"),
        (WITH_MATRIX | {"transitions": [[0.5, 0.4], [0, 1]], "failure_level": None}, "up to 0.9"),
        (WITH_MATRIX | {"transitions": [*MATRIX[:4], [1, 0, 0, 0, 0]]}, "no level improves"),
        (WITH_MATRIX | {"transitions": [*MATRIX[:4], [0, 1]]}, "has 2 entries"),
        (WITH_MATRIX | {"transitions": [[1.5, -0.5], [0, 1]]}, "must be at most 1"),
        (AGES | {"failure_level": 4}, "failure_level: has no meaning"),
        (AGES | {"lifetime": exponential(900)}, "lifetime: 32.9 % of lives exceed"),
        (AGES | {"inspection_error": 0.1}, "inspection_error: needs levels of your own"),
        ({"downtime_cost": 3}, "downtime_cost: takes the place of operating_cost"),
        ({"operating_cost": None}, "operating_cost: missing; add it, or downtime_cost"),
        ({"required": 1}, "required: needs system_downtime_cost"),
        ({"system_downtime_cost": 1}, "system_downtime_cost: needs `required`"),
        (SYSTEM_COST | {"required": 3}, "required: must be at most the 2 components"),
        ({"inspection_error": 1.2}, "inspection_error: must be at most 1"),
        ({"inspection_error": [[1, 0], [0, 1]]}, "has 2 rows"),
        ({"inspection_error": MATRIX}, "a failure is always seen"),
        ({"lead_time": 2.5}, "lead_time: must be a whole number"),
        ({"lead_time": exponential(40)}, "lead_time: may exceed the limit of 100 periods"),
        ({"lead_time": discrete([1, 2], [0.5, 0.6])}, "lead_time"),
        ({"lead_time": exponential(10), "max_position": 9}, "states and would take"),
    ],
)
def test_mistakes_in_the_parameters(changes, message):
    with pytest.raises(InputError, match=message):
        run({"model": "condition-based", "parameters": changed(changes)})


@pytest.mark.parametrize(
    ("parameters", "policy", "message"),
    [
        (BASE, threshold(2.5, 2, 0, 1), "replace_at: must be a whole level from 1 to 4"),
        (BASE, threshold(2, 6, 0, 1), "order_at: must be a whole level from 1 to 5"),
        (BASE, threshold(2, None, 0, 1), "give both replace_at and order_at"),
        (BASE, threshold(None, None, -1, 1), "reorder_point: must be at least 0"),
        (WALLS, threshold(9, 5, -1, 0), "replace_at: must be a reading between the new 0 and"),
    ],
)
def test_mistakes_in_a_threshold_policy(parameters, policy, message):
    with pytest.raises(InputError, match=message):
        run({"model": "condition-based", "parameters": parameters, "policies": [policy]})


def test_a_computed_and_a_simulated_cost_of_one_policy_are_compared():
    config = {"model": "condition-based", "approaches": [], "policies": [threshold(2, 2, 0, 1)]}
    exact = run(config | {"parameters": BASE}, out="exact", jobs=1)
    noisy = run(config | {"parameters": changed({"inspection_error": 0.2})}, out="noisy", jobs=1)
    difference = compare(exact, noisy).iloc[-1]
    assert difference["policies_changed"] == 0
    assert difference["half_width"] == approx(noisy.policies["half_width"].item(), rel=0.5)
