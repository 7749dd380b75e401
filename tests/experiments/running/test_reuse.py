"""A changed config reuses the instances that it leaves as they were."""

import json
from pathlib import Path

import pandas as pd
import pytest

from jsp.experiments import load, run
from jsp.experiments.running import runner
from jsp.experiments.running.tasks import Task
from jsp.experiments.store.folder import RunFolder
from tests.support import MANY_TASKS, jsp, pump, template

# Costs, so that old and new instances share a task in a fresh run.
GROWING = {
    "age-batch": "holding_cost",
    "hedging-point": "backlog_cost",
    "block-spares": "shortage_cost",
    "condition-based": "holding_cost",
    "periodic-review": "order_cost",
    "fleet": "order_cost",
}


def reused(result):
    return result.manifest["timings"]["instances_reused"]


def assert_same_rows(result, fresh):
    assert result.manifest["files"].keys() == fresh.manifest["files"].keys()
    for file in fresh.manifest["files"]:
        pd.testing.assert_frame_equal(
            result.frame(Path(file).stem), fresh.frame(Path(file).stem), check_exact=True
        )


@pytest.mark.parametrize("model", GROWING)
def test_a_grown_run_equals_a_fresh_one(model):
    config = MANY_TASKS[model] | {"factors": {GROWING[model]: [2, 30]}}
    run(config, out="grown", jobs=1)
    config["factors"] = {GROWING[model]: [30, 9, 2]}
    grown = run(config, out="grown", jobs=1)
    assert reused(grown) == 2
    assert_same_rows(grown, run(config, out="fresh", jobs=1))


def test_a_new_description_computes_nothing():
    first = run(pump(), jobs=1)
    second = run(pump(description="New"), jobs=1)
    assert second.manifest["timings"]["tasks"] == 0
    assert second.manifest["files"] == first.manifest["files"]
    assert reused(run(pump(description="Newer"), jobs=1, fresh=True)) == 0


@pytest.mark.parametrize(
    "change",
    [
        {"simulation.seed": 1},
        {"simulation.cycles": 201},
        {"search.step": 0.5},
        {"approaches": ["exact"]},
        {"parameters.lifetime.scale": 26},
        {"policies": [{"name": "a", "threshold": 20, "order_quantity": 9}]},
    ],
)
def test_a_changed_instance_is_not_reused(change):
    run(pump(), jobs=1)
    assert reused(run(pump(), overrides=change, jobs=1)) == 0


def test_only_the_changed_row_of_a_data_file_is_computed():
    config = pump(cases="parts.csv", approaches=["exact"])
    Path("parts.csv").write_text("name,lead time\na,20\nb,30\n")
    run(config, jobs=1)
    Path("parts.csv").write_text("name,lead time\na,25\nb,30\n")
    grown = run(config, jobs=1)
    assert reused(grown) == 1
    assert_same_rows(grown, run(config, out="fresh", jobs=1))


def test_other_versions_are_not_reused():
    path = run(pump(), jobs=1).folder / "manifest.json"
    manifest = json.loads(path.read_text())
    manifest["versions"]["numpy"] = "1.0"
    path.write_text(json.dumps(manifest))
    assert reused(run(pump(description="New"), jobs=1)) == 0


@pytest.mark.parametrize("is_damaged", [False, True])
def test_an_interrupted_growth_resumes(monkeypatch, is_damaged):
    config = template("age-batch", approaches=["exact"], factors={"lead_time": [20, 30]})
    run(config, out="grown", jobs=1)
    config["factors"]["lead_time"] = [10, 20, 25, 30, 35]

    def keep_until_killed(self, task, *arguments, **keys):
        if task.startswith("2-"):
            raise KeyboardInterrupt
        keep(self, task, *arguments, **keys)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        keep = RunFolder.keep
        patch.setattr(runner.RunFolder, "keep", keep_until_killed)
        run(config, out="grown", jobs=1)
    if is_damaged:
        Path("grown/.work/task-reused.zip").write_bytes(b"x")
    resumed = run(config, out="grown", jobs=1)
    assert reused(resumed) == (0 if is_damaged else 2)
    assert_same_rows(resumed, run(config, out="fresh", jobs=1))


def solved_instances(monkeypatch):
    """Collects the instances that the runs of this process solve."""
    solved, perform = [], Task.perform
    monkeypatch.setattr(Task, "perform", lambda x: solved.extend(x.instances) or perform(x))
    return solved


def test_identical_instances_are_solved_once(monkeypatch):
    solved = solved_instances(monkeypatch)
    cases = [
        {"name": name, "order_cost": cost} for name, cost in zip("abc", [3, 1, 3], strict=True)
    ]
    config = template("condition-based", approaches=["optimal"], policies=[], cases=cases)
    result = run(config, jobs=1)
    assert sorted(solved) == [1, 2]
    alone = run(config | {"cases": cases[2:]}, out="alone", jobs=1)
    for name in "policies", "replications", "decisions":
        pd.testing.assert_frame_equal(
            result.where(case="c").frame(name).drop(columns="instance").reset_index(drop=True),
            alone.frame(name).drop(columns="instance"),
        )


def test_a_duplicate_fails_with_its_original(monkeypatch):
    perform = Task.perform
    monkeypatch.setattr(Task, "perform", lambda x: perform(x) if x.number else x.failed("no"))
    result = run(pump(cases=[{"lead_time": level} for level in (20, 30, 20)]), jobs=1)
    assert [failure["instance"] for failure in result.failures] == [1, 3]
    assert set(result.policies["instance"]) == {2}


def test_the_configs_of_one_command_share_their_instances():
    for name, levels in ("first", [20, 30]), ("second", [30, 60]), ("third", [60, 20, 90, 60]):
        config = pump(name=name, cases=[{"lead_time": level} for level in levels])
        Path(f"{name}.yaml").write_text(json.dumps(config))
    assert jsp("run", "first.yaml", "second.yaml", "third.yaml", "--jobs", 1).returncode == 0
    assert [reused(load(name)) for name in ("first", "second", "third")] == [0, 1, 3]
    assert_same_rows(load("third"), run(config, out="alone", jobs=1))
