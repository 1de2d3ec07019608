"""The chance that there is a pulse and that its rate lies between two values.

The posterior's paths are too sure of themselves. Small networks, fitted on people whom the beat network had not seen,
read the `Evidence` and share the chance out among some outcomes: the truth lies about the paths in one of a few
ways, from narrow to wide; the paths follow something other than the pulse; or there is none.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.datatypes.arrays import FloatArray
from engine.pulse.auto import networks
from engine.pulse.auto.comb import follows_key_frames
from engine.pulse.auto.evidence import Earlier, Evidence
from engine.pulse.auto.posterior import BeatPosterior, infer_beats
from engine.pulse.auto.signals import Skin

TOLERANCE_BPM = 5.0
FIRST_READING_S = 4.5
WIDEST_RANGE_BPM = 20
# For each way: the factor on the paths' spread, and the scale in bpm of a logistic kernel around each.
_WAYS = np.array([(0.3, 0.5), (1, 0.6), (1, 2.5), (1, 6)])
OUTCOMES = len(_WAYS) + 2
# A range is no wider than it must be to hold this share of what the widest would.
_RANGE_SHARE = 0.98


def ways_below(edges_bpm: FloatArray, rates_bpm: FloatArray) -> FloatArray:
    """The chance that the truth is below each edge: (..., ways, edges), from (..., edges) and (..., paths)."""
    mean_bpm, (factors, scales_bpm) = rates_bpm.mean(-1, keepdims=True), _WAYS.T[..., None, None]
    apart_bpm = (edges_bpm - mean_bpm)[..., None, :, None] - (rates_bpm - mean_bpm)[..., None, None, :] * factors
    return np.asarray((1 + np.tanh(apart_bpm / (2 * scales_bpm))).mean(-1) / 2)


@dataclass(frozen=True)
class Range:
    """Whole rates. `confidence` is that of the widest range, by which the gate decides whether there is any."""

    low_bpm: float
    high_bpm: float
    confidence: float


@dataclass(frozen=True, eq=False)
class ConfidenceModel:
    """The `auto` pipeline's view of some skin, by which the rate of any pipeline is judged."""

    skin: Skin
    earlier: Earlier | None = None

    @cached_property
    def posterior(self) -> BeatPosterior:
        return infer_beats(self.skin.inputs)

    @cached_property
    def evidence(self) -> Evidence:
        return Evidence(self.skin, self.posterior, self.earlier)

    @cached_property
    def follows_key_frames(self) -> bool:
        """Then nothing can tell whether a heart beats at that rate too."""
        return follows_key_frames(self.posterior.phase, self.skin.traces.jumps)

    def confidence(self, rate_bpm: float, window_s: float) -> float:
        """That this is within the tolerance of the mean rate over the last seconds."""
        below, above = self._below(rate_bpm + np.array([-TOLERANCE_BPM, TOLERANCE_BPM]), window_s)
        return float(above - below)

    def range_around(self, rate_bpm: float, window_s: float) -> Range:
        """For the mean rate over the last seconds. It holds `rate_bpm`."""
        edges_bpm = np.floor(rate_bpm) + np.arange(1 - WIDEST_RANGE_BPM, WIDEST_RANGE_BPM + 1)
        lows, highs = np.split(edges_bpm, 2)
        below_low, below_high = np.split(self._below(edges_bpm, window_s), 2)
        widths = highs - lows[:, None]
        chances = (below_high - below_low[:, None]) * (widths <= WIDEST_RANGE_BPM)
        best = np.where(chances >= _RANGE_SHARE * chances.max(), widths - chances, np.inf).argmin()
        low, high = divmod(int(best), WIDEST_RANGE_BPM)
        return Range(float(lows[low]), float(highs[high]), float(chances.max()))

    @property
    def presence(self) -> float:
        """The chance that the skin has a pulse."""
        return 1 - float(self._chances[-1])

    @property
    def sees_uneven_beats(self) -> bool:
        return self.presence > 0.5 and self.evidence.has_uneven_beats

    def _below(self, edges_bpm: FloatArray, window_s: float) -> FloatArray:
        return np.asarray(self._chances[: len(_WAYS)] @ ways_below(edges_bpm, self.posterior.rates_bpm(window_s)))

    @cached_property
    def _chances(self) -> FloatArray:
        log_odds = networks.outcome_log_odds(self.evidence.features[None].astype(np.float32), networks.weights())[:, 0]
        odds = np.exp(log_odds - log_odds.max(axis=1, keepdims=True), dtype=float)
        return np.asarray((odds / odds.sum(axis=1, keepdims=True)).mean(axis=0))
