"""The kinds of value that configs are made of."""

from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from jsp.experiments.ground import limits


class Section(BaseModel):
    """A mapping in a config. Its fields' docstrings reach editors through `jsp schema`."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        coerce_numbers_to_str=True,
        use_attribute_docstrings=True,
        defer_build=True,
    )


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number, not true or false")
    return value


def _not_vanishing(value: float) -> float:
    if 0 < value < limits.SMALLEST_POSITIVE:
        raise ValueError(f"must not lie between 0 and {limits.SMALLEST_POSITIVE:g}; change units")
    return value


def _never_is_infinite(value: Any) -> Any:
    return float("inf") if value == "never" else _not_a_flag(value)


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


class _OrAFile:
    """Tells editors that a file's name may stand here. Its data does by the time of checking."""

    def __get_pydantic_json_schema__(self, core: Any, handler: Any) -> dict[str, Any]:
        return {"anyOf": [handler(core), {"type": "string"}]}


OR_A_FILE = _OrAFile()
NUMERIC = BeforeValidator(_not_a_flag)
_SIZEABLE = AfterValidator(_not_vanishing)
_LARGEST = limits.LARGEST_NUMBER

NonNegative = Annotated[float, Field(ge=0, le=_LARGEST, allow_inf_nan=False), NUMERIC, _SIZEABLE]
Positive = Annotated[float, Field(gt=0, le=_LARGEST, allow_inf_nan=False), NUMERIC, _SIZEABLE]
Fraction = Annotated[float, Field(ge=0, le=1, allow_inf_nan=False), NUMERIC]
PositiveOrNever = Annotated[
    float,
    Field(gt=0),
    BeforeValidator(_never_is_infinite, json_schema_input_type=float | str),
    _SIZEABLE,
]
OneOrMore = Annotated[
    tuple[NonNegative, ...],
    BeforeValidator(_as_list, json_schema_input_type=float | list[float]),
]
Natural = Annotated[int, Field(ge=0, le=10**9), NUMERIC]
Count = Annotated[int, Field(ge=1, le=10**9), NUMERIC]
Replications = Annotated[int, Field(ge=1, le=100_000), NUMERIC]
Seed = Annotated[int, Field(ge=0, le=2**63 - 1), NUMERIC]
Label = Annotated[str, Field(min_length=1, max_length=200)]
