"""Finding a config, and changing it from the command line."""

import logging
from collections.abc import Mapping
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from jsp.experiments.config.attachments import attach
from jsp.experiments.config.design import assign
from jsp.experiments.config.document import Document, plain
from jsp.experiments.config.parts_list import read_parts
from jsp.experiments.config.plan import Plan, make_plan
from jsp.experiments.config.schema import LEVELS, UNSAFE_IN_NAME
from jsp.experiments.config.yaml_file import read_yaml
from jsp.experiments.ground import limits
from jsp.experiments.ground.errors import InputError, suggest
from jsp.experiments.ground.studies import study_files
from jsp.experiments.registry import find_model, model_names

log = logging.getLogger(__name__)


def read_plan(
    config: str | PathLike[str] | Mapping[str, Any],
    *,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> Plan:
    """The plan of a shipped study, a YAML file or a mapping."""
    if isinstance(config, Mapping):
        document = Document("config", plain(config))
        default_name = str(document.data.get("model"))
    else:
        path = _locate(config)
        document = read_yaml(path)
        default_name = path.stem
    if document.data.get("name") is None:
        document.data["name"] = UNSAFE_IN_NAME.sub("_", default_name)[:100] or "run"

    changes = {key: plain(value) for key, value in (overrides or {}).items()}
    if "cases" in changes:  # first, since the other changes reach into the cases
        _override(document, "cases", changes.pop("cases"), "--set")
    _attach_cases(document)
    for key, value in changes.items():
        _override(document, key, value, "--set")
    if seed is not None:
        _override(document, "simulation.seed", plain(seed), "--seed")
    return make_plan(document)


def _attach_cases(document: Document) -> None:
    name, model, shared = (document.data.get(key) for key in ("cases", "model", "parameters"))
    if isinstance(name, str) and isinstance(model, str) and model in model_names():
        shared = shared if isinstance(shared, dict) else {}
        read = partial(read_parts, model=find_model(model), shared=shared)
        if not attach(document, ("cases",), name, read):
            document.raise_problems()


def _locate(config: str | PathLike[str]) -> Path:
    studies = study_files()
    if isinstance(config, str) and config in studies:
        return studies[config]
    path = Path(config)
    if not path.is_file() and config in model_names():
        raise InputError(f"'{config}' is a model; start a config with `jsp new {config} my.yaml`")
    if not path.suffix and len(path.parts) < 2 and not path.exists():
        known = [*studies, *(file.name for file in Path().glob("*.y*ml"))]
        raise InputError(f"there is no study or file '{config}'; {suggest(config, known)}")
    return path


def _override(document: Document, key: str, value: Any, flag: str) -> None:
    """Set a dotted key. It then holds in every instance, whatever factors and cases said."""
    section, _, rest = key.partition(".")
    keys = tuple(key.split(".", limits.CONFIG_DEPTH))
    config = document.data
    if section in LEVELS and rest:
        keys = (section, rest)
    elif section == "parameters" and rest:
        whole = rest.partition(".")[0]
        if not isinstance(config.get(section), dict):
            config[section] = {}
        factors = config.get("factors")
        if isinstance(factors, dict) and whole != rest and whole in factors:
            document.places["factors", rest] = flag
            factors[rest] = [value]  # it refines every level of that factor
            return
        was_crossed, was_swept = _drop(factors, rest), _drop(config.get("sweeps"), rest)
        if was_crossed or was_swept:
            log.info("%s is fixed at %s, so it no longer varies.", rest, value)
        _drop(config[section], rest)
        keys = (section, rest)

    cases = config.get("cases")
    for case in cases if isinstance(cases, list) else []:
        if not isinstance(case, dict):
            continue
        if section in ("parameters", "factors"):
            _drop(case, rest)
            _drop(case.get("sweeps"), rest)
            if section == "parameters" and rest.partition(".")[0] in case:
                case[rest] = value
        elif section in ("simulation", "search") and rest:
            if isinstance(case.get(section), dict) and keys[1] in case[section]:
                case[section] = assign(case[section], keys[1:], value)
        elif key == "approaches":
            case.pop(key, None)
    document.data = assign(config, keys, value)
    document.relocate(keys, flag)


def _drop(mapping: Any, key: str) -> bool:
    """Remove a parameter and its dotted parts from a mapping. Say if any was there."""
    if not isinstance(mapping, dict):
        return False
    found = [name for name in mapping if name == key or name.startswith(f"{key}.")]
    for name in found:
        del mapping[name]
    return bool(found)
