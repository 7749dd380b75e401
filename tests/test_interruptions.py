"""Nothing is lost to signals, dead workers, full disks, rivals or damage. The kills are real."""

import json
import os
import random
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pyarrow.parquet as pq
import pytest

from jsp.engine.compiled import kernel
from jsp.experiments import InputError, JspError, load, run
from jsp.experiments.running.workers import usable_cores
from tests.support import JSP, MANY_TASKS, ROOT, finished_tasks, pump, wait_until

FAULTY = [sys.executable, "-m", "tests.faulty"]


def start(command, config, *flags, **keys):
    Path("job.yaml").write_text(json.dumps(config | {"name": "job"}))
    return subprocess.Popen(
        [*command, "run", "job.yaml", "--jobs", "2", *flags],
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        **keys,
    )


def finish(process):
    """Its stderr ends only when no worker holds it open, so this also waits for the workers."""
    errors = process.communicate(timeout=120)[1]
    assert "Traceback" not in errors
    return process.returncode, errors


def workers(process):
    children = psutil.Process(process.pid).children()
    return [child for child in children if "popen_loky" in " ".join(child.cmdline())]


def faulty(*faults):
    cases = [{"value": 1 + index // 2, "fault": fault} for index, fault in enumerate(faults)]
    return {"model": "faulty", "cases": cases}


def checksums():
    return json.loads(Path("results/job/manifest.json").read_text())["files"]


@pytest.mark.parametrize("model", MANY_TASKS)
def test_a_run_that_is_killed_again_and_again_ends_with_the_same_files(model):
    config, chance = MANY_TASKS[model], random.Random(model)
    unbroken = run(config, out="unbroken", jobs=1).manifest["files"]
    polite = [signal.SIGINT, signal.SIGTERM][list(MANY_TASKS).index(model) % 2]
    for number in polite, signal.SIGKILL:
        target = finished_tasks("results/job") + chance.randint(1, 3)
        process = start(JSP, config)
        wait_until(lambda target=target: finished_tasks("results/job") >= target)
        time.sleep(chance.uniform(0, 0.02))
        (os.killpg if number == signal.SIGINT else os.kill)(process.pid, number)
        code, errors = finish(process)
        assert (
            code == -9 if number == signal.SIGKILL else (code, errors[-9:]) == (130, "resumes.\n")
        )
        with pytest.raises(JspError, match="results/job is not finished"):
            load("results/job")

    target = finished_tasks("results/job") + 1
    process = start(JSP, config)
    wait_until(lambda: finished_tasks("results/job") >= target)
    chance.choice(workers(process)).kill()
    code, errors = finish(process)
    assert (code, "Resuming results/job" in errors) == (0, True)
    assert checksums() == unbroken


def test_a_rival_is_told_and_busy_workers_follow_a_killed_parent():
    config = faulty("hang", "none", "hang")
    first = start(FAULTY, config)
    wait_until(lambda: len(list(Path().glob("hanging-*"))) == 2)
    busy = workers(first)
    code, errors = finish(start(FAULTY, config))
    assert (code, "another jsp is running into results/job" in errors) == (1, True)
    first.kill()
    finish(first)
    assert len(busy) == 2
    wait_until(lambda: not any(p.is_running() and p.status() != "zombie" for p in busy))


def test_failures_are_listed_the_rest_is_kept_and_they_are_tried_again():
    config = faulty("none", "raise", "die", "die", "none", "none")
    code, errors = finish(start(FAULTY, config))
    assert code == 1
    assert "instance 2 failed: ZeroDivisionError: on request" in errors
    assert "instance 3 failed: its worker died twice" in errors
    kept = pq.read_table("results/job/policies.parquet").to_pydict()
    assert (kept["instance"], kept["threads"]) == ([1, 5, 6], [1, 1, 1])

    Path("mended").touch()
    code, errors = finish(start(FAULTY, config))
    assert (code, "1 of 3 tasks done" in errors) == (0, True)
    assert pq.read_table("results/job/policies.parquet").num_rows == 6


@pytest.mark.parametrize("room", [20_000, 150_000], ids=["for a task", "for the results"])
def test_no_room_on_the_disk(room):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    config = {"model": "faulty", "factors": {"value": list(range(8))}}
    code, errors = finish(start(FAULTY, config, preexec_fn=limit_files))
    assert (code, "the same command resumes" in errors) == (1, True)
    assert finish(start(FAULTY, config))[0] == 0
    resumed = checksums()
    assert finish(start(FAULTY, config, "--fresh"))[0] == 0
    assert checksums() == resumed


def test_the_same_run_is_reused_and_a_changed_one_moves_aside_whole(caplog):
    caplog.set_level("INFO")
    first = run(pump())
    (first.folder / "notes.txt").write_text("mine")
    assert run(pump()).manifest == first.manifest
    assert "up to date, so it is reused" in caplog.text
    run(pump({"lead_time": 45}))
    (aside,) = Path("results").glob("pump.2*")
    assert (aside / "notes.txt").read_text() == "mine"
    assert [load(folder).policies["lead_time"][0] for folder in (aside, "pump")] == [30, 45]


def test_a_folder_of_other_files_is_left_alone():
    Path("thesis").mkdir()
    Path("thesis/manifest.json").write_text("{}")
    with pytest.raises(InputError, match="holds files that are not a run's"):
        run(pump(), out="thesis")
    assert [path.name for path in Path("thesis").iterdir()] == ["manifest.json"]


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("policies.parquet", lambda content: content[:-9], "damaged: policies.parquet"),
        ("manifest.json", lambda content: content[:99], "damaged: manifest.json"),
        ("manifest.json", lambda c: c.replace(b'version": 1', b'version": 2'), "format version 2"),
    ],
)
def test_tables_refuse_a_damaged_or_newer_run_by_name(name, damage, message):
    path = run(pump()).folder / name
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(JspError, match=f"results/pump .*{message}"):
        load("results/pump")
    assert len(run(pump()).policies) == 1
    assert len(list(Path("results").glob("pump.2*"))) == 1


def test_a_closed_pipe_is_quiet():
    run(pump())
    process = subprocess.Popen(
        [*JSP, "table", "policies", "pump"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    )
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_a_kernel_compiles_with_nowhere_to_cache_it():
    namespace = {}
    exec("def twice(x): return 2 * x", namespace)
    assert kernel(namespace["twice"])(21) == 42


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="no affinity on this system")
def test_affinity_bounds_the_workers():
    cores = os.sched_getaffinity(0)
    try:
        os.sched_setaffinity(0, [min(cores)])
        assert usable_cores() == 1
    finally:
        os.sched_setaffinity(0, cores)
