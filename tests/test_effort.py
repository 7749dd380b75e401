"""Effort that grows until an estimate is precise, on samples whose mean is known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from jsp.engine.effort import (
    Budget,
    Estimate,
    Protocol,
    Window,
    slow_drift,
    start_up_bias,
    until_precise,
)
from jsp.engine.streams import Streams


def noisy(sd, seed=0, unseen=0.0, start_up=0.0):
    """Runs with a mean of 10, whose errors fall with their length as a simulation's do."""

    def simulate(effort):
        samples = np.random.default_rng(seed).normal(size=effort.replications)
        work = effort.replications * effort.stretch
        samples = 10 + sd * samples / effort.stretch**0.5
        return None, Estimate(samples, unseen / work, start_up / effort.stretch)

    return simulate


@given(sd=st.floats(0.01, 100), precision=st.floats(0.002, 0.2), may_repeat=st.booleans())
def test_it_reaches_the_precision_or_says_so_and_keeps_the_cap(sd, precision, may_repeat):
    budget = Budget(10, draws=5, most_draws=1e6, may_repeat=may_repeat, precision=precision)
    settled = until_precise(noisy(sd), budget)
    assert 5 * settled.effort.replications * settled.effort.stretch <= 1e6 * (1 + 1e-9)
    assert (settled.estimate.noise > precision) == ("reached its cap" in str(settled.doubts()))
    assert may_repeat or settled.effort.replications == 10


def test_stopping_when_precise_leaves_the_intervals_honest():
    runs = [until_precise(noisy(1.5, seed), Budget(20, 1, 1e9)) for seed in range(600)]
    assert 0.92 < np.mean([abs(each.estimate.mean - 10) <= each.half_width for each in runs]) < 0.98


@pytest.mark.parametrize(("sd", "doubts"), [(0.5, 0), (5, 1)])
def test_a_stated_effort_is_kept_and_doubted_only_for_a_gross_error(sd, doubts):
    settled = until_precise(noisy(sd), Budget(4, 1, 1e9, may_repeat=False, most_stretch=1))
    assert (settled.effort, len(settled.doubts())) == ((4, 1), doubts)


def test_a_stated_effort_that_misses_a_stated_precision_is_doubted():
    budget = Budget(4, 1, 1e9, may_repeat=False, most_stretch=1, precision=0.01)
    assert "the stated simulation is too short" in until_precise(noisy(5), budget).doubts()[0]


@pytest.mark.parametrize("error", [{"unseen": 500}, {"start_up": 5}])
def test_runs_that_all_agree_still_grow_while_another_error_is_large(error):
    settled = until_precise(noisy(0, **error), Budget(20, 1, 1e9))
    assert (settled.effort.stretch >= 50, settled.error <= 0.01) == (True, True)


def test_the_bias_of_a_start_is_found_from_a_quarter_of_the_run():
    noise = np.random.default_rng(0).normal(0, 0.01, 50)
    assert start_up_bias(10 + 2 + noise, 10 + 8 + 2 * noise) == approx(2, abs=0.01)
    assert start_up_bias(10 + noise, 10 + 2 * noise) == 0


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
    assert Protocol(**stated).window(1000, 300) == window


def test_staggered_runs_start_counting_at_different_times():
    starts = [Window(9, 100, True).start(Streams(0, "test"), run) for run in range(50)]
    assert (len(set(starts)), min(starts) >= 100, max(starts) < 200) == (50, True, True)
