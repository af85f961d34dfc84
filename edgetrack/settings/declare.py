"""Declaring one setting, and checking a value against the declaration."""

import math
import numbers
import os
from collections.abc import Callable
from dataclasses import Field, field
from operator import attrgetter
from typing import Any, TypeVar

from edgetrack.common.errors import UsageError

T = TypeVar("T")

_BOOLEANS = {"true": True, "yes": True, "on": True, "1": True}
_BOOLEANS |= {"false": False, "no": False, "off": False, "0": False}


def setting(
    default: T,
    doc: str,
    low: float = -math.inf,
    high: float = math.inf,
    choices: tuple[str, ...] = (),
    parse: Callable[[object], T] | None = None,
) -> T:
    """A dataclass field whose type is its default's: bool, int, float, str or tuple (a TOML array)."""
    metadata = {"doc": doc, "low": low, "high": high, "choices": choices, "parse": parse}
    return field(default=default, metadata=metadata)


def former_name(name: str) -> Any:
    """An attribute that reads the setting which is now called `name`."""
    return property(attrgetter(name))


def checked(key: str, declared: Field[Any], value: object) -> object:
    """`value`, which may be text from the command line, as the setting's type."""
    if parse := declared.metadata["parse"]:
        return parse(value)
    try:
        return _convert(declared, value)
    except (ValueError, OverflowError):
        raise UsageError(f"setting {key} is {value!r:.60}; it takes {allowed(declared)}") from None


def allowed(declared: Field[Any]) -> str:
    """The values that a setting takes, in words."""
    kind, limits = type(declared.default), declared.metadata
    if limits["choices"]:
        return "one of " + ", ".join(choice or '""' for choice in limits["choices"])
    if kind not in (int, float):
        return {bool: "true or false", str: "text", tuple: "a list"}[kind]
    words = "a whole number" if kind is int else "a number"
    if limits["low"] > -math.inf:
        words += f" from {limits['low']:.10g}"
    if limits["high"] < math.inf:
        words += f" to {limits['high']:.10g}"
    return words


def _convert(declared: Field[Any], value: object) -> object:
    kind, limits = type(declared.default), declared.metadata
    if kind is tuple:
        return _nested(_parse_list(value) if isinstance(value, str) else value)
    if kind is bool and str(value).strip().lower() in _BOOLEANS:
        return _BOOLEANS[str(value).strip().lower()]
    if kind is str and isinstance(value, str | os.PathLike):
        text = str(os.fspath(value))
        if not limits["choices"]:
            return text
        for choice in limits["choices"]:
            if choice.lower() == text.strip().lower():
                return choice
    if kind in (int, float) and isinstance(value, str | numbers.Real) and not isinstance(value, bool):
        number = float(_decimal_point(value) if isinstance(value, str) else value)
        if math.isfinite(number) and limits["low"] <= number <= limits["high"] and kind(number) == number:
            return kind(number)
    raise ValueError


def _decimal_point(text: str) -> str:
    """A decimal comma as a point. "1,500" could be either, so it stays and is refused."""
    whole, comma, fraction = text.strip().partition(",")
    ambiguous = len(fraction) == 3 and whole.lstrip("+-") != "0"
    return f"{whole}.{fraction}" if comma and not ambiguous else text


def _parse_list(text: str) -> object:
    """A list as typed after --set: JSON, or words between commas."""
    import json

    if text.lstrip().startswith("["):
        return json.loads(text)
    return [word.strip() for word in text.split(",") if word.strip()]


def _nested(value: Any) -> tuple[object, ...]:
    value = value.tolist() if hasattr(value, "tolist") else value
    if not isinstance(value, list | tuple):
        raise ValueError
    return tuple(item if isinstance(item, str | numbers.Real) else _nested(item) for item in value)
