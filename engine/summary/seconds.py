"""What a summary needs of each reading, kept small so that a session may run for days. Free of NumPy."""

import pickle
import zlib
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from engine.datatypes.reading import Reading

_BLOCK = 300


class Second(NamedTuple):
    """Fields of a Reading, with the number of the person who was seen last and the heart rate's window."""

    t: int
    status: str
    rr_status: str
    hr_bpm: float | None
    rr_bpm: float | None
    hr_confidence: float
    rr_confidence: float
    rmssd_ms: float | None
    sdnn_ms: float | None
    person: int
    window_s: int
    site: str = "face"
    beat_noise_ms: float | None = None
    beats_s: tuple[float, ...] = ()
    ibi_ms: tuple[float, ...] = ()
    cause: str | None = None

    @classmethod
    def of(cls, reading: "Reading", person: int, window_s: int) -> "Second":
        own = {"person": person, "window_s": window_s}
        return cls._make(own[name] if name in own else getattr(reading, name) for name in cls._fields)

    def with_beats_since(self, start_s: float) -> "Second":
        early = sum(t - ms / 1000 < start_s for t, ms in zip(self.beats_s, self.ibi_ms, strict=True))
        return self._replace(beats_s=self.beats_s[early:], ibi_ms=self.ibi_ms[early:]) if early else self


class Seconds:
    """A list that only grows. All but the newest are compressed, to some 40 bytes a second."""

    def __init__(self) -> None:
        self._blocks: list[bytes] = []
        self._newest: list[Second] = []

    def append(self, second: Second) -> None:
        self._newest.append(second)
        if len(self._newest) == _BLOCK:
            self._blocks.append(zlib.compress(pickle.dumps(self._newest)))
            self._newest = []

    def __iter__(self) -> Iterator[Second]:
        for block in self._blocks:
            yield from pickle.loads(zlib.decompress(block))
        yield from self._newest
