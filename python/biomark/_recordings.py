"""Lays out MNE's objects and NumPy's arrays as recordings, for the compiled part to take over."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._errors import Error
from ._types import StrPath

# MNE holds these types of channel in volts. The first are the brain's.
BRAIN_TYPES = ("eeg", "seeg", "ecog", "dbs")
OTHER_VOLTAGES = ("eog", "ecg", "emg")
MICROVOLTS_PER_VOLT = 1e6


class Channel(NamedTuple):
    name: str
    unit: str
    # 32-bit floats.
    samples: bytes
    position: list[float] | None = None
    is_bad: bool = False
    is_auxiliary: bool = False


class Recording(NamedTuple):
    name: str
    rate: float
    # The first sample and the onset of each unbroken stretch.
    stretches: list[tuple[int, float]]
    channels: list[Channel]
    # The label and the onset of each, by time.
    events: list[tuple[str, float]]
    warnings: list[str]
    # Seconds since 1970.
    start: float | None = None
    # If each stretch is a trial, the time of its first sample from its event.
    trial_start: float | None = None


class Extraction(NamedTuple):
    recipe: StrPath
    paths: list[StrPath]
    in_memory: list[Recording]
    manifest: StrPath | None
    wide: bool
    pages: bool
    group: str | None
    rate: float | None
    seed: int | None
    cache: StrPath | None
    memory: float | None


def recording_of(name: str, source: Any, rate: float | None, channels: Sequence[str] | None, unit: str) -> Recording:
    classes = {kind.__name__ for kind in type(source).__mro__}
    if "BaseRaw" in classes:
        return _of_raw(name, source)
    if "BaseEpochs" in classes:
        return _of_epochs(name, source)
    if isinstance(source, np.ndarray):
        return _of_array(name, np.atleast_2d(source), rate, channels, unit)
    raise Error(f"a {type(source).__name__} is no recording", "give a path, MNE's Raw or Epochs, or a NumPy array")


def _of_array(
    name: str, samples: NDArray[Any], rate: float | None, names: Sequence[str] | None, unit: str
) -> Recording:
    if not isinstance(rate, int | float | np.number) or not 0 < rate < np.inf:
        raise Error("an array needs its sampling rate", "give it in Hz, as in `rate=250`")
    if samples.ndim != 2 or samples.dtype.kind not in "fiu" or not 0 < samples.shape[0] < samples.shape[1]:
        raise Error(
            f"an array of {samples.dtype} with the shape {samples.shape} is no recording",
            "give numbers, with a row for each channel and a column for each sample",
        )
    names = [names] if isinstance(names, str) else names
    names = [str(number + 1) for number in range(len(samples))] if names is None else names
    if not len(names) == len(set(names)) == len(samples):
        raise Error(
            f"there are {len(set(names))} different names for {len(samples)} channels",
            "give `channels=` one for each row",
        )
    rows = np.ma.filled(samples.astype(np.float32), np.nan)
    channels = [Channel(str(label), unit, row.tobytes()) for label, row in zip(names, rows, strict=True)]
    return Recording(name, rate, [(0, 0.0)], channels, events=[], warnings=[])


def _channel(source: Any, index: int, kind: str, samples: NDArray[Any]) -> Channel:
    name = source.ch_names[index]
    is_voltage = kind in BRAIN_TYPES + OTHER_VOLTAGES
    place = source.info["chs"][index]["loc"][:3]
    has_place = kind in BRAIN_TYPES and np.isfinite(place).all() and place.any()
    return Channel(
        name,
        # Any other unit is named, so that a recipe's `unit` cannot make a voltage of it.
        unit="µV" if is_voltage else kind,
        samples=(samples * (MICROVOLTS_PER_VOLT if is_voltage else 1)).astype(np.float32).tobytes(),
        position=place.tolist() if has_place else None,
        is_bad=name in source.info["bads"],
        is_auxiliary=kind in OTHER_VOLTAGES,
    )


def _is_break(label: str) -> bool:
    """MNE's own rule for the annotations that mark a bad span or a seam."""
    return label.lower().startswith(("bad", "edge"))


def _of_raw(name: str, raw: Any) -> Recording:
    rate = float(raw.info["sfreq"])
    is_kept = np.ones(raw.n_times, bool)
    seams = {0, raw.n_times}
    events = []
    marks = raw.annotations
    for onset, duration, label in zip(marks.onset - raw.first_time, marks.duration, marks.description, strict=True):
        if _is_break(label):
            first, end = (int(np.clip(round(time * rate), 0, raw.n_times)) for time in (onset, onset + duration))
            is_kept[first:end] = False
            seams |= {first, end}
        else:
            events.append((str(label), float(onset)))
    if not is_kept.any():
        raise Error(f"all of {name} is annotated as bad", "check its annotations", "too_little_data")
    kept_before = np.cumsum(is_kept) - is_kept
    stretches = [(int(kept_before[first]), first / rate) for first, _ in pairwise(sorted(seams)) if is_kept[first]]

    channels = []
    for index, (kind, samples) in enumerate(zip(raw.get_channel_types(), raw.get_data(), strict=True)):
        if kind == "stim":
            codes = np.nan_to_num(samples).astype(np.int64)
            events += [(str(codes[rise]), float(rise / rate)) for rise in np.flatnonzero(np.diff(codes) > 0) + 1]
        else:
            channels.append(_channel(raw, index, kind, samples[is_kept]))
    lost = np.count_nonzero(~is_kept) / rate
    began = raw.info["meas_date"]
    return Recording(
        name,
        rate,
        stretches,
        channels,
        events=sorted(set(events), key=lambda event: (event[1], event[0])),
        warnings=[f"left out the {lost:.4g} s that are annotated as bad"] if lost else [],
        start=None if began is None else began.timestamp() + raw.first_time,
    )


def _of_epochs(name: str, epochs: Any) -> Recording:
    # Reading the data drops the bad epochs, which must not happen to the caller's object.
    epochs = epochs if epochs.preload else epochs.copy()
    trials = epochs.get_data(verbose=False)
    count, _, length = trials.shape
    if count == 0:
        raise Error(f"{name} has no epochs left", "check its drop_log", "too_little_data")
    rate = float(epochs.info["sfreq"])
    label_of = {code: label for label, code in epochs.event_id.items()}
    kinds = enumerate(epochs.get_channel_types())
    return Recording(
        name,
        rate,
        stretches=[(trial * length, trial * length / rate) for trial in range(count)],
        channels=[_channel(epochs, index, kind, trials[:, index].ravel()) for index, kind in kinds if kind != "stim"],
        events=[
            (label_of.get(code, str(code)), trial * length / rate - float(epochs.tmin))
            for trial, code in enumerate(epochs.events[:, 2])
        ],
        warnings=[],
        trial_start=float(epochs.tmin),
    )
