"""Cores, memory and processes, as the system reports them."""

import os
import subprocess
import sys
import threading
from pathlib import Path

import psutil
import pytest

from jsp.experiments.ground import machine
from jsp.experiments.running.pool import wait_for_exit
from jsp.experiments.running.workers import usable_cores

GB = 10**9


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="no affinity on this system")
def test_affinity_bounds_the_workers():
    cores = os.sched_getaffinity(0)
    try:
        os.sched_setaffinity(0, [min(cores)])
        assert usable_cores() == 1
    finally:
        os.sched_setaffinity(0, cores)


@pytest.mark.parametrize(
    ("membership", "limits"),
    [
        pytest.param("0::/", {"memory.max": GB}, id="Docker, version 2"),
        pytest.param(
            "4:memory:/docker/3f", {"memory/memory.limit_in_bytes": GB}, id="Docker, version 1"
        ),
        pytest.param(
            "0::/job/step", {"job/memory.max": GB, "job/step/memory.max": "max"}, id="Slurm"
        ),
    ],
)
def test_a_task_gets_half_of_a_containers_memory(monkeypatch, membership, limits):
    Path("cgroup").write_text(f"7:cpu,cpuacct:/\n{membership}\n")
    for name, limit in limits.items():
        Path("groups", name).parent.mkdir(parents=True, exist_ok=True)
        Path("groups", name).write_text(f"{limit}\n")
    monkeypatch.setattr(machine, "_MEMBERSHIPS", Path("cgroup"))
    monkeypatch.setattr(machine, "_GROUPS", Path("groups"))
    assert machine.task_memory.__wrapped__() == GB // 2


def test_without_control_groups_a_task_gets_half_of_the_machines_memory(monkeypatch):
    monkeypatch.setattr(machine, "_MEMBERSHIPS", Path("absent"))
    assert machine.task_memory.__wrapped__() == psutil.virtual_memory().total // 2


def test_the_end_of_a_process_is_noticed_although_our_parent_stays_the_same():
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as process:
        watcher = threading.Thread(target=wait_for_exit, args=[process.pid], daemon=True)
        watcher.start()
        watcher.join(0.5)
        assert watcher.is_alive()
        process.kill()
        watcher.join(30)
        assert not watcher.is_alive()
