"""The chance that there is a pulse and that its rate lies between two values.

The posterior's paths are too sure of themselves. A small network, fitted on people whom the beat network had not seen,
reads the `Evidence` and shares the chance out among four outcomes: the paths are right; they are a beat or two off;
they follow something else than the pulse; there is none. It also says how wide the first two are.
"""

from dataclasses import dataclass
from functools import cached_property
from types import ModuleType
from typing import Any

import numpy as np

from engine.datatypes.arrays import FloatArray
from engine.pulse.auto import networks
from engine.pulse.auto.evidence import Earlier, Evidence
from engine.pulse.auto.posterior import BeatPosterior, infer_beats
from engine.pulse.auto.signals import Skin

TOLERANCE_BPM = 5.0
FIRST_READING_S = 4.5
WIDEST_RANGE_BPM = 20
OUTCOMES, TERMS = 4, 7
_NO_PULSE = 3
# The usual scales of the two logistic kernels around each path's rate. The network may change each by a factor of e.
_KERNELS_BPM = (0.7, 2.5)
# A range is no wider than it must be to hold this share of what the widest would.
_RANGE_SHARE = 0.98


def outcomes(terms: Any, arrays: ModuleType = np) -> Any:
    """Their chances, (..., OUTCOMES), from the network's terms."""
    odds = arrays.exp(terms[..., :OUTCOMES].clip(-20, 20))
    return odds / odds.sum(-1)[..., None]


def chance_below(edges_bpm: Any, rates_bpm: Any, terms: Any, arrays: ModuleType = np) -> Any:
    """That the paths follow a pulse and its rate is below each edge: (..., edges), from (..., paths)."""
    chances, scales = outcomes(terms, arrays), arrays.exp(arrays.tanh(terms[..., OUTCOMES:]))
    mean_bpm = rates_bpm.mean(-1)[..., None]
    apart_bpm = edges_bpm[..., None] - (mean_bpm + (rates_bpm - mean_bpm) * scales[..., -1:])[..., None, :]
    return sum(
        chances[..., [kernel]] * (1 + arrays.tanh(apart_bpm / (2 * bpm * scales[..., kernel, None, None]))).mean(-1) / 2
        for kernel, bpm in enumerate(_KERNELS_BPM)
    )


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
        return 1 - float(outcomes(self._terms)[_NO_PULSE])

    @property
    def sees_uneven_beats(self) -> bool:
        return self.presence > 0.5 and self.evidence.has_uneven_beats

    def _below(self, edges_bpm: FloatArray, window_s: float) -> FloatArray:
        return np.asarray(chance_below(edges_bpm, self.posterior.rates_bpm(window_s), self._terms))

    @cached_property
    def _terms(self) -> FloatArray:
        return np.asarray(networks.confidence_terms(self.evidence.features, networks.weights()))
