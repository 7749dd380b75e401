"""Carrying out a plan: reuse, resume or start, and store.

What needs pandas is imported only once the workers are busy.
"""

from __future__ import annotations

import errno
import logging
import time
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import closing, suppress
from dataclasses import asdict
from datetime import UTC, datetime
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from jsp.experiments.common.errors import MAX_PROBLEMS, JspError
from jsp.experiments.common.files import explained
from jsp.experiments.common.studies import RESULTS, default_folder
from jsp.experiments.common.wording import count
from jsp.experiments.config.plan import Plan
from jsp.experiments.running.reuse import reusable_rows
from jsp.experiments.running.run_time import RunTimeEstimate
from jsp.experiments.running.tasks import Failure, Task, split
from jsp.experiments.running.workers import Workers
from jsp.experiments.store import history
from jsp.experiments.store.folder import REUSED, RunFolder, to_table
from jsp.experiments.store.manifest import (
    FORMAT_VERSION,
    MANIFEST,
    Manifest,
    UnreadableRunError,
    fingerprint,
    read_manifest,
    versions,
)
from jsp.experiments.store.protection import relative_paths

if TYPE_CHECKING:
    from jsp.experiments.store.stored_run import StoredRun

log = logging.getLogger(__name__)

_REUSED = "%s is up to date, so it is reused; `jsp run --fresh` runs it again."

Progress = Callable[[int, int, str], None]  # tasks done, tasks in all, and what the run waits for


def execute(
    plan: Plan,
    workers: Workers,
    *,
    out: str | PathLike[str] | None = None,
    fresh: bool = False,
    scheduler: str | None = None,
    progress: Progress = lambda done, total, activity: None,
    earlier: Iterable[StoredRun] = (),
    following: Iterable[Task] = (),
) -> StoredRun:
    """Return the plan's run, after computing what its folder lacks.

    Args:
        plan: What to run.
        workers: The processes that perform its tasks.
        out: The run's folder. By default results/NAME.
        fresh: Whether to ignore what the folder holds.
        scheduler: The address of a Dask scheduler, to use in place of the workers.
        progress: Called whenever the run advances.
        earlier: Other runs of the same command, whose instances need not be solved again.
        following: Tasks of the command's later runs, on which idle workers may begin.
    """
    plan.announce()
    folder = RunFolder(default_folder(plan.name) if out is None else Path(out))
    try:
        if folder.is_read_only:
            if _obstacle(plan, folder, fresh) is None and _is_complete(folder):
                log.info(_REUSED, folder.path)
                return _opened(folder)
            folder.replace_read_only()
        with folder.locked():
            is_new = not folder.holds_a_run()
            reason = None if is_new else _obstacle(plan, folder, fresh)
            if is_new or reason:
                sources = [] if is_new or fresh else [folder.path]
                reused = reusable_rows(plan, [*sources, *(run.folder for run in earlier)])
                if reason:
                    folder.move_aside(reason)
                else:
                    folder.clear_work()
                if reused:
                    folder.keep(REUSED, reused, has_failed=False)
            if _is_complete(folder):
                _reuse(plan, folder)
            else:
                workers.expect(() if scheduler else following)
                _compute(plan, folder, workers, scheduler, progress)
            return _opened(folder)
    except OSError as error:
        remedy = "Choose another folder with --out"
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            remedy = "Finished work is kept; once there is room, the same command resumes"
        raise JspError(f"cannot write to {folder.path}: {explained(error)}. {remedy}") from None


def _opened(folder: RunFolder) -> StoredRun:
    from jsp.experiments.store.stored_run import StoredRun

    return StoredRun.open(folder.path)


def _is_complete(folder: RunFolder) -> bool:
    return (folder.path / MANIFEST).exists() and read_manifest(folder.path)["status"] == "complete"


def _obstacle(plan: Plan, folder: RunFolder, fresh: bool) -> str | None:
    """Why the run in the folder can be neither reused nor resumed, or None if it can."""
    try:
        manifest = read_manifest(folder.path)
        if fresh:
            return "replaced on request"
        if manifest["fingerprint"] != fingerprint(plan):
            is_same = manifest["config"] == plan.config and manifest.get("inputs") == plan.inputs
            return "another version" if is_same else "another config or other data"
        if manifest["status"] == "complete":
            _opened(folder)
    except UnreadableRunError as error:
        return f"unreadable: {error.cause}"
    except JspError:
        return "damaged, or of a newer format"
    return None


def _reuse(plan: Plan, folder: RunFolder) -> None:
    """Make a finished run the latest again. Its manifest is rewritten only if need be."""
    log.info(_REUSED, folder.path)
    manifest = read_manifest(folder.path)
    updated = manifest | _places(plan, folder)
    is_listed = folder.path.absolute().parent.resolve() == RESULTS.resolve()
    if is_listed and [path.name for path, _ in history.latest_first()[:1]] != [folder.path.name]:
        updated["timings"] = manifest["timings"] | {"requested": history.timestamp()}
    with suppress(OSError):  # the results are good even if the disk is full
        if updated != manifest:
            folder.write_manifest(updated)
        folder.clear_work()


def _places(plan: Plan, folder: RunFolder) -> Manifest:
    return {
        "folder": folder.path.absolute().name,
        "sources": relative_paths(plan.sources, folder.path),
    }


def _compute(
    plan: Plan, folder: RunFolder, workers: Workers, scheduler: str | None, progress: Progress
) -> None:
    clock = time.perf_counter()
    reused = _reused_instances(folder)
    manifest = _new_manifest(plan) | _places(plan, folder)
    spared = len(reused) + sum(original in reused for original in plan.duplicates.values())
    manifest["timings"]["instances_reused"] = spared
    folder.write_manifest(manifest)
    if reused:
        instances = count(plan.outline.instances, "instance")
        log.info("%s reuses earlier results for %s of %s.", plan.name, f"{spared:,}", instances)
    tasks = split(plan, reused)
    pending = [task for task in tasks if not folder.has_finished(task.checkpoint)]
    kept = len(tasks) - len(pending)
    if kept:
        log.info("Resuming %s: %d of %s done.", folder.path, kept, count(len(tasks), "task"))

    failures: list[Failure] = []
    done, activity = kept, ""
    run_time = RunTimeEstimate(plan.name, pending, None if scheduler else workers.jobs)
    run_time.announce()
    pending = run_time.longest_first(pending)

    def report(current: str) -> None:
        nonlocal activity
        activity = current
        run_time.follow(activity)
        progress(done, len(tasks), activity)

    if scheduler:
        from jsp.experiments.running.cluster import perform_on_cluster  # asyncio

        results = perform_on_cluster(pending, plan.model.package, scheduler, report)
    else:
        results = workers.perform(pending, report)
    report("")
    with closing(results):
        for result in results:
            tables = {name: to_table(blocks) for name, blocks in result.frames.items()}
            folder.keep(tasks[result.number].checkpoint, tables, bool(result.failures))
            failures += result.failures
            done += 1
            run_time.finish(result.number)
            report(activity)

    failures = _all_failures(plan, failures)

    from jsp.experiments.running.assembly import assemble

    report("writing the results")
    manifest["files"] = assemble(plan, folder, tasks, has_reused=bool(reused))
    manifest["failures"] = [failure._asdict() for failure in sorted(failures)]
    manifest["status"] = "failed" if failures else "complete"
    manifest["timings"] |= {
        "finished": _now(),
        "requested": history.timestamp(),
        "seconds": round(time.perf_counter() - clock, 3),
        "tasks": len(tasks),
        "tasks_resumed": kept,
    }
    folder.write_manifest(manifest)
    if not failures:
        folder.clear_work()
    for failure in sorted(failures)[:MAX_PROBLEMS]:
        log.error("%s failed: %s", _instance_name(plan, failure.instance), failure.message)
    if len(failures) > MAX_PROBLEMS:
        log.error("The manifest's `failures` has %s more.", f"{len(failures) - MAX_PROBLEMS:,}")
    if any(failure.traceback for failure in failures):
        log.info("The manifest's `failures` has the tracebacks.")


def _all_failures(plan: Plan, of_tasks: list[Failure]) -> list[Failure]:
    """Add the failures that the plan already knew, and those of duplicate instances."""
    copies = defaultdict(list)
    for number, original in plan.duplicates.items():
        copies[original].append(number)
    return [Failure(number, reason) for number, reason in plan.failures] + [
        failure._replace(instance=number)
        for failure in of_tasks
        for number in [failure.instance, *copies[failure.instance]]
    ]


def _reused_instances(folder: RunFolder) -> set[int]:
    """Those whose rows an earlier run supplied."""
    if not folder.has_finished(REUSED):
        return set()
    return set(folder.kept_frames(REUSED)["policies"]["instance"].to_pylist())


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
        "instance_keys": [plan.keys.get(n, "") for n in range(1, plan.outline.instances + 1)],
    }


def _instance_name(plan: Plan, number: int) -> str:
    labels = [plan.columns[label][number - 1] for label in plan.outline.labels]
    return f"instance {number}" + (f" ({labels[0]})" if labels and labels[0] else "")


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")
