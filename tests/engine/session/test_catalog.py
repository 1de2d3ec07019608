import errno
import re
import shutil
import stat
from dataclasses import replace
from datetime import date
from functools import partial

import pytest

from engine.datatypes.checkpoint import Checkpoint
from engine.datatypes.sample import PERSON_BIT, Flag, Sample
from engine.errors import SessionError
from engine.session.log.header import Occasion
from engine.session.log.reader import Session
from engine.session.log.writer import log_in_background
from engine.session.store.catalog import all_sessions, delete_session, find_session
from engine.session.store.labels import label_path, read_label, write_label
from engine.session.subjects import Subjects
from engine.settings import Settings
from engine.summary.statistics import HEART
from tests.logs import CAMERA, noise, opened, reading, write_log
from tests.samples import skin_samples


def listed(folder):
    return all_sessions([folder], pytest.fail)


def killed(path):
    """Without its summary, its totals and its end, and with a torn line."""
    lines = [line for line in path.read_bytes().splitlines(keepends=True)[:-2] if b'"summary"' not in line]
    path.write_bytes(b"".join(lines) + b'{"type":"read')
    return path


def test_a_killed_session_is_listed_to_its_last_reading_by_the_rule_of_its_summary(tmp_path):
    path = killed(write_log(tmp_path / "a.jsonl", [*noise(61, fps=30), reading(62, 132), reading(63, None)]))
    (entry,) = listed(tmp_path)
    assert (entry.state, entry.duration_s, entry.hr_bpm, entry.cells(HEART)) == ("interrupted", 63, 70, ("70.0", "97%"))
    assert Session(path, lambda _: None).summary.hr_bpm == 70


def test_a_killed_log_knows_whose_its_readings_were_and_what_filled_their_gaps(tmp_path):
    def records():
        for t in range(1, 61):
            yield Sample.of(t - 0.5, {}, (Flag.NEW_FACE | (t > 1) << PERSON_BIT) * (t in (1, 46)))
            yield reading(t, None if t <= 35 else 60 if t <= 45 else 80)
        yield Checkpoint(26, dict.fromkeys(range(1, 27), 69.0))

    summary = Session(killed(write_log(tmp_path / "a.jsonl", records())), lambda _: None).summary
    assert (summary.people, summary.hr_bpm) == (2, round((26 * 69 + 19 * 60) / 45, 1))


def test_a_killed_log_comes_to_what_its_writer_stored(tmp_path):
    subjects = Subjects(Settings(), partial(log_in_background, tmp_path, CAMERA, Settings(), pytest.fail, wait=True))
    for sample in skin_samples(lambda t: t + t**2 / 200, seconds=40, fps=15, strength=0.0007, noise=0.25):
        list(subjects.push({None: sample}))
    subjects.close()
    assert Session(killed(subjects.logs[None].path), lambda _: None).summary == subjects.summaries[None]


@pytest.mark.parametrize(
    ("rates", "printed"),
    [([None] * 4 + [108, 108, 110, 111, 112, 113, 113, 114], 114), ([60] * 8 + [None] * 4 + [100] * 9, 100)],
)
def test_a_check_from_before_logs_stored_answers_keeps_what_it_printed(tmp_path, rates, printed):
    readings = [reading(t, rate, 15 if t > len(rates) - 3 else None) for t, rate in enumerate(rates, 1)]
    path = write_log(tmp_path / "a.jsonl", readings, occasion=Occasion("check"))
    path.write_bytes(re.sub(rb',"site":[^}]*', b"", path.read_bytes()))
    assert (listed(tmp_path)[0].hr_bpm, opened(path).summary.hr_bpm) == (printed, printed)


def test_absurd_totals_change_nothing(tmp_path):
    path = write_log(tmp_path / "a.jsonl", noise(7))
    path.write_bytes(path.read_bytes().replace(b'"hr_sum_bpm":490.0', b'"hr_sum_bpm":490e9'))
    assert b"490e9" in path.read_bytes()
    assert (listed(tmp_path)[0].duration_s, listed(tmp_path)[0].hr_bpm) == (7, 70)


@pytest.mark.parametrize(("stored", "listed_bpm"), [(88.0, 88), ("x", 70), (None, 70), (-1, 70)])
def test_stored_summary_stands_unless_it_is_damaged(tmp_path, stored, listed_bpm):
    summary = replace(opened(write_log(tmp_path / "a.jsonl", noise(7))).summary, hr_bpm=stored)
    path = write_log(tmp_path / "a.jsonl", [*noise(7), summary])
    assert listed(tmp_path)[0].hr_bpm == listed_bpm
    assert Session(path, lambda _: None).summary == replace(summary, hr_bpm=listed_bpm)


@pytest.mark.parametrize("name", ["a (1).jsonl", "a.sync-conflict-20260301-ABC.jsonl", "Copy of a.jsonl"])
def test_a_copy_under_another_name_counts_once(tmp_path, name):
    shutil.copy(path := write_log(tmp_path / "a.jsonl", noise(7)), tmp_path / name)
    assert [entry.path for entry in listed(tmp_path)] == [path]


@pytest.mark.parametrize("padding", [b"", bytes(9000)])
def test_the_most_complete_copy_stands_and_takes_the_label(tmp_path, padding):
    whole, half = write_log(tmp_path / "there" / "a.jsonl", noise(9)), tmp_path / "a.jsonl"
    half.write_bytes(whole.read_bytes()[:5000] + padding)
    write_label(half, "rest")
    folders = [tmp_path, whole.parent]
    assert [(entry.path, entry.label) for entry in all_sessions(folders, pytest.fail)] == [(whole, "rest")]
    assert [find_session(name, folders, pytest.fail) for name in ("a", "rest", "last")] == [whole] * 3


def test_two_faces_that_began_in_the_same_millisecond_are_no_copies(tmp_path):
    for name, rate in (("a", 60), ("b", 80)):
        write_log(tmp_path / f"{name}.jsonl", noise(7, hr_bpm=rate))
    assert len(listed(tmp_path)) == 2


def test_last_is_no_log_from_the_future(tmp_path):
    today, said = write_log(tmp_path / "a.jsonl", []), []
    write_log(tmp_path / "b.jsonl", [], started=f"{date.today().year + 10}-03-01T10:00:00+00:00")
    assert find_session("last", [tmp_path], said.append) == today
    assert "b.jsonl: is dated" in said[0]


def test_a_full_disk_leaves_no_log_and_an_empty_one_goes_unremarked(tmp_path, monkeypatch):
    async def refuse(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    said = []
    monkeypatch.setattr("aiofiles.threadpool.binary.AsyncFileIO.write", refuse)
    with log_in_background(tmp_path, CAMERA, Settings(), said.append) as log:
        log.add(reading(1))
    assert (list(tmp_path.iterdir()), log.path, len(said)) == ([], None, 1)
    (tmp_path / "2026-03-01_09-30-00.jsonl").touch()
    assert listed(tmp_path) == []


def test_list_is_newest_first_and_names_what_it_cannot_read(tmp_path):
    write_log(tmp_path / "a.jsonl", [], started="2026-03-01T10:00:00+00:00")
    write_log(tmp_path / "b.jsonl", [], started="2026-03-01T11:00:00+02:00")
    (tmp_path / "c.jsonl").write_text("{}\n")
    (tmp_path / "README.md").touch()
    said = []
    assert [entry.path.stem for entry in all_sessions([tmp_path], said.append)] == ["a", "b"]
    assert said == [f"{tmp_path / 'c.jsonl'}: not a pulsetty session log"]


def test_session_is_found_by_path_name_label_or_last(tmp_path):
    old = write_log(tmp_path / "old.jsonl", [], started="2026-03-01T10:00:00+00:00")
    new = write_log(tmp_path / "new.jsonl", [], started="2026-03-02T10:00:00+00:00")
    write_label(old, "rest")
    found = [find_session(name, [tmp_path], pytest.fail) for name in (str(old), "old", "old.jsonl", "rest", "last")]
    assert found == [old, old, old, old, new]
    write_label(new, "rest")
    for name, cause in [("rest", "2 sessions have this label"), ("x" * 300, "no such"), (str(tmp_path), "a folder")]:
        with pytest.raises(SessionError, match=cause):
            find_session(name, [tmp_path], pytest.fail)


def test_label_is_private_leaves_the_log_alone_and_can_be_removed(tmp_path):
    path = write_log(tmp_path / "a.jsonl", noise(1))
    before = path.read_bytes()
    write_label(path, " après la course ")
    assert listed(tmp_path)[0].label == "après la course"
    assert stat.S_IMODE(label_path(path).stat().st_mode) == 0o600
    write_label(path, "")
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_bytes() == before


def test_session_being_recorded_can_be_labelled_but_not_deleted(sessions_folder):
    with log_in_background(sessions_folder, CAMERA, Settings(), pytest.fail) as log:
        assert listed(sessions_folder)[0].state == "recording"
        write_label(log.path, "live")
        with pytest.raises(SessionError, match="still being recorded"):
            delete_session(log.path)
        log.add(reading(1))
    assert (read_label(log.path), opened(log.path).readings) == ("live", [reading(1)])
    delete_session(log.path)
    assert not list(sessions_folder.iterdir())
