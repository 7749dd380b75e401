"""Timing and reporting for all benchmarks."""

import json
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from jsp.engine.runtime.caches import clear_caches


def seconds(function, repeats=3):
    """The shortest of several calls, which leaves out compilation and most noise."""
    times = []
    for _ in range(repeats):
        clear_caches()  # or a repeat would take its answer from the first call
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


@contextmanager
def empty_folder():
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


def write_config(folder, config):
    """JSON is YAML too."""
    path = folder / "benchmark.yaml"
    path.write_text(json.dumps(config))
    return path


def command(folder, *arguments, env=None, python=sys.executable):
    """The seconds of a `jsp` command, and the peak MB resident in it and its workers together."""
    start, peak, next_look = time.perf_counter(), 0, 0
    line = [python, "-m", "jsp.cli", *map(str, arguments)]
    with tempfile.TemporaryFile() as output:
        process = psutil.Popen(line, cwd=folder, env=env, stdout=output, stderr=output)
        while (code := process.poll()) is None:
            time.sleep(0.02)
            if time.perf_counter() < next_look:  # looking takes a core's time too
                continue
            next_look = time.perf_counter() + 0.2
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
        if code:
            output.seek(0)
            raise RuntimeError(output.read().decode())
    return time.perf_counter() - start, peak / 1e6


def report(what, value, unit, at_least=None, at_most=None):
    verdict = ""
    if at_least is not None:
        verdict = f"target ≥ {at_least:,}: {'met' if value >= at_least else 'MISSED'}"
    if at_most is not None:
        verdict = f"target ≤ {at_most:,}: {'met' if value <= at_most else 'MISSED'}"
    figure = f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    print(f"{what:<58} {figure:>8} {unit:<3} {verdict}".rstrip(), flush=True)
