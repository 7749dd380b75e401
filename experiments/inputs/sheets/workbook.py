"""The worksheets of an .xlsx file, as a spreadsheet shows them.

python-calamine reads many times faster than openpyxl. But it drops number formats, which can hold a
unit or the leading zeros of a part number, and it reads an error such as #N/A as an empty cell.
"""

import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from openpyxl import load_workbook
from openpyxl.utils import coordinate_to_tuple, range_boundaries

from jsp.experiments.common import limits
from jsp.experiments.common.errors import InputError
from jsp.experiments.inputs.sheets.cells import UNCALCULATED, Grid, rows_of, too_large
from jsp.experiments.inputs.sheets.number_formats import formatter

# openpyxl reports these only for a sheet that it holds whole, which takes several times as long.
_MERGED_RANGE = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row(?=[^<>]*\shidden="(?:1|true)")[^<>]*\sr="(\d+)"')
_FORMULA_CELL = re.compile(  # its groups are the cell's attributes and the stored result
    rb"<(?:\w+:)?c(\s[^<>]*)?>\s*<(?:\w+:)?f\b(?:[^<>]*/>|[^<>]*>[^<]*<[^<>]*>)\s*"
    rb"(?:<(?:\w+:)?v(?:\s[^<>]*)?>([^<]*))?"
)
# Programs escape only white space and the underscore. openpyxl has already undone most escapes of
# the underscore, so anything else that looks like an escape, as in M8_x1000_A, is the user's text.
_ESCAPE = re.compile("_x(000[9AaDd]|0020|005[Ff])_")
# Strict Open XML has other names for the namespaces and relationships that openpyxl knows.
_STRICT_NAME = re.compile(rb"""(=\s*["'])http://purl\.oclc\.org/ooxml/(\w+)/""")
_TRANSITIONAL_NAME = rb"\1http://schemas.openxmlformats.org/\2/2006/"


class _MergedRange(NamedTuple):
    """Merged cells. Columns count from 0, and rows from 1."""

    first_column: int
    end_column: int  # the first that is not covered
    last_row: int


class _Markup(NamedTuple):
    """What a worksheet's XML says beside its values."""

    merged_by_first_row: dict[int, list[_MergedRange]]
    uncalculated_columns_by_row: dict[int, list[int]]
    hidden_rows: set[int]


def worksheets(content: bytes, path: Path) -> list[Grid]:
    """Return a grid for each worksheet of a workbook, or raise an `InputError`."""
    try:
        book, markups = _open(content, path)
    except InputError:
        raise
    except Exception:  # openpyxl raises whatever its parsers do
        raise _damaged(path) from None
    if not book.worksheets:
        raise _damaged(path)
    return [
        Grid(
            f"the worksheet '{sheet.title}'",
            rows_of(_numbered_rows(sheet, markup, path), path),
            title=sheet.title,
            is_active=sheet is book.active,
            is_hidden=sheet.sheet_state != "visible",
            hidden_rows=markup.hidden_rows,
            epoch=book.epoch,
        )
        for sheet, markup in zip(book.worksheets, markups, strict=True)
    ]


def _open(content: bytes, path: Path) -> tuple[Any, list[_Markup]]:
    """Return openpyxl's workbook, and the markup of each of its worksheets."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.MAX_UNPACKED_BYTES:
            limit = limits.MAX_UNPACKED_BYTES // 10**6
            raise InputError(f"{path} unpacks to more than the limit of {limit} MB; split it")
        names = archive.namelist()
        settings = b"".join(archive.read(name) for name in names if name.endswith("workbook.xml"))
        if _STRICT_NAME.search(settings):
            content = _as_transitional(archive)
        with warnings.catch_warnings(action="ignore"):
            book: Any = load_workbook(io.BytesIO(content), read_only=True, data_only=True)

        asks_for_calculation = bool(re.search(rb'fullCalcOnLoad="[1t]', settings))
        markups = []
        for sheet in book.worksheets:
            xml = archive.read(sheet._worksheet_path)
            hidden_rows = set(map(int, _HIDDEN_ROW.findall(xml))) if b"hidden=" in xml else set()
            uncalculated = _uncalculated_cells(xml, asks_for_calculation, path)
            markups.append(_Markup(_merged_ranges(xml, path), uncalculated, hidden_rows))
    return book, markups


def _as_transitional(archive: zipfile.ZipFile) -> bytes:
    """Return a workbook in Strict Open XML as one in the usual, transitional form."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as converted:
        for name in dict.fromkeys(archive.namelist()):
            converted.writestr(name, _STRICT_NAME.sub(_TRANSITIONAL_NAME, archive.read(name)))
    return content.getvalue()


def _damaged(path: Path) -> InputError:
    return InputError(f"{path} is no readable .xlsx file; save it again as .xlsx or .csv")


def _merged_ranges(xml: bytes, path: Path) -> dict[int, list[_MergedRange]]:
    """Return a worksheet's merged ranges, by their first rows."""
    ranges = defaultdict(list)
    total_width = 0
    for reference in _MERGED_RANGE.findall(xml):
        left, top, right, bottom = (int(edge or 1) for edge in range_boundaries(reference.decode()))
        ranges[top].append(_MergedRange(first_column=left - 1, end_column=right, last_row=bottom))
        total_width += right - left + 1
    if total_width > limits.MAX_TABLE_CELLS:
        raise too_large(path)
    return ranges


def _uncalculated_cells(xml: bytes, asks_for_calculation: bool, path: Path) -> dict[int, list[int]]:
    """Return the columns, by row, of the formulas whose results the file does not hold.

    A program that cannot calculate stores nothing for a formula. Or it stores 0 for every formula,
    and asks for them to be calculated when the file is opened.
    """
    formulas = _FORMULA_CELL.findall(xml) if re.search(rb"[<:]f[ >/]", xml) else []
    are_placeholders = asks_for_calculation and all(result in (b"", b"0") for _, result in formulas)
    columns_by_row = defaultdict(list)
    for attributes, result in formulas:
        is_empty_text = not result and b't="str"' in attributes
        if is_empty_text or (result and not are_placeholders):
            continue
        reference = re.search(rb'\sr="(\w+)"', attributes)
        if not reference:
            raise InputError(f"{path} holds {UNCALCULATED}")
        row, column = coordinate_to_tuple(reference[1].decode())
        columns_by_row[row].append(column - 1)
    return columns_by_row


def _numbered_rows(sheet: Any, markup: _Markup, path: Path) -> Iterator[tuple[int, list[Any]]]:
    """Yield each row's number and values. A merged cell gives its value to all that it covers."""
    open_ranges: list[tuple[_MergedRange, Any]] = []  # those that reach this row, with their values
    try:
        sheet.reset_dimensions()  # what a file claims about its size is often wrong
        for number, cells in enumerate(sheet.iter_rows(), start=1):
            values = list(map(_value, cells))
            for column in markup.uncalculated_columns_by_row.get(number, ()):
                values[column] = UNCALCULATED

            open_ranges = [(span, value) for span, value in open_ranges if span.last_row >= number]
            for span in markup.merged_by_first_row.get(number, ()):
                if span.first_column < len(values) and values[span.first_column] is not None:
                    open_ranges.append((span, values[span.first_column]))
            if any(value is not None for value in values):
                for (start, end, _), value in open_ranges:
                    values += [None] * (end - len(values))
                    values[start:end] = [value] * (end - start)
            yield number, values
    except Exception:
        raise _damaged(path) from None


def _value(cell: Any) -> Any:
    value = cell.value
    if isinstance(value, str):
        return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), value)
    if type(value) in (int, float) and (apply_format := formatter(cell.number_format)):
        return apply_format(value)
    return value
