"""Effort that grows until an estimate is precise, on samples whose mean is known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from jsp.engine.simulation.estimates import MeanEstimate
from jsp.engine.simulation.steady_state import RunSettings, Window, initialisation_bias, slow_drift
from jsp.engine.simulation.stopping import SampleSize, StoppingRule, run_until_precise
from jsp.engine.simulation.streams import Streams


def noisy(sd, seed=0, rare_event_allowance=0.0, bias=0.0):
    """Runs with a mean of 10, whose errors fall with their length as a simulation's do."""

    def simulate(size):
        samples = np.random.default_rng(seed).normal(size=size.replications)
        work = size.replications * size.length_factor
        samples = 10 + sd * samples / size.length_factor**0.5
        return None, MeanEstimate(samples, rare_event_allowance / work, bias / size.length_factor)

    return simulate


@given(sd=st.floats(0.01, 100), precision=st.floats(0.002, 0.2), may_replicate=st.booleans())
def test_it_reaches_the_precision_or_says_so_and_keeps_the_cap(sd, precision, may_replicate):
    stopping_rule = StoppingRule(
        10, variates=5, max_variates=1e6, may_replicate=may_replicate, precision=precision
    )
    result = run_until_precise(noisy(sd), stopping_rule)
    assert 5 * result.size.replications * result.size.length_factor <= 1e6 * (1 + 1e-9)
    assert (result.estimate.relative_half_width > precision) == (
        "reached its cap" in str(result.warnings())
    )
    assert may_replicate or result.size.replications == 10


def test_stopping_when_precise_leaves_the_intervals_honest():
    runs = [run_until_precise(noisy(1.5, seed), StoppingRule(20, 1, 1e9)) for seed in range(600)]
    assert 0.92 < np.mean([abs(each.estimate.mean - 10) <= each.half_width for each in runs]) < 0.98


@pytest.mark.parametrize(("sd", "warnings"), [(0.5, 0), (5, 1)])
def test_a_stated_sample_size_is_kept_and_warned_of_only_for_a_gross_error(sd, warnings):
    result = run_until_precise(
        noisy(sd), StoppingRule(4, 1, 1e9, may_replicate=False, max_length_factor=1)
    )
    assert result.size == (4, 1)
    assert len(result.warnings()) == warnings


def test_a_stated_sample_size_that_misses_a_stated_precision_is_warned_of():
    stopping_rule = StoppingRule(
        4, 1, 1e9, may_replicate=False, max_length_factor=1, precision=0.01
    )
    assert (
        "the stated simulation is too short"
        in run_until_precise(noisy(5), stopping_rule).warnings()[0]
    )


@pytest.mark.parametrize("error", [{"rare_event_allowance": 500}, {"bias": 5}])
def test_runs_that_all_agree_still_grow_while_another_error_is_large(error):
    result = run_until_precise(noisy(0, **error), StoppingRule(20, 1, 1e9))
    assert result.size.length_factor >= 50
    assert result.estimate.relative_error <= 0.01


def test_the_bias_of_a_start_is_found_from_a_quarter_of_the_run():
    noise = np.random.default_rng(0).normal(0, 0.01, 50)
    assert initialisation_bias(10 + 2 + noise, 10 + 8 + 2 * noise) == approx(2, abs=0.01)
    assert initialisation_bias(10 + noise, 10 + 2 * noise) == 0


def test_a_drift_too_slow_for_the_runs_is_found_by_one_long_run():
    samples = np.random.default_rng(0).normal(10, 0.01, 20)
    assert [slow_drift(samples, end, 20) for end in (10.005, 10.5)] == approx([0, 0.49], abs=0.005)


@pytest.mark.parametrize(
    ("stated", "window"),
    [
        ({"horizon": 70}, Window(70, 0)),
        ({"horizon": 70, "warm_up": 5}, Window(70, 5)),
        ({"warm_up": 0}, Window(1000, 0)),
        ({}, Window(1000, 300, is_staggered=True)),
    ],
)
def test_what_a_config_states_about_a_run_is_honoured(stated, window):
    assert RunSettings(**stated).window(1000, 300) == window


def test_staggered_runs_start_counting_at_different_times():
    starts = [Window(9, 100, True).start(Streams(0, "test"), run) for run in range(50)]
    assert len(set(starts)) == 50
    assert min(starts) >= 100
    assert max(starts) < 200


@pytest.mark.parametrize(("budget", "length_factor"), [(17, 16), (25, 25), (40, 16)])
def test_a_step_that_would_end_a_little_short_of_the_budget_takes_all_of_it(budget, length_factor):
    rule = StoppingRule(20, variates=1, max_variates=20 * budget)
    estimate = MeanEstimate(np.tile([0.0, 20.0], 10))
    assert rule.next_size(SampleSize(20), estimate) == (20, length_factor)
