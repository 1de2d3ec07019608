"""The app's side of the preview window.

The window has a process of its own: Qt aborts the process when it finds no display, and macOS allows windows on a
main thread only. Each picture goes down its standard input as a line of JSON and then the pixels; each box that is
dragged comes back as a line of JSON.
"""

import asyncio
import json
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from importlib.metadata import distributions
from pathlib import Path

from engine.datatypes.overlay import Box
from engine.native_log import native_log_path
from engine.settings import Settings
from tui.live.outlines import Target, outlines_of
from tui.live.placing import box_within
from tui.live.state import LiveState
from tui.widgets.theme import PALETTES

PREVIEW_PICTURES_PER_S = 15
_NO_DISPLAY = "There is no display for the preview window. Press v for the camera view in the terminal."


def picture_message(state: LiveState, settings: Settings) -> bytes:
    """The latest picture and all that the window draws on it."""
    assert state.picture is not None
    palette, hint, rgb = PALETTES["dark"], state.hint("heart"), state.picture.rgb
    heart, breath = ("--" if bpm is None else f"{bpm:.0f}" for bpm in (state.bpm("heart"), state.bpm("breath")))
    frames_per_s = state.figures().quality.frames_per_s
    outlines = outlines_of(state.picture.overlay, settings.roi)
    head = {
        "shape": rgb.shape,
        "outlines": [(outline.corners.round(4).tolist(), palette[outline.role]) for outline in outlines],
        "texts": [
            (f"{heart} bpm", palette.heart),
            (f"{breath} /min", palette.breath),
            (hint.state, palette[hint.role]),
            ("" if frames_per_s is None else f"{frames_per_s:.0f} fps", palette.dim),
        ],
        "border": palette[hint.role],
    }
    return json.dumps(head).encode() + b"\n" + rgb.tobytes()


class Preview:
    """`on_closed` gets what went wrong, or None if the user closed the window."""

    def __init__(
        self,
        on_box: Callable[[Target, Box], None],
        on_remove: Callable[[Target, Target], None],
        on_closed: Callable[[str | None], None],
    ) -> None:
        self._on_box, self._on_remove, self._on_closed = on_box, on_remove, on_closed
        self._task: asyncio.Task[None] | None = None
        self._pipe: asyncio.StreamWriter | None = None

    @property
    def is_open(self) -> bool:
        return self._task is not None

    def open(self) -> None:
        self._task = asyncio.create_task(self._run())

    async def close(self) -> None:
        task, self._task = self._task, None
        if task is not None:
            task.cancel()
            await asyncio.wait([task])

    def show(self, state: LiveState, settings: Settings) -> None:
        """Skips the picture while the window has not yet taken the one before."""
        pipe = self._pipe
        if pipe is not None and not pipe.is_closing() and not pipe.transport.get_write_buffer_size():
            pipe.write(picture_message(state, settings))

    async def _run(self) -> None:
        problem: str | None = _NO_DISPLAY
        if any(distributions(name="opencv-contrib-python-headless")):
            problem = "OpenCV was installed without windows, for want of libGL. Press v for the camera view."
        elif sys.platform != "linux" or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"):
            try:
                failed = await self._run_window() != 0
                problem = f"The preview window cannot be shown (see {native_log_path()}). Try v." if failed else None
            except OSError as error:
                problem = f"The preview window cannot be started: {error.strerror}"
        self._task = None
        self._on_closed(problem)

    async def _run_window(self) -> int:
        # `-m` imports from the working folder first, which must not be one that holds some other `tui`.
        process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-m", "tui.live.preview_window"),
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            cwd=Path(__file__).parents[2],
        )
        assert process.stdin is not None and process.stdout is not None
        self._pipe = process.stdin
        try:
            async for line in process.stdout:
                if line.startswith(b"{"):  # A toolkit may chatter here too.
                    told = json.loads(line)
                    if told["box"] is None:
                        self._on_remove("skin", "chest")
                    else:
                        self._on_box(told["target"], box_within(*told["box"]))
            return await process.wait()
        finally:
            self._pipe = None
            if process.returncode is None:
                with suppress(ProcessLookupError):
                    process.kill()
            process.stdin.close()
            await process.wait()
