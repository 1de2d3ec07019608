"""The steps from clips to weights. Each keeps its result in the work folder, and is not done again if that is there."""

from collections.abc import Iterable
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
from training.fit_beats import draw_batch, exported, first_guess, fit_beats
from training.fit_confidence import Judged, fit_confidence, judged
from training.probe import probe
from training.weights import left_out_path, use_weights

# How often each source of `Cases` is drawn from.
_MADE_UP = {"formula": 80, "lifeless": 7, "noise": 6, "scene": 4, "photograph": 3}
_REAL = {
    **{"formula": 25, "wave": 9, "retimed": 24, "face": 4, "trace": 2, "retimed trace": 3, "residual": 11},
    **{"patches": 3, "scene": 3, "lifeless": 5, "noise": 5, "bare patches": 2, "photograph": 4, "fingertip": 5},
}
_JUDGED = {
    **{"formula": 12, "wave": 12, "retimed": 30, "face": 12, "rated": 5, "residual": 4, "patches": 1, "scene": 4},
    **{"lifeless": 8, "noise": 14, "ending": 2, "bare patches": 3, "photograph": 7},
    **{"fingertip": 8, "covered lens": 7, "paced": 6},
}
# Each batch is met about this often.
_PASSES = 2


@dataclass(frozen=True)
class Effort:
    """Steps on made-up cases, steps with the real ones, and cases in each fold for the confidence."""

    first_steps: int = 6000
    real_steps: int = 4000
    judged_cases: int = 20_000


def _begun(seed: int) -> Generator:
    torch.set_num_threads(1)
    torch.manual_seed(seed)
    np.finfo(np.float32), np.finfo(np.float64)  # NumPy warns if it first asks for these after the next line.
    torch.set_flush_denormal(True)
    return np.random.default_rng(seed)


def _cases(work: Path, folds: Iterable[int]) -> Cases:
    """Of the people in these folds, and of nobody."""
    clips = load_clips(work / "clips")
    fold_of, wanted = folds_of(clips), set(folds)
    return Cases(clip for clip in clips if not clip.person or fold_of[clip.person] in wanted)


def _beats_path(work: Path, left_out: int | None) -> Path:
    return work / f"beats-{'all' if left_out is None else f'without-{left_out}'}.npz"


def on_made_up_cases(work: Path, effort: Effort) -> None:
    """It meets no real person, so all the later fits can start from it."""
    if not (path := work / "made-up.pt").exists():
        random, cases = _begun(0), _cases(work, ())
        batches = [draw_batch(cases, random, _MADE_UP) for _ in range(effort.first_steps // _PASSES)]
        fitted = fit_beats(first_guess(), batches, effort.first_steps, 4e-3, random)
        with whole_file(path) as file:
            torch.save(fitted, file)


def on_real_cases(work: Path, effort: Effort, left_out: int | None) -> None:
    if not (path := _beats_path(work, left_out)).exists():
        random, cases = _begun(1), _cases(work, set(range(FOLDS)) - {left_out})
        batches = [draw_batch(cases, random, _REAL) for _ in range(effort.real_steps // _PASSES)]
        fitted = fit_beats(torch.load(work / "made-up.pt"), batches, effort.real_steps, 2.5e-3, random)
        with whole_file(path) as file:
            np.savez(file, **exported(fitted))


def judged_fold(work: Path, effort: Effort, fold: int) -> Judged:
    """The people of one fold, as the beat network that never met them reads them."""
    if not (path := work / f"judged-{fold}.npz").exists():
        use_weights(_beats_path(work, fold))
        cases = judged(_cases(work, [fold]), _begun(2 + fold), effort.judged_cases, _JUDGED)
        with whole_file(path) as file:
            np.savez(file, **vars(cases))
    with np.load(path) as stored:
        return Judged(**stored)


def finish(work: Path, folds: list[Judged]) -> Path:
    """Writes the weights for each fold's people, and those of everybody, whose path it returns."""
    for left_out in (*range(FOLDS), None):
        _begun(0)
        confidence = fit_confidence(Judged.joined([part for fold, part in enumerate(folds) if fold != left_out]))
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
        return pool.submit(finish, work, folds).result()
