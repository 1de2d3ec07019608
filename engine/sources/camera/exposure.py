"""Holds a camera's exposure and white balance, whose automatic steps are far larger than a pulse."""

import math
from collections import deque
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from engine.datatypes.arrays import FloatArray, Image
from engine.datatypes.frame import Notify
from engine.vision.opencv import cv2

_SETTLED_FOR_S = 2.0
_SETTLED_WITHIN = 0.03
# A restless scene never settles; by this time the camera has.
_SETTLED_AT_LAST_S = 10.0
# Below this mean level the lens is covered or the light is off, and a lock would blind the camera once it is not.
_DARK_LEVEL = 10.0
_TAKES_EFFECT_S = 0.5
_SAME_WITHIN = 0.15
_CORRECTIONS = 3
_TICKS_PER_S = 10_000

# Receives (time, mean colour) of each frame.
_Steps = Generator[None, tuple[float, FloatArray], None]


@dataclass(frozen=True)
class _Control:
    """One automatic control as a backend of OpenCV offers it."""

    name: str
    mode: int
    level: int
    manual: float
    # What restores the mode where it cannot be read. Setting the level then switches to manual by itself.
    automatic: float | None = None
    # Whether an exposure is a whole power of two of a second, as opposed to a number of 100 µs.
    in_stops: bool = False


_CONTROLS = {
    # V4L2 passes the driver's own numbers, in which manual exposure is 1.
    "V4L2": (
        _Control("exposure", cv2.CAP_PROP_AUTO_EXPOSURE, cv2.CAP_PROP_EXPOSURE, manual=1),
        _Control("white balance", cv2.CAP_PROP_AUTO_WB, cv2.CAP_PROP_WB_TEMPERATURE, manual=0),
    ),
    # MSMF can set the white balance but not make it automatic again, so it is left alone. AVFoundation has neither.
    "MSMF": (_Control("exposure", cv2.CAP_PROP_AUTO_EXPOSURE, cv2.CAP_PROP_EXPOSURE, 0, automatic=1, in_stops=True),),
}


class ExposureLock:
    """Show it every frame: it waits for the picture to settle, locks, checks, and tells `notify` what came of it.

    Unless it is to lock `always`, it does so only for a fingertip. An exposure that spans whole swings of a lamp on
    `mains_hz` does not flicker.
    """

    def __init__(
        self, capture: cv2.VideoCapture, name: str, notify: Notify, always: bool = True, mains_hz: int | None = None
    ) -> None:
        self._mains_hz = mains_hz
        self._capture, self._name, self._notify, self._always = capture, name, notify, always
        self._before: dict[_Control, tuple[float, float]] = {}  # Mode and level of the controls that were touched.
        self._steps: _Steps | None = None
        self._is_covered: bool | None = None

    def see(self, t: float, picture: Image, is_covered: bool = False) -> None:
        # What suited a face does not suit a fingertip, nor the other way round.
        if is_covered != self._is_covered:
            self.restore()
            self._is_covered, self._steps = is_covered, self._lock() if is_covered or self._always else None
            if self._steps is not None:
                next(self._steps)
        if self._steps is not None:
            try:
                self._steps.send((t, np.array(cv2.mean(picture)[:3]) + 1))
            except StopIteration:
                self._steps = None

    def restore(self) -> None:
        """The camera keeps its settings after it is closed, so the next program would inherit them."""
        for control in list(self._before):
            self._undo(control)

    def _lock(self) -> _Steps:
        colour = yield from self._settled()
        locked = []
        for control in _CONTROLS.get(self._capture.getBackendName(), ()):
            if self._hold(control) and (yield from self._looks_as_before(control, colour)):
                locked.append(control.name)
            elif control in self._before:
                self._undo(control)
        loose = [name for name in ("exposure", "white balance") if name not in locked]
        said = [f"{' and '.join(names)} {word}" for names, word in ((locked, "locked"), (loose, "not locked")) if names]
        self._notify(
            f"{self._name}: {', '.join(said)}" + (" (the camera or system does not allow it)" if loose else "")
        )

    def _settled(self) -> Generator[None, tuple[float, FloatArray], FloatArray]:
        recent: deque[tuple[float, FloatArray]] = deque()
        lit_s = None
        while True:
            t, colour = yield
            if lit_s is None or colour.mean() < _DARK_LEVEL:
                lit_s = t
            recent.append((t, colour))
            while recent[0][0] < t - _SETTLED_FOR_S:
                recent.popleft()
            steady = (np.ptp([earlier for _, earlier in recent], axis=0) < _SETTLED_WITHIN * colour.max()).all()
            if t - lit_s >= (_SETTLED_FOR_S if steady else _SETTLED_AT_LAST_S):
                return colour

    def _hold(self, control: _Control) -> bool:
        capture = self._capture
        mode, level = capture.get(control.mode), capture.get(control.level)
        if control.automatic is not None:
            # The level that MSMF gives is the control's default, never the one in force. Only the picture can tell.
            self._before[control] = (control.automatic, level)
            return capture.set(control.level, level)
        if mode == control.manual or mode < 0:  # V4L2 gives -1 for a control that the camera lacks.
            return mode == control.manual
        self._before[control] = (mode, level)
        capture.set(control.mode, control.manual)
        if level >= 0:
            is_exposure = control.level == cv2.CAP_PROP_EXPOSURE
            capture.set(control.level, self._usable(control, level) if is_exposure else level)
        return capture.get(control.mode) == control.manual

    def _usable(self, control: _Control, exposure: float) -> float:
        """The nearest that is no longer than a frame, which would lower the frame rate, and does not flicker."""
        frame_s = 1 / max(self._capture.get(cv2.CAP_PROP_FPS), 1)
        if control.in_stops:
            return min(round(exposure), round(math.log2(frame_s)))
        longest = _TICKS_PER_S * frame_s
        # A lamp swings twice in each period of the mains. Light that needs a shorter exposure is daylight.
        swing = _TICKS_PER_S / (2 * self._mains_hz) if self._mains_hz else math.inf
        if exposure < 0.6 * swing or longest < swing:
            return min(max(exposure, 1), longest)
        return round(swing * min(round(exposure / swing), math.floor(longest / swing + 0.01)))

    def _looks_as_before(
        self, control: _Control, before: FloatArray
    ) -> Generator[None, tuple[float, FloatArray], bool]:
        """Many webcams report a stale level while automatic, so that going manual makes the picture jump."""
        level = self._capture.get(control.level)
        for _ in range(_CORRECTIONS + 1):
            t, colour = yield
            until_s = t + _TAKES_EFFECT_S
            while t < until_s:
                t, colour = yield
            change = colour / before
            if control.level != cv2.CAP_PROP_EXPOSURE:
                return bool(np.ptp(change / change.mean()) < _SAME_WITHIN)
            # Pixel levels go roughly as the light to the power of 0.6.
            too_long = float(change.mean()) ** (1 / 0.6)
            held = level if control.in_stops else self._capture.get(control.level)
            wanted = held - math.log2(too_long) if control.in_stops else held / too_long
            level = self._usable(control, wanted)
            is_nearest = level == held and (abs(wanted - held) <= 0.5 if control.in_stops else 0.6 < too_long < 1.7)
            if abs(change.mean() - 1) < _SAME_WITHIN or (is_nearest and (control.in_stops or self._mains_hz)):
                return True
            if control not in self._before:
                break
            self._capture.set(control.level, level)
        return control not in self._before

    def _undo(self, control: _Control) -> None:
        mode, level = self._before.pop(control)
        self._capture.set(control.level, level)  # First, as drivers refuse a level in automatic mode.
        self._capture.set(control.mode, mode)
