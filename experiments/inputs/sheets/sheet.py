"""A table with a header, wherever in the file that stands."""

import hashlib
import itertools
import math
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from jsp.experiments.ground import limits
from jsp.experiments.ground.errors import InputError, problem_list, suggest
from jsp.experiments.ground.files import read_bytes
from jsp.experiments.ground.wording import count
from jsp.experiments.inputs.sheets.grids import UNCALCULATED, Cell, Grid, Row, grids
from jsp.experiments.inputs.sheets.numerals import proven_marks, readings
from jsp.experiments.model import Attachment, Keys

HEADER_WITHIN = 50  # rows
_ABSENT = {"", "na", "n/a", "null", "-"}


def normal(heading: Cell) -> str:
    """A heading without its case, spacing or unit.

    >>> normal(" Lead Time (days)"), normal("lifetime.shape"), normal("unitCost")
    ('lead_time', 'lifetime_shape', 'unit_cost')
    """
    bare = re.sub(r"(?<=\w)\s*[(\[][^()\[\]]*[)\]]\s*$", "", text_of(heading)[:200])
    return re.sub(r"[\W_]+", "_", re.sub("(?<=[a-z]{2})(?=[A-Z][a-z])", "_", bare).lower()).strip(
        "_"
    )


def text_of(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


@dataclass
class Sheet:
    path: Path
    sha256: str
    how: list[str]  # the file was read
    separator: str | None
    header: Row
    rows: list[Row]
    problems: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    @property
    def headings(self) -> list[str]:
        return [text_of(cell) for cell in self.header.cells]

    @property
    def names(self) -> list[str]:
        return [normal(cell) for cell in self.header.cells]

    @property
    def description(self) -> str:
        return f"Read {count(len(self.rows), 'row')} from {self.path}: {', '.join(self.how)}."

    def place(self, row: Row) -> str:
        return f"{self.path}:{row.number}"

    def find(self, names: Collection[str]) -> int | None:
        """The one column that has any of these names, if there is one."""
        found = [index for index, name in enumerate(self.names) if name in names]
        if len(found) > 1:
            first, second = (self.headings[index] for index in found[:2])
            raise InputError(
                f"{self.place(self.header)}: the columns '{first}' and '{second}' could be the "
                "same thing; keep one, or rename the other"
            )
        return found[0] if found else None

    def require(self, names: Sequence[str], remedy: str = "") -> int:
        if (found := self.find(names)) is None:
            match = suggest(names[0], filter(None, self.headings[:30]))
            there = (
                match.replace("choose from", "it has") if match != "remove it" else "it has none"
            )
            raise InputError(
                f"{self.place(self.header)}: there is no column '{names[0]}' ({there}); "
                f"{remedy or 'add it, or rename another'}"
            )
        return found

    def cells(self, column: int) -> list[Cell]:
        return [row.cells[column] if column < len(row.cells) else "" for row in self.rows]

    def texts(self, column: int) -> list[str]:
        return list(map(text_of, self.cells(column)))

    def numbers(self, columns: Sequence[int], optional: Collection[int] = ()) -> list[list[float]]:
        """These columns, with NaN for a cell that is empty or at fault.

        They share one decimal mark, so ask for all of a file's numbers at once.
        """
        cells = [self.cells(column) for column in columns]
        values = {
            cell: readings(cell) for own in cells for cell in set(own) if isinstance(cell, str)
        }
        marks = proven_marks(values.values())
        if marks == {","}:
            self.how.append("decimal commas")

        def number(row: Row, column: int, cell: Cell) -> float:
            if isinstance(cell, float):
                options = {".": cell}
            elif cell.lower() in _ABSENT:
                if column not in optional:
                    self.complain(row, column, "is empty; fill it in, or remove the row")
                return math.nan
            else:
                options = values[cell]
            if len(set(options.values())) > 1:
                # Only where semicolons suggest decimal commas is a lone point in doubt.
                is_plain = not marks and "," not in str(cell) and self.separator != ";"
                options = {
                    mark: options[mark] for mark in ({"."} if is_plain else marks or options)
                }
            if fault := _fault(cell, options, marks):
                self.complain(row, column, fault)
                return math.nan
            return next(iter(options.values()))

        return [
            [number(row, column, cell) for row, cell in zip(self.rows, own, strict=True)]
            for column, own in zip(columns, cells, strict=True)
        ]

    def complain(self, row: Row, column: int, message: str) -> None:
        self.problems.append(f"{self.place(row)}: {self.headings[column][:60]}: {message}")

    def raise_problems(self) -> None:
        if self.problems:
            raise problem_list(str(self.path), self.problems)

    def attachment(self, value: Any, places: Mapping[Keys, str], *remarks: str) -> Attachment:
        """What was read from this table, for a config. Any problem with it is raised first."""
        self.raise_problems()
        return Attachment(
            value, self.sha256, (self.description, *remarks), places, {}, (*self.doubts,)
        )


def _fault(cell: Cell, options: dict[str, float], marks: set[str]) -> str:
    shown = cell if cell == UNCALCULATED else repr(text_of(cell)[:40])
    values = sorted(set(options.values()))
    if not values or not math.isfinite(values[0]):
        return f"must be a number, not {shown}"
    if len(values) > 1:
        return f"{shown} could be {values[0]:g} or {values[1]:g}; write no thousands separators"
    if len(marks) > 1 and list(options) == [","]:
        return f"{shown} has a decimal comma, and other cells a decimal point; use one of them"
    return ""


def read_sheet(path: Path, is_expected: Callable[[str], bool]) -> Sheet:
    """The header is the row with the most expected names, under any separator or worksheet."""
    content = read_bytes(path, limits.TABLE_BYTES)
    candidates, failures = [], []
    for grid in grids(content, path):
        try:
            top = list(itertools.islice(grid.rows, HEADER_WITHIN))
        except InputError as error:
            failures.append(error)
            continue
        if top:
            scores = [_score(grid, top, index, is_expected) for index in range(len(top))]
            candidates.append((max(scores), grid, top, scores.index(max(scores))))
    if failures and not any(score[0] for score, *_ in candidates):
        raise failures[0]
    if not candidates:
        raise InputError(f"{path} is empty")
    best, grid, top, start = max(candidates, key=lambda candidate: candidate[0])
    how, doubts = [grid.description], []
    if grid.is_guessed:
        doubts.append(
            f"{path.name} is not UTF-8, so its encoding is a guess; save it as UTF-8 if names "
            "look wrong."
        )
    if grid.separator is None and best[0] and sum(c[0][0] == best[0] for c in candidates) > 1:
        doubts.append(
            f"{path.name} has several worksheets that fit, and only {grid.description} was read; "
            "save the one that you mean by itself."
        )

    header, rows = top[start], [*top[start + 1 :], *grid.rows]
    if not best[0] and any(isinstance(c, float) or readings(c) for c in top[0].cells):
        header = Row(top[0].number, [f"column {n + 1}" for n in range(len(top[0].cells))])
        rows = [*top[: start + 1], *rows]
        how.append("no header")
    elif start:
        how.append(f"header in row {header.number}")
    if len(header.cells) == 1 and grid.separator:
        how[0] = how[0].partition(",")[0]
    sheet = Sheet(path, hashlib.sha256(content).hexdigest(), how, grid.separator, header, [])
    sheet.doubts = doubts
    _fill(sheet, rows)
    return sheet


def _score(
    grid: Grid, top: list[Row], index: int, is_expected: Callable[[str], bool]
) -> tuple[int, bool, bool, int]:
    """Expected names count most; then words, that the rows below fit, and the width."""
    cells = top[index].cells
    known = sum(is_expected(normal(cell)) for cell in cells[:2000] if isinstance(cell, str))
    below = [len(row.cells) for row in top[index + 1 :]]
    if grid.separator == " " and (set(below) != {len(cells)} or len(cells) == 1):
        return -1, False, False, 0  # spaces separate only where every row agrees
    if any(isinstance(cell, str) and re.search(r"[^\W\d]", cell) for cell in cells[:2000]):
        return known, True, bool(below) and max(below) <= len(cells), len(cells)
    if index > 0:  # a row without words can only be the first of a table that has no header
        return 0, False, False, 0
    return 0, False, set(below) <= {len(cells)}, len(cells)


def _is_comment(row: Row, width: int) -> bool:
    """A row that starts with #, unless that is a spreadsheet's error or a number such as #12."""
    first = str(row.cells[0])
    if not first.startswith("#") or first.endswith(("!", "?", "/A")):
        return False
    if len(row.cells) == 1:
        return True
    return first.startswith("# ") and len(row.cells) < width


def _fill(sheet: Sheet, rows: list[Row]) -> None:
    width = len(sheet.header.cells)
    for row in rows:
        if _is_comment(row, width) or row.cells == sheet.header.cells:
            continue
        if len(row.cells) > width:
            sheet.problems.append(
                f"{sheet.place(row)}: has {len(row.cells)} cells under {count(width, 'heading')}; "
                "give each column a heading, and quote any cell that holds the separator"
            )
        sheet.rows.append(row)
    sheet.raise_problems()
    if not sheet.rows:
        raise InputError(f"{sheet.path} has a header and no rows under it")
