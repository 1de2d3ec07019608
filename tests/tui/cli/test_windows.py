"""What differs on Windows, as far as it can be shown elsewhere."""

import os
import subprocess
import sys
from types import SimpleNamespace

import click
import pytest

from tests.recordings import write_trace
from tui.cli import main
from tui.cli.terminal import require_terminal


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
