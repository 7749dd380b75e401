"""The units of work that a plan is cut into, and what a worker does with one."""

import sys
import traceback
import zlib
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import chain
from typing import TYPE_CHECKING, Any, NamedTuple

from threadpoolctl import ThreadpoolController

from jsp.engine import UnsolvableError
from jsp.engine.runtime import progress
from jsp.experiments.common.errors import nearest
from jsp.experiments.model import Instance, Model, Recorder, Workload
from jsp.experiments.model.recorder import Block

if TYPE_CHECKING:  # a worker reads no config
    from jsp.experiments.config.plan import Plan

# A larger task would share more work, but lose more of it to an interruption.
MAX_INSTANCES = 250
MAX_EXPENSIVE_INSTANCES = 12  # of a model whose approaches each take a task
# Storing a task takes milliseconds, so thousands of batches are packed into at least this many.
MIN_PACKED_TASKS = 500
# Approaches share random variates and searches within a process. So they stay together in one task
# if that is short, both in seconds and as a share of the run.
SHORT_SECONDS, SHORT_SHARE = 3, 0.1

Batch = dict[int, Instance]  # by number


class Failure(NamedTuple):
    instance: int
    message: str
    traceback: str = ""


@dataclass(frozen=True)
class Task:
    """Some batches. Within one, instances differ only in parameters outside the `system`."""

    number: int
    model: Model[Any]
    batches: list[Batch]
    run_name: str = ""

    @property
    def instances(self) -> dict[int, Instance]:
        return {number: x for batch in self.batches for number, x in batch.items()}

    @property
    def approach(self) -> str:
        """Empty unless the task is one approach of a model that solves them apart."""
        return self._approach_of(self.batches[0]) if len(self.batches) == 1 else ""

    @property
    def checkpoint(self) -> str:
        """The name under which its rows are stored. A task of other content never finds them."""
        content = [(list(batch), self._approach_of(batch)) for batch in self.batches]
        return f"{self.number}-{zlib.crc32(repr(content).encode()):08x}"

    def perform(self) -> "TaskResult":
        """Solve the task. If that fails, split it until the instances at fault stand alone."""
        import scipy.special  # noqa: F401  It loads a BLAS, whose threads can then be limited.

        recorder = Recorder(self.model.objective, self.model.policy_columns)
        try:
            # One thread per worker: no oversubscription, and the same sums with any number of jobs.
            with _thread_pools(len(sys.modules)).limit(limits=1):
                for batch in self.batches:
                    with progress.named(self._approach_of(batch)):
                        self.model.hooks.solve(batch, recorder)
            frames = recorder.frames()
            _check_rows(self, frames.get("policies", []))
            return TaskResult(self.number, frames)
        except Exception as error:
            is_single = sum(map(len, self.batches)) == 1
            if is_single and isinstance(error, UnsolvableError):
                return self.failed(str(error))
            if is_single:
                return self.failed(f"{type(error).__name__}: {error}", traceback.format_exc())

        result = TaskResult(self.number)
        parts = self.batches
        if len(parts) == 1:
            members = list(parts[0].items())
            parts = [dict(members[: len(members) // 2]), dict(members[len(members) // 2 :])]
        for batch in parts:
            part = Task(self.number, self.model, [batch]).perform()
            result.failures += part.failures
            for name, blocks in part.frames.items():
                result.frames.setdefault(name, []).extend(blocks)
        return result

    def failed(self, message: str, details: str = "") -> "TaskResult":
        if self.approach:
            message = f"{self.approach}: {message}"
        failures = [Failure(number, message, details) for number in self.instances]
        return TaskResult(self.number, failures=failures)

    def _approach_of(self, batch: Batch) -> str:
        if not self.model.task_per_approach:
            return ""
        approaches = next(iter(batch.values())).approaches
        return approaches[0] if approaches else "given policies"


@dataclass
class TaskResult:
    number: int
    frames: dict[str, list[Block]] = field(default_factory=dict)
    failures: list[Failure] = field(default_factory=list)


def split(plan: "Plan", reused: Collection[int] = ()) -> list[Task]:
    """Return the tasks for the instances that are neither reused nor duplicates.

    They depend on nothing else, so any run of the plan can finish another's.
    """
    model = plan.model
    groups: dict[Hashable, list[tuple[int, Instance]]] = defaultdict(list)
    for number, whole in plan.instances.items():
        if (
            number in reused
            or number in plan.duplicates
            or not (whole.approaches or whole.policies)
        ):
            continue
        system: Hashable = number
        if model.system is not None:
            system = tuple(getattr(whole.parameters, name) for name in model.system)
        for part in _by_approach(whole) if model.task_per_approach else [whole]:
            key = (system, part.approaches, part.simulation, repr(part.search))
            groups[key].append((number, part))
    most = MAX_EXPENSIVE_INSTANCES if model.task_per_approach else MAX_INSTANCES
    batches = [
        dict(members[start : start + most])
        for members in groups.values()
        for start in range(0, len(members), most)
    ]
    if model.task_per_approach:
        packed = _with_short_approaches_together(batches)
    else:
        size = len(batches) // MIN_PACKED_TASKS or 1
        packed = [batches[start : start + size] for start in range(0, len(batches), size)]
    return [Task(number, model, members, plan.name) for number, members in enumerate(packed)]


def workloads(batch: Batch) -> list[Workload]:
    """Estimate the work of a batch, whose instances share much of it."""
    first, repeats = next(iter(batch.values())), len(batch) ** 0.75
    return [Workload(repeats * seconds, remedy) for seconds, remedy in first.workloads()]


def _with_short_approaches_together(batches: list[Batch]) -> list[list[Batch]]:
    by_instances = defaultdict(list)
    for batch in batches:
        by_instances[tuple(batch)].append(batch)
    groups = list(by_instances.values())
    seconds = [
        sum(load.seconds for batch in group for load in workloads(batch)) for group in groups
    ]
    limit = min(SHORT_SECONDS, SHORT_SHARE * sum(seconds))
    packed = []
    for group, duration in zip(groups, seconds, strict=True):
        packed += [group] if duration < limit else [[batch] for batch in group]
    return packed


@lru_cache(1)
def _thread_pools(modules: int) -> ThreadpoolController:
    """Finding the pools takes milliseconds, so it is done again only after further imports."""
    return ThreadpoolController()


def _by_approach(instance: Instance) -> Iterator[Instance]:
    for approach in instance.approaches:
        yield instance.only(approach)
    if instance.policies:
        yield instance.model_copy(update={"approaches": ()})


def _check_rows(task: Task, blocks: list[Block]) -> None:
    """A model that leaves a policy out, or misspells its objective, must not seem to succeed."""
    recorded = set()
    for block in blocks:
        if task.model.objective not in block:
            raise UnsolvableError(f"the model recorded a policy without {task.model.objective}")
        undeclared = [name for name in block if name not in task.model.policy_columns]
        for name in task.model.policy_columns:
            if name not in block and (other := nearest(name, undeclared, cutoff=0.9)):
                raise UnsolvableError(f"the model recorded '{other}' for its column '{name}'")
        recorded |= set(zip(block["instance"].tolist(), block["approach"].tolist(), strict=True))
    for number, instance in chain.from_iterable(batch.items() for batch in task.batches):
        for name in [*instance.approaches, *(policy.name for policy in instance.policies)]:
            if (number, name) not in recorded:
                raise UnsolvableError(f"the model recorded no policy for '{name}'")
