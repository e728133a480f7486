"""What a function gives."""

import warnings
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._columns import table_of
from ._errors import DataWarning, Error
from ._frames import frame_of, home_of
from ._types import Data, Frame, StrPath

# These say what values mean, and so hold for new data too.
KEYS_OF_VALUES = ("na", "not_na", "beyond_limits", "dates", "similar_levels")


def warn(messages: list[str], stacklevel: int) -> None:
    """`stacklevel` counts from the caller of this function."""
    for message in messages:
        warnings.warn(message, DataWarning, stacklevel + 1)


class Tables(Mapping[str, Frame]):
    """The tables of a result, by name. Each becomes a frame when it is first asked for."""

    def __init__(self, results: _native.Results, library: str) -> None:
        self._results = results
        self._library = library
        self._names = results.table_names()
        self._frames: dict[str, Frame] = {}

    def __getitem__(self, name: str) -> Frame:
        if name not in self._names:
            raise KeyError(f"the result has no table {name!r}; it has {', '.join(self._names)}")
        if name not in self._frames:
            self._frames[name] = frame_of(self._results.table(name), self._library)
        return self._frames[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return f"<tables: {', '.join(self._names)}>"


class Result:
    """The results of an analysis. It prints as sentences and tables, and a notebook shows its figures too."""

    __module__ = "biomark"

    def __init__(self, results: _native.Results, library: str, reading: Mapping[str, Any] | None = None) -> None:
        self._results = results
        self._library = library
        self._reading = {key: value for key, value in (reading or {}).items() if key in KEYS_OF_VALUES}

    @cached_property
    def tables(self) -> Mapping[str, Frame]:
        """The numbers at full precision, as frames by name. The main table comes first."""
        return Tables(self._results, self._library)

    @property
    def warnings(self) -> list[str]:
        """What was done to the data, and what to beware of. Each was also issued as a `DataWarning`."""
        return self._results.warnings

    @cached_property
    def figures(self) -> dict[str, str]:
        """Each figure as the text of an SVG file, by name."""
        return dict(self._results.figures())

    def save(self, path: StrPath, *, style: Literal["plain", "ama", "apa"] | None = None) -> None:
        """Write the report, with its methods.

        The extension picks the format: .docx, .html, .tex, .md, .txt, .csv or .json. A path without one
        becomes a folder of all formats, with the figures as SVG and PNG.
        """
        self._results.save(path, style)

    def vcov(self) -> Frame:
        """The covariances of a regression's coefficients, with a row and a column for each."""
        terms, matrix = self._results.vcov()
        frame = frame_of([(term, "numbers", row) for term, row in zip(terms, matrix, strict=True)], self._library)
        return frame.set_axis(terms) if self._library == "pandas" else frame

    def observations(self) -> Frame:
        """The observed and the fitted value, and the residual, of each row that a regression used.

        The column `row` counts the rows of the data from 1.
        """
        return frame_of(self._results.observations(), self._library)

    def predict(self, data: Data, *, times: ArrayLike | None = None, population: bool = False) -> Frame:
        """Apply a regression or a classifier to each row of other data.

        A regression gives `estimate` with its interval, and a classifier gives `score`.

        Parameters
        ----------
        data
            A frame, a dict of columns, or a path. The fit's `na`, `dates` and `beyond_limits` hold for it too
        times
            The times at which a Cox model gives survival, in place of relative hazards
        population
            Whether a mixed model ignores the random effects, even of subjects whom it knows
        """
        try:
            at = [] if times is None else np.ravel(np.asarray(times, float)).tolist()
        except (TypeError, ValueError):
            raise Error(f"`times=` cannot be {times!r}", "give a number, or a list of them") from None
        columns, messages = self._results.predict(table_of(data, self._reading), at, population)
        warn(messages, stacklevel=2)
        frame = frame_of(columns, home_of(data) or self._library)
        if home_of(data) == "pandas" and not at:
            frame.index = getattr(data, "index")  # noqa: B009
        return frame

    def __repr__(self) -> str:
        return self._results.text()

    def _repr_html_(self) -> str:
        return self._results.html()
