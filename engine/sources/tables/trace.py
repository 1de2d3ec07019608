"""A trace: mean skin colour by time (`t,r,g,b`), which needs no vision."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path
from statistics import median

import numpy as np

from engine.datatypes.arrays import FloatArray
from engine.datatypes.frame import Notify, SourceInfo
from engine.datatypes.sample import Flag, Sample
from engine.encodings import text_encoding
from engine.errors import SourceError
from engine.pulse.fingertip import has_fingertip_pulse, is_red_lit
from engine.sources.files import first_bytes, is_sequence
from engine.sources.tables.table import TIME_NAMES, MissingColumnsError, Table
from engine.sources.timeline import steady_times

_NAMES = {"t": TIME_NAMES, "r": ("r", "red"), "g": ("g", "green"), "b": ("b", "blue")}
_UNITS = {1.0: "seconds", 1e3: "milliseconds", 1e6: "microseconds", 1e9: "nanoseconds"}
_FULL_SCALES = (255.0, 1023.0, 4095.0, 65535.0)
# A trace that starts this early counts from its video's first frame, as its reference does, so it keeps its clock.
_OWN_CLOCK_WITHIN_S = 10.0
# Traces leave out the stretches without a face, so their gaps are believed for far longer than a video's.
_LONGEST_GAP_S = 600.0
_SURVEYED_TIMES = 2000


def is_trace(path: Path) -> bool:
    """Whether a recording is to be read as a trace: it is text, and no playlist or plain-text video."""
    if is_sequence(path):
        return False
    head = first_bytes(path)
    return text_encoding(head) is not None and not head.startswith((b"#EXTM3U", b"ffconcat", b"YUV4MPEG2", b"v=0"))


@dataclass(frozen=True, eq=False)
class ArrayTable:
    """Rows of t, r, g and b that a program holds, with `t` in seconds. Messages call it by its `path`."""

    path: str
    values: FloatArray
    per_second = 1.0

    def rows(self, notify: Notify) -> Iterator[tuple[int, list[float]]]:
        return enumerate(self.values.tolist())


class Trace:
    """Reads the whole file once to check it and learn its scales, then again, row by row, when iterated.

    `origin_s` is the time in the file that becomes 0. `fps` replaces the file's times. Raises SourceError.
    """

    def __init__(self, source: Path | ArrayTable, notify: Notify, fps: float | None = None) -> None:
        self._table = _table_in(source, fps is not None) if isinstance(source, Path) else source
        self._notify, self._fps, path = notify, fps, self._table.path
        times: list[float] = []
        colours: list[list[float]] = []
        rows = lit = 0
        total = brightest = 0.0
        self._grey = True
        for line, (t, *colour) in self._table.rows(notify):
            rows += 1
            if len(times) < _SURVEYED_TIMES:
                times.append(t)
            if _is_measured(colour):
                if min(colour) < 0 or max(colour) > _FULL_SCALES[-1]:
                    raise SourceError(f"{path}: line {line} has a colour outside 0 to 65535; a trace holds raw means")
                lit, total, brightest = lit + 1, total + max(colour), max(brightest, *colour)
                if len(colours) < _SURVEYED_TIMES:
                    colours.append(colour)
                self._grey &= min(colour) == max(colour)
        if not lit:
            raise SourceError(f"{path}: no row holds a colour")
        full_scale = 1.0 if brightest <= 1 else next(scale for scale in _FULL_SCALES if total / lit <= scale)
        self._gain = 255 / full_scale
        self._per_second, self._step_s = (1.0, 1 / fps) if fps else self._clock(times)
        first_s = 0.0 if fps else times[0] / self._per_second
        self.origin_s = 0.0 if 0 <= first_s < _OWN_CLOCK_WITHIN_S else first_s
        self._start_s = first_s - self.origin_s
        self.info = SourceInfo(str(path), "trace", self._start_s + rows * self._step_s)
        levels = np.array(colours) * self._gain
        self._flags = Flag.GREY if self._grey else Flag.NONE
        if self._grey:
            notify(f"{path}: has no colour, so the pulse is read from brightness")
        elif is_red_lit(np.median(levels, axis=0)) or has_fingertip_pulse(levels[:, 0], 1 / self._step_s):
            self._flags = Flag.FINGERTIP
            notify(f"{path}: read as a fingertip on the lens")

    def _clock(self, times: list[float]) -> tuple[float, float]:
        """The time column's units in a second, and the usual seconds between rows."""
        path = self._table.path
        changes = [(index, later) for index, (earlier, later) in enumerate(pairwise(times), 1) if later != earlier]
        marks = [(0, times[0]), *changes] if changes else []
        step = median((t1 - t0) / (i1 - i0) for (i0, t0), (i1, t1) in pairwise(marks)) if marks else 0.0
        if step < 0:
            raise SourceError(f"{path}: its times run backwards; sort the rows by time")
        per_second = self._table.per_second
        if not step or (step == 1 and per_second is None):
            raise SourceError(f"{path}: its times do not advance, or count frames; give the rate, as in --fps 30")
        if per_second is None:
            # No pulse can be read from a row every 2 s, so such steps are in a smaller unit.
            per_second = next((unit for unit in _UNITS if step < 2 * unit), max(_UNITS))
            if per_second > 1:
                self._notify(f"{path}: taking its times as {_UNITS[per_second]}")
        if not 1e-3 <= step / per_second * 1.001 <= 2:
            raise SourceError(f"{path}: its rows are {step / per_second:.3g} s apart; they must be 0.001 to 2 s")
        return per_second, step / per_second

    def __iter__(self) -> Iterator[Sample]:
        jumps: list[float] = []
        if self._start_s >= 1:
            yield Sample.of(0.0, {})
        timed = steady_times(self._stamped(), self._step_s, lambda t, _: jumps.append(t), _LONGEST_GAP_S, 1000)
        for t, colour in timed:
            r, g, b = (channel * self._gain for channel in colour)
            skin = {"skin_r": r, "skin_g": g, "skin_b": b, "skin_v": max(r, g, b)}
            yield Sample.of(self._start_s + t, skin if _is_measured(colour) else {}, self._flags)
        if jumps:
            self._notify(f"{self.info.name}: closed up jumps in its times, the first at {jumps[0]:.1f} s")

    def _stamped(self) -> Iterator[tuple[float | None, list[float]]]:
        # The first reading of the file gave the warnings.
        for index, (_, (t, *colour)) in enumerate(self._table.rows(lambda _: None)):
            yield index / self._fps if self._fps else t / self._per_second, colour


def _table_in(path: Path, has_fps: bool) -> Table:
    table = partial(Table, path, "a video or trace", _NAMES)
    if has_fps:
        return table(required=("r", "g", "b"))
    try:
        return table(required=tuple(_NAMES))
    except MissingColumnsError as error:
        try:
            table(required=("r", "g", "b"))
        except MissingColumnsError:
            raise MissingColumnsError(f"{error}. A trace without times needs r, g, b and --fps") from None
        raise SourceError(
            f"{path}: has no column of times; add one named t, or give the rate, as in --fps 30"
        ) from None


def _is_measured(colour: list[float]) -> bool:
    """Tools write NaN, nothing or three zeros where they saw no face."""
    return any(colour) and not any(map(math.isnan, colour))
