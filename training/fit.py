"""The steps from clips to weights. Each keeps its result in the work folder, and is not done again if that is there."""

import math
from collections.abc import Iterable, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator

from training.cases import Cases
from training.clip import FOLDS, folds_of, load_clips
from training.files import whole_file
from training.fit_beats import Batch, draw_batch, exported, first_guess, fit_beats
from training.fit_confidence import Judged, fit_confidence, judged
from training.probe import probe
from training.rhythms import HARD, USERS, Population
from training.weights import left_out_path, use_weights

# How often each source of `Cases` is drawn from.
_MADE_UP = {"formula": 72, "fingertip": 8, "clear": 4, "paced": 2, "lifeless": 7, "noise": 6, "lamp": 1}
_REAL = {
    **{"formula": 19, "wave": 7, "retimed": 17, "face": 2, "trace": 2, "retimed trace": 2, "residual": 10},
    **{"moving": 1, "retimed moving": 4, "moving residual": 14, "patches": 2, "scene": 6, "clear": 8, "paced": 4},
    **{"fingertip": 6, "finger": 1, "retimed finger": 2, "lifeless": 5, "noise": 5, "photograph": 4},
    **{"mean beat": 13, "lone lamp": 3},
}
# A network that meets runs of short beats only as often as hearts have them counts straight through them. It meets more
# at the end, and more moving faces too, in which it would otherwise suspect a run everywhere.
_LAST = _REAL | {"runs": 70, "moving residual": 40, "retimed moving": 10, "moving": 2}
_JUDGED = {
    **{"formula": 9, "wave": 7, "retimed": 22, "face": 15, "rated": 5, "retimed trace": 2, "residual": 4, "scene": 9},
    **{"moving": 8, "retimed moving": 6, "moving residual": 6, "patches": 1, "mean beat": 12},
    **{"paced": 10, "clear": 80},
    **{"fingertip": 7, "finger": 4, "retimed finger": 2, "wave on lens": 7, "covered lens": 6},
    **{"lifeless": 8, "noise": 60, "ending": 11, "photograph": 13, "comb": 8, "lamp": 4, "clear comb": 4},
}
# Each batch is met about this often.
_PASSES = 3


@dataclass(frozen=True)
class Effort:
    """Steps on made-up cases, and twice on those of each fold; cases in each fold, and steps, for the confidence."""

    first_steps: int = 14_000
    real_steps: int = 12_000
    last_steps: int = 3000
    judged_cases: int = 70_000
    confidence_steps: int = 9000


def _begun(seed: int) -> Generator:
    torch.set_num_threads(1)
    torch.manual_seed(seed)
    np.finfo(np.float32), np.finfo(np.float64)  # NumPy warns if it first asks for these after the next line.
    torch.set_flush_denormal(True)
    return np.random.default_rng(seed)


def _cases(work: Path, folds: Iterable[int], population: Population = HARD) -> Cases:
    """Of the people in these folds, and of nobody."""
    clips = load_clips(work / "clips")
    fold_of, wanted = folds_of(clips), set(folds)
    return Cases((clip for clip in clips if not clip.person or fold_of[clip.person] in wanted), population)


def _beats_path(work: Path, left_out: int | None) -> Path:
    return work / f"beats-{'all' if left_out is None else f'without-{left_out}'}.npz"


def _batches(cases: Cases, seed: int, shares: Mapping[str, float], steps: int) -> list[Batch]:
    random = np.random.default_rng(seed)
    return [draw_batch(cases, random, shares) for _ in range(math.ceil(steps / _PASSES))]


def on_made_up_cases(work: Path, effort: Effort) -> None:
    """It meets no real person, so all the later fits can start from it."""
    if not (path := work / "made-up.pt").exists():
        random, batches = _begun(0), _batches(_cases(work, ()), 100, _MADE_UP, effort.first_steps)
        fitted = fit_beats(first_guess(), batches, effort.first_steps, 4e-3, random)
        with whole_file(path) as file:
            torch.save(fitted, file)


def on_real_cases(work: Path, effort: Effort, left_out: int | None) -> None:
    if not (path := _beats_path(work, left_out)).exists():
        random, folds = _begun(1), sorted(set(range(FOLDS)) - {left_out})
        fitted = torch.load(work / "made-up.pt")
        for seed, shares, steps, rate in ((10, _REAL, effort.real_steps, 2.5e-3), (20, _LAST, effort.last_steps, 8e-4)):
            batches = [one for fold in folds for one in _batches(_cases(work, [fold]), seed + fold, shares, steps)]
            fitted = fit_beats(fitted, batches, len(folds) * steps, rate, random)
        with whole_file(path) as file:
            np.savez(file, **exported(fitted))


def judged_fold(work: Path, effort: Effort, fold: int) -> Judged:
    """The people of one fold, as the beat network that never met them reads them."""
    if not (path := work / f"judged-{fold}.npz").exists():
        use_weights(_beats_path(work, fold))
        cases = judged(_cases(work, [fold], USERS), _begun(2 + fold), effort.judged_cases, _JUDGED)
        with whole_file(path) as file:
            np.savez(file, **vars(cases))
    with np.load(path) as stored:
        return Judged(**stored)


def finish(work: Path, effort: Effort, folds: list[Judged]) -> Path:
    """Writes the weights for each fold's people, and those of everybody, whose path it returns."""
    for left_out in (*range(FOLDS), None):
        _begun(0)
        cases = Judged.joined([part for fold, part in enumerate(folds) if fold != left_out])
        confidence = fit_confidence(cases, effort.confidence_steps)
        path = work / "weights.npz" if left_out is None else left_out_path(work, left_out)
        use_weights(_beats_path(work, left_out))
        with np.load(_beats_path(work, left_out)) as beats, whole_file(path) as file:
            np.savez_compressed(file, **beats, **confidence, probe=probe())
    return path


def fit(work: Path, effort: Effort, processes: int | None = None) -> Path:
    """From the clips in the work folder."""
    with ProcessPoolExecutor(processes, mp_context=get_context("spawn")) as pool:
        pool.submit(on_made_up_cases, work, effort).result()
        list(pool.map(partial(on_real_cases, work, effort), (*range(FOLDS), None)))
        folds = list(pool.map(partial(judged_fold, work, effort), range(FOLDS)))
        return pool.submit(finish, work, effort, folds).result()
