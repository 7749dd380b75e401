"""A planner's items, demand and defectives, from tables."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from jsp.experiments.ground.errors import InputError
from jsp.experiments.inputs.sheets.sheet import Sheet, read_sheet
from jsp.experiments.model import Attachment, Keys, Reader

NAME = ("name", "item", "part", "item_name", "part_name", "part_number", "sku")
PERIOD = ("period", "t", "month", "week", "quarter")
FAILURES = ("failures", "mean_failures", "demand", "mean_demand", "quantity")
DEFECTIVES = ("defectives", "mean_defectives")
SINCE = ("periods_since_pm", "periods_since", "age")
COSTS = ("unit_cost", "holding_cost")
_NUMBERED = re.compile(rf"(?:{'|'.join([*PERIOD, *FAILURES, 'p'])})?_?(\d{{1,9}})(?:_0+)?")


def read_items(path: Path) -> Attachment:
    """A row per item. Columns 1, 2, ... may hold its failures."""
    sheet = read_sheet(path, {*NAME, *COSTS}.__contains__)
    names = sheet.texts(sheet.require(NAME))
    costs = [sheet.require([name]) for name in COSTS]
    rows = zip(*sheet.numbers([*costs, *_period_columns(sheet)]), strict=True)
    items = [
        {"name": name, "unit_cost": unit, "holding_cost": holding}
        | ({"failures": failures} if failures else {})
        for name, (unit, holding, *failures) in zip(names, rows, strict=True)
    ]
    return sheet.attachment(items, {(i,): sheet.place(row) for i, row in enumerate(sheet.rows)})


def read_failures(path: Path) -> Attachment:
    """A row per item and period; or a row per item; or a row per period and a column per item."""
    sheet = read_sheet(path, {*NAME, *PERIOD, *FAILURES}.__contains__)
    name, period = sheet.find(NAME), sheet.find(PERIOD)
    entries: list[tuple[str, float, float, int]] = []  # item, period, mean and row
    if name is not None and period is not None:
        periods, means = sheet.numbers([period, sheet.require(FAILURES)])
        entries += zip(sheet.texts(name), periods, means, range(len(means)), strict=True)
    elif period is not None:
        columns = [i for i, heading in enumerate(sheet.headings) if heading and i != period]
        periods, *by_item = sheet.numbers([period, *columns])
        for column, means in zip(columns, by_item, strict=True):
            entries += [(sheet.headings[column], periods[i], x, i) for i, x in enumerate(means)]
    else:
        items = sheet.texts(sheet.require(NAME))
        columns = _period_columns(sheet) or [sheet.require(PERIOD, "add it, or columns 1, 2, ...")]
        for number, means in enumerate(sheet.numbers(columns), 1):
            entries += [(items[i], number, mean, i) for i, mean in enumerate(means)]
    sheet.raise_problems()

    by_name: dict[str, list[tuple[float, float, int]]] = {}
    for entry in entries:
        by_name.setdefault(entry[0], []).append(entry[1:])
    failures: dict[str, Any] = {}
    places: dict[Keys, str] = {}
    for item, own in by_name.items():
        own.sort(key=lambda entry: entry[0])
        rows = [sheet.place(sheet.rows[row]) for _, _, row in own]
        _check_sequence([entry[0] for entry in own], 1, rows, f"'{item}'")
        failures[item] = [mean for _, mean, _ in own]
        places |= {(item,): rows[0]} | {(item, index): row for index, row in enumerate(rows)}
    return sheet.attachment(failures, places)


def read_defectives(path: Path) -> Attachment:
    """A row for each of 0, 1, ... periods after a maintenance."""
    sheet = read_sheet(path, {*DEFECTIVES, *SINCE}.__contains__)
    means, since = sheet.require(DEFECTIVES), sheet.find({*SINCE, *PERIOD})
    values, *ages = sheet.numbers([means] if since is None else [means, since])
    sheet.raise_problems()
    order = sorted(range(len(values)), key=ages[0].__getitem__ if ages else None)
    rows = [sheet.place(sheet.rows[index]) for index in order]
    if ages:
        _check_sequence(sorted(ages[0]), 0, rows, "the table")
    places: dict[Keys, str] = {(index,): row for index, row in enumerate(rows)}
    return sheet.attachment([values[index] for index in order], places)


def _period_columns(sheet: Sheet) -> list[int]:
    numbered = [(_NUMBERED.fullmatch(name), index) for index, name in enumerate(sheet.names)]
    periods = sorted((int(match[1]), index) for match, index in numbered if match)
    header = [sheet.place(sheet.header)] * len(periods)
    _check_sequence([period for period, _ in periods], 1, header, "the header")
    return [index for _, index in periods]


def _check_sequence(periods: Sequence[float], first: int, places: list[str], whose: str) -> None:
    for expected, (period, place) in enumerate(zip(periods, places, strict=True), first):
        if period != expected:
            raise InputError(
                f"{place}: {whose} has period {period:g} where {expected} should come; give each "
                f"period once, from {first} on"
            )


READERS: dict[str, Reader] = {
    "items": read_items,
    "failures": read_failures,
    "defectives": read_defectives,
}
