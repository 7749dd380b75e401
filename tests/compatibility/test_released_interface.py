"""A program written against a release keeps working. Add to releases/, but never change a file."""

import json

import numpy as np
import pytest

from jsp.experiments import InputError, JspError, load, model, run
from tests import interface
from tests.support import ROOT

RELEASES = {
    path.stem: json.loads(path.read_text("utf-8"))
    for path in sorted((ROOT / "tests" / "releases").glob("*.json"))
}


def released(section):
    """The groups of names that any release had in a section."""
    return [release[section] for release in RELEASES.values() if section in release]


def members(section):
    return sorted({name for groups in released(section) for name in groups})


def lost(releases, current):
    return {
        f"{group}: {name}"
        for groups in releases
        for group, names in groups.items()
        for name in names
        if name not in current.get(group, [])
    }


def test_commands_keep_their_flags():
    assert lost(released("commands"), interface.commands()) == set()


def test_configs_keep_their_keys():
    assert lost(released("config keys"), interface.config_keys()) == set()


def test_python_keeps_its_names():
    stored = load(ROOT / "tests" / "format_1" / "age-batch")
    assert lost(released("python"), interface.python_names(stored)) == set()


def test_the_interface_for_models_keeps_its_names():
    assert lost(released("model"), interface.model_names()) == set()


def test_bad_input_is_caught_as_a_jsp_error():
    assert issubclass(InputError, JspError)


@pytest.mark.slow
@pytest.mark.parametrize("name", members("studies"))
def test_a_study_keeps_its_tables_plots_and_columns(study, name):
    promised = [each.get(name, {}) for each in released("studies")]
    assert lost(promised, interface.results(study(name))) == set()


@pytest.mark.slow
@pytest.mark.parametrize("name", members("configs"))
def test_a_config_keeps_its_tables_plots_and_columns(name):
    result = run(ROOT / "tests" / "format_1" / f"{name}.yaml", jobs=1)
    assert (
        lost([each.get(name, {}) for each in released("configs")], interface.results(result))
        == set()
    )


def test_the_earlier_names_for_simulating_until_precise_still_work():
    def simulate(effort):
        samples = np.random.default_rng(0).normal(10, 1 / effort.stretch**0.5, effort.replications)
        return "output", model.Estimate(samples, unseen=0.0, start_up=0.0)

    budget = model.Sampling().budget(20, draws=1, most_draws=1e6, most_stretch=1000)
    settled = model.until_precise(simulate, budget)
    assert settled.result == "output"
    assert settled.effort.stretch > 1
    assert settled.error == settled.estimate.noise <= settled.budget.target
    assert settled.half_width == pytest.approx(settled.estimate.noise * settled.estimate.mean)
    assert settled.doubts() == []
