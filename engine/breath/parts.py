"""The choices of `--breath` and `--breath-estimator`."""

from collections.abc import Callable

from engine.breath.classic import fft_peaks_rate_bpm, peaks_rate_bpm
from engine.breath.motion import Motion
from engine.breath.signals import Form, chest, flow, head, pulse
from engine.datatypes.arrays import FloatArray

Signal = Callable[[Motion], list[Form]]

# Most reliable first: `auto` looks no further if the first that is measured convinces.
BREATH_SIGNALS: dict[str, tuple[Signal, ...]] = {
    "auto": (flow, chest, head, pulse),
    "flow": (flow,),
    "chest": (chest,),
    "head": (head,),
    "pulse": (pulse,),
}

# Breaths are always counted, for the confidence. `track` gives that count; the others replace it by their own rate.
BREATH_ESTIMATORS: dict[str, Callable[[FloatArray], float | None] | None] = {
    "track": None,
    "peaks": peaks_rate_bpm,
    "fft-peaks": fft_peaks_rate_bpm,
}
