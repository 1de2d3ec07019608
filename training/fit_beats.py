"""Fits the beat network through the semi-Markov model, and that model's transitions with it."""

import time
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import torch
from numpy.random import Generator

from engine.datatypes.arrays import FloatArray, IntArray
from engine.pulse.auto import inputs, networks
from engine.pulse.auto.semi_markov import LENGTHS, LONGEST, SHORTEST, STRIDE
from engine.pulse.auto.signals import PulseSignals, skin_of
from engine.pulse.classic.filters import FILTERS
from engine.pulse.traces import RATE_HZ
from training.cases import Case, Cases
from training.muon import Muon
from training.path_loss import path_loss

SPANS_S = (4.6, 7, 11, 11, 15, 15, 21, 21, 30, 30, 30)
_SECONDS_IN_A_BATCH = 300
_WIDTH, _GATED, _INTERVAL_TERMS = 48, 32, 22
# The spread of the logarithm of one interval over the one before, from which each kind of rhythm starts.
_RHYTHMS = (0.05, 0.22)
_UPSTROKE_SAMPLES, _UPSTROKE_WEIGHT = 2.0, 0.6
_CLASSIC_SHARES = {"formula": 0.05, "noise": 0.05, "scene": 0.05, "paced": 0.2, "lone lamp": 0.3}

Parameters = dict[str, torch.Tensor]


@dataclass(frozen=True, eq=False)
class Batch:
    """Cases of one length. `paths` are as in `path_loss`."""

    rows: FloatArray
    constants: FloatArray
    paths: list[IntArray]


def _signals(case: Case, random: Generator) -> PulseSignals:
    """Some cases are filtered as the signal of a classic pipeline is."""
    if random.random() < _CLASSIC_SHARES.get(case.source, 0):
        chosen = FILTERS[random.choice([name for name in FILTERS if name != "adaptive"])]
        band_bpm = (float(random.choice([30, 40, 48])), float(random.choice([150, 180, 220, 240])))
        if not case.mean_bpm or band_bpm[0] < case.mean_bpm < band_bpm[1]:
            return PulseSignals.of_one(chosen.signals(case.traces.colours[:1, 1], band_bpm)[0])
    return skin_of(case.traces).inputs


def _path(case: Case) -> IntArray | None:
    if case.beats_s is None or not len(case.beats_s):
        return None if case.beats_s is None else np.empty(0, int)
    at = np.rint((case.beats_s - case.traces.t[0]) * RATE_HZ).astype(int)
    path = at[np.searchsorted(at, 0) - 1 : np.searchsorted(at, len(case.traces.t)) + 1]
    return path if np.diff(path).min() >= SHORTEST and np.diff(path).max() <= LONGEST else None


def draw_batch(cases: Cases, random: Generator, shares: Mapping[str, float]) -> Batch:
    span_s, drawn, paths = float(random.choice(SPANS_S)), [], list[IntArray]()
    while len(paths) < min(_SECONDS_IN_A_BATCH / span_s, 32):
        case = cases.draw(random, span_s, shares)
        if (path := _path(case)) is not None:
            drawn.append(inputs.inputs_of(_signals(case, random)))
            paths.append(path)
    rows = np.array([one.rows for one in drawn], np.float16)
    return Batch(rows, np.array([one.constants for one in drawn]), paths)


def first_guess() -> Parameters:
    shapes = {
        "first_input": (inputs.FIRST_ROWS * inputs.SPAN, _WIDTH),
        "second_input": (inputs.SECOND_ROWS * inputs.SPAN, _WIDTH),
        "constants": (inputs.CONSTANTS, _WIDTH),
        "upstrokes": (_WIDTH, STRIDE),
        "scores": (_WIDTH, STRIDE + _INTERVAL_TERMS),
        "spectra": (_WIDTH, inputs.SPECTRA),
    }
    for stage, dilations in networks.DILATIONS.items():
        for number in range(len(dilations)):
            shapes |= {f"{stage}_{number}_{part}": (3 * _WIDTH, _GATED) for part in ("gate", "value")}
            shapes |= {f"{stage}_{number}_{part}": (_GATED, _WIDTH) for part in ("local", "global")}
    fitted = {}
    for name, shape in shapes.items():
        small = name.endswith(("local", "global", "scores", "spectra", "upstrokes", "constants"))
        fitted[name] = torch.randn(shape) * (0.15 if small else 0.7) / shape[0] ** 0.5
        if name.endswith(("gate", "value", "scores", "spectra", "upstrokes")):
            fitted[f"{name}_bias"] = torch.zeros(shape[1])
    fitted["first_bias"] = torch.zeros(_WIDTH)
    fitted["by_ratio"] = torch.zeros(len(_RHYTHMS), _TRANSITION_TERMS.shape[0])
    fitted["by_start"] = torch.zeros(len(_RHYTHMS), _INTERVAL_TERMS)
    return fitted


def _hats(values: FloatArray, knots: FloatArray) -> torch.Tensor:
    """(knots, ...): the weights of linear interpolation between the knots."""
    return torch.tensor(np.array([np.interp(values, knots, row) for row in np.eye(len(knots))]), dtype=torch.float32)


_LOG = np.log(LENGTHS)
_RATIO = _LOG[:, None] - _LOG
_INTERVAL_BASIS = _hats(_LOG, np.linspace(_LOG[0], _LOG[-1], _INTERVAL_TERMS))
_TRANSITION_TERMS = torch.cat(
    [
        _hats(_RATIO, 0.08 * np.sinh(np.linspace(-3.5, 3.5, 29))),
        # A fast heart is steadier, though its intervals are rounded more coarsely.
        _hats(_LOG, np.linspace(_LOG[0], _LOG[-1], 6))[:, None]
        * torch.tensor(np.minimum(np.abs(_RATIO) * 5, 2)).float(),
        *(
            _hats(_LOG, _LOG[[0, 8, -1]])[:, None] * (torch.tensor(LENGTHS[:, None] - LENGTHS).abs() == n)
            for n in (0, 1)
        ),
    ]
)


def _model(fitted: Parameters) -> Parameters:
    """The weights as the engine reads them."""
    spread = torch.tensor(np.hypot(np.array(_RHYTHMS)[:, None, None], 0.6 / LENGTHS), dtype=torch.float32)
    shape = -3 * torch.log1p((torch.tensor(_RATIO, dtype=torch.float32) / spread) ** 2 / 4)
    transition = (shape + 3 * torch.tensordot(fitted["by_ratio"], _TRANSITION_TERMS, 1)).log_softmax(1).clip(min=-16)
    start = (3 * fitted["by_start"] @ _INTERVAL_BASIS).flatten().log_softmax(0).reshape(len(_RHYTHMS), -1)
    network = {name: value for name, value in fitted.items() if not name.startswith("by_")}
    return network | {
        "interval_basis": 3 * _INTERVAL_BASIS,
        "log_transition": transition.mT.contiguous(),
        "log_start": start - torch.tensor(_LOG, dtype=torch.float32),
    }


def exported(fitted: Parameters) -> dict[str, FloatArray]:
    return {name: value.detach().numpy().astype(np.float16) for name, value in _model(fitted).items()}


def _nearness(paths: list[IntArray], count: int) -> torch.Tensor:
    near = np.zeros((len(paths), count), np.float32)
    for row, path in zip(near, paths, strict=True):
        if len(path):
            turns = np.interp(np.arange(count), path, np.arange(len(path)))
            row[:] = np.exp(-(((np.arange(count) - path[np.rint(turns).astype(int)]) / _UPSTROKE_SAMPLES) ** 2) / 2)
    return torch.from_numpy(near)


def batch_loss(fitted: Parameters, batch: Batch) -> tuple[torch.Tensor, FloatArray]:
    """What to descend on; and the losses of path and upstrokes by the second, and of presence by the case."""
    model, rows = _model(fitted), batch.rows.astype(np.float32)
    count, constants = rows.shape[-1], torch.from_numpy(batch.constants)
    hidden, upstrokes = networks.first_stage(torch.from_numpy(inputs.first_steps(rows)), constants, count, model, torch)
    steps, spectra, _ = map(torch.from_numpy, inputs.second_steps(rows, upstrokes.detach().numpy()))
    onsets, per_second = networks.second_stage(hidden, steps, spectra, count, model, torch)
    loss, by_path, by_presence = path_loss(onsets, per_second, model["log_start"], model["log_transition"], batch.paths)
    alive = torch.tensor([len(path) > 0 for path in batch.paths])
    near = _nearness(batch.paths, count)[alive]
    missed = torch.nn.functional.binary_cross_entropy(upstrokes[alive].clip(1e-4, 1 - 1e-4), near, reduction="sum")
    seconds = max(near.numel(), 1) / RATE_HZ
    figures = np.array([by_path.sum() / seconds, missed.item() / seconds, by_presence.mean()])
    return (loss + _UPSTROKE_WEIGHT * missed) / _SECONDS_IN_A_BATCH, figures


def fit_beats(start: Parameters, batches: list[Batch], steps: int, rate: float, random: Generator) -> Parameters:
    """Goes on from `start`. The rate of learning stays, then falls to nothing."""
    fitted = {name: value.clone().requires_grad_() for name, value in start.items()}
    inner = {name for name in fitted if name.endswith(("gate", "value", "local", "global", "input"))}
    muon = Muon([fitted[name] for name in sorted(inner)])
    adam = torch.optim.Adam([value for name, value in fitted.items() if name not in inner], betas=(0.9, 0.98))
    order = np.concatenate([random.permutation(len(batches)) for _ in range(steps // len(batches) + 1)])[:steps]
    figures, began_s = [], time.monotonic()
    for step, index in enumerate(order, 1):
        now = rate * min(step / 50, 1, (steps + 1 - step) / (0.7 * steps))
        adam.param_groups[0]["lr"] = now
        loss, measured = batch_loss(fitted, batches[index])
        for value in fitted.values():
            value.grad = None
        loss.backward()  # type: ignore[no-untyped-call]
        if torch.nn.utils.clip_grad_norm_(list(fitted.values()), 2.0).isfinite():
            adam.step()
            muon.step(now)
            figures.append(measured)
        if step % 250 == 0:
            path, upstrokes, presence = np.mean(figures, axis=0)
            print(
                f"step {step} of {steps}, {time.monotonic() - began_s:.0f} s: "
                f"path {path:.3f}, upstrokes {upstrokes:.3f}, presence {presence:.3f}, skipped {250 - len(figures)}",
                flush=True,
            )
            figures.clear()
    return {name: value.detach() for name, value in fitted.items()}
