"""Python's values on their way in, and the library's warnings and errors on their way out."""

import datetime
import inspect
import numbers
import os
import warnings
from collections.abc import Iterable, Mapping
from typing import SupportsFloat

from ._native import Error

Path = str | os.PathLike[str]
#: A number, text such as "1/32" or "4/h", a length of time, a path, or a series of numbers.
Value = Path | SupportsFloat | datetime.timedelta | Iterable[SupportsFloat]
Names = str | Iterable[str] | None

#: A float holds every whole number up to this. A larger seed goes as text.
_LARGEST_EXACT = 2**53


class RoamcostWarning(UserWarning):
    """Something to know before relying on the numbers."""


def refusal(message: str) -> Error:
    error = Error(message)
    error.kind = "Input"
    return error


def warn(messages: Iterable[str]) -> None:
    """Issue warnings from the first line outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, RoamcostWarning, stacklevel=level)


def is_series(given: object) -> bool:
    is_scalar = isinstance(given, str | bytes | Mapping) or getattr(given, "ndim", 1) == 0
    return isinstance(given, Iterable) and not is_scalar


def _number(name: str, given: object) -> float:
    # numpy's lengths of time pass for numbers, and would lose their unit.
    is_time = getattr(getattr(given, "dtype", None), "kind", "") in ("m", "M")
    if (
        isinstance(given, bool)
        or is_time
        or is_series(given)
        or not isinstance(given, SupportsFloat)
    ):
        raise refusal(f"`{name}` cannot be {given!r}: give a number, text or a list of numbers")
    try:
        return float(given)
    except OverflowError:
        raise refusal(f"`{name}` is too large to compute with") from None


def value(name: str, given: object) -> str | float | list[float]:
    if isinstance(given, str | os.PathLike):
        return os.fsdecode(given)
    if isinstance(given, datetime.timedelta):
        return f"{given.total_seconds()!r}s"
    if isinstance(given, Iterable) and is_series(given):
        return [_number(name, item) for item in given]
    number = _number(name, given)
    return (
        str(given) if isinstance(given, numbers.Integral) and number >= _LARGEST_EXACT else number
    )


def optional(name: str, given: object) -> str | float | list[float] | None:
    return None if given is None else value(name, given)


def names(given: Names) -> list[str]:
    """One name, or several."""
    return [given] if isinstance(given, str) else [] if given is None else list(given)
