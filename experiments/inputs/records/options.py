"""What a user may say about a file of records."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from jsp.experiments.model import Section


def _as_words(value: Any) -> Any:
    words = value if isinstance(value, list | tuple) else [value]
    return [str(word).lower() if isinstance(word, bool) else word for word in words]


Words = Annotated[tuple[str, ...], BeforeValidator(_as_words)]


class FitOptions(Section):
    """The flags of `jsp fit`, and the keys beside `fit` in a config."""

    distribution: Literal["weibull", "gamma", "lognormal", "exponential"] | None = None
    sheet: str | None = None
    age: str | None = None
    event: str | None = None
    censored: str | None = None
    entry: str | None = None
    count: str | None = None
    installed: str | None = None
    removed: str | None = None
    lower: str | None = None
    upper: str | None = None
    machine: str | None = None
    by: str | None = None
    ignore: Words = ()
    failed: Words = ()
    running: Words = ()
    all_failed: bool = False
    as_of: str | None = None
    day_first: bool = False
    month_first: bool = False
