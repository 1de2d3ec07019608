"""Whether a rhythm keeps step with the count of frames.

A codec treats each frame by its place in a group of pictures. That leaves a comb in the colour's spectrum, with a line
at every multiple of the groups' rate, and any line can pass for a pulse. A heart strays from it within seconds.
"""

import numpy as np

from engine.datatypes.arrays import FloatArray
from engine.dsp import phasors, quantile
from engine.pulse.traces import RATE_HZ

# The usual lengths of a group divide one of these.
GROUPS_OF_PICTURES = (32, 45, 50, 60)
# The phase is uncertain in so many samples at each end.
_UNSETTLED = 15
_PADDED = 4096
_HZ = np.arange(0, 4, RATE_HZ / _PADDED)
_LOWEST_HZ = 0.6
# Rayleigh's statistic exceeds this once in 400 times if the jumps fall anywhere in the beats.
_IN_STEP = 6.0
# The head's recoil also favours one point of a beat, but key frames all fall on it: their mean phasor is this long.
_TOGETHER = 0.75


def follows_key_frames(phase: FloatArray, jumps: FloatArray) -> bool:
    """Whether the picture's jumps all come at the same point of a beat."""
    summed = abs(jumps @ phasors(phase))
    return bool(summed**2 > _IN_STEP * (jumps @ jumps) and summed > _TOGETHER * jumps.sum())


def comb_features(wave: FloatArray, phase: FloatArray, sent_per_s: float) -> FloatArray:
    """How far the beats stray from a steady pace, from a line of the first comb, and from the nearest of any.

    Then, for those two combs, the power at the lines that are no harmonics of the beats, over the usual power.
    """
    turns = phase[_UNSETTLED:-_UNSETTLED] - phase[_UNSETTLED:-_UNSETTLED].mean()
    t = (np.arange(len(turns)) - (len(turns) - 1) / 2) / RATE_HZ
    pace_hz, groups_hz = t @ turns / (t @ t), max(sent_per_s, 1) / np.array(GROUPS_OF_PICTURES)
    lines = np.maximum(np.rint(pace_hz / groups_hz), 1)
    steady, *strays = (turns - np.outer([pace_hz, *(lines * groups_hz)], t)).std(axis=1)
    nearest, power = int(np.argmin(strays)), np.abs(np.fft.rfft(wave, _PADDED)[: len(_HZ)]) ** 2
    usual, others = quantile(power[_HZ > _LOWEST_HZ], 0.5) + 1e-9, []
    for comb in (0, nearest):
        numbers = np.arange(np.ceil(_LOWEST_HZ / groups_hz[comb]), _HZ[-1] / groups_hz[comb])
        found = np.interp(numbers[numbers % lines[comb] > 0] * groups_hz[comb], _HZ, power)
        others.append(np.log1p(found / usual).sum() / max(len(found), 1))
    return np.append(np.log(np.minimum([steady, strays[0], strays[nearest]], 0.5) + 0.004), others)
