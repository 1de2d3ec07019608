"""Power against rate, and what is read from it."""

import numpy as np

from engine.datatypes.arrays import FloatArray
from engine.dsp import peak_position
from engine.pulse.traces import RATE_HZ

Band = tuple[float, float]
# Zero-padding to 68 s puts the bins 0.9 bpm apart.
_PADDED = 2048


def power_spectrum(
    signal: FloatArray, band_bpm: Band, taper: FloatArray | None = None
) -> tuple[FloatArray, FloatArray]:
    """Rates in the band, and the power at each. The taper is Hann's unless given."""
    taper = np.hanning(signal.shape[-1] + 2)[1:-1] if taper is None else taper
    rates_bpm = np.fft.rfftfreq(_PADDED, 1 / RATE_HZ) * 60
    inside = (rates_bpm >= band_bpm[0]) & (rates_bpm <= band_bpm[1])
    centred = signal - signal.mean(axis=-1, keepdims=True)
    return rates_bpm[inside], np.abs(np.fft.rfft(centred * taper, _PADDED)[..., inside]) ** 2


def peak_rate_bpm(power: FloatArray, rates_bpm: FloatArray) -> float:
    """Rate of the highest peak, refined between bins by a parabola through its neighbours."""
    return float(np.interp(peak_position(power, int(np.argmax(power))), np.arange(len(power)), rates_bpm))


def peakedness(signals: FloatArray, rate_hz: float = RATE_HZ) -> FloatArray:
    """How unevenly power is spread over the rates of a heart, in stretches of 4 s: near 1 for noise, 6 for a tone."""
    length = min(int(4 * rate_hz), signals.shape[-1])
    count = signals.shape[-1] // length
    stretches = signals[..., -count * length :].reshape(*signals.shape[:-1], count, length)
    rates_bpm = np.fft.rfftfreq(length, 1 / rate_hz) * 60
    power = np.abs(np.fft.rfft(stretches * np.hanning(length))[..., (rates_bpm >= 40) & (rates_bpm <= 240)]) ** 2
    spread: FloatArray = (power.var(axis=-1) / (power.mean(axis=-1) ** 2 + 1e-60)).mean(axis=-1)
    return spread + 1e-6


def snr_db(power: FloatArray, rates_bpm: FloatArray, rate_bpm: float) -> float:
    """Power near the rate and its second harmonic over the rest (de Haan and Jeanne 2013)."""
    near = (np.abs(rates_bpm - rate_bpm) <= 9) | (np.abs(rates_bpm - 2 * rate_bpm) <= 12)
    return float(10 * np.log10((power[near].sum() + 1e-30) / (power[~near].sum() + 1e-30)))
