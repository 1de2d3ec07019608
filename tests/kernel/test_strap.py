"""The strap's code on real BlueZ. Run with `./run test -m kernel -n0`."""

import json
import re
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from tests.kernel import machine

pytestmark = pytest.mark.kernel


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    if reason := machine.why_not():
        pytest.skip(reason)
    if not (Path("/usr/libexec/bluetooth/bluetoothd").exists() and find_spec("bumble")):
        pytest.skip("the strap needs Debian's bluez and dbus, and bumble from PyPI")
    guest = Path(__file__).with_name("strap_guest.py")
    drivers = ("ecb", "cmac", "drbg", "hci_vhci")
    console = machine.run(tmp_path_factory.mktemp("strap"), [sys.executable, guest], [guest.parents[2]], drivers)
    found = dict(re.findall(r"^SEEN (\w+) (.*)", console, re.MULTILINE))
    return lambda trial: json.loads(found[trial]) if trial in found else pytest.fail(console)


def test_a_missing_service_and_a_missing_adapter_are_named(seen):
    assert "install BlueZ" in seen("no_bus")
    assert "no Bluetooth adapter" in seen("no_adapter")


def test_every_strap_in_reach_is_found(seen):
    assert seen("found") == ["Polar H10 1", "TICKR 2"]


def test_the_named_strap_is_heard_through_lost_contact_and_a_dropped_link_and_let_go(seen):
    assert seen("packets") == [[72, [1000, 500]], [None, []], [80, [750]]]
    words = [re.search("is connected|no contact|no link", notice) for notice in seen("notices")]
    assert [word[0] for word in words if word] == ["is connected", "no contact", "no link", "is connected"]
    assert seen("connections") == 0
