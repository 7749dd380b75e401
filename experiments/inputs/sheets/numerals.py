"""Numbers as spreadsheets write them, with either decimal mark."""

import re
from collections.abc import Iterable

_CURRENCY = re.compile(r"^(-?)[€$£¥]\s*|\s*[€$£¥]$")
_SPACED = re.compile(r"(?<=\d)[ '\u2019\xa0\u202f](?=\d{3}(?!\d))")
# The true minus sign, and the full-width forms of East Asian keyboards.
_PLAIN = {ord("−"): ord("-")} | {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_OTHER = {".": ",", ",": "."}
_PATTERNS = {
    mark: re.compile(
        rf"[+-]?(?:(?:[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][+-]?\d{1,3})?",
        re.ASCII,
    )
    for mark, other in _OTHER.items()
}


def readings(text: str) -> dict[str, float]:
    """The text's value under each decimal mark that can explain it.

    >>> readings("0,5"), readings("1,234")
    ({',': 0.5}, {'.': 1234.0, ',': 1.234})
    """
    if text.isascii() and text.isdigit():
        return dict.fromkeys(".,", float(text))
    text = _SPACED.sub("", _CURRENCY.sub(r"\1", text[:400].translate(_PLAIN)))
    return {
        mark: float(text.replace(_OTHER[mark], "").replace(mark, "."))
        for mark, pattern in _PATTERNS.items()
        if pattern.fullmatch(text)
    }


def proven_marks(values: Iterable[dict[str, float]]) -> set[str]:
    """The marks that some cell leaves no doubt about."""
    return {mark for each in values if len(each) == 1 for mark in each}
