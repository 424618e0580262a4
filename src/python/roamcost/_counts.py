"""A pandas series of counts as a table of times and counts, so that its index places them."""

from __future__ import annotations

from typing import Any

from ._values import items, number, warn

_HOURS_OF_A_DAY = 24


def is_placed_by_index(given: Any) -> bool:
    """Whether it is a series whose index says more than the order of its values."""
    index = getattr(given, "index", None)
    if getattr(given, "ndim", 0) != 1 or index is None or len(index) == 0:
        return False
    if index.dtype.kind not in "iu":
        return True
    labels = list(index)
    if labels == list(range(len(labels))):
        return index.name is not None and len(labels) % _HOURS_OF_A_DAY != 0
    if index.name is None and max(labels) > _HOURS_OF_A_DAY and _has_equal_steps(labels):
        warn(
            [
                f"the index of the counts runs from {labels[0]} to {labels[-1]} and has no name, "
                "so only their order is used; if it holds hours, name it `hour`"
            ]
        )
        return False
    return True


def _has_equal_steps(labels: list[int]) -> bool:
    steps = {later - earlier for earlier, later in zip(labels, labels[1:], strict=False)}
    return len(steps) == 1 and steps.pop() > 0


def as_csv(name: str, series: Any) -> str:
    """A column for each level of the index, and one of counts. A missing count stays missing."""
    import pandas

    index = series.index
    headers = _headers(index)
    table = pandas.DataFrame(
        {level: _labels(index.get_level_values(level)) for level in range(index.nlevels)}
    )
    # The exponent keeps a decimal point from being mistaken for a thousands separator.
    table[index.nlevels] = [
        "NA" if pandas.isna(count) else f"{number(name, count):.17e}"
        for count in items(name, series)
    ]
    return table.to_csv(index=False, header=[*headers, "count"])


def _headers(index: Any) -> list[str]:
    """What each level holds. Numbers are hours, and before those days, unless named otherwise.

    Grouping by `frame["start"].dt.hour` names a level `start`, which says nothing of its unit.
    """
    known = ("hour", "minute", "day", "dow", "slot", "slice", "node", "zone", "site", "host")
    headers: list[str] = []
    unused_units = ["hour", "day"]
    for level in reversed(range(index.nlevels)):
        name = str(index.names[level])
        kind = index.get_level_values(level).dtype.kind
        if kind == "m":
            name = "hour"
        elif kind in "iuf" and not any(word in name.lower() for word in known):
            name = unused_units[0] if unused_units else name
        elif index.names[level] is None:
            name = "time"
        unused_units = [unit for unit in unused_units if unit not in name.lower()]
        headers.insert(0, name)
    return headers


def _labels(level: Any) -> list[object]:
    if level.dtype.kind == "m":
        return list(level.total_seconds() / 3600)
    if hasattr(level, "to_timestamp"):
        return list(level.to_timestamp())
    return list(level)
