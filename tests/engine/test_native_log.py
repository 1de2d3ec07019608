import os
import subprocess
import sys

import pytest

SCRIPT = """
import os, sys
from engine.native_log import native_log_path, native_noise_diverted
with native_noise_diverted(), native_noise_diverted():
    os.write(2, b"native\\n")
    print("message", file=sys.stderr)
    print("screen", file=sys.__stderr__)
os.write(2, b"after\\n")
print(native_log_path())
"""

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="moves the log folder by XDG_STATE_HOME")


def run(state_home):
    environment = os.environ | {"XDG_STATE_HOME": str(state_home)}
    return subprocess.run([sys.executable, "-c", SCRIPT], env=environment, capture_output=True, text=True, check=True)


def test_native_lines_go_to_the_log_and_python_lines_to_the_user(tmp_path):
    done = run(tmp_path)
    log = tmp_path / done.stdout.strip()
    assert done.stderr.split() == ["message", "screen", "after"]
    assert log.read_text() == "native\n"
    assert log.stat().st_mode & 0o077 == 0


def test_an_unwritable_log_folder_still_keeps_the_terminal_clean(tmp_path):
    (tmp_path / "file").touch()
    assert run(tmp_path / "file").stderr.split() == ["message", "screen", "after"]
