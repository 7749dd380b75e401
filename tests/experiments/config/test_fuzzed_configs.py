"""Any config ends in a plan or in a message."""

import copy
from contextlib import suppress
from importlib import resources
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jsp.experiments import InputError
from jsp.experiments.config.sources import read_plan
from jsp.experiments.registry import PACKAGES
from tests.support import damaged, template

KEYS = "model name parameters factors sweeps cases labels approaches policies simulation search"
KEYS += " lifetime lifetime.shape fit distribution regions horizon items lead_time genetic x"
KEYS += " time_unit currency file sheet columns by unsolvable"
SCALARS = st.sampled_from([None, True, 0, 1, -1, 2, 0.5, 1e-300, 1e14, 10**40, "", "a", "never"])
VALUES = st.recursive(
    SCALARS
    | st.sampled_from([float("nan"), float("inf"), "weibull", "exact", "\0", "a.csv"])
    | st.sampled_from(["days", "6 weeks", "25% per year", "1 to 2 h", "1e999 d"]),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(KEYS.split()), inner, max_size=3)
    ),
    max_leaves=6,
)
MODELS = st.sampled_from(list(PACKAGES))


def containers(value):
    if isinstance(value, dict | list):
        yield value
        for inner in value.values() if isinstance(value, dict) else value:
            yield from containers(inner)


def check(config, **keys):
    with suppress(InputError):
        plan = read_plan(config, **keys)
        assert read_plan(plan.config).instances == plan.instances  # as a stored run needs


@pytest.mark.slow
@settings(max_examples=400)
@given(MODELS, st.data())
def test_changed_values(model, data):
    config = template(model)
    for _ in range(data.draw(st.integers(1, 2))):
        target = data.draw(st.sampled_from([each for each in containers(config) if each]))
        keys = [*target, *KEYS.split()] if isinstance(target, dict) else range(len(target))
        target[data.draw(st.sampled_from(keys))] = copy.deepcopy(data.draw(SCALARS | VALUES))
    check(config)


@pytest.mark.slow
@settings(max_examples=300)
@given(MODELS, st.lists(st.sampled_from(KEYS.split()), min_size=1, max_size=3), VALUES)
def test_overrides(model, keys, value):
    check(template(model), overrides={".".join(keys): value}, seed=1)


@pytest.mark.slow
@settings(max_examples=300)
@given(MODELS, st.data())
def test_damaged_text(model, data):
    content = (resources.files(PACKAGES[model]) / "template.yaml").read_bytes()
    Path("fuzzed.yaml").write_bytes(damaged(data, content, "[]{}:,-&*!|>'\"#%\n\t e.0<?"))
    check("fuzzed.yaml")
