"""A table of cases: a row per part, with columns for parameters and for the user's own labels."""

import math
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from jsp.experiments.config.yaml_file import parse_value
from jsp.experiments.ground import limits
from jsp.experiments.ground.errors import InputError, nearest
from jsp.experiments.ground.wording import count, listing
from jsp.experiments.inputs.sheets.sheet import Sheet, normal, read_sheet
from jsp.experiments.model import Attachment, Keys, Model, Stated

NAME = ("name", "case")
TOTALS = ("total", "totals", "subtotal", "grand_total", "sum", "average")
_PARTS = {name for stated in get_args(Stated) for name in stated.model_fields} | {"fit"}
_FAMILIES = {stated.__name__.lower() for stated in get_args(Stated)}


def read_parts(path: Path, model: Model[Any], shared: dict[str, Any]) -> Attachment:
    """`shared` are the config's own parameters, which an empty cell leaves in force."""
    keys, words = _parameter_keys(model)
    sheet = read_sheet(path, {*keys, *NAME}.__contains__)
    if len(sheet.rows) > limits.INSTANCES:
        raise InputError(f"{path} has more than the limit of {limits.INSTANCES:,} rows; split it")
    columns, labels = _sort_columns(sheet, keys)
    values = _values(sheet, columns, words)
    name = sheet.find(NAME[:1]) if NAME[0] in sheet.names else sheet.find(NAME)
    texts = {sheet.headings[column]: sheet.texts(column) for column in labels if column != name}
    names = [""] * len(sheet.rows) if name is None else sheet.texts(name)

    cases = []
    for index, case_name in enumerate(names):
        given = {key: own[index] for key, own in values.items() if own[index] is not None}
        row = sheet.rows[index]
        if not sheet.problems and (not given or normal(row.cells[0]) in TOTALS):
            sheet.problems.append(
                f"{sheet.place(row)}: this looks like a total or a remark, not a part; remove the "
                "row, or give it a name and a parameter"
            )
        case: dict[str, Any] = {"name": case_name} if case_name else {}
        case["labels"] = {heading: own[index] or None for heading, own in texts.items()}
        cases.append(case | _with_whole_distributions(given, shared))
    empty = sum(own.count(None) for own in values.values())
    remark = f"Parameters: {listing(columns)}."
    if texts:
        remark += f" Labels: {listing(texts)}."
    if empty:
        remark += f" The config's own values hold in {count(empty, 'empty cell')}."
    places: dict[Keys, str] = {(index,): sheet.place(row) for index, row in enumerate(sheet.rows)}
    return sheet.attachment(cases, places, remark)


def _parameter_keys(model: Model[Any]) -> tuple[dict[str, str], set[str]]:
    """The config key for each heading that names a parameter, and the keys that hold words."""
    parameters: Any = model.instance.model_fields["parameters"].annotation
    keys, words = {}, set(model.hooks.readers())
    for name, field in parameters.model_fields.items():
        keys[name] = name
        if get_origin(field.annotation) is Literal:
            words.add(name)
        if field.discriminator:
            keys |= {f"{name}_{part}": f"{name}.{part}" for part in _PARTS}
            words |= {f"{name}.distribution", f"{name}.fit"}
    if "lifetime" in keys:
        keys |= {part: f"lifetime.{part}" for part in ("distribution", "shape", "scale")}
    return keys, words


def _sort_columns(sheet: Sheet, keys: dict[str, str]) -> tuple[dict[str, int], list[int]]:
    """The column of each parameter, and those that are labels."""
    columns, labels = {}, []
    for column, name in enumerate(sheet.names):
        if name in keys:
            columns[keys[name]] = sheet.require([n for n in keys if keys[n] == keys[name]])
        elif not sheet.headings[column]:
            continue
        elif (match := nearest(name, keys, cutoff=0.85)) and match not in sheet.names:
            # Taken for a label, a misspelt parameter would silently keep the config's value.
            remedy = f"did you mean '{match}'? If it is a label, give it a less similar name"
            sheet.complain(sheet.header, column, f"is no parameter; {remedy}")
        elif sheet.headings.count(sheet.headings[column]) > 1:
            sheet.complain(sheet.header, column, "is repeated; rename one")
        else:
            labels.append(column)
    sheet.raise_problems()
    if not columns:
        known = ", ".join(key for key in keys.values() if "." not in key)
        raise InputError(
            f"{sheet.place(sheet.header)}: no column is a parameter; name them as {known}, and a "
            "distribution's parts as in lifetime_shape"
        )
    return columns, labels


def _values(sheet: Sheet, columns: dict[str, int], words: set[str]) -> dict[str, list[Any]]:
    """By key and row, with None for an empty cell."""
    values: dict[str, list[Any]] = {key: [None] * len(sheet.rows) for key in columns}
    for key, column in columns.items():
        for index, (row, text) in enumerate(zip(sheet.rows, sheet.texts(column), strict=True)):
            if text.startswith(("[", "{")):
                values[key][index] = parse_value(text, sheet.place(row))
            elif text.lower() in _FAMILIES:
                family = text.lower()
                values[key][index] = family if key in words else {"distribution": family}
            elif text and key in words:
                values[key][index] = text
            else:
                continue
            row.cells[column] = ""  # so that it is not also read as a number
    numbers = sheet.numbers(list(columns.values()), optional=columns.values())
    return {
        key: [value if math.isnan(x) else x for value, x in zip(values[key], own, strict=True)]
        for key, own in zip(columns, numbers, strict=True)
    }


def _with_whole_distributions(given: dict[str, Any], shared: dict[str, Any]) -> dict[str, Any]:
    """A row with another family, or its own records, must inherit no parts from the config."""
    for key, value in sorted(given.items(), key=lambda item: not item[0].endswith(".fit")):
        whole, _, part = key.partition(".")
        inherited, own = (_mapping(each.get(whole)) for each in (shared, given))
        is_other_family = part == "distribution" and value != inherited.get(part)
        if part == "fit" or is_other_family or (part == "distribution" and "fit" in own):
            given[whole] = own | {part: given.pop(key)}
    return given


def _mapping(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}
