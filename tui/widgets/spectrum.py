"""The pulse's spectrum now, and through time."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from engine.datatypes.arrays import FloatArray
from engine.datatypes.reading import Spectrum
from engine.text import TIME_STEPS_S
from tui.widgets.canvas import BOLD, Canvas
from tui.widgets.pane import Pane
from tui.widgets.plot import Range, ago_text, cell_of, label_x, label_y
from tui.widgets.theme import blend

_RATE_STEPS_BPM = (10, 20, 30, 50)
_USUAL_BAND_BPM = (40.0, 220.0)
_SHADES_A_STOP = 3  # Few shades make long runs of one colour, which are cheap to send.
SPECTROGRAM_S = 60


def _band(spectrum: Spectrum) -> Range:
    rates = spectrum.rates_bpm
    return (float(rates[0]), float(rates[-1])) if len(rates) > 1 else _USUAL_BAND_BPM


@lru_cache(maxsize=2 * SPECTROGRAM_S)
def _binned(spectrum: Spectrum, band: Range, bins: int) -> FloatArray:
    """The highest power in each of equal bins, so that a narrow peak is never lost between two."""
    fine = np.interp(np.linspace(*band, 4 * bins), spectrum.rates_bpm, np.nan_to_num(spectrum.power), 0, 0)
    highest: FloatArray = fine.reshape(bins, 4).max(axis=1)
    return highest


class SpectrumPane(Pane):
    """Power by rate."""

    def __init__(self, *, id: str | None = None) -> None:
        super().__init__(id=id)
        self._spectrum = Spectrum()
        self._rate_bpm: float | None = None

    def show(self, spectrum: Spectrum, rate_bpm: float | None) -> None:
        """`rate_bpm` is the trusted rate, which is marked. Without one the spectrum is grey and names no peak."""
        self._spectrum, self._rate_bpm = spectrum, rate_bpm
        self.redraw()

    def draw(self, canvas: Canvas) -> None:
        palette, band = self.palette, _band(self._spectrum)
        inside = self.frame(canvas, "Spectrum", palette.heart, ("power by bpm", palette.dim))
        label_x(canvas, 0, band, _RATE_STEPS_BPM, "{:.0f}".format, palette)
        plot = inside.part(y=1)
        if len(self._spectrum.power) < 2 or not plot.cells.size:
            inside.write_centred((inside.height - 1) // 2, ("No signal", palette.dim))
            return
        trusted = self._rate_bpm is not None
        inks = palette.shades(palette.heart, plot.height) if trusted else [palette.dim] * plot.height
        plot.area(_binned(self._spectrum, band, 2 * plot.width), inks)
        if self._rate_bpm is None:
            inside.write_right(0, ("no peak trusted", palette.dim))
            return
        x, label = cell_of(self._rate_bpm, band, inside.width), f"{self._rate_bpm:.0f} bpm"
        if x + 2 + len(label) <= inside.width:
            inside.write(x, 0, (f"▼ {label}", palette.text | BOLD))
        else:
            inside.write(max(x - 1 - len(label), 0), 0, (f"{label} ▼", palette.text | BOLD))


class SpectrogramPane(Pane):
    """Power by rate and time: a column for each second, or several while the session is young."""

    def __init__(self, *, id: str | None = None) -> None:
        super().__init__(id=id)
        self._spectra: Sequence[tuple[int, Spectrum]] = ()

    def show(self, spectra: Sequence[tuple[int, Spectrum]]) -> None:
        """Spectra with their whole seconds, oldest first."""
        self._spectra = spectra
        self.redraw()

    def _power(self, band: Range, span_s: int, rows: int, columns: int) -> FloatArray:
        by_second = np.zeros((rows, span_s))
        for t, spectrum in self._spectra:
            age_s = self._spectra[-1][0] - t
            if age_s < span_s and len(spectrum.power) > 1:
                by_second[:, span_s - 1 - age_s] = _binned(spectrum, band, rows)[::-1]
        return by_second[:, (np.arange(1, columns + 1) * span_s - 1) // columns]

    def draw(self, canvas: Canvas) -> None:
        palette = self.palette
        inside = self.frame(canvas, "Spectrogram", palette.heart, ("bpm by time", palette.dim))
        measured = [(t, spectrum) for t, spectrum in self._spectra if len(spectrum.power) > 1]
        if not measured or inside.width < 8 or inside.height < 1:
            inside.write_centred((inside.height - 1) // 2, ("No signal", palette.dim))
            return
        band = _band(measured[-1][1])
        plot = label_y(inside, band, palette)
        young = self._spectra[-1][0] - measured[0][0] < SPECTROGRAM_S * 0.75
        span_s = min(SPECTROGRAM_S // 2 if young else SPECTROGRAM_S, plot.width)
        label_x(canvas, inside.width - plot.width, (-span_s, 0), TIME_STEPS_S, ago_text, palette)
        if self.app.no_color:
            plot.shade(self._power(band, span_s, plot.height, plot.width), palette.heart)
            return
        # Between the stops, a terminal of 256 colours would find only muddy ones.
        steps = _SHADES_A_STOP if self.app.console.color_system == "truecolor" else 1
        stops = zip(palette.heat, palette.heat[1:], strict=False)
        ramp = [blend(low, high, step / steps) for low, high in stops for step in range(steps)]
        amplitude = np.sqrt(np.clip(self._power(band, span_s, 2 * plot.height, plot.width), 0, 1))
        plot.picture(np.array([*ramp, palette.heat[-1]])[np.rint(amplitude * len(ramp)).astype(int)])
