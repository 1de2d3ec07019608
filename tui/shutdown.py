"""Turns Ctrl-C, SIGTERM and a dropped connection (SIGHUP) into an orderly end."""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_ENDING = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
_PATIENCE_S = 2.0


@contextmanager
def ending_on_signals(stop: Callable[[], None], wait_until_safe: Callable[[], None]) -> Iterator[None]:
    """Calls `stop`, on a thread of its own, at the first signal. Enter it on the main thread.

    The main thread may be stuck writing to a terminal or pipe that nobody reads any more. So if the block has not
    ended 2 s after `wait_until_safe` returns, the process ends without it.
    """
    signalled, left = threading.Event(), threading.Event()

    def see_out() -> None:
        signalled.wait()
        if left.is_set():
            return
        stop()
        wait_until_safe()
        if not left.wait(_PATIENCE_S):
            os._exit(0)

    threading.Thread(target=see_out, name="signals", daemon=True).start()
    # A signal that was ignored on purpose, as by nohup, stays ignored.
    heeded = [number for number in _ENDING if signal.getsignal(number) is not signal.SIG_IGN]
    before = {number: signal.signal(number, lambda *_: signalled.set()) for number in heeded}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        left.set()
        signalled.set()
