"""Watches a source for a few seconds, and checks what it shows."""

from collections.abc import Iterator
from contextlib import closing

import numpy as np

from engine.doctor.check import Check
from engine.model.frame import Frame, Notify, Outage, Source
from engine.model.sample import Flag, Sample
from engine.settings import Settings
from engine.vision.sampler import Sampler

WATCH_S = 5.0
# A camera spends its first moments on finding its exposure.
_JUDGED_S = 3.0
_KEPT_EVERY_S = 0.19
_LEAST_FPS = 14.0
_LEAST_LIGHT = 40
_MOST_CLIPPED = 0.1
_LEAST_FACE_PX = 80


def picture_checks(source: Source, notify: Notify) -> Iterator[Check]:
    """Vision waits until the watching is over, so that it cannot lower the frame rate. No picture is stored."""
    times: list[float] = []
    kept: list[Frame] = []
    for item in source:
        if isinstance(item, Outage):
            yield Check("Picture", "fail", f"lost after {item.t:.1f} s: {item.reason}", "Check the cable or network.")
            return
        times.append(item.t)
        if not kept or item.t - kept[-1].t >= _KEPT_EVERY_S:
            kept = [*(frame for frame in kept if frame.t > item.t - _JUDGED_S), item]
        if item.t >= WATCH_S:
            break
    if len(times) < 2:
        yield Check("Picture", "fail", "a single frame", "A pulse takes several seconds of video.")
        return
    height, width = kept[-1].rgb.shape[:2]
    yield Check("Picture", "ok", f"{source.info.name}, {width}x{height}")
    yield _frame_rate([t for t in times[:-2] if t >= times[-1] - _JUDGED_S] + times[-2:])
    with closing(Sampler(Settings(), notify)) as sampler:
        samples = [sample for frame in kept if (sample := sampler.measure(frame)) is not None]
        shoulders_seen = sampler.overlay().shoulders_seen
    faces = [sample for sample in samples if np.isfinite(sample["skin_g"])]
    if not faces:
        yield Check("Face", "warn", "none seen", "Face the camera from about an arm's length.")
        yield _light(float(kept[-1].rgb.max(axis=2).mean()), "the picture", 0.0)
        return
    yield _face(faces, len(faces) / len(samples))
    light, clipped = (float(np.median([sample[name] for sample in faces])) for name in ("skin_v", "clipped"))
    yield _light(light, "the skin", clipped)
    if faces[-1].flags & Flag.GREY:
        yield Check("Colour", "warn", "grey or infrared", "Brightness alone is a weak signal: keep very still.")
    advice = "Tilt the camera down or sit back. Breathing is read from the shoulders, and seldom without them."
    yield Check.unless(not shoulders_seen, "Shoulders", "seen" if shoulders_seen else "not seen", advice)


def _frame_rate(times: list[float]) -> Check:
    steps = np.diff(times)
    fps = 1 / steps.mean()
    finding = f"{fps:.1f} frames a second, longest gap {1000 * steps.max():.0f} ms"
    advice = "Add light, as cameras slow down in the dark, or choose a smaller --size."
    return Check.unless(fps < _LEAST_FPS, "Frame rate", finding, advice)


def _face(faces: list[Sample], share_seen: float) -> Check:
    width_px = np.median([sample["head_size"] for sample in faces])
    if share_seen < 0.7:
        return Check("Face", "warn", f"seen in only {share_seen:.0%} of the frames", "Face the camera and keep still.")
    return Check.unless(bool(width_px < _LEAST_FACE_PX), "Face", f"{width_px:.0f} pixels wide", "Come closer.")


def _light(level: float, where: str, clipped: float) -> Check:
    if clipped > _MOST_CLIPPED:
        return Check("Light", "warn", f"{clipped:.0%} of {where} is overexposed", "Dim the light or turn it away.")
    advice = "Put a lamp or a window in front of you, not behind."
    return Check.unless(level < _LEAST_LIGHT, "Light", f"{level:.0f} of 255 on {where}", advice)
