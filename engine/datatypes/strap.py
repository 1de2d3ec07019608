"""What a Bluetooth heart rate sensor sends about once a second."""

from dataclasses import dataclass

# The flags of the Heart Rate Measurement characteristic (Bluetooth SIG, Heart Rate Service 1.0).
_WIDE_RATE, _HAS_CONTACT, _KNOWS_CONTACT, _HAS_ENERGY, _HAS_INTERVALS = 1, 2, 4, 8, 16
_TICKS_A_SECOND, _HIGHEST_BPM = 1024, 300


@dataclass(frozen=True)
class StrapPacket:
    """It arrived at `t`. `hr_bpm` is None without contact, and `ibi_ms` are the intervals since the packet before."""

    t: float
    hr_bpm: float | None
    ibi_ms: tuple[float, ...] = ()

    @classmethod
    def decoded(cls, t: float, data: bytes) -> "StrapPacket":
        """Without contact a strap repeats its last values, which are dropped, as is a packet that is too short."""
        flags = data[0] if data else 0
        rate_end = 3 if flags & _WIDE_RATE else 2
        hr_bpm = int.from_bytes(data[1:rate_end], "little")
        has_lost_contact = flags & (_KNOWS_CONTACT | _HAS_CONTACT) == _KNOWS_CONTACT
        if len(data) < rate_end or has_lost_contact or not 0 < hr_bpm <= _HIGHEST_BPM:
            return cls(t, None)
        starts = range(rate_end + 2 * bool(flags & _HAS_ENERGY), len(data) - 1, 2) if flags & _HAS_INTERVALS else ()
        ticks = (int.from_bytes(data[start : start + 2], "little") for start in starts)
        return cls(t, hr_bpm, tuple(round(1000 * one / _TICKS_A_SECOND, 1) for one in ticks if one))
