"""Fits the confidence's network to what a beat network makes of people whom it has not seen."""

from collections.abc import Mapping
from dataclasses import dataclass, fields

import numpy as np
import torch
from numpy.random import Generator
from torch.nn.functional import binary_cross_entropy_with_logits as surprise

from engine.datatypes.arrays import BoolArray, FloatArray
from engine.pulse.auto import networks
from engine.pulse.auto.confidence import JUDGED_S, TOLERANCE_BPM, ConfidenceModel, mass_log_odds, right_log_odds
from engine.pulse.auto.signals import skin_of
from training.cases import Cases

_SPANS_S = (4.6, 6, 8, 11, 14, 18, 24, 30, 30, 30, 30)
_HIDDEN, _TERMS, _STEPS, _DECAY = 24, 3, 500, 2e-3
# The gate is asked every second for hours, so one case without a pulse stands for this many.
_NO_PULSE_WEIGHT = 20.0
# The shares of the cases without a pulse, of skin and of a covered lens, that may pass for a pulse with a sure count.
# They are made to mislead, as life seldom does.
_FALSE_ALARMS, _SURE_LOG_ODDS = (0.002, 0.005), 2.0


@dataclass(frozen=True, eq=False)
class Judged:
    """A row for each case. `true_bpm` is 0 without a pulse."""

    source: FloatArray
    fingertip: BoolArray
    features: FloatArray
    rates_bpm: FloatArray
    guess_bpm: FloatArray
    true_bpm: FloatArray

    @classmethod
    def joined(cls, parts: list["Judged"]) -> "Judged":
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))


def judged(cases: Cases, random: Generator, count: int, shares: Mapping[str, float]) -> Judged:
    """By the weights that the engine has loaded."""
    rows = []
    for _ in range(count):
        case = cases.draw(random, float(random.choice(_SPANS_S)), shares)
        model = ConfidenceModel(skin_of(case.traces))
        rates_bpm, guess_bpm = model.posterior.rates_bpm(JUDGED_S), model.posterior.mean_rate_bpm(JUDGED_S)
        rows.append((case.source, case.traces.fingertip, model.features, rates_bpm, guess_bpm, case.mean_bpm))
    return Judged(*map(np.array, zip(*rows, strict=True)))


def fit_confidence(cases: Judged) -> dict[str, FloatArray]:
    features = torch.tensor(cases.features, dtype=torch.float32)
    mass = torch.tensor(list(map(mass_log_odds, cases.rates_bpm, cases.guess_bpm)))
    alive = torch.tensor(cases.true_bpm > 0)
    right = torch.tensor(np.abs(cases.guess_bpm - cases.true_bpm) <= TOLERANCE_BPM)
    weights = torch.where(alive, 1.0, _NO_PULSE_WEIGHT)
    count = features.shape[1]
    scaling = {"features_mean": features.mean(0), "features_spread": features.std(0) + 1e-3}
    fitted = {
        "hidden": torch.randn(count, _HIDDEN) * 0.5 / count**0.5,
        "odds": torch.randn(_HIDDEN, _TERMS) * 0.1,
        "direct": torch.zeros(count, _TERMS),
        "hidden_bias": torch.zeros(_HIDDEN),
        "odds_bias": torch.zeros(_TERMS),
    }
    optimiser = torch.optim.Adam([value.requires_grad_() for value in fitted.values()], 0.03)
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimiser, _STEPS)
    for _ in range(_STEPS):
        terms = networks.log_odds(features, fitted | scaling, torch)
        loss = surprise(terms[:, 0], alive.float(), weights)
        # The count matters only where the pulse will be believed.
        believed = alive * terms[:, 0].detach().sigmoid().clip(min=0.05)
        loss = loss + surprise(right_log_odds(terms, mass, torch), right.float(), believed)
        size = torch.stack([fitted[name].square().sum() for name in ("hidden", "odds", "direct")]).sum()
        optimiser.zero_grad()
        (loss + _DECAY * size).backward()  # type: ignore[no-untyped-call]
        optimiser.step()
        schedule.step()
    network = {name: value.detach().numpy() for name, value in (fitted | scaling).items()}
    return network | {"presence_thresholds": _thresholds(cases, network, mass.numpy())}


def _thresholds(cases: Judged, network: networks.Weights, mass: FloatArray) -> FloatArray:
    terms = networks.log_odds(cases.features, network)
    presence = np.where(right_log_odds(terms, mass) > _SURE_LOG_ODDS, terms[:, 0], terms[:, 0].min())
    # A pulse that has only just ended may still be counted.
    is_lifeless = (cases.true_bpm == 0) & (cases.source != "ending")
    return np.array(
        [
            np.quantile(np.append(presence[is_lifeless & (cases.fingertip == site)], presence.min()), 1 - share)
            for site, share in enumerate(_FALSE_ALARMS)
        ]
    )
