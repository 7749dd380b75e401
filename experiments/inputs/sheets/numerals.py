"""Numbers as spreadsheets write them, with either decimal mark."""

import re
from collections.abc import Iterable

from jsp.experiments.common.units import Unit, read_unit
from jsp.experiments.inputs.sheets.cells import Cell, Formatted

CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d))?", re.ASCII)
# A number within a text: digits, with any marks between them, and any spaces between thousands.
NUMERAL = re.compile(r"\d++(?:[.,]\d++|[ '\u2019\u202f]\d{3}(?!\d))*+")

# A sign, a currency, a number and a unit, of which only the number is needed.
_WITH_UNIT = re.compile(r"(-?)([^\d\s.,+-]{0,4}) ?([+-]?[\d.,][\d.,'\u2019\u202f ]*)(\D.*)?")
_CHARACTERS_OF_A_UNIT = re.compile(r"[\w%/€$£¥₹. ]*")
_SPACE_BETWEEN_THOUSANDS = re.compile(r"(?<=\d)[ '\u2019\xa0\u202f](?=\d{3}(?!\d))")
# The true minus sign, and the full-width forms of East Asian keyboards.
_TO_ASCII = {ord("−"): ord("-")} | {code + 0xFEE0: code for code in range(0x21, 0x7F)}
# The commonest form in a large file. With three decimals, the point might separate thousands.
_PLAIN_DECIMAL = re.compile(r"\d{1,99}\.(?:\d\d?|\d{4,99})", re.ASCII)
_THOUSANDS_BY_MARK = {".": ",", ",": "."}
_PATTERN_BY_MARK = {
    mark: re.compile(
        rf"[+-]?(?:(?:[1-9]\d{{0,2}}(?:[{thousands}]\d{{3}})+|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][+-]?\d{1,3})?",
        re.ASCII,
    )
    for mark, thousands in _THOUSANDS_BY_MARK.items()
}


def readings(text: str) -> dict[str, float]:
    """Return a text's value under each decimal mark that can explain it.

    >>> readings("0,5"), readings("1,234")
    ({',': 0.5}, {'.': 1234.0, ',': 1.234})
    """
    if text.isascii() and text.isdigit():
        return _under_either_mark(float(text))
    if _PLAIN_DECIMAL.fullmatch(text):
        return {".": float(text)}
    text = _SPACE_BETWEEN_THOUSANDS.sub("", text[:400].translate(_TO_ASCII))
    return {
        mark: float(text.replace(_THOUSANDS_BY_MARK[mark], "").replace(mark, "."))
        for mark, pattern in _PATTERN_BY_MARK.items()
        if pattern.fullmatch(text)
    }


def quantity(cell: Cell) -> tuple[dict[str, float], Unit]:
    """Return a cell's `readings`, which are empty if it is no number, and the unit that it states.

    >>> by_mark, unit = quantity("6,5 weeks")
    >>> by_mark, unit.period
    ({',': 6.5}, 'weeks')
    """
    if isinstance(cell, Formatted):
        return _under_either_mark(cell.number), read_unit(cell.unit)
    if not isinstance(cell, str):
        return _under_either_mark(cell), Unit()
    if by_mark := readings(cell):
        return by_mark, Unit()
    if clock := CLOCK.fullmatch(cell):
        hours, minutes, seconds = map(int, clock.groups("0"))
        return _under_either_mark(hours + minutes / 60 + seconds / 3600), Unit("hours")
    if match := _WITH_UNIT.fullmatch(cell[:100].translate(_TO_ASCII)):
        sign, prefix, number, suffix = match.groups("")
        unit = read_unit(f"{prefix} {suffix}")
        is_known_unit = _CHARACTERS_OF_A_UNIT.fullmatch(prefix + suffix) and not unit.unknown
        if is_known_unit and (not prefix or read_unit(prefix).currency):
            return readings(sign + number.strip()), unit
    return {}, Unit()


def proven_marks(numbers: Iterable[dict[str, float]]) -> set[str]:
    """Return each decimal mark that alone explains one of the numbers, given their `readings`."""
    return {mark for by_mark in numbers if len(by_mark) == 1 for mark in by_mark}


def _under_either_mark(number: float) -> dict[str, float]:
    return {".": number, ",": number}
