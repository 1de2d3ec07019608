"""Turns Ctrl-C, SIGTERM, a dropped connection (SIGHUP) and a closed window into an orderly end."""

import ctypes
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_ENDING = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
_PATIENCE_S = 2.0
_CTRL_C_EVENT, _CTRL_BREAK_EVENT = 0, 1
# A console's handler may still be running when its block ends, so none is ever freed.
_handlers: list[object] = []


@contextmanager
def ending_on_signals(stop: Callable[[], None], wait_until_safe: Callable[[], None]) -> Iterator[None]:
    """Calls `stop`, on a thread of its own, at the first signal. Enter it on the main thread.

    The main thread may be stuck writing to a terminal or pipe that nobody reads any more. So if the block has not
    ended 2 s after `wait_until_safe` returns, the process ends without it.
    """
    signalled, safe, left = threading.Event(), threading.Event(), threading.Event()

    def see_out() -> None:
        signalled.wait()
        if not left.is_set():
            stop()
            wait_until_safe()
        safe.set()
        if not left.wait(_PATIENCE_S):
            os._exit(0)

    threading.Thread(target=see_out, name="signals", daemon=True).start()
    # A signal that was ignored on purpose, as by nohup, stays ignored.
    heeded = [number for number in _ENDING if signal.getsignal(number) is not signal.SIG_IGN]
    before = {number: signal.signal(number, lambda *_: signalled.set()) for number in heeded}
    try:
        with _heeding_console(signalled, safe):
            yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        left.set()
        signalled.set()


@contextmanager
def _heeding_console(signalled: threading.Event, safe: threading.Event) -> Iterator[None]:
    """Ctrl-Break, a closed window, log-off and shutdown on Windows. After all but the first, the process is ended as
    soon as its handler returns, which Python's own does at once."""
    if sys.platform == "win32":

        def handle(event: int) -> bool:
            if event == _CTRL_C_EVENT:
                return False
            signalled.set()
            if event != _CTRL_BREAK_EVENT:
                safe.wait()  # Windows allows 5 s.
            return True

        handler, kernel = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(handle), ctypes.WinDLL("kernel32")
        _handlers.append(handler)
        kernel.SetConsoleCtrlHandler(handler, True)
        try:
            yield
        finally:
            kernel.SetConsoleCtrlHandler(handler, False)
    else:
        yield


class _Signalled(BaseException):
    pass


@contextmanager
def unwinding_on_signals() -> Iterator[None]:
    """SIGTERM and SIGHUP end the block as Ctrl-C would, so that temporary files go. Then they take their course."""

    def unwind(number: int, _: object) -> None:
        signal.signal(number, signal.SIG_DFL)
        raise _Signalled(number)

    for number in _ENDING:
        if signal.getsignal(number) is signal.SIG_DFL:
            signal.signal(number, unwind)
    try:
        yield
    except _Signalled as signalled:
        signal.raise_signal(signalled.args[0])
