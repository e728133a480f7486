"""Lays out a frame of any library as plain columns, for the compiled part to take over."""

import datetime
import decimal
import numbers
import os
from collections.abc import Callable, Iterable, Mapping, Set, Sized
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._errors import Error
from ._frames import home_of
from ._options import to_json
from ._types import StrPath

# From here on a float does not hold every whole number, and two identifiers could become one.
EXACT_INTEGERS = 2**53
MISSING_CODE = -1
# With fewer rows, a loop finds the levels of text sooner than polars starts its threads.
FEW_ROWS = 2000
DAY = np.timedelta64(1, "D")
EPOCH = np.datetime64("1970-01-01")

Kind = Literal["numbers", "singles", "dates", "text", "categories", "scale", "truths", "unsupported"]


class Column(NamedTuple):
    name: str
    kind: Kind
    # Floats, or 32-bit positions among the levels.
    values: bytes
    # For an unsupported column, the name of its type.
    levels: list[str]


class Table(NamedTuple):
    path: StrPath | None
    rows: int
    columns: list[Column]
    reading: str


def table_of(data: Any, reading: Mapping[str, Any]) -> Table:
    if isinstance(data, str | os.PathLike):
        return Table(data, 0, [], to_json(reading))
    rows, columns = _columns_of(data)
    if rows == 0:
        raise Error("the data frame has no rows", "check how it was filtered", "too_little_data")
    return Table(None, rows, columns, to_json(reading))


def _columns_of(data: Any) -> tuple[int, list[Column]]:
    home = home_of(data)
    if home == "pandas" and any(kind.__name__ == "DataFrame" for kind in type(data).__mro__):
        # A named index holds data, such as the subject.
        named = [level for level, name in enumerate(data.index.names) if name is not None and name not in data.columns]
        indexes = [(data.index.names[level], data.index.get_level_values(level)) for level in named]
        return len(data), _converted(_of_pandas, [*indexes, *data.items()])
    if home == "polars" and hasattr(data, "collect"):
        return _columns_of(data.collect())
    if home == "polars" and hasattr(data, "get_columns"):
        return len(data), _converted(_of_polars, zip(data.columns, data.get_columns(), strict=True))
    if home == "pyarrow" and hasattr(data, "column_names"):
        return len(data), _converted(_of_arrow, zip(data.column_names, data.columns, strict=True))
    if isinstance(data, Mapping):
        _check_rows_match(data)
        return max(map(len, data.values()), default=0), _converted(_of_any, data.items())
    if hasattr(data, "__arrow_c_stream__") and len(getattr(data, "shape", (0, 0))) == 2:
        return _columns_of(_of_stream(data))
    raise Error(
        f"a {type(data).__name__} is no table",
        "give a pandas, polars or Arrow frame, a dict of columns, or a path",
    )


def _converted(convert: Callable[[str, Any], Column], named: Iterable[tuple[Any, Any]]) -> list[Column]:
    """A column that cannot be converted is an error only if it is used."""
    columns = []
    for label, values in named:
        try:
            columns.append(convert(_name(label), values))
        except (TypeError, ValueError, OverflowError):
            columns.append(_unsupported(_name(label), getattr(values, "dtype", type(values).__name__)))
    return columns


def _check_rows_match(columns: Mapping[Any, Any]) -> None:
    """The columns of a dict are matched by position, so that must be all that orders them."""
    for name, values in columns.items():
        if isinstance(values, str | bytes | Mapping | Set) or not isinstance(values, Sized):
            raise Error(f"column '{name}' is a {type(values).__name__}", "give a list or an array, or make a frame")
    indexes = [values.index for values in columns.values() if home_of(values) == "pandas" and hasattr(values, "index")]
    if not all(index.equals(indexes[0]) for index in indexes):
        raise Error("the series of this dict have different indexes", "align them first, with pandas.DataFrame")


def _name(label: Any) -> str:
    """pandas names a column by a tuple if its header has several rows."""
    return "_".join(str(part) for part in label if part != "") if isinstance(label, tuple) else str(label)


def _of_stream(stream: Any) -> Any:
    try:
        import pyarrow

        return pyarrow.table(stream)
    except ImportError:
        raise Error("reading an Arrow stream needs pyarrow", "install it, or convert the data to a frame") from None


def _of_any(name: str, values: Any) -> Column:
    converters = {"pandas": _of_pandas, "polars": _of_polars, "pyarrow": _of_arrow}
    if home_of(values) in converters:
        return converters[home_of(values)](name, values)
    return _of_array(name, values) if isinstance(values, np.ndarray) else _of_objects(name, values)


def _coded(name: str, kind: Kind, codes: Any, levels: Iterable[Any]) -> Column:
    names = [level if type(level) is str else _level(level) for level in levels]
    # This refuses text that is no Unicode.
    "".join(names).encode()
    return Column(name, kind, np.asarray(codes, np.int32).tobytes(), names)


def _level(value: Any) -> str:
    """As a file would have it: the level 2.0 is 2."""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def _unsupported(name: str, kind: object) -> Column:
    return Column(name, "unsupported", b"", [str(kind)])


def _of_array(name: str, values: NDArray[Any]) -> Column:
    if values.ndim != 1:
        return _unsupported(name, f"array of {values.ndim} dimensions")
    if isinstance(values, np.ma.MaskedArray):
        return _of_objects(name, values.tolist())
    match values.dtype.kind:
        case "f" if values.dtype == np.float32:
            return Column(name, "singles", values.tobytes(), [])
        case "i" | "u" if len(values) and max(int(values.max()), -int(values.min())) >= EXACT_INTEGERS:
            return _of_text(name, values.tolist())
        case "f" | "i" | "u":
            return Column(name, "numbers", values.astype(np.float64, copy=False).tobytes(), [])
        case "b":
            return _coded(name, "truths", values, [False, True])
        case "M":
            return Column(name, "dates", ((values - EPOCH) / DAY).tobytes(), [])
        case "m":
            return Column(name, "numbers", (values / DAY).tobytes(), [])
        case "O" | "U" | "T":
            return _of_objects(name, values.tolist())
    return _unsupported(name, values.dtype)


def _is_missing(value: Any) -> bool:
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return True
    return isinstance(value, float | np.floating | decimal.Decimal | np.datetime64) and bool(value != value)


def _of_objects(name: str, values: Iterable[Any]) -> Column:
    """A column whose type only its values tell."""
    cells = [None if _is_missing(value) else value for value in values]
    types = {type(cell) for cell in cells if cell is not None}

    def are_all(*kinds: type) -> bool:
        return all(issubclass(kind, kinds) for kind in types)

    # NumPy counts a duration among the integers.
    if types and are_all(datetime.timedelta, np.timedelta64):
        return _of_array(name, np.array(cells, "timedelta64[us]"))
    if types and are_all(bool, np.bool_):
        return _coded(name, "truths", [MISSING_CODE if cell is None else cell for cell in cells], [False, True])
    if are_all(numbers.Real, decimal.Decimal):
        if any(isinstance(cell, numbers.Integral) and abs(int(cell)) >= EXACT_INTEGERS for cell in cells):
            return _of_text(name, cells)
        return _of_array(name, np.array([np.nan if cell is None else float(cell) for cell in cells]))
    if are_all(datetime.date, np.datetime64):
        local = [cell.replace(tzinfo=None) if isinstance(cell, datetime.datetime) else cell for cell in cells]
        return _of_array(name, np.array(local, "datetime64[us]"))
    if are_all(str, numbers.Real, datetime.time):
        return _of_text(name, cells)
    return _unsupported(name, ", ".join(sorted(kind.__name__ for kind in types)))


def _of_text(name: str, cells: list[Any]) -> Column:
    """A missing cell is None."""
    code_of = {level: code for code, level in enumerate(dict.fromkeys(cells))}
    levels = ["" if level is None else level for level in code_of]
    return _coded(name, "text", np.fromiter(map(code_of.__getitem__, cells), np.int32, len(cells)), levels)


def _of_pandas(name: str, series: Any) -> Column:
    import pandas

    if not isinstance(series, pandas.Series):
        series = pandas.Series(series)
    dtype = series.dtype
    if isinstance(dtype, np.dtype) and dtype.kind != "O":
        return _of_array(name, series.to_numpy())
    array = series.array
    if isinstance(dtype, pandas.CategoricalDtype):
        return _coded(name, "scale" if dtype.ordered else "categories", array.codes, dtype.categories.tolist())
    if isinstance(dtype, pandas.DatetimeTZDtype):
        return _of_array(name, array.tz_localize(None).to_numpy())
    if isinstance(dtype, pandas.ArrowDtype):
        return _of_arrow(name, array.__arrow_array__())
    if isinstance(dtype, pandas.StringDtype) or pandas.api.types.infer_dtype(series) == "string":
        codes, levels = array.factorize()
        return _coded(name, "text", codes, levels.tolist())
    if dtype.kind == "f":
        return _of_array(name, array.to_numpy(getattr(dtype, "numpy_dtype", np.float64), na_value=np.nan))
    if dtype.kind in "iu":
        floats = array.to_numpy(np.float64, na_value=np.nan)
        if not (np.abs(floats) >= EXACT_INTEGERS).any():
            return _of_array(name, floats)
    return _of_objects(name, array.tolist())


def _of_polars(name: str, series: Any) -> Column:
    import polars

    dtype = series.dtype
    if dtype == polars.Enum:
        codes = series.to_physical().cast(polars.Int32).fill_null(MISSING_CODE).to_numpy()
        return _coded(name, "scale", codes, dtype.categories.to_list())
    if dtype == polars.String or dtype == polars.Categorical:
        if len(series) < FEW_ROWS:
            return _of_text(name, series.to_list())
        strings = series.cast(polars.String).fill_null("")
        codes = strings.rank("dense").to_numpy() - 1
        row_of_level = np.zeros(codes.max() + 1, np.int64)
        row_of_level[codes] = np.arange(len(codes))
        return _coded(name, "text", codes, strings.gather(row_of_level).to_list())
    if dtype == polars.Boolean:
        return _coded(name, "truths", series.cast(polars.Int32).fill_null(MISSING_CODE).to_numpy(), [False, True])
    if dtype == polars.Datetime:
        return _of_array(name, series.dt.replace_time_zone(None).to_numpy())
    if dtype.is_float() or dtype == polars.Date or dtype == polars.Duration:
        return _of_array(name, series.to_numpy())
    if dtype.is_integer() and dtype != polars.Int128:
        values = series.to_numpy()
        # With a null, they have become floats.
        if values.dtype.kind != "f" or not (np.abs(values) >= EXACT_INTEGERS).any():
            return _of_array(name, values)
    return _unsupported(name, dtype) if dtype.is_nested() else _of_objects(name, series.to_list())


def _of_arrow(name: str, array: Any) -> Column:
    import pyarrow
    import pyarrow.compute

    types = pyarrow.types
    if isinstance(array, pyarrow.ChunkedArray):
        array = array.combine_chunks()
    kind = array.type
    if types.is_dictionary(kind):
        codes = array.indices.cast(pyarrow.int32()).fill_null(MISSING_CODE).to_numpy()
        levels = ["" if level is None else level for level in array.dictionary.to_pylist()]
        return _coded(name, "scale" if kind.ordered else "categories", codes, levels)
    if types.is_string(kind) or types.is_large_string(kind):
        return _of_arrow(name, array.dictionary_encode())._replace(kind="text")
    if types.is_boolean(kind):
        return _coded(name, "truths", array.cast(pyarrow.int32()).fill_null(MISSING_CODE).to_numpy(), [False, True])
    if types.is_timestamp(kind) and kind.tz is not None:
        return _of_arrow(name, pyarrow.compute.local_timestamp(array))
    if types.is_floating(kind) or types.is_timestamp(kind) or types.is_date(kind) or types.is_duration(kind):
        return _of_array(name, array.to_numpy(zero_copy_only=False))
    if types.is_integer(kind):
        values = array.to_numpy(zero_copy_only=False)
        if values.dtype.kind != "f" or not (np.abs(values) >= EXACT_INTEGERS).any():
            return _of_array(name, values)
    return _unsupported(name, kind) if types.is_nested(kind) else _of_objects(name, array.to_pylist())
