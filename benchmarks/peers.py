"""Processor time and peak memory of `pulsetty analyze`, open-rppg and vitallens on one video, run in turn.

The peers are installed from PyPI into an environment of their own. vitallens needs ffmpeg, and runs its local POS.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.process_cost import cost_of

ENVIRONMENT = Path(tempfile.gettempdir()) / "pulsetty-peers"
REQUIREMENTS = ("open-rppg==0.1.1", "vitallens==0.6.2", "setuptools<80", "psutil")
PEERS = {
    "vitallens": "import sys, vitallens; assert vitallens.VitalLens(method='pos', export_to_json=False)(sys.argv[1])",
    "open-rppg": "import sys, rppg; assert rppg.Model().process_video(sys.argv[1])",
}


def peers_python(folder: Path) -> Path:
    python = folder / "bin" / "python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", *REQUIREMENTS], check=True)
    return python


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("video", type=Path)
    parser.add_argument("--environment", type=Path, default=ENVIRONMENT)
    parser.add_argument("--rounds", type=int, default=3)
    args = parser.parse_args()
    python = peers_python(args.environment)
    commands: dict[str, tuple[str | Path, ...]] = {"pulsetty": (sys.executable, "-m", "tui", "analyze", args.video)}
    commands |= {name: (python, "-c", code, args.video) for name, code in PEERS.items()}
    # The first round fills the disk cache and is not counted.
    rounds = [{name: cost_of(*command) for name, command in commands.items()} for _ in range(args.rounds + 1)][1:]
    yardstick_s = median(costs["vitallens"].processor_s for costs in rounds)
    for name in commands:
        times_s = [costs[name].processor_s for costs in rounds]
        print(
            f"{name:10} {median(times_s):5.1f} s ({min(times_s):.1f} to {max(times_s):.1f}), "
            f"{median(times_s) / yardstick_s:.2f} of vitallens, "
            f"{max(costs[name].peak_mb for costs in rounds):.0f} MB"
        )


if __name__ == "__main__":
    main()
