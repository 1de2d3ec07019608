"""Fits the confidence's network to what a beat network makes of people whom it has not seen."""

from collections.abc import Mapping
from dataclasses import dataclass, fields

import numpy as np
import torch
from numpy.random import Generator

from engine.datatypes.arrays import FloatArray
from engine.pulse.auto import networks
from engine.pulse.auto.confidence import FIRST_READING_S, TERMS, ConfidenceModel, chance_below, outcomes
from engine.pulse.auto.evidence import JUDGED_S, Earlier
from engine.pulse.auto.posterior import COUNTED_S
from engine.pulse.auto.signals import skin_of
from engine.pulse.traces import RATE_HZ, Traces
from training.cases import Cases
from training.curves import between

_HIDDEN, _BATCH, _DECAY = 64, 1024, 3e-5
# The truth is learnt as lying in one of the steps between these distances from the guess, or beyond them.
_EDGES_BPM = torch.tensor([-10, -7.5, -5, -2.5, 2.5, 5, 7.5, 10])
_TOLERATED = (2, 5)
# The gate is asked every second for hours. So a case without a pulse that comes near it stands for this many more, where
# "near" is its widest range's confidence to this power. Further down it counts once, which keeps the rest calibrated.
# Rhythms that mimic a pulse are far rarer for users than among the cases, and stand for fewer.
_NO_PULSE_WEIGHTS, _MIMIC_WEIGHT, _NEAR = {"noise": 40.0, "photograph": 40.0, "covered lens": 10.0}, 3.0, 6


@dataclass(frozen=True, eq=False)
class Judged:
    """A row for each case. `true_bpm` is 0 without a pulse."""

    source: FloatArray
    features: FloatArray
    rates_bpm: FloatArray
    true_bpm: FloatArray

    @classmethod
    def joined(cls, parts: list["Judged"]) -> "Judged":
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))


def _model_of(traces: Traces, random: Generator) -> ConfidenceModel:
    """As `read_heart` makes it; or, as for a recording that is over, without what came earlier."""
    earlier = traces.until(-int(random.uniform(COUNTED_S / 2, COUNTED_S) * RATE_HZ)).last(COUNTED_S)
    if traces.duration_s < COUNTED_S or earlier.duration_s < FIRST_READING_S or random.random() < 0.1:
        return ConfidenceModel(skin_of(traces.last(COUNTED_S)))
    return ConfidenceModel(skin_of(traces.last(COUNTED_S)), Earlier.of(skin_of(earlier), earlier.t[-1]))


def judged(cases: Cases, random: Generator, count: int, shares: Mapping[str, float]) -> Judged:
    """By the weights that the engine has loaded."""
    rows = []
    for _ in range(count):
        span_s = between(random, FIRST_READING_S, COUNTED_S) if random.random() < 0.6 else random.uniform(30, 58)
        case = cases.draw(random, span_s, shares)
        model = _model_of(case.traces, random)
        rows.append((case.source, model.evidence.features, model.posterior.rates_bpm(JUDGED_S), case.mean_bpm))
    return Judged(*map(np.array, zip(*rows, strict=True)))


def _surprise(chance: torch.Tensor) -> torch.Tensor:
    return -(chance.clip(min=0) + 1e-6).log()


def _loss(terms: torch.Tensor, rates_bpm: torch.Tensor, true_bpm: torch.Tensor, weights: torch.Tensor) -> torch.Tensor:
    edges_bpm = rates_bpm.mean(1, keepdim=True) + _EDGES_BPM
    below, absent = chance_below(edges_bpm, rates_bpm, terms, torch), outcomes(terms, torch)[:, -1]
    in_range, right = below[:, -1] - below[:, 0], below[:, _TOLERATED[1]] - below[:, _TOLERATED[0]]
    beyond = (1 - absent - in_range)[:, None]
    step = (true_bpm[:, None] > edges_bpm).sum(1, keepdim=True)
    by_step = _surprise(torch.cat([beyond, below.diff(), beyond], 1).gather(1, step)[:, 0])
    is_right = (step[:, 0] > _TOLERATED[0]) & (step[:, 0] <= _TOLERATED[1])
    without_pulse = _surprise(absent) + weights * _surprise(1 - in_range**_NEAR)
    # Whether the guess is right matters most, so it is learnt once more by itself.
    return (
        torch.where(true_bpm > 0, by_step, without_pulse) + _surprise(torch.where(is_right, right, 1 - right))
    ).mean()


def fit_confidence(cases: Judged, steps: int) -> dict[str, FloatArray]:
    features, rates_bpm, true_bpm = (
        torch.tensor(values, dtype=torch.float32) for values in (cases.features, cases.rates_bpm, cases.true_bpm)
    )
    count = features.shape[1]
    weights = torch.tensor([_NO_PULSE_WEIGHTS.get(source, _MIMIC_WEIGHT) for source in cases.source])
    scaling = {"features_mean": features.mean(0), "features_spread": features.std(0) + 1e-3}
    fitted = {
        "hidden": torch.randn(count, _HIDDEN) * 0.5 / count**0.5,
        "odds": torch.randn(_HIDDEN, TERMS) * 0.1,
        "direct": torch.zeros(count, TERMS),
        "hidden_bias": torch.zeros(_HIDDEN),
        "odds_bias": torch.zeros(TERMS),
    }
    optimiser = torch.optim.Adam([value.requires_grad_() for value in fitted.values()], 0.01)
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimiser, steps)
    for _ in range(steps):
        batch = torch.randint(len(features), (_BATCH,))
        terms = networks.confidence_terms(features[batch], fitted | scaling, torch)
        size = torch.stack([fitted[name].square().sum() for name in ("hidden", "odds", "direct")]).sum()
        optimiser.zero_grad()
        loss = _loss(terms, rates_bpm[batch], true_bpm[batch], weights[batch])
        (loss + _DECAY * size).backward()  # type: ignore[no-untyped-call]
        torch.nn.utils.clip_grad_norm_(list(fitted.values()), 1.0)
        optimiser.step()
        schedule.step()
    return {name: value.detach().numpy() for name, value in (fitted | scaling).items()}
