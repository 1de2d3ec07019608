"""Opens whatever is to be measured at full speed: a video, images, a trace, a session log or a pipe."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import TypeAlias

from engine.datatypes.frame import Frame, Notify, Outage, Source, SourceInfo
from engine.datatypes.sample import TIME_DECIMALS, Sample
from engine.errors import SettingsError, SourceError
from engine.session.log.reader import Session
from engine.session.replay.replay import is_session_log, limit_of
from engine.settings import Adjustments, Faces, Settings
from engine.sources import open_recording
from engine.sources.camera.options import FPS_LIMITS
from engine.sources.part import WHOLE, Part
from engine.sources.pipe import Pipe, is_pipe
from engine.sources.tables.trace import ArrayTable, Trace, is_trace

# A program may also hand over its own colours, or its own frames.
Input: TypeAlias = Path | ArrayTable | Source


@dataclass(frozen=True)
class Job:
    """How to measure a recording. With a `log_folder`, each person's session is saved there."""

    adjustments: Adjustments
    fps: float | None = None
    faces: Faces = None
    log_folder: Path | None = None
    part: Part = WHOLE

    def __post_init__(self) -> None:
        if self.fps is not None and not FPS_LIMITS[0] <= self.fps <= FPS_LIMITS[1]:
            raise SettingsError(f"fps {self.fps!r} is not between {FPS_LIMITS[0]:g} and {FPS_LIMITS[1]:g}")
        self.adjustments.fresh(with_usual_places=False).require_room_for(self.faces)


@dataclass(frozen=True)
class Recording:
    """`items` are pictures or samples. A log has a `session`, whose readings stand if it `is_whole`."""

    name: str
    info: SourceInfo
    settings: Settings
    items: Iterable[Frame | Outage | Sample]
    session: Session | None = None
    is_whole: bool = True


@contextmanager
def opened(source: Input, job: Job, notify: Notify) -> Iterator[Recording]:
    """Raises SourceError or SessionError."""
    with ExitStack() as stack:
        given: Input | Pipe = source
        if isinstance(source, Path) and is_pipe(source):
            from engine.sources.video.piped import holds_text

            pipe = stack.enter_context(closing(Pipe(source)))
            given = pipe.copy() if holds_text(pipe) else pipe  # Traces and logs are read more than once.
        if isinstance(given, Path) and is_session_log(given):
            yield _log(given, job, notify)
        elif isinstance(given, ArrayTable) or (isinstance(given, Path) and is_trace(given)):
            trace = Trace(given, notify, job.fps)
            info = replace(trace.info, duration_s=job.part.length_s(trace.info.duration_s))
            yield Recording(info.name, info, job.adjustments.fresh(False), _part_of(trace, info.name, job))
        else:
            settings = job.adjustments.fresh(with_usual_places=job.faces != "all")
            settings.require_place_of_box()
            pictures = stack.enter_context(closing(_pictures(given, job, notify)))
            yield Recording(str(given), pictures.info, settings, pictures)


def _pictures(given: Path | Pipe | Source, job: Job, notify: Notify) -> Source:
    if isinstance(given, Path):
        return open_recording(given, notify, job.fps, job.part)
    if isinstance(given, Pipe):
        from engine.sources.video.piped import PipedVideo

        return PipedVideo(given, notify, job.fps, job.part, is_live=False)
    return given


def _log(path: Path, job: Job, notify: Notify) -> Recording:
    """A part of it is measured again, like a trace, with the settings that were in force at its start."""
    session = Session(path, notify)
    inputs = session.inputs(min(job.part.start_s, session.duration_s - 1))
    settings = session.settings
    for item in inputs:
        if isinstance(item, Sample):
            inputs = chain([item], inputs)
            break
        settings = item
    if job.part.is_cut and (limit := limit_of(session, job.adjustments)):
        notify(f"{path}: {limit}")
    samples = _part_of((item for item in inputs if isinstance(item, Sample)), str(path), job)
    info = SourceInfo(str(path), "trace", job.part.length_s(session.duration_s))
    return Recording(str(path), info, job.adjustments.applied_to(settings), samples, session, not job.part.is_cut)


def _part_of(samples: Iterable[Sample], name: str, job: Job) -> Iterable[Sample]:
    job.part.require_one_track(name)
    if job.faces not in (None, "all", 1):
        raise SourceError(f"{name}: holds one person's numbers and no picture, so it has no face {job.faces}")
    if not job.part.is_cut:
        return samples
    timed = job.part.of(((sample.t, sample) for sample in samples), name)
    return (replace(sample, t=round(t, TIME_DECIMALS)) for t, sample in timed)
