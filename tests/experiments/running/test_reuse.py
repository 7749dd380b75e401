"""A changed config reuses the instances that it leaves as they were."""

import errno
import json
from pathlib import Path

import pandas as pd
import pytest

from jsp.experiments import JspError, load, run
from jsp.experiments.model import versions
from jsp.experiments.registry import PACKAGES
from jsp.experiments.running.tasks import Task
from jsp.experiments.store.folder import RunFolder
from tests.support import MANY_TASKS, exponential, interrupt_after, jsp, pump, template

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


@pytest.mark.slow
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


def test_rows_of_other_versions_are_not_reused(monkeypatch):
    run(pump(), jobs=1)
    upgraded = [*versions.library_versions(), ("numpy", "99.0")]
    monkeypatch.setattr(versions, "library_versions", lambda: upgraded)
    assert reused(run(pump(), jobs=1)) == 0
    assert len(list(Path("results").glob("pump.2*"))) == 1


def test_a_setting_that_is_hidden_from_repr_is_part_of_the_key(monkeypatch):
    monkeypatch.setitem(PACKAGES, "irregular", "tests.irregular_model")
    config = {"model": "irregular", "parameters": {"kind": 0}}
    run(config, jobs=1)
    assert set(run(config | {"search": {"hidden": 7}}, jobs=1).policies["hidden"]) == {7}


def test_a_run_that_had_no_feasible_policy_grows():
    config = template("hedging-point", approaches=["BRP-direct"], policies=[])
    config |= {"factors": {"max_production_rate": [422]}, "simulation": {"precision": 0.05}}
    assert run(config, out="grown", jobs=1).policies["cost_rate"].isna().all()
    config["factors"]["max_production_rate"].append(500)
    grown = run(config, out="grown", jobs=1)
    assert reused(grown) == 1
    assert_same_rows(grown, run(config, out="fresh", jobs=1))


def test_removed_cases_leave_no_column_and_no_type_behind():
    config = template("fleet", {"lifetime": exponential(400)}, policies=[])
    cases = [{"name": "plain"}, *({"name": str(x), "min_fill_rate_pct": x} for x in (99, 100))]
    assert "cost_rate_without_targets" in run(config | {"cases": cases}, out="a", jobs=1).policies
    shrunk = run(config | {"cases": cases[:1]}, out="a", jobs=1)
    assert reused(shrunk) == 1
    assert "cost_rate_without_targets" not in shrunk.policies
    assert shrunk.policies["order_quantity"].dtype == "int64"


def test_a_warning_that_has_been_resolved_goes_without_any_computing():
    Path("parts.csv").write_text("name,lead time,holding costs total\na,20,5\nb,30,6\n")
    config = pump(cases={"file": "parts.csv"}, approaches=["exact"])
    assert run(config, jobs=1).policies["note"].str.contains("holding costs total").all()
    config["cases"]["labels"] = ["holding costs total"]
    resolved = run(config, jobs=1)
    assert resolved.policies["note"].tolist() == ["", ""]
    assert reused(resolved) == 2


@pytest.mark.parametrize("is_damaged", [False, True])
def test_an_interrupted_growth_resumes(monkeypatch, is_damaged):
    config = template("age-batch", approaches=["exact"], factors={"lead_time": [20, 30]})
    run(config, out="grown", jobs=1)
    config["factors"]["lead_time"] = [10, 20, 25, 30, 35]
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        interrupt_after(patch, tasks=2)
        run(config, out="grown", jobs=1)
    if is_damaged:
        Path("grown/.rows.zip").write_bytes(b"x")
    resumed = run(config, out="grown", jobs=1)
    assert reused(resumed) == (0 if is_damaged else 2)
    assert resumed.manifest["timings"]["tasks_resumed"] == 2
    assert_same_rows(resumed, run(config, out="fresh", jobs=1))


def test_an_unfinished_run_supplies_a_changed_config(monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        interrupt_after(patch, tasks=2)
        run(pump(factors={"lead_time": [20, 30, 40]}), jobs=1)
    assert reused(run(pump(factors={"lead_time": [50, 40, 30, 20]}), jobs=1)) == 2


def test_an_unfinished_run_that_is_of_no_use_moves_aside_with_its_work(monkeypatch):
    config = pump(factors={"lead_time": [20, 30, 40]})
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        interrupt_after(patch, tasks=2)
        run(config, jobs=1)
    run(config, seed=1, jobs=1)
    (aside,) = Path("results").glob("pump.2*")
    assert run(config, out=aside, jobs=1).manifest["timings"]["tasks_resumed"] == 2


@pytest.mark.parametrize("write", ["move_aside", "write_manifest", "write_raw_rows"])
def test_a_full_disk_does_not_cost_a_grown_run_its_reuse(monkeypatch, write):
    def no_room(*arguments, **keys):
        raise OSError(errno.ENOSPC, "No space left on device")

    run(pump(factors={"lead_time": [20, 30]}), jobs=1)
    grown = pump(factors={"lead_time": [20, 30, 40]})
    with monkeypatch.context() as patch, pytest.raises(JspError, match="once there is room"):
        patch.setattr(RunFolder, write, no_room)
        run(grown, jobs=1)
    assert reused(run(grown, jobs=1)) == 2


def test_an_interrupted_fresh_run_does_not_resume_with_the_old_rows(monkeypatch):
    config = pump(factors={"lead_time": [20, 30]})
    run(config, jobs=1)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        interrupt_after(patch, tasks=1)
        run(config, fresh=True, jobs=1)
    assert reused(run(config, jobs=1)) == 0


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
