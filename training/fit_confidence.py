"""Fits the confidence's network to what a beat network makes of people whom it has not seen."""

from collections.abc import Mapping
from dataclasses import dataclass, fields

import numpy as np
import torch
from numpy.random import Generator

from engine.datatypes.arrays import FloatArray
from engine.pulse.auto import networks
from engine.pulse.auto.confidence import FIRST_READING_S, OUTCOMES, ConfidenceModel, ways_below
from engine.pulse.auto.evidence import JUDGED_S, Earlier
from engine.pulse.auto.posterior import COUNTED_S
from engine.pulse.auto.signals import skin_of
from engine.pulse.traces import RATE_HZ, Traces
from training.cases import Cases
from training.curves import between

_LAYERS = {"wide": 80, "narrow": 32, "odds": OUTCOMES}
# One network is now and then sure by chance where it has met few cases. Several are seldom sure together.
_MEMBERS = 5
_BATCH, _RATE, _DECAY = 256, 0.008, 0.03
# How often a case of these sources is drawn, beside any other. Rhythms that mimic a pulse are rare for users.
_OFTEN = {"finger": 18.0, "retimed finger": 7.0, "wave on lens": 3.0, "fingertip": 2.0, "scene": 12.0, "clear": 2.2}
_OFTEN |= {"face": 2.0, "rated": 2.0, "formula": 2.0, "moving": 1.5, "wave": 1.5, "paced": 2.0, "photograph": 1.5}
_OFTEN |= {"noise": 1.2, "lifeless": 0.3, "comb": 0.5, "lamp": 0.5, "ending": 0.25, "covered lens": 0.5}
# Noise on the features, in their spreads. Real wrong guesses are few, and a network would soon know each by heart.
_JITTER = 0.2
# These sources differ only in fine points, such as a rate that keeps step with the frames, and get less.
_LESS_JITTER = 0.03
_FINE = ("clear", "clear comb", "lamp", "paced", "scene", "comb", "photograph", "ending")
# The truth is learnt as lying in one of the steps between these distances from the guess, or beyond them.
_EDGES_BPM = np.array([-10, -7.5, -5, -2.5, 2.5, 5, 7.5, 10])
_TOLERATED = slice(3, 6)
# The gate is asked every second for hours. So a case without a pulse that comes near it stands for this many more.
# "Near" is its widest range's confidence to this power. Further down it counts once, which keeps the rest calibrated.
# Rhythms that mimic a pulse are far rarer for users than among the cases, and stand for fewer.
_NO_PULSE_WEIGHTS, _MIMIC_WEIGHT, _NEAR = {"noise": 40.0, "photograph": 4.0, "covered lens": 5.0}, 0.5, 6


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
    """By the weights that the engine has loaded. It is never asked about a rhythm that follows key frames."""
    rows: list[tuple[str, FloatArray, FloatArray, float]] = []
    while len(rows) < count:
        span_s = between(random, FIRST_READING_S, COUNTED_S) if random.random() < 0.6 else random.uniform(30, 58)
        case = cases.draw(random, span_s, shares)
        model = _model_of(case.traces, random)
        if not model.follows_key_frames:
            rows.append((case.source, model.evidence.features, model.posterior.rates_bpm(JUDGED_S), case.mean_bpm))
    return Judged(*map(np.array, zip(*rows, strict=True)))


def _likelihoods(cases: Judged) -> FloatArray:
    """(cases, 3, OUTCOMES): under each, the chance of the truth's step, of the guess's verdict, and of no range."""
    edges_bpm = cases.rates_bpm.mean(1, keepdims=True) + _EDGES_BPM
    below = np.concatenate([*map(ways_below, *(np.array_split(one, 50) for one in (edges_bpm, cases.rates_bpm)))])
    steps = np.diff(np.pad(below, ((0, 0), (0, 2), (0, 0))), prepend=0, append=1)
    # Both tails are one step.
    steps[..., 0] = steps[..., -1] = steps[..., 0] + steps[..., -1]
    step, has_pulse = (cases.true_bpm[:, None] > edges_bpm).sum(1), cases.true_bpm[:, None] > 0
    of_step = np.where(has_pulse, steps[np.arange(len(step)), :, step], 0)
    of_step[:, -1:] = ~has_pulse
    right, is_right = steps[..., _TOLERATED].sum(-1), (step >= _TOLERATED.start) & (step < _TOLERATED.stop)
    return np.stack([of_step, np.where(is_right[:, None], right, 1 - right), steps[..., 0]], axis=1)


def _loss(log_odds: torch.Tensor, log_likelihoods: torch.Tensor, weights: torch.Tensor) -> torch.Tensor:
    """Whether the guess is right matters most, so it is learnt once more by itself."""
    of_step, of_verdict, of_no_range = (
        (log_odds.log_softmax(-1)[..., None, :] + log_likelihoods).logsumexp(-1).unbind(-1)
    )
    near_gate = (1 - of_no_range.exp()).clip(0, 1 - 1e-6) ** _NEAR
    return -(of_step + of_verdict + weights * (-near_gate).log1p()).mean()


def fit_confidence(cases: Judged, steps: int) -> dict[str, FloatArray]:
    features = torch.tensor(cases.features, dtype=torch.float32)
    log_likelihoods = torch.tensor(np.log(_likelihoods(cases).clip(min=1e-12)), dtype=torch.float32)
    count = features.shape[1]
    weights = torch.tensor([_NO_PULSE_WEIGHTS.get(source, _MIMIC_WEIGHT) for source in cases.source])
    weights *= torch.from_numpy(cases.true_bpm == 0)
    scaling = {"features_mean": features.mean(0), "features_spread": features.std(0) + 1e-3}
    fitted = {}
    for (layer, width), before in zip(_LAYERS.items(), (count, *_LAYERS.values()), strict=False):
        fitted[layer] = torch.randn(_MEMBERS, before, width) * 0.6 / before**0.5
        fitted[f"{layer}_bias"] = torch.zeros(_MEMBERS, 1, width)
    optimiser = torch.optim.AdamW([value.requires_grad_() for value in fitted.values()], weight_decay=_DECAY)
    jitter = torch.tensor([[_LESS_JITTER if source in _FINE else _JITTER] for source in cases.source])
    often = torch.tensor([_OFTEN.get(source, 1.0) for source in cases.source])
    batches = torch.multinomial(often, steps * _MEMBERS * _BATCH, True).view(steps, _MEMBERS, _BATCH)
    for step, batch in enumerate(batches):
        optimiser.param_groups[0]["lr"] = _RATE * min((step + 1) / 50, 1, 1.5 * (1 - step / steps))
        jittered = features[batch] + jitter[batch] * scaling["features_spread"] * torch.randn(_BATCH, count)
        loss = _loss(networks.outcome_log_odds(jittered, fitted | scaling), log_likelihoods[batch], weights[batch])
        optimiser.zero_grad()
        loss.backward()  # type: ignore[no-untyped-call]
        torch.nn.utils.clip_grad_norm_(list(fitted.values()), 1.0)
        optimiser.step()
    halved = {name: value.detach().half() for name, value in fitted.items()}
    return {name: value.numpy() for name, value in (halved | scaling).items()}
