"""What every generated function does."""

import json
from typing import Any

from . import _native
from ._columns import table_of
from ._frames import library_of
from ._options import to_json
from ._result import Result, warn

READING_KEYS = frozenset(_native.reading_keys())
NEED_A_TABLE = frozenset(schema["name"] for schema in json.loads(_native.schemas()) if schema["needs_table"])


def analyse(name: str, arguments: dict[str, Any]) -> Result:
    """Runs an analysis on the arguments of its function."""
    options = dict(arguments)
    data = options.pop("data", None)
    further = options.pop("reading", {})
    reading = {key: value for key, value in further.items() if key in READING_KEYS}
    # The core refuses an unknown keyword, and knows what may have been meant.
    options.update({key: value for key, value in further.items() if key not in READING_KEYS})
    table = None if data is None and name not in NEED_A_TABLE else table_of(data, reading)
    results = _native.analyse(name, to_json(options), table)
    warn(results.warnings, stacklevel=3)
    return Result(results, library_of(data), reading)
