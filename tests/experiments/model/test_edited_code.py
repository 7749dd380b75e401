"""The key of an instance covers the code that really ran, also when it is edited in a session."""

import json
import os
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

from jsp.experiments import InputError, load, run
from jsp.experiments.config.rule_files import load_rule
from tests.support import ROOT, jsp, pump, template

PLUGIN = """
from jsp.experiments import model
from stamped.constants import STAMP

class Parameters(model.Parameters):
    x: int

class Stamped(model.Instance):
    parameters: Parameters
    approaches: tuple[str, ...] = ("only",)

class Hooks(model.Hooks):
    def solve(self, instances, record):
        from stamped import late

        for number in instances:
            record.policy(number, "only", {"cost_rate": STAMP, "late": late.STAMP})

MODEL = model.Model("stamped", "", __name__, Stamped, "cost_rate", (), hooks=Hooks())
"""
SESSION = """
import importlib, os, pathlib
from jsp.experiments import JspError, run
from jsp.experiments.registry import PACKAGES

PACKAGES["stamped"] = "stamped"

def edit(stamp):
    '''As within one second: the files keep their lengths and their times of change.'''
    for name in "constants", "late":
        path = pathlib.Path("stamped", f"{name}.py")
        before = path.stat()
        path.write_text(f"STAMP = {stamp}")
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))

def show(levels, **keys):
    result = run({"model": "stamped", "factors": {"x": list(range(levels))}}, **keys)
    stamps = {*result.policies["cost_rate"], *result.policies["late"]}
    print(sorted(map(int, stamps)), result.manifest["timings"]["instances_reused"])
"""
WITH_BYTECODE = {key: x for key, x in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}


@pytest.fixture
def session():
    """Runs statements in a new Python process, beside a plug-in that they may edit."""
    Path("stamped").mkdir()
    Path("stamped/__init__.py").write_text(PLUGIN)
    for name in "constants", "late":
        Path(f"stamped/{name}.py").write_text("STAMP = 1")

    def printed_lines(statements):
        command = [sys.executable, "-c", SESSION + textwrap.dedent(statements)]
        ended = subprocess.run(command, env=WITH_BYTECODE, capture_output=True, text=True)
        assert ended.returncode == 0, ended.stderr
        return ended.stdout.splitlines()

    return printed_lines


@pytest.mark.slow
@pytest.mark.parametrize("jobs", [1, 2])
def test_a_plugin_that_is_edited_in_a_session_gives_rows_of_one_version(session, jobs):
    lines = session(f"""
        import stamped, stamped.late
        edit(2)  # before jsp has seen the package
        show(2, jobs={jobs})
        edit(3)
        show(4, jobs={jobs})
        edit(4)
        importlib.reload(stamped)
        show(4, jobs={jobs}, fresh=True)
        print(stamped.STAMP)
    """)
    assert lines == ["[2] 0", "[3] 0", "[4] 0", "4"]
    assert session("show(5, jobs=1)") == ["[4] 4"]


@pytest.mark.slow
def test_an_edit_during_a_run_does_not_reach_its_rows(session):
    lines = session("""
        from jsp.experiments.running.tasks import Task
        perform = Task.perform
        Task.perform = lambda task: edit(2) or perform(task)
        show(3, jobs=1)
        Task.perform = perform
        show(3, jobs=1)
    """)
    assert lines == ["[1] 0", "[2] 0"]


@pytest.mark.slow
def test_a_worker_that_starts_after_an_edit_is_refused(session):
    (line,) = session("""
        from jsp.experiments.running.pool import Pool
        grow = Pool.grow
        Pool.grow = lambda *arguments: edit(2) or grow(*arguments)
        try:
            show(3, jobs=2)
        except JspError as error:
            print(error)
    """)
    assert line.startswith("a worker has another version (source of stamped")
    assert list(Path("results/stamped").glob(".work/task-*")) == []


@pytest.mark.slow
@pytest.mark.parametrize("jobs", [1, 2])
def test_an_edit_of_jsp_itself_in_a_session_is_refused(session, jobs):
    for package in "configs", "engine", "experiments":
        shutil.copytree(ROOT / package, Path("jsp", package))
    Path("jsp/__init__.py").touch()
    (line,) = session(f"""
        with open("jsp/experiments/running/tasks.py", "a") as file:
            file.write("# edited")
        try:
            show(3, jobs={jobs})
        except JspError as error:
            print(error)
    """)
    assert "start the run again in a new Python process" in line


ONE_POLICY = pump(approaches=["exact"])


@pytest.mark.parametrize(
    "rules",
    [
        "import helper\ndef mine(p): return helper.POLICY",
        "def mine(p):\n    import helper\n    return helper.POLICY",
        "from tools import inner\ndef mine(p): return inner.POLICY",
        "import os, sys\nsys.path.insert(0, os.path.dirname(__file__) + '/tools')\n"
        "import inner\ndef mine(p): return inner.POLICY",
    ],
    ids=["at the top", "in the function", "from a subfolder", "from an added folder"],
)
def test_two_versions_of_an_approach_each_get_their_own_neighbours(rules):
    for folder, age in (Path("v1"), 10), (Path("v2"), 20):
        (folder / "tools").mkdir(parents=True)
        (folder / "rules.py").write_text(rules)
        for file in "helper.py", "tools/inner.py":
            (folder / file).write_text(f"POLICY = dict(threshold={age}, order_quantity=6)")
    loaded = [load_rule(f"{name}={name}/rules.py:mine") for name in ("v1", "v2")]
    result = run(ONE_POLICY, approaches={x.name: x.rule for x in loaded}, jobs=1)
    assert result.policies["threshold"].tolist()[1:] == [10, 20]
    assert {"helper", "tools", "inner"} & set(sys.modules) == set()


@pytest.mark.slow
def test_an_approach_is_loaded_from_its_source_and_not_from_old_bytecode():
    Path("job.yaml").write_text(json.dumps(ONE_POLICY))
    for age, quantity in (10, 6), (20, 7):
        Path("helper.py").write_text(f"AGE = {age}")
        keys = f"dict(threshold=helper.AGE, order_quantity={quantity})"
        Path("rules.py").write_text(f"import helper\ndef mine(p): return {keys}")
        for file in "helper.py", "rules.py":
            os.utime(file, (10**9, 10**9))
        subprocess.run([sys.executable, "-c", "import rules"], env=WITH_BYTECODE, check=True)
        assert jsp("run", "job.yaml", "--approach", "mine=rules.py:mine").returncode == 0
        policy = load("pump").policies.iloc[-1]
        assert (policy["threshold"], policy["order_quantity"]) == (age, quantity)


def test_stored_policies_are_refused_after_a_change_to_a_table_of_items():
    def mine(parameters):
        peaks = [int(max(demand)) for demand in parameters.demands]
        schedule = {"review_interval": 1, "maintenance_multiple": 2}
        return schedule | {"reorder_point": peaks, "order_up_to": [2 * x for x in peaks]}

    stated = template("periodic-review", approaches=[], policies=[])
    config = run(stated, approaches={"mine": mine}, jobs=1).manifest["config"]
    item = config["parameters"]["items"][0]
    item["failures"] = [3 * mean for mean in item["failures"]]
    with pytest.raises(InputError, match="computed for other instances"):
        run(config, jobs=1)
