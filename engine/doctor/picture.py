"""Watches a source for a few seconds, and checks what it shows by the diagnosis that every reading gets."""

from collections.abc import Iterator
from contextlib import closing

import numpy as np

from engine.datatypes.frame import Notify, Outage, Source
from engine.datatypes.reading import Finding
from engine.datatypes.sample import Flag, Sample, Series
from engine.doctor.check import Check
from engine.pulse.classic.regions import ROIS
from engine.pulse.diagnosis import diagnose, without_skin
from engine.pulse.traces import present_stretch, traces_of
from engine.settings import Settings
from engine.summary.causes import words_for
from engine.text import FILE_KINDS
from engine.vision.sampler import Sampler

WATCH_S = 6.0
# A camera spends its first moments on finding its exposure, and vision on loading its models.
_JUDGED_S = 4.0
_SUBJECTS = {
    "Frame rate": ("low_frame_rate",),
    "Face": ("small_face", "lens_partly_covered"),
    "Light": ("dark", "overexposed", "flicker", "coloured_light", "changing_light"),
    "Motion": ("movement", "camera_shake"),
    "Detail": ("compression",),
}


def picture_checks(source: Source, notify: Notify) -> Iterator[Check]:
    """No picture is stored."""
    times: list[float] = []
    samples: list[Sample] = []
    with closing(Sampler(Settings(), notify)) as sampler:
        for item in source:
            if isinstance(item, Outage):
                advice = "Check the cable or network."
                yield Check("Picture", "fail", f"lost after {item.t:.1f} s: {item.reason}", advice)
                return
            times.append(item.t)
            samples += filter(None, [sampler.measure(item)])
            last = item
            if item.t >= WATCH_S:
                break
        shoulders_seen = sampler.overlay().shoulders_seen
    if len(samples) < 2:
        yield Check("Picture", "fail", "a single frame", "A pulse takes several seconds of video.")
        return
    yield Check("Picture", "ok", f"{source.info.name}, {last.rgb.shape[1]}x{last.rgb.shape[0]}")
    steps = np.diff([t for t in times[:-2] if t >= times[-1] - _JUDGED_S] + times[-2:])
    figures = {"Frame rate": f"{1 / steps.mean():.1f} frames a second, longest gap {1000 * steps.max():.0f} ms"}
    series, is_recording = Series.of(samples).since(times[-1] - _JUDGED_S), source.info.kind in FILE_KINDS
    stretch, regions = present_stretch(series, ROIS["combined"], times[-1])
    if len(stretch) < max(0.7 * len(series), 2):
        seen = np.isfinite(series["skin_g"]).mean()
        advice = "Record it from the front." if is_recording else "Face the camera from about an arm's length."
        yield Check("Face", "warn", f"seen in only {seen:.0%} of the frames" if seen else "none seen", advice)
        yield from _checks(figures, without_skin(Flag(samples[-1].flags)), "face", is_recording)
        return
    traces = traces_of(stretch, regions)
    figures["Light"] = f"{np.median(stretch['skin_v']):.0f} of 255 on the skin"
    if not traces.fingertip:
        figures |= {"Face": f"{np.median(stretch['head_size']):.0f} pixels wide", "Motion": "still"}
    yield from _checks(figures, diagnose(traces, stretch), "fingertip" if traces.fingertip else "face", is_recording)
    if stretch.flags[-1] & Flag.GREY:
        yield Check("Colour", "warn", "grey or infrared", "Brightness alone is a weak signal: keep very still.")
    if not traces.fingertip:
        advice = "Record with them in view" if is_recording else "Tilt the camera down or sit back"
        advice += ". Only breathing needs the shoulders."
        yield Check.unless(not shoulders_seen, "Shoulders", "seen" if shoulders_seen else "not seen", advice)


def _checks(figures: dict[str, str], findings: tuple[Finding, ...], site: str, is_recording: bool) -> Iterator[Check]:
    """The subjects that are in order, and then a warning for each finding."""
    subject_of = {cause: subject for subject, causes in _SUBJECTS.items() for cause in causes}
    faulty = {subject_of[one.cause] for one in findings}
    yield from (Check(subject, "ok", text) for subject, text in figures.items() if subject not in faulty)
    for one in findings:
        words = words_for(one.cause, site)
        yield Check(subject_of[one.cause], "warn", words.with_figure(one.figure), f"{words.what_helps(is_recording)}.")
