"""What this machine, or the container on it, leaves to a run."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

_MEMBERSHIPS = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")


@cache
def task_memory() -> int:
    """The bytes that one task may take: half of what there is."""
    import psutil

    return min([psutil.virtual_memory().total, *container_limits(_MEMBERSHIPS, _GROUPS)]) // 2


def container_limits(memberships: Path, groups: Path) -> Iterator[int]:
    """The memory limits of the Linux control groups that hold this process, and of their parents.

    Docker, Kubernetes, systemd and Slurm all set their limits there.
    """
    try:
        lines = memberships.read_text("utf-8", "replace").splitlines()
    except OSError:  # not Linux
        return
    for line in lines:
        _, controllers, path = line.split(":", 2)
        if not controllers:  # version 2
            root, name = groups, "memory.max"
        elif "memory" in controllers.split(","):
            root, name = groups / "memory", "memory.limit_in_bytes"
        else:
            continue
        # A container may see its own group as the root, so that is among those tried.
        group = PurePosixPath(path.lstrip("/"))
        for each in group, *group.parents:
            with suppress(OSError, ValueError):  # absent, or the word "max"
                yield int((root / each / name).read_bytes())
