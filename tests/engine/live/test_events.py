import asyncio
import threading

from engine.datatypes.reading import Wave, Waves
from engine.live import events
from engine.live.events import Comparison, Ended, Mailbox, Notice, ReadingEvent, WavesEvent
from tests.logs import reading


async def all_of(mailbox):
    return [event async for batch in mailbox.batches() for event in batch]


async def test_a_newer_event_replaces_a_waiting_one_but_every_reading_arrives():
    mailbox = Mailbox()
    for t in range(1, 500):
        mailbox.put(ReadingEvent(reading(t)))
        mailbox.put(WavesEvent(t, Waves(Wave(), Wave()), None))
    mailbox.put(Ended())
    mailbox.close()
    *measured, traces, last = await all_of(mailbox)
    assert [event.reading.t for event in measured] == list(range(1, 500))
    assert (traces.t, last) == (499, Ended())


async def test_what_nobody_reads_is_held_within_bounds(monkeypatch):
    monkeypatch.setattr(events, "MAX_QUEUED_READINGS", 50)
    mailbox = Mailbox()
    for t in range(1000):
        for event in (ReadingEvent(reading(t)), Notice(str(t)), Comparison([])):
            mailbox.put(event)
    mailbox.close()
    taken = await all_of(mailbox)
    assert len(taken) == 50 + events.MAX_QUEUED_NOTICES + 1
    assert ReadingEvent(reading(999)) in taken


async def test_a_waiting_reader_gets_every_reading_from_another_thread():
    mailbox = Mailbox()
    reader = asyncio.create_task(all_of(mailbox))
    await asyncio.sleep(0)

    def send():
        for t in range(3000):
            mailbox.put(ReadingEvent(reading(t)))
        mailbox.close()

    threading.Thread(target=send).start()
    assert [event.reading.t for event in await asyncio.wait_for(reader, 30)] == list(range(3000))
