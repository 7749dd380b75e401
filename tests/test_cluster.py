"""A real Dask scheduler and workers, on loopback."""

import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from jsp.experiments import JspError, run
from jsp.experiments.running import cluster
from tests.support import MANY_TASKS, finished_tasks, pump, wait_until

OLDER = "from jsp.experiments.manifest import versions; versions()['jsp-experiments'] = '0.0.1'"


@pytest.fixture
def dask(tmp_path_factory):
    """Starts a Dask process in a folder of its own, so that it shares no files with the run."""
    processes = []

    def start(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1"]
        command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        folder = tmp_path_factory.mktemp("dask")
        with (folder / "log").open("w") as log:
            processes.append(subprocess.Popen(command, cwd=folder, stdout=log, stderr=log))
        wait_until(
            lambda: any(s in (folder / "log").read_text() for s in ("Scheduler at", "Registered"))
        )
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.wait()


@pytest.fixture
def address():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return f"tcp://127.0.0.1:{free.getsockname()[1]}"


def start_cluster(dask, address, workers, *flags):
    scheduler = dask("scheduler", "--port", address.rpartition(":")[2])
    options = "--nthreads", "1", "--no-nanny", *flags
    return scheduler, *(dask("worker", address, *options) for _ in range(workers))


def test_the_files_are_the_same_although_a_worker_is_killed(dask, address):
    _, victim, _ = start_cluster(dask, address, 2)
    config = MANY_TASKS["block-spares"]
    with ThreadPoolExecutor() as pool:
        remote = pool.submit(run, config, out="remote", scheduler=address)
        wait_until(lambda: finished_tasks("remote") >= 3 or remote.done())
        victim.kill()
        assert not remote.done()
        assert remote.result(120).manifest["files"] == run(config, jobs=1).manifest["files"]


def test_a_lost_scheduler_is_an_error_and_the_work_is_kept(dask, address):
    scheduler, _ = start_cluster(dask, address, 1)
    config = MANY_TASKS["block-spares"]
    with ThreadPoolExecutor() as pool:
        remote = pool.submit(run, config, out="remote", scheduler=address)
        wait_until(lambda: finished_tasks("remote") >= 3 or remote.done())
        scheduler.kill()
        with pytest.raises(JspError, match="the same command resumes"):
            remote.result(120)
    assert run(config, out="remote", jobs=1).manifest["timings"]["tasks_resumed"] >= 3


def test_a_worker_with_another_version_is_refused(dask, address):
    Path("older.py").write_text(OLDER)
    start_cluster(dask, address, 1, "--preload", str(Path("older.py").resolve()))
    with pytest.raises(JspError, match=r"another version \(jsp-experiments 0\.0\.1 there"):
        run(pump(), scheduler=address)


def test_an_unreachable_scheduler(address, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
    with pytest.raises(JspError, match=f"no Dask scheduler answers at {address}"):
        run(pump(), scheduler=address)
