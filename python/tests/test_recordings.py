"""Recordings in memory. A sine of amplitude A has the power A² / 2."""

import mne
import numpy as np
import pytest

import biomark as bm

RATE = 200
NAMES = ["Fz", "Cz", "Pz", "C3", "C4", "Oz"]
TIMES = np.arange(60 * RATE) / RATE
SINE = np.sin(2 * np.pi * 10 * TIMES)
# In segments of 2 s, this band has 8 bins of 0.5 Hz.
POWER = '[[step]]\nkind = "segments"\nlength = 2\n[[feature]]\nkind = "band_power"\nbands = { alpha = [8, 11.5] }\n'
BANDWIDTH = 4


@pytest.fixture
def features(tmp_path):
    def extract(recipe, source, **options):
        (tmp_path / "recipe.toml").write_text('on = "each_channel"\n' + recipe)
        return bm.extract(tmp_path / "recipe.toml", source, **options).tables["features"]

    return extract


def raw_of(microvolts, names=NAMES, types="eeg"):
    return mne.io.RawArray(1e-6 * microvolts, mne.create_info(names, RATE, types), first_samp=1234, verbose=False)


def test_an_array_needs_its_rate_and_keeps_its_unit(features):
    table = features(POWER, np.array([SINE, 2 * SINE]), rate=RATE, channels=["Fz", "Cz"], unit="mV")
    assert dict(zip(table.roi, BANDWIDTH * table.power_alpha, strict=True)) == pytest.approx(
        {"Fz": 0.5e6, "Cz": 2e6}, rel=1e-3
    )
    with pytest.raises(bm.Error, match="rate="):
        features(POWER, SINE)
    with pytest.raises(bm.Error, match="a row for each channel"):
        features(POWER, np.array([SINE, SINE]).T, rate=RATE)


def test_bad_spans_are_left_out(features):
    raw = raw_of(np.tile(SINE * np.where((TIMES >= 20) & (TIMES < 30), 1000, 10), (6, 1)))
    raw.set_annotations(mne.Annotations(20, 10, "BAD_movement"))
    with pytest.warns(bm.DataWarning, match="10 s"):
        assert list(BANDWIDTH * features(POWER, raw).power_alpha) == pytest.approx([50] * 6, rel=1e-3)


def test_a_bad_channel_is_interpolated_at_its_place_and_the_eyes_stay_out(features):
    names = ["a", "b", "c", "d", "e", "f", "eyes"]
    raw = raw_of(np.outer([10, 500, 10, 10, 10, 10, 300], SINE), names, ["eeg"] * 6 + ["eog"])
    standard = mne.channels.make_standard_montage("biosemi64").get_positions()["ch_pos"]
    places = {name: standard[like] for name, like in zip(names, NAMES, strict=False)}
    raw.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))
    raw.info["bads"] = ["b"]
    with pytest.warns(bm.DataWarning, match="marked as bad: b"):
        table = features('[[step]]\nkind = "interpolate"\n' + POWER, raw)
    assert list(table.roi) == names[:6] and list(BANDWIDTH * table.power_alpha) == pytest.approx([50] * 6, rel=1e-3)


@pytest.mark.parametrize("source", ["annotations", "triggers", "epochs"])
def test_events_give_the_average_of_mne(source, features):
    onsets = np.arange(2, 58, 2) * RATE
    signal = np.random.default_rng(1).normal(size=(6, len(TIMES)))
    triggers = np.isin(np.arange(len(TIMES)), [onsets, onsets + 1]) * 7e6
    raw = raw_of(np.vstack([signal, triggers]), [*NAMES, "STI"], ["eeg"] * 6 + ["stim"])
    events = np.c_[onsets + raw.first_samp, 0 * onsets, 7 + 0 * onsets]
    epochs = mne.Epochs(raw, events, {"7": 7}, -0.2, 0.5, baseline=None, verbose=False)
    expected = 1e6 * epochs.average().crop(0.1, 0.3).data.mean(axis=1)
    cut = '[[step]]\nkind = "epochs"\nevents = { tone = ["7"] }\nwindow = [-0.2, 0.5]\n'
    if source == "annotations":
        raw = raw.copy().pick("eeg").set_annotations(mne.Annotations(onsets / RATE, 0, "7"))
    mean = '[[feature]]\nkind = "mean_amplitude"\nwindow = [0.1, 0.3]\n'
    table = features(mean, epochs) if source == "epochs" else features(cut + mean, raw)
    np.testing.assert_allclose(table["mean"], expected, atol=1e-5)


def test_several_recordings_keep_their_names(features):
    table = features(POWER, {"first": SINE, "second": 2 * SINE}, rate=RATE, unit="uV")
    assert dict(zip(table.recording, BANDWIDTH * table.power_alpha, strict=True)) == pytest.approx(
        {"first": 0.5, "second": 2}, rel=1e-3
    )


def test_pooled_conditions_draw_a_warning(features):
    events = np.c_[1234 + np.arange(1, 9) * RATE, [0] * 8, [1, 2] * 4]
    epochs = mne.Epochs(raw_of(np.tile(SINE, (6, 1))), events, {"rare": 1, "usual": 2}, verbose=False)
    with pytest.warns(bm.DataWarning, match="pooled the trials of the events rare, usual"):
        features('[[feature]]\nkind = "mean_amplitude"\nwindow = [0.1, 0.3]\n', epochs)


@pytest.mark.parametrize("options", [{"rate": 500}, {"unit": "mV"}, {"channels": ["Cz"]}])
def test_what_describes_an_array_is_not_ignored_for_mne(options, features):
    with pytest.raises(bm.Error, match="recipe"):
        features(POWER, raw_of(np.tile(SINE, (6, 1))), **options)


def test_files_are_not_renamed_or_reordered(features):
    for recordings in [{"first": "a.edf"}, [SINE, "a.edf"]]:
        with pytest.raises(bm.Error, match="by their paths"):
            features(POWER, recordings, rate=RATE)
