"""A strap's packets, and the listener on a stand-in for bleak. tests/kernel has it on real BlueZ."""

import asyncio
import itertools
import json
from functools import partial
from types import SimpleNamespace

import pytest
from bleak.exc import BleakBluetoothNotAvailableError, BleakBluetoothNotAvailableReason, BleakDBusError
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

from engine.datatypes.strap import StrapPacket
from engine.live.frame_loop import LiveSession
from engine.live.worker import Worker
from engine.sources.strap import StrapListener
from tests.logs import opened
from tests.playback import FPS, HR_BPM, Tape, insert, until
from tui.cli import cli


@pytest.mark.parametrize(
    ("data", "hr_bpm", "ibi_ms"),
    [
        ([0x00, 72], 72, ()),
        ([0x01, 0x04, 0x01], 260, ()),
        ([0x10, 60, 0x00, 0x04], 60, (1000,)),
        ([0x1F, 90, 0, 0x10, 0x27, 0x00, 0x02, 0x00, 0x03], 90, (500, 750)),
        ([0x14, 72, 0x00, 0x04], None, ()),
        ([0x16, 0], None, ()),
        ([0x01, 72], None, ()),
    ],
    ids=["plain", "wide", "interval", "wide, energy and two intervals", "no contact", "no rate", "cut off"],
)
def test_a_packet_is_read_as_the_standard_says(data, hr_bpm, ibi_ms):
    assert StrapPacket.decoded(1, bytes(data)) == StrapPacket(1, hr_bpm, ibi_ms)


@given(st.binary(max_size=20))
def test_any_bytes_give_a_plausible_rate_or_none(data):
    assert 0 < (StrapPacket.decoded(0, data).hr_bpm or 1) <= 300


@pytest.fixture
def in_reach(monkeypatch):
    """The names of the straps in reach, or the error that scanning raises. Each sends one packet and drops the link."""

    class Client:
        def __init__(self, device, disconnected_callback, services):
            self._device, self._disconnected = device, disconnected_callback

        async def __aenter__(self):
            return self

        async def __aexit__(self, *_):
            pass

        async def start_notify(self, characteristic, callback):
            callback(characteristic, bytearray([0, 60 + int(self._device.address)]))
            self._disconnected(self)

    def arrange(found):
        async def discover(_, *, return_adv, service_uuids):
            await asyncio.sleep(0)
            if isinstance(found, Exception):
                raise found
            devices = (SimpleNamespace(address=str(n), name=name, local_name=name) for n, name in enumerate(found))
            return {device.address: (device, device) for device in devices}

        monkeypatch.setattr("engine.sources.strap.BleakScanner", SimpleNamespace(discover=discover))
        monkeypatch.setattr("engine.sources.strap.BleakClient", Client)
        monkeypatch.setattr("engine.sources.strap._RETRY_S", 0.01)

    return arrange


def unavailable(reason):
    return BleakBluetoothNotAvailableError("", BleakBluetoothNotAvailableReason[reason])


@pytest.mark.parametrize(
    ("found", "wanted", "words"),
    [
        ([], "", "none is in reach"),
        (["Polar", "TICKR"], "", "name one, as in --strap NAME: Polar (0), TICKR (1)"),
        (["Polar"], "tickr", "tickr is not in reach, but only Polar"),
        (unavailable("NO_BLUETOOTH"), "", "no Bluetooth adapter"),
        (unavailable("POWERED_OFF"), "", "switch it on"),
        (unavailable("DENIED_BY_USER"), "", "not allowed"),
        (BleakDBusError("org.freedesktop.DBus.Error.AccessDenied", []), "", "not allowed"),
    ],
)
async def test_what_keeps_a_strap_away_is_said_once(in_reach, found, wanted, words):
    in_reach(found)
    packets, notices = [], []
    listener = StrapListener(wanted, packets.append, notices.append)
    await until(lambda: notices)
    await asyncio.sleep(0.05)
    listener.close()
    assert (packets, [words in notice for notice in notices]) == ([], [True])


async def test_the_named_strap_is_connected_again_after_each_drop(in_reach):
    in_reach(["Polar", "TICKR"])
    packets = []
    listener = StrapListener("tick", packets.append, lambda _: None)
    await until(lambda: len(packets) > 2)
    listener.close()
    assert {packet.hr_bpm for packet in packets} == {61}


def test_doctor_lists_the_straps(in_reach):
    in_reach(["Polar", "TICKR"])
    result = CliRunner().invoke(cli, ["doctor", "--strap"])
    assert (result.exit_code, " ".join(result.stdout.split())) == (0, "ok Strap Polar (0) ok Strap TICKR (1)")


def test_a_strap_is_streamed_logged_and_evaluated_and_changes_no_reading(monkeypatch, sessions_folder):
    listeners = []

    def listener(wanted, take, notify):
        listeners.append(take)
        return SimpleNamespace(close=listeners.clear)

    def beat(index):
        if listeners and index % FPS == 0:
            listeners[0](StrapPacket(0, HR_BPM + 3))

    monkeypatch.setattr("engine.sources.strap.StrapListener", listener)
    monkeypatch.setattr("engine.live.frame_loop.time", SimpleNamespace(perf_counter=lambda: 0, time=lambda: 1e9))
    monkeypatch.setattr("tui.cli.running.Worker", partial(Worker, clock=itertools.count().__next__))
    # That clock spares the wait for each frame. The session keeps the one above, by which no frame is late.
    monkeypatch.setattr(
        "engine.live.frame_loop.LiveSession", lambda *given, **_: LiveSession(*given[:4], clock=lambda: 0)
    )
    streams = []
    for options in (["--no-log"], ["--strap"]):
        insert(monkeypatch, Tape(at_frame=beat))
        output = CliRunner().invoke(cli, ["stream", "clip.mp4", *options], catch_exceptions=False).stdout
        streams.append([json.loads(line) for line in output.splitlines()])
    assert {line.pop("strap_hr_bpm") for line in streams[1]} == {HR_BPM + 3}
    assert streams[0] == streams[1]
    assert len(opened(next(sessions_folder.iterdir())).strap) >= 20
    result = CliRunner().invoke(cli, ["evaluate", "last", "--format", "jsonl"])
    assert result.exit_code == 0, result.stderr
    scored = json.loads(result.stdout)
    assert (scored["offset_s"], scored["shown_mae"]) == (0, pytest.approx(3, abs=1))
