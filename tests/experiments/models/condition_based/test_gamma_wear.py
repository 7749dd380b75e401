"""Wear in the user's own unit. The expected costs are from an independent solver."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from jsp.engine.models.condition_based.wear import GammaWear
from jsp.engine.simulation.intervals import half_width
from jsp.experiments import InputError, run
from tests.experiments.models.condition_based.cases import WALLS, changed, rows_of, threshold
from tests.reference.condition_extensions import control_limits, gamma_threshold
from tests.support import advice_of, row, solved

THICKNESS = WALLS | {"wear": {"mean": 1 / 3, "sd": 0.2, "new": 12, "limit": 4, "unit": "mm"}}


@given(st.floats(0.01, 1), st.floats(0.1, 2), st.integers(20, 80))
def test_the_levels_keep_the_mean_wear(mean, variation, levels):
    process = GammaWear(mean, mean * variation, limit=200 * mean * max(variation**2, 1))
    matrix = process.transitions(levels)
    assert matrix.sum(axis=1) == approx(1)
    assert matrix.min() >= 0
    assert matrix[0] @ np.arange(levels + 1) * process.level_width(levels) == approx(mean)


@pytest.mark.slow
def test_the_optimum_of_one_component():
    optimal = rows_of(WALLS, ["optimal"]).iloc[0]
    assert optimal["cost_rate"] == approx(253.85, rel=0.002)
    assert optimal["level_error_pct"] < 0.2
    assert optimal["note"] == ""
    finest = rows_of(WALLS | {"failure_level": 400}, ["optimal"])
    assert finest["cost_rate"].item() == approx(253.85, rel=2e-4)


def test_too_few_levels_get_a_warning():
    note = rows_of(WALLS | {"failure_level": 4}, ["optimal"])["note"].item()
    assert "rounded to 4 levels" in note


@pytest.mark.parametrize(("components", "cost"), [(1, 254.6), (6, 1515)])
def test_a_given_threshold_policy(components, cost):
    policies = [threshold(6.88, 5.68, -1, 0)]
    ours = rows_of(WALLS | {"components": components}, [], policies=policies).iloc[0]
    assert ours["cost_rate"] == approx(cost, rel=0.003)


def test_a_lean_policy_against_a_plain_simulation():
    stated, limits = WALLS | {"components": 4}, (7.3, 7, -1, 2)
    ours = rows_of(stated, [], policies=[threshold(*limits)]).iloc[0]
    plain = gamma_threshold(stated, limits, periods=600, runs=1500, seed=0)
    margin = 1.5 * math.hypot(ours["half_width"], half_width(plain))
    assert ours["cost_rate"] == approx(plain.mean(), abs=margin)


def test_falling_readings_mirror_rising_ones():
    rising = rows_of(WALLS, [], policies=[threshold(7, 5.5, -1, 0)])
    falling = rows_of(THICKNESS, [], policies=[threshold(5, 6.5, -1, 0)])
    assert falling["cost_rate"].item() == approx(rising["cost_rate"].item(), rel=1e-6)


def test_the_advice_is_in_words_and_in_the_users_unit():
    result = solved("condition-based", THICKNESS)
    best = row(result.policies, approach="threshold")
    assert result.recommendations["approach"].item() == "threshold"
    assert best["cost_rate"] == approx(253.85, rel=0.003)
    assert best["replace_at"] == approx(12 - 6.88, abs=0.15)
    advice = advice_of(result)
    assert f"replace every component below {best['replace_at']:g} mm" in advice
    assert "The optimal policy, which needs a table of decisions, would save at most" in advice

    looked_up = result.where(levels=["4.5", "11", "3"], on_hand=1).table("decisions")
    with_spare = looked_up[looked_up["on_hand"] == 1]
    assert with_spare["replace"].tolist() == ["1", "none", "1"]


@pytest.mark.slow
def test_too_many_components_for_the_optimum_get_only_a_threshold_policy():
    result = solved("condition-based", WALLS | {"components": 6})
    assert result.approaches == ["threshold"]
    assert result.policies["cost_rate"].item() < 1515 * 1.002
    with pytest.raises(InputError, match=r"approaches: \[threshold\]"):
        solved("condition-based", WALLS | {"components": 30}, approaches=["optimal"])


@pytest.mark.parametrize(
    ("wear", "message"),
    [
        ({"mean": 1, "sd": 1, "limit": 0}, "a new component would be at the limit"),
        ({"mean": 1, "sd": 0, "limit": 5}, "sd: must be more than 0"),
        ({"mean": 1, "sd": 1}, "limit: missing"),
        ("readings.csv", "must be like"),
    ],
)
def test_mistakes(wear, message):
    with pytest.raises(InputError, match=message):
        run({"model": "condition-based", "parameters": changed({"wear": wear}, WALLS)})


def test_a_decision_rule_is_told_that_its_readings_are_rounded():
    config = {"model": "condition-based", "parameters": WALLS, "approaches": []}
    rule = control_limits(7, 5.5, -1, 0)
    mine = run(config, approaches={"mine": lambda parameters: rule}, jobs=1).policies.iloc[0]
    assert "moves any limit in it by up to 0.079" in mine["note"]
    assert "level_error_pct" not in mine
