"""Fits both networks to the clips of `training.collect`, and writes their weights. Needs PyTorch."""

import argparse
from pathlib import Path

import numpy as np
import torch

from engine.pulse.auto import networks
from training.cases import FOLDS, Cases, folds_of, load_clips
from training.fit_confidence import fit_confidence, judged
from training.fit_ridge import fit_ridge


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("output", type=Path, help=f"the product reads engine/pulse/auto/{networks.WEIGHTS_PATH.name}")
    parser.add_argument("--leave-out", type=int, choices=range(FOLDS), help="the half of the people not to learn from")
    parser.add_argument("--batches", type=int, default=1400, help="of about 20 cases, for the ridge")
    parser.add_argument("--passes", type=int, default=5, help="over those batches")
    parser.add_argument("--cases", type=int, default=40_000, help="for the confidence")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    torch.set_num_threads(1)
    torch.manual_seed(args.seed)
    np.finfo(np.float32), np.finfo(np.float64)  # NumPy warns if it first asks for these after the next line.
    torch.set_flush_denormal(True)
    clips = load_clips(args.work)
    left_out = [person for person, fold in folds_of(clips).items() if fold == args.leave_out]
    cases, random = Cases(clips, args.leave_out), np.random.default_rng(args.seed)
    fitted = fit_ridge(cases, random, args.batches, args.passes)
    np.savez(args.output, **fitted)
    networks.WEIGHTS_PATH = args.output
    fitted |= fit_confidence(*judged(cases, random, args.cases))
    np.savez_compressed(args.output, **fitted, **({"left_out": left_out} if left_out else {}))


if __name__ == "__main__":
    main()
