"""Reading a user's files, and writing files that are either whole or absent."""

import codecs
import hashlib
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from jsp.experiments.ground.errors import InputError, JspError, nearest

FALLBACK = "windows-1252"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def explained(error: OSError) -> str:
    """The system's reason. Windows denies access to a file that a spreadsheet has open."""
    reason = error.strerror or str(error)
    if isinstance(error, PermissionError):
        return f"{reason} (if a file is open in another program, close it there)"
    return reason


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        if stat.S_ISDIR(path.stat().st_mode):
            raise InputError(f"{path} is a folder; name a file in it")
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except FileNotFoundError:
        neighbours = os.listdir(path.parent) if path.parent.is_dir() else []  # noqa: PTH208
        match = nearest(path.name, neighbours, cutoff=0.8)
        hint = f"; did you mean {path.with_name(match)}?" if match else ""
        raise InputError(f"there is no file {path}{hint}") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {explained(error)}") from None
    except ValueError as error:
        raise InputError(f"cannot read {path}: {error}") from None
    if len(content) > limit:
        raise InputError(f"{path} is larger than the limit of {limit // 10**6} MB; split it")
    return content


def decode(content: bytes, path: Path, stated: str | None = None) -> tuple[str, str]:
    """A file's text, and the encoding that it was found to have.

    What is neither marked nor valid UTF-8 is taken for the `stated` encoding, or Windows-1252. A
    wrong guess at the code page can garble a label, but never a number.
    """
    head = content[:200]
    marked = [name for mark, name in _MARKS.items() if head.startswith(mark)]
    if not marked and head.count(0) > len(head) // 4:
        marked = ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    for encoding in marked[:1] or ["utf-8", stated or FALLBACK]:
        try:
            text = content.decode(encoding, "replace" if encoding == FALLBACK else "strict")
        except UnicodeError:
            continue
        except (LookupError, ValueError):
            raise InputError(
                f"'{stated}' is no encoding; use a name such as gbk or cp1251"
            ) from None
        if "\0" not in text:
            # DOS tools end a file with Ctrl-Z.
            return text.lstrip("\ufeff").removesuffix("\x1a"), encoding
    raise InputError(f"{path} is not text in an encoding that jsp knows; save it as UTF-8")


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def atomic(path: Path, scratch: Path | None = None) -> Iterator[Path]:
    """Yield a path to write to, in `scratch` or beside `path`, that then takes `path`'s place."""
    draft = (scratch or path.parent) / f".{path.name}.draft"
    try:
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_output(path: Path, content: bytes) -> None:
    """Write a table, plot or report where the user asked for it."""
    if path.is_dir():
        raise InputError(f"{path} is a folder; name a file to write")
    try:
        if path.exists() and not path.is_file():  # a pipe or a device must not be replaced
            path.write_bytes(content)
            return
        target = path.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        with atomic(target) as draft:
            draft.write_bytes(content)
    except OSError as error:
        raise JspError(f"cannot write {path}: {explained(error)}") from None
