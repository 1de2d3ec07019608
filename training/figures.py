"""The accuracy table, from a finished work folder: each person and heart is read by weights that never met them."""

import argparse
import sys
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from engine.evaluation.contact import SPAN_S
from engine.evaluation.metrics import TOLERANCE_BPM, Second, score
from engine.pulse.heart import Heart, read_heart
from engine.pulse.stages import Stages
from training.cases import counted_bpm
from training.clip import FOLDS, HEARTS, Clip, folds_of, load_clips
from training.collect import SEEDS
from training.curves import between
from training.retiming import retimed
from training.rhythms import stretch_of
from training.weights import left_out_path, use_weights

_RETIMED_S, _SLOW_BPM = 45.0, (32, 39)
_CONFIDENCE_BINS = (0, 0.3, 0.6, 0.7, 0.8, 0.9, 0.97, 1.01)

HEADING = "| recordings | seconds | right | wrong | wild | ranged | missed | mean confidence | guess right |"


class Scored(NamedTuple):
    """One second. `range_bpm` is None unless only a range was shown."""

    second: Second
    confidence: float
    range_bpm: tuple[float, float] | None

    @property
    def is_right(self) -> bool:
        """Whether the guess is."""
        return abs((self.second.guess or 0) - self.second.true) <= TOLERANCE_BPM["hr"]


def _with_other_heart(face: Clip, hearts: list[Clip], kind: str, seed: int) -> Clip:
    """As long as both the face's beats and the heart's last, up to _RETIMED_S."""
    random, own_s = np.random.default_rng([seed, *(kind + face.person).encode()]), max(face.runs(), key=len)
    beats_s = hearts[random.integers(len(hearts))].beats_s
    if kind == "slow":
        beats_s = beats_s * 60 / between(random, *_SLOW_BPM) / np.diff(beats_s).mean()
    for span_s in np.arange(_RETIMED_S, SPAN_S, -1):
        if (stretch := stretch_of(random, beats_s, span_s)) is not None and (
            played := retimed(random, face.series, own_s, stretch, np.arange(0, span_s + 0.01, 1 / 30))
        ):
            reference = [(t, counted_bpm(played[1], t - SPAN_S, t)) for t in range(SPAN_S, int(span_s))]
            return Clip(f"retimed: {kind}", face.person, played[0], reference=np.array(reference), seed=seed)
    raise ValueError(f"{face.person} has too few clean beats to be retimed")


def scored_clips(clips: list[Clip], fold_of: dict[str, int]) -> Iterator[Clip]:
    for clip in clips:
        if clip.kind == "contact":
            yield replace(clip, kind=f"contact: {'fibrillation' if clip.person.startswith('af') else 'even'}")
        elif clip.kind == "moving":
            times_s = range(SPAN_S, int(clip.series.t[-1]))
            yield replace(clip, reference=np.array([(t, counted_bpm(clip.beats_s, t - SPAN_S, t)) for t in times_s]))
        elif len(clip.reference):
            yield clip
    for face in (clip for clip in clips if clip.kind == "ubfc"):
        near = [clip for clip in clips if clip.kind in HEARTS and fold_of[clip.person] == fold_of[face.person]]
        for kind in (*HEARTS, "slow"):
            hearts = [clip for clip in near if clip.kind == ("sinus" if kind == "slow" else kind)]
            yield from (_with_other_heart(face, hearts, kind, seed) for seed in SEEDS)


def seconds_of(clip: Clip, weights: Path) -> list[Scored]:
    """Each second that has a reference."""
    use_weights(weights)
    truth = {round(t): rate_bpm for t, rate_bpm in clip.reference}
    heart, found = Heart("warming_up"), []
    for second in range(1, max(truth) + 1):
        heart = read_heart(clip.series.before(second), second, Stages(), heart)
        if second in truth:
            shown_bpm, range_bpm = (heart.guess_bpm, None) if heart.status == "ok" else (None, heart.range_bpm)
            found.append(Scored(Second(truth[second], heart.guess_bpm, shown_bpm), heart.confidence, range_bpm))
    return found


def row(kind: str, by_seed: dict[int, list[Scored]]) -> str:
    """Under HEADING."""
    found = [one for each in by_seed.values() for one in each]
    pooled, *each = (score([one.second for one in part], TOLERANCE_BPM["hr"]) for part in (found, *by_seed.values()))
    right, wrong = f"{pooled.right:.0%}", f"{pooled.wrong:.1%}"
    if len(each) > 1:
        right += f" ({min(one.right for one in each) * 100:.0f} to {max(one.right for one in each) * 100:.0f})"
        wrong += f" ({min(one.wrong for one in each) * 100:.1f} to {max(one.wrong for one in each) * 100:.1f})"
    held = [one.range_bpm[0] <= one.second.true <= one.range_bpm[1] for one in found if one.range_bpm]
    ranges = f"{held.count(True) / len(found):.0%} | {held.count(False) / len(found):.1%}"
    confidence, guess_right = np.mean([(one.confidence, one.is_right) for one in found], axis=0)
    guesses = f"{confidence:.0%} | {guess_right:.0%}"
    return f"| {kind} | {len(found):,} | {right} | {wrong} | {pooled.wild} | {ranges} | {guesses} |"


def calibration(found: list[Scored]) -> Iterator[str]:
    chance, right = np.array([(one.confidence, one.is_right) for one in found]).T
    for low, high in pairwise(_CONFIDENCE_BINS):
        if (inside := (chance >= low) & (chance < high)).any():
            yield f"| {chance[inside].mean():.2f} | {inside.sum():,} | {right[inside].mean():.0%} |"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training.figures", description=__doc__)
    parser.add_argument("work", type=Path, help="as given to python -m training")
    work = parser.parse_args().work
    if missing := [path for fold in range(FOLDS) if not (path := left_out_path(work, fold)).exists()]:
        sys.exit(f"{missing[0]}: no such file; python -m training writes it")
    fold_of = folds_of(clips := load_clips(work / "clips"))
    chosen = list(scored_clips(clips, fold_of))
    results: dict[str, dict[int, list[Scored]]] = defaultdict(lambda: defaultdict(list))
    with ProcessPoolExecutor() as pool:
        weights = [left_out_path(work, fold_of[clip.person]) for clip in chosen]
        for clip, found in zip(chosen, pool.map(seconds_of, chosen, weights), strict=True):
            results[clip.kind][clip.seed] += found
    print(HEADING, *(row(*item) for item in results.items()), sep="\n")
    pooled = [one for by_seed in results.values() for found in by_seed.values() for one in found]
    print("\n| confidence | seconds | guess within 5 bpm |", *calibration(pooled), sep="\n")


if __name__ == "__main__":
    main()
