"""A stand-in for a USB webcam, behind the calls of OpenCV 4.11 and of Video4Linux."""

import errno
import struct
import threading
import time

import numpy as np

from engine.sources import feed
from engine.sources.camera import linux
from engine.vision.opencv import cv2

YUYV, MJPG = (cv2.VideoWriter.fourcc(*name) for name in ("YUYV", "MJPG"))


class Webcam:
    """A cv2.VideoCapture. Like a real one it carries 720p uncompressed at only 10 frames a second, and while its
    exposure is automatic it uses 300 whatever level it reports."""

    def __init__(self, backend="V4L2"):
        self.backend = backend
        self.modes = {YUYV: {(640, 480): 30, (1280, 720): 10}, MJPG: {(640, 480): 30, (1280, 720): 30}}
        self.state = {cv2.CAP_PROP_AUTO_EXPOSURE: 3, cv2.CAP_PROP_EXPOSURE: 300}
        self.state |= {cv2.CAP_PROP_AUTO_WB: 1, cv2.CAP_PROP_WB_TEMPERATURE: 4600}
        self.ignores, self.silent, self.settings, self.controls = set(), (), [], {}
        self.plugged, self.is_open, self.grabs, self.targets = True, False, 0, []
        self.shutter = threading.Semaphore(10**6)  # Each frame takes one.
        self._format, self._size, self._fps, self._width = YUYV, (640, 480), 30, 640

    def __call__(self, target, backend):
        self.targets.append(target)
        self.is_open = self.plugged
        return self

    def isOpened(self):
        return self.is_open

    def release(self):
        self.is_open = False

    def getBackendName(self):
        return self.backend

    def grab(self):
        self.shutter.acquire(timeout=5)
        time.sleep(0.001)
        self.grabs += 1
        return self.plugged and not str(self.targets[-1]).endswith(self.silent)

    def retrieve(self):
        return True, self.picture()

    def picture(self):
        manual = self.state.get(cv2.CAP_PROP_AUTO_EXPOSURE) == 1
        gain = (self.state[cv2.CAP_PROP_EXPOSURE] / 300) ** 0.6 if manual else 1
        bgr = np.full((16, 16, 3), np.array([60, 100, 140]) * gain).clip(0, 255).astype(np.uint8)
        bgr[0, 0] = self.grabs % 256
        return bgr

    def get(self, key):
        mode = {cv2.CAP_PROP_FRAME_WIDTH: self._size[0], cv2.CAP_PROP_FRAME_HEIGHT: self._size[1]}
        mode |= {cv2.CAP_PROP_FOURCC: self._format, cv2.CAP_PROP_FPS: self._fps, cv2.CAP_PROP_POS_MSEC: 0}
        return (mode | self.state).get(key, -1)

    def set(self, key, value):
        self.settings.append(key)
        if key == cv2.CAP_PROP_FRAME_WIDTH:
            self._width = value
        elif key == cv2.CAP_PROP_FRAME_HEIGHT:
            self._size = min(self.modes[self._format], key=lambda size: abs(size[0] - self._width))
        elif key == cv2.CAP_PROP_FOURCC:
            self._format = value
        elif key == cv2.CAP_PROP_FPS:
            self._fps = value
        elif key not in self.state or (key == cv2.CAP_PROP_EXPOSURE and self.state[cv2.CAP_PROP_AUTO_EXPOSURE] == 3):
            return False
        elif key not in self.ignores:
            self.state[key] = value
        self._fps = min(self._fps, self.modes[self._format][self._size])
        return True


def plug_in(monkeypatch, folder, *nodes):
    """Makes /dev/video0 and on: each node is `free`, `busy`, `denied`, `metadata`, `raw` or `grey`, with perhaps
    a colon and its name. Returns the webcam behind all."""
    for name in ("DEV", "SYS", "PROC"):
        (folder / name).mkdir()
        monkeypatch.setattr(linux, name, folder / name)
    for number, node in enumerate(nodes):
        kind, _, model = node.partition(":")
        (linux.DEV / f"video{number}").write_text(kind)
        (linux.SYS / f"video{number}").mkdir()
        (linux.SYS / f"video{number}" / "name").write_text(f"{model or 'Test Cam'}\n")

    def ioctl(descriptor, request, argument):
        node = linux.os.pread(descriptor, 20, 0)
        if node == b"denied":
            raise PermissionError(errno.EACCES, "Permission denied")
        if request == linux.QUERYCAP:
            can = {b"metadata": 0x04A00000, b"raw": 0x24200001}.get(node, 0x04200001)
            return b"uvcvideo".ljust(84, b"\0") + struct.pack("II12x", 0x84A00001, can)
        if request == linux.ENUM_FMT:
            if argument[0]:
                raise OSError(errno.EINVAL, "Invalid argument")
            return argument[:44] + (b"GREY" if node == b"grey" else b"YUYV") + argument[48:]
        if request == linux.G_CTRL:
            if (value := webcam.controls.get(control := struct.unpack("Ii", argument)[0])) is None:
                raise OSError(errno.EINVAL, "Invalid argument")
            return struct.pack("Ii", control, value)
        if node == b"busy":
            raise OSError(errno.EBUSY, "Device or resource busy")
        return argument

    webcam = Webcam()
    monkeypatch.setattr(linux, "ioctl", ioctl)
    monkeypatch.setattr("sys.platform", "linux")
    monkeypatch.setattr(cv2, "VideoCapture", webcam)
    monkeypatch.setattr(feed, "RETRY_AFTER_S", 0.01)
    monkeypatch.setattr(feed, "OUTAGE_EVERY_S", 0.01)
    return webcam
