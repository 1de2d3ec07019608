"""What a summary needs of each reading, packed so that a session may run for days. Free of NumPy."""

import math
import struct
from array import array
from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from engine.model.reading import Reading

_PACKED = struct.Struct("<III7f")
_DECIMALS = 2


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
    """A list that only grows, by 40 bytes a second and 16 a beat."""

    def __init__(self) -> None:
        self._packed, self._beats = bytearray(), array("d")
        self._states: dict[tuple[str, str, int, int, str, str | None], int] = {}

    def append(self, second: Second) -> None:
        state = self._states.setdefault((*second[1:3], *second[9:12], second.cause), len(self._states))
        numbers = (math.nan if value is None else value for value in (*second[3:9], second.beat_noise_ms))
        self._packed += _PACKED.pack(second.t, state, len(second.ibi_ms), *numbers)
        self._beats.extend(second.beats_s + second.ibi_ms)

    def __iter__(self) -> Iterator[Second]:
        states, beats = list(self._states), iter(self._beats)
        for t, state, count, *packed in _PACKED.iter_unpack(bytes(self._packed)):
            *numbers, noise_ms = (None if math.isnan(value) else round(value, _DECIMALS) for value in packed)
            lists = tuple(islice(beats, count)), tuple(islice(beats, count))
            yield Second._make(
                (t, *states[state][:2], *numbers, *states[state][2:5], noise_ms, *lists, states[state][5])
            )
