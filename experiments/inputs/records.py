"""Failure records from a table: ages, and perhaps outcomes, ages at entry and counts."""

from collections import Counter
from pathlib import Path
from typing import Literal

import numpy as np

from jsp.engine.survival import Records
from jsp.experiments.ground import limits
from jsp.experiments.ground.errors import InputError
from jsp.experiments.ground.wording import count, listing
from jsp.experiments.inputs.sheets.numerals import readings
from jsp.experiments.inputs.sheets.sheet import Sheet, normal, read_sheet
from jsp.experiments.model import Section

_USUAL = {
    "age": "age ages time times duration lifetime lifetimes life ttf time_to_failure failure_time "
    "failure_times failure_age age_at_failure exit_age time_in_service operating_hours hours days "
    "weeks months years cycles km miles mileage t",
    "event": "event failed failure is_failed has_failed is_failure observed event_observed status "
    "state outcome event_type",
    "censored": "censored is_censored right_censored censor cens censoring suspended suspension "
    "running still_running survived in_service",
    "entry": "entry entry_age entry_time age_at_entry start_age age_at_start initial_age "
    "truncation left_truncation truncation_age",
    "count": "count frequency quantity qty",
}
USUAL = {role: names.split() for role, names in _USUAL.items()}
_UNITS = "hours days weeks months years cycles km miles".split()  # noqa: SIM905
FAILED = {"failed", "failure", "fail", "f", "broken", "dead", "event", "corrective"}
RUNNING = {"running", "still_running", "censored", "right_censored", "suspended", "suspension"}
RUNNING |= {"s", "c", "ok", "working", "operating", "in_service", "alive", "survived", "preventive"}
RUNNING |= {"not_failed", "no_failure"}
YES, NO = {"1", "true", "yes", "y", "t"}, {"0", "false", "no", "n", "f"}


class FitOptions(Section):
    """The flags of `jsp fit`, and the keys beside `fit` in a config."""

    distribution: Literal["weibull", "gamma", "lognormal", "exponential"] | None = None
    age: str | None = None
    event: str | None = None
    censored: str | None = None
    entry: str | None = None
    count: str | None = None
    failed: tuple[str, ...] = ()
    all_failed: bool = False


def read_records(path: Path, options: FitOptions) -> tuple[Records, Sheet, str]:
    """The records, their table, and a sentence on how its columns were understood."""
    named = {role: normal(name) for role in USUAL if (name := getattr(options, role))}
    expected = {*named.values(), *(name for names in USUAL.values() for name in names)}
    sheet = read_sheet(path, lambda name: name in expected or _without_unit(name) in expected)
    columns = _columns(sheet, named, options)

    numeric = [role for role in ("age", "entry", "count") if role in columns]
    optional = [columns["entry"]] if "entry" in columns else []
    found = sheet.numbers([columns[role] for role in numeric], optional)
    values = dict(zip(numeric, np.array(found), strict=True))
    age = values["age"]
    entry = np.nan_to_num(values.get("entry", np.zeros_like(age)))
    weight = values.get("count", np.ones_like(age))
    failed, meaning = _outcomes(sheet, columns, options)

    largest, smallest = limits.LARGEST_NUMBER, limits.SMALLEST_POSITIVE
    faults = [
        ("age", (age < 0) | (age > largest), f"must be from 0 to {largest:g}"),
        ("age", (age >= 0) & (age < smallest) & failed, "a failure must have an age above 0"),
        ("entry", (entry < 0) | (entry > np.abs(age)), "must be from 0 to the unit's age"),
        ("count", (weight < 0) | (weight % 1 > 0) | (weight > largest), "must be a whole number"),
    ]
    for role, is_wrong, message in faults:
        for index in np.flatnonzero(is_wrong)[:1000]:
            sheet.complain(sheet.rows[index], columns[role], message)
    sheet.raise_problems()

    records = Records(age, failed, entry, weight)
    roles = {"age": "Ages", "entry": "ages at entry", "count": "counts"}
    parts = [f"{roles[role]} from '{sheet.headings[columns[role]]}'" for role in numeric]
    unused = [text for i, text in enumerate(sheet.headings) if text and i not in columns.values()]
    how = (
        f"{'; '.join([*parts, meaning])}. That gives {count(records.failures, 'failure')} and "
        f"{count(weight.sum() - records.failures, 'unit')} still running."
    )
    if unused:
        how += f" Not used: {listing(unused[:20])}."
    return records, sheet, how


def _without_unit(name: str) -> str:
    stem, _, unit = name.rpartition("_")
    return stem.removesuffix("_in") if stem and unit in (*_UNITS, "h", "hrs") else name


def _columns(sheet: Sheet, named: dict[str, str], options: FitOptions) -> dict[str, int]:
    columns = {role: sheet.require([name], f"correct --{role}") for role, name in named.items()}
    is_settled = options.all_failed or {"event", "censored"} & named.keys()
    for role in [role for role in USUAL if role not in named]:
        if is_settled and role in ("event", "censored"):
            continue
        found = [
            column
            for column, name in enumerate(sheet.names)
            if {name, _without_unit(name)} & {*USUAL[role]} and column not in columns.values()
        ]
        if len(found) > 1:
            raise _in_doubt(sheet, found, f"could each be the {role}; choose one with --{role}")
        if found:
            columns[role] = found[0]
    if {"event", "censored"} <= columns.keys():
        both = [columns["event"], columns["censored"]]
        raise _in_doubt(sheet, both, "both tell what failed; choose with --event or --censored")
    if len(sheet.names) == 1:
        columns.setdefault("age", 0)
    if "age" not in columns:
        raise _in_doubt(
            sheet,
            list(range(len(sheet.names)))[:20],
            "are no usual name for an age; name that column with --age",
        )
    if not is_settled and not {"event", "censored"} & columns.keys():
        # To overlook such a column would turn running units into failures.
        for column in sorted(set(range(len(sheet.names))) - set(columns.values())):
            words = set(map(_word, set(sheet.texts(column)))) - {""}
            has_status_word = any(len(word) > 1 for word in words & (FAILED | RUNNING))
            is_coded = bool(words) and words <= YES | NO | FAILED | RUNNING
            if options.failed or has_status_word or is_coded:
                raise InputError(
                    f"{sheet.place(sheet.header)}: the column '{sheet.headings[column]}' may tell "
                    "which units failed; name it with --event or --censored, or add --all-failed"
                )
    return columns


def _in_doubt(sheet: Sheet, columns: list[int], problem: str) -> InputError:
    names = listing(f"'{sheet.headings[column]}'" for column in columns)
    return InputError(f"{sheet.place(sheet.header)}: the columns {names} {problem}")


def _word(text: str) -> str:
    numbers = set(readings(text).values())
    return f"{numbers.pop():g}" if len(numbers) == 1 else normal(text)


def _outcomes(sheet: Sheet, columns: dict[str, int], options: FitOptions) -> tuple[np.ndarray, str]:
    """Which units failed, and how that was told. Words mean what they say in any column."""
    role = next((role for role in ("event", "censored") if role in columns), None)
    if role is None or options.all_failed:
        return np.ones(len(sheet.rows), dtype=bool), "every unit failed"
    column, texts = columns[role], sheet.texts(columns[role])
    words = {text: _word(text) for text in Counter(texts)}
    meanings = dict.fromkeys(YES, role == "event") | dict.fromkeys(NO, role != "event")
    if "t" not in words.values():  # beside T, an F means false
        meanings |= dict.fromkeys(FAILED, True)
    meanings |= dict.fromkeys(FAILED - {"f"}, True) | dict.fromkeys(RUNNING, False)
    if options.failed:
        meanings = {word: word in map(_word, options.failed) for word in words.values() if word}
    for row, text in zip(sheet.rows, texts, strict=True):
        if words[text] not in meanings:
            remedy = "correct it, or name the words for a failure with --failed"
            shown = f"'{text[:40]}' is no usual word for" if text else "is empty, and must say"
            sheet.complain(row, column, f"{shown} failed or running; {remedy}")
    told = [
        f"{text[:20]} is {'failed' if meanings.get(word) else 'running'}"
        for text, word in list(words.items())[:8]
    ]
    failed = np.array([meanings.get(words[text], False) for text in texts])
    return failed, f"in '{sheet.headings[column]}', {listing(told)}"
