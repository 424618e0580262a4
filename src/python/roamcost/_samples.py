"""Stays that are given as a series, and reach the library as a file that is on no disk."""

import hashlib
import math

from ._values import is_series, is_time, items, number, refusal, seconds, value

#: The names and texts of such files.
Files = list[tuple[str, str]]


def takes_stays(name: str) -> bool:
    """Whether it is `residence_samples` or a class's own, in any spelling that is accepted."""
    last = name.rpartition(".")[2]
    return "".join(filter(str.isalnum, last)).lower() == "residencesamples"


def parameter_value(name: str, given: object, files: Files) -> str | float | list[float]:
    """A parameter's value. For a series of stays it names a file, which is added to `files`."""
    if not (takes_stays(name) and is_series(given)):
        return value(name, given)
    contents = _as_csv(name, items(name, given))
    # Rows tell files apart by name, so other stays must get another.
    file_name = f"stays-{hashlib.sha256(contents.encode()).hexdigest()[:12]}.csv"
    files.append((file_name, contents))
    return file_name


def _as_csv(name: str, stays: list[object]) -> str:
    if not stays:
        raise refusal(f"`{name}` has no stays")
    lines = [_line(f"{name}[{index}]", stay) for index, stay in enumerate(stays)]
    if len({is_time(stay) for stay in stays}) > 1:
        raise refusal(f"`{name}` must be all numbers or all timedeltas")
    return "stay\n" + "".join(lines)


def _line(place: str, stay: object) -> str:
    if isinstance(stay, str):
        raise refusal(f"`{place}` must be a number or a timedelta, not the text {stay!r}")
    unit = "s" if is_time(stay) else ""
    length = seconds(place, stay) if unit else number(place, stay)
    if length < 0 or math.isinf(length):
        raise refusal(f"`{place}` must be finite and at least 0, not {length}{unit}")
    return f"{length!r}{unit}\n"
