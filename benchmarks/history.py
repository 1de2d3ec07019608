"""What `check --every` costs, and how long `history` takes: `python -m benchmarks.history VIDEO`.

Each time is that of a whole new process, with the files in the cache. The years are copies of a real check's log.
"""

import json
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from datetime import datetime, timedelta
from pathlib import Path

import psutil

PULSETTY = [sys.executable, "-m", "pulsetty"]
TURNS, EVERY_S, USUAL_EVERY_S = 4, 25, 600


def repeated_checks(video: str, folder: Path) -> None:
    command = [*PULSETTY, "check", video, "--every", f"{EVERY_S}s", "--sessions", str(folder)]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as checking:
        assert checking.stdout is not None
        process, used_s = psutil.Process(checking.pid), []
        for _ in range(TURNS):
            checking.stdout.readline()
            time.sleep(1)
            used_s.append(sum(process.cpu_times()[:2]))
        held_mb = process.memory_info().rss / 1e6
        checking.terminate()
    turn_s = (used_s[-1] - used_s[0]) / (TURNS - 1)
    print(f"a turn: {turn_s:.1f} s, so {turn_s / USUAL_EVERY_S:.1%} of a core at 10m (target 1%)")
    print(f"memory between two turns: {held_mb:.0f} MB")


def write_copies(log: Path, folder: Path, times: Iterable[datetime], repeated: bool) -> None:
    """Of a timer's logs only the end is written, which is all that a list reads."""
    first, *lines = log.read_bytes().splitlines(keepends=True)
    header, noise = json.loads(first), random.Random(1).gauss
    header |= {"source": {"name": "camera 0", "kind": "camera"}, "repeated": repeated}
    place = next(place for place, line in enumerate(lines) if line.startswith(b'{"type":"summary"'))
    summary = json.loads(lines[place])
    for started in times:
        rates = {"hr_bpm": noise(62, 3), "rr_bpm": noise(14, 1), "rmssd_ms": noise(50, 6)}
        lines[place] = json.dumps(summary | {name: round(rate, 1) for name, rate in rates.items()}).encode() + b"\n"
        head = json.dumps(header | {"started": started.isoformat()}).encode() + b"\n"
        (folder / f"{started:%Y-%m-%d_%H-%M-%S}.jsonl").write_bytes(head + b"".join(lines[-6:] if repeated else lines))


def history_s(folder: Path, runs: int) -> float:
    times_s = []
    for _ in range(runs):
        started_s = time.perf_counter()
        subprocess.run([*PULSETTY, "history", "--sessions", folder], capture_output=True, check=True)
        times_s.append(time.perf_counter() - started_s)
    return statistics.median(times_s)


def main() -> None:
    morning = datetime.now().astimezone().replace(hour=7, minute=0, second=0, microsecond=0)
    mornings = [morning - timedelta(day) for day in range(365)]
    with tempfile.TemporaryDirectory() as real, tempfile.TemporaryDirectory() as name:
        repeated_checks(sys.argv[1], Path(real))
        log, folder = min(Path(real).iterdir()), Path(name)
        print(f"a check's log: {log.stat().st_size / 1e3:.0f} kB")
        write_copies(log, folder, mornings, repeated=False)
        print(f"history of a check a day for a year: {history_s(folder, 9):.2f} s (target 0.5)")
        turns = [morning - timedelta(minutes=5 + 10 * n) for n in range(50_000)]
        write_copies(log, folder, turns, repeated=True)
        print(f"with {len(turns):,} more by a timer, the first time: {history_s(folder, 1):.1f} s")
        print(f"and from the index: {history_s(folder, 5):.2f} s (target 1)")


if __name__ == "__main__":
    main()
