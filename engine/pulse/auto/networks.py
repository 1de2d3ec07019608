"""The two networks, and their weights. Training runs these same functions, with PyTorch as `arrays`."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from engine.pulse.auto.semi_markov import STRIDE

WEIGHTS_PATH = Path(__file__).with_name("weights.npz")
# The dilations of each stage's convolutions, in steps of a tenth of a second.
DILATIONS = {"first": (1, 2, 4, 7), "second": (1, 3, 6, 11, 20, 2)}
# These bounds keep the products of the semi-Markov model within single precision.
_ONSET_BOUND, _INTERVAL_BOUNDS = 7.0, (-15.0, 4.0)

Weights = Mapping[str, Any]


@cache
def weights() -> Weights:
    with np.load(WEIGHTS_PATH) as stored:
        return {name: stored[name].astype(np.float32) for name in stored}


def _stage(hidden: Any, stage: str, fitted: Weights, arrays: ModuleType) -> Any:
    """Residual gated convolutions over (cases, steps, channels). Each also passes on its mean over all steps."""
    cases, steps, width = hidden.shape
    evenly = arrays.full((1, steps), 1 / steps, dtype=hidden.dtype)
    for number, dilation in enumerate(DILATIONS[stage]):
        name, reach = f"{stage}_{number}", min(dilation, steps)
        taps = arrays.zeros((cases, steps, 3 * width), dtype=hidden.dtype)
        taps[:, reach:, :width], taps[:, : steps - reach, 2 * width :] = hidden[:, : steps - reach], hidden[:, reach:]
        taps[..., width : 2 * width] = hidden
        # The gate is 1 + tanh, by way of exp, which NumPy computes four times as fast.
        closing = arrays.exp(-2 * (taps @ fitted[f"{name}_gate"] + fitted[f"{name}_gate_bias"]).clip(-20, 20))
        gated = (taps @ fitted[f"{name}_value"] + fitted[f"{name}_value_bias"]) / (0.5 + 0.5 * closing)
        hidden = hidden + gated @ fitted[f"{name}_local"] + evenly @ gated @ fitted[f"{name}_global"]
    return hidden


def _samples(steps: Any, count: int) -> Any:
    return steps[..., :STRIDE].reshape(len(steps), -1)[:, -count:]


def first_stage(steps: Any, constants: Any, count: int, fitted: Weights, arrays: ModuleType = np) -> tuple[Any, Any]:
    """Its hidden state, and how near an upstroke each of `count` samples is, from 0 to 1."""
    hidden = steps @ fitted["first_input"] + (constants @ fitted["constants"] + fitted["first_bias"])[:, None]
    hidden = _stage(hidden, "first", fitted, arrays)
    return hidden, 0.5 + 0.5 * arrays.tanh(_samples(hidden @ fitted["upstrokes"] + fitted["upstrokes_bias"], count))


def second_stage(
    hidden: Any, steps: Any, spectra: Any, count: int, fitted: Weights, arrays: ModuleType = np
) -> tuple[Any, Any]:
    """The scores of a beat at each sample, and of a second spent in an interval of each length at each step."""
    hidden = _stage(hidden + steps @ fitted["second_input"], "second", fitted, arrays)
    scores = hidden @ fitted["scores"] + fitted["scores_bias"]
    onsets = _ONSET_BOUND * arrays.tanh(_samples(scores, count) / _ONSET_BOUND)
    by_spectra = (hidden @ fitted["spectra"] + fitted["spectra_bias"]) @ spectra
    return onsets, (scores[..., STRIDE:] @ fitted["interval_basis"] + by_spectra).clip(*_INTERVAL_BOUNDS)


def outcome_log_odds(features: Any, fitted: Weights) -> Any:
    """From (cases, features) to (members, cases, outcomes of the confidence). The members differ only by chance."""
    values = ((features - fitted["features_mean"]) / fitted["features_spread"]).clip(-4, 4)
    for layer in ("wide", "narrow"):
        values = (values @ fitted[layer] + fitted[f"{layer}_bias"]).clip(0)
    return values @ fitted["odds"] + fitted["odds_bias"]
