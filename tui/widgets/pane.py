"""The widget that every pane is: it draws itself on a canvas, and only what changed is sent."""

from textual.filter import ANSIToTruecolor
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from tui.widgets.canvas import BOLD, Canvas, Span, width_of
from tui.widgets.theme import PALETTES, Palette


class Pane(Widget):
    """Subclasses keep what they are given, call `redraw`, and do their drawing in `draw`.

    A pane draws its own frame, so give it no border or padding in the stylesheet: Textual's cost more than a plot.
    """

    def __init__(self, *, id: str | None = None) -> None:
        super().__init__(id=id)
        self._canvas: Canvas | None = None
        self._strips: list[Strip] = []

    @property
    def palette(self) -> Palette:
        return PALETTES["dark" if self.app.current_theme.dark else "light"]

    @property
    def ascii_only(self) -> bool:
        return bool(getattr(self.app, "ascii_only", False))

    def draw(self, canvas: Canvas) -> None:
        """Fills a blank canvas of the pane's size."""
        raise NotImplementedError

    def frame(self, canvas: Canvas, title: str, ink: int, *caption: Span) -> Canvas:
        """Draws a rounded frame with a title and, if it fits, a caption at the top right. Returns the inside."""
        width, height = canvas.width, canvas.height
        line = self.palette.accent if self.screen.is_modal else self.palette.line
        canvas.part(width=1).fill("│", line)
        canvas.part(width - 1).fill("│", line)
        canvas.write(0, 0, (f"╭{'─' * (width - 2)}╮", line))
        canvas.write(0, height - 1, (f"╰{'─' * (width - 2)}╯", line))
        top = canvas.part(2, 0, width - 4, 1)
        used = top.write(0, 0, (f" {title} ", ink | BOLD))
        if caption and used + width_of(caption) + 3 <= top.width:
            top.write_right(0, (" ", line), *caption, (" ", line))
        return canvas.part(2, 1, width - 4, height - 2)

    @staticmethod
    def foot(canvas: Canvas) -> Canvas:
        """The lower edge of the frame, to write on."""
        return canvas.part(2, canvas.height - 1, canvas.width - 4)

    def redraw(self) -> int:
        """Shows what has changed, and returns how many runs of colour that takes. A hidden pane waits to be seen."""
        before = self._canvas
        if before is None or not self.display:
            self._canvas = None
            if self.display:
                self.refresh()
            return 0
        after = self._drawn(before.width, before.height)
        changed = after.ends_of_changes(before)
        if rows := list(changed):
            for row, strip in zip(rows, after.strips(rows), strict=True):
                self._strips[row] = strip
            # Textual writes a row from the pane's left edge, wherever the change begins.
            self.refresh(*(Region(0, row, end, 1) for row, end in changed.items()))
        return sum(len(self._strips[row]) for row in rows)

    def _drawn(self, width: int, height: int) -> Canvas:
        self._canvas = Canvas.blank(width, height, self.palette.background)
        self.draw(self._canvas)
        return self._canvas

    def render_lines(self, crop: Region) -> list[Strip]:
        width, height = self.outer_size
        if self._canvas is None or (self._canvas.width, self._canvas.height) != (width, height):
            self._strips = list(self._drawn(width, height).strips(range(height)))
        strips = self._strips[crop.y : crop.bottom]
        # Every colour here is a true one already.
        for line_filter in (one for one in self.get_line_filters() if not isinstance(one, ANSIToTruecolor)):
            background = self.background_colors[1]
            strips = [strip.apply_filter(line_filter, background) for strip in strips]
        return strips if crop.width == width else [strip.crop(crop.x, crop.right) for strip in strips]

    @property
    def text(self) -> str:
        """What the pane last drew, without its colours."""
        return "\n".join(strip.text for strip in self._strips)
