"""How often a heart rate or a range is shown for skin that holds nothing but noise.

Traces of white, pink and drifting noise, at 30 and 15 frames a second, go through the monitor. Each is short, as
a cold start is when noise looks most like a pulse. With --breathing, the shoulders rise and fall.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from itertools import cycle, product, repeat

import numpy as np

from engine.analysis import measured
from engine.datatypes.reading import Reading
from engine.datatypes.sample import Sample
from engine.settings import Settings

SLOPES = {"white": 0, "pink": 1, "drifting": 2}
SECONDS = 90
SKIN = np.array([180.0, 130.0, 110.0])
COLUMNS = ("skin_r", "skin_g", "skin_b", "skin_v", "flow_left", "flow_right")


def shown_for(seed: tuple[int, int], kind: tuple[str, int], breathing: bool) -> list[tuple[int, float, float]]:
    """The time, rate and confidence of each reading that shows a range, as every one with a rate does."""
    random, (name, fps) = np.random.default_rng(seed), kind
    count = SECONDS * fps
    gain = np.maximum(np.fft.rfftfreq(count, 1 / fps), 0.05) ** (-SLOPES[name] / 2)
    # The channels are independent, or share some of their noise as they do behind a codec.
    white = random.normal(size=(3, count)) + random.choice([0, 0, 1, 3]) * random.normal(size=count)
    noise = np.fft.irfft(np.fft.rfft(white) * gain, count)
    colours = SKIN + (noise / noise.std() * 10 ** random.uniform(-1.5, 0.5)).T
    rise_px = np.sin(2 * np.pi * random.uniform(8, 25) / 60 * np.arange(count) / fps) if breathing else np.nan
    rows = np.column_stack(np.broadcast_arrays(*colours.T, colours[:, 0], rise_px, rise_px))
    samples = (Sample.of(frame / fps, dict(zip(COLUMNS, row, strict=True))) for frame, row in enumerate(rows))
    readings = (record for record in measured(samples, Settings()) if isinstance(record, Reading))
    return [(one.t, one.hr_guess_bpm or 0, one.hr_confidence) for one in readings if one.hr_low_bpm]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=10)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--breathing", action="store_true")
    args = parser.parse_args()
    seeds = [(args.seed, number) for number in range(round(args.hours * 3600 / SECONDS))]
    kinds = [kind for kind, _ in zip(cycle(product(SLOPES, (30, 15))), seeds)]
    total = 0
    with ProcessPoolExecutor() as pool:
        for seed, kind, shown in zip(
            seeds, kinds, pool.map(shown_for, seeds, kinds, repeat(args.breathing)), strict=True
        ):
            total += len(shown)
            if shown:
                print(f"trace {seed[1]}, {kind[0]} at {kind[1]} frames a second: {shown}")
    print(f"a rate or a range in {total} of {len(seeds) * SECONDS} s")


if __name__ == "__main__":
    main()
