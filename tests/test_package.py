"""What goes into the wheel, and the examples in its docstrings."""

import doctest
import importlib
import tomllib

import pytest

from tests.support import ROOT

FOLDERS = ["cli", "configs", "engine", "experiments"]
SOURCES = [path for folder in FOLDERS for path in sorted((ROOT / folder).rglob("*.py"))]


def module_name(path):
    parts = path.relative_to(ROOT).with_suffix("").parts
    return ".".join(["jsp", *parts]).removesuffix(".__init__")


def test_every_package_goes_into_the_wheel():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    assert set(listed) == {module_name(path.parent) for path in SOURCES}


@pytest.mark.parametrize(
    "name", [module_name(path) for path in SOURCES if ">>>" in path.read_text("utf-8")]
)
def test_examples_in_docstrings(name):
    assert doctest.testmod(importlib.import_module(name)).failed == 0
