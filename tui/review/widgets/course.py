"""A measure through the days, over the band of its usual range."""

from datetime import date

from engine.session.history.course import Course
from engine.session.history.usual import Measure
from tui.chart import GUTTER, Chart, legend
from tui.widgets.canvas import BOLD, Canvas, Span, width_of
from tui.widgets.pane import Pane
from tui.widgets.theme import Role, blend

_ROLES: dict[str, Role] = {"hr": "heart", "rr": "breath", "rmssd": "accent"}
_BAND_SHARE = 0.17


class CoursePane(Pane):
    def __init__(self, measure: Measure, title: str) -> None:
        super().__init__()
        self.measure, self._title = measure, title
        self._course, self._days, self._subject = Course(measure), (0, 0), ""
        self._marked: int | None = None

    def show(self, course: Course, days: tuple[int, int], marked: int | None = None, subject: str = "") -> None:
        """`days` are the first and the last in view. The `marked` one is named in the caption, beside the `subject`."""
        self._course, self._days, self._marked, self._subject = course, days, marked, subject
        self.redraw()

    def draw(self, canvas: Canvas) -> None:
        palette, ink = self.palette, self.palette[_ROLES[self.measure.prefix]]
        inside = self.frame(canvas, self._title, ink, *self._caption(canvas.width - len(self._title) - 9, ink))
        if not self._course.means or inside.width <= GUTTER or inside.height < 1:
            inside.write_centred((inside.height - 1) // 2, ("Nothing measured", palette.dim))
            return
        plot = inside.part(GUTTER)
        chart = Chart(self._course, self._days, (plot.width, plot.height), self.ascii_only, self._marked)
        inks = {"blank": palette.dim, "faint day": palette.dim, "day": palette.text, "mean": ink}
        band, paper = legend(self.ascii_only)[2], blend(palette.background, ink, _BAND_SHARE)
        for y, (label, row) in enumerate(zip(chart.labels, chart.rows, strict=True)):
            inside.part(width=GUTTER - 1).write_right(y, (label, palette.dim))
            for x, cell in enumerate(row):
                is_shaded = cell.is_usual and cell.part == "blank" and self.app.no_color
                plot.cells[:, y, x] = (
                    ord(band if is_shaded else cell.character),
                    inks.get(cell.part, palette.fair),
                    paper if cell.is_usual else palette.background,
                )
        for x, text in chart.dates():
            canvas.write(1 + GUTTER + x, canvas.height - 1, (f" {text} ", palette.dim))

    def _caption(self, room: int, ink: int) -> list[Span]:
        """As many of its parts as fit."""
        palette, course, day = self.palette, self._course, self._marked or max(self._course.means, default=0)
        parts: list[list[Span]] = []
        if day in course.means:
            when = date.fromordinal(day)
            parts.append([(f"{when.day} {when:%b} ", palette.dim), (f"{course.means[day]:.1f}", palette.text | BOLD)])
            parts.append([("7-day mean ", palette.dim), (f"{course.week_means[day]:.1f}", ink)])
        if usual := day in course.usual and course.usual[day].whole:
            parts.insert(1, [("usual ", palette.dim), (f"{usual[0]}–{usual[1]}", palette.text)])
        parts.insert(len(parts) if usual else 1, [(course.remark or self._subject, palette.dim)])
        caption: list[Span] = []
        for part in parts:
            longer = [*caption, (" · " * bool(caption), palette.dim), *part]
            caption = longer if part[0][0] and width_of(longer) <= room else caption
        return caption
