"""Measures a recording at full speed."""

import logging
import math
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, fields, replace
from functools import partial
from itertools import chain
from os import PathLike
from pathlib import Path

from engine.errors import SessionError, SettingsError, SourceError
from engine.model.frame import Notify, Source, SourceInfo
from engine.model.reading import Reading
from engine.model.sample import TIME_DECIMALS, Sample
from engine.model.summary import Summary
from engine.session.log.reader import Session
from engine.session.replay.replay import is_session_log, limit_of, replay
from engine.session.replay.summary import summary_after
from engine.session.subjects import Subjects, Who
from engine.settings import Adjustments, Faces, Settings
from engine.sources import open_recording
from engine.sources.address import local_path
from engine.sources.ahead import read_ahead
from engine.sources.camera.options import FPS_LIMITS
from engine.sources.part import WHOLE, Part
from engine.sources.pipe import Pipe, is_pipe, name_of
from engine.sources.tables.trace import Trace, is_trace
from engine.summary.answer import summary_of

SHORTEST_S = 4.0

Progress = Callable[[float], None]
# A frame's time, and each person's sample of it.
_Moment = tuple[float, Mapping[Who, Sample]]

_logger = logging.getLogger("pulsetty")


@dataclass(frozen=True)
class Job:
    """How to measure a file. With a `log_folder`, each person's session is saved there."""

    adjustments: Adjustments
    fps: float | None = None
    faces: Faces = None
    log_folder: Path | None = None
    part: Part = WHOLE

    def __post_init__(self) -> None:
        if self.fps is not None and not FPS_LIMITS[0] <= self.fps <= FPS_LIMITS[1]:
            raise SettingsError(f"fps {self.fps!r} is not between {FPS_LIMITS[0]:g} and {FPS_LIMITS[1]:g}")
        self.adjustments.fresh(with_usual_places=False).require_room_for(self.faces)


def analyze(
    path: str | PathLike[str],
    settings: Settings | None = None,
    *,
    fps: float | None = None,
    notify: Notify = _logger.warning,
    face: int | None = None,
    start: float = 0.0,
    end: float = math.inf,
    track: int | None = None,
) -> Iterator[Reading]:
    """A reading for every whole second of a video, a folder of images, a trace (`t,r,g,b`) or a session log.

    Without `settings` a log replays as it was measured, and the others use the defaults. `fps` (1 to 1000) replaces
    the recording's own times. `notify` receives warnings. `face` takes that face from the left, counting from 1, in
    place of the largest. `start` and `end`, in seconds, cut out a part, whose times count from 0. `track` takes that
    video track, counting from 1. Iterating raises a PulsettyError if the file is unusable.
    """
    job = Job(adjustments_to(settings), fps, face, part=Part(start, end, track))
    return (reading for _, reading in readings_in(local_path(path), job, notify))


def summarize(
    path: str | PathLike[str],
    settings: Settings | None = None,
    *,
    fps: float | None = None,
    notify: Notify = _logger.warning,
    face: int | None = None,
    start: float = 0.0,
    end: float = math.inf,
    track: int | None = None,
) -> Summary:
    """One answer for the whole recording. The arguments and errors are those of `analyze`."""
    job = Job(adjustments_to(settings), fps, face, part=Part(start, end, track))
    return summaries_of(local_path(path), job, notify)[0]


def summarize_faces(
    path: str | PathLike[str],
    settings: Settings | None = None,
    *,
    fps: float | None = None,
    notify: Notify = _logger.warning,
    start: float = 0.0,
    end: float = math.inf,
    track: int | None = None,
) -> list[Summary]:
    """As `summarize`, for everybody who appears, in the order of their numbers."""
    job = Job(adjustments_to(settings), fps, "all", part=Part(start, end, track))
    summaries = summaries_of(local_path(path), job, notify)
    return [summary for summary in summaries if summary.face is not None]


def adjustments_to(settings: Settings | None) -> Adjustments:
    """What turns any settings into these."""
    return Adjustments(changes={entry.name: getattr(settings, entry.name) for entry in fields(Settings) if settings})


def readings_in(
    path: Path, job: Job, notify: Notify, progress: Progress | None = None
) -> Generator[tuple[Who, Reading], None, None]:
    """`analyze` for the command line. `progress` is given the share done, from 0 to 1."""
    with closing(results_in(path, job, notify, progress, summarizes=False)) as results:
        yield from ((who, result) for who, result in results if isinstance(result, Reading))


def summaries_of(path: Path, job: Job, notify: Notify, progress: Progress | None = None) -> list[Summary]:
    """One for each person, and at least one."""
    summaries = [result for _, result in results_in(path, job, notify, progress) if isinstance(result, Summary)]
    return summaries or [replace(summary_of([]), file=name_of(path), reason="no_face", rr_reason="no_face")]


def measured(samples: Iterable[Sample], settings: Settings) -> Iterator[Sample | Reading]:
    """The samples with their readings between them, in the order of a session log."""
    subjects = Subjects(settings, None)
    for sample in samples:
        yield from (record for _, record in subjects.push({None: sample}))
    yield from (record for _, record in subjects.finish())


@contextmanager
def samples_in(
    path: Path, settings: Settings, notify: Notify, fps: float | None = None
) -> Iterator[tuple[SourceInfo, Iterator[Sample]]]:
    """The samples of a trace, or what vision makes of a video or a folder of images. Raises SourceError."""
    with _moments_in(path, settings, notify, Job(Adjustments(), fps)) as (info, moments):
        yield info, (samples[None] for _, samples in moments)


def results_in(
    path: Path, job: Job, notify: Notify, progress: Progress | None = None, summarizes: bool = True
) -> Generator[tuple[Who, Reading | Summary], None, None]:
    """The readings, and after the last of them each person's summary."""
    if not is_pipe(path):
        yield from _results_of(path, job, notify, progress, summarizes)
        return
    from engine.sources.video.piped import holds_text

    with closing(Pipe(path)) as pipe:  # Traces and logs are read more than once.
        yield from _results_of(pipe.copy() if holds_text(pipe) else pipe, job, notify, progress, summarizes)


def _replayed(
    path: Path, job: Job, notify: Notify, progress: Progress | None, summarizes: bool
) -> Iterator[tuple[Who, Reading | Summary]]:
    who, readings = _only_one(path, job), []
    if job.log_folder is not None:
        notify(f"{path}: is a session log already, so it is not saved again")
    for reading in replay(path, job.adjustments, notify, progress):
        if summarizes and job.adjustments:
            readings.append(reading)
        yield who, reading
    if summarizes:
        summary = summary_after(Session(path, lambda _: None), job.adjustments, readings)
        yield who, replace(summary, file=str(path), face=who)


def _results_of(
    path: Path | Pipe, job: Job, notify: Notify, progress: Progress | None, summarizes: bool
) -> Iterator[tuple[Who, Reading | Summary]]:
    with ExitStack() as stack:
        if isinstance(path, Path) and is_session_log(path):
            if not job.part.is_cut:
                yield from _replayed(path, job, notify, progress, summarizes)
                return
            settings, info, moments = _part_of_log(path, job, notify)
        else:
            has_picture = isinstance(path, Pipe) or not is_trace(path)
            settings = job.adjustments.fresh(with_usual_places=job.faces != "all" and has_picture)
            info, moments = stack.enter_context(_moments_in(path, settings, notify, job))
        open_log = None
        if job.log_folder is not None:
            from engine.session.log.writer import log_in_background

            open_log = partial(log_in_background, job.log_folder, info, settings, notify, wait=True)
        subjects = stack.enter_context(closing(Subjects(settings, open_log, summarizes)))
        for t, samples in moments:
            if progress is not None and info.duration_s:
                progress(min(t / info.duration_s, 1.0))
            yield from ((who, record) for who, record in subjects.push(samples) if isinstance(record, Reading))
        yield from ((who, record) for who, record in subjects.finish() if isinstance(record, Reading))
    for who in sorted(subjects.summaries, key=lambda who: who or 0):
        yield who, replace(subjects.summaries[who], file=str(path), face=who)
    if not subjects.logs and job.faces == "all" and job.log_folder is not None:
        notify(f"{path}: nobody was seen, so nothing is saved")
    for log in subjects.logs.values():
        if log.problem is not None:
            raise SessionError(f"{path}: measured, but not saved: {log.problem}")
        notify(f"{path}: saved as {log.path}")


def _only_one(path: Path, job: Job) -> Who:
    job.part.require_one_track(str(path))
    if job.faces not in (None, "all", 1):
        raise SourceError(f"{path}: holds one person's numbers and no picture, so it has no face {job.faces}")
    return None if job.faces is None else 1


def _part_of_log(path: Path, job: Job, notify: Notify) -> tuple[Settings, SourceInfo, Iterator[_Moment]]:
    """It is measured again, like a trace, with the settings that were in force at its start."""
    session = Session(path, notify)
    inputs = session.inputs(min(job.part.start_s, session.duration_s - 1))
    settings = session.settings
    for item in inputs:
        if isinstance(item, Sample):
            inputs = chain([item], inputs)
            break
        settings = item
    if limit := limit_of(session, job.adjustments):
        notify(f"{path}: {limit}")
    moments = _part_of((item for item in inputs if isinstance(item, Sample)), path, job)
    return (
        job.adjustments.applied_to(settings),
        SourceInfo(str(path), "trace", job.part.length_s(session.duration_s)),
        moments,
    )


def _part_of(samples: Iterable[Sample], path: Path, job: Job) -> Iterator[_Moment]:
    who = _only_one(path, job)
    if job.part.is_cut:
        timed = job.part.of(((sample.t, sample) for sample in samples), str(path))
        samples = (replace(sample, t=round(t, TIME_DECIMALS)) for t, sample in timed)
    return _long_enough(((sample.t, {who: sample}) for sample in samples), path)


@contextmanager
def _moments_in(
    path: Path | Pipe, settings: Settings, notify: Notify, job: Job
) -> Iterator[tuple[SourceInfo, Iterator[_Moment]]]:
    if isinstance(path, Path) and is_trace(path):
        trace = Trace(path, notify, job.fps)
        yield replace(trace.info, duration_s=job.part.length_s(trace.info.duration_s)), _part_of(trace, path, job)
        return
    settings.require_place_of_box()
    with closing(_opened(path, job, notify)) as source, closing(read_ahead(iter(source))) as frames:
        from engine.vision.multi_face import vision_for

        with vision_for(settings, lambda text: notify(f"{path}: {text}"), job.faces) as measure:
            moments = ((frame.t, samples) for frame in frames if (samples := measure(frame)) is not None)
            yield source.info, _long_enough(moments, path)


def _opened(path: Path | Pipe, job: Job, notify: Notify) -> Source:
    if isinstance(path, Path):
        return open_recording(path, notify, job.fps, job.part)
    from engine.sources.video.piped import PipedVideo

    return PipedVideo(path, notify, job.fps, job.part, is_live=False)


def _long_enough(moments: Iterator[_Moment], path: Path | Pipe) -> Iterator[_Moment]:
    """Reads ahead, as headers can be wrong about the length, so that a refusal comes before any result."""
    start = []
    for moment in moments:
        start.append(moment)
        if round(moment[0], 4) >= SHORTEST_S:
            return chain(start, moments)
    length = f"{start[-1][0]:.1f} s" if len(start) > 1 else "a single frame" if start else "no frame"
    raise SourceError(f"{path}: too short to measure: {length}, where more than {SHORTEST_S:g} s are needed")
