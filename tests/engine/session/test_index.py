"""The index is only a cache: whatever happens to it, a list is what the logs say."""

import os
import sqlite3
import stat
import subprocess
import sys
from contextlib import closing

import pytest

from engine.session.store import catalog
from engine.session.store.index import index_path
from tests.diary import moment, write_check


@pytest.fixture
def logs(sessions_folder):
    return [write_check(sessions_folder, moment(day, "07:00"), 60 + day, note=f"secret {day}") for day in range(30)]


@pytest.fixture
def listed(sessions_folder, monkeypatch):
    """Gives the rates, and how many logs were opened for them."""
    opened, read_entry = [], catalog.read_entry
    monkeypatch.setattr(catalog, "read_entry", lambda path: opened.append(path) or read_entry(path))

    def run():
        opened.clear()
        return [entry.hr_bpm for entry in catalog.all_sessions([sessions_folder], pytest.fail)][::-1], len(opened)

    return run


RATES = list(range(60, 90))


def test_a_second_list_opens_no_log_and_the_index_is_private(logs, listed):
    assert [listed(), listed()] == [(RATES, 30), (RATES, 0)]
    assert stat.S_IMODE(index_path().stat().st_mode) == 0o600


def test_a_log_that_was_changed_is_read_again_even_at_its_old_size_and_date(logs, listed):
    listed()
    before = logs[0].stat()
    logs[0].write_bytes(logs[0].read_bytes().replace(b":60,", b":50,"))
    os.utime(logs[0], ns=(before.st_atime_ns, before.st_mtime_ns))
    assert listed() == ([50, *RATES[1:]], 1)


def test_nothing_stays_of_a_log_that_was_deleted_in_any_way(logs, listed, tmp_path):
    listed()
    catalog.delete_session(logs[29])
    assert b"secret 29" not in index_path().read_bytes()
    logs[28].unlink()
    assert listed() == (RATES[:28], 0)
    assert b"secret 28" not in index_path().read_bytes() and b"secret 27" in index_path().read_bytes()
    logs[0].parent.rename(tmp_path / "moved")
    catalog.all_sessions([tmp_path], pytest.fail)
    assert b"secret" not in index_path().read_bytes()


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: b"no database" * 500,
        lambda data: data[: len(data) // 2],
        lambda data: data[:4096] + b"\xa5" * (len(data) - 4096),
        lambda data: data.replace(b"secret 7", b"sacred 7"),
    ],
)
def test_a_damaged_index_is_built_again(logs, listed, damage):
    listed()
    index_path().write_bytes(damage(index_path().read_bytes()))
    assert [listed(), listed()] == [(RATES, 30), (RATES, 0)]


def test_an_index_that_is_locked_or_cannot_be_made_is_done_without(logs, listed, monkeypatch):
    listed()
    monkeypatch.setattr("engine.session.store.index._PATIENCE_S", 0)
    with closing(sqlite3.connect(index_path())) as other:
        other.execute("BEGIN EXCLUSIVE")
        assert listed() == (RATES, 30)
    assert listed() == (RATES, 0)
    monkeypatch.setenv("XDG_CACHE_HOME", str(logs[0]))
    assert listed() == (RATES, 30)


def test_processes_that_build_it_at_once_agree(logs, listed):
    call = [sys.executable, "-m", "tui", "history", "--format", "csv"]
    processes = [subprocess.Popen(call, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) for _ in range(3)]
    (output,) = {process.communicate()[0] for process in processes}
    assert (output.count(b"\n"), listed()) == (31, (RATES, 0))
