"""The types of arguments."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, Protocol, TypeAlias, TypedDict

__all__ = ["Data", "Frame", "Level", "Pairs", "StrPath", "TypedDict"]


class DataFrame(Protocol):
    """A frame of pandas, polars or Arrow, none of which need be installed."""

    @property
    def shape(self) -> tuple[int, ...]: ...


class LazyFrame(Protocol):
    def collect(self) -> Any: ...


class ArrowStream(Protocol):
    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...


StrPath: TypeAlias = str | os.PathLike[str]
Data: TypeAlias = StrPath | DataFrame | LazyFrame | ArrowStream | Mapping[str, Any]
# A table of results, whose type is that of the data.
Frame: TypeAlias = Any
Level: TypeAlias = str | float | bool
# "arm=Placebo", a list of those, or {"arm": "Placebo"}.
Pairs: TypeAlias = str | float | Sequence[str | float] | Mapping[str, Level | Sequence[Level]]
