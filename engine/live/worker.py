"""The thread that captures, measures and logs, and never waits for whoever reads its events."""

import math
import threading
import time
import traceback
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from engine.datatypes.frame import Frame, Notify, Outage
from engine.datatypes.pace import Pace
from engine.datatypes.practice import Practice
from engine.datatypes.strap import StrapPacket
from engine.errors import PulsettyError
from engine.live.classic_loader import ClassicLoader
from engine.live.events import Ended, Failed, Mailbox, Notice
from engine.live.plan import Outcome, Plan
from engine.live.runs import Runs
from engine.live.views import Wanted
from engine.native_log import native_log_path
from engine.pulse.classic.own_method import came_from_own_method
from engine.settings import Settings
from engine.sources import open_source, simulated
from engine.sources.pipe import is_pipe, name_of

if TYPE_CHECKING:
    from engine.live.frame_loop import LiveSession

_MAX_QUEUED_ORDERS = 100
_OPENING_PATIENCE_S, _SAY_EVERY_S, _SILENCE_S = 2.0, 0.5, 4.0
# A fast camera's frames are decimated, so the first one after the last second may bring no reading.
_PAST_THE_END_S = 0.1


class Worker:
    """Every method but `join` returns at once, and may be called from any thread. The results come in `events`.

    A recording is played in real time by `clock`. After its end, changes of settings still get their events. With
    `faces` in the plan, it can only be stopped.
    """

    def __init__(self, plan: Plan, clock: Callable[[], float] = time.perf_counter) -> None:
        self.plan, self.clock = plan, clock
        self.events = Mailbox()
        self._settings, self._wanted = plan.settings, Wanted()
        self._orders: deque[Callable[[LiveSession], None]] = deque(maxlen=_MAX_QUEUED_ORDERS)
        self._called, self._stopping = threading.Event(), threading.Event()
        self._has_source, self._unopened = threading.Event(), Outcome()
        self._session: LiveSession | None = None
        self._classic: ClassicLoader
        self._thread = threading.Thread(target=self._run, name="worker", daemon=True)

    @property
    def outcome(self) -> Outcome:
        """After `join`, as the log stores it."""
        return self._unopened if self._session is None else self._session.outcome

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self._called.set()

    def join(self, say: Notify | None = None) -> None:
        """After `stop`, blocks until the source is released and the log finished. `say` takes the notices meanwhile.

        A source that is still being opened holds nothing yet, and one that does not answer is not waited for long.
        """
        if self._thread.is_alive():
            self._thread.join(_OPENING_PATIENCE_S)
        while True:
            is_over = not (self._has_source.is_set() and self._thread.is_alive())
            if say is not None:
                for notice in self.events.take_notices():
                    say(notice.text)
            if is_over:
                return
            self._thread.join(_SAY_EVERY_S)

    def configure(self, settings: Settings) -> None:
        self._settings = settings
        self._called.set()

    def watch(self, wanted: Wanted) -> None:
        """Says what to send besides the readings."""
        self._wanted = wanted
        self._called.set()

    def note(self, t: float, text: str) -> None:
        self._order(lambda session: session.note(t, text))

    def pace(self, t: float, pace: Pace | None) -> None:
        self._order(lambda session: session.pace(t, pace))

    def practice(self, practice: Practice) -> None:
        """What a spell of guided breathing has come to so far."""
        self._order(lambda session: session.practice(practice))

    def next_face(self) -> None:
        self._order(lambda session: session.next_face())

    def next_camera(self) -> None:
        self._order(lambda session: session.next_camera(self.plan.camera))

    def _order(self, order: Callable[["LiveSession"], None]) -> None:
        self._orders.append(order)
        self._called.set()

    def _notify(self, text: str) -> None:
        self.events.put(Notice(text))

    def _run(self) -> None:
        try:
            self._measure()
        except PulsettyError as error:
            self.events.put(Failed(error))
        except Exception as error:  # Nobody would see it otherwise: the thread's own report goes to a hidden stream.
            self.events.put(Failed(error if came_from_own_method(error) else _explained(error)))
        finally:
            self.events.close()

    def _measure(self) -> None:
        plan = self.plan
        if plan.source is not None and is_pipe(path := Path(plan.source)):
            threading.Thread(target=self._watch_silence, args=(name_of(path),), daemon=True).start()
        source = simulated(plan.scene) if plan.scene else open_source(plan.source, self._notify, plan.camera)
        self._has_source.set()
        with ExitStack() as opened:
            with ExitStack() as unless_taken_over:
                unless_taken_over.callback(source.close)
                # This loads vision: seconds that the first screen does not wait for.
                from engine.live.frame_loop import LiveSession

                settings = self._settings
                self._classic = ClassicLoader(settings, self._called.set)
                if self._stopping.is_set():
                    return
                record = self._recording(opened)
                session = self._session = LiveSession(
                    source, replace(plan, settings=settings), self.events, self._notify, self.clock
                )
                unless_taken_over.pop_all()
            opened.callback(session.close)
            self._listen_to_strap(opened)
            self._play(session, record, source.info.kind == "camera")
        if not self._stopping.is_set():
            self.events.put(Ended())
            self._serve(session, until_s=None)

    def _watch_silence(self, name: str) -> None:
        """Opening a pipe waits for its writer, for as long as the plan allows."""
        left_s = min(self.plan.duration_s, self.plan.until_s - time.time(), threading.TIMEOUT_MAX)
        if left_s > _SILENCE_S and not self._has_source.wait(_SILENCE_S):
            self._notify(f"{name}: no picture has come yet")
        if not self._has_source.wait(left_s - _SILENCE_S if left_s > _SILENCE_S else left_s):
            self._notify(f"{name}: no picture came in {left_s:.0f} s")
            self._unopened = Outcome(replace(self._unopened.summary, reason="source_lost", rr_reason="source_lost"))
            self.stop()
            self.events.close()

    def _recording(self, opened: ExitStack) -> Callable[[Frame | Outage], None] | None:
        if self.plan.record is None:
            return None
        from engine.live.recorder import Recorder

        return opened.enter_context(closing(Recorder(self.plan.record, self.events))).add

    def _listen_to_strap(self, opened: ExitStack) -> None:
        if self.plan.strap is not None:
            from engine.sources.strap import StrapListener

            def take(packet: StrapPacket) -> None:
                self._order(lambda session: session.strap(packet))

            opened.enter_context(closing(StrapListener(self.plan.strap, take, self._notify)))

    def _play(self, session: "LiveSession", record: Callable[[Frame | Outage], None] | None, is_camera: bool) -> None:
        began_s: float | None = None
        runs = Runs()
        while (item := session.next_item()) is not None:
            due_s = None
            if not session.sets_own_pace:
                due_s = self.clock() if began_s is None else began_s + item.t
            arrived_s = item.captured_s if is_camera and isinstance(item, Frame) else due_s
            turn_s = -math.inf if arrived_s is None else arrived_s + runs.wait_s(item.t, self._wanted)
            if not self._serve(session, until_s=turn_s):
                return
            if session.measure(item, due_s):
                runs.sampled(item.t)
            if record is not None:
                record(item)
            if session.is_over:
                return
            if item.t >= self.plan.duration_s + _PAST_THE_END_S or time.time() >= self.plan.until_s:
                break
            if began_s is None:  # The first frame takes long, as it finds the face and the shoulders.
                began_s = self.clock() - item.t
        session.finish()

    def _serve(self, session: "LiveSession", until_s: float | None) -> bool:
        """Carries out what is asked for until a time on the clock. False if it was told to stop."""
        while True:
            self._called.clear()
            stopping = self._stopping.is_set()
            while self._orders:  # Before heeding a stop, so that a note typed at the last moment is kept.
                self._orders.popleft()(session)
            if stopping:
                return False
            session.update(self._classic.usable(self._settings), self._wanted)
            left_s = None if until_s is None else until_s - self.clock()
            if left_s is not None and left_s <= 0:
                return True
            self._called.wait(left_s)


def _explained(error: Exception) -> PulsettyError:
    message = f"Measuring stopped on an unexpected {type(error).__name__}: {error}".partition("\n")[0]
    with suppress(OSError), native_log_path().open("a") as log:
        traceback.print_exception(error, file=log)
        message += f" (details in {log.name})"
    return PulsettyError(message)
