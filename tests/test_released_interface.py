"""A program written against a release keeps working. Add to releases/, but never change a file."""

import json

import pytest

from jsp.experiments import InputError, JspError, load, run
from tests import interface
from tests.support import ROOT

RELEASED = json.loads((ROOT / "tests" / "releases" / "0.1.0.json").read_text("utf-8"))


def lost(released, current):
    missing = {
        group: [name for name in names if name not in current.get(group, [])]
        for group, names in released.items()
    }
    return {group: names for group, names in missing.items() if names}


def test_commands_keep_their_flags():
    assert lost(RELEASED["commands"], interface.commands()) == {}


def test_configs_keep_their_keys():
    assert lost(RELEASED["config keys"], interface.config_keys()) == {}


def test_python_keeps_its_names():
    stored = load(ROOT / "tests" / "format_1" / "age-batch")
    assert lost(RELEASED["python"], interface.python_names(stored)) == {}


def test_bad_input_is_caught_as_a_jsp_error():
    assert issubclass(InputError, JspError)


@pytest.mark.parametrize("name", RELEASED["studies"])
def test_a_study_keeps_its_tables_plots_and_columns(study, name):
    assert lost(RELEASED["studies"][name], interface.results(study(name))) == {}


@pytest.mark.parametrize("model", RELEASED["configs"])
def test_a_config_keeps_its_tables_plots_and_columns(model):
    result = run(ROOT / "tests" / "format_1" / f"{model}.yaml", jobs=1)
    assert lost(RELEASED["configs"][model], interface.results(result)) == {}
