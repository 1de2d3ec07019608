"""Listens to a Bluetooth heart rate sensor, on a thread of its own. No fault of it ends a session."""

import asyncio
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from bleak import BleakClient, BleakScanner
from bleak.backends.device import BLEDevice
from bleak.exc import BleakBluetoothNotAvailableError, BleakError

from engine.datatypes.frame import Notify
from engine.datatypes.strap import StrapPacket
from engine.errors import SourceError
from engine.text import plain

_SERVICE, _MEASUREMENT = (f"0000{short}-0000-1000-8000-00805f9b34fb" for short in ("180d", "2a37"))
SCAN_S, _RETRY_S = 3.0, 2.0
# A link can die without a word. A strap sends about once a second.
_SILENT_S, _CLOSING_S = 10.0, 3.0
_UNAVAILABLE = {
    "NO_BLUETOOTH": "this computer has no Bluetooth adapter",
    "NO_BLE_CENTRAL_ROLE": "this Bluetooth adapter cannot reach Low Energy devices",
    "POWERED_OFF": "Bluetooth is switched off; switch it on",
}
_DENIED = (
    "Bluetooth is not allowed; allow the terminal under Privacy & Security"
    if sys.platform == "darwin"
    else "Bluetooth is not allowed; on Linux, join the group `bluetooth`"
)
_NO_SERVICE = "Bluetooth does not answer; on Linux, install BlueZ and run `systemctl start bluetooth`"
NONE_FOUND = "Wear it, with moist electrodes, and close other apps that use it."


@dataclass(frozen=True)
class Strap:
    name: str
    device: BLEDevice

    @property
    def label(self) -> str:
        return plain(f"{self.name} ({self.device.address})")


async def straps_in_reach() -> list[Strap]:
    """Takes SCAN_S. Raises SourceError if Bluetooth cannot be used."""
    try:
        seen = await BleakScanner.discover(SCAN_S, return_adv=True, service_uuids=[_SERVICE])
    except BleakBluetoothNotAvailableError as error:
        reason = error.reason.name
        raise SourceError(_DENIED if reason.startswith("DENIED") else _UNAVAILABLE.get(reason, _NO_SERVICE)) from error
    except (BleakError, OSError, EOFError) as error:
        is_denied = isinstance(error, PermissionError) or "AccessDenied" in str(error)
        raise SourceError(_DENIED if is_denied else _NO_SERVICE) from error
    return [Strap(advertised.local_name or device.name or "no name", device) for device, advertised in seen.values()]


class StrapListener:
    """`wanted` is part of a strap's name or address, or empty for the only one. Times are `time.perf_counter`'s."""

    def __init__(self, wanted: str, take: Callable[[StrapPacket], None], notify: Notify) -> None:
        self._wanted, self._take, self._notify, self._said = wanted, take, notify, ""
        self._loop = asyncio.new_event_loop()
        self._task = self._loop.create_task(self._run())
        self._thread = threading.Thread(target=self._see_through, name="strap", daemon=True)
        self._thread.start()

    def close(self) -> None:
        """Disconnects, since a strap that stays connected cannot be found again."""
        with suppress(RuntimeError):  # The loop has closed.
            self._loop.call_soon_threadsafe(self._task.cancel)
        self._thread.join(_CLOSING_S)

    def _see_through(self) -> None:
        with suppress(asyncio.CancelledError):
            self._loop.run_until_complete(self._task)
        self._loop.close()

    def _say(self, text: str) -> None:
        if text != self._said:
            self._said = text
            self._notify(f"Strap: {text}")

    async def _run(self) -> None:
        while True:
            try:
                strap = self._chosen(await straps_in_reach())
            except SourceError as error:
                self._say(f"{error}.")
            else:
                with suppress(BleakError, OSError, EOFError):
                    await self._listen(strap)
                self._say(f"no link to {strap.label}; trying again.")
            await asyncio.sleep(_RETRY_S)

    def _chosen(self, found: list[Strap]) -> Strap:
        """Never the nearest of several, which may be on somebody else."""
        fitting = [one for one in found if self._wanted.casefold() in one.label.casefold()]
        if len(fitting) == 1:
            self._wanted = fitting[0].device.address
            return fitting[0]
        listed = ", ".join(sorted(one.label for one in fitting or found))
        if fitting:
            raise SourceError(f"several are in reach, so name one, as in --strap NAME: {listed}")
        if found:
            raise SourceError(f"{plain(self._wanted)} is not in reach, but only {listed}")
        raise SourceError(f"none is in reach. {NONE_FOUND.rstrip('.')}")

    async def _listen(self, strap: Strap) -> None:
        """Until the link drops."""
        arrivals: asyncio.Queue[StrapPacket | None] = asyncio.Queue()

        def arrived(_: object, data: bytearray) -> None:
            arrivals.put_nowait(StrapPacket.decoded(time.perf_counter(), bytes(data)))

        async with BleakClient(strap.device, lambda _: arrivals.put_nowait(None), [_SERVICE]) as client:
            await client.start_notify(_MEASUREMENT, arrived)
            while (packet := await asyncio.wait_for(arrivals.get(), _SILENT_S)) is not None:
                self._say(f"{strap.label} {'is connected' if packet.hr_bpm else 'has no contact with the skin'}.")
                self._take(packet)
