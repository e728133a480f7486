"""Makes frames of results in the caller's library."""

import sys
from importlib.util import find_spec
from typing import Any, TypeAlias

import numpy as np

from ._types import Frame

# The name, the kind and the values of each column. A missing value is None.
Columns: TypeAlias = list[tuple[str, str, list[Any]]]

LIBRARIES = ("pandas", "polars", "pyarrow")


def home_of(value: object) -> str:
    """The library of a frame or a series, even through a subclass; or nothing."""
    homes = (kind.__module__.partition(".")[0] for kind in type(value).__mro__)
    return next((home for home in homes if home in LIBRARIES), "")


def library_of(data: object) -> str:
    """The library in which to answer. For a path, that is one in use, or else one that is installed."""
    if home := home_of(data):
        return home
    if isinstance(data, dict):
        return "dict"
    for library in LIBRARIES:
        if sys.modules.get(library):
            return library
    return next((library for library in LIBRARIES if find_spec(library)), "dict")


def frame_of(columns: Columns, library: str) -> Frame:
    if library == "pandas":
        import pandas

        return pandas.DataFrame({name: _for_pandas(kind, values) for name, kind, values in columns}, copy=False)
    if library == "polars":
        import polars

        dtypes = {"numbers": polars.Float64, "counts": polars.Int64, "flags": polars.Boolean, "text": polars.String}
        return polars.DataFrame([polars.Series(name, values, dtypes[kind]) for name, kind, values in columns])
    if library == "pyarrow":
        import pyarrow

        types = {"numbers": "float64", "counts": "int64", "flags": "bool", "text": "string"}
        return pyarrow.table({name: pyarrow.array(values, types[kind]) for name, kind, values in columns})
    return {name: values for name, _, values in columns}


def _for_pandas(kind: str, values: list[Any]) -> Any:
    import pandas

    if kind == "text":
        return values
    if kind == "flags":
        return pandas.array(values, "boolean") if None in values else np.array(values, bool)
    return np.array(values, np.float64 if kind == "numbers" or None in values else np.int64)
