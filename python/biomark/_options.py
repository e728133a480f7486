"""Keywords, as the JSON that the core reads."""

import json
import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ._errors import Error


def _plain(value: Any) -> Any:
    """What JSON can hold of a value that it does not know."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, Mapping):
        return dict(value)
    # A frame would pass for the list of its columns.
    if isinstance(value, Iterable) and len(getattr(value, "shape", ())) < 2:
        return list(value)
    raise TypeError(f"a {type(value).__name__} is no value of an option")


def to_json(options: Mapping[str, Any]) -> str:
    given = {name.rstrip("_"): value for name, value in options.items() if value is not None}
    try:
        return json.dumps(given, default=_plain, allow_nan=False)
    except (TypeError, ValueError) as fault:
        raise Error(f"cannot use the options: {fault}", "give text, finite numbers, paths, or lists of those") from None
