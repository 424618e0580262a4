"""Logs of who was where."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

from . import _native
from ._values import Path, Value, is_series, optional, pairs, refusal

if TYPE_CHECKING:
    import pandas

Source: TypeAlias = "Path | Iterable[Path] | pandas.DataFrame"


class Trace:
    """A log of sightings, events or sessions, read once for any number of fits and replays.

    `source` is a file, a folder, several of those, or a pandas frame. The options are the
    command's: `column={"zone": "LAC+CI"}` names a role's column, `event={"bye": "leave"}` gives a
    word's meaning, `zone` looks at one zone, `pool` takes all as one, and `per_session` gives each
    session a record of its own.
    """

    def __init__(
        self,
        source: Source,
        *,
        column: Mapping[str, str | int] | None = None,
        event: Mapping[str, str] | None = None,
        time_format: str | None = None,
        time_zone: str | None = None,
        duration_unit: str | None = None,
        no_zone: Iterable[object] | str | int | None = None,
        min_stay: Value | None = None,
        max_gap: Value | None = None,
        lost_after: Value | None = None,
        zone: str | int | None = None,
        pool: bool = False,
        per_session: bool = False,
    ) -> None:
        ids = no_zone if isinstance(no_zone, Iterable) and is_series(no_zone) else [no_zone]
        options = {
            "column": [(role, str(header)) for role, header in pairs(column)],
            "event": [(str(word), meaning) for word, meaning in pairs(event)],
            "time_format": time_format,
            "time_zone": time_zone,
            "duration_unit": duration_unit,
            "no_zone": None if no_zone is None else [str(zone_id) for zone_id in ids],
            "min_stay": optional("min_stay", min_stay),
            "max_gap": optional("max_gap", max_gap),
            "lost_after": optional("lost_after", lost_after),
            "zone": None if zone is None else str(zone),
            "pool": pool,
            "per_session": per_session,
        }
        given: Any = source
        if hasattr(given, "to_csv"):
            self._native = _native.Trace.parse("the frame", _as_csv(given), options)
        else:
            paths = [given] if isinstance(given, str | os.PathLike) else list(given)
            self._native = _native.Trace.read(paths, options)


def _as_csv(frame: pandas.DataFrame) -> str:
    # Whole numbers stay whole beside gaps, so that user 12 is not callee 12.0.
    frame = frame.convert_dtypes()
    for name in frame.select_dtypes("timedelta").columns:
        frame[name] = frame[name].dt.total_seconds().map("{}s".format, na_action="ignore")
    if frame.index.dtype.kind == "M" and frame.index.name is None:
        frame = frame.rename_axis("time")
    has_index = any(name is not None and name not in frame.columns for name in frame.index.names)
    return frame.to_csv(index=has_index)


def traced(source: Trace | Source, options: Mapping[str, Any]) -> Trace:
    if not isinstance(source, Trace):
        return Trace(source, **options)
    if options:
        raise refusal(f"the trace has been read already, so `{next(iter(options))}` has no use")
    return source
