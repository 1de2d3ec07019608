"""What the beat network reads: the signals at unit power, and filters that are matched to this person's beat."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.datatypes.arrays import FloatArray
from engine.pulse.auto import prominence
from engine.pulse.auto.semi_markov import STRIDE
from engine.pulse.auto.signals import MIXES, PULSE_ROWS, PulseSignals, muted
from engine.pulse.traces import RATE_HZ

# The network takes a step every STRIDE samples, and sees SPAN samples at each.
SPAN = 9
_GREEN, _PBV = 0, 3
_NOISE, _BCG = slice(PULSE_ROWS, PULSE_ROWS + 3), slice(PULSE_ROWS + 3, PULSE_ROWS + 7)
_CALM = [_GREEN, _PBV, MIXES.start, _BCG.start]
_SEEN = [*range(MIXES.stop + 1), *range(_NOISE.start, _BCG.stop + len(_CALM))]
_PEAKED = [_GREEN, _PBV, MIXES.start, MIXES.stop - 1]
_SPECTRAL = [_GREEN, _PBV, *range(MIXES.start, MIXES.stop), _BCG.start]
FIRST_ROWS, SECOND_ROWS, CONSTANTS = len(_SEEN) + len(_PEAKED), 3, 16
SPECTRA = (len(_SPECTRAL) + 1) * len(prominence.HARMONICS)

# A beat's template reaches this many samples to either side of its upstroke.
_REACH = 13
_TAPER = np.sqrt(np.hanning(2 * _REACH + 3)[1:-1]).astype(np.float32)
_BLOCK = 30
# The rows are near copies of each other. This share of extra noise keeps a mix from playing them off.
_DIAGONAL_LOAD = 0.15


@dataclass(frozen=True, eq=False)
class Inputs:
    """Of one case, or with a first axis of cases of one length.

    `rows` is (rows, time): the pulse, the noise references and the BCG at a usual power of 1, then how free of bursts
    four of them are. `constants` holds the sizes that this scaling took out, and what was measured at all.
    """

    rows: FloatArray
    constants: FloatArray


def inputs_of(signals: PulseSignals) -> Inputs:
    level, calm, power = muted(np.vstack([signals.pulse, signals.noise_references, signals.bcg]))
    size = np.log(power[:, 0]) / 2
    relative = np.clip(size[[1, 2, _PBV, *range(_NOISE.start, _NOISE.stop)]] - size[_GREEN] + 0.5, -3, 3) / 2
    has_mixes = signals.pulse[MIXES].any()
    of_mixes = np.clip(size[MIXES] - size[_PBV] + 0.5, -3, 3) / 2 * has_mixes
    # A signal without colour may come from another pipeline, in any unit.
    absolute = np.clip(size[[_GREEN, _BCG.start]] + 7, -3, 3) / 2 * [signals.coloured, 1]
    measured = [
        signals.coloured,
        signals.fingertip,
        signals.bcg.any(),
        has_mixes,
        np.log(level.shape[1] / RATE_HZ / 15),
    ]
    constants = np.concatenate([relative, of_mixes, absolute, measured]).astype(np.float32)
    return Inputs(np.vstack([np.clip(level, -5, 5), calm[_CALM]]), constants)


def _padded(rows: FloatArray, before: int, after: int) -> FloatArray:
    padded = np.zeros((*rows.shape[:-1], before + rows.shape[-1] + after), np.float32)
    padded[..., before : before + rows.shape[-1]] = rows
    return padded


def _around(rows: FloatArray) -> FloatArray:
    """With a last axis of the samples within reach of each."""
    return sliding_window_view(_padded(rows, _REACH, _REACH), len(_TAPER), axis=-1)


def _steps(rows: FloatArray) -> FloatArray:
    """From (cases, rows, time) to (cases, steps, rows * SPAN). The last step ends on the last sample."""
    edge = (SPAN - STRIDE) // 2
    windows = sliding_window_view(_padded(rows, edge + -rows.shape[-1] % STRIDE, edge), SPAN, axis=-1)[..., ::STRIDE, :]
    return windows.transpose(0, 2, 1, 3).reshape(len(rows), windows.shape[2], -1)


def first_steps(rows: FloatArray) -> FloatArray:
    return _steps(np.hstack([rows[:, _SEEN], prominence.peaks_only(rows[:, _PEAKED])]))


def _best_mix(pulse: FloatArray, upstrokes: FloatArray) -> FloatArray:
    """The weights of the rows that best predict the mean beat, repeated at each upstroke: (cases, 1, rows)."""
    reached = _around(pulse[:, : MIXES.stop].mean(axis=1))
    template = np.einsum("ct,ctl->cl", upstrokes, reached) * _TAPER
    expected = np.einsum("ctl,cl->ct", _around(upstrokes), template[:, ::-1])
    covariance = pulse @ pulse.transpose(0, 2, 1) / pulse.shape[-1] + _DIAGONAL_LOAD * np.eye(PULSE_ROWS)
    return np.linalg.solve(covariance, pulse @ expected[..., None]).transpose(0, 2, 1).astype(np.float32)


@cache
def _other_blocks(count: int) -> FloatArray:
    return np.asarray(np.minimum(np.abs(np.arange(count) - np.arange(count)[:, None]) / 2, 1), np.float32)


def _matched(bcg: FloatArray, upstrokes: FloatArray) -> FloatArray:
    """Peaks where the head moves as it does at other beats. A second's own motion stays out of its template."""
    cases, rows, count = bcg.shape
    spare = -count % _BLOCK
    reached = _around(_padded(bcg, spare, 0)).transpose(0, 2, 1, 3).reshape(cases, -1, _BLOCK, rows * len(_TAPER))
    by_block = (_padded(upstrokes, spare, 0).reshape(cases, -1, 1, _BLOCK) @ reached)[:, :, 0]
    templates = (_other_blocks(by_block.shape[1]) @ by_block).reshape(cases, -1, rows, len(_TAPER)) * _TAPER
    # A row that holds little of the beat has a template that is mostly noise.
    templates *= np.sqrt((templates**2).sum(axis=-1, keepdims=True))
    return np.asarray((reached @ templates.reshape(cases, -1, reached.shape[-1], 1)).reshape(cases, -1)[:, spare:])


def second_steps(rows: FloatArray, upstrokes: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """What is learnt of this person from a first estimate of their upstrokes (cases, time).

    Then the spectra, as (cases, SPECTRA, lengths of an interval), and the mix of `pulse`.
    """
    centred = upstrokes - upstrokes.mean(axis=-1, keepdims=True)
    mix = _best_mix(rows[:, :PULSE_ROWS], centred)
    adapted = np.stack([(mix @ rows[:, :PULSE_ROWS])[:, 0], _matched(rows[:, _BCG], centred)], axis=1)
    spread = adapted.std(axis=-1, keepdims=True) + np.float32(1e-9)
    adapted /= spread
    spectra = prominence.by_interval(np.hstack([rows[:, _SPECTRAL], adapted[:, :1]]))
    return _steps(np.hstack([adapted, 3 * centred[:, None]])), spectra, mix[:, 0] / spread[:, 0]
