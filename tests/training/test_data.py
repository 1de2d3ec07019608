from pathlib import Path

import av
import numpy as np
import pytest

from engine.datatypes.sample import Series
from engine.errors import SourceError
from engine.pulse.auto import networks
from engine.simulator.scene import Person, Scene
from engine.simulator.source import SimulatedSource
from tests.samples import skin_samples
from training.clip import Clip, folds_of, person_in
from training.collect import collect
from training.degradations import DEGRADATIONS, degraded
from training.files import whole_file
from training.moving import to_and_fro, with_pulse
from training.probe import probe
from training.retiming import retimed
from training.stale import drop_stale
from training.upstrokes import aligned, without_slips


def test_the_networks_read_what_they_were_fitted_on():
    """If this fails, fit them again: docs/training.md."""
    np.testing.assert_allclose(probe(), networks.weights()["probe"], atol=0.05)


@pytest.mark.parametrize(
    "paths",
    [
        ("ubfc/subject3/vid.mp4", "pixel/subject03.csv", "hearts/swinging/ubfc_subject3.csv"),
        ("lgi/p1_gym.csv", "lgi/p1_talk.csv"),
        ("finger/oximetry1_left.csv", "finger/oximetry1_right.csv"),
        ("finger/welltory01.csv", "hearts/sinus/welltory02.csv"),
    ],
)
def test_one_person_has_one_name_in_all_sets(paths):
    assert len({person_in(Path(path)) for path in paths}) == 1


def test_a_heart_is_left_out_with_its_face():
    clips = [Clip("ubfc", "a"), Clip("ubfc", "b"), Clip("swinging", "b"), Clip("swinging", "c"), Clip("sinus", "c")]
    assert folds_of(clips) == {"a": 0, "b": 1, "c": 0}


def test_a_sensors_beats_are_moved_to_the_steepest_rise_of_the_blood():
    series = Series.of(skin_samples(60))
    turns = np.linspace(-0.5, 0, 500)
    steepest_s = turns[np.diff(np.cos(2 * np.pi * turns) + 0.25 * np.cos(4 * np.pi * turns)).argmax()]
    crests_s = np.arange(2.0, 19)
    assert aligned(crests_s + 0.1, series, (-0.45, 0.2)) == pytest.approx(crests_s + steepest_s, abs=0.02)


def test_a_beat_that_the_sensor_missed_ends_a_run():
    clip = Clip("ubfc", "", beats_s=without_slips(np.delete(np.arange(30.0), 12)))
    assert [(run[0], run[-1]) for run in clip.runs()] == [(0, 11), (13, 29)]


def test_a_retimed_pulse_peaks_at_the_beats_that_are_given_back():
    wanted_s = np.cumsum(np.resize([0.6, 1.1, 0.8], 16)) - 3
    series, t = Series.of(skin_samples(60, seconds=30, noise=0)), np.arange(0, 8, 1 / 60)
    played, beats_s = retimed(np.random.default_rng(0), series, np.arange(30.0), wanted_s, t)
    inside_s = beats_s[(beats_s > 0) & (beats_s < t[-1])]
    assert len(inside_s) == pytest.approx(np.sum((wanted_s > 0) & (wanted_s < t[-1])), abs=1)
    assert np.diff(inside_s).std() > 0.1
    assert np.interp(inside_s, t, played["skin_g"]) == pytest.approx(series["skin_g"].min(), abs=0.02)


@pytest.mark.parametrize(
    ("condition", "frames", "width", "dimmed"),
    [("call", 6, 120, False), ("evening", 6, 160, True), ("far", 12, 160, False), ("handheld", 12, 160, False)],
)
def test_a_degraded_copy_has_the_frames_size_and_light_of_its_condition(condition, frames, width, dimmed):
    random, grey = np.random.default_rng(0), [(n / 30, np.full((120, 160, 3), 150, np.uint8)) for n in range(12)]
    pictures = np.array([frame.rgb for frame in degraded(grey, 30, DEGRADATIONS[condition](random), random)])
    assert (len(pictures), pictures.shape[2], pictures.mean() < 80) == (frames, width, dimmed)


def test_a_clip_is_played_to_and_fro_without_a_jump():
    order = to_and_fro(np.random.default_rng(0), 50, 2000)
    assert (set(order), set(np.abs(np.diff(order)))) == (set(range(50)), {1})


def test_an_added_pulse_darkens_the_skin_after_each_of_its_beats(tmp_path, monkeypatch):
    monkeypatch.setattr("training.moving.LONGEST_S", 12)
    scene = Scene(Person(size=0.36, hr_bpm=0), duration_s=1, width=320, height=240, fps=15)
    with av.open(video := tmp_path / "a.mkv", "w") as container:
        stream = container.add_stream("ffv1", 15, width=320, height=240)
        for frame in SimulatedSource(scene):
            container.mux(stream.encode(av.VideoFrame.from_ndarray(frame.rgb, "rgb24")))
        container.mux(stream.encode())
    clip = with_pulse(np.random.default_rng(0), video, moves=True)
    beats_s = clip.beats_s[(clip.beats_s > 1) & (clip.beats_s < 11)]
    before, after = (np.interp(beats_s + lag_s, clip.series.t, clip.series["patch_pbv"]) for lag_s in (-0.12, 0.12))
    assert len(beats_s) > 5
    # In percent. The faintest pulse that is added has an amplitude of 0.07.
    assert np.mean(before - after) > 0.035


@pytest.mark.parametrize(
    ("changed", "text", "kept"),
    [
        ("engine/vision/sampler.py", "x = 2", []),
        ("engine/pulse/auto/inputs.py", "x = 2", ["clips"]),
        ("engine/pulse/auto/evidence.py", "x = 2", ["clips", "made-up.pt"]),
        ("engine/vision/sampler.py", "x = 1  # A comment.", ["clips", "made-up.pt", "judged-0.npz"]),
    ],
)
def test_results_are_kept_only_until_the_code_that_made_them_changes(tmp_path, changed, text, kept):
    work, code = tmp_path / "work", tmp_path / changed
    code.parent.mkdir(parents=True)
    code.write_text("x = 1")
    assert drop_stale(work, tmp_path) == []
    (work / "clips").mkdir()
    for name in ("clips/a.npz", "made-up.pt", "judged-0.npz"):
        (work / name).touch()
    code.write_text(text)
    drop_stale(work, tmp_path)
    assert [name for name in ("clips", "made-up.pt", "judged-0.npz") if (work / name).exists()] == kept


def test_a_missing_data_set_is_named(tmp_path):
    with pytest.raises(SourceError, match="ubfc: no such folder"):
        collect(tmp_path, tmp_path / "clips")


def test_an_interrupted_write_leaves_the_old_weights_whole(tmp_path):
    (path := tmp_path / "weights.npz").write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt), whole_file(path) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (b"old", [path])
