"""A heart's recovery after exercise, drawn and in words."""

from collections.abc import Iterator, Sequence

from engine.datatypes.recovery import Recovery
from engine.text import clock
from tui.cli.printing.plots import plot, signs

# A first rate that comes later than this misses the steepest of the fall.
_LATE_S = 10


def falling_in_words(recovery: Recovery) -> str:
    return (
        f"and falling by about {recovery.fall_bpm_per_min or 0:.0f} a minute. That is no resting rate, so it stays out "
        "of your history. `check --recovery` follows the fall."
    )


def recovery_lines(recovery: Recovery, course: Sequence[tuple[float, float]], columns: int | None) -> Iterator[str]:
    points = [(0.0, recovery.start_bpm), *((t - recovery.began_s, rate) for t, rate in course)]
    yield from (" bpm", *plot({signs()[0]: points}, columns or 80), "")
    late = f", {clock(recovery.began_s)} after the check began" * (recovery.began_s > _LATE_S)
    yield f"{'At first:':12}{recovery.start_bpm:.0f} bpm{late}"
    for at_s, drop_bpm in recovery.drops_bpm.items():
        if drop_bpm is not None:
            change = f"{'down' if drop_bpm >= 0 else 'up'} {abs(drop_bpm):.0f}"
            yield f"{f'After {clock(at_s)}:':12}{round(recovery.start_bpm) - round(drop_bpm)} bpm, {change}"
        elif recovery.t - recovery.began_s >= at_s:
            yield f"{f'After {clock(at_s)}:':12}no rate that can be trusted"
