import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import jsp


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    """A folder in which a new config was run, and what that printed."""
    folder = tmp_path_factory.mktemp("newcomer")
    assert jsp("new", "age-batch", "seals.yaml", cwd=folder).returncode == 0
    return folder, jsp("run", "seals.yaml", "--set", "parameters.lead_time=28", cwd=folder)


def test_a_run_ends_with_advice_and_what_to_type_next(first_run):
    _, ran = first_run
    assert ran.returncode == 0
    assert "Replace the component at age" in ran.stdout
    assert "jsp table" in ran.stderr


def test_output_without_a_terminal_is_plain(first_run):
    _, ran = first_run
    assert "\x1b" not in ran.stdout + ran.stderr


def test_a_table_finds_and_names_the_latest_run(first_run):
    table = jsp("table", "exact", "--format", "json", cwd=first_run[0])
    assert [row["approach"] for row in json.loads(table.stdout)] == ["exact", "current"]
    assert table.stderr == f"From the run in {Path('results/seals')}.\n"


def test_the_suffix_of_an_output_chooses_its_format(first_run):
    jsp("table", "exact", first_run[0] / "results" / "seals", "--output", "out/t.tex")
    assert "\\begin{tabular}" in Path("out/t.tex").read_text()


@pytest.mark.slow
def test_list_gives_an_overview_and_then_the_details_of_a_name():
    overview = jsp("list").stdout
    assert len(overview.splitlines()) < 50
    assert "cbm-sensitivity" in overview
    assert "approximations" not in overview
    assert "approximations" in jsp("list", "full-factorial").stdout
    assert "approximations" in jsp("list", "age-batch").stdout
    assert "Middle East Technical University" in jsp("list", "kaya-2021").stdout


def test_list_shows_a_users_run(first_run):
    assert f"{Path('results/seals')} (complete)" in jsp("list", cwd=first_run[0]).stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "full-factorail"], "did you mean 'full-factorial'?"),
        (["list", "full-factorail"], "did you mean 'full-factorial'?"),
        (["run", "absent.yaml"], "there is no file absent.yaml"),
        (["run", "full-factorial", "--set", "lead_time"], "NAME=VALUE"),
        (["table", "approximations"], "`jsp run full-factorial`"),
        (["table", "aproximations"], "did you mean 'approximations'?"),
        (["table", "policies", "nowhere"], "there is no run in nowhere"),
    ],
)
def test_a_mistake_exits_2_with_a_remedy(arguments, message):
    result = jsp(*arguments)
    assert result.returncode == 2
    assert result.stdout == ""
    assert message in result.stderr
    assert "Traceback" not in result.stderr
    assert not Path("results").exists()


def test_dry_run_gives_the_size_and_writes_nothing():
    assert "instances   729" in jsp("run", "full-factorial", "--dry-run").stdout
    assert not Path("results").exists()


def test_version():
    assert jsp("--version").stdout.startswith("jsp 0.")


def test_completion_of_a_study():
    shell = {"_JSP_COMPLETE": "complete_bash", "COMP_WORDS": "jsp run full", "COMP_CWORD": "2"}
    assert jsp(env=shell).stdout.split() == ["full-factorial"]


def test_help_imports_nothing_heavy():
    code = "import sys, jsp.cli.app; print(*{'numpy', 'pandas', 'numba'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", code]).strip() == b""
