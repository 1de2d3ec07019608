"""Runs inside the machine: real BlueZ on the kernel's virtual adapter, and two straps that bumble plays."""

import asyncio
import json
import subprocess
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2]))

from bumble import gatt
from bumble.controller import Controller
from bumble.core import AdvertisingData
from bumble.device import Device
from bumble.hci import Address, LeFeatureMask
from bumble.host import Host
from bumble.link import LocalLink
from bumble.transport import open_transport
from bumble.transport.common import AsyncPipeSink

from engine.errors import SourceError
from engine.sources.strap import StrapListener, straps_in_reach


class Adapter(Controller):
    # With these features, Linux would wait for the enhanced form of an event, which bumble does not send.
    le_features = Controller.le_features & ~(LeFeatureMask.LL_PRIVACY | LeFeatureMask.LE_EXTENDED_ADVERTISING)

    def on_hci_le_set_random_address_command(self, command):
        """Linux connects from the public address, but bumble's link gives the random one as the sender of all data."""
        answer = super().on_hci_le_set_random_address_command(command)
        self.random_address = self.public_address
        return answer


def seen(trial, value):
    print("SEEN", trial, json.dumps(value), flush=True)


async def scanned():
    try:
        return sorted(one.name for one in await straps_in_reach())
    except SourceError as error:
        return str(error)


async def strap_on(link, name, address):
    controller = Controller(name, link=link)
    device = Device(name, Address(address), host=Host(controller, AsyncPipeSink(controller)))
    measurement = gatt.Characteristic(
        gatt.GATT_HEART_RATE_MEASUREMENT_CHARACTERISTIC, gatt.Characteristic.Properties.NOTIFY, "READABLE", b""
    )
    device.add_service(gatt.Service(gatt.GATT_HEART_RATE_SERVICE, [measurement]))
    fields = [
        (AdvertisingData.FLAGS, b"\x06"),
        (AdvertisingData.COMPLETE_LOCAL_NAME, name.encode()),
        (AdvertisingData.INCOMPLETE_LIST_OF_16_BIT_SERVICE_CLASS_UUIDS, bytes(gatt.GATT_HEART_RATE_SERVICE)),
    ]
    device.advertising_data = bytes(AdvertisingData(fields))
    await device.power_on()
    await device.start_advertising(auto_restart=True, advertising_interval_min=200, advertising_interval_max=200)
    return device, measurement


async def until(holds, meanwhile=None):
    for _ in range(80):
        if holds():
            return
        if meanwhile:
            await meanwhile()
        await asyncio.sleep(0.5)


async def listened(device, measurement):
    packets, notices = [], []
    listener = StrapListener("h10", packets.append, notices.append)

    async def send(data, expected_bpm):
        await until(
            lambda: packets and packets[-1].hr_bpm == expected_bpm,
            lambda: device.notify_subscribers(measurement, bytes(data)),
        )

    await send([0x16, 72, 0x00, 0x04, 0x00, 0x02], 72)
    await send([0x04, 72], None)
    for connection in list(device.connections.values()):
        await connection.disconnect()
    await asyncio.sleep(1)
    await send([0x19, 80, 0, 9, 9, 0x00, 0x03], 80)
    await asyncio.to_thread(listener.close)
    await until(lambda: not device.connections)
    seen("packets", list(dict.fromkeys((one.hr_bpm, one.ibi_ms) for one in packets)))
    seen("notices", notices)
    seen("connections", len(device.connections))


def start_bluez():
    for folder in ("/run/dbus", "/var/lib/bluetooth"):
        Path(folder).mkdir(parents=True)
    Path("/var/run").symlink_to("/run")
    subprocess.run(["dbus-daemon", "--system", "--nopidfile"], check=True)
    # The machine runs for as long as anything holds the console's pipe.
    subprocess.Popen(["/usr/libexec/bluetooth/bluetoothd"], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


async def main():
    seen("no_bus", await scanned())
    start_bluez()
    await asyncio.sleep(3)
    seen("no_adapter", await scanned())
    link, transport = LocalLink(), await open_transport("vhci")
    Adapter("adapter", transport.source, transport.sink, link, public_address="00:11:22:33:44:55")
    await asyncio.sleep(5)
    strap = await strap_on(link, "Polar H10 1", "F0:00:00:00:00:01")
    await strap_on(link, "TICKR 2", "F0:00:00:00:00:02")
    seen("found", await scanned())
    await listened(*strap)


asyncio.run(main())
