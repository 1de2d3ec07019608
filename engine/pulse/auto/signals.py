"""The signals in which a pulse may show, and those that would give a false one away."""

from dataclasses import dataclass, replace

import numpy as np

from engine.datatypes.arrays import FloatArray
from engine.datatypes.sample import FACE_REGIONS, PATCH_MIXES
from engine.dsp import middle, smoothed
from engine.pulse.auto.cleaning import Changes, changes_of
from engine.pulse.classic.methods import BLOOD, auto
from engine.pulse.spectra import Band
from engine.pulse.traces import RATE_HZ, Traces

BAND_BPM: Band = (30.0, 220.0)
PROJECTIONS = 4
MIXES = slice(PROJECTIONS, PROJECTIONS + PATCH_MIXES.stop - PATCH_MIXES.start)
PULSE_ROWS = MIXES.stop + len(FACE_REGIONS)
# Up to this many times the usual power may be the pulse itself, grown stronger or faster. More is a burst.
_BURST = 2.0
_SKIRT_BPM = 10.0


@dataclass(frozen=True, eq=False)
class PulseSignals:
    """Time runs along the last axis. A row that was not measured is all zeros.

    `pulse` holds the four projections of `auto`, the three mixes of the patches, and the green of each of five regions.
    `noise_references` holds the red and the blue that blood does not account for, and the green that cleaning took out.
    `bcg`, the ballistocardiogram, is the head's speed down, sideways, in size and in roll: each beat rocks it by a
    two-thousandth of its width, in any light and on any skin. Without `coloured`, the projections are all the same.
    """

    pulse: FloatArray
    noise_references: FloatArray
    bcg: FloatArray
    coloured: bool
    fingertip: bool = False

    @classmethod
    def of_one(cls, signal: FloatArray) -> "PulseSignals":
        """For a signal of which nothing else is known."""
        pulse = np.zeros((PULSE_ROWS, len(signal)))
        pulse[:PROJECTIONS] = signal
        return cls(pulse, np.zeros((3, len(signal))), np.zeros((4, len(signal))), coloured=False)

    def within(self, band_bpm: Band) -> "PulseSignals":
        """With next to nothing left outside a band."""
        count = self.pulse.shape[1]
        rates_bpm = 60 * np.fft.rfftfreq(2 * count, 1 / RATE_HZ)
        gain = np.clip(np.minimum(rates_bpm - band_bpm[0], band_bpm[1] - rates_bpm) / _SKIRT_BPM + 1, 0, 1)
        pulse, noise_references, bcg = (
            np.fft.irfft(np.fft.rfft(rows, 2 * count) * gain)[:, :count]
            for rows in (self.pulse, self.noise_references, self.bcg)
        )
        return replace(self, pulse=pulse, noise_references=noise_references, bcg=bcg)


@dataclass(frozen=True, eq=False)
class Skin:
    """All regions as one, cleaned. `region_weights` is how much each counted lately; they sum to 1."""

    traces: Traces
    changes: Changes
    inputs: PulseSignals
    region_weights: FloatArray


def muted(signals: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The signals at a usual power of 1 with bursts turned down to it; how calm each is, 0 to 1; that usual power."""
    power = smoothed(signals[:, ::2] ** 2, RATE_HZ / 2) + 1e-20
    usual = middle(power)
    loudness = np.maximum(power, usual)
    gain, calm = (
        np.repeat(half.astype(np.float32), 2, axis=-1)[:, : signals.shape[-1]]
        for half in (1 / np.sqrt(loudness), np.minimum(_BURST * usual / loudness, 1))
    )
    return signals.astype(np.float32) * gain, calm, usual


def _blended(traces: Traces) -> tuple[Traces, FloatArray]:
    """Each region counts by how quiet it is at each moment, so that a talking mouth leaves the forehead to speak."""
    if len(traces.regions) == 1:
        return traces, np.ones(1)
    logarithm = np.log(traces.colours + 1)
    steps = np.diff(logarithm, prepend=logarithm[..., :1])
    power = smoothed(smoothed(steps[:, 1], 3) ** 2, 2 * RATE_HZ)
    # The floor keeps a region that is dead flat, as an overexposed one is, from drowning the rest.
    weights = 1 / (power + 0.3 * middle(middle(power).T) + 1e-14) ** 2
    weights /= weights.sum(axis=0)
    path = np.cumsum(np.einsum("rt,rct->ct", weights, steps), axis=-1)
    colours = np.exp(np.clip(path - path[:, -1:], -6, 6)) * (traces.colours[..., -1].mean(axis=0)[:, None] + 1)
    blend = replace(traces, regions=("blend",), colours=np.maximum(colours - 1, 0)[None])
    return blend, weights[:, -int(10 * RATE_HZ) :].mean(axis=1)


def skin_of(traces: Traces) -> Skin:
    blend, region_weights = _blended(traces)
    greens = np.log(traces.colours[: len(traces.regions) * (blend is not traces), 1] + 1)
    changes = changes_of(blend, BAND_BPM, np.vstack([traces.patch_mixes, greens]))
    red, green, blue = changes.cleaned[0, :3]
    noise_references = np.stack([red, blue, changes.skin[0, 1] - green])
    noise_references[:2] -= BLOOD[::2, None] / BLOOD[1] * green
    pulse = np.zeros((PULSE_ROWS, len(green)))
    first = MIXES.stop - len(traces.patch_mixes)
    pulse[first : first + len(changes.others)] = changes.others
    if traces.grey:
        pulse[:PROJECTIONS], noise_references[:2] = green, 0
    else:
        pulse[:PROJECTIONS] = auto(changes.colours, RATE_HZ)[:, 0]
    bcg = np.zeros((4, len(green)))
    if len(traces.head):
        # Over two frames, which halves the tracker's jitter beside the beat.
        head = traces.head[[1, 0, 2, 3]]
        bcg[:, 2:] = head[:, 2:] - head[:, :-2]
        bcg -= smoothed(bcg, 1.2 * RATE_HZ)
    inputs = PulseSignals(pulse, noise_references, bcg, not traces.grey, traces.fingertip)
    return Skin(blend, changes, inputs, region_weights)
