"""A camera's size, rate and pixel format, and whether the pictures that come agree with them."""

from dataclasses import dataclass

import numpy as np

from engine.datatypes.arrays import Image
from engine.sources.camera.options import CameraOptions
from engine.vision.opencv import cv2

DEFAULT_FPS = 30.0
_MJPG = cv2.VideoWriter.fourcc(*"MJPG")
# Bytes for each pixel of a row. OpenCV reads these formats as if no driver padded its rows, which skews the picture.
_ROW_BYTES = {"RGB3": 3, "YUYV": 2, "UYVY": 2, "XR24": 4, "AR24": 4, "Y10": 2, "Y12": 2, "Y16": 2} | dict.fromkeys(
    ("YV12", "YU12", "NV12", "NV21", "GREY", "BA81", "GBRG", "GRBG"), 1
)
READABLE_FORMATS = frozenset((*_ROW_BYTES, "BGR3", "MJPG", "JPEG", "411P", "S910"))


@dataclass(frozen=True)
class Mode:
    """`form` is Video4Linux's name of the pixel format, and empty on other systems."""

    width: int
    height: int
    fps: float
    form: str

    def shortfall(self, options: CameraOptions) -> str | None:
        """What to tell a user whose wish it does not meet."""
        if (options.width, options.height, options.fps) == (CameraOptions.width, CameraOptions.height, None):
            return None
        # macOS gives the top of a range of rates, whichever was asked for.
        too_fast = options.fps is not None and self.fps > 1.1 * options.fps
        if self.merit(options) == (1, True) and not too_fast:
            return None
        return f"its nearest mode is {self.width}x{self.height} at {self.fps:.3g} frames a second"

    def merit(self, options: CameraOptions) -> tuple[float, bool]:
        pace = min(self.fps / (0.9 * (options.fps or DEFAULT_FPS)), 1)
        return pace, (self.width, self.height) == (options.width, options.height)

    def is_skewed_by(self, row_bytes: int | None) -> bool:
        return self.form in _ROW_BYTES and bool(row_bytes) and row_bytes != _ROW_BYTES[self.form] * self.width

    def picture(self, given: Image, row_bytes: int | None) -> Image | None:
        """What OpenCV gave as (height, width, BGR); None if it is no picture.

        BGR24, and each format that OpenCV cannot convert, come as one row of bytes.
        """
        if given.ndim == 3 and given.shape[2] == 3 and len(given) > 1:
            return given
        row_bytes = row_bytes or 3 * self.width
        if self.form != "BGR3" or given.size < self.height * row_bytes:
            return None
        rows = given.ravel()[: self.height * row_bytes].reshape(self.height, row_bytes)
        return np.ascontiguousarray(rows[:, : 3 * self.width]).reshape(self.height, self.width, 3)


def set_mode(capture: cv2.VideoCapture, options: CameraOptions) -> Mode:
    """The nearest that the camera has to the user's wish."""
    mode = _ask(capture, options)
    # V4L2 starts uncompressed where it can, which keeps the faint colour of the pulse, but USB 2 carries large
    # pictures that way only slowly. Elsewhere the system chooses: to MSMF this property means the output's format.
    if mode.merit(options) < (1, True) and mode.form:
        plain_format, plain = capture.get(cv2.CAP_PROP_FOURCC), mode
        capture.set(cv2.CAP_PROP_FOURCC, _MJPG)
        if (mode := _ask(capture, options)).merit(options) <= plain.merit(options):
            capture.set(cv2.CAP_PROP_FOURCC, plain_format)
            mode = _ask(capture, options)
    return mode


def _ask(capture: cv2.VideoCapture, options: CameraOptions) -> Mode:
    backend, fps = capture.getBackendName(), options.fps or DEFAULT_FPS
    # The rate comes last: V4L2 and AVFoundation fit it to the format and size of the moment.
    wishes = {cv2.CAP_PROP_FRAME_WIDTH: options.width, cv2.CAP_PROP_FRAME_HEIGHT: options.height, cv2.CAP_PROP_FPS: fps}
    for key, wish in wishes.items():
        # MSMF negotiates again at every call, for seconds. The others act only once they have both sides.
        if backend != "MSMF" or abs(capture.get(key) - wish) > 0.5:
            capture.set(key, wish)
    width, height, stated_fps = map(capture.get, wishes)
    code = int(capture.get(cv2.CAP_PROP_FOURCC)) & 0x7FFFFFFF if backend == "V4L2" else 0
    form = code.to_bytes(4, "little").decode("latin-1").strip("\0 ")
    return Mode(int(width), int(height), stated_fps if stated_fps > 0 else fps, form)
