"""Warnings about a history: where it begins, and whether each row is a replacement."""

import re
from collections.abc import Iterator

import numpy as np
from scipy import special

from jsp.engine.arrays import Flags
from jsp.experiments.common.units import HOURS
from jsp.experiments.common.wording import amount, count, folded, quoted
from jsp.experiments.inputs import vocabulary as usual
from jsp.experiments.inputs.records.lives import Lives, Outcome, TableOfLives
from jsp.experiments.inputs.records.register import Register
from jsp.experiments.inputs.records.statuses import word_of
from jsp.experiments.inputs.sheets.cells import normal, text_of
from jsp.experiments.inputs.sheets.dates import written
from jsp.experiments.inputs.sheets.sheet import Sheet

# So many failures are lost as first rows, in number and as a share of all, that the fit suffers.
MANY_UNCOUNTED, LARGE_UNCOUNTED_SHARE = 5, 0.1
# The median first interval is too long to be a life beyond this multiple of the later mean.
LONG_FIRST_INTERVAL = 3
MIN_LATER_LIVES = 3
LATE_METER_START = 5  # times the longest of the later lives
# Ages on the first day are doubted if they are this many times too long, and significantly so.
LONG_BACKWARD_TIME, BACKWARD_TEST_LEVEL, MIN_PAIRS = 1.3, 0.02, 4
MAX_STATUSES = 12  # distinct values of a column
MAX_CHECKED_COLUMNS = 60


def warnings_about_history(table: TableOfLives) -> Iterator[str]:
    """Yield the warnings about a table in the layout `events`."""
    columns = table.columns
    if columns.layout != "events" or not len(table.lives):
        return
    yield from _sightings(table)
    yield from _cancelled_orders(table)
    if table.register:
        yield from _unused_in_register(table.register)
    if not table.period:
        yield from _late_meter(table)
    elif not columns.options.since:
        yield from _uncounted_failures(table)
        yield from _long_first_intervals(table)
    else:
        yield from _incomplete_earlier_rows(table)
        if not table.register and "machine" in columns:
            yield from _machines_without_work_orders(table)


def has_unrecorded_years(table: TableOfLives) -> bool:
    """Return whether a history without `since` seems to begin long after its machines did."""
    is_dated_history = table.columns.layout == "events" and table.period and len(table.lives)
    if not is_dated_history or table.columns.options.since:
        return False
    return any(_long_first_intervals(table))


def _is_first(lives: Lives) -> Flags:
    """Return which lives are the first of their part on their machine."""
    changes = (lives.machine[1:] != lives.machine[:-1]) | (lives.part[1:] != lives.part[:-1])
    return np.append(True, changes)


def _sightings(table: TableOfLives) -> Iterator[str]:
    """A status such as `OK` that is followed by further rows may be a mere inspection."""
    columns, lives = table.columns, table.lives
    if not columns.status_role:
        return
    is_last = np.roll(_is_first(lives), -1)
    is_followed = ~is_last & (np.roll(lives.age, -1) > 0)
    texts = np.array(columns.texts(columns.status_role), dtype=object)
    statuses = texts[lives.row[is_followed & (lives.outcome == Outcome.REPLACED)]]
    for text in dict.fromkeys(statuses):
        word = word_of(text)
        if word in usual.RUNNING - usual.RENEWED or "inspe" in word or word == "insp":
            heading = columns.sheet.title(columns[columns.status_role])
            yield (
                f"each row of {columns.sheet.path.name} with '{text}' counts as a replacement; if "
                f"the unit stayed in place, add `--where {quoted(f'{heading}!={text}')}`."
            )
            return


def _cancelled_orders(table: TableOfLives) -> Iterator[str]:
    sheet = table.columns.sheet
    for column in table.columns.free[:MAX_CHECKED_COLUMNS]:
        if text := _status_that_matches(sheet, column, usual.CANCELLED):
            yield (
                f"each row of {sheet.path.name} with '{text}' counts as a replacement; if that job "
                f"was not done, add `--where {quoted(f'{sheet.title(column)}!={text}')}`."
            )


def _unused_in_register(register: Register) -> Iterator[str]:
    """Warn of columns which show that some machines were not in service throughout."""
    sheet = register.sheet
    for column in register.unused[:MAX_CHECKED_COLUMNS]:
        title, name = sheet.title(column), folded(sheet.names[column])
        if text := _status_that_matches(sheet, column, usual.RETIRED):
            if np.isnan(register.retirements).all():
                yield (
                    f"each machine of {sheet.path.name} with '{text}' counts as in service; name "
                    "a column with the dates of retirement by --register-end, or drop those "
                    f"machines with `--register-where {quoted(f'{title}!={text}')}`."
                )
        elif _holds_years(sheet, column):
            is_start = usual.INSTALLED.search(name) and np.isnan(register.start_ups).all()
            if is_start or usual.RETIRED.search(name):
                yield (
                    f"the column '{title}' of {sheet.path.name} has years and no dates, so it is "
                    "not used, and those machines count as in service throughout; write each year "
                    "as a date, as in 2023-07-01."
                )


def _status_that_matches(sheet: Sheet, column: int, pattern: re.Pattern[str]) -> str | None:
    """Return a word that matches, if the column has so few values that it is a status."""
    profile = sheet.profile(column)
    if profile.kind != "text" or len(profile.filled) > MAX_STATUSES:
        return None
    texts = map(text_of, profile.filled)
    return next((text for text in texts if pattern.search(folded(normal(text)))), None)


def _holds_years(sheet: Sheet, column: int) -> bool:
    numbers = sheet.profile(column).distinct_numbers
    return bool(numbers) and all(1900 <= number <= 2200 for number in numbers)


def _incomplete_earlier_rows(table: TableOfLives) -> Iterator[str]:
    """Warn if the rows before `since` make the units on that day too old.

    In a stationary renewal process, the time back to the last replacement has the distribution of
    the time on to the next one. A paired t-test compares the two, each cut at the window's length.
    """
    assert table.period
    lives, (since, as_of) = table.lives, table.period
    is_aged = lives.entry > 0
    window = (as_of - since) * HOURS["days"] / HOURS[table.unit]
    backward = np.minimum(lives.entry[is_aged], window)
    forward = (lives.age - lives.entry)[is_aged]
    if len(backward) < MIN_PAIRS or backward.sum() <= LONG_BACKWARD_TIME * forward.sum():
        return
    differences = backward - forward
    standard_error = differences.std(ddof=1) / np.sqrt(len(differences))
    critical_value = special.stdtrit(len(differences) - 1, 1 - BACKWARD_TEST_LEVEL)
    if differences.mean() > critical_value * standard_error:
        yield (
            f"the rows of {table.columns.sheet.path.name} before {written(since)} make the units "
            "on that day much older than the later lives suggest; if replacements are missing "
            "among those rows, add --skip-earlier."
        )


def _late_meter(table: TableOfLives) -> Iterator[str]:
    columns, ages = table.columns, table.lives.age
    is_first = _is_first(table.lives)
    if not columns.starts_at_zero or np.sum(~is_first) < MIN_LATER_LIVES:
        return
    if np.median(ages[is_first]) > LATE_METER_START * ages[~is_first].max():
        sheet = columns.sheet
        flag = sheet.source.option("removed", sheet.title(columns["age"]))
        yield (
            f"the first readings in {sheet.path.name} are far above the later lives; if the "
            f"clock did not start with a new unit, use {flag} in place of --age."
        )


def _uncounted_failures(table: TableOfLives) -> Iterator[str]:
    uncounted = table.uncounted_failures
    failures = uncounted + int(table.lives.failed.sum())
    if uncounted >= MANY_UNCOUNTED and uncounted > LARGE_UNCOUNTED_SHARE * failures:
        yield (
            f"{uncounted:,} of the {failures:,} failures in {table.columns.sheet.path.name} are a "
            "machine's first row, which only starts its clock; to count them, give the day from "
            f"which the records are complete, as in `--since {written(table.lives.start.min())}`, "
            "and the machines that have no work order with --register."
        )


def _long_first_intervals(table: TableOfLives) -> Iterator[str]:
    """Unrecorded years between a start-up and the first work order look like one long life."""
    lives = table.lives
    is_first, has_ended = _is_first(lives), lives.outcome != Outcome.RUNNING
    if not np.any(is_first & has_ended):
        return
    ends = lives.start + lives.age * HOURS[table.unit] / HOURS["days"]
    first_record = ends[has_ended].min()
    # The mean life in the time that surely has records, which also serves a part that seldom fails.
    days_on_record = np.sum(ends - np.clip(first_record, lives.start, ends))
    mean_days = days_on_record / has_ended.sum()
    first_days = float(np.median((ends - lives.start)[is_first & has_ended]))
    silent_days = np.sum(np.clip(first_record, lives.start, ends) - lives.start)
    if has_ended.sum() <= MIN_LATER_LIVES or silent_days < MANY_UNCOUNTED * mean_days:
        return
    later_lives = np.sum(has_ended & ~is_first)
    is_mostly_silent = silent_days > days_on_record and later_lives < MIN_LATER_LIVES
    is_long = first_days > LONG_FIRST_INTERVAL * mean_days and later_lives >= MIN_LATER_LIVES
    if is_long or is_mostly_silent:
        yield (
            f"a machine's first interval in {table.columns.sheet.path.name} lasts about "
            f"{amount(first_days, 3)} days, and the first replacement is as late as "
            f"{written(first_record)}, so years without records may count as one life; give the "
            f"day from which the records are complete, as in `--since {written(first_record)}`."
        )


def _machines_without_work_orders(table: TableOfLives) -> Iterator[str]:
    """If many machines have just one work order for a part, others probably have none."""
    lives = table.lives
    position = np.cumsum(_is_first(lives)) - 1
    work_orders = np.bincount(position, lives.outcome != Outcome.RUNNING)
    with_one = int(np.sum(work_orders == 1))
    if with_one >= MANY_UNCOUNTED and with_one > len(work_orders) / 2:
        yield (
            f"{count(with_one, 'machine')} in {table.columns.sheet.path.name} had a part replaced "
            "just once, so others may have no work order, and their time in service is missing; "
            "list all machines with --register."
        )
