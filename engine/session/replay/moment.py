"""The waves and spectrum at any second of a session, without going through all of it."""

from collections.abc import Iterator
from dataclasses import dataclass

from engine.datatypes.reading import Reading, Spectrum, Waves
from engine.session.log.reader import Session
from engine.session.replay.replay import Replay
from engine.settings import Adjustments

# Readings worked out before the one that is wanted, for the gate and the smoothers to settle.
_RUN_UP_S = 10
# A step back is usually followed by another, so the last seconds of a run-up are kept as well.
_KEPT_ON_THE_WAY_S = 4
_MOST_KEPT = 200  # One takes about 50 kB.


@dataclass(frozen=True, eq=False)
class Moment:
    """What the monitor showed at a whole second."""

    reading: Reading
    waves: Waves
    spectrum: Spectrum


class Playhead:
    """Moves through a session. A step forward costs one reading, and a jump ten. For one thread at a time."""

    _reached_s: int
    _replay: Replay
    _readings: Iterator[Reading]

    def __init__(self, session: Session, adjustments: Adjustments) -> None:
        self._session, self._adjustments = session, adjustments
        self._kept: dict[int, Moment] = {}
        self._start(0)

    def at(self, t: int) -> Moment | None:
        """None where the log has no samples. Raises SessionError."""
        if t not in self._kept and not self._reached_s < t <= self._reached_s + _RUN_UP_S:
            self._start(max(0, t - _RUN_UP_S))
        while t not in self._kept and self._reached_s < t and (reading := next(self._readings, None)):
            self._reached_s = reading.t
            if reading.t >= t - _KEPT_ON_THE_WAY_S:
                monitor = self._replay.monitor
                self._kept[reading.t] = Moment(reading, monitor.waves(), monitor.detail().spectrum)
                if len(self._kept) > _MOST_KEPT:
                    del self._kept[next(iter(self._kept))]
        return self._kept.get(t)

    def _start(self, start_s: int) -> None:
        self._reached_s = start_s
        self._replay = Replay(self._session, self._adjustments, start_s)
        self._readings = self._replay.readings()
