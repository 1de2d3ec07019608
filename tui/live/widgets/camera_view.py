"""The camera's picture in half blocks, with the regions outlined, and the keys that place a box in it."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from textual.binding import Binding, BindingType
from textual.message import Message

from engine.datatypes.arrays import FloatArray, Image, IntArray
from engine.datatypes.overlay import Box, Overlay
from engine.live.events import Picture
from engine.settings import Settings
from tui.live.outlines import Outline, Target, outline_of, outlines_of
from tui.live.placing import Draft
from tui.widgets.canvas import BOLD, REVERSE, Canvas, Span
from tui.widgets.pane import Pane
from tui.widgets.theme import PALETTES

# A pixel keeps its colour until that is off by this much, and takes its neighbour's if that is as near. So noise
# changes no row, and a plain wall is one run of colour.
_TOLERANCE = 10
# Runs of colour that one picture may take on average, for each cell of the screen: 6 kB at 80x24.
_RUNS_A_CELL = 0.075
_INNER_OUTLINES_FROM_PX = 100
_LETTERS = {"heart": "o", "breath": "x", "fair": "B"}


def _shrunk(rgb: Image, width: int, height: int) -> IntArray:
    """The mean of nine pixels from each part of the picture."""
    rows, columns = (
        (np.arange(3 * n) + 0.5) * side / (3 * n) for n, side in zip((height, width), rgb.shape[:2], strict=True)
    )
    picked = rgb[rows.astype(int)][:, columns.astype(int)]
    means: IntArray = picked.reshape(height, 3, width, 3, 3).sum(axis=(1, 3), dtype=np.int32) // 9
    return means


def _pixels_along(corners: FloatArray, width: int, height: int) -> tuple[IntArray, IntArray]:
    """The rows and columns that an outline passes through."""
    closed = np.vstack([corners, corners[:1]]) * (width, height)
    lengths = np.concatenate([[0], np.cumsum(np.abs(np.diff(closed, axis=0)).max(axis=1))])
    steps = np.append(np.arange(0, lengths[-1], 0.9), lengths if len(corners) == 4 else [])
    x, y = (np.interp(steps, lengths, closed[:, axis]).astype(int) for axis in (0, 1))
    return np.clip(y, 0, height - 1), np.clip(x, 0, width - 1)


class CameraPane(Pane):
    """It has the focus, and so its keys, only while a box is being placed."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("left", "nudge(-1, 0, 0, 0)", "move", key_display="arrows"),
        Binding("right", "nudge(1, 0, 0, 0)", show=False),
        Binding("up", "nudge(0, -1, 0, 0)", show=False),
        Binding("down", "nudge(0, 1, 0, 0)", show=False),
        Binding("shift+left,H", "nudge(0, 0, -1, 0)", "size", key_display="shift"),
        Binding("shift+right,L", "nudge(0, 0, 1, 0)", show=False),
        Binding("shift+up,K", "nudge(0, 0, 0, -1)", show=False),
        Binding("shift+down,J", "nudge(0, 0, 0, 1)", show=False),
        Binding("e", "other_target", "skin/chest"),
        Binding("f", "follow", "follow"),
        Binding("x,delete", "finish('remove')", "remove"),
        Binding("enter", "finish('place')", "use"),
        Binding("escape", "finish('cancel')", "back"),
    ]

    @dataclass
    class Placed(Message):
        """None removes the box."""

        target: Target
        box: Box | None

    def __init__(self, refresh_per_s: float, *, places_boxes: bool = True, id: str | None = None) -> None:
        super().__init__(id=id)
        self._places_boxes = places_boxes
        self.draft: Draft | None = None
        self._picture: Picture | None = None
        self._settings, self._empty = Settings(), "No picture yet"
        self._shown: IntArray | None = None
        self._refresh_per_s, self._next_t = refresh_per_s, 0.0

    def show(self, picture: Picture | None, settings: Settings, *, at_once: bool, empty: str) -> None:
        """Unless `at_once`, pictures are skipped for as long as the last one's changes take on a slow link."""
        if picture is not None and self._picture is not None and picture.t < self._next_t and not at_once:
            return
        is_first = self._picture is None and picture is not None
        self._picture, self._settings, self._empty = picture, settings, empty
        if is_first and self.draft is not None and self.draft == Draft.begin(self.draft.target, settings, Overlay()):
            self.begin_placing(self.draft.target)  # It was begun blind, and has not been moved since.
        turns = max(self.redraw() / (_RUNS_A_CELL * self.app.size.area), 0.8)
        self._next_t = 0.0 if picture is None else picture.t + turns / self._refresh_per_s

    def begin_placing(self, target: Target) -> None:
        overlay = Overlay() if self._picture is None else self._picture.overlay
        self.draft = Draft.begin(target, self._settings, overlay)
        self.can_focus = True
        self.screen.set_focus(self, scroll_visible=False)
        self.redraw()

    def action_nudge(self, right: int, down: int, wider: int, taller: int) -> None:
        self.draft = self.draft and self.draft.nudged(right, down, wider, taller)
        self.redraw()

    def action_other_target(self) -> None:
        self.begin_placing("chest" if self.draft and self.draft.target == "skin" else "skin")

    def action_follow(self) -> None:
        if self.draft is not None:
            self.draft = replace(self.draft, box=replace(self.draft.box, follows=not self.draft.box.follows))
            self.redraw()

    def action_finish(self, how: str) -> None:
        if self.draft is not None and how != "cancel":
            self.post_message(self.Placed(self.draft.target, self.draft.box if how == "place" else None))
        self.screen.set_focus(None)

    def on_blur(self) -> None:
        if self.app.app_focus and self.screen.focused is not self:
            self.draft, self.can_focus = None, False
            self.redraw()

    def _caption(self) -> list[Span]:
        palette = self.palette
        if self.draft is not None:
            kind = "follows the face" if self.draft.box.follows else "stays fixed"
            return [(f"{self.draft.target} box", palette.fair | BOLD), (f" {kind}", palette.text)]
        skin, chest = (f"{_LETTERS[role] if self.app.no_color else '■'} " for role in ("heart", "breath"))
        return [(skin, palette.heart), ("skin ", palette.dim), (chest, palette.breath), ("chest", palette.dim)]

    def draw(self, canvas: Canvas) -> None:
        palette = self.palette
        self.frame(canvas, "Camera", palette.accent, *self._caption())
        if self.draft is None and self._places_boxes:
            edge = self.foot(canvas)
            edge.write_right(0, (" e", palette.accent | BOLD), (" places a box ", palette.dim))
        inside = canvas.part(1, 1, canvas.width - 2, canvas.height - 2)
        if self._picture is None or not inside.cells.size:
            inside.write_centred((inside.height - 1) // 2, (self._empty, palette.dim))
            return
        rgb = self._picture.rgb
        scale = min(inside.width / rgb.shape[1], 2 * inside.height / rgb.shape[0])
        width, rows = max(round(rgb.shape[1] * scale), 1), max(round(rgb.shape[0] * scale / 2), 1)
        view = inside.part((inside.width - width) // 2, (inside.height - rows) // 2, width, rows)
        outlines = outlines_of(self._picture.overlay, self._settings.roi)
        outlines = [outline for outline in outlines if not outline.inner or width >= _INNER_OUTLINES_FROM_PX]
        if self.draft is not None:
            outlines.append(outline_of(self.draft.box, "fair"))
        if self.app.no_color:
            self._draw_shaded(view, rgb, outlines)
        else:
            self._draw_coloured(view, rgb, outlines)

    def _steadied(self, pixels: IntArray) -> IntArray:
        for x in range(1, pixels.shape[1]):
            alike = np.abs(pixels[:, x] - pixels[:, x - 1]).max(axis=1) < _TOLERANCE / 2
            pixels[alike, x] = pixels[alike, x - 1]
        if self._shown is not None and self._shown.shape == pixels.shape:
            pixels = np.where(np.abs(pixels - self._shown).max(axis=2, keepdims=True) < _TOLERANCE, self._shown, pixels)
        self._shown = pixels
        return pixels

    def _draw_coloured(self, view: Canvas, rgb: Image, outlines: list[Outline]) -> None:
        # In ASCII a cell is one pixel, as there is no half block to part it with.
        height = view.height if self.ascii_only else 2 * view.height
        colours = self._steadied(_shrunk(rgb, view.width, height)) @ np.array([1 << 16, 1 << 8, 1])
        for outline in outlines:
            colours[_pixels_along(outline.corners, view.width, height)] = PALETTES["dark"][outline.role]
        view.picture(np.repeat(colours, 2, axis=0) if self.ascii_only else colours)

    def _draw_shaded(self, view: Canvas, rgb: Image, outlines: list[Outline]) -> None:
        brightness = self._steadied(_shrunk(rgb, view.width, view.height)).mean(axis=2)
        levels = (brightness - brightness.min()) / max(np.ptp(brightness), 1)
        view.shade(levels if self.palette.dark else 1 - levels, self.palette.text)
        for outline in outlines:
            for y, x in zip(*_pixels_along(outline.corners, view.width, view.height), strict=True):
                view.write(x, y, (_LETTERS[outline.role], self.palette.text | BOLD | REVERSE))
