"""Turns each frame into a sample."""

import math
from dataclasses import replace

import numpy as np

from engine.datatypes.arrays import FloatArray, Image
from engine.datatypes.frame import Frame, Notify, Outage
from engine.datatypes.overlay import Box, Overlay
from engine.datatypes.sample import CAMERA, COLUMNS, HEAD, INDEX, PATCH_MIXES, PERSON_BIT, TIME_DECIMALS, Flag, Sample
from engine.settings import Settings
from engine.vision.chest.body import Body
from engine.vision.covered_lens import CoveredLens
from engine.vision.detect.detection import Detection, is_before
from engine.vision.face.geometry import FacePose
from engine.vision.face.tracker import FaceMeasurement, FaceTracker
from engine.vision.frames.decimator import Decimator
from engine.vision.frames.frozen import FrozenBlocks
from engine.vision.frames.pixels import Pixels, pixels_of
from engine.vision.frames.rescaler import Rescaler
from engine.vision.motion.camera import CameraMotion
from engine.vision.motion.stabilizer import Stabilizer
from engine.vision.roi.boxes import BackgroundRoi, PlacedBox, corners_of, mean_colour

_OTHERS_EVERY_S = 60.0
# Once there has been nothing to measure for a while, most frames are not even turned into pixels.
_IDLE_AFTER_S, _IDLE_STEP_S = 3.0, 0.3
# Channels that differ by less than this all over the skin come from a picture without colour.
_GREY_LEVELS = 0.3
# A picture that is darker than this, but for a lamp or a caption, may hold a face that cannot be found.
_DARK_LEVEL, _LIT_SHARE = 30, 0.05


def _span(first: str, last: str) -> slice:
    return slice(INDEX[first], INDEX[last] + 1)


_FACE, _BOX = _span("skin_r", "nose_v"), _span("box_r", "box_v")
_SKIN, _BACKGROUND = _span("skin_r", "skin_v"), _span("wall_r", "wall_b")


def _kept(placed: PlacedBox | None, box: Box | None) -> PlacedBox | None:
    if placed is not None and placed.box == box:
        return placed
    return None if box is None else PlacedBox(box)


def _is_dark(rgb: Image) -> bool:
    step = max(rgb.shape[:2]) // 24 + 1
    return bool((rgb[::step, ::step] > _DARK_LEVEL).mean() < _LIT_SHARE)


class Sampler:
    """Measures every region of every frame, whichever is in use. Use it from one thread.

    With a `shared` detection and `camera` it is one of several, and measures only the face that it is offered. `face`
    is where that was in the latest frame.
    """

    def __init__(
        self, settings: Settings, notify: Notify, shared: Detection | None = None, camera: CameraMotion | None = None
    ) -> None:
        self._notify = notify
        self._settings = settings
        self._detection = shared or Detection(settings.tracker, notify)
        self._tracker = FaceTracker(self._detection, searches=shared is None)
        self._body = Body(self._detection.shoulders, (lambda *_: None) if shared else self._detection.body)
        self.face: FacePose | None = None
        self._stabilizer = Stabilizer(camera or CameraMotion(lambda: [self.face]))
        self._detection_s = math.inf if shared else -math.inf
        self._background, self._rescaler = BackgroundRoi(), Rescaler(notify)
        self._skin_box = _kept(None, settings.skin_box)
        self._chest_box = _kept(None, settings.chest_box)
        self._skin_rectangle: FloatArray | None = None
        self._size = np.ones(2)
        self._pending = Flag.NONE
        self._said_grey, self._frozen = False, FrozenBlocks()
        self._person = 0
        self._decimator, self._lens, self._is_shared = Decimator(), CoveredLens(), shared is not None
        self._seen_s, self._idle_until_s, self._idle = math.inf, -math.inf, Sample.of(0, {})

    def configure(self, settings: Settings) -> None:
        """Applies a change of tracker or boxes from the next frame on."""
        if settings is self._settings:
            return
        if settings.tracker != self._settings.tracker:
            self._detection.use(settings.tracker)
        if settings.places != self._settings.places:
            self._pending |= Flag.REDRAWN
        self._skin_box = _kept(self._skin_box, settings.skin_box)
        self._chest_box = _kept(self._chest_box, settings.chest_box)
        self._settings = settings

    def next_face(self) -> None:
        """Goes to another face, if the next frame holds one."""
        self._tracker.next_face()

    def measure(self, item: Frame | Outage) -> Sample | None:
        """None for a frame that is skipped."""
        if isinstance(item, Frame) and (
            self._decimator.skips(round(item.t, TIME_DECIMALS))
            or (item.t >= self._idle_until_s and self._decimator.is_unlit(item, had_face=self.face is not None))
        ):
            return None
        return self.sample(item)

    def offer(self, face: FacePose) -> None:
        self._tracker.offer(face)

    def sample(self, item: Frame | Outage) -> Sample:
        if isinstance(item, Outage):
            self._forget()
            return Sample.of(item.t, {}, Flag.SOURCE_LOST)
        # As a sample keeps it, so that the last bits of a time cannot tip what is due in this frame.
        t = round(item.t, TIME_DECIMALS)
        if t < self._idle_until_s and not self._pending and not self._tracker.has_offer:
            return replace(self._idle, t=t)
        pixels = self._sized(pixels_of(item))
        if (fingertip := self._fingertip(t, pixels)) is not None:
            return fingertip
        values = np.full(len(COLUMNS), np.nan)
        flags, self._pending = self._pending, Flag.NONE
        measurement = self._tracker.see(t, pixels, self._body.place)
        if measurement is not None:
            flags |= self._put_face(values, measurement)
            values[INDEX["frozen"]] = self._frozen.share(pixels, measurement.place)
            self._look_for_others(t, pixels, measurement.place)
        head = None if measurement is None else measurement.head
        self.face = subject = None if measurement is None else measurement.place
        flags |= self._put_camera(values, t, pixels, head, has_stepped=bool(flags))
        self._skin_rectangle = None if self._skin_box is None else self._skin_box.rectangle(self._size, head)
        if self._skin_rectangle is not None:
            values[_BOX] = mean_colour(pixels.rgb, self._skin_rectangle)
            low, high = self._skin_rectangle.reshape(2, 2)
            subject = subject or FacePose((low + high) / 2, float(max(high - low)))
        if subject is not None:
            values[_BACKGROUND] = self._background.colour(t, pixels, subject, self._stabilizer.motion)
            flags |= self._colour_flag(values[_FACE if measurement is not None else _BOX][:3])
        else:
            flags |= Flag.DARK * _is_dark(pixels.rgb) | Flag.PARTLY_COVERED * self._lens.is_partly_covered
        flags |= self._put_breath(values, t, pixels, measurement)
        self._person = self._tracker.person
        sample = Sample.rounded(t, int(flags) | (self._person << PERSON_BIT if flags & Flag.NEW_FACE else 0), values)
        is_seen = subject is not None or self._settings.needs_nobody or np.isfinite(values).any()
        self._seen_s = t if is_seen or self._lens.needs_every_frame(t) else min(self._seen_s, t)
        if t - self._seen_s > _IDLE_AFTER_S:
            self._idle, self._idle_until_s = (
                replace(sample, flags=sample.flags & (Flag.DARK | Flag.PARTLY_COVERED)),
                t + _IDLE_STEP_S,
            )
        return sample

    def overlay(self) -> Overlay:
        """What was measured in the latest frame."""
        regions = self._tracker.outlines()
        if self._skin_rectangle is not None:
            regions["box"] = corners_of(self._skin_rectangle)
        chest = self._body.outline
        return Overlay(
            {name: points / self._size for name, points in regions.items()},
            None if chest is None else chest / self._size,
            self._body.shoulders_seen,
        )

    def close(self) -> None:
        self._detection.close()

    def _sized(self, given: Pixels) -> Pixels:
        pixels, changed = self._rescaler.sized(given)
        if changed:
            self._pending |= Flag.REDRAWN
            self._body.drop_features()
        if pixels.size != tuple(self._size.tolist()):
            before, self._size = self._size, np.array(pixels.size, dtype=float)
            self._tracker.reframe(self._size / before)
            self._body.reset()
            self._background.reset()
        return pixels

    def _fingertip(self, t: float, pixels: Pixels) -> Sample | None:
        # A bare blanket under a red night light would pass for one.
        if self.face is not None or self._is_shared or self._settings.needs_nobody:
            self._lens.reset()
            return None
        was_covered, area = self._lens.is_covered, self._lens.area
        if (colour := self._lens.colour(t, pixels)) is None:
            self._pending |= Flag.NEW_CHEST if was_covered else Flag.NONE
            return None
        flags, self._pending, self._seen_s = self._pending | Flag.FINGERTIP, Flag.NONE, t
        flags |= Flag.PARTLY_COVERED * self._lens.is_partly_covered | Flag.REDRAWN * (self._lens.area != area)
        if not was_covered:
            self._forget_scene()
            self._notify("The lens is covered, so the pulse is read from the fingertip.")
            flags |= Flag.NEW_FACE | Flag.NEW_CHEST | self._person << PERSON_BIT
        values = np.full(len(COLUMNS), np.nan)
        values[_SKIN] = values[_BOX] = *colour, colour.max()
        return Sample.rounded(t, flags, values)

    def _forget(self) -> None:
        self._rescaler.reset()
        self._lens.reset()
        self._forget_scene()

    def _forget_scene(self) -> None:
        self._tracker.forget()
        self._stabilizer.reset()
        self._body.reset()
        self._background.reset()
        self._skin_rectangle = self.face = None

    def _look_for_others(self, t: float, pixels: Pixels, face: FacePose) -> None:
        if t < self._detection_s:
            return
        others = self._detection.detect_all(pixels.rgb, [face])
        self._detection.rest()
        self._detection_s = math.inf if others else t + _OTHERS_EVERY_S
        if others:
            number = 1 + sum(is_before(other, face) for other in others)
            self._notify(
                f"There are {len(others) + 1} faces, and number {number} from the left is measured. "
                "To choose another, give --face to analyze or stream, or press a in the app."
            )

    def _put_face(self, values: FloatArray, measurement: FaceMeasurement) -> Flag:
        values[_FACE], values[HEAD] = measurement.colours.ravel(), measurement.head
        values[PATCH_MIXES] = measurement.patch_mixes
        values[INDEX["frame_change"]], values[INDEX["clipped"]] = measurement.frame_change, measurement.clipped
        return measurement.flags

    def _put_camera(
        self, values: FloatArray, t: float, pixels: Pixels, head: FloatArray | None, has_stepped: bool
    ) -> Flag:
        if head is None or has_stepped:
            self._stabilizer.reset()
        if head is not None:
            self._stabilizer.update(t, pixels, head)
            values[CAMERA] = self._stabilizer.travel
        self._body.move_with(self._stabilizer.motion)
        return Flag.NONE if self._stabilizer.motion is None else Flag.STEADIED

    def _put_breath(self, values: FloatArray, t: float, pixels: Pixels, measurement: FaceMeasurement | None) -> Flag:
        face, head = (None, None) if measurement is None else (measurement.place, measurement.head)
        chest = None if self._chest_box is None else self._chest_box.rectangle(self._size, head)
        flags = Flag.NONE
        if self._settings.needs_nobody:
            area = np.array([0, 0, *self._size]) if chest is None else chest
            columns, flags = self._body.in_area(t, pixels, face, area, placed=chest is not None)
        else:
            if measurement is not None and measurement.flags & Flag.NEW_FACE:
                if self._tracker.person == self._person and self._body.is_under(measurement.place):
                    flags = Flag.SAME_BODY
                else:
                    self._body.reset()
            columns, more = self._body.of_person(t, pixels, face, chest)
            flags |= more
        for name, value in columns.items():
            values[INDEX[name]] = value
        return flags

    def _colour_flag(self, skin: FloatArray) -> Flag:
        brightest, dimmest = max(skin.tolist()), min(skin.tolist())
        # Black and white say nothing about whether the camera sees colour.
        if not (brightest - dimmest < _GREY_LEVELS and 10 < brightest < 245):
            return Flag.NONE
        if not self._said_grey:
            self._said_grey = True
            self._notify("The picture is grey or infrared, so the pulse is read from brightness alone.")
        return Flag.GREY
