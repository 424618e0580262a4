"""Measuring a trace."""

from __future__ import annotations

import pathlib
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from . import _native
from ._outcomes import Figure, Rendered, Report
from ._study import Study
from ._trace import Source, Trace, traced
from ._values import Names, Path, Value, warn

if TYPE_CHECKING:
    import pandas


class Fit(Rendered):
    """A trace's measurements, by the names of the command's JSON: `fit["peak_users"]`."""

    def __init__(self, native: _native.Fit, trace: Trace) -> None:
        super().__init__(native.render)
        self._native = native
        self._trace = trace
        self._fields = self.to_dict()
        self.warnings: list[str] = self._fields["warnings"]
        warn(self.warnings)

    def __getitem__(self, name: str) -> Any:
        return self._fields[name]

    def to_pandas(self) -> pandas.DataFrame:
        """Each `quantity` and its `value`, as in the command's CSV. Times are in seconds."""
        frame = super().to_pandas()
        is_text = frame["quantity"].str.fullmatch("zone|.*_column")
        values = zip(frame["value"], is_text, strict=True)
        return frame.assign(value=[cell if text else float(cell) for cell, text in values])

    def plot(self) -> Figure:
        """Draw the load, and the fits over the stays."""
        return Figure(self._native.plot)

    def study(self, model: str = "overflow") -> Study:
        """The model with the trace's load and stays, and a question to `solve`."""
        *_, warnings, study = self._native.model_file(model, "fitted")
        self._warn_of_new(warnings)
        return Study._of(study)

    def report(
        self,
        *,
        ahead: Value | None = None,
        by: Names = None,
        capacity: int | None = None,
        title: str | None = None,
    ) -> Report:
        """A page that leads with the size for the four weeks after the trace, or for `ahead`.

        It says whether the present `capacity` is enough, and goes on to the load and the fits.
        """
        study = self.study() if capacity is None else self.study().set(capacity=capacity)
        return study.report(trace=self._trace, ahead=ahead, by=by, title=title)

    def save(self, path: Path, model: str = "overflow") -> None:
        """Write that model's file, and beside it any files of stays that it names."""
        path = pathlib.Path(path)
        text, attachments, warnings, _ = self._native.model_file(model, path.stem)
        self._warn_of_new(warnings)
        for name, contents in [*attachments, (path.name, text)]:
            path.with_name(name).write_text(contents, encoding="utf-8")

    def _warn_of_new(self, warnings: Iterable[str]) -> None:
        warn(text for text in warnings if text not in self.warnings)


def fit(trace: Trace | Source, **options: Any) -> Fit:
    """Measure a trace, fit its load and its stays, and size a register both ways.

    The trace is a file, a folder or a pandas frame, and the options are those of `Trace`.
    """
    read = traced(trace, options)
    return Fit(read._native.fit(), read)
