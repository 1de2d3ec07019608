"""A grid of coloured cells to draw on, and its rows as Textual strips."""

import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from rich.cells import cell_len
from rich.color import Color
from rich.segment import Segment
from rich.style import Style
from textual.strip import Strip

from engine.datatypes.arrays import BoolArray, FloatArray, IntArray
from engine.text import plain
from tui.widgets.ascii import BRAILLE_BITS, BRAILLE_BLANK

# Added to a 0xRRGGBB ink.
BOLD = 1 << 24
REVERSE = 1 << 25

_SPACE = ord(" ")
_SECOND_HALF = 0  # Fills the cell that a wide character spills into.
_DOT_BITS = np.array(BRAILLE_BITS)

# A piece of text and its ink.
Span = tuple[str, int]


@lru_cache(maxsize=512)
def _codes(text: str) -> tuple[int, ...]:
    """One number for each cell that the text covers."""
    letters = plain(unicodedata.normalize("NFC", text))
    return tuple(code for letter in letters for code in (ord(letter), _SECOND_HALF)[: cell_len(letter)])


def width_of(spans: Sequence[Span]) -> int:
    """The cells that spans cover."""
    return sum(len(_codes(text)) for text, _ in spans)


@lru_cache(maxsize=2048)
def _style(ink: int, paper: int) -> Style:
    color, bgcolor = (Color.from_rgb(rgb >> 16 & 255, rgb >> 8 & 255, rgb & 255) for rgb in (ink, paper))
    return Style(color=color, bgcolor=bgcolor, bold=bool(ink & BOLD) or None, reverse=bool(ink & REVERSE) or None)


@dataclass(frozen=True, eq=False)
class Canvas:
    """`cells` has the shape (3, height, width): each cell's character, ink and paper. Nothing spills over an edge."""

    cells: IntArray

    @classmethod
    def blank(cls, width: int, height: int, paper: int) -> "Canvas":
        cells = np.full((3, height, width), paper, dtype=np.uint32)
        cells[0] = _SPACE
        return cls(cells)

    @property
    def width(self) -> int:
        return int(self.cells.shape[2])

    @property
    def height(self) -> int:
        return int(self.cells.shape[1])

    def part(self, x: int = 0, y: int = 0, width: int | None = None, height: int | None = None) -> "Canvas":
        """A rectangle that shares these cells; it reaches the right and bottom edges unless told otherwise."""
        right, bottom = (None if size is None else start + max(size, 0) for start, size in ((x, width), (y, height)))
        return Canvas(self.cells[:, y:bottom, x:right])

    def first_drawn_row(self, x: int) -> int:
        """The topmost row with a character in a column, or 0."""
        return int(np.argmax(self.cells[0, :, x] != _SPACE)) if self.cells.size else 0

    def fill(self, character: str, ink: int) -> None:
        self.cells[0], self.cells[1] = ord(character), ink

    def write(self, x: int, y: int, *spans: Span) -> int:
        """Puts text from a cell on, ending it with an ellipsis if it does not fit. Returns the column after it."""
        if not (0 <= y < self.height and x >= 0):
            return x
        for text, ink in spans:
            codes, room = _codes(text), self.width - x
            if len(codes) > room:
                if room > 0:
                    whole = codes[: room - 1] if codes[room - 1] != _SECOND_HALF else (*codes[: room - 2], _SPACE)
                    self.cells[0, y, x:], self.cells[1, y, x:] = (*whole, ord("…")), ink
                return self.width
            self.cells[0, y, x : x + len(codes)], self.cells[1, y, x : x + len(codes)] = codes, ink
            x += len(codes)
        return x

    def write_right(self, y: int, *spans: Span) -> None:
        self.write(max(self.width - width_of(spans), 0), y, *spans)

    def write_centred(self, y: int, *spans: Span) -> None:
        self.write(max(self.width - width_of(spans), 0) // 2, y, *spans)

    def stamp(self, codes: IntArray, row_inks: Sequence[int]) -> None:
        """Lays characters of the canvas's own shape over it; spaces let what is beneath show."""
        drawn = (codes != _SPACE) & (codes != BRAILLE_BLANK)
        np.copyto(self.cells[0], codes, where=drawn, casting="unsafe")
        np.copyto(self.cells[1], np.array(row_inks)[:, None], where=drawn, casting="unsafe")

    def area(self, levels: FloatArray, row_inks: Sequence[int]) -> None:
        """Columns of dots that rise to `levels`: two for each cell, from 0 (one dot) to 1, or NaN for none."""
        rows = 4 * self.height
        self._stamp_dots(np.arange(rows)[::-1, None] <= np.rint(np.clip(levels, 0, 1) * (rows - 1)), row_inks)

    def curve(self, levels: FloatArray, row_inks: Sequence[int]) -> None:
        """A line of dots through `levels`, from 0 to 1 or NaN: (2 * width, any), the points in each column of dots."""
        heights = np.floor(np.clip(levels, 0, 0.999) * 4 * self.height)
        low, high = np.fmin.reduce(heights, axis=1), np.fmax.reduce(heights, axis=1)
        rows = np.arange(4 * self.height)[::-1, None]
        self._stamp_dots((rows >= low) & (rows <= high), row_inks)

    def band(self, levels: FloatArray, ink: int) -> None:
        """Every other dot between two levels from 0 to 1, or none for NaN: (2, 2 * width)."""
        low, high = np.floor(np.clip(levels, 0, 0.999) * 4 * self.height)
        rows = np.arange(4 * self.height)[::-1, None]
        self._stamp_dots((rows >= low) & (rows <= high) & ((rows + np.arange(len(low))) % 2 == 0), [ink] * self.height)

    def scatter(self, points: FloatArray, ink: int) -> None:
        """A dot for each row of `points`: to the right and up, from 0 to 1."""
        dots = np.zeros((4 * self.height, 2 * self.width), bool)
        across, up = (np.clip(points, 0, 0.999) * dots.shape[::-1]).astype(int).T
        dots[-1 - up, across] = True
        self._stamp_dots(dots, [ink] * self.height)

    def _stamp_dots(self, dots: BoolArray, row_inks: Sequence[int]) -> None:
        patterns = (dots.reshape(self.height, 4, self.width, 2) * _DOT_BITS[:, None, :]).sum(axis=(1, 3))
        self.stamp(BRAILLE_BLANK + patterns, row_inks)

    def picture(self, colours: IntArray) -> None:
        """Two pixels for each cell, one above the other: 0xRRGGBB of the shape (2 * height, width)."""
        upper, lower = colours[0::2], colours[1::2]
        self.cells[0], self.cells[1], self.cells[2] = np.where(upper == lower, _SPACE, ord("▀")), upper, lower

    def shade(self, levels: FloatArray, ink: int) -> None:
        """A picture without colour: denser characters for higher levels, 0 to 1, one for each cell."""
        ramp = np.array(_codes(" .:-=+*#%@"))
        self.stamp(ramp[np.rint(np.clip(levels, 0, 1) * (len(ramp) - 1)).astype(int)], [ink] * self.height)

    def ends_of_changes(self, before: "Canvas") -> dict[int, int]:
        """For each row that differs, the column after the last character that does."""
        differs = (self.cells != before.cells).any(axis=0)
        differs[:, 1:] |= differs[:, :-1] & (self.cells[0, :, 1:] == _SECOND_HALF)
        ends = (differs * np.arange(1, self.width + 1)).max(axis=1, initial=0)
        return {row: end for row, end in enumerate(ends.tolist()) if end}

    def strips(self, rows: Sequence[int]) -> Iterator[Strip]:
        """The given rows, each in as few segments as it can be: every segment costs some 40 bytes on the link."""
        characters, inks, papers = self.cells[:, rows]
        # A space shows no ink, so it takes that of the character before it.
        inked = (characters != _SPACE) | (inks & REVERSE > 0)
        inked[:, 1:] |= inks[:, :-1] & REVERSE > 0
        inks = np.take_along_axis(inks, np.maximum.accumulate(inked * np.arange(self.width), axis=1), axis=1)
        changes = (inks[:, 1:] != inks[:, :-1]) | (papers[:, 1:] != papers[:, :-1])
        for codes, ink, paper, change in zip(characters, inks.tolist(), papers.tolist(), changes, strict=True):
            text = codes.astype("<u4").tobytes().decode("utf-32-le")
            starts = [0, *(np.flatnonzero(change) + 1).tolist()]
            segments = [
                Segment(text[start:end].replace("\0", ""), _style(ink[start], paper[start]))
                for start, end in zip(starts, [*starts[1:], self.width], strict=True)
            ]
            yield Strip(segments, self.width)
