"""How a plan is cut into tasks changes no row."""

import pytest

from jsp.engine import UnsolvableError
from jsp.experiments import run
from jsp.experiments.config.sources import read_plan
from jsp.experiments.models.condition_based import solve
from jsp.experiments.running import tasks
from jsp.experiments.store.folder import RunFolder
from tests.support import template

APPROACHES = ["optimal", "min-max", "base-stock"]
HOLDING_COSTS = [cents / 100 for cents in range(40, 52)]
DESIGN = template(
    "condition-based", factors={"holding_cost": HOLDING_COSTS}, approaches=APPROACHES, policies=[]
)


@pytest.mark.parametrize(
    ("factors", "expected"),
    [
        ({"holding_cost": HOLDING_COSTS}, 12),
        ({"holding_cost": HOLDING_COSTS[:2]}, 2 * 3),
        ({"holding_cost": HOLDING_COSTS, "components": [20]}, 12 * 3),
    ],
    ids=["many short instances", "few instances", "long instances"],
)
def test_approaches_share_a_task_only_where_that_leaves_no_core_idle_for_long(factors, expected):
    assert len(tasks.split(read_plan(DESIGN | {"factors": factors}))) == expected


def test_a_run_resumes_correctly_even_if_it_is_cut_into_other_tasks(monkeypatch):
    """A model of one's own may estimate its work differently on another machine."""
    together, keep = run(DESIGN, out="together", jobs=1).manifest, RunFolder.keep

    def keep_until_interrupted(folder, task, *arguments):
        if task.startswith("5-"):
            raise KeyboardInterrupt
        keep(folder, task, *arguments)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(RunFolder, "keep", keep_until_interrupted)
        run(DESIGN, out="apart", jobs=1)
    monkeypatch.setattr(tasks, "SHORT_SECONDS", 0)
    apart = run(DESIGN, out="apart", jobs=1).manifest
    assert [manifest["timings"]["tasks"] for manifest in (together, apart)] == [12, 36]
    assert apart["files"] == together["files"]


def test_an_approach_that_fails_in_a_shared_task_leaves_the_rows_of_the_others(monkeypatch):
    def refuse(*arguments, **keys):
        raise UnsolvableError("too hard")

    monkeypatch.setattr(solve, "min_max", refuse)
    task = tasks.split(read_plan(DESIGN))[0]
    result = task.perform()
    assert len(task.batches) == 3
    assert result.failures == [tasks.Failure(1, "min-max: too hard")]
    recorded = [name for block in result.frames["policies"] for name in block["approach"]]
    assert recorded == ["optimal", "base-stock"]
