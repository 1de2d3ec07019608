import re
from contextlib import asynccontextmanager
from dataclasses import dataclass

import pytest
from textual.pilot import Pilot

from engine.live.plan import Plan
from engine.live.worker import Worker
from tests.playback import Clock, Tape, insert, until
from tui.live.app import LiveApp


@dataclass
class User:
    """Someone at the live app, who also has a hand on its clock."""

    app: LiveApp
    pilot: Pilot
    clock: Clock
    tape: Tape

    def strips(self):
        return self.app.screen._compositor.render_strips()

    def screen(self):
        return "\n".join(strip.text for strip in self.strips())

    def pane(self, name):
        return self.app.live.query_one(f"#{name}").text

    def mean(self, name):
        return int(re.search(r"mean +(\d+)", self.pane(name))[1])

    async def sees(self, text):
        await until(lambda: text in self.screen(), self.screen)

    async def plays_to(self, t):
        self.clock.now_s = t + 0.6
        state = self.app.live.state
        await until(lambda: state.reading and state.reading.t == t and state.traces.t >= t, self.screen)
        await self.pilot.pause()


@pytest.fixture
def live(monkeypatch, sessions_folder):
    """`async with live(...) as user` runs the app on a tape, held at its first frame."""
    monkeypatch.delenv("NO_COLOR", raising=False)

    @asynccontextmanager
    async def run(size=(80, 24), tape=None, log_folder=sessions_folder, record=None, **looks):
        clock, tape = Clock(), insert(monkeypatch, tape or Tape())
        worker = Worker(Plan("clip", log_folder=log_folder, record=record), clock)
        app = LiveApp(worker, [sessions_folder], refresh_per_s=1, **looks)
        try:
            async with app.run_test(size=size, notifications=True) as pilot:
                # The worker reads the clock's origin before it asks for the second frame.
                await until(lambda: app.live.state.traces and tape.given > 1)
                yield User(app, pilot, clock, tape)
        finally:
            worker.stop()
            worker.join()

    return run
