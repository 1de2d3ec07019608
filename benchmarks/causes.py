"""Spoils good recordings in one way at a time, and counts the causes that are named while the rate is withheld."""

import argparse
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import repeat, takewhile
from pathlib import Path

import numpy as np
from numpy.random import Generator

from engine.datatypes.arrays import FloatArray
from engine.datatypes.sample import Series
from engine.pulse.heart import Heart, read_heart
from engine.pulse.stages import Stages
from training.clip import seen_in
from training.coding import Codec, h264
from training.curves import between
from training.degradations import DEGRADATIONS, Degradation, degraded, fps_of, pictures_in
from training.moving import with_pulse

FIRST_S, LAST_S = 10, 26
PLAIN = Degradation(Codec(None, "yuyv422"), grain=1)
SPOILT: dict[str, Callable[[Generator], Degradation]] = {
    "camera_shake": lambda random: replace(PLAIN, shake_px=between(random, 6, 20)),
    "small_face": lambda random: replace(DEGRADATIONS["far"](random), codec=PLAIN.codec),
    "compression": lambda random: replace(PLAIN, codec=h264(preset="veryfast", crf=random.integers(32, 40), g=60)),
    "flicker": lambda random: PLAIN,
    "coloured_light": lambda random: replace(PLAIN, gains=((1.1, 0.15, 0.12), (0.2, 0.2, 1.2))[random.integers(2)]),
    "changing_light": lambda random: replace(PLAIN, exposure=random.uniform(0.1, 0.2), white_balance=0.1),
    "dark": lambda random: replace(PLAIN, gains=(between(random, 0.08, 0.2),) * 3, grain=3),
    "overexposed": lambda random: replace(PLAIN, gains=(between(random, 1.9, 2.6),) * 3),
    "low_frame_rate": lambda random: replace(PLAIN, frames_skipped=int(random.integers(4, 8))),
}


def spoilt(video: Path, cause: str, random: Generator) -> Series:
    if cause == "movement":
        return with_pulse(random, video, moves=True, how=PLAIN).series
    hz, band_px, depth = between(random, 0.8, 3), between(random, 100, 2000), between(random, 0.01, 0.05)

    def lit(t: float, rgb: FloatArray) -> tuple[float, FloatArray]:
        light = 1 + depth * np.sin(2 * np.pi * (np.arange(len(rgb)) / band_px - hz * t), dtype=np.float32)
        return t, rgb * light[:, None, None] if cause == "flicker" else rgb

    pictures = (lit(t, np.asarray(rgb)) for t, rgb in takewhile(lambda one: one[0] < LAST_S, pictures_in(video)))
    return seen_in(degraded(pictures, fps_of(video), SPOILT[cause](random), random))


def named(video: Path, cause: str, seed: int) -> list[str]:
    series = spoilt(video, cause, np.random.default_rng([seed, *f"{cause}{video.parent.name}{video.stem}".encode()]))
    hearts = [Heart("warming_up")]
    for second in range(1, LAST_S):
        hearts.append(read_heart(series.before(second), second, Stages(), hearts[-1]))
    return [heart.cause for heart in hearts[FIRST_S:] if heart.cause]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="as for python -m training")
    parser.add_argument("causes", nargs="*", default=["movement", *SPOILT])
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    print("| spoilt by | seconds withheld | named | unknown | another | which |")
    with ProcessPoolExecutor() as pool:
        for cause in args.causes:
            videos = sorted(args.data.glob("moving/*.mp4" if cause == "movement" else "ubfc/*/vid.mp4"))
            counts = Counter(one for each in pool.map(named, videos, repeat(cause), repeat(args.seed)) for one in each)
            total, true, unknown = counts.total(), counts.pop(cause, 0), counts.pop("unknown", 0)
            shares = " | ".join(f"{count / max(total, 1):.0%}" for count in (true, unknown, counts.total()))
            print(f"| {cause} | {total} | {shares} | {', '.join(counts)} |", flush=True)


if __name__ == "__main__":
    main()
