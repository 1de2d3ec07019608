"""How session logs scale: size an hour, opening 8 hours for review, listing 1,000 sessions.

The samples are a minute of the simulated person through the real vision, with every column filled, repeated at 35 a
second, about the most that vision gives. Each time is that of a whole new process, with the file in the cache.
"""

import asyncio
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

FPS = 35
LOOP_S = 60
HOURS = 8
SESSIONS = 1000
ITSELF = [sys.executable, "-m", "benchmarks.sessions"]


def measured_minute() -> list[list[Any]]:
    """The records between one flush of a live writer and the next."""
    from engine.analysis import measured
    from engine.datatypes.overlay import Box
    from engine.native_log import native_noise_diverted
    from engine.session.log.writer import FLUSH_EVERY_S
    from engine.settings import Settings
    from engine.simulator.scene import Person, Scene
    from engine.simulator.source import SimulatedSource
    from engine.vision.sampler import Sampler

    settings = Settings(skin_box=Box(0.45, 0.25, 0.1, 0.06))
    scene = Scene(Person(sway_px=3), duration_s=LOOP_S, fps=FPS, width=320, height=240, read_noise=4)
    flushes: list[list[Any]] = [[] for _ in range(round(LOOP_S / FLUSH_EVERY_S) + 2)]
    with native_noise_diverted(), closing(Sampler(settings, print)) as sampler:
        samples = [sample for frame in SimulatedSource(scene) if (sample := sampler.measure(frame))]
    print(f"{len(samples) / LOOP_S:.1f} samples a second")
    for record in measured(samples, settings):
        # A live writer's flushes do not fall on whole seconds, which costs a line more each second.
        flushes[int(record.t / FLUSH_EVERY_S + 0.5)].append(record)
    return flushes


def log_lines(flushes: list[list[Any]], minutes: int, started: datetime) -> Iterator[bytes]:
    from engine.datatypes.frame import SourceInfo
    from engine.datatypes.reading import Reading
    from engine.session.log.encoding import END_LINE, header_line, record_lines
    from engine.session.log.summary import summary_line
    from engine.session.log.totals import Totals
    from engine.settings import Settings
    from engine.summary.answer import summary_of
    from engine.summary.seconds import Second

    totals = Totals()
    yield header_line(started, SourceInfo("demo", "demo"), Settings())
    for minute in range(minutes):
        for records in flushes:
            yield from record_lines((replace(record, t=record.t + minute * LOOP_S) for record in records), totals)
    readings = [Second.of(record, 0, 10) for records in flushes for record in records if isinstance(record, Reading)]
    yield summary_line(summary_of(readings)) + totals.as_line() + END_LINE


def prepare(folder: Path) -> None:
    flushes, now = measured_minute(), datetime.now().astimezone()
    with (folder / "long.jsonl").open("wb") as file:
        file.writelines(log_lines(flushes, HOURS * 60, now))
    _, *lines = log_lines(flushes, 1, now)
    whole = b"".join(lines)
    killed = whole[: whole.rindex(b'{"type":"reading"') - 100]
    for name, body in (("finished", whole), ("killed", killed)):
        (folder / name).mkdir()
        for number in range(SESSIONS):
            header = next(log_lines(flushes, 0, now - timedelta(hours=7 * number)))
            (folder / name / f"{number}.jsonl").write_bytes(header + body)


async def review(path: Path, started_s: float) -> None:
    from tui.review.app import ReviewApp
    from tui.review.session_screen import ReviewScreen

    async def until(condition: Any) -> None:
        while not condition():  # noqa: ASYNC110
            await asyncio.sleep(0.02)

    app = ReviewApp([path.parent], path)
    async with app.run_test(size=(120, 36)):
        await until(lambda: isinstance(app.screen, ReviewScreen) and app.screen.moment is not None)
        screen: Any = app.screen
        await until(lambda: "▼" in screen.query_one("SpectrumPane").text)
        print(f"{HOURS} hours open for review, waves and all: {time.time() - started_s:.2f} s (target 3)")
        print(f"processor time for that: {time.process_time():.2f} s")
        started_s = time.time()
        app.simulate_key("end")
        await until(lambda: screen.moment.reading.t > LOOP_S)
        print(f"waves after a leap of the cursor: {time.time() - started_s:.2f} s")
        started_s = time.time()
        app.simulate_key("m")
        await until(lambda: screen.reanalysed is not None and len(screen.reanalysed.readings) >= 600)
        print(f"re-analysis: {len(screen.reanalysed.readings) / (time.time() - started_s):.0f} times real time")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(f"peak memory of the review: {peak / 1e6:.0f} MB (target 400)")


def listing_s(folder: Path) -> float:
    times_s = []
    for _ in range(5):
        started_s = time.perf_counter()
        subprocess.run([sys.executable, "-m", "tui", "sessions", "--sessions", folder], capture_output=True, check=True)
        times_s.append(time.perf_counter() - started_s)
    return statistics.median(times_s)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # Each part has a process of its own, as a child inherits its parent's peak memory.
        subprocess.run([*ITSELF, "prepare", folder], check=True)
        print(f"size: {(folder / 'long.jsonl').stat().st_size / HOURS / 1e6:.1f} MB an hour (target 30)", flush=True)
        subprocess.run([*ITSELF, "review", folder / "long.jsonl", str(time.time())], check=True)
        for kind in ("finished", "killed"):
            print(f"{SESSIONS} {kind} sessions listed: {listing_s(folder / kind):.2f} s (target 1)")
        (folder / "one").mkdir()
        shutil.copy(folder / "finished" / "0.jsonl", folder / "one")
        print(f"one session listed: {listing_s(folder / 'one'):.2f} s (target 0.3)")


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["prepare", folder]:
            prepare(Path(folder))
        case ["review", path, started_s]:
            asyncio.run(review(Path(path), float(started_s)))
        case _:
            main()
