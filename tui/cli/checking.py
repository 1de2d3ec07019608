"""Runs one check, or one after another by a timer."""

import asyncio
import gc
import math
import sys
import threading
import time
from collections.abc import Callable, Generator, Mapping, Sequence
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from engine.datatypes.address import is_url
from engine.errors import SessionError, SourceError
from engine.live.plan import Plan
from engine.live.readings import measured_by
from engine.live.views import Wanted
from engine.live.worker import Worker
from engine.memory import return_free_memory
from engine.session.history.baseline import Baselines
from engine.session.history.checks import at_rest
from engine.session.history.owner import owned_by, owner_of
from engine.session.history.usual import MEASURES, USUAL_DAYS
from engine.session.log.header import Header
from engine.session.store.catalog import all_sessions, delete_session
from engine.session.store.entry import Entry, entry_of, read_entry
from engine.sources.camera.discovery import candidates, is_camera
from engine.summary.answer import NOBODY
from engine.summary.recovery import course_of
from tui.check_progress import CheckProgress
from tui.cli.printing.answers import Answer
from tui.cli.printing.progress import ProgressBar
from tui.cli.printing.results import print_message
from tui.cli.running import working
from tui.cli.terminal import can_draw_inline
from tui.shutdown import ending_on_signals

_BUSY = "The camera was busy. "
_SCREEN = (60, 16)


async def _watch(worker: Worker, progress: CheckProgress, bar: ProgressBar, say: Callable[[str], None]) -> None:
    """On one line."""
    worker.watch(Wanted(evidence=True))
    bar.show("Starting.", 0)
    has_advised = False
    async for _ in measured_by(worker, say, names_log=False, see=progress.take):
        if not has_advised and (not_timed := progress.not_timed) is not None:
            has_advised = True
            say(not_timed.sentence)
        hint = progress.headline
        parts = [
            *progress.remarks,
            *progress.rates,
            progress.strap_bpm and f"Strap {progress.strap_bpm:.0f}",
            hint.state,
            hint.advice,
        ]
        bar.show(". ".join(str(part) for part in parts if part) + ".", progress.share)


def _watch_on_screen(worker: Worker, progress: CheckProgress, looks: Mapping[str, Any]) -> None:
    from tui.live.check_app import CheckApp

    app = CheckApp(worker, progress, **looks)
    app.run_to_end(inline=True)
    for notice in app.notices:
        print_message(notice)
    if app.failure is not None:
        raise app.failure


def _saved_checks(folders: Sequence[Path]) -> Future[list[Entry]]:
    """Those that can matter to a check now. They are read while it measures, on a thread that holds up no exit."""
    found: Future[list[Entry]] = Future()
    # Days in a row go back by as many days as a usual range does, and each of them has a range of its own.
    since_s = time.time() - 86_400 * (2 * USUAL_DAYS + 2)

    def read() -> None:
        saved: list[Entry] = []
        try:
            with suppress(SessionError):
                saved = at_rest(entry for entry in all_sessions(folders, lambda _: None) if entry.started_s > since_s)
        finally:
            found.set_result(saved)

    threading.Thread(target=read, name="history", daemon=True).start()
    return found


def _entry(worker: Worker, started: datetime) -> Entry:
    """If there is a log, its start stands, so that the history puts the check at the same time of day."""
    now = worker.events.conditions
    if now is not None and now.log_path is not None:
        with suppress(SessionError):
            return read_entry(now.log_path)
    name, kind = ("", "camera") if now is None else (now.source.name, now.source.kind)
    return entry_of(Header(started, "", name, kind, {}, {}, worker.plan.occasion), worker.outcome.summary)


def _answer(worker: Worker, progress: CheckProgress, entry: Entry, saved: list[Entry]) -> Answer:
    plan, outcome = worker.plan, worker.outcome
    is_at_rest = not plan.recovery_s and outcome.recovery is None
    baselines = Baselines(owned_by(owner_of(entry), saved) if is_at_rest else ())
    return Answer(
        entry.started,
        replace(outcome.summary, person=plan.occasion.person or None),
        {measure: baselines.figure(entry, measure) for measure in MEASURES},
        plan.beats_s,
        progress.is_recording,
        progress.findings,
        outcome.recovery,
        course_of(list(outcome.seconds)) if plan.recovery_s else None,
    )


def check_once(plan: Plan, folders: Sequence[Path], looks: Mapping[str, Any] | None) -> Answer:
    """On a screen of these `looks`, if there are any and the terminal allows. A signal ends it with what there is."""
    started, progress, saved = datetime.now().astimezone(), CheckProgress(plan), _saved_checks(folders)
    has_screen = can_draw_inline(*_SCREEN)
    with working(plan) as worker:
        worker.start()
        if looks is not None and has_screen:
            _watch_on_screen(worker, progress, looks)
        else:
            with ending_on_signals(worker.stop, worker.join), ProgressBar() as bar:
                asyncio.run(_watch(worker, progress, bar, bar.say))
    return _answer(worker, progress, _entry(worker, started), saved.result())


def _camera_state(spec: str | None) -> str | None:
    """Of the camera that is meant first; None if there is none. Only Linux tells that one is busy."""
    with suppress(SourceError):
        return candidates(spec)[0].state if is_camera(spec) else None
    return None


class RepeatedChecks:
    """Between two checks the source is closed. Use it on the main thread."""

    def __init__(self, plan: Plan, folders: Sequence[Path], every_s: float) -> None:
        self._plan, self._every_s = plan, every_s
        self._bar, self._stopped = ProgressBar(), threading.Event()
        self._worker: Worker | None = None
        self._said: set[str] = set()
        self._saved = _saved_checks(folders)

    def answers(self) -> Generator[Answer, None, None]:
        """Until a signal. A turn that finds the camera busy or nobody there gives nothing, and leaves no log.

        Raises SourceError if the source is otherwise unusable at first. A camera or stream lost later is waited for.
        """
        source = self._plan.source
        may_return, is_first = is_camera(source) or is_url(source or ""), True
        with ending_on_signals(self._stop, self._join), self._bar:
            while not self._stopped.is_set():
                began_s, skipped = time.monotonic(), ""
                try:
                    # Opening would go on to the next camera, which faces elsewhere or is infrared.
                    if _camera_state(source) == "busy":
                        skipped = _BUSY
                    elif (answer := self._check()) is not None:
                        yield answer
                    else:
                        skipped = "Nobody was in view. "
                except SourceError as error:
                    state = _camera_state(source)
                    may_be_busy = state == "free" and sys.platform != "linux"
                    if state == "busy":
                        skipped = _BUSY
                    elif may_return and (may_be_busy or not is_first):
                        self._say_once(str(error))
                    else:
                        raise
                is_first, took_s = False, time.monotonic() - began_s
                self._rest(self._every_s * (math.floor(took_s / self._every_s) + 1) - took_s, skipped)

    def _check(self) -> Answer | None:
        started, progress = datetime.now().astimezone(), CheckProgress(self._plan)
        with working(self._plan, self._stop) as worker:
            self._worker = worker
            if self._stopped.is_set():
                return None
            worker.start()
            asyncio.run(_watch(worker, progress, self._bar, self._say_once))
        self._bar.clear()
        summary, now = worker.outcome.summary, worker.events.conditions
        has_rate = summary.hr_bpm is not None or summary.rr_bpm is not None
        if has_rate or not (summary.rr_reason in NOBODY or self._stopped.is_set()):
            entry, saved = _entry(worker, started), self._saved.result()
            saved[:] = [one for one in saved if entry.day - one.day <= 2 * USUAL_DAYS] + at_rest([entry])
            return _answer(worker, progress, entry, saved)
        if now is not None and now.log_path is not None:
            with suppress(SessionError):
                delete_session(now.log_path)
        return None

    def _rest(self, seconds: float, skipped: str) -> None:
        self._worker = None
        gc.collect()
        return_free_memory()
        self._bar.status(f"{skipped}Next check at {datetime.now() + timedelta(seconds=seconds):%H:%M}. Ctrl-C ends.")
        until_s = time.monotonic() + seconds
        # Windows heeds Ctrl-C only between two waits.
        while (left_s := until_s - time.monotonic()) > 0 and not self._stopped.wait(min(left_s, 1)):
            pass

    def _say_once(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            self._bar.say(text)

    def _stop(self) -> None:
        self._stopped.set()
        if (worker := self._worker) is not None:
            worker.stop()

    def _join(self) -> None:
        if (worker := self._worker) is not None:
            worker.join()
