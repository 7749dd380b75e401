"""The discrete distribution, in the engine, in configs and in each model."""

import itertools
import math

import jsonschema
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from jsp.engine.models.age_batch.cycle import Costs, Policy, System, min_order_quantity
from jsp.engine.models.age_batch.optimum import ExactSolver
from jsp.engine.models.age_batch.renewal import Formula, exact
from jsp.engine.models.block_spares.simulation import Simulator
from jsp.engine.reliability.age_replacement import RenewalCycle, optimal_age
from jsp.engine.reliability.distributions import Discrete
from jsp.engine.simulation.inversion import InverseTransform
from jsp.engine.simulation.streams import Streams
from jsp.experiments import run, solve
from jsp.experiments.common.errors import InputError
from jsp.experiments.config.schema import json_schema
from jsp.experiments.config.sources import read_plan
from tests.reference.age_batch import Plant
from tests.support import advice_of, exponential, pump, template

LIFE = Discrete.of([4, 10, 16], [0.25, 0.25, 0.5])


def discrete(values, probabilities):
    return {"distribution": "discrete", "values": values, "probabilities": probabilities}


def solved(model, parameters, policies, approaches=(), **keys):
    """The rows of the template with other parameters, by approach."""
    parameters = template(model, parameters)["parameters"]
    rows = solve(model, parameters, approaches=list(approaches), policies=policies, **keys)
    return rows.set_index("approach")


@given(st.lists(st.tuples(st.integers(0, 8), st.integers(0, 5)), min_size=1, max_size=6))
def test_it_agrees_with_scipy(pairs):
    values, weights = np.array([*pairs, (3, 1)]).T
    ours = Discrete.of(values.tolist(), weights.tolist())
    mass = np.bincount(values, weights) / weights.sum()
    theirs = stats.rv_discrete(values=(np.flatnonzero(mass), mass[mass > 0]))
    times = np.arange(0, 10, 0.5)
    assert ours.cdf(times) == approx(theirs.cdf(times))
    assert ours.probability_before(times) == approx(theirs.cdf(times - 0.25))
    assert (ours.mean, ours.variance) == approx((theirs.mean(), theirs.var()), abs=1e-12)
    limited_means = [np.minimum(values, time) @ weights / weights.sum() for time in times]
    assert ours.limited_mean(times) == approx(limited_means)
    assert ours.limited_mean(np.array(np.inf)) == approx(ours.mean)
    shares = np.random.default_rng(0).random(50)
    assert list(ours.quantile(shares)) == list(theirs.ppf(shares))


def test_inversion_gives_the_values_exactly():
    life = Discrete.of([0.1, 7.3, 100], [0.3, 0.3, 0.4])
    uniforms = np.random.default_rng(0).random(20_000)
    assert list(InverseTransform(life.quantile)(uniforms)) == list(life.quantile(uniforms))


def test_the_best_age_may_be_a_rare_value():
    life = Discrete.of([1, 10, 10.5], [0.002, 0.002, 0.996])
    age, cost = optimal_age(life, lambda age: RenewalCycle.of(life, age).cost_rate(1, 100))
    assert (age, cost) == (10, approx(1.2 / (0.002 + 9.98)))


def test_values_take_units_and_become_text_in_the_columns():
    lead_time = discrete(["6 weeks", 7, "1 week"], [0.333, 0.333, 0.333])
    config = template("fleet", {"lead_time": lead_time})
    plan = read_plan(config)
    assert plan.columns["lead_time_values"] == ["42,7,7"]
    distribution = plan.instances[1].parameters.fleet().lead_time
    assert distribution.values == (7, 42)
    assert distribution.probabilities == approx((2 / 3, 1 / 3))
    jsonschema.validate(config, json_schema())


@pytest.mark.parametrize(
    ("lifetime", "message"),
    [
        (discrete([1, 2], [1]), "give one probability for each value"),
        (discrete([1, 2, 3], [0.33] * 3), "add up to 0.99; make them add up to 1"),
        (discrete([1, 2], [1.5, -0.5]), r"probabilities\[2\]: must be at least 0"),
        (discrete([0, 2], [0.5, 0.5]), "must be longer than 0"),
        (discrete([], []), "values: must not be empty"),
    ],
)
def test_a_bad_one_is_refused(lifetime, message):
    with pytest.raises(InputError, match=message):
        read_plan(pump({"lifetime": lifetime}))


def test_a_parts_list_gives_the_values_the_unit_of_their_heading(tmp_path):
    parts = tmp_path / "parts.csv"
    parts.write_text(
        "name,lead time distribution,lead time values (weeks),lead time probabilities\n"
        'seal,discrete,"[2, 3 days]","[0.5, 0.5]"\n'
    )
    assert read_plan(template("fleet", cases=str(parts))).columns["lead_time_values"] == ["14,3"]


@pytest.mark.parametrize(
    ("threshold", "lead_time", "quantity"), [(10, 30, 3), (10, 24, 4), (7, 25, 4), (16, 20, 2)]
)
def test_age_batch_has_the_cycle_of_the_plain_model(threshold, lead_time, quantity):
    # Every combination of four equally likely lives occurs once, which makes the mean exact.
    lives = np.transpose(list(itertools.product([4, 10, 16, 16], repeat=quantity)))
    length, uptime, _, _, failures = Plant(lives.tolist(), threshold, lead_time).means()
    cycle = ExactSolver(System(LIFE, lead_time)).cycles([Policy(threshold, quantity)])
    assert (cycle.length[0], cycle.uptime[0]) == approx((length, uptime))
    # At a tie the plain model counts a failure, so its lives are made a little longer.
    failures = Plant((lives + 1e-9).tolist(), threshold, lead_time).means()[-1]
    assert cycle.failures[0] == approx(failures)


@pytest.mark.parametrize("lead_time", [3, 24, 47])
def test_age_batch_finds_the_optimum_of_a_fine_grid(lead_time):
    system = System(LIFE, lead_time)
    stated = pump()["parameters"]
    costs = Costs(**{name: stated[name] for name in Costs._fields})
    grid = Formula.of(system, np.arange(200, 2000) / 100, exact).best_batch(costs)
    best = ExactSolver(system).optimum(costs)
    assert best.order_quantity >= min_order_quantity(best.threshold, lead_time)
    found = Formula.of(system, np.array([best.threshold]), exact).best_batch(costs)
    assert found.profit[0] >= grid.profit.max() - 1e-4


def test_age_batch_sweeps_and_shows_it(tmp_path):
    lifetime = discrete([4, 10, 16], [0.25, 0.25, 0.5])
    sweeps = {"lifetime.values": [[4, 10, 16], [8, 20, 32]]}
    config = pump({"lifetime": lifetime}, sweeps=sweeps, simulation={"cycles": 4000})
    result = run(config, out=tmp_path / "run", jobs=1)
    rows = result.policies
    assert list(rows["lifetime_values"]) == ["4,10,16", "8,20,32"]
    assert list(rows["profit_rate"]) == approx(list(rows["exact_profit_rate"]), rel=0.01)
    assert "Replace" in advice_of(result.where(lifetime_values="8,20,32"))


def test_one_machine_waits_for_a_discrete_lead_time_exactly():
    parameters = {
        "machines": 1,
        "lifetime": exponential(100),
        "lead_time": discrete([0, 10, 200], [0.3, 0.69, 0.01]),
    }
    policy = {"name": "early", "threshold": "never", "order_age": 0}
    row = solved("fleet", parameters, [policy | {"reorder_point": -1, "order_quantity": 1}]).iloc[0]
    # A cycle lasts for max(X, L), whose mean is E[L + 100 exp(−L / 100)].
    length = sum(p * (t + 100 * math.exp(-t / 100)) for t, p in [(0, 0.3), (10, 0.69), (200, 0.01)])
    assert row["method"] == "exact"
    assert row["availability_pct"] == approx(100 * 100 / length, rel=1e-9)


@pytest.mark.slow
def test_fleet_counts_the_failures_of_a_unit_that_waits_past_a_value():
    parameters = {
        "machines": 1,
        "lifetime": discrete([10, 12, 30], [0.25, 0.25, 0.5]),
        "lead_time": 5,
        "holding_cost": 0,
        "downtime_cost": 100,
    }
    policy = {"name": "late", "threshold": 10, "reorder_point": -1, "order_quantity": 1}
    row = solved("fleet", parameters, [policy]).iloc[0]
    # Each cycle takes 15 days. Half of the units fail, and their machines wait for 5 or 3 days.
    cost = (1500 + 150 + (400 + 3000) / 2 + 100 * (5 + 3) / 4) / 15
    assert row["cost_rate"] == approx(cost, abs=2 * row["half_width"])
    assert row["half_width"] < 0.011 * cost


@pytest.mark.slow
def test_hedging_point_has_the_cost_of_age_replacement_without_demand():
    parameters = {
        "demand_rate": 0,
        "lifetime": discrete([4, 10, 16], [0.05, 0.45, 0.5]),
        "corrective_time": discrete([1, 3], [0.5, 0.5]),
        "preventive_time": 1,
    }
    policy = {"name": "tie", "rule": "ARP", "hedging_point": 0, "interval": 10}
    rows = solved("hedging-point", parameters, [policy], approaches=["ARP-direct"])
    cost = (0.05 * 3000 + 0.95 * 500) / (0.05 * (4 + 2) + 0.95 * (10 + 1))
    assert list(rows["interval"]) == approx([10, 10])
    assert list(rows["cost_rate"]) == approx([cost, cost], abs=2 * rows["half_width"].max())


def test_block_spares_draws_a_first_life_given_its_age():
    lifetime = discrete([4, 10, 16], [0.5, 0.125, 0.375])
    stated = {"machines": 400, "lifetime": lifetime, "initial_ages": [4] * 400}
    fleet = read_plan(template("block-spares", stated)).instances[1].parameters.fleet()
    first_lives = Simulator(fleet, Streams(0, "search")).lives(0, units=2)[:, 0]
    assert set(first_lives) == {10, 16}
    assert stats.binomtest(int((first_lives == 10).sum()), 400, 0.25).pvalue > 0.001


@pytest.mark.slow
def test_block_spares_counts_rare_failures_at_a_value():
    costs = {"holding_cost": 0, "order_cost": 0, "emergency_order_cost": 0, "preventive_cost": 0}
    lifetime = discrete([6, 50], [0.01, 0.99])
    policy = {"name": "blocks", "ordering": "joint", "reorder_point": 50, "order_gap": 1}
    row = solved("block-spares", costs | {"lifetime": lifetime}, [policy | {"interval": 10}]).iloc[
        0
    ]
    # Each of five machines fails once between two blocks with the probability 0.01.
    assert row["cost_rate"] == approx(5 * 0.01 * 100 / 10, rel=0.01)
