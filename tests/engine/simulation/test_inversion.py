"""Numerical inversion, against the quantile functions of SciPy's distributions."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from jsp.engine.simulation.inversion import InverseTransform

TAILS = np.geomspace(1e-15, 0.01, 300)
UNIFORMS = np.concatenate([[0], TAILS, 1 - TAILS, np.random.default_rng(0).random(20_000)])


@pytest.mark.parametrize("family", [stats.weibull_min, stats.gamma, stats.lognorm])
@settings(max_examples=10)
@given(shape=st.floats(0.1, 30), scale=st.floats(1e-6, 1e6))
def test_the_variates_are_the_quantiles_also_in_the_tails(family, shape, scale):
    quantile = family(shape, scale=scale).ppf
    np.testing.assert_allclose(InverseTransform(quantile)(UNIFORMS), quantile(UNIFORMS), rtol=2e-7)


def test_the_quantile_function_is_seldom_needed():
    asked = []

    def quantile(probabilities):
        asked.append(probabilities.size)
        return stats.gamma(0.8).ppf(probabilities)

    InverseTransform(quantile)(np.random.default_rng(0).random(100_000))
    assert asked[-1] < 1000


def test_a_jump_is_not_smoothed():
    transform = InverseTransform(lambda u: np.where(u < 0.3, 1.0, 5.0))
    assert transform(np.array([0.1, 0.2999999, 0.3, 0.9])) == approx([1, 1, 5, 5])
