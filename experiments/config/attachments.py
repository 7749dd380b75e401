"""Files that a config names. Their data goes into the config, so that a run needs them no more."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from jsp.experiments.config.design import assign
from jsp.experiments.config.document import Document
from jsp.experiments.config.schema import LEVELS
from jsp.experiments.ground.errors import InputError
from jsp.experiments.ground.studies import shipped_folder
from jsp.experiments.model import Keys, Model, Reader


def attach(document: Document, keys: Keys, name: str, read: Reader) -> bool:
    """Put a file's data in the place of its name. Say whether it could be read."""
    is_typed = document.place(keys).startswith("--")
    path = (Path() if is_typed else document.folder) / name
    try:
        attachment = read(path)
    except InputError as error:
        document.complain(keys, str(error).replace("\n", "\n  "))
        return False
    document.data = assign(document.data, keys, attachment.value)
    document.places |= {(*keys, *inner): place for inner, place in attachment.places.items()}
    document.doubts += [(keys, doubt) for doubt in attachment.doubts]
    source = {"file": name, "sha256": attachment.sha256, **attachment.details}
    if source not in document.inputs:
        document.inputs.append(source)
        if not path.is_relative_to(shipped_folder()):
            document.remarks += attachment.remarks
    return True


def attach_parameters(document: Document, model: Model[Any]) -> list[Keys]:
    """Read the model's own tables, and fit lifetimes. Return the places where that failed."""
    readers = model.hooks.readers()
    fitted: dict[str, Reader] = {}  # many parts may share one file of records
    failed = []
    for keys, parameter, value in list(_parameter_values(document.data)):
        if parameter in readers and isinstance(value, str):
            is_read = attach(document, keys, value, readers[parameter])
        elif isinstance(value, dict) and "fit" in value:
            from jsp.experiments.config.fitted import reader_for  # SciPy

            if repr(value) not in fitted:
                fitted[repr(value)] = reader_for(value)
            is_read = attach(document, keys, str(value["fit"]), fitted[repr(value)])
        else:
            continue
        if not is_read:
            failed.append(keys)
    return failed


def _parameter_values(config: dict[str, Any]) -> Iterator[tuple[Keys, str, Any]]:
    """Every place in a config that may give a parameter its value, with the parameter and value."""
    for key, value in config.get("parameters", {}).items():
        yield ("parameters", key), key, value
    for heading in LEVELS:
        yield from _levels(config.get(heading, {}), (heading,))
    for index, case in enumerate(config.get("cases", [])):
        for key, value in case.items():
            if key not in ("labels", "sweeps"):
                yield ("cases", index, key), key, value
        yield from _levels(case.get("sweeps", {}), ("cases", index, "sweeps"))


def _levels(section: dict[str, list[Any]], at: Keys) -> Iterator[tuple[Keys, str, Any]]:
    for key, levels in section.items():
        for index, level in enumerate(levels):
            yield (*at, key, index), key, level
