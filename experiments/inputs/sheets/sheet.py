"""A table with a header, and the numbers, dates and units in its columns."""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from jsp.experiments.common.errors import InputError, problem_list, suggest
from jsp.experiments.common.units import Unit, is_unit, read_unit
from jsp.experiments.common.wording import count, folded, one_line
from jsp.experiments.inputs.sheets.cells import UNCALCULATED, Cell, Row, is_absent, normal, text_of
from jsp.experiments.inputs.sheets.dates import EPOCH_1900, from_serial
from jsp.experiments.inputs.sheets.decimals import marks_proven_by
from jsp.experiments.inputs.sheets.headers import split_heading, unit_of_heading
from jsp.experiments.inputs.sheets.numerals import NUMERAL, proven_marks, quantity, readings
from jsp.experiments.inputs.sheets.values import Profile, roughly
from jsp.experiments.model import Attachment, Keys, Source

MAX_COMPLAINTS = 200_000
MAX_TITLE_LENGTH = 60
_MARK_BY_NAME = {"comma": ",", "point": "."}


class _Number(NamedTuple):
    """A cell's value, or NaN and what is wrong with the cell."""

    value: float
    fault: str = ""


@dataclass
class Sheet:
    """A parsed table. A column is known by its index, which counts from 0.

    Attributes:
        source: The file, and the options with which it was read.
        sha256: The digest of the file.
        how: Phrases on how it was read, such as "header in row 3".
        separator: The character between the cells, if the file is a text.
        header: The row of headings.
        unit_row: The unit of each column, if the header has a row of units.
        rows: The records.
        left_out: Phrases that name the rows which are no records.
        notes: The texts around the records.
        problems: The faults that readers have found so far, for `raise_problems`.
        warnings: The doubts that readers have had so far.
        epoch: The day that has the serial number 0.
        proven_mark: The decimal mark that the file's columns of numbers prove, if they agree.
    """

    source: Source
    sha256: str
    how: list[str]
    separator: str | None
    header: Row
    unit_row: list[str]
    rows: list[Row]
    left_out: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    epoch: datetime = EPOCH_1900
    proven_mark: str | None = None
    _columns: dict[int, list[Cell]] = field(default_factory=dict)
    _profiles: dict[int, Profile] = field(default_factory=dict)

    @property
    def path(self) -> Path:
        return self.source.path

    @cached_property
    def headings(self) -> list[str]:
        """The headings as they are written."""
        return [text_of(cell) for cell in self.header.cells]

    @cached_property
    def names(self) -> list[str]:
        """The headings in their `normal` form."""
        return [normal(cell) for cell in self.header.cells]

    @cached_property
    def stems(self) -> list[str]:
        """The names without any unit."""
        return [split_heading(heading)[0] for heading in self.headings]

    @property
    def decimal_mark(self) -> str | None:
        """The decimal mark that the user states or the file proves, or None if it is open."""
        return _MARK_BY_NAME.get(self.source.decimal or "", self.proven_mark)

    @property
    def description(self) -> str:
        """The sentences that tell the user what was read, and what was left out."""
        text = f"Read {count(len(self.rows), 'row')} from {self.path}: {', '.join(self.how)}."
        return f"{text} Left out: {'; '.join(self.left_out)}." if self.left_out else text

    def copy(self, rows: Iterable[Row] | None = None) -> "Sheet":
        """Return a sheet that can be read without changing this one, optionally with other rows."""
        sheet = replace(
            self,
            how=list(self.how),
            left_out=list(self.left_out),
            problems=list(self.problems),
            warnings=list(self.warnings),
            _columns={},
        )
        if rows is not None:
            sheet.rows = list(rows)
            sheet._profiles = {}
        return sheet

    def reshaped(self, headings: Sequence[str], rows: list[Row], how: str) -> "Sheet":
        """Return the same data in another layout, which the phrase `how` describes."""
        header = self.header._replace(cells=list(headings))
        return replace(self.copy(rows), header=header, how=[*self.how, how], unit_row=[])

    def full_heading(self, column: int) -> str:
        """Return a column's heading, with any unit that a row of units gives it."""
        unit = self._in_unit_row(column)
        return f"{self.headings[column]} ({unit})" if is_unit(unit) else self.headings[column]

    def title(self, column: int) -> str:
        """Return what a message calls a column, and what a flag or key may call it."""
        return one_line(self.headings[column])[:MAX_TITLE_LENGTH] or f"column {column + 1}"

    def place(self, row: Row) -> str:
        """Return the file and the row, as a message names them."""
        worksheet = f" of '{row.sheet}'" if row.sheet else ""
        return f"{self.path}:{row.number}{worksheet}"

    def error(self, message: str) -> InputError:
        """Return an error about the table as a whole."""
        return InputError(f"{self.place(self.header)}: {message}")

    def named(self, heading: str, remedy: str) -> int:
        """Return the column that a user names, or raise an `InputError` with the remedy.

        The whole title goes first, since only their units may tell two columns apart.
        """
        title = folded(one_line(heading))[:MAX_TITLE_LENGTH]
        columns = range(len(self.headings))
        matches = [column for column in columns if folded(self.title(column)) == title]
        if len(matches) == 1:
            return matches[0]
        name = normal(heading) or heading
        for spellings in self.names, self.stems:
            matches = [column for column in columns if spellings[column] == name]
            if len(matches) == 1:
                return matches[0]
            if matches:
                first, second = map(self.title, matches[:2])
                raise self.error(f"'{heading}' could be '{first}' or '{second}'; rename one")
        raise self.lacking(heading, remedy)

    def cells(self, column: int) -> list[Cell]:
        """Return a column's cells. A reader may empty some in place, before it asks for numbers."""
        if column not in self._columns:
            self._columns[column] = [row.at(column) for row in self.rows]
        return self._columns[column]

    def texts(self, column: int) -> list[str]:
        """Return a column's cells as texts."""
        return list(map(text_of, self.cells(column)))

    def profile(self, column: int) -> Profile:
        """Return what a column's values show about it."""
        if column not in self._profiles:
            self._profiles[column] = Profile(list(self.cells(column)), self.decimal_mark)
        return self._profiles[column]

    def heading_unit(self, column: int) -> Unit:
        """Return the unit that the header states for a column."""
        return unit_of_heading(self.headings[column], self._in_unit_row(column))

    def units(self, column: int, beside: int | None = None) -> list[Unit]:
        """Return the unit of each cell in a column.

        It is the unit in the cell, or else that in the column `beside`, or else the heading's.
        """
        texts_beside = [""] * len(self.rows) if beside is None else self.texts(beside)
        cells = self.cells(column)
        unit_by_cell = {cell: quantity(cell)[1] for cell in set(cells)}
        pairs = list(zip(map(unit_by_cell.__getitem__, cells), texts_beside, strict=True))
        heading_unit = self.heading_unit(column)
        unit_by_pair = {
            (unit, text_beside): unit.over(read_unit(text_beside)).over(heading_unit)
            for unit, text_beside in set(pairs)
        }
        return [unit_by_pair[pair] for pair in pairs]

    def numbers(self, columns: Sequence[int], optional: Collection[int] = ()) -> list[list[float]]:
        """Return the numbers in some columns, without their units.

        A cell that is empty or at fault gives NaN, and adds to `problems`. Only in the `optional`
        columns may a cell be empty. The columns share the decimal mark that their cells prove, or
        else that of the file.
        """
        distinct_cells = {cell for column in columns for cell in self.cells(column)}
        readings_by_cell = {cell: quantity(cell)[0] for cell in distinct_cells}
        marks = self._marks_in_force(proven_marks(readings_by_cell.values()))
        number_by_cell = {
            cell: self._number(cell, by_mark, marks) for cell, by_mark in readings_by_cell.items()
        }

        numbers = []
        for column in columns:
            cells = self.cells(column)
            numbers.append([number_by_cell[cell].value for cell in cells])
            for row, cell in zip(self.rows, cells, strict=True):
                fault = number_by_cell[cell].fault
                if fault and not (column in optional and is_absent(cell)):
                    self.complain(row, column, fault)
        return numbers

    def decimal_marks(self, columns: Iterable[int]) -> set[str]:
        """Return the decimal marks that hold in some columns: none, one, or two that conflict."""
        cells = (cell for column in columns for cell in self.cells(column))
        return self._marks_in_force(marks_proven_by(cells))

    def with_plain_numbers(self, cell: Cell, marks: set[str]) -> tuple[str, str]:
        """Return a cell's text with its numbers as a config writes them, and any fault of theirs.

        Under the `decimal_marks` {","}, "7,5 hours per day" becomes "7.5 hours per day". A number
        that is at fault takes any of its readings, so that the text can still be recognised.
        """
        if not isinstance(cell, str):
            return text_of(cell), ""
        faults = []

        def plain(match: re.Match[str]) -> str:
            numeral = match[0]
            by_mark = readings(numeral)
            if numeral.isdigit() or not by_mark:
                return numeral
            number = self._number(numeral, by_mark, marks)
            if number.fault:
                faults.append(number.fault)
                return text_of(min(by_mark.values()))
            return text_of(number.value)

        text = NUMERAL.sub(plain, cell)
        return text, faults[0] if faults else ""

    def roughly(self, cell: Cell) -> float | None:
        """Return a cell's number under the file's decimal mark, unchecked, or else None."""
        return roughly(cell, self.decimal_mark)

    def serial_date(self, cell: Cell) -> str:
        """Return the date that a bare serial number stands for in this file, or else ''."""
        return from_serial(self.roughly(cell) or 0, self.epoch)

    def complain(self, row: Row, column: int, message: str) -> None:
        """Note a problem with a cell."""
        if len(self.problems) < MAX_COMPLAINTS:
            self.problems.append(f"{self.place(row)}: {self.title(column)}: {message}")

    def raise_problems(self) -> None:
        """Raise one `InputError` for all the problems that have been noted, if there are any."""
        if not self.problems:
            return
        lines = list(dict.fromkeys(self.problems))
        if len(self.problems) >= MAX_COMPLAINTS:
            lines.append(f"only the first {MAX_COMPLAINTS:,} problems were counted")
        raise problem_list(str(self.path), lines)

    def attachment(self, value: Any, places: Mapping[Keys, str], *remarks: str) -> Attachment:
        """Return what was read from this table, for a config. Any problems are raised first."""
        self.raise_problems()
        return Attachment(
            value,
            self.sha256,
            remarks=(self.description, *filter(None, remarks)),
            places=places,
            doubts=tuple(dict.fromkeys(self.warnings)),
        )

    def lacking(self, name: str, remedy: str) -> InputError:
        """Return the error for a column that is missing, with the headings that there are."""
        headings = [one_line(heading) for heading in self.headings[:30] if heading]
        hint = suggest(name, headings).replace("choose from", "it has")
        return self.error(
            f"there is no column '{name}' ({hint if headings else 'it has none'}); {remedy}"
        )

    def _in_unit_row(self, column: int) -> str:
        return self.unit_row[column] if column < len(self.unit_row) else ""

    def _marks_in_force(self, proven: set[str]) -> set[str]:
        """Add to the marks that some cells prove the stated one, or the file's if there is none."""
        marks = set(proven)
        if self.decimal_mark and (self.source.decimal or not proven):
            marks.add(self.decimal_mark)
        if marks == {","} and "decimal commas" not in self.how:
            self.how.append("decimal commas")
        return marks

    def _number(self, cell: Cell, by_mark: dict[str, float], marks: set[str]) -> _Number:
        """Choose among a cell's `readings`, given the decimal marks that are in force."""
        if is_absent(cell):
            remedy = "add --skip-incomplete" if self.source.has_flags else "remove the row"
            return _Number(math.nan, f"is empty; fill it in, or {remedy}")

        values = sorted(set(by_mark.values()))
        if len(values) > 1:
            if len(marks) == 1:
                values = [by_mark[mark] for mark in marks]
            elif not marks and "," not in str(cell) and self.separator != ";":
                # Only where semicolons suggest decimal commas is a lone point ambiguous.
                values = [by_mark["."]]

        if not values or not math.isfinite(values[0]):
            return _Number(math.nan, f"must be a number, not {shown(cell)}")
        if len(values) > 1:
            remedy = "write no thousands separators"
            if not marks:
                remedy += f", or say {self.source.option('decimal', 'comma')} or point"
            choices = f"{values[0]:g} or {values[1]:g}"
            return _Number(math.nan, f"{shown(cell)} could be {choices}; {remedy}")
        if len(marks) > 1 and list(by_mark) == [","]:
            conflict = "has a decimal comma, and other cells a decimal point"
            return _Number(math.nan, f"{shown(cell)} {conflict}; use one of them")
        return _Number(values[0])


def shown(cell: Cell) -> str:
    """Return a cell as a message quotes it."""
    return UNCALCULATED if cell == UNCALCULATED else repr(text_of(cell)[:40])
