import gc
import subprocess
import sys
import threading
import tracemalloc
from contextlib import aclosing
from functools import partial
from itertools import count

import numpy as np
import pytest

import pulsetty
from engine.live.worker import Worker
from tests import playback
from tests.recordings import SKIN, pulse_rows, write_trace
from tests.studies import FPS, RATES_BPM, stepping_rows, write_person

ROWS = pulse_rows(72, seconds=20)
PICTURE = np.zeros((48, 64, 3), np.uint8)


@pytest.fixture
def no_waiting(monkeypatch):
    monkeypatch.setattr("engine.library.live.Worker", partial(Worker, clock=count(step=10).__next__))


async def test_the_same_frames_give_the_same_readings_by_every_way_in(film, tmp_path, no_waiting):
    frames, video = film
    expected = list(pulsetty.analyze(video))
    assert len(expected) == 12
    assert expected[-1].hr_bpm == pytest.approx(66, abs=3)

    reused, pushed = np.empty_like(frames[0]), []
    with pulsetty.Monitor(log_folder=tmp_path) as monitor:
        for number, frame in enumerate(frames):
            reused[:] = frame[..., ::-1]
            pushed += monitor.push(reused, 1_000 + number / 20, bgr=True)
        pushed += monitor.close()
    assert pushed == expected
    assert pulsetty.measure(iter(frames), fps=20).readings == expected
    assert pulsetty.measure(next(tmp_path.glob("*.jsonl"))).readings == expected
    assert [reading async for reading in pulsetty.watch(video)] == expected


def test_a_trace_in_memory_reads_as_its_file_does(tmp_path):
    from_file = pulsetty.measure(write_trace(tmp_path / "a.csv", seconds=20))
    rows = np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1)
    assert from_file.summary == pulsetty.summarize(tmp_path / "a.csv")
    assert from_file.summary.hr_bpm == pytest.approx(72, abs=1)
    assert pulsetty.measure(rows[:, 1:], fps=25).readings == from_file.readings
    assert pulsetty.measure(rows[:, :0:-1].tolist(), t=rows[:, 0] + 50, bgr=True).readings == from_file.readings


def test_a_measurement_has_beats_waves_colours_and_a_table():
    rows = pulse_rows(72, seconds=50)
    rows[30 * 25 :, 1:] = SKIN + np.random.default_rng(0).normal(0, 0.5, (20 * 25, 3))
    m = pulsetty.measure(rows[:, 1:], fps=25)
    assert np.median(m.ibi_ms) == pytest.approx(60_000 / 72, abs=5)
    assert len(m.beats_s) == len(m.ibi_ms) > 15
    pulse = m.pulse
    assert pulse.trusted[(pulse.t > 12) & (pulse.t < 29)].all()
    assert not pulse.trusted[pulse.t > 40].any()
    middle = (pulse.t > 12) & (pulse.t < 25)
    assert np.corrcoef(pulse.values[middle], -np.sin(2 * np.pi * 1.2 * pulse.t[middle]))[0, 1] > 0.8
    assert len(m.breath.t) == len(pulse.t)
    assert list(m.colours) == ["skin"]
    assert m.colours["skin"].values == pytest.approx(rows[:, 1:], abs=0.006)
    table = m.to_pandas()
    assert list(table.t) == list(range(1, 51))
    assert table.hr_bpm.dtype == table.rr_bpm.dtype == float


def test_without_pandas_only_the_table_is_refused(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        pulsetty.measure(ROWS[:200, 1:], fps=25).to_pandas()


def test_an_own_method_gets_colours_and_its_rate_is_the_one_shown():
    calls = []

    def green(rgb, fs):
        calls.append((rgb.shape[1:], fs))
        return rgb[:, 1]

    own, built_in = (pulsetty.measure(ROWS[:, 1:], pulsetty.Settings(method=one), fps=25) for one in (green, "green"))
    assert set(calls) == {((3,), 30.0)}
    assert [one.hr_bpm for one in own.readings] == [one.hr_bpm for one in built_in.readings]
    assert own.summary.hr_bpm == pytest.approx(72, abs=1)
    assert own.readings[-1].method.endswith(":green")


@pytest.mark.parametrize(
    "method", [lambda rgb, fs: np.sin(np.arange(len(rgb)) / fs * 12), lambda rgb, fs: rgb[:, 0] * np.nan]
)
def test_an_own_method_that_misses_the_pulse_shows_no_rate(method):
    readings = pulsetty.measure(ROWS[:, 1:], pulsetty.Settings(method=method), fps=25).readings
    assert len(readings) == 20
    assert all(one.hr_bpm is None for one in readings)


@pytest.mark.parametrize("fs", [15, 30, 60])
@pytest.mark.parametrize("name", ["green", "green_red", "hsv_v", "pos", "chrom", "pbv", "lgi", "omit", "ica"])
def test_each_classic_method_finds_the_pulse_by_itself(name, fs):
    signal = getattr(pulsetty, name)(pulse_rows(78, seconds=20, fps=fs)[:, 1:], fs)
    assert signal.shape == (20 * fs,)
    assert np.argmax(np.abs(np.fft.rfft(signal - signal.mean()))) * 3 == 78


def pushed(*frames_and_times):
    with pulsetty.Monitor() as monitor:
        for frame, t in frames_and_times:
            monitor.push(frame, t)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pulsetty.analyze("a.mp4", "stft"), r"^settings .*PRESETS\['stft'\]"),
        (lambda: pulsetty.summarize("a.mp4", {}), "^settings must be a Settings"),
        (lambda: pulsetty.analyze(3), "^path must be"),
        (lambda: pulsetty.analyze("a.mp4", fps="30"), "^fps must be"),
        (lambda: pulsetty.analyze("a.mp4", start=None), "^start must be"),
        (lambda: pulsetty.measure(ROWS[:, 1:]), "fps or .* t$"),
        (lambda: pulsetty.measure(ROWS[:, 1:].T, fps=25), r"^source .*\(3, 500\)"),
        (lambda: pulsetty.measure(ROWS[:, 1], fps=25), r"^source .*\(500,\)"),
        (lambda: pulsetty.measure(None), "^source must be"),
        (lambda: pulsetty.measure(ROWS[:, 1:], t=ROWS[1:, 0]), "^t has 499 times"),
        (lambda: pulsetty.measure(ROWS[:, 1:], t=ROWS[::-1, 0]), r"^t .* t\[1\]"),
        (lambda: pulsetty.measure(ROWS[:, 1:], t=ROWS[:, 0] * 1000), "^t must be in seconds"),
        (lambda: pulsetty.measure([PICTURE / 255], fps=25), r"^source\[0\] .*float64"),
        (lambda: pulsetty.measure(ROWS[:, 1:], pulsetty.Settings(method=lambda rgb, fs: rgb), fps=25), "^method .*3"),
        (lambda: pushed((PICTURE[..., 0], 0)), r"^frame .*\(48, 64\)"),
        (lambda: pushed((None, 0)), "^frame .*NoneType"),
        (lambda: pushed((PICTURE, np.nan)), "^t must be"),
        (lambda: pushed((PICTURE, 5), (PICTURE, 4)), "^t must .* 4.0000 follows 5.0000"),
        (lambda: pulsetty.Settings(band_bpm=60), "^band_bpm must be"),
        (lambda: pulsetty.Settings(skin_box=(0, 0, 1, 1)), "^skin_box must be a Box"),
        (lambda: pulsetty.pos(ROWS, 25), r"^rgb .*\(500, 4\)"),
        (lambda: pulsetty.watch(camera=1.5), "^camera must be"),
    ],
)
def test_a_wrong_argument_is_named(call, message):
    with pytest.raises(pulsetty.PulsettyError, match=message):
        call()


def test_the_library_writes_nothing_to_standard_error_and_no_log(film, tmp_path, sessions_folder):
    (trace := write_trace(tmp_path / "a.csv")).write_text(trace.read_text() + "x,y,z,w\n")
    script = "import os, sys, pulsetty; [pulsetty.measure(path) for path in sys.argv[1:]]; os.write(2, b'mine')"
    done = subprocess.run([sys.executable, "-c", script, film[1], trace], capture_output=True, text=True, check=True)
    assert done.stderr == "mine"
    assert not sessions_folder.exists()


def test_a_monitors_memory_does_not_grow():
    with pulsetty.Monitor() as monitor:

        def held_after(seconds):
            assert sum(len(monitor.push(PICTURE, t)) for t in np.arange(*seconds, 0.25)) > 100
            gc.collect()  # It also empties Python's own lists of free tuples.
            return tracemalloc.get_traced_memory()[0]

        held_after((0, 200))
        tracemalloc.start()
        try:
            assert -held_after((200, 400)) + held_after((400, 900)) < 20_000
        finally:
            tracemalloc.stop()


async def test_leaving_watch_releases_the_source(monkeypatch, no_waiting, sessions_folder):
    tape = playback.insert(monkeypatch, playback.Tape(length_s=1e6))
    async with aclosing(pulsetty.watch(camera=0)) as readings:
        assert (await anext(readings)).t == 1
    assert tape.closed
    assert "worker" not in [thread.name for thread in threading.enumerate()]
    assert not sessions_folder.exists()


async def test_watch_raises_what_an_own_method_raised(monkeypatch, no_waiting):
    playback.insert(monkeypatch, playback.Tape())
    with pytest.raises(ZeroDivisionError):
        async for _ in pulsetty.watch(0, pulsetty.Settings(method=lambda rgb, fs: 1 / 0)):
            pass


def test_phases_pay_no_warm_up_and_keep_their_neighbours_out(tmp_path):
    write_person(tmp_path, "ann")
    phases = pulsetty.measure(stepping_rows()[:, 1:], fps=FPS).phases(tmp_path / "ann_events.tsv")
    assert {one.phase: one.hr_bpm for one in phases} == pytest.approx(RATES_BPM, abs=1)
    assert [(one.onset_s, one.seconds, one.hr_share) for one in phases] == [(0, 25, 1), (25, 25, 1), (50, 25, 1)]


def test_the_version_is_the_one_in_logs(tmp_path):
    with pulsetty.Monitor(log_folder=tmp_path) as monitor:
        monitor.push(PICTURE, 0)
    assert f'"pulsetty":"{pulsetty.__version__}"' in next(tmp_path.glob("*.jsonl")).read_text()
    assert pulsetty.__version__ != "0.1.0"
