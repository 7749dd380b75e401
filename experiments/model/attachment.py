"""What a file that a config names comes to."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from jsp.experiments.model.instance import Keys


class Attachment(NamedTuple):
    """A file's data, which takes the place of the file's name in a config."""

    value: Any  # numbers, text, lists and mappings, as YAML would give them
    sha256: str  # of the file
    remarks: tuple[str, ...] = ()  # on how it was read
    places: Mapping[Keys, str] = {}  # of the value's parts in the file, for messages
    details: Mapping[str, Any] = {}  # for the manifest
    doubts: tuple[str, ...] = ()  # for the `note` of every instance that uses it


Reader = Callable[[Path], Attachment]
