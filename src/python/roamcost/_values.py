"""Python's values on their way in, and the library's warnings and errors on their way out."""

from __future__ import annotations

import datetime
import inspect
import math
import numbers
import os
import reprlib
import warnings
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any, SupportsFloat, TypeAlias

from ._native import Error

if TYPE_CHECKING:
    import pandas

Path = str | os.PathLike[str]
#: A number, or a length of time. A `numpy.timedelta64` counts as a `SupportsFloat`.
Scalar = SupportsFloat | datetime.timedelta
#: A scalar, text such as "1/32" or "4/h", a path, or a series.
Value = Path | Scalar | Iterable[Scalar]
#: Values by name: a mapping, or a row of a frame as a series or a named tuple.
Row: TypeAlias = "Mapping[str, Any] | pandas.Series[Any] | tuple[Any, ...]"
Names = str | Iterable[str] | None

#: A float holds every whole number up to this. A larger seed goes as text.
_LARGEST_EXACT = 2**53

#: numpy's units of time, less the month and the year.
_UNIT_SECONDS = {
    "W": Fraction(604800),
    "D": Fraction(86400),
    "h": Fraction(3600),
    "m": Fraction(60),
    "s": Fraction(1),
    "ms": Fraction(1, 10**3),
    "us": Fraction(1, 10**6),
    "ns": Fraction(1, 10**9),
    "ps": Fraction(1, 10**12),
    "fs": Fraction(1, 10**15),
    "as": Fraction(1, 10**18),
}


class RoamcostWarning(UserWarning):
    """Something to know before relying on the numbers."""


def refusal(message: str) -> Error:
    error = Error(message)
    error.kind = "Input"
    return error


def warn(messages: Iterable[str]) -> None:
    """Issue warnings from the first line outside this package."""
    frame = inspect.currentframe()
    level = 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
        level += 1
    for message in messages:
        warnings.warn(message, RoamcostWarning, stacklevel=level)


def is_series(given: object) -> bool:
    is_scalar = isinstance(given, str | bytes | Mapping) or getattr(given, "ndim", 1) == 0
    return isinstance(given, Iterable) and not is_scalar


def _dtype_kind(given: object) -> str:
    return str(getattr(getattr(given, "dtype", None), "kind", ""))


def _shown(given: object) -> str:
    shape = getattr(given, "shape", ())
    return f"a {type(given).__name__} of shape {shape}" if shape else reprlib.repr(given)


def items(name: str, given: Any) -> list[Any]:
    """The values of a series, which must have one dimension."""
    if getattr(given, "ndim", 1) != 1:
        raise refusal(f"`{name}` cannot be {_shown(given)}: give one column or one row")
    return list(given)


def is_time(given: object) -> bool:
    is_numpy_time = _dtype_kind(given) == "m" and not is_series(given)
    return is_numpy_time or isinstance(given, datetime.timedelta)


def seconds(name: str, given: Any) -> float:
    """The length of a timedelta of Python's, pandas's or numpy's."""
    if isinstance(given, datetime.timedelta):
        return given / datetime.timedelta(seconds=1)
    import numpy  # Only now, since it would slow the command's start.

    if numpy.isnat(given):
        raise refusal(f"`{name}` cannot be NaT, a missing time")
    unit, multiple = numpy.datetime_data(given.dtype)
    if unit not in _UNIT_SECONDS:
        raise refusal(
            f"`{name}` cannot be {given!r}, which has no fixed length: give it in weeks, days or "
            "a shorter unit"
        )
    return float(int(given.astype("int64")) * multiple * _UNIT_SECONDS[unit])


def _no_number(name: str, given: object) -> Error:
    return refusal(f"`{name}` cannot be {_shown(given)}: give a number, text or a list of numbers")


def number(name: str, given: object) -> float:
    # numpy's truth values, complex numbers and times all pass for real numbers.
    is_other = isinstance(given, bool) or _dtype_kind(given) in ("b", "c", "m", "M")
    if is_other or is_series(given) or not isinstance(given, SupportsFloat):
        raise _no_number(name, given)
    try:
        converted = float(given)
    except OverflowError:
        raise refusal(f"`{name}` is too large to compute with") from None
    except (TypeError, ValueError):
        raise _no_number(name, given) from None
    if math.isnan(converted):
        raise refusal(f"`{name}` cannot be NaN, a missing number")
    return converted


def value(name: str, given: object) -> str | float | list[float]:
    if isinstance(given, str | os.PathLike):
        return os.fsdecode(given)
    if is_time(given):
        return f"{seconds(name, given)!r}s"
    if is_series(given):
        return [number(name, item) for item in items(name, given)]
    converted = number(name, given)
    is_long = isinstance(given, numbers.Integral) and converted >= _LARGEST_EXACT
    return str(given) if is_long else converted


def optional(name: str, given: object) -> str | float | list[float] | None:
    return None if given is None else value(name, given)


def text(what: str, given: object) -> str:
    if not isinstance(given, str):
        raise refusal(f"{what} must be text, not {_shown(given)}")
    return given


def names(given: Names) -> list[str]:
    """One name, or several."""
    if given is None:
        return []
    listed = items("a list of names", given) if is_series(given) else [given]
    return [text("a name or a condition", item) for item in listed]


def pairs(given: Any) -> list[tuple[Any, Any]]:
    """The keys and values of a mapping, or of a row of a frame."""
    if given is None:
        return []
    if hasattr(given, "_asdict"):
        return list(given._asdict().items())
    if not hasattr(given, "items") or getattr(given, "ndim", 1) != 1:
        raise refusal(f"give a mapping or one row of a frame, not {_shown(given)}")
    return list(given.items())


def by_name(given: Row | None) -> dict[str, Any]:
    """A mapping or a row as a dict. Each key must be a name, and may come only once."""
    found: dict[str, Any] = {}
    for key, item in pairs(given):
        name = text("a name", key)
        if name in found:
            raise refusal(f"`{name}` is given twice")
        found[name] = item
    return found
