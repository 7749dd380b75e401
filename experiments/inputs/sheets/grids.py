"""A file as rows of cells, in each of the ways that it could be read."""

import csv
import io
import itertools
import math
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from jsp.experiments.ground import limits
from jsp.experiments.ground.errors import InputError
from jsp.experiments.ground.files import FALLBACK, decode

Cell = str | float  # "" where it is empty
SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
# Stands for a formula that the file holds no result of. No number or status word looks like it.
UNCALCULATED = "an uncalculated formula (open the file in a spreadsheet and save it)"


class Row(NamedTuple):
    number: int  # as an editor or a spreadsheet shows it
    cells: list[Cell]  # without the empty ones at the end


class Grid(NamedTuple):
    description: str
    rows: Iterator[Row]  # those that are not empty
    separator: str | None = None
    is_guessed: bool = False  # its encoding


def grids(content: bytes, path: Path) -> list[Grid]:
    """One for each worksheet, or for each separator that a text might have."""
    if content.startswith(b"PK\x03\x04"):
        return _worksheets(content, path)
    if content.startswith(b"PAR1"):
        return [Grid("Parquet", _rows(enumerate(_parquet(content, path)), path))]
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or encrypted Excel file; save it as .xlsx or .csv")
    text, encoding = decode(content, path)
    separators, skipped = list(SEPARATORS), 0
    if stated := re.match(r'"?sep=([,;\t|])"?[,;]*(\r\n?|\n)', text, re.IGNORECASE):
        separators, skipped, text = [stated[1]], 1, text[stated.end() :]
    return [
        Grid(
            f"{encoding.upper()} text, separated by {SEPARATORS[separator]}",
            _rows(_records(text, separator, skipped, path), path),
            separator,
            is_guessed=encoding == FALLBACK,
        )
        for separator in separators
    ]


def _records(text: str, separator: str, skipped: int, path: Path) -> Iterator[tuple[int, Any]]:
    lines = io.StringIO(text, newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    start = skipped + 1
    try:
        for cells in reader:
            # An unclosed quote makes one cell of the rest of the file.
            if reader.line_num + skipped > start and lines.tell() == len(text):
                last = text.splitlines(keepends=True)[start - skipped - 1 :]
                if "".join(last).count('"') % 2:
                    raise csv.Error("a quote is never closed")
            yield start, cells
            start = reader.line_num + skipped + 1
    except csv.Error as error:
        raise InputError(
            f"{path}:{start}: this is not valid CSV: {error}; check its quotes"
        ) from None


def _rows(records: Iterable[tuple[int, Iterable[Any]]], path: Path) -> Iterator[Row]:
    seen = 0
    for number, values in records:
        cells = list(map(_cell, values))
        seen += len(cells) + 1
        if seen > limits.TABLE_CELLS:
            raise _too_large(path)
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            yield Row(number, cells)


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        plain = value if value.isascii() else unicodedata.normalize("NFC", value)
        return plain.replace("\xa0", " ").strip("\ufeff\u200b").strip()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float) or (isinstance(value, int) and abs(value) < 2**53):
        return "" if math.isnan(value) else float(value)
    return "" if value is None else str(value)


def _too_large(path: Path) -> InputError:
    return InputError(f"{path} has more than the limit of {limits.TABLE_CELLS:,} cells; split it")


def _worksheets(content: bytes, path: Path) -> list[Grid]:
    from openpyxl import load_workbook

    damaged = InputError(f"{path} is no readable .xlsx file; save it again as .xlsx or .csv")

    def records(results: Any, formulas: Any) -> Iterator[tuple[int, Any]]:
        """Rows of results. The formulas are read only as far as an empty cell makes it needful."""
        try:
            for sheet in results, formulas:
                sheet.reset_dimensions()  # what a file claims about its size is often wrong
            written, reached = formulas.iter_rows(values_only=True), 0
            for number, cells in enumerate(results.iter_rows(), 1):
                values = [cell.value for cell in cells]
                blank = [i for i, c in enumerate(cells) if c.value is None and c.data_type == "n"]
                if blank:
                    source = next(itertools.islice(written, number - reached - 1, None))
                    reached = number
                    for index in blank:
                        values[index] = UNCALCULATED if source[index] else None
                yield number, values
        except Exception:  # openpyxl raises whatever its parsers do
            raise damaged from None

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
    except Exception:
        raise damaged from None
    if unpacked > limits.UNPACKED_BYTES:
        limit = limits.UNPACKED_BYTES // 10**6
        raise InputError(f"{path} unpacks to more than the limit of {limit} MB; split it")
    try:
        with warnings.catch_warnings(action="ignore"):
            books = [load_workbook(io.BytesIO(content), True, data_only=x) for x in (True, False)]
        pairs = list(zip(*(book.worksheets for book in books), strict=True))
    except Exception:
        raise damaged from None
    return [
        Grid(f"the worksheet '{results.title}'", _rows(records(results, formulas), path))
        for results, formulas in pairs
        if results.sheet_state == "visible"
    ]


def _parquet(content: bytes, path: Path) -> list[Any]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        cells = file.metadata.num_rows * (file.metadata.num_columns + 1)
        if (
            cells > limits.TABLE_CELLS
            or sum(g.total_byte_size for g in groups) > limits.UNPACKED_BYTES
        ):
            raise _too_large(path)
        table = file.read()
        return [table.column_names, *zip(*(c.to_pylist() for c in table.columns), strict=True)]
    except (pa.ArrowException, OSError, ValueError, OverflowError):
        raise InputError(f"{path} is no readable Parquet file; write it again") from None
