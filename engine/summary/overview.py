"""Gathers the evidence for one answer: the readings, whose they are, and offline rates for the gaps between them."""

import math
from collections import deque
from collections.abc import Callable, Iterator

import numpy as np

from engine.datatypes.checkpoint import Checkpoint
from engine.datatypes.reading import Reading
from engine.datatypes.sample import MEMORY_S, Flag, Sample, Series
from engine.datatypes.summary import Summary
from engine.pulse.auto.offline import REACH_S, offline_rates
from engine.pulse.classic.regions import ROIS
from engine.pulse.traces import present_stretch, traces_of
from engine.settings import Settings
from engine.summary.answer import summary_of
from engine.summary.seconds import Second, Seconds

_SHORTEST_STRETCH_S = 8.0
_HELD_S = 1.5 * MEMORY_S
# Offline rates are for somebody who had a breathing or a heart rate for so many seconds.
_ALIVE_S = 5
# Readings fall on whole seconds, and the start of a part need not.
_SLACK_S = 0.5


class Overview:
    """Add records and changes of settings in the order in which the monitor met them. `keep` is for the log."""

    def __init__(self, settings: Settings, keep: Callable[[Checkpoint], None] = lambda _: None) -> None:
        self._settings, self._is_auto, self._keep = settings, settings.stages.is_auto, keep
        self.seconds = Seconds()
        self._person = 0
        self._samples: list[Sample] = []
        self._recent: deque[Second] = deque(maxlen=2 * round(_HELD_S))
        self._offline_bpm: dict[int, float] = {}  # By the end of each second.

    def add(self, record: Sample | Reading | Settings) -> None:
        if isinstance(record, Settings):
            if record.stages != self._settings.stages:
                self._look_back_to_the_end()
            self._settings, self._is_auto = record, record.stages.is_auto
            return
        if isinstance(record, Reading):
            self._recent.append(Second.of(record, self._person, self._settings.window_s))
            self.seconds.append(self._recent[-1])
            return
        if record.flags & Flag.NEW_FACE and self._settings.roi != "box":
            self._person = record.person
        # A classic pipeline is summed up by its own readings alone.
        if self._is_auto:
            self._samples.append(record)
            if record.t - self._samples[0].t >= _HELD_S:
                self._look_back(self._samples[0].t + MEMORY_S)

    def summary(self, start_s: float = -math.inf, end_s: float = math.inf) -> Summary:
        """Call after the last record. Of a part, nothing counts that rests on the time outside it."""
        self._look_back_to_the_end()
        seconds = [one.with_beats_since(start_s) for one in self.seconds if start_s < one.t <= end_s]
        offline_bpm = {t: rate for t, rate in self._offline_bpm.items() if start_s + REACH_S <= t <= end_s - REACH_S}
        return summary_of(seconds, offline_bpm, self._settings.needs_nobody, since_s=start_s - _SLACK_S)

    def _look_back_to_the_end(self) -> None:
        while self._samples:
            span_s = self._samples[-1].t - self._samples[0].t
            self._look_back(self._samples[0].t + span_s / 2 if span_s > MEMORY_S else math.inf)

    def _look_back(self, until_s: float) -> None:
        taken = [sample for sample in self._samples if sample.t < until_s]
        del self._samples[: len(taken)]
        series = Series.of(taken)
        for stretch, regions in _stretches(series, ROIS[self._settings.roi]):
            own = [one for one in self._recent if stretch.t[0] + 0.5 < one.t <= stretch.t[-1] + 0.5]
            ends_s = [one.t for one in own]
            has_gaps = any(one.hr_bpm is None and one.status != "warming_up" for one in own)
            if has_gaps and sum(map(self._shows_life, own)) >= _ALIVE_S:
                rates_bpm = offline_rates(traces_of(stretch, regions), np.array(ends_s) - 0.5)
                rates = zip(ends_s, rates_bpm.round(1).tolist(), strict=True)
                if found := {t: rate_bpm for t, rate_bpm in rates if math.isfinite(rate_bpm)}:
                    self._offline_bpm |= found
                    self._keep(Checkpoint(max(found), found))

    def _shows_life(self, second: Second) -> bool:
        breathes = second.rr_bpm is not None and not self._settings.needs_nobody
        return breathes or second.hr_bpm is not None


def _stretches(series: Series, regions: tuple[str, ...]) -> Iterator[tuple[Series, tuple[str, ...]]]:
    """Each unbroken view of one person's skin that is long enough, from the last."""
    while len(series):
        stretch, usable = present_stretch(series, regions, series.t[-1])
        if len(stretch) and stretch.t[-1] - stretch.t[0] >= _SHORTEST_STRETCH_S:
            yield stretch, usable
        kept = slice(np.searchsorted(series.t, stretch.t[0] if len(stretch) else series.t[-1] - 0.5))
        series = Series(series.t[kept], series.flags[kept], series.values[kept])
