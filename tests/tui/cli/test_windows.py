"""What differs on Windows, as far as it can be shown elsewhere."""

import ctypes
import errno
import os
import re
import subprocess
import sys
import threading
from types import SimpleNamespace
from unittest.mock import Mock

import click
import pytest

from engine.private_files import open_private
from engine.session.log.encoding import END_LINE
from engine.session.log.lock import mark_in_use
from engine.session.store.entry import read_entry
from tests.logs import reading, write_log
from tests.recordings import write_trace
from tui.cli import main
from tui.cli.printing.results import print_result
from tui.cli.terminal import require_terminal
from tui.shutdown import ending_on_signals


def test_wildcards_are_expanded_for_a_shell_that_does_not(tmp_path, monkeypatch, capsys):
    for name in "ab":
        write_trace(tmp_path / f"{name}.csv", seconds=5)
    monkeypatch.setattr("sys.argv", ["pulsetty", "analyze", str(tmp_path / "*.csv")])
    monkeypatch.setattr("click.core.os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    with pytest.raises(SystemExit, match="0"):
        main()
    assert capsys.readouterr().out.count("Heart rate:") == 2


def test_a_letter_that_the_pipes_code_page_lacks_is_escaped(tmp_path):
    command = [sys.executable, "-m", "tui", "analyze", write_trace(tmp_path / "Erdős é.csv", seconds=5)]
    output = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert "Erd\\u0151s é.csv" in output.decode("cp1252")


def test_the_terminal_is_looked_for_where_textual_draws(monkeypatch):
    for name, is_terminal in (("stdin", True), ("__stdout__", False), ("__stderr__", True)):
        monkeypatch.setattr(sys, name, SimpleNamespace(isatty=lambda answer=is_terminal: answer))
    require_terminal("")
    monkeypatch.setattr("sys.platform", "win32")
    with pytest.raises(click.ClickException, match="needs a terminal"):
        require_terminal("")


def test_an_invalid_argument_is_a_closed_pipe(tmp_path, monkeypatch):
    def echo(*_):
        raise OSError(errno.EINVAL, "Invalid argument")

    with (tmp_path / "out").open("w") as output, monkeypatch.context() as patch:
        patch.setattr(click, "echo", echo)
        patch.setattr("sys.stdout", output)
        with pytest.raises(click.ClickException):
            print_result("a line")
        patch.setattr("sys.platform", "win32")
        with pytest.raises(BrokenPipeError):
            print_result("a line")


def test_a_running_session_is_told_by_a_lock_that_keeps_no_reader_out(sessions_folder, monkeypatch):
    held = {}

    def locking(descriptor, step, count):
        byte = os.fstat(descriptor).st_ino, os.lseek(descriptor, 0, os.SEEK_CUR)
        if held.setdefault(byte, descriptor) != descriptor:
            raise PermissionError(errno.EACCES, "Permission denied")
        if step == "unlock":
            del held[byte]

    log = write_log(sessions_folder / "a.jsonl", [reading(1)])
    log.write_bytes(log.read_bytes().removesuffix(END_LINE))
    msvcrt = SimpleNamespace(locking=locking, LK_LOCK="wait", LK_NBLCK="try", LK_UNLCK="unlock")
    monkeypatch.setitem(sys.modules, "msvcrt", msvcrt)
    monkeypatch.setattr("sys.platform", "win32")
    with log.open("rb") as writer:
        assert read_entry(log).state == "interrupted"
        mark_in_use(writer.fileno())
        assert read_entry(log).state == "recording"
        assert writer.tell() == 0 and all(place > 1e12 for _, place in held)


@pytest.fixture
def system_calls(monkeypatch):
    """Every library of Windows in one."""
    library = Mock()
    monkeypatch.setattr("sys.platform", "win32")
    monkeypatch.setattr(ctypes, "WinDLL", lambda _: library, raising=False)
    monkeypatch.setattr(ctypes, "WINFUNCTYPE", ctypes.CFUNCTYPE, raising=False)
    return library


@pytest.mark.parametrize(("event", "is_last_chance"), [(1, False), (2, True), (6, True)], ids=["break", "close", "off"])
def test_the_log_is_finished_before_the_console_may_end_the_process(system_calls, event, is_last_chance):
    stopped, saved = threading.Event(), threading.Event()
    with ending_on_signals(stopped.set, saved.set):
        handler, _ = system_calls.SetConsoleCtrlHandler.call_args.args
        assert not handler(0)  # Ctrl-C is Python's.
        assert handler(event) and (saved.is_set() or not is_last_chance)
        assert stopped.wait(60)
    system_calls.SetConsoleCtrlHandler.assert_called_with(handler, False)


def test_a_private_file_gets_an_access_list_of_its_own(system_calls, tmp_path):
    os.close(open_private(tmp_path / "log", os.O_WRONLY | os.O_CREAT))
    rules = system_calls.ConvertStringSecurityDescriptorToSecurityDescriptorW.call_args.args[0]
    assert rules.startswith("D:P(") and re.findall(r";(\w+)\)", rules) == ["OW", "SY"]
    assert system_calls.SetFileSecurityW.call_args.args[:2] == (str(tmp_path / "log"), 4)
