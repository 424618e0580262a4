"""A model with its parameters, and what is done with one."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from . import _native
from ._outcomes import Check, Figure, Report, Results, request
from ._samples import Files, parameter_value, takes_stays
from ._trace import Source, Trace, traced
from ._values import Names, Path, Row, Value, by_name, is_series, items, names, refusal, text, value

#: A range to search, as text such as "1..50" or as its two ends.
Range = str | Iterable[Value]
#: One range for every parameter that is solved for, or one for each.
Between = Range | Iterable[Range] | None


class Study:
    """A model file, a bundled one by its name, or a model's defaults by the model's name.

    A study never changes: `set`, `sweep`, `formula` and `simulation` each return a new one. They
    take keywords, or a mapping for dotted names such as "classes.quiet.share".

    It can be pickled, and then carries every file that it has read.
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
        change: Callable[[_native.Study, str, Any], None],
        mapping: Row | None,
        keywords: Mapping[str, object],
    ) -> Study:
        native = self._native.copy()
        for name, given in {**by_name(mapping), **keywords}.items():
            change(native, name, given)
        return self._of(native)

    def set(self, mapping: Row | None = None, /, **values: Value) -> Study:
        """Set parameters to numbers, text such as "1/32" or "4/h", timedeltas, or profiles.

        The mapping may be a row of a pandas frame. `residence_samples` takes a file, or a series
        of numbers or timedeltas.
        """
        return self._changed(_set, mapping, values)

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
        return self._changed(_formula, mapping, formulas)

    def simulation(self, **settings: Value) -> Study:
        """Set `seed`, `precision`, `relative_precision` or `max_events`."""
        return self._changed(_set_simulation, None, settings)

    def describe(self) -> dict[str, Any]:
        """The model's `methods`, `parameters` and `metrics`, with their units and meanings."""
        fields: dict[str, Any] = json.loads(self._native.describe())
        return fields

    def _prepared(self, metrics: Names, by: Names, has_zones: bool = False) -> _native.Study:
        native = self._native.copy()
        native.choose_metrics(names(metrics))
        splits = {"hour": native.split_by_hour}
        if has_zones:
            splits["zone"] = native.split_by_zone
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
        for_: Names = None,
        where: Names = None,
        *,
        minimize: str | None = None,
        maximize: str | None = None,
        between: Between = None,
        method: str | None = None,
        verify: bool = False,
        metrics: Names = None,
        by: Names = None,
        sensitivity: bool = False,
    ) -> Results:
        """Find the value of a parameter that meets a target, breaks even, or is best.

        An optimum may be over a list of two or three parameters, with one range in `between` for
        all of them or one for each.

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
        for_: Names = None,
        where: Names = None,
        *,
        minimize: str | None = None,
        maximize: str | None = None,
        between: Between = None,
        metrics: Names = None,
        by: Names = None,
        ahead: Value | None = None,
        **options: Any,
    ) -> Results:
        """Run a trace through the model, or with a parameter, solve for it on the trace itself.

        `by` may be "hour", "zone" or both. With `ahead="4week"`, the capacity holds for that long
        after the trace, 9 times in 10. The other options are those of `Trace`.
        """
        native = self._prepared(metrics, by, has_zones=True)
        _ask(native, for_, where, minimize, maximize, between, None, False)
        if ahead is not None:
            native.look_ahead(value("ahead", ahead))
        solves = for_ is not None or ahead is not None
        return Results(native.replay(traced(trace, options)._native, solves))

    def check(self, *, strict: bool = False, metrics: Names = None) -> Check:
        """Compare the analytic methods with simulation, and test the file's `expect` lines."""
        return Check(_native.check([self._prepared(metrics, None)], strict))

    def plot(self, x: str | None = None, y: Names = None, **options: Any) -> Figure:
        """Run the study, and draw metrics against a swept parameter, or the file's [[plot]] tables.

        The options are the command's flags: `heat`, `lowest`, `solved`, `sensitivity`, `method`,
        `reference`, `x_scale`, `y_scale`, `heat_scale`, `title`, `caption`, `no_title`,
        `no_caption`, `x_title`, `y_title`, `grey`, `width` and `height`.
        """
        return Figure(lambda format: self._native.plot(request(format, x, y, **options)))

    def report(
        self,
        for_: Names = None,
        where: Names = None,
        *,
        minimize: str | None = None,
        maximize: str | None = None,
        between: Between = None,
        metrics: Names = None,
        by: Names = None,
        trace: Trace | Source | None = None,
        ahead: Value | None = None,
        title: str | None = None,
    ) -> Report:
        """Write a page with a question as `solve` takes it, its answer, and their assumptions.

        With a trace it has the load and the fits, and the answer on the trace itself too. It
        then leads with the capacity that holds for four weeks after the trace, or for `ahead`.
        """
        if ahead is not None and trace is None:
            raise refusal("`ahead` needs a `trace`")
        native = self._prepared(metrics, by, has_zones=trace is not None)
        if ahead is not None:
            native.look_ahead(value("ahead", ahead))
        if title is not None:
            native.set_title(text("the title", title))
        _ask(native, for_, where, minimize, maximize, between, None, False)
        return Report(*native.report(None if trace is None else traced(trace, {})._native))


def _set(native: _native.Study, name: str, given: object) -> None:
    files: Files = []
    converted = parameter_value(name, given, files)
    native.set(name, converted, files)


def _set_simulation(native: _native.Study, name: str, given: object) -> None:
    native.set_simulation(name, value(name, given))


def _sweep(native: _native.Study, name: str, given: object) -> None:
    if isinstance(given, str):
        native.sweep(name, given)
        return
    listed = items(name, given) if is_series(given) else [given]
    if takes_stays(name) and not all(is_series(item) or _is_path(item) for item in listed):
        raise refusal(f"a sweep of `{name}` takes a list of files or of series: `set` takes one")
    files: Files = []
    values = [parameter_value(name, item, files) for item in listed]
    native.sweep_values(name, values, files)


def _is_path(given: object) -> bool:
    return isinstance(given, str | os.PathLike)


def _formula(native: _native.Study, name: str, given: object) -> None:
    native.formula(name, text(f"the formula `{name}`", given))


def _is_range(given: object) -> bool:
    return is_series(given) or (isinstance(given, str) and ".." in given)


def _ends(given: object) -> tuple[object, object]:
    ends = items("between", given) if is_series(given) else []
    if len(ends) != 2:
        raise refusal('`between` is two ends, text like "1..50", or a list of such ranges')
    return value("between", ends[0]), value("between", ends[1])


def _range_text(given: object) -> str:
    return given if isinstance(given, str) else "{}..{}".format(*_ends(given))


def _ranges(between: Between) -> str | tuple[object, object] | None:
    if between is None or isinstance(between, str):
        return between
    parts = items("between", between) if is_series(between) else []
    if parts and all(map(_is_range, parts)):
        return ",".join(map(_range_text, parts))
    return _ends(parts)


def _ask(
    native: _native.Study,
    parameters: Names,
    where: Names,
    minimize: str | None,
    maximize: str | None,
    between: Between,
    method: str | None,
    verify: bool,
) -> None:
    unknowns = names(parameters)
    if parameters is not None and not unknowns:
        raise refusal("name at least one parameter to solve for")
    native.ask(
        {
            "parameter": ",".join(unknowns) if unknowns else None,
            "conditions": names(where),
            "minimize": minimize,
            "maximize": maximize,
            "between": _ranges(between),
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
    return Check(_native.check([_study_or_folder(file) for file in files], strict))


def _study_or_folder(file: Study | Path) -> _native.Study | Path:
    if isinstance(file, Study):
        return file._native
    return file if os.path.isdir(file) else _native.Study(file)


def replay(trace: Trace | Source, model: Study | Path = "network", **options: Any) -> Results:
    """Run a trace through "network", "overflow" or a study of one, as `Study.replay` does."""
    return (model if isinstance(model, Study) else Study(model)).replay(trace, **options)


def catalog() -> dict[str, Any]:
    """The `models`, and the bundled `files`, whose names `Study` takes."""
    fields: dict[str, Any] = json.loads(_native.catalog())
    return fields
