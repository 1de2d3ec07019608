"""Runs a log's samples through the monitor again, with the settings of the time or with others."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from pathlib import Path

from engine.datatypes.frame import Notify
from engine.datatypes.reading import Reading
from engine.datatypes.sample import MEMORY_S
from engine.monitor.monitor import Monitor
from engine.session.log.header import begins_like_log
from engine.session.log.lines import SUFFIX
from engine.session.log.reader import Session
from engine.settings import Adjustments, Settings


def is_session_log(path: Path) -> bool:
    """Whether a file is named or begins like a log. It may still turn out damaged."""
    return path.suffix.lower() == SUFFIX or begins_like_log(path)


def replay(
    log: Path | Session, adjustments: Adjustments, notify: Notify, progress: Callable[[float], None] | None = None
) -> Iterator[Reading]:
    """The readings of a log, one a second. `progress` receives 0 to 1. Raises SessionError.

    Without adjustments they are those that were shown. Where the samples no longer give the recorded reading
    (another release made it, or lines are damaged), the recorded one stands, with a warning.
    """
    session = log if isinstance(log, Session) else Session(log, notify)
    session.require_a_second()
    if limit := limit_of(session, adjustments):
        notify(f"{session.path}: {limit}")
    readings = Replay(session, adjustments).readings()
    for reading in readings if adjustments else _as_shown(session, readings, notify):
        if progress is not None:
            progress(min(1.0, reading.t / max(session.duration_s, 1)))
        yield reading


def limit_of(session: Session, adjustments: Adjustments) -> str | None:
    """What the adjustments ask for that the log cannot give, as a sentence."""
    wanted, recorded = adjustments.applied_to(session.settings), session.settings
    if adjustments and not adjustments.preset and "method" not in adjustments.changes and session.header.own_method:
        return f"a log never loads code, so the method is auto unless you give --method {session.header.own_method}"
    if wanted.places != recorded.places:
        return "a log holds no picture, so its boxes stay where they were recorded"
    if wanted.tracker != recorded.tracker:
        return f"a log holds no picture, so its regions stay those that the {recorded.tracker} tracker found"
    return None


def _as_shown(session: Session, replayed: Iterator[Reading], notify: Notify) -> Iterator[Reading]:
    recorded = session.readings[::-1]
    warned = False
    for reading in replayed:
        while recorded and recorded[-1].t < reading.t:
            yield recorded.pop()
        shown = recorded.pop() if recorded and recorded[-1].t == reading.t else reading
        if shown != reading and not warned:
            warned = True
            notify(
                f"{session.path}: at {reading.t} s the samples no longer give the reading that was shown; "
                "these are the recorded readings (name a --preset or --method to measure again)"
            )
        yield shown
    yield from reversed(recorded)


class Replay:
    """Gives a session's readings from `start_s` on. While `readings` is paused, `monitor` shows that moment."""

    def __init__(self, session: Session, adjustments: Adjustments, start_s: float = 0.0) -> None:
        self._session, self._adjustments, self._start_s = session, adjustments, start_s
        self.monitor = Monitor(adjustments.applied_to(session.settings))

    def readings(self) -> Iterator[Reading]:
        """Every reading to the end of the log. To be called once."""
        latest_s: float | None = None
        for item in self._session.inputs(self._start_s - MEMORY_S):
            if isinstance(item, Settings):
                self.monitor.configure(self._adjustments.applied_to(item))
                continue
            if latest_s is not None and self._is_hole(latest_s, item.t):
                self.monitor = Monitor(self.monitor.settings)
            latest_s = item.t
            if item.t < self._start_s:
                self.monitor.preload(item)
            else:
                yield from self.monitor.push(item)
        # A session that was quit a frame before a whole second never showed that second.
        shown = self._session.readings
        yield from (reading for reading in self.monitor.finish() if not shown or reading.t <= shown[-1].t)

    def _is_hole(self, start_s: float, end_s: float) -> bool:
        """Whether the log lacks a long stretch, readings and all. Filling one second by second could take for ever."""
        if end_s - start_s <= MEMORY_S:
            return False
        first, last = (bisect_right(self._session.readings, t, key=lambda reading: reading.t) for t in (start_s, end_s))
        return last - first < (end_s - start_s) / 2
