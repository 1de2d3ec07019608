"""Asks Video4Linux about cameras without starting them. The numbers are from linux/videodev2.h."""

import errno
import grp
import os
import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from fcntl import ioctl
from pathlib import Path

from engine.sources.camera.device import Device

DEV, SYS, PROC = Path("/dev"), Path("/sys/class/video4linux"), Path("/proc")

QUERYCAP, ENUM_FMT, G_FMT, REQBUFS = 0x80685600, 0xC0405602, 0xC0D05604, 0xC0145608
G_CTRL, POWER_LINE_FREQUENCY, DYNAMIC_FRAMERATE = 0xC008561B, 0x980918, 0x9A0903
_MAINS_HZ: dict[int | None, int] = {0: 0, 1: 50, 2: 60}
# driver, card, bus, version, capabilities of the whole camera, and of this node.
_CAPABILITY = struct.Struct("16s32s32sIII12x")
_CAP_DEVICE_CAPS, _CAP_IO_MC = 0x80000000, 0x20000000
# index, buffer type, and the format's four letters.
_FORMAT_ENTRY, _MOST_FORMATS = struct.Struct("II36x4s16x"), 256
# Where the bytes of a row stand in the answer to G_FMT on a 64-bit system, by buffer type.
_ROW_BYTES_AT, _FORMAT_BYTES = {1: 24, 9: 32}, 208
_BUFFER_TYPES = {0x1: 1, 0x1000: 9}  # By capability: capture, and capture in several planes.
_MEMORY_MMAP = 1
# A Raspberry Pi's image processors claim to capture, but have no lens.
_PROCESSORS = (b"bcm2835-isp", b"pispbe")


def cameras() -> list[Device]:
    numbers = sorted(number for path in DEV.glob("video*") if (number := number_of(path)) is not None)
    return [device for number in dict.fromkeys(numbers) if (device := _examine(number)) is not None]


def number_of(path: Path) -> int | None:
    """The N of the /dev/videoN that a path is or links to."""
    found = re.fullmatch(r"video(\d+)", Path(os.path.realpath(path)).name)
    return int(found[1]) if found else None


def lasting_path(number: int) -> Path:
    """A path that leads to this camera even if it is plugged in again under another number."""
    links = sorted((DEV / "v4l" / "by-id").glob("*"))
    return next((link for link in links if number_of(link) == number), DEV / f"video{number}")


def node_behind(path: Path, device: Device) -> Path | None:
    """Where to open it now. A camera's colour and infrared nodes share their lasting path, so formats must tell."""
    now = None if (number := number_of(path)) is None else _examine(number)
    if now is None or not now.formats or now.formats == device.formats:
        return path
    alike = (one for one in cameras() if (one.model, one.formats) == (device.model, device.formats))
    return next((DEV / f"video{one.number}" for one in alike), None)


def row_bytes(path: str) -> int | None:
    """From one row of the picture to the next, in the format that is set."""
    with suppress(OSError), _opened(Path(path)) as descriptor:
        for buffer_type, place in _ROW_BYTES_AT.items():
            with suppress(OSError):
                answer = ioctl(descriptor, G_FMT, struct.pack("I", buffer_type).ljust(_FORMAT_BYTES, b"\0"))
                return int(struct.unpack_from("I", answer, place)[0])
    return None


@contextmanager
def _opened(path: Path) -> Iterator[int]:
    descriptor = os.open(path, os.O_RDWR | os.O_NONBLOCK)
    try:
        yield descriptor
    finally:
        os.close(descriptor)


def _formats(descriptor: int, buffer_type: int) -> tuple[str, ...]:
    found = []
    with suppress(OSError):  # The list ends in an error.
        for index in range(_MOST_FORMATS):
            answer = ioctl(descriptor, ENUM_FMT, _FORMAT_ENTRY.pack(index, buffer_type, b""))
            found.append(bytes(byte & 0x7F for byte in _FORMAT_ENTRY.unpack(answer)[2]).decode().strip())
    return tuple(found)


def _control(descriptor: int, number: int) -> int | None:
    with suppress(OSError):
        return int(struct.unpack("Ii", ioctl(descriptor, G_CTRL, struct.pack("Ii", number, 0)))[1])
    return None


def _examine(number: int) -> Device | None:
    """None for a node that gives no pictures: each webcam has a second one, for metadata."""
    path, model = DEV / f"video{number}", _told(SYS / f"video{number}" / "name")
    # The name is all that tells an Intel sensor's nodes without permission to ask them.
    device = Device(number, model, "free", raw="ISYS Capture" in model)
    try:
        with _opened(path) as descriptor:
            answer = ioctl(descriptor, QUERYCAP, bytes(_CAPABILITY.size))
            driver, _, _, _, whole, node = _CAPABILITY.unpack(answer)
            can = node if whole & _CAP_DEVICE_CAPS else whole
            buffer_type = next((kind for bit, kind in _BUFFER_TYPES.items() if can & bit), None)
            if buffer_type is None or driver.startswith(_PROCESSORS):
                return None
            device = replace(device, formats=_formats(descriptor, buffer_type), raw=bool(can & _CAP_IO_MC))
            mains, slows = (_control(descriptor, control) for control in (POWER_LINE_FREQUENCY, DYNAMIC_FRAMERATE))
            device = replace(device, mains_hz=_MAINS_HZ.get(mains), slows=None if slows is None else bool(slows))
            # Asking for no buffers changes nothing, and is refused while another program owns them.
            ioctl(descriptor, REQBUFS, struct.pack("III8x", 0, buffer_type, _MEMORY_MMAP))
    except PermissionError:
        if _told(SYS / f"video{number}" / "index") not in ("", "0"):
            return None
        return replace(device, state="denied", trouble=f"no permission: {_permission_advice(path)}")
    except OSError as error:
        if error.errno != errno.EBUSY:
            return None
        return replace(device, state="busy", trouble=f"busy: close {_holder(path) or 'the program that uses it'}")
    return device


def _told(path: Path) -> str:
    try:
        return path.read_text(errors="replace").strip()
    except OSError:
        return ""


def _permission_advice(path: Path) -> str:
    """A desktop login is granted the camera by the system. An SSH login is not, so it needs the device's group."""
    with suppress(OSError, KeyError):
        group = grp.getgrgid(path.stat().st_gid)
        if group.gr_gid != 0 and group.gr_gid not in os.getgroups():
            return f"run `sudo usermod -aG {group.gr_name} $USER`, then log in again"
    return f"give your user read and write access to {path}; in a container or sandbox, pass the device in"


def _holder(path: Path) -> str | None:
    """A program that has the device open, if it is one of this user's."""
    for folder in PROC.glob("[0-9]*"):
        with suppress(OSError):
            if any(link.readlink() == path for link in (folder / "fd").iterdir()):
                return f"{_told(folder / 'comm')} (process {folder.name})"
    return None
