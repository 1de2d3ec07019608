"""Estimators: each turns pulse signals into a rate."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import median

import numpy as np

from engine.arrays import FloatArray
from engine.pulse.ridge import Ridge, follow_ridge
from engine.pulse.spectra import Band, peak_rate_bpm, power_spectrum
from engine.pulse.traces import RATE_HZ
from engine.signals import peak_position, standardised


@dataclass(frozen=True, eq=False)
class Evidence:
    """Filtered signals (signals, time) with their weights, and the band and window to find a rate in."""

    signals: FloatArray
    weights: FloatArray
    band_bpm: Band
    window_s: float

    @cached_property
    def ridge(self) -> Ridge:
        return follow_ridge(self.signals, self.weights, self.band_bpm)

    @cached_property
    def wave(self) -> FloatArray:
        """The weighted mean of the signals over the window, each at the same strength."""
        return standardised(self.weights @ standardised(self.signals[:, -int(self.window_s * RATE_HZ) :]))

    @cached_property
    def spectrum(self) -> tuple[FloatArray, FloatArray]:
        """Rates and power of the wave."""
        return power_spectrum(self.wave, self.band_bpm)

    def mixed(self) -> "Evidence":
        """With the one signal in which the ridge is clearest, for the spectrum and scores that are shown."""
        return replace(self, signals=self.ridge.wave[None], weights=np.ones(1))

    def support(self, rate_bpm: float) -> float:
        """The share of the spectrum's power within 6 bpm of a rate."""
        rates_bpm, power = self.spectrum
        return float(power[np.abs(rates_bpm - rate_bpm) <= 6].sum() / (power.sum() + 1e-30))


def track(evidence: Evidence) -> float:
    """Beats counted by phase along the tracked ridge."""
    return evidence.ridge.mean_rate_bpm(evidence.window_s)


def fft(evidence: Evidence) -> float:
    """The highest peak of one Hann-tapered spectrum."""
    rates_bpm, power = evidence.spectrum
    return peak_rate_bpm(power, rates_bpm)


def stft(evidence: Evidence) -> float:
    """The highest bin of the newest column of a zero-padded short-time transform under a Hamming window."""
    rates_bpm, power = power_spectrum(evidence.wave, evidence.band_bpm, np.hamming(len(evidence.wave)))
    return float(rates_bpm[np.argmax(power)])


def autocorr(evidence: Evidence) -> float:
    """The lag at which the wave is most like itself."""
    wave = evidence.wave
    likeness = np.correlate(wave, wave, "full")[len(wave) - 1 :]
    shortest, longest = (int(60 * RATE_HZ / rate_bpm) for rate_bpm in reversed(evidence.band_bpm))
    lags = np.arange(shortest, min(longest + 2, len(wave) - 1))
    tops = lags[(likeness[lags] >= likeness[lags - 1]) & (likeness[lags] >= likeness[lags + 1])]
    lags = tops if len(tops) else lags
    return 60 * RATE_HZ / peak_position(likeness, int(lags[np.argmax(likeness[lags])]))


def peaks(evidence: Evidence) -> float:
    """The mean interval between prominent peaks, leaving out intervals 30% off the median."""
    from scipy.signal import find_peaks

    blood = -evidence.wave
    found, about = find_peaks(blood, distance=int(60 * RATE_HZ / evidence.band_bpm[1]), prominence=0)
    # Filters ring at both ends, and move the peaks there.
    settled = (found >= 0.7 * RATE_HZ) & (found < len(blood) - 0.3 * RATE_HZ)
    found, prominences = found[settled], about["prominences"][settled]
    if len(found) < 3:
        return fft(evidence)
    # Measured against the larger peaks, so that the bar follows the pulse's strength and passes over its notch.
    prominent = found[prominences >= 0.4 * np.percentile(prominences, 75)]
    intervals = np.sort(np.diff([peak_position(blood, index) for index in prominent]))
    if not len(intervals):
        return fft(evidence)
    regular = np.abs(intervals / intervals[len(intervals) // 2] - 1) <= 0.3
    return float(60 * RATE_HZ / intervals[regular].mean())


def fft_peaks(evidence: Evidence) -> float:
    """The median of the spectral peak and the peak count."""
    return median([fft(evidence), peaks(evidence)])


def consensus(evidence: Evidence) -> float:
    """Spectrum, autocorrelation and beat intervals, weighed by their support, after a check for harmonics."""
    rates_bpm = np.array([fft(evidence), autocorr(evidence), peaks(evidence)])
    # A rate whose half has a good part of its power is the second harmonic of that half.
    halved = [evidence.support(rate_bpm / 2) > 0.5 * evidence.support(rate_bpm) for rate_bpm in rates_bpm]
    rates_bpm = np.where(halved, rates_bpm / 2, rates_bpm)
    support = np.array([evidence.support(rate_bpm) for rate_bpm in rates_bpm]) + 1e-9
    agrees = np.abs(rates_bpm[:, None] - rates_bpm) <= 10
    weights = support * agrees[np.argmax(agrees @ support)]
    return float(weights @ rates_bpm / weights.sum())


ESTIMATORS: dict[str, Callable[[Evidence], float]] = {
    "track": track,
    "fft": fft,
    "stft": stft,
    "autocorr": autocorr,
    "peaks": peaks,
    "fft-peaks": fft_peaks,
    "consensus": consensus,
}
