"""Signals at random moments: `python -m benchmarks.kills [KILLS]`. It needs a POSIX system.

Each run is signalled again and again until it finishes. It must never hang, and must end with the
files of an unbroken run.
"""

import itertools
import json
import os
import random
import shutil
import signal
import subprocess
import sys
import time
from collections import Counter
from contextlib import suppress

import psutil

from benchmarks.measuring import empty_folder, report, write_config
from tests.support import JSP, MANY_TASKS

HANG_SECONDS = 30  # beyond the time of an unbroken run
KILLS = [
    *itertools.product(["worker"], [signal.SIGKILL, signal.SIGTERM]),
    *itertools.product(["parent", "group"], [signal.SIGKILL, signal.SIGTERM, signal.SIGINT]),
]


def start(folder, out):
    command = [*JSP, "run", "benchmark.yaml", "--jobs", "2", "--out", out]
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, cwd=folder, start_new_session=True, **pipes)


def send(process, target, number, chance):
    """Return whether there was a process to receive the signal."""
    with suppress(psutil.Error, ProcessLookupError, IndexError):
        if process.poll() is None:
            if target == "worker":
                workers = psutil.Process(process.pid).children(recursive=True)
                chance.choice(workers).send_signal(number)
            else:
                (os.killpg if target == "group" else os.kill)(process.pid, number)
            return True
    return False


def checksums(folder):
    return json.loads((folder / "manifest.json").read_text())["files"]


def main(total=200):
    chance, kills, faults, slowest, runs = random.Random(0), Counter(), Counter(), 0.0, 0
    for place, config in enumerate(MANY_TASKS.values(), 1):
        with empty_folder() as folder:
            write_config(folder, config)
            for out in "compiling", "unbroken":
                clock = time.perf_counter()
                start(folder, out).communicate()
            length = time.perf_counter() - clock
            while kills.total() < total * place / len(MANY_TASKS) or (folder / "broken").exists():
                process, (target, number) = start(folder, "broken"), chance.choice(KILLS)
                time.sleep(chance.uniform(0, min(length, 4)))
                kills[target] += send(process, target, number, chance)
                clock = time.perf_counter()
                try:
                    # The pipe ends only when the workers have gone too.
                    process.communicate(timeout=length + HANG_SECONDS)
                except subprocess.TimeoutExpired:
                    faults["hang"] += 1
                    os.killpg(process.pid, signal.SIGKILL)
                    process.wait()
                if target != "worker":
                    slowest = max(slowest, time.perf_counter() - clock)
                faults["failure"] += process.returncode in (1, 2)
                if process.returncode == 0:
                    runs += 1
                    faults["files"] += checksums(folder / "broken") != checksums(
                        folder / "unbroken"
                    )
                    shutil.rmtree(folder / "broken")
    for target, number in kills.items():
        report(f"signals to the {target}", number, "")
    report("hangs", faults["hang"], "", at_most=0)
    report("runs that failed", faults["failure"], "", at_most=0)
    report(f"of {runs} finished runs, those with other files", faults["files"], "", at_most=0)
    report("longest time from a signal to the end of all processes", slowest, "s")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
