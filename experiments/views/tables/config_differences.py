"""The differences between the configs of two runs, in words."""

from collections.abc import Iterator
from typing import Any

from jsp.experiments.common.wording import one_line
from jsp.experiments.model import Run

MAX_DIFFERENCES = 20
MAX_VALUE_LENGTH = 90  # characters


def config_differences(base: Run, other: Run) -> list[str]:
    """Return a clause for each key in which two configs differ, and one if the versions differ."""
    base_settings, other_settings = _settings_in_effect(base), _settings_in_effect(other)
    clauses = []
    for key in base_settings | other_settings:
        base_value, other_value = base_settings.get(key), other_settings.get(key)
        if base_value == other_value:
            continue
        if _shown(base_value) == _shown(other_value):
            clauses.append(f"{key} differs")
        else:
            clauses.append(f"{key} is {_shown(other_value)}, against {_shown(base_value)}")
    omitted = len(clauses) - MAX_DIFFERENCES
    if omitted > 0:
        clauses = [*clauses[:MAX_DIFFERENCES], f"{omitted:,} more keys differ"]
    if base.manifest["versions"] != other.manifest["versions"]:
        clauses.append("it was made with other versions")
    return clauses or ["its config is the same"]


def _settings_in_effect(run: Run) -> dict[str, Any]:
    """Return the config by dotted key, without its name or the parameters that factors replace."""
    config = run.manifest["config"]
    replaced = [f"parameters.{factor}" for factor in config.get("factors", {})]
    ignored = {"name", "description", *replaced}
    settings = _flattened(_with_cases_by_name(config))
    return {key: value for key, value in settings if key not in ignored}


def _with_cases_by_name(config: dict[str, Any]) -> dict[str, Any]:
    """Turn a list of named cases into a mapping, so that a note can name what changed in one."""
    cases = config.get("cases", [])
    by_name = {case["name"]: dict(case) for case in cases if case.get("name")}
    if len(by_name) < len(cases):
        return config
    for case in by_name.values():
        del case["name"]
    return config | {"cases": by_name}


def _flattened(config: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield each dotted key with its value. The policies of a user's function stay one value."""
    for key, value in config.items():
        if prefix == "own_approaches.":  # its digest of the instances says nothing of the function
            yield f"{prefix}{key}", value["policies"]
        elif isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _shown(value: Any) -> str:
    if value is None:
        return "absent"
    if isinstance(value, dict):
        return "a function's policies"
    text = one_line(str(value)).replace("'", "")
    return text if len(text) <= MAX_VALUE_LENGTH else f"{text[: MAX_VALUE_LENGTH - 3]}..."
