"""What `jsp new` and `jsp schema` write."""

from pathlib import Path

import jsonschema
import pytest

from jsp.experiments import InputError
from jsp.experiments.common.studies import study_files
from jsp.experiments.config.schema import json_schema
from jsp.experiments.config.sources import read_plan
from jsp.experiments.config.starters import write_starter
from jsp.experiments.config.yaml_file import read_yaml
from jsp.experiments.registry import PACKAGES
from tests.support import pump


@pytest.fixture(params=[*PACKAGES, *study_files()])
def starter(request):
    write_starter(request.param, Path("mine.yaml"))
    return Path("mine.yaml")


@pytest.mark.slow
def test_its_resolved_config_gives_the_same_plan(starter):
    plan = read_plan(starter)
    assert read_plan(plan.config).instances == plan.instances


def test_it_is_named_after_its_file():
    write_starter("full-factorial", Path("mine.yaml"))
    assert read_plan("mine.yaml").name == "mine"


def test_the_json_schema_accepts_it(starter):
    checker = jsonschema.Draft202012Validator(json_schema())
    assert list(checker.iter_errors(read_yaml(starter).data)) == []


def test_it_overwrites_nothing():
    Path("mine.yaml").write_text("kept")
    with pytest.raises(InputError, match="exists already"):
        write_starter("age-batch", Path("mine.yaml"))
    assert Path("mine.yaml").read_text() == "kept"


def test_the_json_schema_is_itself_valid():
    jsonschema.Draft202012Validator.check_schema(json_schema())


@pytest.mark.slow
@pytest.mark.parametrize("change", [{"lead_tme": 3}, {"lead_time": -3}, {"lifetime": {"a": 1}}])
def test_the_json_schema_rejects_mistakes(change):
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(pump(change), json_schema())
