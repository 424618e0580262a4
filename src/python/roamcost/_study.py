"""A model with its parameters, and what is done with one."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

from . import _native
from ._outcomes import Check, Figure, Report, Results, request
from ._trace import Source, Trace, traced
from ._values import Names, Path, Value, is_series, names, refusal, value

_Given = TypeVar("_Given")


class Study:
    """A model file, a bundled one by its name, or a model's defaults by the model's name.

    A study never changes: `set`, `sweep`, `formula` and `simulation` each return a new one. They
    take keywords, or a mapping for dotted names such as "classes.quiet.share".
    """

    def __init__(self, file: Path) -> None:
        self._native = _native.Study(file)

    @classmethod
    def from_toml(cls, text: str) -> Study:
        """Read the text of a model file."""
        return cls._of(_native.Study.parse(text))

    @classmethod
    def _of(cls, native: _native.Study) -> Study:
        study = cls.__new__(cls)
        study._native = native
        return study

    def __repr__(self) -> str:
        return f"<roamcost.Study {self._native.name()}>"

    def _changed(
        self,
        change: Callable[[_native.Study, str, _Given], None],
        mapping: Mapping[str, _Given] | None,
        keywords: Mapping[str, _Given],
    ) -> Study:
        native = self._native.copy()
        for name, given in {**(mapping or {}), **keywords}.items():
            change(native, name, given)
        return self._of(native)

    def set(self, mapping: Mapping[str, Value] | None = None, /, **values: Value) -> Study:
        """Set parameters to numbers, text such as "1/32" or "4/h", timedeltas, or profiles."""
        return self._changed(
            lambda own, name, one: own.set(name, value(name, one)), mapping, values
        )

    def sweep(
        self,
        mapping: Mapping[str, Value | Iterable[Value]] | None = None,
        /,
        **values: Value | Iterable[Value],
    ) -> Study:
        """Sweep parameters over lists, arrays, or ranges such as "0.01..1 points 50 log"."""
        return self._changed(_sweep, mapping, values)

    def formula(self, mapping: Mapping[str, str] | None = None, /, **formulas: str) -> Study:
        """Add metrics of your own: `saving="1 - scheme1_cost / is41_cost"`."""
        return self._changed(_native.Study.formula, mapping, formulas)

    def simulation(self, **settings: Value) -> Study:
        """Set `seed`, `precision`, `relative_precision` or `max_events`."""
        return self._changed(
            lambda own, name, one: own.set_simulation(name, value(name, one)), None, settings
        )

    def describe(self) -> dict[str, Any]:
        """The model's `methods`, `parameters` and `metrics`, with their units and meanings."""
        fields: dict[str, Any] = json.loads(self._native.describe())
        return fields

    def _prepared(self, metrics: Names, by: Names, has_zones: bool = False) -> _native.Study:
        native = self._native.copy()
        native.choose_metrics(names(metrics))
        splits = {"hour": native.split_by_hour} | (
            {"zone": native.split_by_zone} if has_zones else {}
        )
        for word in names(by):
            if word not in splits:
                raise refusal(f"`by` must be {' or '.join(splits)}, not `{word}`")
            splits[word]()
        return native

    def eval(
        self,
        method: Names = None,
        *,
        metrics: Names = None,
        by: Names = None,
        sensitivity: bool = False,
    ) -> Results:
        """Compute every point by these methods, or by each analytic one that applies.

        `by="hour"` gives each hour its own row, and `sensitivity` each metric its elasticities.
        """
        native = self._prepared(metrics, by)
        if sensitivity:
            native.add_sensitivity()
        return Results(native.run(names(method)))

    def simulate(self, *, metrics: Names = None, by: Names = None, **settings: Value) -> Results:
        """Estimate every point, with 95% intervals. The settings are those of `simulation`."""
        return self.simulation(**settings).eval("simulation", metrics=metrics, by=by)

    def solve(
        self,
        for_: str | None = None,
        where: Names = None,
        *,
        minimize: str | None = None,
        maximize: str | None = None,
        between: str | tuple[Value, Value] | None = None,
        method: str | None = None,
        verify: bool = False,
        metrics: Names = None,
        by: Names = None,
        sensitivity: bool = False,
    ) -> Results:
        """Find the value of a parameter that meets a target, breaks even, or is best.

        With no parameter it answers the file's [[solve]] tables. A question with no solution gives
        no row, and is warned of and listed in `failures`. `sensitivity` gives each answer its
        elasticities.
        """
        native = self._prepared(metrics, by)
        if sensitivity:
            native.add_sensitivity()
        _ask(native, for_, where, minimize, maximize, between, method, verify)
        return Results(native.solve())

    def replay(
        self,
        trace: Trace | Source,
        for_: str | None = None,
        where: Names = None,
        *,
        minimize: str | None = None,
        maximize: str | None = None,
        between: str | tuple[Value, Value] | None = None,
        metrics: Names = None,
        by: Names = None,
        **options: Any,
    ) -> Results:
        """Run a trace through the model, or with a parameter, solve for it on the trace itself.

        `by` may be "hour", "zone" or both. The other options are those of `Trace`.
        """
        native = self._prepared(metrics, by, has_zones=True)
        _ask(native, for_, where, minimize, maximize, between, None, False)
        return Results(native.replay(traced(trace, options)._native, for_ is not None))

    def check(self, *, strict: bool = False, metrics: Names = None) -> Check:
        """Hold the analytic methods against simulation, and test the file's `expect` lines."""
        return Check(_native.check([self._prepared(metrics, None)], strict))

    def plot(self, x: str | None = None, y: Names = None, **options: Any) -> Figure:
        """Run the study, and draw metrics against a swept parameter, or the file's [[plot]] tables.

        The options are the command's flags: `heat`, `lowest`, `solved`, `sensitivity`, `method`,
        `reference`, `x_scale`, `y_scale`, `heat_scale`, `title`, `caption`, `no_title`,
        `no_caption`, `width` and `height`.
        """
        return Figure(lambda format: self._native.plot(request(format, x, y, **options)))

    def report(
        self,
        for_: str | None = None,
        where: Names = None,
        *,
        minimize: str | None = None,
        maximize: str | None = None,
        between: str | tuple[Value, Value] | None = None,
        metrics: Names = None,
        by: Names = None,
        trace: Trace | Source | None = None,
    ) -> Report:
        """Write a page with a question as `solve` takes it, its answer, and what they rest on.

        With a trace it has the load and the fits, and the answer on the trace itself too.
        """
        native = self._prepared(metrics, by)
        _ask(native, for_, where, minimize, maximize, between, None, False)
        return Report(*native.report(None if trace is None else traced(trace, {})._native))


def _sweep(native: _native.Study, name: str, given: Any) -> None:
    if isinstance(given, str):
        native.sweep(name, given)
    else:
        native.sweep_values(
            name, [value(name, one) for one in (given if is_series(given) else [given])]
        )


def _ask(
    native: _native.Study,
    parameter: str | None,
    where: Names,
    minimize: str | None,
    maximize: str | None,
    between: str | tuple[Value, Value] | None,
    method: str | None,
    verify: bool,
) -> None:
    ends: object = between
    if between is not None and not isinstance(between, str):
        if not is_series(between) or len(between) != 2:
            raise refusal('`between` is two ends, or text like "1..50"')
        ends = tuple(value("between", end) for end in between)
    native.ask(
        {
            "parameter": parameter,
            "conditions": names(where),
            "minimize": minimize,
            "maximize": maximize,
            "between": ends,
            "method": method,
            "verify": verify,
        }
    )


def check(*files: Study | Path, strict: bool = False) -> Check:
    """Check studies, model files and folders of them as one run.

    With `strict`, a published equation that differs from the truth fails too.
    """
    if not files:
        raise refusal("name at least one study or file to check")
    studies: list[_native.Study] = []
    for file in files:
        if isinstance(file, Study):
            studies.append(file._native)
        else:
            studies += (
                _native.Study.open_all(file) if os.path.isdir(file) else [_native.Study(file)]
            )
    return Check(_native.check(studies, strict))


def replay(trace: Trace | Source, model: Study | Path = "network", **options: Any) -> Results:
    """Run a trace through "network", "overflow" or a study of one, as `Study.replay` does."""
    return (model if isinstance(model, Study) else Study(model)).replay(trace, **options)


def catalog() -> dict[str, Any]:
    """The `models`, and the bundled `files`, whose names `Study` takes."""
    fields: dict[str, Any] = json.loads(_native.catalog())
    return fields
