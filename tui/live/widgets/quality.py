"""How good the signal is: one plain hint with the settings in use, and the figures behind it."""

from dataclasses import dataclass, field

from engine.datatypes.reading import Quality
from engine.pulse.diagnosis import DARK, RESTLESS
from engine.settings import Settings
from tui.choices import CHOICE_WORDS, Choice, name_of
from tui.hints import Hint
from tui.live.widgets.meter import meter
from tui.widgets.canvas import BOLD, REVERSE, Canvas, Span, width_of
from tui.widgets.pane import Pane
from tui.widgets.theme import Role

_GLARING = 240
_SNR_RANGE_DB = (-10, 15)
_COLUMN_CELLS, _VALUE_CELLS = 30, 11


@dataclass(frozen=True)
class _Row:
    """A row of the details: `share` fills its bar, from 0 to 1."""

    name: str
    text: str = "–"
    share: float | None = None
    role: Role = "accent"


def _light(quality: Quality) -> _Row:
    if quality.light is None:
        return _Row("light")
    word = "dim" if quality.light < DARK else "harsh" if quality.light > _GLARING else "good"
    return _Row("light", f"{word} {quality.light / 255:.0%}", quality.light / 255, "good" if word == "good" else "fair")


def _motion(quality: Quality) -> _Row:
    if quality.motion is None:
        return _Row("motion")
    still = quality.motion <= RESTLESS
    text = f"{'still' if still else 'high'} {quality.motion:.2f}"
    return _Row("motion", text, quality.motion / (4 * RESTLESS), "good" if still else "fair")


def _snr(snr_db: float | None) -> _Row:
    low, high = _SNR_RANGE_DB
    return _Row("SNR") if snr_db is None else _Row("SNR", f"{snr_db:+.1f} dB", (snr_db - low) / (high - low))


def _plain(name: str, value: float | None, form: str, full: float, role: Role = "accent") -> _Row:
    return _Row(name) if value is None else _Row(name, form.format(value), value / full, role)


@dataclass(frozen=True)
class Figures:
    """What both quality panes show. `latency_s` is from a frame's capture to its arrival at the screen."""

    quality: Quality = field(default_factory=Quality)
    snr_db: float | None = None
    latency_s: float | None = None


class QualityPane(Pane):
    def __init__(self, *, id: str | None = None) -> None:
        super().__init__(id=id)
        self._hint, self._figures, self._settings = Hint("Starting", "", "dim"), Figures(), Settings()
        self._changed: Choice | None = None

    def show(self, hint: Hint, figures: Figures, settings: Settings, changed: Choice | None) -> None:
        """The choice that has just `changed` stands out."""
        self._hint, self._figures, self._settings, self._changed = hint, figures, settings, changed
        self.redraw()

    def draw(self, canvas: Canvas) -> None:
        palette, hint, quality = self.palette, self._hint, self._figures.quality
        caption = [] if quality.frames_per_s is None else [(f"{quality.frames_per_s:.0f} frames/s", palette.dim)]
        inside = self.frame(canvas, "Quality", palette.accent, *caption)
        ink = palette.text if hint.role == "dim" else palette[hint.role]
        used = inside.write(0, 0, (f"{hint.sign} {hint.state}", ink | BOLD), (f"  {hint.advice}", palette.text))

        gauges: list[Span] = []
        for figure in (_light(quality), _motion(quality), _snr(self._figures.snr_db)):
            bar = meter(figure.share or 0, 10 if inside.width > 130 else 5, palette[figure.role], palette)
            text = figure.text if figure.name == "SNR" else figure.text.split()[0]
            more = [(f"   {figure.name} ", palette.dim), *bar, (f" {text}", palette.text)]
            if figure.share is not None and used + width_of([*gauges, *more]) <= inside.width:
                gauges += more
        inside.write_right(0, *gauges)

        x = 0
        for choice, word in CHOICE_WORDS.items():
            ink = palette.accent | BOLD | REVERSE if choice == self._changed else palette.text
            x = inside.write(x, 1, (f"{word} ", palette.dim), (name_of(self._settings, choice), ink))
            x += 2 if inside.width < 90 else 4
        settings = self._settings
        rest = f"estimator {settings.estimator} · window {settings.window_s} s · tracker {settings.tracker}"
        if x + len(rest) <= inside.width:
            inside.write_right(1, (rest, palette.dim))


class DetailsPane(Pane):
    """The figures flow into as many columns as the height calls for."""

    def __init__(self, *, id: str | None = None) -> None:
        super().__init__(id=id)
        self._figures = Figures()

    def show(self, figures: Figures) -> None:
        self._figures = figures
        self.redraw()

    def _groups(self) -> dict[str, list[_Row]]:
        quality, latency_s = self._figures.quality, self._figures.latency_s
        weights = quality.region_weights.items()
        return {
            "Signal": [
                _snr(self._figures.snr_db),
                _light(quality),
                _motion(quality),
                _plain("frame change", quality.frame_change, "{:.1f}", 10),
                _plain("frames/s", quality.frames_per_s, "{:.1f}", 30),
                _plain("latency", None if latency_s is None else 1000 * latency_s, "{:.0f} ms", 100),
            ],
            "Weight of each region": [
                _plain(name.replace("_", " "), weight, "{:.0%}", 1, "heart") for name, weight in weights
            ]
            or [_Row("none measured", "")],
            f"Classic scores: {quality.spectral_grade}" if quality.spectral_grade else "Classic scores": [
                _plain("spectral", quality.spectral_score, "{:.2f}", 1, "breath"),
                _plain("shape", quality.shape_score, "{:.2f}", 1, "breath"),
            ],
        }

    def draw(self, canvas: Canvas) -> None:
        inside = self.frame(canvas, "Details", self.palette.accent)
        groups = self._groups()
        spare_rows = inside.height - sum(len(rows) + 1 for rows in groups.values())
        columns = 1 if spare_rows >= 0 else max(min(len(groups), inside.width // _COLUMN_CELLS), 1)
        width = (inside.width - 3 * (columns - 1)) // columns
        y = 0
        for index, (title, rows) in enumerate(groups.items()):
            column = inside.part(index * (width + 3), width=width) if columns == len(groups) else inside.part(y=y)
            column.write(0, 0, (title, self.palette.text | BOLD))
            for line, figure in enumerate(rows, start=1):
                self._draw_figure(column.part(y=line, height=1), figure)
            y += len(rows) + 1 + int(spare_rows >= len(groups) - 1)

    def _draw_figure(self, row: Canvas, figure: _Row) -> None:
        palette = self.palette
        x = row.write(0, 0, (f"{figure.name:13}", palette.dim))
        cells = row.width - x - _VALUE_CELLS
        if figure.share is not None and cells > 2:
            row.write(x, 0, *meter(figure.share, cells, palette[figure.role], palette))
        row.write_right(0, (figure.text, palette.text))
