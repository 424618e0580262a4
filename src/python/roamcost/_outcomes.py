"""What runs give, and how it shows in a terminal and in a notebook."""

from __future__ import annotations

import base64
import contextlib
import html
import io
import json
import numbers
import pathlib
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

from . import _native
from ._values import Names, Path, Value, names, optional, refusal, warn

if TYPE_CHECKING:
    import pandas

#: Columns that hold text, even where it looks like a number.
_TEXT = ("zone", "question", "file", "point")
#: A longer table shows only its ends in a notebook.
_ROWS_SHOWN = 60
#: The pixels of a report that a notebook shows at once.
_FRAME_HEIGHT = 640


def _typed(column: pandas.Series[Any]) -> pandas.Series[Any]:
    """Numbers where the text is all numbers. Some of pandas's own readers lose the last bit."""
    if column.name not in _TEXT:
        for kind in (int, float):
            with contextlib.suppress(ValueError, TypeError, OverflowError):
                return column.astype(kind)
    # CSV guards text that a spreadsheet would take for a formula.
    return column.str.replace(r"^'(\s*[-=+@])", r"\1", regex=True)


class Rendered:
    """Something that the command could print."""

    def __init__(self, render: Callable[[str], str]) -> None:
        self._render = render

    def render(self, format: str = "table") -> str:
        """As the command prints it: "table", "csv", "json", "markdown" or "latex"."""
        return self._render(format)

    def to_latex(self) -> str:
        """A table for LaTeX's `booktabs` package."""
        return self.render("latex")

    def to_dict(self) -> dict[str, Any]:
        """The fields of the command's JSON."""
        fields: dict[str, Any] = json.loads(self.render("json"))
        return fields

    def to_pandas(self) -> pandas.DataFrame:
        """A frame with the columns of the command's CSV, at full precision."""
        import pandas  # Only now, since it would slow the command's start.

        text = io.StringIO(self.render("csv"))
        frame = pandas.read_csv(text, dtype=str, keep_default_na=False, na_values=[""])
        return pandas.DataFrame({name: _typed(frame[name]) for name in frame.columns})

    def _remarks(self) -> Iterable[str]:
        return []

    def __repr__(self) -> str:
        return self.render()

    def _repr_html_(self) -> str:
        table = self.to_pandas().to_html(index=False, na_rep="", max_rows=_ROWS_SHOWN)
        return table + "".join(f"<p>{html.escape(remark)}</p>" for remark in self._remarks())


class Figure:
    """Pictures, with any tables that a model file has beside them. A notebook shows them."""

    def __init__(self, draw: Callable[[str], tuple[list[tuple[str, bytes]], list[str]]]) -> None:
        self._draw = draw
        #: Each file's name and contents: SVG pictures, and tables as Markdown.
        self.files, warnings = draw("svg")
        warn(warnings)

    def save(self, path: Path) -> list[pathlib.Path]:
        """Write a .svg, .png or .pdf file, numbered for several pictures, and return the paths."""
        path = pathlib.Path(path)
        format = path.suffix.lower().removeprefix(".")
        if format not in ("svg", "png", "pdf"):
            raise refusal(f"cannot write {path}: a plot is a .svg, .png or .pdf file")
        files = self.files if format == "svg" else self._draw(format)[0]
        pictures = [contents for name, contents in files if name.endswith(format)]
        if not pictures:
            raise refusal("there are only tables here, which are in `files`")
        numbered = [path.with_stem(f"{path.stem}-{at + 1}") for at in range(len(pictures))]
        paths = numbered if len(pictures) > 1 else [path]
        for own, contents in zip(paths, pictures, strict=True):
            own.write_bytes(contents)
        return paths

    def __repr__(self) -> str:
        return f"<roamcost.Figure {', '.join(name for name, _ in self.files)}>"

    def _repr_svg_(self) -> str | None:
        name, contents = self.files[0]
        return contents.decode() if len(self.files) == 1 and name.endswith(".svg") else None

    def _repr_html_(self) -> str:
        return "".join(
            f'<img src="data:image/svg+xml;base64,{base64.b64encode(contents).decode()}">'
            if name.endswith(".svg")
            else f"<pre>{html.escape(contents.decode())}</pre>"
            for name, contents in self.files
        )


class Report:
    """One page of HTML that loads nothing, for someone who will never run any of this."""

    def __init__(self, page: str, warnings: list[str]) -> None:
        self.html = page
        #: The warnings that the page lists.
        self.warnings = warnings
        warn(warnings)

    def save(self, path: Path) -> None:
        """Write the page to a file."""
        pathlib.Path(path).write_bytes(self.html.encode())

    def __repr__(self) -> str:
        return f"<roamcost.Report of {len(self.html)} characters>"

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles from the notebook's.
        size = f'width="100%" height="{_FRAME_HEIGHT}"'
        return f'<iframe sandbox {size} srcdoc="{html.escape(self.html)}"></iframe>'


def _pixels(name: str, given: int | None) -> int | None:
    if given is not None and not (isinstance(given, numbers.Real) and 0 <= given < 2**32):
        raise refusal(f"`{name}` must be a number of pixels, not {given!r}")
    return None if given is None else int(given)


def request(
    format: str,
    x: str | None,
    y: Names,
    *,
    heat: str | None = None,
    lowest: Names = None,
    solved: bool = False,
    sensitivity: bool = False,
    title: str | None = None,
    caption: str | None = None,
    x_title: str | None = None,
    y_title: str | None = None,
    grey: bool = False,
    no_title: bool = False,
    no_caption: bool = False,
    width: int | None = None,
    height: int | None = None,
    reference: Value | None = None,
    x_scale: str | None = None,
    y_scale: str | None = None,
    heat_scale: str | None = None,
    method: Names = None,
) -> _native.Plot:
    return _native.Plot(
        {
            "format": format,
            "x": x,
            "y": names(y),
            "heat": heat,
            "lowest": names(lowest),
            "solved": bool(solved),
            "sensitivity": bool(sensitivity),
            "title": title,
            "caption": caption,
            "x_title": x_title,
            "y_title": y_title,
            "grey": bool(grey),
            "no_title": bool(no_title),
            "no_caption": bool(no_caption),
            "width": _pixels("width", width),
            "height": _pixels("height", height),
            "reference": optional("reference", reference),
            "x_scale": x_scale,
            "y_scale": y_scale,
            "heat_scale": heat_scale,
            "methods": names(method),
        }
    )


class Results(Rendered):
    """One row for each point and method. A pickle holds the rows, and computes nothing again."""

    def __init__(self, native: _native.Results) -> None:
        super().__init__(native.render)
        self._native = native
        #: What to know of the numbers; findings in words; and the questions with no solution.
        self.warnings, self.notes, self.failures = native.remarks()
        warn(self.warnings + self.failures)

    @property
    def rows(self) -> list[dict[str, Any]]:
        """Each row's `method`, `parameters`, `metrics`, and any `intervals` and `sensitivity`."""
        return list(self.to_dict()["rows"])

    def plot(self, x: str | None = None, y: Names = None, **options: Any) -> Figure:
        """Draw these rows, with the options of `Study.plot`.

        By default it is what they solve for, or their first metric, against the last one swept.
        """
        return Figure(lambda format: self._native.plot(request(format, x, y, **options)))

    def _remarks(self) -> Iterable[str]:
        return self.notes + self.failures


class Check(Rendered):
    """What holding the analytic methods against simulation found. It is true if it passed."""

    def __init__(self, native: _native.Check) -> None:
        super().__init__(native.render)
        self._native = native
        fields = self.to_dict()
        self.passed: bool = fields["passed"]
        warn(f"{file['file']}: {text}" for file in fields["files"] for text in file["warnings"])

    def to_junit(self) -> str:
        """JUnit XML, with a test case for each file's metric and each `expect` line."""
        return self._native.to_junit()

    def __bool__(self) -> bool:
        return self.passed

    def _remarks(self) -> Iterable[str]:
        return ["Passed." if self.passed else "FAILED."]
