"""One figure of a session: both trends, and the waves and spectrum of its clearest moment."""

import textwrap
import warnings
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MultipleLocator

from engine.datatypes.reading import Reading, Wave
from engine.datatypes.wall_clock import WallClock
from engine.session.export.data import ExportData
from engine.session.replay.moment import Moment, Playhead
from engine.summary.statistics import BREATHING, HEART, RateKind
from engine.text import TIME_STEPS_S, clock

COLOURS = {HEART: "#c9304a", BREATHING: "#17789c"}
MUTED = "#667080"
_LEAST_SPAN = {HEART: 20, BREATHING: 8}  # So that a steady rate does not look erratic.
_WAVE_S = {HEART: 15, BREATHING: 45}
_LISTED_NOTES = 12
STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # A dollar sign in a note is a dollar sign.
    "text.usetex": False,
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": MUTED,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "axes.labelcolor": MUTED,
    "grid.color": "#e6e8ec",
}


def write_png(data: ExportData, path: Path) -> None:
    """With a title and the notes, so that it stands alone."""
    with path.open("wb") as file:
        draw(data, file, "png", captioned=True)


def write_svg(data: ExportData, path: Path) -> None:
    with path.open("wb") as file:
        draw(data, file, "svg", captioned=True)


def draw(data: ExportData, file: BinaryIO, form: str, captioned: bool) -> None:
    """Saves the figure in a format that matplotlib knows. Notes are numbered on the heart rate's trend."""
    with rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(figsize=(11, 8), layout="constrained")
        axes = figure.subplot_mosaic("HHH;BBB;PPS;RRS", gridspec_kw={"hspace": 0.06})
        moment = _clearest(data)
        _trend(axes["H"], data, HEART)
        _trend(axes["B"], data, BREATHING)
        _note_marks(axes["H"], data)
        _evidence(axes["P"], axes["R"], axes["S"], moment, data.wall_clock)
        if captioned:
            _caption(figure, data)
        figure.savefig(file, format=form, dpi=140)


def _clearest(data: ExportData) -> Moment | None:
    def merit(reading: Reading) -> tuple[bool, bool, int, float]:
        trusted = reading.hr_bpm is not None, reading.rr_bpm is not None
        return *trusted, min(reading.t, 45), reading.hr_confidence + reading.rr_confidence

    best = max(data.readings, key=merit, default=None)
    if best is None:
        return None
    moment = Playhead(data.session, data.adjustments).at(best.t)
    return moment and Moment(best, moment.waves, moment.spectrum)


def time_axis(axes: Axes, start_s: float, end_s: float, wall_clock: WallClock) -> None:
    step_s = next((step for step in TIME_STEPS_S if (end_s - start_s) / step <= 10), (end_s - start_s) / 10)
    axes.set_xlim(start_s, end_s)
    if ticks := wall_clock.ticks(start_s, end_s, 10):
        axes.set_xticks(*zip(*ticks, strict=True))
        return
    axes.xaxis.set_major_locator(MultipleLocator(step_s))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda t, _: clock(t)))


def _say_empty(axes: Axes, text: str) -> None:
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", color=MUTED)
    axes.set_yticks([])


def _trend(axes: Axes, data: ExportData, kind: RateKind) -> None:
    rates, band, spread = data.rates(kind), data.band(kind), kind.spread(data.summary)
    time_axis(axes, 0, data.seconds, data.wall_clock)
    figures = "no mean that can be trusted"
    if spread.mean is not None:
        figures = f"mean {spread.mean:.1f} {kind.unit}, from {spread.low:.0f} to {spread.high:.0f}"
        figures += f", over {spread.share:.0%} of the time"
    if np.isnan(rates).all() and np.isnan(band).all():
        axes.set_title(kind.name if spread.mean is None else f"{kind.name}: {figures}")
        _say_empty(axes, "Never trusted in this session" if spread.mean is None else "No single second was trusted")
        return
    has_band, seconds = np.isfinite(band[0]), np.arange(len(rates) + 1)
    axes.set_title(f"{kind.name}: {figures} ({'band: only a range; ' * bool(has_band.any())}grey: no reading)")
    withheld = np.isnan(rates) & ~has_band
    axes.stairs(rates, seconds, baseline=None, color=COLOURS[kind], linewidth=1.4)
    if has_band.any():
        axes.stairs(band[1], seconds, baseline=band[0], fill=True, color=COLOURS[kind], alpha=0.2, linewidth=0)
    edges = np.flatnonzero(np.diff(withheld, prepend=False, append=False)).reshape(-1, 2)
    spans = [(start, end - start) for start, end in edges.tolist()]
    axes.broken_barh(spans, (0, 1), transform=axes.get_xaxis_transform(), color="#eceef1", linewidth=0, zorder=0)
    low, high = float(np.nanmin([rates, *band])), float(np.nanmax([rates, *band]))
    middle, reach = (low + high) / 2, 0.65 * max(high - low, _LEAST_SPAN[kind])
    axes.set(ylim=(max(0, middle - reach), middle + reach), ylabel=kind.unit, axisbelow=True)
    axes.grid(axis="y")


def _note_marks(axes: Axes, data: ExportData) -> None:
    for number, note in enumerate(data.session.notes, 1):
        t = min(note.t, data.seconds)
        axes.axvline(t, color=MUTED, linewidth=0.8, linestyle=":")
        box = {"boxstyle": "round", "facecolor": "white", "edgecolor": MUTED, "linewidth": 0.6}
        axes.text(t, 0.92, str(number), transform=axes.get_xaxis_transform(), ha="center", va="top", size=8, bbox=box)


def _evidence(pulse: Axes, breath: Axes, spectrum: Axes, moment: Moment | None, wall_clock: WallClock) -> None:
    if moment is None:
        for axes, title in ((pulse, "Pulse wave"), (breath, "Breathing wave"), (spectrum, "Pulse spectrum")):
            axes.set(title=title, xticks=[])
            _say_empty(axes, "No signal")
        return
    reading = moment.reading
    for axes, span_s in ((pulse, _WAVE_S[HEART]), (breath, _WAVE_S[BREATHING])):
        time_axis(axes, max(0, reading.t - span_s), max(reading.t, 1), wall_clock)
    _wave(pulse, "Pulse wave at the clearest moment", "beats", HEART, moment.waves.pulse, reading)
    _wave(breath, "Breathing wave", "breaths", BREATHING, moment.waves.breath, reading)
    spectrum.set(title=f"Pulse spectrum at {wall_clock.stamp(reading.t)}", xlabel="bpm")
    rates_bpm, power = moment.spectrum.rates_bpm, moment.spectrum.power
    if not len(rates_bpm):
        spectrum.set_xticks([])
        _say_empty(spectrum, "No signal")
        return
    spectrum.fill_between(rates_bpm, power, color=COLOURS[HEART], alpha=0.15, linewidth=0)
    spectrum.plot(rates_bpm, power, color=COLOURS[HEART], linewidth=1.2)
    spectrum.set(xlim=(rates_bpm[0], rates_bpm[-1]), ylim=(0, 1.12), ylabel="relative power")
    if reading.hr_bpm is not None:
        spectrum.vlines(reading.hr_bpm, 0, 1.04, color=MUTED, linewidth=0.8, linestyle="--")
        spectrum.text(reading.hr_bpm, 1.06, f"{reading.hr_bpm:.0f} bpm", ha="center")


def _wave(axes: Axes, title: str, marks: str, kind: RateKind, wave: Wave, reading: Reading) -> None:
    start_s = max(0, reading.t - _WAVE_S[kind])
    shown = wave.t >= start_s
    if not shown.any():
        axes.set_title(title)
        _say_empty(axes, "No signal")
        return
    trusted = kind.of(reading) is not None
    axes.set(title=f"{title} ({f'dots: {marks}' if trusted else 'not trusted'})", yticks=[])
    axes.plot(wave.t[shown], wave.filtered[shown], color=COLOURS[kind] if trusted else MUTED, linewidth=1.2)
    if trusted:
        marks_s = wave.marks_s[wave.marks_s >= start_s]
        axes.plot(marks_s, np.interp(marks_s, wave.t, wave.filtered), "o", color="#222831", markersize=3)


def _caption(figure: Figure, data: ExportData) -> None:
    session = data.session
    facts = f"{session.header.started:%Y-%m-%d %H:%M}, {clock(session.duration_s)} long, {data.pipeline}"
    title = textwrap.fill(data.label or data.source, 110, max_lines=1, placeholder="…")
    figure.suptitle(f"{title}\n{textwrap.fill(facts, 120)}", x=0.01, ha="left", size=11)
    notes = [(t, text) for t, kind, text in data.timeline if kind == "Note"]
    listed = [
        f"[{number}] {data.wall_clock.stamp(t)} {text[:80]}"
        for number, (t, text) in enumerate(notes[:_LISTED_NOTES], 1)
    ]
    if len(notes) > _LISTED_NOTES:
        listed.append(f"and {len(notes) - _LISTED_NOTES} more")
    lines = [*textwrap.wrap("    ".join(listed), 160), "Measured by pulsetty from video. Not a medical device."]
    figure.supxlabel("\n".join(lines), x=0.01, ha="left", size=8.5, color=MUTED)
