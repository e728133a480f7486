"""What every generated function does."""

from typing import Any

from . import _native
from ._columns import table_of
from ._frames import library_of
from ._options import to_json
from ._result import Result, warn

READING_KEYS = frozenset(_native.reading_keys())


def analyse(name: str, arguments: dict[str, Any]) -> Result:
    """Runs an analysis on the arguments of its function."""
    options = dict(arguments)
    data = options.pop("data", None)
    further = options.pop("reading", {})
    reading = {key: value for key, value in further.items() if key in READING_KEYS}
    # The core refuses an unknown keyword, and knows what may have been meant.
    options.update({key: value for key, value in further.items() if key not in READING_KEYS})
    results = _native.analyse(name, to_json(options), None if data is None else table_of(data, reading))
    warn(results.warnings, stacklevel=3)
    return Result(results, library_of(data), reading)
