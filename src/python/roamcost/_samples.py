"""Stays and counts that are given as a series, and reach the library as an in-memory file."""

import hashlib
import math

from . import _counts
from ._values import is_series, is_time, items, number, refusal, seconds, value

#: The names and texts of such files.
Files = list[tuple[str, str]]


def _last_part(name: str) -> str:
    """A parameter's name without its class, the same for every spelling that is accepted."""
    return "".join(filter(str.isalnum, name.rpartition(".")[2])).lower()


def takes_stays(name: str) -> bool:
    return _last_part(name) == "residencesamples"


def parameter_value(name: str, given: object, files: Files) -> str | float | list[float]:
    """A parameter's value. For stays, or counts with times, it names a file added to `files`."""
    if takes_stays(name) and is_series(given):
        return _attach("stays", _as_csv(name, items(name, given)), files)
    if _last_part(name) == "arrivalprofile" and _counts.is_placed_by_index(given):
        return _attach("counts", _counts.as_csv(name, given), files)
    return value(name, given)


def _attach(stem: str, contents: str, files: Files) -> str:
    # Rows tell files apart by name, so other contents must get another.
    file_name = f"{stem}-{hashlib.sha256(contents.encode()).hexdigest()[:12]}.csv"
    files.append((file_name, contents))
    return file_name


def _as_csv(name: str, stays: list[object]) -> str:
    if not stays:
        raise refusal(f"`{name}` has no stays")
    lines = [_line(f"{name}[{index}]", stay) for index, stay in enumerate(stays)]
    if len({is_time(stay) for stay in stays}) > 1:
        raise refusal(f"`{name}` must be all numbers or all timedeltas")
    # The column of row numbers keeps the last stay from being mistaken for a total.
    return "row,stay\n" + "".join(f"{row},{line}" for row, line in enumerate(lines))


def _line(place: str, stay: object) -> str:
    if isinstance(stay, str):
        raise refusal(f"`{place}` must be a number or a timedelta, not the text {stay!r}")
    unit = "s" if is_time(stay) else ""
    length = seconds(place, stay) if unit else number(place, stay)
    if length < 0 or math.isinf(length):
        raise refusal(f"`{place}` must be finite and at least 0, not {length}{unit}")
    return f"{length:.17e}{unit}\n"
