"""A worker's readings one by one, and its other events as lines of text, for whoever has no screen."""

from collections.abc import AsyncGenerator, Callable

from engine.live.events import Conditions, Ended, Event, Failed, Notice, ReadingEvent, RecorderEvent
from engine.live.worker import Worker


async def measured_by(
    worker: Worker, say: Callable[[str], None], names_log: bool = True, see: Callable[[Event], None] = lambda _: None
) -> AsyncGenerator[ReadingEvent, None]:
    """The readings, until the worker has stopped. `see` is first given every event. Raises what it fails with."""
    conditions: Conditions | None = None
    has_said_size = False
    async for batch in worker.events.batches():
        for event in batch:
            see(event)
        for event in batch:
            match event:
                case ReadingEvent():
                    yield event
                case Notice(text):
                    say(text)
                case Conditions():
                    if names_log and event.log_path not in (None, conditions and conditions.log_path):
                        say(f"Logging to {event.log_path}")
                    if event.outage != (conditions and conditions.outage):
                        say(event.outage or f"{event.source.name}: the picture is back")
                    conditions = event
                case RecorderEvent(path, mb_per_min) if mb_per_min and not has_said_size:
                    has_said_size = True
                    say(f"Storing the pictures in {path}: about {mb_per_min:.0f} MB a minute")
                case Ended():
                    worker.stop()
                case Failed(error):
                    raise error
