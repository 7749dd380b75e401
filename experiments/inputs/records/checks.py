"""Warnings about lives that have been read. No check changes them, or stops a fit."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from jsp.engine.reliability.common_scale import same_scale_p_value
from jsp.engine.reliability.lifetime_data import Records
from jsp.experiments.common.wording import folded, listing, quoted
from jsp.experiments.inputs import vocabulary as usual
from jsp.experiments.inputs.records.columns import Columns, column_named
from jsp.experiments.inputs.records.history_checks import (
    MAX_CHECKED_COLUMNS,
    warnings_about_history,
)
from jsp.experiments.inputs.records.inference.columns import (
    are_bounds,
    is_downtime,
    splits_machines,
)
from jsp.experiments.inputs.records.inference.layouts import (
    ages_only_rise,
    is_for_failures_only,
    may_be_totals,
)
from jsp.experiments.inputs.records.inference.statuses import MAX_WORDS
from jsp.experiments.inputs.records.lives import NO_ROW, Lives, TableOfLives
from jsp.experiments.inputs.records.options import FitOptions
from jsp.experiments.inputs.records.selection import split_condition
from jsp.experiments.inputs.records.statuses import word_of
from jsp.experiments.inputs.sheets.cells import text_of

GROUP_TEST_LEVEL = 0.001  # the p-value at which groups are taken to differ
MIN_FAILURES_PER_GROUP = 2.5  # on average, for that test to hold
LARGEST_SMALL_COUNT = 100
MAX_NUMERIC_CODES = 3


class _Use(NamedTuple):
    """What an unused column may do, and the remedy if so. NAME stands for its heading."""

    purpose: str
    remedy: str


def warnings_about(table: TableOfLives, stated: FitOptions) -> list[str]:
    """Return the reasons to doubt a reading, apart from those that the user has settled."""
    columns = table.columns
    lives = table.lives.taken(table.lives.row != NO_ROW)
    return [
        *_unnamed_words(columns, stated),
        *warnings_about_history(table),
        *_inferred_positions(columns, stated),
        *_UnusedColumns(columns, lives, stated).warnings(),
        *_grouped_failures(columns, lives, stated),
        *_repeated_rows(columns),
    ]


def _unnamed_words(columns: Columns, stated: FitOptions) -> Iterator[str]:
    """Warn of a word that is left to the other side, though it usually goes with those named."""
    if not (columns.status_role and (stated.failed or stated.running)):
        return
    file = columns.sheet.path.name
    named = set(map(word_of, (*stated.failed, *stated.running, *stated.left_censored)))
    side, usual_words = ("failed", usual.FAILED) if stated.failed else ("running", usual.RUNNING)
    on_that_side = set(map(word_of, getattr(columns.options, side)))
    for text in dict.fromkeys(columns.texts(columns.status_role)):
        word = word_of(text)
        if word in named or word in on_that_side:
            continue
        if word == "-1":
            yield (
                f"-1 in {file} often means that a unit had failed by then; if so, add "
                "`--left-censored -1`."
            )
        elif word in usual_words and on_that_side and not (stated.failed and stated.running):
            yield (
                f"'{text}' in {file} does not count as {side}, since --{side} does not name it; "
                "if it should, name it too."
            )


def _inferred_positions(columns: Columns, stated: FitOptions) -> Iterator[str]:
    """The heading `Position` is also usual for the line of an order, and for a person's job."""
    if "position" in columns and not stated.position:
        name = quoted(columns.sheet.title(columns["position"]))
        yield (
            f"{columns.title('position')} in {columns.sheet.path.name} is read as the place of a "
            f"unit on its machine; if it is, add `--position {name}`, and if it is something else, "
            f"such as the line of an order, `--ignore {name}`."
        )


def _grouped_failures(columns: Columns, lives: Lives, stated: FitOptions) -> Iterator[str]:
    if may_be_totals(columns, lives) and not stated.layout:
        yield (
            f"each row of {columns.sheet.path.name} is read as {columns.title('count')} units that "
            f"failed at the age {columns.title('age')}; if that is their total exposure, add "
            "`--layout totals`, and if not, `--layout ages`. If other units had not failed by the "
            "end, add rows for them with a status, or the lives come out too short."
        )


def _repeated_rows(columns: Columns) -> Iterator[str]:
    sheet = columns.sheet
    names_machines = "machine" in columns or columns.matching(usual.MACHINES)
    if "installed" not in columns or len(sheet.names) <= 3 or not names_machines:
        return
    if repeated := len(sheet.rows) - len({tuple(row.cells) for row in sheet.rows}):
        yield (
            f"{repeated:,} of the rows of {sheet.path.name} repeat another exactly, and each "
            "counts as a unit; if they are copies, remove them."
        )


class _UnusedColumns:
    """Reasons to think that a column which was not used would change the fit."""

    def __init__(self, columns: Columns, lives: Lives, stated: FitOptions) -> None:
        self.columns, self.lives, self.stated = columns, lives, stated
        self.sheet = columns.sheet
        has_status = "event" in columns or "censored" in columns or columns.running_role
        is_settled = stated.all_failed or columns.options.all_running or columns.are_totals
        self.lacks_status = not (has_status or is_settled)

    def warnings(self) -> Iterator[str]:
        sheet = self.sheet
        for column in self.columns.free[:MAX_CHECKED_COLUMNS]:
            if uses := list(self._uses(column)):
                name = quoted(sheet.title(column))
                possibilities = ", or ".join(
                    f"{use.purpose} ({use.remedy.replace('NAME', name)})" for use in uses
                )
                yield (
                    f"the column '{sheet.title(column)}' of {sheet.path.name} is not used, but it "
                    f"may {possibilities}; if not, add `--ignore {name}`."
                )

    def _uses(self, column: int) -> Iterator[_Use]:
        sheet = self.sheet
        profile, name = sheet.profile(column), folded(sheet.names[column])
        if profile.kind == "date":
            if self.lacks_status and profile.blanks and "removed" not in self.columns:
                yield _Use("be empty for the units that still run", "`--removed NAME`")
            return
        if self._may_be_position(column):
            yield _Use("tell apart the like units of a machine", "`--position NAME`")
        if profile.repeats:
            yield from self._uses_of_names(column)
        is_money = usual.MONEY.search(name) or sheet.heading_unit(column).currency
        is_part_or_machine = usual.PARTS.search(name) or usual.MACHINES.search(name)
        if profile.is_identifier or is_money or is_part_or_machine or is_downtime(sheet, column):
            return
        if self.lacks_status and self._may_be_status(column):
            words = listing(f"'{text_of(cell)[:20]}'" for cell in list(profile.filled)[:3])
            purpose = f"tell which units still run, by words like {words}"
            yield _Use(purpose, "name theirs with --running")
        if profile.kind == "number" and (
            len(profile.distinct_numbers) > 1 or None in profile.numbers
        ):
            yield from self._uses_as_count(column)
            yield from self._uses_as_time(column)

    def _uses_of_names(self, column: int) -> Iterator[_Use]:
        columns, lives, sheet = self.columns, self.lives, self.sheet
        is_part = usual.PARTS.search(folded(sheet.names[column]))
        is_in_log = columns.layout == "events" and sheet.profile(column).kind == "text"
        filtered = [split_condition(key)[0] for key in columns.options.where]
        is_filtered = column in (column_named(sheet, heading, "where") for heading in filtered)
        if is_in_log and self.lacks_status and not (is_part or is_filtered):
            example = quoted(f"{sheet.title(column)}!=VALUE")
            purpose = "mark rows that replaced nothing, such as inspections"
            yield _Use(purpose, f"drop them with `--where {example}`")
        if ages_only_rise(columns, lives, column):
            yield _Use("name machines, on whose clocks the times are", "`--machine NAME`")
        if is_for_failures_only(columns, lives, column):
            if "mode" not in columns and self._lives_differ(column):
                yield _Use("name failure modes", "`--mode NAME`")
            return
        may_name_parts = is_part or (is_in_log and self.lacks_status)
        if "by" not in columns and (may_name_parts or self._lives_differ(column)):
            yield _Use("name parts or groups whose lives differ", "`--by NAME`")

    def _may_be_position(self, column: int) -> bool:
        columns = self.columns
        if columns.layout != "events" or "position" in columns:
            return False
        name = folded(self.sheet.names[column])
        is_called_so = usual.POSITIONS.search(name) or usual.PLAIN_POSITIONS.search(name)
        return bool(is_called_so) and splits_machines(columns, column)

    def _may_be_status(self, column: int) -> bool:
        sheet, profile = self.sheet, self.sheet.profile(column)
        if sheet.heading_unit(column).period:
            return False
        values = len(profile.filled) + bool(profile.blanks)
        is_reason = usual.REASONS.search(folded(sheet.names[column])) and values > 1
        if profile.kind != "number" and (profile.blanks or is_reason):
            return True
        most_values = MAX_NUMERIC_CODES if profile.kind == "number" else MAX_WORDS
        return 1 < values <= most_values and values < len(sheet.rows)

    def _has_small_whole_numbers(self, column: int) -> bool:
        profile = self.sheet.profile(column)
        numbers = profile.distinct_numbers
        is_small = min(numbers, default=0) <= 5 or max(numbers, default=0) <= LARGEST_SMALL_COUNT
        is_full = profile.is_whole and None not in profile.numbers
        return is_small and is_full and not numbers <= {0, 1}

    def _uses_as_count(self, column: int) -> Iterator[_Use]:
        columns, sheet = self.columns, self.sheet
        if columns.are_totals and sheet.names[column] in usual.OTHER_COUNTS | usual.COUNTS:
            yield _Use("count the units that each have the exposure", "then multiply the two")
        age = columns.roles.get("age", columns.roles.get("lower"))
        unit = sheet.heading_unit(column)
        if age is None or "count" in columns or unit.period or unit.usage:
            return
        if not self._has_small_whole_numbers(column):
            return
        is_no_code = max(sheet.profile(column).distinct_numbers) > MAX_WORDS
        if "entry" not in columns and is_no_code and are_bounds(sheet, column, age):
            yield _Use("be the age when observation began", "`--entry NAME`")
        yield _Use("count the units of a row", "`--count NAME`")
        if "age" in columns and not columns.has_status:
            yield _Use("count the failures in an exposure", "`--layout totals --count NAME`")

    def _uses_as_time(self, column: int) -> Iterator[_Use]:
        columns, sheet = self.columns, self.sheet
        profile, unit = sheet.profile(column), sheet.heading_unit(column)
        numbers, has_gaps = profile.distinct_numbers, None in profile.numbers
        if "age" not in columns:
            is_meter = unit.usage or (unit.period and max(numbers, default=0) > LARGEST_SMALL_COUNT)
            if is_meter and "lower" not in columns:
                remedy = "`--age NAME`"
                if "machine" in columns:
                    remedy += f" with `--machine {quoted(sheet.title(columns['machine']))}`"
                yield _Use("measure a life better than the calendar does", remedy)
            return
        if len(numbers) < 3 and not has_gaps:
            return
        age = columns["age"]
        if are_bounds(sheet, age, column) and (has_gaps or sheet.names[column] in usual.UPPER):
            yield _Use("end the interval of a failure", "--lower and `--upper NAME`")
        stem = sheet.stems[age]
        is_age_certain = self.stated.age or (
            usual.is_age(folded(stem)) and stem not in usual.VAGUE_AGES
        )
        may_be_time = unit.period or unit.usage or not self._has_small_whole_numbers(column)
        if self.lacks_status and profile.blanks:
            yield _Use("list the ages of running units", "`--censored NAME`")
        elif may_be_time and not is_age_certain:
            yield _Use("be the age", "`--age NAME`")

    def _lives_differ(self, column: int) -> bool:
        """Test whether the lives of a column's values have one Weibull scale."""
        lives = self.lives
        names, group = np.unique(self.sheet.texts(column), return_inverse=True)
        records = Records((lives.age + lives.upper) / 2, lives.failed, lives.entry, lives.count)
        if records.failures < MIN_FAILURES_PER_GROUP * len(names):
            return False
        return same_scale_p_value(records, group[lives.row]) < GROUP_TEST_LEVEL
