import asyncio
import errno
import json
import os
import random
import shutil
import stat
import subprocess
import sys
import threading
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import pytest
from aiofiles.threadpool.binary import AsyncFileIO

from engine.datatypes.frame import SourceInfo
from engine.datatypes.overlay import Box
from engine.session.log import writer
from engine.session.log.disk import sync
from engine.session.log.reader import Session
from engine.session.log.records import Note, SettingsChange, SourceChange
from engine.session.log.writer import SessionWriter, log_in_background
from engine.settings import Settings
from tests.logs import CAMERA, HOSTILE, bits, noise, opened, reading, samples_in
from tests.playback import until


class Disk:
    """Takes `room` more bytes, as a real one does: first a short write, then an error."""

    def __init__(self, monkeypatch):
        self.room = 10**9
        self._tried = asyncio.Event()

        async def write(file, data):
            self._tried.set()
            if not self.room:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            written = os.write(file.fileno(), data[: self.room])
            self.room -= written
            return written

        monkeypatch.setattr(AsyncFileIO, "write", write)
        monkeypatch.setattr(writer, "FLUSH_EVERY_S", 0.001)

    async def next_attempt(self):
        self._tried.clear()
        await self._tried.wait()


async def test_everything_added_comes_back(sessions_folder):
    boxed = Settings(roi="box", skin_box=Box(0.1, 0.2, 0.3, 0.4, follows=True), chest_box=Box(0, 0.5, 1, 0.5))
    events = [SettingsChange(1.5, boxed), Note(2.0, HOSTILE), SourceChange(2.5, SourceInfo("/dev/video2", "camera"))]
    records = list(noise(3))
    async with SessionWriter(sessions_folder, CAMERA, Settings(method="pos"), pytest.fail) as log:
        for record in records + events:
            log.add(record)
    session = opened(log.path)
    assert session.finished
    assert session.settings == Settings(method="pos")
    assert session.header.source_name == CAMERA.name
    assert bits(samples_in(session)) == bits(records)
    assert session.readings == [reading(1), reading(2), reading(3)]
    assert session.events == events


def test_log_is_ascii_json_lines_that_only_its_owner_can_read(sessions_folder):
    with log_in_background(sessions_folder, CAMERA, Settings(), pytest.fail) as log:
        log.add(Note(0, HOSTILE))
    lines = [json.loads(line) for line in log.path.read_text(encoding="ascii").splitlines()]
    assert [line["type"] for line in lines] == ["header", "note", "totals", "end"]
    assert (lines[0]["format"], lines[0]["version"]) == ("pulsetty-session", 1)
    assert stat.S_IMODE(log.path.stat().st_mode) == 0o600
    assert stat.S_IMODE(sessions_folder.stat().st_mode) == 0o700


def test_writers_that_start_together_never_share_a_file(sessions_folder):
    with ExitStack() as stack:
        logs = [stack.enter_context(log_in_background(sessions_folder, CAMERA, Settings(), print)) for _ in range(6)]
        for number, log in enumerate(logs):
            log.add(Note(0, str(number)))
    assert [[note.text for note in opened(log.path).notes] for log in logs] == [[str(n)] for n in range(6)]


def test_error_in_the_block_still_finishes_the_log(sessions_folder):
    with pytest.raises(KeyError), log_in_background(sessions_folder, CAMERA, Settings(), pytest.fail) as log:
        log.add(reading(1))
        raise KeyError
    assert opened(log.path).finished
    assert opened(log.path).readings == [reading(1)]


def test_folder_that_cannot_be_made_is_said_once_and_raises_nothing(tmp_path):
    (tmp_path / "file").touch()
    said = []
    with log_in_background(tmp_path / "file" / "logs", CAMERA, Settings(), said.append) as log:
        log.add(reading(1))
    assert log.path is None
    assert said == [log.problem]
    assert "not being saved" in log.problem
    assert str(tmp_path / "file") in log.problem


async def test_full_disk_is_said_and_nothing_is_lost_once_there_is_room(sessions_folder, monkeypatch):
    disk, said, records = Disk(monkeypatch), [], list(noise(4))
    async with SessionWriter(sessions_folder, CAMERA, Settings(), said.append) as log:
        disk.room = 100
        for record in records:
            log.add(record)
            await disk.next_attempt()
        assert "No space left on device" in log.problem
        disk.room = 10**9
    assert log.problem is None
    assert len(said) == 2
    assert "saved again" in said[1]
    assert bits(samples_in(opened(log.path))) == bits(records)


async def test_disk_that_stays_full_costs_bounded_memory_and_no_note(sessions_folder, monkeypatch):
    disk, said = Disk(monkeypatch), []
    monkeypatch.setattr(writer, "MAX_UNWRITTEN_BYTES", 5000)
    async with SessionWriter(sessions_folder, CAMERA, Settings(), said.append) as log:
        disk.room = 0
        for record in noise(20):
            log.add(record)
            await disk.next_attempt()
        log.add(Note(20, "kept"))
        disk.room = 10**9
    assert log.path.stat().st_size < 10_000
    assert opened(log.path).notes == [Note(20, "kept")]
    assert "has a gap" in said[-1]


async def test_add_drops_rather_than_waits_when_the_writer_is_stalled(sessions_folder, monkeypatch):
    monkeypatch.setattr(writer, "MAX_QUEUED_RECORDS", 5)
    said = []
    async with SessionWriter(sessions_folder, CAMERA, Settings(), said.append) as log:
        for t in range(1, 50):
            log.add(reading(t))
    assert len(opened(log.path).readings) == 5
    assert "has a gap" in said[0]


def test_waiting_writer_drops_nothing_from_several_threads(sessions_folder, monkeypatch):
    monkeypatch.setattr(writer, "MAX_QUEUED_RECORDS", 20)
    monkeypatch.setattr(writer, "FLUSH_EVERY_S", 0.001)
    with log_in_background(sessions_folder, CAMERA, Settings(), pytest.fail, wait=True) as log:
        threads = [threading.Thread(target=lambda: [log.add(Note(t, "x")) for t in range(200)]) for _ in range(3)]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
    assert len(opened(log.path).notes) == 600


RECORDER = """
import sys, time
from pathlib import Path
from engine.datatypes.sample import Sample
from engine.session.log.writer import log_in_background
from engine.settings import Settings
from tests.logs import CAMERA
from tests.playback import until

with log_in_background(Path(sys.argv[1]), CAMERA, Settings(), print) as log:
    start = time.monotonic()
    while True:
        t = time.monotonic() - start
        log.add(Sample.of(t, {"skin_g": 100}))
        print(t, flush=True)
        time.sleep(1 / 30)
"""


@pytest.mark.parametrize("seed", range(3))
def test_killed_process_loses_at_most_its_last_second(sessions_folder, seed):
    root = Path(__file__).parents[3]
    with subprocess.Popen([sys.executable, "-c", RECORDER, sessions_folder], stdout=subprocess.PIPE, cwd=root) as child:
        kill_at_s = random.Random(seed).uniform(1.1, 2.2)
        while (added_s := float(child.stdout.readline())) < kill_at_s:
            pass
        child.kill()
    session = Session(next(sessions_folder.iterdir()), print)
    assert not session.finished
    assert samples_in(session)[-1].t >= added_s - 1


async def test_an_open_log_is_synced_off_the_callers_thread(sessions_folder, monkeypatch):
    synced = []
    monkeypatch.setattr(writer, "SYNC_EVERY_S", writer.FLUSH_EVERY_S)
    monkeypatch.setattr(os, "fsync", lambda fd: synced.append((os.fstat(fd), threading.current_thread())))
    async with SessionWriter(sessions_folder, CAMERA, Settings(), pytest.fail) as log:
        await until(lambda: any(status.st_ino == log.path.stat().st_ino for status, _ in synced))
    assert threading.current_thread() not in [thread for _, thread in synced]


async def test_what_a_failed_sync_lost_is_written_again_before_all_is_called_well(sessions_folder, monkeypatch):
    Disk(monkeypatch)
    said, records, kept_bytes, failures, is_failing = [], list(noise(2)), 0, 0, False

    def fsync(descriptor):
        nonlocal kept_bytes, failures
        status = os.fstat(descriptor)
        if is_failing:
            os.pwrite(descriptor, bytes(status.st_size - kept_bytes), kept_bytes)
            failures += 1
            raise OSError(errno.EIO, os.strerror(errno.EIO))
        kept_bytes = status.st_size if stat.S_ISREG(status.st_mode) else 0

    monkeypatch.setattr(os, "fsync", fsync)
    monkeypatch.setattr(writer, "SYNC_EVERY_S", 0.005)
    async with SessionWriter(sessions_folder, CAMERA, Settings(), said.append) as log:
        await until(lambda: kept_bytes)
        is_failing = True
        for record in records:
            log.add(record)
        await until(lambda: failures > 3)
        assert said == [log.problem] and "Input/output error" in log.problem
        is_failing = False
        await until(lambda: log.problem is None)
    assert len(said) == 2 and "saved again" in said[1]
    assert bits(samples_in(opened(log.path))) == bits(records)


@pytest.mark.parametrize("how", ["deleted", "folder deleted", "replaced", "moved"])
async def test_a_log_that_is_taken_away_in_mid_session_is_said_and_stays_whole(sessions_folder, monkeypatch, how):
    Disk(monkeypatch)
    said, moved = [], sessions_folder.with_name("moved.jsonl")
    async with SessionWriter(sessions_folder, CAMERA, Settings(), said.append) as log:
        log.add(Note(1, "before"))
        await until(lambda: b"before" in log.path.read_bytes())
        if how == "replaced":
            moved.write_text("an editor's copy")
            moved.replace(log.path)
        elif how == "moved":
            log.path.rename(moved)
        elif how == "deleted":
            log.path.unlink()
        else:
            shutil.rmtree(sessions_folder.rename(moved))
        await until(lambda: any(("was moved" if how == "moved" else "was deleted") in text for text in said))
        log.add(Note(2, "after"))
    session = opened(moved if how == "moved" else log.path)
    assert ([note.text for note in session.notes], session.finished) == (["before", "after"], True)


@pytest.mark.parametrize(("refusal", "calls"), [(None, ["full"]), (errno.ENOTSUP, ["full", "fsync"])])
def test_a_mac_is_asked_to_empty_the_drives_own_cache(monkeypatch, refusal, calls):
    made = []

    def full(descriptor, command):
        made.append("full" if command == 51 else command)
        if refusal:
            raise OSError(refusal, os.strerror(refusal))

    monkeypatch.setitem(sys.modules, "fcntl", SimpleNamespace(fcntl=full, F_FULLFSYNC=51))
    monkeypatch.setattr(os, "fsync", lambda _: made.append("fsync"))
    monkeypatch.setattr("sys.platform", "darwin")
    sync(3)
    assert made == calls
