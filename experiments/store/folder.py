"""A run's folder while it is being written: its lock, its manifest and its finished tasks."""

from __future__ import annotations

import json
import logging
import os
import shutil
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jsp.experiments.common.errors import InputError
from jsp.experiments.common.files import atomic
from jsp.experiments.model.recorder import Block, Categorical
from jsp.experiments.store import history, lock
from jsp.experiments.store.manifest import MANIFEST, Manifest

if TYPE_CHECKING:  # a run starts its workers first
    import pyarrow as pa
    from numpy.typing import NDArray

log = logging.getLogger(__name__)

# What a file manager leaves in any folder that it has shown.
_LITTER = {".DS_Store", ".localized", ".directory", "Thumbs.db", "desktop.ini"}


# The name under which superseded runs stay inside a folder that they cannot leave.
_SUPERSEDED = "superseded"
REUSED = "reused"  # in place of a task's name, for the rows that an earlier run supplies


class RunFolder:
    """Only the folder itself need be writable. It is never renamed, so it may be a mount point."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.work = path / ".work"
        self._leaving = path / ".superseded"  # an earlier run on its way out

    @property
    def is_read_only(self) -> bool:
        return self.path.is_dir() and not os.access(self.path, os.W_OK)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Create the folder if need be, and keep other runs out of it."""
        self._check_place()
        self.holds_a_run()
        self.path.resolve().mkdir(parents=True, exist_ok=True)
        with lock.exclusive(self.path):
            if self._leaving.exists():
                self.move_aside("whose move was interrupted")
            yield

    def holds_a_run(self) -> bool:
        """Whether there is an earlier run here. A folder with anything else in it is refused."""
        names = {entry.name for entry in self._entries()}
        names = {name for name in names if name not in _LITTER and not name.startswith("._")}
        if names <= {self.work.name}:
            return False
        ours = names & {self.work.name, "policies.parquet"} or self._leaving.exists()
        if ours or (MANIFEST in names and b'"fingerprint"' in (self.path / MANIFEST).read_bytes()):
            return True
        raise InputError(
            f"{self.path} holds files that are not a run's; name a new or empty folder with --out"
        )

    def move_aside(self, reason: str) -> None:
        """Move the earlier run to a dated folder beside this one, or else inside it.

        Its files are gathered first, so that the next run can finish a move that is interrupted.
        """
        self._make_subfolder(self._leaving)
        try:
            for entry in self._entries():
                entry.rename(self._leaving / entry.name)
        except OSError:
            for entry in self._leaving.iterdir():
                entry.rename(self.path / entry.name)
            self._leaving.rmdir()
            raise
        try:
            target = self._leaving.rename(history.dated(self.path.resolve()))
        except OSError:  # this is a mount point, or its parent is read-only
            target = self._leaving.rename(history.dated(self.path / _SUPERSEDED))
        self._announce_move(reason, target)

    def replace_read_only(self) -> None:
        """Move a run aside whole if its folder is read-only to us, as another user's may be."""
        self._check_place()
        if self.holds_a_run():
            lock.require_free(self.path)
            with suppress(OSError):  # locking the folder then reports that it is read-only
                target = self.path.resolve().rename(history.dated(self.path.resolve()))
                self._announce_move("in a folder that you may not change", target)

    def write_manifest(self, manifest: Manifest) -> None:
        self._make_subfolder(self.work)
        with atomic(self.path / MANIFEST, self.work) as draft:
            draft.write_text(json.dumps(manifest, indent=1, allow_nan=False) + "\n", "utf-8")

    def keep(self, task: str, frames: Mapping[str, pa.Table], has_failed: bool) -> None:
        """Store a task's rows: an archive with one Arrow stream per frame, and checksums."""
        import pyarrow as pa

        self._make_subfolder(self.work)
        with atomic(self._checkpoint(task)) as draft, zipfile.ZipFile(draft, "w") as zip_:
            if has_failed:
                zip_.comment = b"failed"
            for name, table in frames.items():
                stream = pa.BufferOutputStream()
                with pa.ipc.new_stream(stream, table.schema) as writer:
                    writer.write_table(table.combine_chunks())
                zip_.writestr(name, stream.getvalue().to_pybytes())

    def has_finished(self, task: str) -> bool:
        """Whether a task is stored whole. One that failed in part deserves another try."""
        try:
            with zipfile.ZipFile(self._checkpoint(task)) as archive:
                return not archive.comment and archive.testzip() is None
        except (OSError, zipfile.BadZipFile):
            return False

    def kept_frames(self, task: str) -> dict[str, pa.Table]:
        import pyarrow as pa

        with zipfile.ZipFile(self._checkpoint(task)) as archive:
            streams = {name: archive.read(name) for name in archive.namelist()}
        return {name: _decoded(pa.ipc.open_stream(x).read_all()) for name, x in streams.items()}

    def clear_work(self) -> None:
        for pattern in ("task-*.zip", ".*.draft"):
            for path in self.work.glob(pattern):
                path.unlink()
        with suppress(OSError):  # absent, or someone else has put a file there
            self.work.rmdir()

    def _check_place(self) -> None:
        if self.path.is_file():
            raise InputError(f"{self.path} is a file; name a folder with --out")
        if Path.cwd().is_relative_to(self.path.resolve()):
            raise InputError(
                f"{self.path} cannot be a run's folder, because you are working in it and a later "
                "run would move your files aside; name a subfolder with --out"
            )

    def _entries(self) -> list[Path]:
        """What the folder holds, except what stays when its run is superseded."""
        staying = lock.PREFIX, f"{_SUPERSEDED}.", self._leaving.name, "lost+found", ".nfs", ".snap"
        entries = self.path.iterdir() if self.path.exists() else []
        return [entry for entry in entries if not entry.name.startswith(staying)]

    def _make_subfolder(self, path: Path) -> None:
        """With this folder's permissions, so that whoever shares it can resume the run."""
        with suppress(FileExistsError):
            path.mkdir()
            with suppress(OSError):  # the file system has no permissions
                shutil.copymode(self.path, path)

    def _announce_move(self, reason: str, target: Path) -> None:
        beside = self.path.with_name(target.name)
        log.info(
            "The earlier run (%s) is now in %s.", reason, beside if beside.exists() else target
        )

    def _checkpoint(self, task: str) -> Path:
        return self.work / f"task-{task}.zip"


def to_table(blocks: list[Block]) -> pa.Table:
    import pyarrow as pa

    def converted(column: NDArray[Any] | Categorical) -> pa.Array[Any]:
        if isinstance(column, Categorical):
            return pa.DictionaryArray.from_arrays(
                pa.array(column.codes), pa.array(column.categories)
            )
        # Inferring the type of a long column of texts takes longer than converting it.
        is_text = column.dtype == object and len(column) and isinstance(column[0], str)
        return pa.array(column, pa.string() if is_text else None, from_pandas=True)

    tables = [pa.table({name: converted(x) for name, x in block.items()}) for block in blocks]
    return joined(tables)


def _decoded(table: pa.Table) -> pa.Table:
    """Turn `Categorical` columns into plain texts, as a run's files hold them."""
    import pyarrow as pa

    for index, field in enumerate(table.schema):
        if pa.types.is_dictionary(field.type):
            table = table.set_column(index, field.name, table[index].cast(pa.string()))
    return table


def joined(tables: list[pa.Table]) -> pa.Table:
    """Stack tables. A column that some of them lack is empty in their rows."""
    import pyarrow as pa

    return pa.concat_tables(tables, promote_options="permissive")
