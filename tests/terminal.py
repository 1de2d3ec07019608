"""A command on a real pseudo-terminal, for the tests and benchmarks that need signals, bytes or a stalled reader."""

import fcntl
import os
import pty
import select
import struct
import subprocess
import termios
import time
from collections.abc import Sequence
from typing import Self


class Terminal:
    """The command's output is read only during `read` and `wait_for`: in between, the terminal is stalled."""

    def __init__(self, command: Sequence[object], columns: int = 80, rows: int = 24, **environment: str) -> None:
        self._master, slave = pty.openpty()
        fcntl.ioctl(slave, termios.TIOCSWINSZ, struct.pack("4H", rows, columns, 0, 0))
        inherited = {name: value for name, value in os.environ.items() if name not in ("NO_COLOR", "COLUMNS", "LINES")}
        self.output = bytearray()
        self.process = subprocess.Popen(
            list(map(str, command)),
            stdin=slave,
            stdout=slave,
            stderr=slave,
            env=inherited | {"TERM": "xterm-256color", "COLORTERM": "truecolor", "PYTHONUTF8": "1"} | environment,
            start_new_session=True,
            preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0),
        )
        os.close(slave)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.process.kill()
        self.process.wait()
        self.hang_up()

    def hang_up(self) -> None:
        """What a dropped SSH connection does."""
        if self._master >= 0:
            os.close(self._master)
            self._master = -1

    def press(self, keys: str) -> None:
        os.write(self._master, keys.encode())

    def _read_once(self, timeout_s: float) -> bool:
        """False once the command has closed the terminal."""
        if not select.select([self._master], [], [], timeout_s)[0]:
            return True
        try:
            data = os.read(self._master, 1 << 16)
        except OSError:
            return False
        self.output += data
        return bool(data)

    def read(self, seconds: float) -> int:
        """Reads for so long, or to the end. Returns the number of bytes."""
        before, end_s = len(self.output), time.monotonic() + seconds
        while (left_s := end_s - time.monotonic()) > 0 and self._read_once(left_s):
            pass
        return len(self.output) - before

    def wait_for(self, text: str, timeout_s: float = 90) -> float:
        """Reads until the text is written again. Returns the seconds that took."""
        start, start_s = len(self.output), time.monotonic()
        while self.output.find(text.encode(), start) < 0:
            left_s = start_s + timeout_s - time.monotonic()
            if left_s <= 0 or not self._read_once(left_s):
                raise TimeoutError(f"{text!r} was not written; the output ends {bytes(self.output[-600:])!r}")
        return time.monotonic() - start_s

    def finish(self) -> int:
        """Reads to the end, and returns the exit status."""
        self.read(60)
        return self.process.wait(10)
