"""A face without a pulse, spoilt in one way at a time: the cause is named, and no other."""

import io
from collections import Counter
from dataclasses import replace

import av
import numpy as np
import pytest

from engine.datatypes.frame import Frame
from engine.simulator.scene import Person, Scene, Swing
from engine.simulator.source import SimulatedSource
from engine.sources.video.pixels import frames_of
from engine.summary.answer import summary_of
from engine.summary.seconds import Second
from tests.samples import skin_samples
from tests.scenes import monitored, samples_in

PERSON = Person(size=0.4, y=0.42, hr_bpm=0)
SCENE = Scene(PERSON, duration_s=10, width=320, height=240, fps=15)


def scene(**changes):
    return SimulatedSource(replace(SCENE, **changes))


def lit(light_at):
    return (Frame(one.t, np.clip(one.rgb * light_at(one.t), 0, 255).astype(np.uint8).copy) for one in scene())


def each_picture_five_times():
    frames = list(scene(fps=30))
    return (Frame(frame.t, frames[number // 5 * 5].rgb.copy) for number, frame in enumerate(frames))


def compressed():
    with av.open(file := io.BytesIO(), "w", format="matroska") as container:
        stream = container.add_stream("libx264", 30, {"crf": "36", "preset": "veryfast", "threads": "1"})
        stream.width, stream.height = SCENE.width, SCENE.height
        for frame in scene(fps=30):
            container.mux(stream.encode(av.VideoFrame.from_ndarray(frame.rgb, "rgb24")))
        container.mux(stream.encode())
    with av.open(io.BytesIO(file.getvalue())) as container:
        pictures = [(number / 30, picture) for number, picture in enumerate(container.decode(video=0))]
    return frames_of(iter(pictures), "the copy", print)


SPOILT = {
    "unknown": scene,
    "movement": lambda: scene(person=replace(PERSON, nod=Swing(8, 40))),
    "camera_shake": lambda: scene(handheld_px=5),
    "small_face": lambda: scene(person=replace(PERSON, size=0.2)),
    "compression": compressed,
    "flicker": lambda: scene(flicker=Swing(0.02, 130)),
    "coloured_light": lambda: lit(lambda _: np.array([1, 0.35, 0.3])),
    "changing_light": lambda: lit(lambda t: 0.9 + 0.1 * np.sin(t)),
    "dark": lambda: scene(light=0.25),
    "overexposed": lambda: scene(light=1.9),
    "low_frame_rate": each_picture_five_times,
}


@pytest.mark.parametrize("cause", SPOILT)
def test_the_true_cause_is_named(cause):
    readings = monitored(samples_in(SPOILT[cause]()))
    assert Counter(one.cause for one in readings[4:]) == {cause: 6}
    assert summary_of([Second.of(one, 0, 10) for one in readings]).cause == cause


def test_a_large_slow_change_of_light_outweighs_a_small_quick_one():
    frames = lit(lambda t: 0.85 + 0.13 * np.sin(t) + 0.01 * np.sin(2 * np.pi * 0.9 * t))
    assert {one.cause for one in monitored(samples_in(frames))[4:]} == {"changing_light"}


def test_light_that_wanders_quickly_is_seldom_taken_for_flicker():
    """For some seconds it may swing evenly by chance."""
    causes = Counter()
    for random in map(np.random.default_rng, range(12)):
        hz, turns = random.uniform(0.1, 0.8, 40), random.random(40)
        samples = skin_samples(0, fps=15, strength=0, extra=lambda _: dict.fromkeys(("wall_r", "wall_g", "wall_b"), 99))
        for sample in samples:
            sample.values[:] *= 1 + 0.015 * np.sin(2 * np.pi * (hz * sample.t + turns)).sum()
        causes.update(one.cause for one in monitored(samples)[9:])
    assert causes["changing_light"] > 0.9 * causes.total()


def test_there_is_no_cause_while_a_rate_is_shown():
    readings = monitored(skin_samples(72, level=0.3))
    assert {(one.hr_bpm is None, one.cause) for one in readings[2:]} == {(True, "dark"), (False, None)}
    assert summary_of([Second.of(one, 0, 10) for one in readings]).cause is None
