import json

import numpy as np
import pytest

from engine.errors import SourceError
from engine.evaluation.contact import rates_by_second
from engine.evaluation.datasets import Recording, find_recordings, truth_of
from engine.evaluation.reference import read_reference
from tests.recordings import pulse_rows, write_clip, write_trace

START_NS = 1392643993642815000


def contact(t, bpm):
    """A pulse wave with a dicrotic crest, on a drifting baseline."""
    phase = (t * bpm / 60) % 1
    return np.exp(-(((phase - 0.25) / 0.1) ** 2)) + 0.4 * np.exp(-(((phase - 0.6) / 0.1) ** 2)) + np.sin(t / 2)


def truth_in(folder):
    (recording,) = find_recordings(folder)
    return truth_of(recording, "hr", pytest.fail)


def steady(bpm, last=14):
    return pytest.approx(dict.fromkeys(range(10, last + 1), bpm), abs=0.5)


@pytest.mark.parametrize("bpm", [45, 75, 170])
def test_the_contact_rate_counts_each_beat_once(bpm):
    t = np.arange(0, 14.5, 1 / 60)
    assert rates_by_second(t, contact(t, bpm)) == steady(bpm)


def test_a_sensor_that_drops_out_gives_no_truth_there():
    t = np.arange(0, 40.5, 1 / 60)
    kept = (t < 20) | (t > 24)
    rates = rates_by_second(t[kept], contact(t[kept], 75))
    assert {10, 20, 35, 40} <= set(rates) and not set(range(25, 30)) & set(rates)
    assert rates_by_second(t, np.full(len(t), 512.0)) == {}


def test_ubfc_part_2_goes_by_frames_and_trusts_neither_of_its_other_rows(tmp_path):
    t = np.arange(290) / 20
    write_clip(tmp_path / "vid.avi", [0, 50], "mjpeg", "yuvj420p", 20, "avi")
    np.savetxt(tmp_path / "ground_truth.txt", [contact(t, 80), t * 0 + 1, t * 1.5])
    assert truth_in(tmp_path) == steady(80)


def test_ubfc_part_1_goes_by_the_oximeters_milliseconds(tmp_path):
    t = np.arange(0, 14.5, 0.016)
    (tmp_path / "5-gt").mkdir()
    (tmp_path / "5-gt" / "vid.avi").touch()
    np.savetxt(tmp_path / "5-gt" / "gtdump.xmp", np.c_[t * 1000, t * 0, t * 0 + 98, 1000 * contact(t, 66)], "%d", ",")
    assert truth_in(tmp_path) == steady(66)


def test_pure_counts_from_the_first_image(tmp_path):
    images = tmp_path / "01-01" / "01-01"
    images.mkdir(parents=True)
    for index in range(3):
        (images / f"Image{START_NS + index * 33_333_333}.png").touch()
    samples = [
        {"Timestamp": START_NS + int(t * 1e9), "Value": {"waveform": contact(t, 120 if t < 0 else 58), "pulseRate": 0}}
        for t in np.arange(-5, 14.5, 1 / 60)
    ]
    (images.parent / "01-01.json").write_text(json.dumps({"/FullPackage": samples}))
    assert truth_in(tmp_path) == steady(58)


@pytest.mark.parametrize("name", ["ground_truth.txt", "gtdump.xmp"])
@pytest.mark.parametrize("text", ["", "words", "1,2\n3"])
def test_a_foreign_truth_file_is_named(tmp_path, name, text):
    (tmp_path / "vid.avi").touch()
    (tmp_path / name).write_text(text)
    with pytest.raises(SourceError, match=f"{name}: not UBFC"):
        truth_in(tmp_path)


def test_a_search_takes_only_recordings_with_a_truth_and_survives_a_loop(tmp_path):
    write_trace(tmp_path / "a.csv", reference_bpm=70)
    write_trace(tmp_path / "alone.csv")
    (tmp_path / "a.png").touch()
    (tmp_path / "loop").symlink_to(tmp_path)
    assert [recording.path.name for recording in find_recordings(tmp_path)] == ["a.csv"]


@pytest.mark.parametrize(
    "text",
    [
        "t,hr_bpm\n10,61.5\n11,\n12,nan\n13,0\n14,63\n",
        "Subject 4\n\nHeart rate (bpm);Time (s)\n61,5;10,00\n63;14,00\n",
        "time_ms\tHR\n9700\t1\n10100\t61.5\n10400\t2\n14000\t63\n",
    ],
)
def test_a_reference_is_read_however_it_is_spelled(tmp_path, text):
    (tmp_path / "a.csv").write_text(text, encoding="utf-16")
    assert read_reference(tmp_path / "a.csv", "hr", pytest.fail) == {10: 61.5, 14: 63}


@pytest.mark.parametrize("start_s", [0, 1.7e9])
def test_the_reference_of_a_trace_in_unix_time_may_be_on_either_clock(tmp_path, start_s):
    rows = pulse_rows() + np.array([1.7e9, 0, 0, 0])
    np.savetxt(tmp_path / "a.csv", rows, "%.3f", ",", header="t,r,g,b")
    (tmp_path / "a.reference.csv").write_text(f"t,hr_bpm\n{start_s + 10},72\n")
    assert truth_in(tmp_path) == {10: 72}


def test_the_real_contact_pulses_agree_with_their_reference_files(shared_data):
    differences = []
    for given in find_recordings(shared_data / "ubfc"):
        computed = truth_of(Recording(given.path, given.path.with_name("ground_truth.txt"), "ubfc2"), "hr", pytest.fail)
        differences += [
            abs(computed[t] - rate) for t, rate in truth_of(given, "hr", pytest.fail).items() if t in computed
        ]
    assert len(differences) == 400
    assert np.mean(differences) < 0.1
