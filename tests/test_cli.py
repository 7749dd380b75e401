import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import jsp


def test_from_a_new_config_to_advice_and_a_table():
    assert jsp("new", "age-batch", "seals.yaml").returncode == 0
    ran = jsp("run", "seals.yaml", "--set", "parameters.lead_time=28")
    assert ran.returncode == 0
    assert "Replace the component at age" in ran.stdout
    assert "jsp table" in ran.stderr
    assert "\x1b" not in ran.stdout + ran.stderr

    table = jsp("table", "exact", "--format", "json")
    assert [row["approach"] for row in json.loads(table.stdout)] == ["exact", "current"]
    assert table.stderr == "From the run in results/seals.\n"
    assert jsp("table", "exact", "seals", "--output", "out/t.tex").returncode == 0
    assert "\\begin{tabular}" in Path("out/t.tex").read_text()
    assert "results/seals (complete)" in jsp("list").stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "full-factorail"], "did you mean 'full-factorial'?"),
        (["run", "absent.yaml"], "there is no file absent.yaml"),
        (["run", "full-factorial", "--set", "lead_time"], "NAME=VALUE"),
        (["table", "approximations"], "`jsp run full-factorial`"),
        (["table", "aproximations"], "did you mean 'approximations'?"),
        (["table", "policies", "nowhere"], "there is no run in nowhere"),
    ],
)
def test_a_mistake_exits_2_with_a_remedy(arguments, message):
    result = jsp(*arguments)
    assert (result.returncode, result.stdout) == (2, "")
    assert message in result.stderr
    assert "Traceback" not in result.stderr
    assert not Path("results").exists()


def test_dry_run_gives_the_size_and_writes_nothing():
    assert "instances   729" in jsp("run", "full-factorial", "--dry-run").stdout
    assert not Path("results").exists()


def test_version_and_completion():
    assert jsp("--version").stdout.startswith("jsp 0.")
    shell = {"_JSP_COMPLETE": "complete_bash", "COMP_WORDS": "jsp run full", "COMP_CWORD": "2"}
    assert jsp(env=shell).stdout.split() == ["full-factorial"]


def test_help_imports_nothing_heavy():
    code = "import sys, jsp.cli.app; print(*{'numpy', 'pandas', 'numba'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", code]).strip() == b""
