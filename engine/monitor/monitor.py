"""Samples in, readings out.

The monitor has no clock, thread or I/O, and each reading is worked out afresh from the buffered samples. So a
change of settings takes effect at once, and the same samples and settings always give the same readings.
"""

import math
from dataclasses import dataclass

import numpy as np

from engine.breath.estimate import Breathing, breath_wave, estimate_breathing
from engine.breath.motion import is_followed
from engine.breath.status import View, breath_status, warm_up
from engine.datatypes.reading import BreathStatus, Candidate, Detail, Reading, Site, Wave, Waves
from engine.datatypes.sample import MEMORY_S, Flag, Sample, Series
from engine.datatypes.variability import Interval, noise_power_ms2
from engine.monitor.history import History
from engine.pulse.heart import Heart, candidates, present_wave, read_heart
from engine.settings import Settings

# A breath is slow: in this time its wave moves on by less than a cell of the screen.
_SAME_BREATH_WAVE_S = 0.45


@dataclass(frozen=True, eq=False)
class _Vitals:
    heart: Heart
    breathing: Breathing
    breath_status: BreathStatus
    site: Site
    new_intervals: tuple[Interval, ...]


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(float(value), 1)


class Monitor:
    """Gives a reading for every whole second after the first sample.

    `detail`, `waves` and `compare` are for display: calling them never changes a reading.
    """

    def __init__(self, settings: Settings | None = None) -> None:
        self._settings = settings or Settings()
        self._history = History()
        self._due_s: int | None = None
        self._newest_s = self._last_beat_s = -math.inf
        self._latest: _Vitals | None = None
        self._provisional: _Vitals | None = None
        self._breath: tuple[_Vitals, Wave] | None = None

    @property
    def settings(self) -> Settings:
        return self._settings

    def configure(self, settings: Settings) -> None:
        """From now on, the buffered samples are read with these settings."""
        if settings != self._settings:
            self._settings = settings
            self._latest = self._provisional = None

    def push(self, sample: Sample) -> list[Reading]:
        """The readings that fell due before this sample. One that is no later than the last is passed over."""
        if not self._newest_s < sample.t < math.inf:
            return []
        if self._due_s is None:
            self._due_s = math.floor(sample.t) + 1
        readings = self._readings_until(sample.t)
        self._history.add(sample)
        self._newest_s = sample.t
        return readings

    def preload(self, sample: Sample) -> None:
        """Buffers a sample and skips the readings before it: a quick way to a moment in the middle of a recording."""
        if self._newest_s < sample.t < math.inf:
            self._due_s = math.floor(sample.t) + 1
            self._latest = self._provisional = None
            self.push(sample)

    def finish(self) -> list[Reading]:
        """The last reading, if the recording ended within one frame of a whole second."""
        steps_s = np.diff(self._history.since(self._newest_s - 2).t)
        # The slack covers containers that round their timestamps to a millisecond.
        return self._readings_until(self._newest_s + float(np.median(steps_s)) + 0.002) if len(steps_s) else []

    def detail(self) -> Detail:
        """The evidence behind the latest reading, or behind a provisional one just after `configure`."""
        vitals = self._on_display()
        heart = vitals.heart
        reading = self._reading((self._due_s or 1) - 1, vitals)
        breath_warm_up, beats_s = warm_up(vitals.breathing, vitals.breath_status), heart.beats.latest_run_s()
        return Detail(reading, heart.spectrum, heart.quality, heart.warm_up, breath_warm_up, beats_s, heart.findings)

    def waves(self) -> Waves:
        """Both waves, up to about the newest sample."""
        vitals, series = self._on_display(), self._series(self._newest_s)
        pulse = present_wave(series, self._newest_s, self._settings.stages, vitals.heart)
        breath = self._breath[1] if self._breath and self._breath[0] is vitals else vitals.breathing.wave
        if not len(breath.t) or self._newest_s - breath.t[-1] > _SAME_BREATH_WAVE_S:
            trusted = pulse if vitals.heart.status == "ok" else Wave()
            breath = breath_wave(self._of_this_person(series), trusted, vitals.breathing)
            self._breath = (vitals, breath)
        return Waves(pulse, breath)

    def compare(self) -> list[Candidate]:
        """What every method finds in every region now. Takes as long as some 20 readings."""
        with_box = self._settings.skin_box is not None
        series = self._series(self._newest_s)
        return candidates(series, self._newest_s, self._settings.stages, with_box)

    def _readings_until(self, t: float) -> list[Reading]:
        readings = []
        while self._due_s is not None and self._due_s <= t:
            self._latest = self._vitals(self._due_s)
            self._last_beat_s = max((one.t for one in self._latest.new_intervals), default=self._last_beat_s)
            readings.append(self._reading(self._due_s, self._latest))
            self._due_s += 1
        return readings

    def _on_display(self) -> _Vitals:
        if self._latest is not None:
            return self._latest
        self._provisional = self._provisional or self._vitals(self._newest_s if self._due_s is not None else 0)
        return self._provisional

    def _series(self, now_s: float) -> Series:
        return self._history.since(now_s - MEMORY_S)

    def _of_this_person(self, series: Series) -> Series:
        breaks = series.flags & (Flag.SOURCE_LOST | Flag.NEW_CHEST) > 0
        if not self._settings.needs_nobody:
            breaks |= series.flags & (Flag.NEW_FACE | Flag.SAME_BODY) == Flag.NEW_FACE
        starts = np.flatnonzero(breaks)
        return series.since(series.t[starts[-1]]) if len(starts) else series

    def _vitals(self, now_s: float) -> _Vitals:
        series, settings, before = self._series(now_s), self._settings, self._latest
        own = self._of_this_person(series)
        if self._due_s is None:
            heart = Heart("warming_up")
        else:
            earlier = before.heart if before else Heart("warming_up")
            heart = read_heart(series, now_s, settings.stages, earlier)
        pulse = heart.wave if heart.status == "ok" else Wave()
        # A search that moves to another place still watches the same bed.
        is_new = (series.since(now_s - 1).flags & (Flag.NEW_FACE | Flag.SOURCE_LOST)).any()
        pause = before.breathing.pause if before and before.breath_status == "no_breathing" and not is_new else None
        counts_bpm = before.breathing.counts_bpm if before else ()
        breathing = estimate_breathing(own, now_s, pulse, settings.breath, settings.breath_estimator, pause, counts_bpm)
        place = "person" if not settings.needs_nobody else "search" if settings.chest_box is None else "box"
        view = View(place, heart.status != "source_lost", heart.in_view, is_followed(series, now_s))
        return _Vitals(
            heart,
            breathing,
            breath_status(breathing, view, (before.breathing, before.breath_status) if before else None),
            "fingertip" if len(series) and series.flags[-1] & Flag.FINGERTIP else "face",
            # Each reading times the same beats again, a little differently.
            tuple(one for one in heart.intervals if one.t - one.ms / 2000 > self._last_beat_s),
        )

    def _reading(self, t: int, vitals: _Vitals) -> Reading:
        heart, breathing, settings, intervals = vitals.heart, vitals.breathing, self._settings, vitals.new_intervals
        low_bpm, high_bpm = heart.range_bpm or (None, None)
        return Reading(
            t=t,
            status=heart.status,
            hr_bpm=_rounded(heart.guess_bpm) if heart.status == "ok" else None,
            hr_guess_bpm=_rounded(heart.guess_bpm),
            hr_confidence=round(float(heart.confidence), 2),
            rr_bpm=_rounded(breathing.guess_bpm) if vitals.breath_status == "ok" else None,
            rr_guess_bpm=_rounded(breathing.guess_bpm),
            rr_confidence=round(float(breathing.confidence), 2),
            method=settings.method_name,
            roi=settings.roi,
            rr_status=vitals.breath_status,
            breath=settings.breath,
            preset=settings.preset,
            rmssd_ms=_rounded(heart.variability.rmssd_ms) if heart.variability else None,
            sdnn_ms=_rounded(heart.variability.sdnn_ms) if heart.variability else None,
            snr_db=_rounded(heart.snr_db),
            site=vitals.site,
            beats_s=tuple(round(one.t, 3) for one in intervals),
            ibi_ms=tuple(round(one.ms, 1) for one in intervals),
            beat_noise_ms=_rounded(math.sqrt(noise_power_ms2(intervals))) if intervals else None,
            hr_low_bpm=low_bpm,
            hr_high_bpm=high_bpm,
            cause=heart.cause,
        )
