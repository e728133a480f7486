"""The commands that are no analysis of a table."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _native
from ._analyses import Reading
from ._columns import table_of
from ._errors import Error
from ._frames import library_of
from ._recordings import Extraction, recording_of
from ._result import Result, warn
from ._types import Data, StrPath

if TYPE_CHECKING:
    from typing_extensions import Unpack


def _finish(results: _native.Results, data: object = None) -> Result:
    warn(results.warnings, stacklevel=3)
    return Result(results, library_of(data))


def run(plan: StrPath, data: Data | None = None, **reading: Unpack[Reading]) -> Result:
    """Run every analysis of a study plan. Each table's name begins with that of its analysis.

    Parameters
    ----------
    plan
        The path of the plan
    data
        A table to analyse in place of the plan's own
    **reading
        How to read that table; see `biomark.Reading`

    Examples
    --------
    >>> biomark.run("study.toml").save("report")
    """
    if data is None and reading:
        raise Error(f"`{next(iter(reading))}=` needs `data=`", "the plan says how its own table is read")
    return _finish(_native.run(plan, None if data is None else table_of(data, reading)), data)


def inspect(data: Data, *, rate: float | None = None, **reading: Unpack[Reading]) -> Result:
    """Show how a table or the file of a recording is understood.

    Parameters
    ----------
    data
        A frame, or the path of a table or a recording
    rate
        Read a file's table as a recording with this sampling rate
    **reading
        How to read the table; see `biomark.Reading`

    Examples
    --------
    >>> result = biomark.inspect("pbc.csv")
    """
    return _finish(_native.inspect(table_of(data, reading), rate), data)


def beats(recording: StrPath, *, channel: str | None = None, rate: float | None = None) -> Result:
    """Find the heartbeats in the file of an ECG.

    Parameters
    ----------
    recording
        The path of the file
    channel
        The ECG channel (default the first)
    rate
        The sampling rate of a recording that is a table
    """
    if not isinstance(recording, str | os.PathLike):
        raise Error("beats takes the path of a file", "for a recording in memory, use extract with a recipe")
    return _finish(_native.beats(recording, channel, rate))


def extract(
    recipe: StrPath,
    recordings: Any = None,
    *,
    manifest: StrPath | None = None,
    rate: float | None = None,
    channels: Sequence[str] | None = None,
    unit: str = "",
    wide: bool = False,
    pages: bool = False,
    group: str | None = None,
    seed: int | None = None,
    cache: StrPath | None = None,
    memory: float | None = None,
) -> Result:
    """Take features from recordings, by a recipe. They are in the table "features".

    Parameters
    ----------
    recipe
        The path of the recipe
    recordings
        A path, MNE's Raw or Epochs, or a NumPy array with a row for each channel; or a list of these; or a dict that
        names those in memory. MNE's bad channels, annotations, triggers and montage are kept
    manifest
        In their place, a table with a column `recording` of paths, or a BIDS folder
    rate
        The sampling rate of arrays, and of files that are tables
    channels
        The names of an array's rows (default their numbers, from 1)
    unit
        The unit of an array, such as "uV" or "mV" (default that of the recipe)
    wide
        Give one row for each recording, as `classify` needs
    pages
        Add each recording's page of quality control to the report
    group
        The manifest's column by which curves are averaged (default group)
    seed
        The seed of all random draws (default that of the recipe)
    cache
        Keep the results of files in this folder, so that a later run need not repeat them
    memory
        The gigabytes that recordings in parallel may take together (default 3)

    Examples
    --------
    >>> features = biomark.extract("recipe.toml", raw).tables["features"]  # doctest: +SKIP
    """
    is_named = isinstance(recordings, Mapping)
    if not is_named:
        listed = recordings if isinstance(recordings, list | tuple) else [] if recordings is None else [recordings]
        recordings = {f"recording {number}": source for number, source in enumerate(listed, 1)}
    paths = [source for source in recordings.values() if isinstance(source, str | os.PathLike)]
    if paths and (is_named or len(paths) < len(recordings)):
        raise Error("files go by their paths, and in a list of their own", "for further columns, use `manifest=`")
    in_memory = {} if paths else recordings
    if not any(isinstance(source, np.ndarray) for source in in_memory.values()):
        if channels is not None or unit:
            raise Error("`channels=` and `unit=` describe an array", "to choose channels, give the recipe a step pick")
        if in_memory and rate is not None:
            raise Error("MNE's data state their own rate", "to change it, give the recipe a step resample")
    extraction = Extraction(
        recipe=recipe,
        paths=paths,
        in_memory=[recording_of(str(name), source, rate, channels, unit) for name, source in in_memory.items()],
        manifest=manifest,
        wide=wide,
        pages=pages,
        group=group,
        rate=rate,
        seed=seed,
        cache=cache,
        memory=memory,
    )
    return _finish(_native.extract(extraction))
