"""Parameters with units in their names, ranges and descriptions."""

from collections.abc import Mapping
from dataclasses import Field, dataclass, field, fields
from typing import Any, Literal, Self, get_args, get_origin

import msgspec

from shared.errors import Refusal


def number(default: Any, low: float, high: float, about: str) -> Any:
    return field(default=default, metadata={"range": (low, high), "about": about})


def option(default: Any, about: str) -> Any:
    return field(default=default, metadata={"about": about})


def require(condition: bool, message: str) -> None:
    if not condition:
        raise Refusal("invalid_parameter", message)


def allowed(declared: Field) -> str:
    """Say in words what a parameter takes."""
    if bounds := declared.metadata.get("range"):
        low, high = bounds
        return f"a {'whole ' if declared.type is int else ''}number from {low:,} to {high:,}"
    if get_origin(declared.type) is Literal:
        return f"one of {', '.join(get_args(declared.type))}"
    return "true or false" if declared.type is bool else "a list, separated by commas"


@dataclass(frozen=True)
class Parameters:
    def __post_init__(self) -> None:
        for declared in fields(self):
            value, (low, high) = getattr(self, declared.name), declared.metadata.get("range", (None, None))
            if low is not None and value is not None:
                require(low <= value <= high, f"{declared.name} is {value}. Give {allowed(declared)}.")

    @classmethod
    def implied(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        """Return the defaults that suit what a user gave better than the declared ones."""
        return {}

    @classmethod
    def from_fields(cls, given: Mapping[str, Any]) -> Self:
        """Read a user's values, as text or as JSON has them."""
        declared = {each.name: each for each in fields(cls)}
        for name in given.keys() - declared.keys():
            require(False, f"This model has no parameter {name[:40]!r}. It takes {', '.join(declared) or 'none'}.")
        values = {name: _converted(declared[name], value) for name, value in given.items()}
        return cls(**cls.implied(values) | values)


def _converted(declared: Field, value: Any) -> Any:
    if isinstance(value, str) and get_origin(declared.type) is tuple:
        value = value.replace(",", " ").split()
    try:
        converted = msgspec.convert(value, declared.type, strict=False)
    except msgspec.ValidationError:
        raise Refusal("invalid_parameter", f"{declared.name} cannot be read. Give {allowed(declared)}.") from None
    if (bounds := declared.metadata.get("range")) and converted is not None:  # before anything is derived from it
        require(bounds[0] <= converted <= bounds[1], f"{declared.name} is {converted:g}. Give {allowed(declared)}.")
    return converted
