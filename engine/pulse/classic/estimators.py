"""Estimators: each turns pulse signals into a rate."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from statistics import median

import numpy as np

from engine.datatypes.arrays import FloatArray
from engine.dsp import peak_position, standardised
from engine.pulse.auto.posterior import BeatPosterior
from engine.pulse.spectra import Band, peak_rate_bpm, power_spectrum
from engine.pulse.traces import RATE_HZ


@dataclass(frozen=True, eq=False)
class FilteredSignals:
    """Filtered signals (signals, time), and the band and window to find a rate in.

    `weigh` gives their weights, and `infer` the posterior of their beats. Each is called once at most.
    """

    signals: FloatArray
    weigh: Callable[[], FloatArray]
    band_bpm: Band
    window_s: float
    infer: Callable[[], BeatPosterior]

    @cached_property
    def posterior(self) -> BeatPosterior:
        return self.infer()

    @cached_property
    def wave(self) -> FloatArray:
        """The weighted mean of the signals over the window, each at the same strength."""
        return standardised(self.weigh() @ standardised(self.signals[:, -int(self.window_s * RATE_HZ) :]))

    @cached_property
    def spectrum(self) -> tuple[FloatArray, FloatArray]:
        """Rates and power of the wave."""
        return power_spectrum(self.wave, self.band_bpm)

    def mixed(self) -> "FilteredSignals":
        """With the one signal in which the beats are clearest, for the spectrum and scores that are shown."""
        return FilteredSignals(
            self.posterior.wave[None], lambda: np.ones(1), self.band_bpm, self.window_s, lambda: self.posterior
        )

    def support(self, rate_bpm: float) -> float:
        """The share of the spectrum's power within 6 bpm of a rate."""
        rates_bpm, power = self.spectrum
        return float(power[np.abs(rates_bpm - rate_bpm) <= 6].sum() / (power.sum() + 1e-30))


def track(filtered: FilteredSignals) -> float:
    """The posterior mean of the number of beats in the window."""
    return filtered.posterior.mean_rate_bpm(filtered.window_s)


def fft(filtered: FilteredSignals) -> float:
    """The highest peak of one Hann-tapered spectrum."""
    rates_bpm, power = filtered.spectrum
    return peak_rate_bpm(power, rates_bpm)


def stft(filtered: FilteredSignals) -> float:
    """The highest bin of the newest column of a zero-padded short-time transform under a Hamming window."""
    rates_bpm, power = power_spectrum(filtered.wave, filtered.band_bpm, np.hamming(len(filtered.wave)))
    return float(rates_bpm[np.argmax(power)])


def autocorr(filtered: FilteredSignals) -> float:
    """The lag at which the wave is most like itself."""
    wave = filtered.wave
    likeness = np.correlate(wave, wave, "full")[len(wave) - 1 :]
    shortest, longest = (int(60 * RATE_HZ / rate_bpm) for rate_bpm in reversed(filtered.band_bpm))
    lags = np.arange(shortest, min(longest + 2, len(wave) - 1))
    tops = lags[(likeness[lags] >= likeness[lags - 1]) & (likeness[lags] >= likeness[lags + 1])]
    lags = tops if len(tops) else lags
    return 60 * RATE_HZ / peak_position(likeness, int(lags[np.argmax(likeness[lags])]))


def _intervals(blood: FloatArray, shortest: float) -> FloatArray:
    """Samples between prominent peaks that are at least `shortest` apart."""
    from scipy.signal import find_peaks

    found, about = find_peaks(blood, distance=max(shortest, 1), prominence=0)
    if len(found) < 2:
        return np.empty(0)
    # Measured against the larger peaks, so that the bar follows the pulse's strength and passes over its notch.
    prominent = found[about["prominences"] >= 0.4 * np.percentile(about["prominences"], 75)]
    return np.diff([peak_position(blood, index) for index in prominent])


def peaks(filtered: FilteredSignals) -> float:
    """The mean interval between prominent peaks, after split beats are joined and missed ones counted."""
    rough = _intervals(-filtered.wave, 60 * RATE_HZ / filtered.band_bpm[1])
    intervals = _intervals(-filtered.wave, 0.65 * float(np.median(rough))) if len(rough) else rough
    if not len(intervals):
        return fft(filtered)
    beats = np.maximum(np.rint(intervals / np.median(intervals) - 0.1), 1)
    return float(60 * RATE_HZ * beats.sum() / intervals.sum())


def fft_peaks(filtered: FilteredSignals) -> float:
    """The median of the spectral peak and the peak count."""
    return median([fft(filtered), peaks(filtered)])


def consensus(filtered: FilteredSignals) -> float:
    """Spectrum, autocorrelation and beat intervals, weighed by their support, after a check for harmonics."""
    rates_bpm = np.array([fft(filtered), autocorr(filtered), peaks(filtered)])
    # A rate whose half has a good part of its power is the second harmonic of that half.
    halved = [filtered.support(rate_bpm / 2) > 0.5 * filtered.support(rate_bpm) for rate_bpm in rates_bpm]
    rates_bpm = np.where(halved, rates_bpm / 2, rates_bpm)
    support = np.array([filtered.support(rate_bpm) for rate_bpm in rates_bpm]) + 1e-9
    agrees = np.abs(rates_bpm[:, None] - rates_bpm) <= 10
    weights = support * agrees[np.argmax(agrees @ support)]
    return float(weights @ rates_bpm / weights.sum())


ESTIMATORS: dict[str, Callable[[FilteredSignals], float]] = {
    "track": track,
    "fft": fft,
    "stft": stft,
    "autocorr": autocorr,
    "peaks": peaks,
    "fft-peaks": fft_peaks,
    "consensus": consensus,
}
