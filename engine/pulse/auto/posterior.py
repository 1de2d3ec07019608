"""Infers the beats themselves, as sequences drawn from their posterior.

A heart is no metronome, so no spectral peak gives its mean rate, and one beat more or less in 10 s is 6 bpm. A network
scores each moment as a beat and each length as an interval; a semi-Markov model joins the scores into sequences.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.datatypes.arrays import FloatArray, IntArray
from engine.dsp import phasors, smoothed
from engine.pulse.auto import networks, semi_markov
from engine.pulse.auto.inputs import first_steps, inputs_of, second_steps
from engine.pulse.auto.signals import PULSE_ROWS, PulseSignals, muted
from engine.pulse.traces import RATE_HZ

# Beats are inferred from no more than this.
COUNTED_S = 30.0
PATHS = 128
# How long the wave is taken to keep its lag behind the beats.
_PHASE_S = 2.5


@dataclass(frozen=True, eq=False)
class BeatPosterior:
    """`paths` is (PATHS, beats), the samples of each upstroke, and `rhythms` the kind of rhythm of each path.

    `evidence` is the log weight of a pulse over none, as it grew from the first sample to the last. `onsets` is the
    network's score of a beat at each sample. `mix` weighs the rows of the pulse into `wave`, which follows the skin's
    brightness.
    """

    paths: IntArray
    rhythms: IntArray
    evidence: FloatArray
    onsets: FloatArray
    mix: FloatArray
    wave: FloatArray

    def _counts(self, sample: int) -> FloatArray:
        """The beats of each path up to a sample, with the share of the interval under way."""
        done, each = (self.paths > sample).argmax(axis=1), np.arange(len(self.paths))
        before, after = self.paths[each, done - 1], self.paths[each, done]
        return np.asarray(done + (sample - before) / (after - before))

    @cached_property
    def _rates_bpm(self) -> dict[int, FloatArray]:
        return {}

    def rates_bpm(self, window_s: float) -> FloatArray:
        """Each path's mean rate over the last seconds."""
        last = len(self.wave) - 1
        if (span := min(int(window_s * RATE_HZ), last)) not in self._rates_bpm:
            self._rates_bpm[span] = (self._counts(last) - self._counts(last - span)) * 60 * RATE_HZ / span
        return self._rates_bpm[span]

    def mean_rate_bpm(self, window_s: float) -> float:
        return float(self.rates_bpm(window_s).mean())

    @cached_property
    def instant_rates_bpm(self) -> FloatArray:
        """The posterior mean at each sample."""
        lengths, count = np.diff(self.paths), len(self.wave)
        changes = np.diff((lengths > 0) / np.maximum(lengths, 1), prepend=0, append=0)
        summed = np.bincount(np.clip(self.paths, 0, count).ravel(), changes.ravel(), count + 1)
        return np.asarray(summed[:count].cumsum() * 60 * RATE_HZ / len(self.paths))

    @cached_property
    def phase(self) -> FloatArray:
        """Turns of the wave from a crest, at each sample."""
        return _phase(self.wave, (self.instant_rates_bpm.cumsum() - self.instant_rates_bpm) / 60 / RATE_HZ)

    def continued(self, pulse: FloatArray, later_s: float) -> tuple[FloatArray, FloatArray]:
        """The wave and phase of the same rows, now ending a second or so later, at a fraction of the cost."""
        wave = self.mix @ muted(pulse)[0]
        index = len(self.phase) + later_s * RATE_HZ - np.arange(len(wave), 0, -1)
        known = np.clip(index, 0, len(self.phase) - 1)
        pace = np.where(index < 0, self.instant_rates_bpm[0], self.instant_rates_bpm[-1]) / 60 / RATE_HZ
        return wave, _phase(wave, np.interp(known, np.arange(len(self.phase)), self.phase) + (index - known) * pace)


def _phase(wave: FloatArray, turns: FloatArray) -> FloatArray:
    """The wave's own phase, given one that it roughly keeps."""
    along = smoothed(wave * phasors(turns), _PHASE_S * RATE_HZ)
    return turns + np.unwrap(np.angle(along)) / (2 * np.pi)


def infer_beats(signals: PulseSignals) -> BeatPosterior:
    """The signals must be at least 2 s long."""
    inputs, fitted = inputs_of(signals), networks.weights()
    rows, count = inputs.rows[None], inputs.rows.shape[1]
    hidden, upstrokes = networks.first_stage(first_steps(rows), inputs.constants[None], count, fitted)
    steps, spectra, (mix,) = second_steps(rows, upstrokes)
    onsets, per_second = networks.second_stage(hidden, steps, spectra, count, fitted)
    scores, transition = semi_markov.interval_scores(onsets, per_second), np.exp(fitted["log_transition"])
    passed = semi_markov.forward(np.exp(scores, out=scores), np.exp(fitted["log_start"]), transition)
    paths, rhythms = semi_markov.sampled_paths(passed, transition, PATHS)
    return BeatPosterior(paths, rhythms, passed.evidence_so_far(), onsets[0], mix, mix @ inputs.rows[:PULSE_ROWS])
