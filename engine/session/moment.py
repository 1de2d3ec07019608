"""The waves and spectrum at any second of a session, without going through all of it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from engine.reading import Reading, Spectrum, Waves
from engine.session.reader import Session
from engine.session.replay import MEMORY_S, Replay
from engine.settings import Adjustments

# Seconds that are kept, the latest seen last. One takes about 50 kB.
_KEPT = 200
# A scrub back is usually followed by another, so the seconds just before it are kept on the way.
_KEPT_ON_THE_WAY_S = 15


@dataclass(frozen=True, eq=False)
class Moment:
    """What the monitor showed at a whole second."""

    reading: Reading
    waves: Waves
    spectrum: Spectrum


class Playhead:
    """Moves through a session. A step forward costs one reading, and a leap a minute of them. For one thread."""

    _reached_s: int
    _replay: Replay
    _readings: Iterator[Reading]

    def __init__(self, session: Session, adjustments: Adjustments) -> None:
        self._session, self._adjustments = session, adjustments
        self._kept: dict[int, Moment] = {}
        self._start(0)

    def seek(self, t: int, wanted: Callable[[], bool] = lambda: True) -> bool:
        """Replays up to a second, unless `wanted` turns false first, which gives False. Raises SessionError."""
        if t not in self._kept and not self._reached_s < t <= self._reached_s + MEMORY_S:
            self._start(max(0, t - MEMORY_S))
        while t not in self._kept and self._reached_s < t:
            if not wanted():
                return False
            reading = next(self._readings, None)
            if reading is None:
                break
            self._reached_s = reading.t
            if reading.t >= t - _KEPT_ON_THE_WAY_S:
                monitor = self._replay.monitor
                self._kept[reading.t] = Moment(reading, monitor.waves(), monitor.detail().spectrum)
                if len(self._kept) > _KEPT:
                    del self._kept[next(iter(self._kept))]
        return True

    def moment(self, t: int) -> Moment | None:
        """The second that was sought. None where the log has no samples."""
        return self._kept.get(t)

    def _start(self, start_s: int) -> None:
        self._reached_s = start_s
        self._replay = Replay(self._session, self._adjustments, start_s)
        self._readings = self._replay.readings()
