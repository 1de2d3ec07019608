"""The preview window's own process, started by `tui.live.preview`. It ends when the window or its input closes."""

import json
import sys
import threading
from typing import Any

import numpy as np

from engine.datatypes.arrays import Image
from engine.vision.opencv import cv2
from tui.live.outlines import Target

TITLE = "pulsetty"
BORDER_PX, BAR_PX = 4, 28
_SHORTEST_DRAG_PX = 6
_ESCAPE = 27
_BAR, _TEXT, _DRAG = 0x111216, 0xC8CAD0, 0xF5C451


def _bgr(colour: int) -> tuple[int, int, int]:
    return colour & 255, colour >> 8 & 255, colour >> 16


def _write(image: Image, text: str, x: int, y: int, colour: int, scale: float) -> int:
    """Returns where the text ends."""
    cv2.putText(image, text, (x, y), cv2.FONT_HERSHEY_SIMPLEX, scale, _bgr(colour), 1, cv2.LINE_AA)
    return x + int(cv2.getTextSize(text, cv2.FONT_HERSHEY_SIMPLEX, scale, 1)[0][0])


class Window:
    """Dragging places the skin box; with Shift, the chest box."""

    def __init__(self) -> None:
        self._latest: tuple[dict[str, Any], Image] | None = None
        self._input_ended = False
        self._follows = True
        self._drag: tuple[Target, tuple[int, int], tuple[int, int]] | None = None
        self._size = (1, 1)
        self._stale = False

    def read_pictures(self) -> None:
        """Runs on a thread of its own, so the window answers while no picture comes."""
        pipe = open(sys.stdin.fileno(), "rb", closefd=False)  # noqa: SIM115
        while (line := pipe.readline()).endswith(b"\n"):
            head = json.loads(line)
            size = int(np.prod(head["shape"]))
            if len(pixels := pipe.read(size)) < size:
                break
            self._latest, self._stale = (head, np.frombuffer(pixels, np.uint8).reshape(head["shape"])), True
        self._input_ended = True

    def run(self) -> None:
        # Without the plain style, Qt adds a toolbar whose zoom would shift the mouse's coordinates.
        cv2.namedWindow(TITLE, cv2.WINDOW_AUTOSIZE | cv2.WINDOW_GUI_NORMAL)
        cv2.setMouseCallback(TITLE, self._on_mouse)
        seen = False
        while not self._input_ended:
            if self._stale and self._latest is not None:
                self._stale = False
                cv2.imshow(TITLE, self._drawn(*self._latest))
            key = cv2.waitKey(15)
            visible = self._is_visible()
            if key in (ord("q"), ord("w"), _ESCAPE) or (seen and not visible):
                return
            seen |= visible
            if key == ord("f"):
                self._follows, self._stale = not self._follows, True
            elif key == ord("x"):
                print(json.dumps({"box": None}), flush=True)

    @staticmethod
    def _is_visible() -> bool:
        """A toolkit that cannot tell always says no, and is then never taken to have closed the window."""
        try:
            return bool(cv2.getWindowProperty(TITLE, cv2.WND_PROP_VISIBLE) >= 1)
        except cv2.error:
            return False

    def _tell(self, target: Target, box: list[float]) -> None:
        print(json.dumps({"target": target, "box": [*box, self._follows]}), flush=True)

    def _on_mouse(self, event: int, x: int, y: int, flags: int, _: object) -> None:
        width, height = self._size
        point = (min(max(x - BORDER_PX, 0), width), min(max(y - BORDER_PX - BAR_PX, 0), height))
        if event == cv2.EVENT_LBUTTONDOWN:
            self._drag = ("chest" if flags & cv2.EVENT_FLAG_SHIFTKEY else "skin", point, point)
        elif self._drag is not None:
            target, start, _ = self._drag
            self._drag, self._stale = (target, start, point), True
            if event == cv2.EVENT_LBUTTONUP:
                self._drag = None
                (left, right), (top, bottom) = sorted((start[0], point[0])), sorted((start[1], point[1]))
                if min(right - left, bottom - top) >= _SHORTEST_DRAG_PX:
                    self._tell(target, [left / width, top / height, (right - left) / width, (bottom - top) / height])

    def _drawn(self, head: dict[str, Any], rgb: Image) -> Image:
        self._size = (rgb.shape[1], rgb.shape[0])
        picture = cv2.cvtColor(rgb, cv2.COLOR_RGB2BGR)
        for corners, colour in head["outlines"]:
            points = np.rint(np.array(corners) * self._size).astype(np.int32)
            cv2.polylines(picture, [points], True, _bgr(colour), 1, cv2.LINE_AA)
        if self._drag is not None:
            cv2.rectangle(picture, self._drag[1], self._drag[2], _bgr(_DRAG), 2)
        # A narrow picture is widened to make room for the words.
        right = max(480 - rgb.shape[1], 0)
        framed = cv2.copyMakeBorder(picture, BAR_PX, BAR_PX, 0, right, cv2.BORDER_CONSTANT, value=_bgr(_BAR))
        x = 8
        for text, colour in head["texts"]:
            x = _write(framed, text, x, BAR_PX - 9, colour, 0.55) + 22
        keys = f"drag: skin   shift+drag: chest   f: {'follows face' if self._follows else 'stays fixed'}   x: remove"
        _write(framed, keys, 8, len(framed) - 10, _TEXT, 0.42)
        edge = BORDER_PX
        return cv2.copyMakeBorder(framed, edge, edge, edge, edge, cv2.BORDER_CONSTANT, value=_bgr(head["border"]))


if __name__ == "__main__":
    window = Window()
    threading.Thread(target=window.read_pictures, daemon=True).start()
    window.run()
