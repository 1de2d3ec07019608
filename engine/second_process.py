"""Runs a generator in a forked process. Threads would gain nothing: vision and the monitor both hold Python's lock."""

import os
import signal
import sys
import traceback
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from typing import TYPE_CHECKING, Any, TypeVar

from engine.errors import PulsettyError

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

_BATCH = 15
_T = TypeVar("_T")
_is_allowed = False


def allow_forking() -> None:
    """For pulsetty's own command. A program that uses the library may have locks that a fork would break."""
    global _is_allowed
    _is_allowed = True


def has_spare_core() -> bool:
    """Not in a process of `--jobs`, which shares the cores out itself."""
    multiprocessing = sys.modules.get("multiprocessing")
    if multiprocessing is not None and multiprocessing.current_process().name.startswith("Spawn"):
        return False
    return (len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1) > 1


class SecondProcess:
    """What the generator has to say must go through `notify`, which passes it on in order with its items."""

    def __init__(self, notify: Callable[[str], None]) -> None:
        self._say = notify

    def notify(self, text: str) -> None:
        self._say(text)

    def run(self, items: Generator[_T, None, None]) -> Generator[_T, None, None]:
        """The same items, made here where a fork is not safe: only Linux allows it, and not once MediaPipe runs."""
        with closing(items):
            is_safe = _is_allowed and sys.platform == "linux" and "engine.vision.detect.models" not in sys.modules
            yield from self._forked(items) if is_safe and has_spare_core() else items

    def _forked(self, items: Iterator[_T]) -> Iterator[_T]:
        from multiprocessing.connection import Pipe

        ours, theirs = Pipe()
        if not (child := os.fork()):
            try:
                ours.close()
                self._send_all(items, theirs)
            finally:
                os._exit(0)
        theirs.close()
        try:
            while batch := ours.recv():
                if isinstance(batch, Exception):
                    raise batch
                if isinstance(batch, str):
                    self._say(batch)
                else:
                    yield from batch
        except EOFError:
            raise PulsettyError("the process that reads the video died, perhaps for lack of memory") from None
        finally:
            ours.close()
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)

    def _send_all(self, items: Iterator[_T], parent: "Connection") -> None:
        """It ends at the next send if its parent is gone."""
        batch: list[Any] = []

        def send(message: object = ()) -> None:
            if batch:
                parent.send(batch)
                batch.clear()
            if message != ():
                parent.send(message)

        signal.signal(signal.SIGINT, signal.SIG_IGN)
        self._say = send
        try:
            for item in items:
                batch.append(item)
                if len(batch) == _BATCH:
                    send()
        except Exception as error:
            error.add_note("" if isinstance(error, PulsettyError) else traceback.format_exc())
            send(error)
        else:
            send(None)
