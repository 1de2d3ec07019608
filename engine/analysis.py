"""Measures a recording at full speed."""

import logging
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import fields
from itertools import chain
from os import PathLike
from pathlib import Path

from engine.errors import SessionError, SettingsError, SourceError
from engine.model.frame import Notify, SourceInfo
from engine.model.reading import Reading
from engine.model.sample import Sample
from engine.monitor.monitor import Monitor
from engine.session.replay import is_session_log, replay
from engine.settings import Adjustments, Settings
from engine.sources import open_recording
from engine.sources.address import local_path
from engine.sources.camera.options import FPS_LIMITS
from engine.sources.tables.trace import Trace, is_trace

SHORTEST_S = 4.0

Progress = Callable[[float], None]

_logger = logging.getLogger("pulsetty")


def analyze(
    path: str | PathLike[str],
    settings: Settings | None = None,
    *,
    fps: float | None = None,
    notify: Notify = _logger.warning,
) -> Iterator[Reading]:
    """A reading for every whole second of a video, a folder of images, a trace (`t,r,g,b`) or a session log.

    Without `settings` a log replays as it was measured, and the others use the defaults. `fps` (1 to 1000) replaces
    the recording's own times. `notify` receives warnings. Iterating raises a PulsettyError if the file is unusable.
    """
    if fps is not None and not FPS_LIMITS[0] <= fps <= FPS_LIMITS[1]:
        raise SettingsError(f"fps {fps!r} is not between {FPS_LIMITS[0]:g} and {FPS_LIMITS[1]:g}")
    return readings_in(local_path(path), Adjustments() if settings is None else adjustments_to(settings), notify, fps)


def adjustments_to(settings: Settings) -> Adjustments:
    """What turns any settings into these."""
    return Adjustments(changes={entry.name: getattr(settings, entry.name) for entry in fields(settings)})


def readings_in(
    path: Path,
    adjustments: Adjustments,
    notify: Notify,
    fps: float | None = None,
    progress: Progress | None = None,
    log_folder: Path | None = None,
) -> Generator[Reading, None, None]:
    """`analyze` for the command line: reports the share done, from 0 to 1, and can save a session log."""
    if is_session_log(path):
        if log_folder is not None:
            notify(f"{path}: is a session log already, so it is not saved again")
        yield from replay(path, adjustments, notify, progress)
        return
    settings = adjustments.applied_to(Settings())
    with ExitStack() as stack:
        info, samples = stack.enter_context(samples_in(path, settings, notify, fps))
        log = None
        if log_folder is not None:
            from engine.session.writer import log_in_background

            log = stack.enter_context(log_in_background(log_folder, info, settings, notify, wait=True))
        for record in measured(samples, settings):
            if log is not None:
                log.add(record)
            if isinstance(record, Reading):
                if progress is not None and info.duration_s:
                    progress(min(record.t / info.duration_s, 1.0))
                yield record
    if log is not None:
        if log.problem is not None:
            raise SessionError(f"{path}: measured, but not saved: {log.problem}")
        notify(f"{path}: saved as {log.path}")


def measured(samples: Iterable[Sample], settings: Settings) -> Iterator[Sample | Reading]:
    """The samples with their readings between them, in the order of a session log."""
    monitor = Monitor(settings)
    for sample in samples:
        yield from monitor.push(sample)
        yield sample
    yield from monitor.finish()


@contextmanager
def samples_in(
    path: Path, settings: Settings, notify: Notify, fps: float | None = None
) -> Iterator[tuple[SourceInfo, Iterator[Sample]]]:
    """The samples of a trace, or what vision makes of a video or a folder of images. Raises SourceError."""
    if is_trace(path):
        trace = Trace(path, notify, fps)
        yield trace.info, _long_enough(iter(trace), path)
        return
    settings.require_place_of_box()
    with closing(open_recording(path, notify, fps)) as source:
        from engine.vision.sampler import Sampler

        with closing(Sampler(settings, lambda text: notify(f"{path}: {text}"))) as sampler:
            samples = (sample for frame in source if (sample := sampler.measure(frame)) is not None)
            yield source.info, _long_enough(samples, path)


def _long_enough(samples: Iterator[Sample], path: Path) -> Iterator[Sample]:
    """Reads ahead, as headers can be wrong about the length, so that a refusal comes before any result."""
    start = []
    for sample in samples:
        start.append(sample)
        if sample.t >= SHORTEST_S:
            return chain(start, samples)
    length = f"{start[-1].t:.1f} s" if len(start) > 1 else "a single frame"
    raise SourceError(f"{path}: too short to measure: {length}, where more than {SHORTEST_S:g} s are needed")
