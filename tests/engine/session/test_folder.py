import json
import shutil
from pathlib import Path

import click
import pytest
from click.testing import CliRunner

from engine.session.store.catalog import all_sessions, find_session
from engine.session.store.folder import missing_folders, session_folder, session_folders
from tests.diary import moment, write_check
from tui.cli import cli, completion
from tui.cli.recordings import recordings_meant

LOCAL = Path("sessions")


@pytest.fixture
def own(tmp_path, monkeypatch):
    """The user's own folder of logs. The test starts in an empty folder, with no folder named."""
    monkeypatch.delenv("PULSETTY_SESSIONS")
    monkeypatch.setattr("engine.session.store.folder.user_data_path", lambda *_, **__: tmp_path / "data")
    monkeypatch.setattr("engine.session.store.folder._CODE_ROOT", tmp_path / "code")
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    return tmp_path / "data" / "sessions"


def seen():
    return [entry.path.absolute() for entry in all_sessions(session_folders(None), pytest.fail)]


def test_folder_is_the_option_then_the_variable_then_a_local_one_then_the_users(own, monkeypatch):
    assert session_folder(None) == own
    LOCAL.mkdir()
    assert session_folder(None) == LOCAL
    monkeypatch.setenv("PULSETTY_SESSIONS", "named")
    assert (session_folders(None), session_folders(Path("given"))) == ([Path("named")], [Path("given")])


@pytest.mark.parametrize("name", ["README.md", "chat.jsonl", "sess_1f3a"])
def test_another_programs_folder_is_left_alone(own, name):
    LOCAL.mkdir()
    (LOCAL / name).write_text('{"role": "user"}\n')
    assert session_folders(None) == [own]


def test_a_fresh_clones_folder_is_ours(own):
    LOCAL.mkdir()
    shutil.copy(Path(__file__).parents[3] / "sessions" / "README.md", LOCAL)
    assert session_folder(None) == LOCAL


def test_logs_are_seen_from_every_folder_and_stay_where_they_are(own, tmp_path, monkeypatch):
    logs = [write_check(LOCAL.absolute(), moment(1, "07:00")), write_check(own, moment(0, "07:00"))]
    assert seen() == logs
    monkeypatch.chdir(tmp_path)
    assert seen() == logs
    assert [find_session(name, session_folders(None), pytest.fail) for name in ("last", logs[1].stem)] == logs
    assert session_folder(None) == own


def test_a_folder_that_is_away_for_a_while_is_not_forgotten(own, tmp_path, monkeypatch):
    log = write_check(LOCAL.absolute(), moment(0, "07:00"))
    seen()
    monkeypatch.chdir(tmp_path)
    log.parent.rename(tmp_path / "away")
    assert seen() == []
    assert f"{log.parent}: is missing" in CliRunner().invoke(cli, ["history"]).stderr
    (tmp_path / "away").rename(log.parent)
    assert seen() == [log]


def test_the_clone_that_it_was_installed_from_is_read_without_a_visit(own, tmp_path):
    log = write_check(tmp_path / "my clone" / "sessions", moment(0, "07:00"))
    (record := tmp_path / "code" / "pulsetty-0.1.0.dist-info").mkdir(parents=True)
    (record / "direct_url.json").write_text(json.dumps({"url": log.parents[1].as_uri()}))
    assert seen() == [log]


def test_analyze_and_completion_know_the_logs_of_every_folder(own):
    write_check(LOCAL.absolute(), moment(0, "07:00"))
    log = write_check(own, moment(1, "07:00"))
    assert list(recordings_meant([Path("last")], False, None, pytest.fail, pytest.fail)) == [log]
    offered = completion.sessions(click.Context(click.Command("review")), None, "2026")
    assert [item.value for item in offered] == ["2026-03-02_07-00-00", "2026-03-01_07-00-00"]


def test_a_copied_log_counts_once(own):
    logs = [write_check(folder, moment(0, "07:00")) for folder in (LOCAL.absolute(), own)]
    assert seen() == logs[:1]


@pytest.mark.parametrize("form", ["\ufeff{}\r\n", "\n  {}  \n\n", "junk\n/no\0where\n{}"])
def test_the_list_of_folders_may_be_edited(own, tmp_path, form):
    log = write_check(tmp_path / "élsewhere", moment(0, "07:00"))
    own.parent.mkdir()
    (own.parent / "folders.txt").write_bytes(form.format(log.parent).encode())
    assert seen() == [log]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-le"])
@pytest.mark.parametrize("line", ["~/élse where", '"{}"', "'~/élse where'", "“{}”", "$HOME/élse where/"])
def test_a_folder_may_be_named_as_in_a_shell_and_another_is_still_added(own, tmp_path, monkeypatch, line, encoding):
    monkeypatch.setenv("HOME", str(tmp_path))
    logs = [write_check(folder, moment(day, "07:00")) for day, folder in enumerate((tmp_path / "élse where", LOCAL))]
    own.parent.mkdir()
    (own.parent / "folders.txt").write_text(line.format(logs[0].parent), encoding)
    both = seen()
    monkeypatch.chdir(tmp_path)
    assert (len(both), seen(), list(missing_folders(None))) == (2, both, [])
