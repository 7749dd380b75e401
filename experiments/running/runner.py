"""Carrying out a plan: reuse, resume or start, and store.

What needs pandas is imported only once the workers are busy.
"""

from __future__ import annotations

import logging
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import asdict
from datetime import UTC, datetime
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from jsp.experiments.config.plan import Plan
from jsp.experiments.ground.errors import JspError
from jsp.experiments.ground.files import explained
from jsp.experiments.ground.studies import default_folder
from jsp.experiments.ground.wording import count
from jsp.experiments.running.outlook import Outlook
from jsp.experiments.running.tasks import Failure, split
from jsp.experiments.running.workers import Workers
from jsp.experiments.store.folder import RunFolder
from jsp.experiments.store.manifest import (
    FORMAT_VERSION,
    MANIFEST,
    Manifest,
    fingerprint,
    read_manifest,
    versions,
)

if TYPE_CHECKING:
    from jsp.experiments.store.stored_run import StoredRun

log = logging.getLogger(__name__)

Progress = Callable[[int, int, str], None]  # tasks done, tasks in all, and what the run waits for


def execute(
    plan: Plan,
    workers: Workers,
    *,
    out: str | PathLike[str] | None = None,
    fresh: bool = False,
    scheduler: str | None = None,
    progress: Progress = lambda done, total, activity: None,
) -> StoredRun:
    plan.announce()
    folder = RunFolder(default_folder(plan.name) if out is None else Path(out))
    try:
        with folder.locked():
            earlier = _same_run(plan, folder, fresh)
            if earlier and earlier["status"] == "complete":
                log.info("%s is up to date, so it is reused; --fresh runs it again.", folder.path)
                (folder.path / MANIFEST).touch()  # it is the latest run again
                folder.clear_work()
            else:
                _compute(plan, folder, workers, scheduler, progress)
            return _opened(folder)
    except OSError as error:
        raise JspError(
            f"cannot write to {folder.path}: {explained(error)}. Finished work is kept; "
            "once that is mended, the same command resumes"
        ) from None


def _opened(folder: RunFolder) -> StoredRun:
    from jsp.experiments.store.stored_run import StoredRun

    return StoredRun.open(folder.path)


def _same_run(plan: Plan, folder: RunFolder, fresh: bool) -> Manifest | None:
    """The manifest of this very run if the folder holds it. Any other run is moved aside."""
    if not folder.holds_a_run():
        folder.clear_work()
        return None
    try:
        manifest = read_manifest(folder.path)
        if fresh:
            reason = "replaced on request"
        elif manifest["fingerprint"] != fingerprint(plan):
            is_same = manifest["config"] == plan.config and manifest.get("inputs") == plan.inputs
            reason = "another version" if is_same else "another config or other data"
        else:
            if manifest["status"] == "complete":
                _opened(folder)
            return manifest
    except JspError:
        reason = "damaged, or of a newer format"
    folder.move_aside(reason)
    return None


def _compute(
    plan: Plan, folder: RunFolder, workers: Workers, scheduler: str | None, progress: Progress
) -> None:
    clock = time.perf_counter()
    manifest = _new_manifest(plan)
    folder.write_manifest(manifest)
    tasks = split(plan)
    pending = [task for task in tasks if not folder.has_finished(task.number)]
    kept = len(tasks) - len(pending)
    if kept:
        log.info("Resuming %s: %d of %s done.", folder.path, kept, count(len(tasks), "task"))

    failures = [Failure(number, reason) for number, reason in plan.unsolvable.items()]
    done, activity = kept, ""
    outlook = Outlook(plan.name, pending, None if scheduler else workers.jobs)
    outlook.announce()
    pending = outlook.longest_first(pending)

    def report(current: str) -> None:
        nonlocal activity
        activity = current
        outlook.follow(activity)
        progress(done, len(tasks), activity)

    if scheduler:
        from jsp.experiments.running.cluster import perform_on_cluster  # asyncio

        results = perform_on_cluster(pending, plan.model.package, scheduler, report)
    else:
        results = workers.perform(pending, report)
    report("")
    with closing(results):
        for result in results:
            folder.keep(result.number, result.frames, bool(result.failures))
            failures += result.failures
            done += 1
            outlook.finish(result.number)
            report(activity)

    from jsp.experiments.running.assembly import assemble

    report("writing the results")
    manifest["files"] = assemble(plan, folder, len(tasks))
    manifest["failures"] = [failure._asdict() for failure in sorted(failures)]
    manifest["status"] = "failed" if failures else "complete"
    manifest["timings"] |= {
        "finished": _now(),
        "seconds": round(time.perf_counter() - clock, 3),
        "tasks": len(tasks),
        "tasks_resumed": kept,
    }
    folder.write_manifest(manifest)
    if not failures:
        folder.clear_work()
    for failure in sorted(failures):
        log.error("%s failed: %s", _instance_name(plan, failure.instance), failure.message)
    if any(failure.traceback for failure in failures):
        log.info("The manifest's `failures` has the tracebacks.")


def _new_manifest(plan: Plan) -> Manifest:
    return {
        "format_version": FORMAT_VERSION,
        "name": plan.name,
        "model": plan.model.name,
        "status": "running",
        "seed": plan.config["simulation"].get("seed", 0),
        "fingerprint": fingerprint(plan),
        "versions": versions(plan.model.package),
        "timings": {"started": _now()},
        "files": {},
        "failures": [],
        "design": asdict(plan.outline),
        "inputs": plan.inputs,
        "remarks": plan.remarks,
        "config": plan.config,
    }


def _instance_name(plan: Plan, number: int) -> str:
    labels = [plan.columns[label][number - 1] for label in plan.outline.labels]
    return f"instance {number}" + (f" ({labels[0]})" if labels and labels[0] else "")


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")
