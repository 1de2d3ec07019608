import asyncio
import itertools
import json
import threading
from contextlib import contextmanager

import numpy as np
import pytest

from engine.datatypes.frame import SourceInfo
from engine.datatypes.sample import Flag
from engine.errors import SourceError
from engine.live.events import Comparison, DetailEvent, Ended, Failed, Notice, Picture, ReadingEvent, WavesEvent
from engine.live.plan import Plan
from engine.live.views import Wanted
from engine.live.worker import Worker
from engine.session.replay.replay import replay
from engine.settings import PRESETS, Adjustments, Settings
from tests.logs import opened, samples_in
from tests.playback import FPS, HR_BPM, LENGTH_S, RR_BPM, Clock, Tape, insert, until


@contextmanager
def running(worker):
    worker.start()
    try:
        yield worker
    finally:
        worker.stop()
        worker.join()


def racing(folder=None):
    """Its clock is always ahead, so it never waits."""
    return Worker(Plan("clip", log_folder=folder), clock=itertools.count(0, 1000).__next__)


async def played(worker):
    taken = []
    with running(worker):
        async for batch in worker.events.batches():
            taken += batch
            if Ended() in batch:
                worker.stop()
    return taken


def of_kind(kind, taken):
    return [event for event in taken if isinstance(event, kind)]


def log_in(folder):
    (path,) = folder.iterdir()
    return path


def records(folder, kind):
    return [row for row in map(json.loads, log_in(folder).read_text().splitlines()) if row["type"] == kind]


async def test_a_recording_gives_its_rates_and_a_log_that_replays_to_them(monkeypatch, tmp_path):
    worker = racing(tmp_path)
    tape = Tape(at_frame=lambda index: index == 10 * FPS and worker.configure(Settings(method="pos")))
    insert(monkeypatch, tape)
    worker.watch(Wanted(evidence=True, traces_per_s=1, comparison=False))
    readings = [event.reading for event in of_kind(ReadingEvent, await played(worker))]
    assert [reading.t for reading in readings] == list(range(1, LENGTH_S + 1))
    assert [reading.method for reading in readings] == ["auto"] * 9 + ["pos"] * (LENGTH_S - 9)
    assert (readings[-1].hr_bpm, readings[-1].rr_bpm) == pytest.approx((HR_BPM, RR_BPM), abs=2)
    assert list(replay(log_in(tmp_path), Adjustments(), pytest.fail)) == readings
    assert tape.closed and records(tmp_path, "end")


async def test_frames_are_measured_while_a_classic_preset_loads(monkeypatch, tmp_path):
    worker, loaded = racing(tmp_path), threading.Event()
    monkeypatch.setattr("engine.live.classic_loader._load", loaded.wait)
    tape = Tape(length_s=8, at_frame=lambda index: index == 6 * FPS and worker.configure(PRESETS["roi-fft"]))
    insert(monkeypatch, tape)
    worker.watch(Wanted(evidence=True))
    taken = []
    with running(worker):
        try:
            async for batch in worker.events.batches():
                if loaded.is_set() and of_kind(DetailEvent, batch):  # Sent again under the preset.
                    worker.stop()
                taken += batch
                if Ended() in batch:
                    loaded.set()
        finally:
            loaded.set()
    assert [event.reading.preset for event in of_kind(ReadingEvent, taken)] == ["auto"] * 8
    assert len(samples_in(opened(log_in(tmp_path)))) == 8 * FPS


async def test_a_reader_that_never_reads_costs_no_sample(monkeypatch, tmp_path):
    tape = insert(monkeypatch, Tape(length_s=10))
    with running(racing(tmp_path)) as worker:
        worker.watch(Wanted(evidence=True, traces_per_s=1, pictures_per_s=5))
        await until(lambda: tape.closed)
    assert len(samples_in(opened(log_in(tmp_path)))) == 10 * FPS
    (batch,) = [batch async for batch in worker.events.batches()]
    assert [len(of_kind(kind, batch)) for kind in (ReadingEvent, WavesEvent, Picture)] == [10, 1, 1]


async def test_a_recording_is_played_no_faster_than_the_clock(monkeypatch, tmp_path):
    clock, asked = Clock(), []
    insert(monkeypatch, Tape(at_frame=asked.append))
    with running(Worker(Plan("clip", log_folder=tmp_path), clock)):
        await until(lambda: 1 in asked)
        clock.now_s = 3.01
        await until(lambda: 3 * FPS + 1 in asked)
        await asyncio.sleep(0.2)
    assert samples_in(opened(log_in(tmp_path)))[-1].t == 3


async def test_nothing_for_a_screen_is_computed_unless_it_is_wanted(monkeypatch):
    insert(monkeypatch, Tape(length_s=3))
    kinds = {type(event).__name__ for event in await played(racing())}
    assert kinds == {"Conditions", "ReadingEvent", "Ended"}


async def test_after_the_end_a_comparison_still_finds_the_rate(monkeypatch):
    insert(monkeypatch, Tape(length_s=12))
    with running(racing()) as worker:
        async for batch in worker.events.batches():
            if Ended() in batch:
                worker.watch(Wanted(comparison=True))
            if found := of_kind(Comparison, batch):
                worker.stop()
                rates = {(candidate.method, candidate.roi): candidate.hr_bpm for candidate in found[0].candidates}
    assert rates["pos", "forehead"] == pytest.approx(HR_BPM, abs=3)


async def test_an_exception_becomes_a_message_after_the_source_and_log_are_closed(monkeypatch, tmp_path):
    monkeypatch.setattr("engine.live.worker.native_log_path", lambda: tmp_path / "native.log")
    tape = insert(monkeypatch, Tape(at_frame=lambda index: 1 / (index - 50)))
    (failed,) = of_kind(Failed, await played(racing(tmp_path / "logs")))
    assert "ZeroDivisionError" in str(failed.error) and "\n" not in str(failed.error)
    assert "Traceback" in (tmp_path / "native.log").read_text()
    assert tape.closed and records(tmp_path / "logs", "end")
    assert len(samples_in(opened(log_in(tmp_path / "logs")))) == 50


async def test_a_missing_file_is_named_and_leaves_no_log(tmp_path):
    (failed,) = await played(Worker(Plan(str(tmp_path / "absent.mp4"), log_folder=tmp_path)))
    assert isinstance(failed.error, SourceError) and "absent.mp4" in str(failed.error)
    assert not list(tmp_path.iterdir())


async def test_a_note_given_just_before_the_stop_is_logged(monkeypatch, tmp_path):
    worker = racing(tmp_path)
    insert(monkeypatch, Tape(at_frame=lambda index: index == 30 and (worker.note(1.25, "tea"), worker.stop())))
    await played(worker)
    assert [(note.t, note.text) for note in opened(log_in(tmp_path)).notes] == [(1.25, "tea")]


def camera_that_is_left_at_8_s(monkeypatch, worker):
    return insert(
        monkeypatch,
        Tape(SourceInfo("camera 0", "camera"), 10, at_frame=lambda index: index == 8 * FPS and worker.next_camera()),
    )


async def test_time_goes_on_across_a_change_of_camera_and_the_rate_does_not(monkeypatch, tmp_path):
    worker, second = racing(tmp_path), Tape(SourceInfo("camera 2", "camera"), 3)
    first = camera_that_is_left_at_8_s(monkeypatch, worker)
    monkeypatch.setattr("engine.live.frame_loop.next_camera", {"camera 0": "2"}.get)
    monkeypatch.setattr("engine.live.frame_loop.open_source", lambda name, *_: {"2": second}[name])
    readings = [event.reading for event in of_kind(ReadingEvent, await played(worker))]
    samples = samples_in(opened(log_in(tmp_path)))
    assert len(samples) == (8 * FPS + 1) + 1 + 3 * FPS and np.all(np.diff([sample.t for sample in samples]) > 0)
    assert samples[8 * FPS + 1].flags & Flag.SOURCE_LOST
    assert [reading.t for reading in readings] == list(range(1, len(readings) + 1))
    assert readings[7].hr_bpm == pytest.approx(HR_BPM, abs=3) and readings[8].hr_bpm is None
    assert "camera 2" in json.dumps(records(tmp_path, "source"))
    assert first.closed and second.closed


@pytest.mark.parametrize(("other", "said"), [(None, "no other camera"), ("absent.mp4", "absent.mp4")])
async def test_without_another_camera_that_works_the_first_goes_on(monkeypatch, other, said):
    worker = racing()
    camera_that_is_left_at_8_s(monkeypatch, worker)
    monkeypatch.setattr("engine.live.frame_loop.next_camera", lambda _: other)
    taken = await played(worker)
    assert said in of_kind(Notice, taken)[0].text
    assert of_kind(ReadingEvent, taken)[9].reading.hr_bpm == pytest.approx(HR_BPM, abs=3)
