"""How a plan is cut into tasks changes no row."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from jsp.engine import UnsolvableError
from jsp.engine.runtime.caches import clear_caches
from jsp.experiments import run
from jsp.experiments.config.sources import read_plan
from jsp.experiments.models.condition_based import candidates
from jsp.experiments.running import scheduling
from jsp.experiments.running.assembly import assemble
from jsp.experiments.running.computation import raw_rows_of
from jsp.experiments.running.tasks import Task
from tests.support import MANY_TASKS, interrupt_after, tasks_of, template

APPROACHES = ["optimal", "min-max", "base-stock"]
HOLDING_COSTS = [cents / 100 for cents in range(40, 52)]
DESIGN = template(
    "condition-based", factors={"holding_cost": HOLDING_COSTS}, approaches=APPROACHES, policies=[]
)


@pytest.mark.parametrize(
    ("factors", "jobs", "expected"),
    [
        ({"holding_cost": HOLDING_COSTS}, 2, 12),
        ({"holding_cost": HOLDING_COSTS[:2]}, 2, 2 * 3),
        ({"holding_cost": HOLDING_COSTS[:2]}, 1, 2),
        ({"holding_cost": HOLDING_COSTS, "components": [26]}, 2, 12 * 3),
    ],
    ids=["many short instances", "few instances", "one core", "long instances"],
)
def test_approaches_share_a_task_only_where_that_leaves_no_core_idle(factors, jobs, expected):
    assert len(tasks_of(DESIGN | {"factors": factors}, jobs)) == expected


def test_a_run_resumes_correctly_even_if_it_is_cut_into_other_tasks(monkeypatch):
    together = run(DESIGN, out="together", jobs=1).manifest
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(scheduling, "MAX_SHARED_SECONDS", 0)
        interrupt_after(patch, tasks=5)
        run(DESIGN, out="mixed", jobs=1)
    mixed = run(DESIGN, out="mixed", jobs=1).manifest
    assert mixed["timings"]["tasks_resumed"] == 5
    assert mixed["files"] == together["files"]


def test_an_approach_that_fails_in_a_shared_task_leaves_the_rows_of_the_others(monkeypatch):
    def refuse(*arguments, **keys):
        raise UnsolvableError("too hard")

    monkeypatch.setattr(candidates, "min_max", refuse)
    result = run(DESIGN | {"factors": {}}, jobs=1)
    assert result.manifest["timings"]["tasks"] == 1
    assert [failure["message"] for failure in result.failures] == ["min-max: too hard"]
    assert result.approaches == ["optimal", "base-stock"]


def test_an_instance_whose_reference_fails_has_no_gaps(monkeypatch):
    def refuse(*arguments):
        raise UnsolvableError("too hard")

    monkeypatch.setattr(candidates.search, "optimal", refuse)
    result = run(DESIGN | {"factors": {}}, jobs=1)
    assert result.approaches == ["min-max", "base-stock"]
    assert result.policies["delta_pct"].isna().all()
    assert result.table("policies")["cost_rate"].notna().all()


@pytest.mark.slow
@pytest.mark.parametrize("model", MANY_TASKS)
def test_tasks_in_four_threads_give_the_rows_of_one_thread(model):
    ((factor, levels),) = MANY_TASKS[model]["factors"].items()
    plan = read_plan(MANY_TASKS[model] | {"factors": {factor: levels[:2]}})

    def files(threads):
        clear_caches()
        # Each task is there twice, so that threads meet in whatever they might share.
        tasks = [task for task in scheduling.make_tasks(plan, plan.instances, 4) for _ in range(2)]
        with ThreadPoolExecutor(threads) as pool:
            results = list(pool.map(Task.perform, tasks if threads > 1 else tasks[::2]))
        assert [failure for result in results for failure in result.failures] == []
        distinct = {result.number: result for result in results}.values()
        rows = [rows for result in distinct for rows in raw_rows_of(plan, result)]
        return {name: list(slices) for name, slices in assemble(plan, rows).items()}

    assert files(threads=4) == files(threads=1)
