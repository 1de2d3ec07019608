"""What a screen shows besides the readings. None of it is computed unless it is wanted."""

import copy
import math
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import TYPE_CHECKING

from engine.datatypes.frame import Frame, Outage
from engine.datatypes.sample import TIME_DECIMALS
from engine.live.events import Comparison, DetailEvent, Mailbox, Picture, WavesEvent

if TYPE_CHECKING:
    from engine.monitor.monitor import Monitor
    from engine.vision.sampler import Sampler

PICTURE_SIDE_PX = 480
COMPARE_EVERY_S = 2.0


@dataclass(frozen=True)
class Wanted:
    """How many of each a second; 0 for none. `evidence` comes with every reading."""

    evidence: bool = False
    traces_per_s: float = 0
    pictures_per_s: float = 0
    comparison: bool = False


def ticks(t: float, per_s: float) -> int:
    """How many drawings are due by a time. They fall on the readings, whose work they share."""
    return math.floor(round(t, TIME_DECIMALS) * per_s + 1e-3)


class Views:
    """Times are the frames' own. Use it from the monitor's thread."""

    def __init__(self, monitor: "Monitor", sampler: "Sampler", events: Mailbox) -> None:
        self._monitor, self._sampler, self._events = monitor, sampler, events
        self._wanted = Wanted()
        self._t: float | None = None
        self._frame: Frame | None = None
        self._comparing: Future[None] | None = None

    def want(self, wanted: Wanted) -> None:
        """What is newly wanted is sent at once."""
        before, self._wanted = self._wanted, wanted
        if self._t is None:
            return
        if wanted.traces_per_s > before.traces_per_s:
            self._send_traces(self._t, None)
        if wanted.pictures_per_s > before.pictures_per_s:
            self._send_picture()
        if wanted.comparison and not before.comparison:
            self._start_comparison()

    def after(self, item: Frame | Outage, due_s: float | None, *, has_read: bool) -> None:
        """Sends what has become due with a sample."""
        before, self._t = self._t, item.t
        self._frame = item if isinstance(item, Frame) else None

        def is_due(per_s: float) -> bool:
            return per_s > 0 and (before is None or ticks(item.t, per_s) > ticks(before, per_s))

        if self._wanted.evidence and has_read:
            self._send_evidence()
        if is_due(self._wanted.traces_per_s):
            self._send_traces(item.t, due_s or (self._frame.captured_s if self._frame else None))
        if is_due(self._wanted.pictures_per_s):
            self._send_picture()
        if self._wanted.comparison and is_due(1 / COMPARE_EVERY_S):
            self._start_comparison()

    def send_all(self) -> None:
        """Sends again all that depends on the settings."""
        if self._t is None:
            return
        if self._wanted.evidence:
            self._send_evidence()
        if self._wanted.traces_per_s:
            self._send_traces(self._t, None)

    def _send_evidence(self) -> None:
        self._events.put(DetailEvent(self._monitor.detail()))

    def _send_traces(self, t: float, arrived_s: float | None) -> None:
        self._events.put(WavesEvent(t, self._monitor.waves(), arrived_s))

    def _send_picture(self) -> None:
        if self._frame is None:
            return
        from engine.vision.opencv import cv2

        rgb = self._frame.rgb
        height, width = rgb.shape[:2]
        scale = min(PICTURE_SIDE_PX / max(height, width), 1)
        small = cv2.resize(rgb, (max(round(width * scale), 1), max(round(height * scale), 1)))
        self._events.put(Picture(self._frame.t, small, self._sampler.overlay()))

    def _start_comparison(self) -> None:
        """It takes as long as several frames, so it runs beside the measurement, on a copy of the monitor."""
        if self._comparing is not None:
            if not self._comparing.done():
                return
            self._comparing.result()  # Raises here what went wrong there.
        monitor = copy.deepcopy(self._monitor)
        thread = ThreadPoolExecutor(1, thread_name_prefix="comparison")
        self._comparing = thread.submit(lambda: self._events.put(Comparison(monitor.compare())))
        thread.shutdown(wait=False)
