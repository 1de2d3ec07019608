import asyncio
import json
import subprocess
import sys
import threading
from contextlib import closing
from itertools import islice
from types import SimpleNamespace

import numpy as np
import pytest

from engine import analyze
from engine.datatypes.frame import Frame, Outage
from engine.errors import SourceError
from engine.live import recorder
from engine.live.events import Mailbox, Notice, RecorderEvent
from engine.live.recorder import Recorder
from engine.sources import open_recording

PICTURES = np.random.default_rng(0).integers(256, size=(40, 49, 65, 3), dtype=np.uint8)
TIMES = np.cumsum([0, *np.random.default_rng(1).uniform(0.02, 0.09, 39)])


def record(path, then=lambda: None):
    events = Mailbox()
    with closing(Recorder(path, events)) as storing:
        for t, picture in zip(TIMES, PICTURES, strict=True):
            storing.add(Frame(t, picture.copy))
        then()
    events.close()

    async def taken():
        return [event async for batch in events.batches() for event in batch]

    return asyncio.run(taken())


def test_every_pixel_and_time_is_kept_in_a_private_file(tmp_path):
    assert record(tmp_path / "a.mkv") == [RecorderEvent(tmp_path / "a.mkv", stopped=True)]
    with closing(open_recording(tmp_path / "a.mkv", pytest.fail)) as source:
        frames = list(source)
        assert np.array_equal([frame.rgb for frame in frames], PICTURES)
    assert [frame.t for frame in frames] == pytest.approx(TIMES, abs=0.0006)
    assert (tmp_path / "a.mkv").stat().st_mode & 0o777 == 0o600


def test_no_file_is_replaced(tmp_path):
    (tmp_path / "a.mkv").write_text("mine")
    with pytest.raises(SourceError, match=r"a\.mkv: exists already"):
        record(tmp_path / "a.mkv")
    assert (tmp_path / "a.mkv").read_text() == "mine"


def test_a_full_disk_stops_the_recording_aloud(tmp_path, monkeypatch):
    free = iter([1e12, 1e6])
    monkeypatch.setattr(recorder.shutil, "disk_usage", lambda _: SimpleNamespace(free=next(free)))
    (notice,) = (event for event in record(tmp_path / "a.mkv") if isinstance(event, Notice))
    assert "stopped (the disk is nearly full). Measuring goes on." in notice.text
    with closing(open_recording(tmp_path / "a.mkv", pytest.fail)) as source:
        assert len(list(source)) == np.sum(TIMES < 1)


def test_a_disk_that_hangs_costs_frames_and_holds_nobody_up(tmp_path, monkeypatch):
    answers = threading.Event()
    monkeypatch.setattr(recorder, "MAX_WAITING_BYTES", 10 * PICTURES[0].nbytes)
    monkeypatch.setattr(recorder.shutil, "disk_usage", lambda _: answers.wait(60) and SimpleNamespace(free=1e12))
    (notice,) = (event for event in record(tmp_path / "a.mkv", answers.set) if isinstance(event, Notice))
    assert "lacks some frames" in notice.text


def test_a_killed_session_leaves_a_recording_that_gives_its_rates(tmp_path):
    command = [sys.executable, "-m", "tui", "stream", "demo", "--record", tmp_path / "a.mkv"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        shown = [json.loads(line)["hr_bpm"] for line in islice(process.stdout, 9)]
        process.kill()
        assert "MB a minute" in process.stderr.read()
    again = [reading.hr_bpm for reading in analyze(tmp_path / "a.mkv")]
    assert again[5:7] == pytest.approx(shown[5:7], abs=0.5)


@pytest.mark.parametrize("recovers", [True, False])
def test_a_disk_that_stalls_at_the_end_is_waited_for_aloud_and_any_loss_is_said(tmp_path, monkeypatch, recovers):
    answers, said = threading.Event(), []

    def put(event):
        if isinstance(event, Notice):
            said.append(event.text)
            if recovers or len(said) == 2:
                answers.set()

    monkeypatch.setattr(recorder, "SAID_AFTER_S", 0.01)
    monkeypatch.setattr(recorder, "STALLED_AFTER_S", 60 if recovers else 0.01)
    monkeypatch.setattr(recorder.shutil, "disk_usage", lambda _: answers.wait(60) and SimpleNamespace(free=1e12))
    with closing(Recorder(tmp_path / "a.mkv", SimpleNamespace(put=put))) as storing:
        for t, picture in zip(TIMES, PICTURES, strict=True):
            storing.add(Frame(t, picture.copy))
    assert "waiting for the disk" in said[0]
    if recovers:
        with closing(open_recording(tmp_path / "a.mkv", pytest.fail)) as source:
            assert (len(list(source)), len(said)) == (40, 1)
    else:
        assert "lacks up to 40 of its 40 frames" in said[1]


@pytest.mark.parametrize("outage_s", [(2, 30), (4, 32)], ids=["midway", "to the end"])
def test_an_outage_is_in_the_recording_as_in_the_log(tmp_path, outage_s):
    with closing(Recorder(tmp_path / "a.mkv", Mailbox())) as storing:
        for t in np.arange(320) / 10:
            storing.add(Outage(t, "unplugged") if outage_s[0] <= t < outage_s[1] else Frame(t, PICTURES[0].copy))
    readings = list(analyze(tmp_path / "a.mkv", notify=pytest.fail))
    lost = {reading.t for reading in readings if reading.status == "source_lost"}
    assert len(readings) == 32
    assert set(range(outage_s[0] + 1, outage_s[1])) <= lost <= set(range(outage_s[0], outage_s[1] + 1))
