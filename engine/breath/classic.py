"""The breathing rates of the classic pipelines. Each takes a wave at RATE_HZ, and gives None without two breaths."""

import numpy as np

from engine.breath.motion import RATE_HZ
from engine.datatypes.arrays import FloatArray


def _band_passed(wave: FloatArray, band_hz: tuple[float, float], order: int) -> FloatArray:
    from scipy.signal import butter, detrend, sosfiltfilt

    sections = butter(order, band_hz, "bandpass", fs=RATE_HZ, output="sos")
    return np.asarray(sosfiltfilt(sections, detrend(wave), padtype="even", padlen=len(wave) - 1))


def _breath_lengths_s(filtered: FloatArray) -> FloatArray:
    from scipy.signal import find_peaks

    return np.diff(find_peaks(filtered, prominence=filtered.std())[0] / RATE_HZ)


def peaks_rate_bpm(wave: FloatArray) -> float | None:
    """A 0.5 s median, Butterworth 2 from 0.1 to 0.5 Hz, and the mean of the last three spans between peaks."""
    from scipy.ndimage import median_filter

    lengths_s = _breath_lengths_s(_band_passed(median_filter(wave, round(0.5 * RATE_HZ)), (0.1, 0.5), 2))
    return 60 / float(lengths_s[-3:].mean()) if len(lengths_s) else None


def fft_peaks_rate_bpm(wave: FloatArray) -> float | None:
    """Butterworth 4 from 0.08 to 0.5 Hz, and the mean of the spectrum's highest rate and the rate of the peaks."""
    filtered = _band_passed(wave, (0.08, 0.5), 4)
    lengths_s = _breath_lengths_s(filtered)
    if not len(lengths_s):
        return None
    size = 4096
    strongest_hz = np.argmax(np.abs(np.fft.rfft(filtered * np.hanning(len(filtered)), size))) * RATE_HZ / size
    return float(60 * (strongest_hz + 1 / lengths_s.mean()) / 2)
