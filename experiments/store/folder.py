"""A run's folder while it is being written: its lock, its manifest and its finished tasks."""

from __future__ import annotations

import itertools
import json
import logging
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from filelock import FileLock, Timeout

from jsp.experiments.ground.errors import InputError, JspError
from jsp.experiments.ground.files import atomic
from jsp.experiments.model.recorder import Block
from jsp.experiments.store.manifest import MANIFEST, Manifest

if TYPE_CHECKING:  # a run starts its workers first
    import pyarrow as pa

log = logging.getLogger(__name__)

# What a file manager leaves in any folder that it has shown.
_LITTER = {".DS_Store", ".localized", ".directory", "Thumbs.db", "desktop.ini"}


class RunFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.work = path / ".work"

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep other runs out. The lock dies with its process, so it is never stale."""
        real = self.path.resolve()
        if real.is_file() or Path.cwd().is_relative_to(real):
            raise InputError(f"{self.path} cannot be a run's folder; name a new one with --out")
        real.parent.mkdir(parents=True, exist_ok=True)
        # Beside the folder and not in it, because the folder may have to move aside.
        lock = FileLock(real.with_name(f".{real.name}.lock"), timeout=0)
        try:
            lock.acquire()
        except Timeout:
            raise JspError(
                f"another jsp is running into {self.path}; wait for it, or choose another folder "
                "with --out"
            ) from None
        try:
            yield
        finally:
            lock.release()

    def holds_a_run(self) -> bool:
        """Whether there is an earlier run here. A folder with anything else in it is refused."""
        names = {entry.name for entry in self.path.iterdir()} if self.path.exists() else set()
        names = {name for name in names if name not in _LITTER and not name.startswith("._")}
        if names <= {self.work.name}:
            return False
        ours = names & {self.work.name, "policies.parquet"}
        if ours or (MANIFEST in names and b'"fingerprint"' in (self.path / MANIFEST).read_bytes()):
            return True
        raise InputError(
            f"{self.path} holds files that are not a run's; name a new or empty folder with --out"
        )

    def move_aside(self, reason: str) -> None:
        real = self.path.resolve()
        dated = f"{real.name}.{datetime.now():%Y-%m-%d-%H%M%S}"
        names = itertools.chain([dated], (f"{dated}-{n}" for n in itertools.count(2)))
        free = next(name for name in names if not real.with_name(name).exists())
        real.rename(real.with_name(free))
        log.info("The earlier run (%s) is now in %s.", reason, self.path.with_name(free))

    def write_manifest(self, manifest: Manifest) -> None:
        self.work.resolve().mkdir(parents=True, exist_ok=True)
        with atomic(self.path / MANIFEST, self.work) as draft:
            draft.write_text(json.dumps(manifest, indent=1, allow_nan=False) + "\n", "utf-8")

    def keep(self, task: int, frames: Mapping[str, list[Block]], has_failed: bool) -> None:
        """Store a task's rows: an archive with one Arrow stream per frame, and checksums."""
        import pyarrow as pa

        with atomic(self._checkpoint(task)) as draft, zipfile.ZipFile(draft, "w") as zip_:
            if has_failed:
                zip_.comment = b"failed"
            for name, blocks in frames.items():
                table = pa.concat_tables(map(_to_arrow, blocks), promote_options="permissive")
                stream = pa.BufferOutputStream()
                with pa.ipc.new_stream(stream, table.schema) as writer:
                    writer.write_table(table.combine_chunks())
                zip_.writestr(name, stream.getvalue().to_pybytes())

    def has_finished(self, task: int) -> bool:
        """Whether a task is stored whole. One that failed in part deserves another try."""
        try:
            with zipfile.ZipFile(self._checkpoint(task)) as archive:
                return not archive.comment and archive.testzip() is None
        except (OSError, zipfile.BadZipFile):
            return False

    def kept_frames(self, task: int) -> dict[str, pa.Table]:
        import pyarrow as pa

        with zipfile.ZipFile(self._checkpoint(task)) as archive:
            streams = {name: archive.read(name) for name in archive.namelist()}
        return {name: pa.ipc.open_stream(stream).read_all() for name, stream in streams.items()}

    def clear_work(self) -> None:
        for pattern in ("task-*.zip", ".*.draft"):
            for path in self.work.glob(pattern):
                path.unlink()
        with suppress(OSError):  # absent, or someone else has put a file there
            self.work.rmdir()

    def _checkpoint(self, task: int) -> Path:
        return self.work / f"task-{task}.zip"


def _to_arrow(block: Block) -> pa.Table:
    import pyarrow as pa

    return pa.table({name: pa.array(column, from_pandas=True) for name, column in block.items()})
