"""Makes docs/demo.gif, the README's animation of the demo: `python docs/animation.py`."""

import asyncio
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib
from PIL import Image, ImageDraw, ImageFont
from rich.segment import Segment
from rich.style import Style

from engine.live.plan import Plan
from engine.live.worker import Worker
from engine.native_log import native_noise_diverted
from tui.live.app import LiveApp
from tui.widgets.ascii import BRAILLE_BITS, BRAILLE_BLANK

COLUMNS, ROWS = 120, 34
# It begins once the waves and the trend have filled their panes.
BEGIN_S, LENGTH_S, FRAMES_PER_S = 48, 10, 4
MOST_BYTES = 1_000_000
CELL_PX = 9, 18
# A cell is drawn this many times too large and then shrunk, which smooths its dots and corners.
OVERSAMPLING = 4
FONTS = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
FONT_PX = 14.6
# The terminal's own colours.
BACKGROUND, FOREGROUND = "#111216", "#e6e7ea"
# Fonts leave gaps between such characters, so they are drawn, as terminals do: left, top, right, bottom.
BLOCKS = {"█": (0, 0, 1, 1), "▀": (0, 0, 1, 0.5), "▄": (0, 0.5, 1, 1), "─": (0, 0.48, 1, 0.53), "│": (0.45, 0, 0.55, 1)}


@dataclass
class Clock:
    """Moved by hand, so that a busy machine makes the same animation."""

    now_s: float = 0.0

    def __call__(self) -> float:
        return self.now_s


@cache
def glyph(character: str, bold: bool) -> Image.Image:
    """The mask of one cell."""
    width, height = (OVERSAMPLING * side for side in CELL_PX)
    mask = Image.new("L", (width, height))
    draw = ImageDraw.Draw(mask)
    if character in BLOCKS:
        left, top, right, bottom = BLOCKS[character]
        draw.rectangle((left * width, top * height, right * width - 1, bottom * height - 1), 255)
    elif 0 <= (pattern := ord(character) - BRAILLE_BLANK) < 256:
        for row, bits in enumerate(BRAILLE_BITS):
            for side, bit in enumerate(bits):
                if pattern & bit:
                    draw.circle(((side + 0.5) * width / 2, (row + 0.5) * height / 4), width / 6, 255)
    else:
        name = "DejaVuSansMono-Bold.ttf" if bold else "DejaVuSansMono.ttf"
        draw.text((0, 2), character, 255, ImageFont.truetype(FONTS / name, FONT_PX * OVERSAMPLING))
    return mask.reduce(OVERSAMPLING)


def paint(lines: Sequence[Iterable[Segment]]) -> Image.Image:
    """Lines of a terminal as a picture."""
    width, height = CELL_PX
    image = Image.new("RGB", ((COLUMNS + 2) * width, (len(lines) + 1) * height), BACKGROUND)
    for row, line in enumerate(lines):
        cells = [(character, style or Style()) for text, style, _ in line for character in text]
        for column, (character, style) in enumerate(cells):
            x, y = (column + 1) * width, row * height + height // 2
            front, back = (
                usual if colour is None or colour.is_default else colour.get_truecolor().hex
                for colour, usual in ((style.color, FOREGROUND), (style.bgcolor, BACKGROUND))
            )
            if style.reverse:
                front, back = back, front
            image.paste(back, (x, y, x + width, y + height))
            image.paste(front, (x, y), glyph(character, bool(style.bold)))
    return image


async def film(worker: Worker, clock: Clock, folder: Path) -> list[Image.Image]:
    app, frames = LiveApp(worker, [folder], refresh_per_s=FRAMES_PER_S), []

    async def until(holds: Callable[[], bool]) -> None:
        while not holds():
            if app.failure is not None:
                raise app.failure
            await asyncio.sleep(0.05)

    async with app.run_test(size=(COLUMNS, ROWS)) as pilot:
        await pilot.press("v")
        await until(lambda: app.live.state.picture is not None)
        for frame in range(BEGIN_S * FRAMES_PER_S, (BEGIN_S + LENGTH_S) * FRAMES_PER_S):
            # Halfway to the next drawing, so that the camera's frame that brings this one is surely due.
            clock.now_s = (frame + 0.5) / FRAMES_PER_S
            await until(lambda: clock.now_s - app.live.state.t < 1 / FRAMES_PER_S)
            await pilot.pause()
            frames.append(paint(app.screen._compositor.render_strips()))
    return frames


def save(frames: Sequence[Image.Image], path: Path) -> None:
    # With one palette and no dithering, a GIF stores only the pixels that change.
    palette = frames[-1].quantize(255, Image.Quantize.MAXCOVERAGE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    first.save(path, save_all=True, append_images=rest, duration=1000 // FRAMES_PER_S, loop=0, optimize=True)
    if (size := path.stat().st_size) > MOST_BYTES:
        raise SystemExit(f"{path} has {size:,} bytes, over {MOST_BYTES:,}: lower LENGTH_S")


def main() -> None:
    with TemporaryDirectory() as folder, native_noise_diverted():
        clock = Clock()
        worker = Worker(Plan("demo", log_folder=Path(folder)), clock)
        try:
            frames = asyncio.run(film(worker, clock, Path(folder)))
        finally:
            worker.stop()
            worker.join()
    save(frames, Path(__file__).with_name("demo.gif"))


if __name__ == "__main__":
    main()
