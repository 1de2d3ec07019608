"""The cameras of macOS and Windows, behind a stand-in for the system's list."""

import sys
from contextlib import closing
from types import SimpleNamespace

import pytest

from engine.datatypes.frame import Frame, Outage
from engine.sources import open_source
from engine.sources.camera import macos
from engine.sources.camera.discovery import cameras
from engine.vision.opencv import CAMERA_BACKENDS, cv2
from tests.webcam import plug_in


@pytest.fixture
def system(monkeypatch, tmp_path):
    """system(platform, lists by backend) -> the webcam, and the path of each camera that was opened."""

    def set_up(platform, lists):
        webcam, opened = plug_in(monkeypatch, tmp_path), []

        def listed(backend):
            return [SimpleNamespace(index=i, name=name, path=path) for i, (name, path) in enumerate(lists[backend])]

        def capture(index, backend):
            opened.append(lists[backend][index])
            webcam.plugged = True
            return webcam(index, backend)

        monkeypatch.setitem(sys.modules, "cv2_enumerate_cameras", SimpleNamespace(enumerate_cameras=listed))
        monkeypatch.setattr(cv2, "VideoCapture", capture)
        monkeypatch.setattr(macos, "authorization", lambda: 3)
        monkeypatch.setattr("sys.platform", platform)
        return webcam, opened

    return set_up


@pytest.mark.parametrize("platform", ["darwin", "win32"])
@pytest.mark.parametrize("port", ["usb1", "usb3"], ids=["same port", "another port"])
def test_an_unplugged_camera_is_waited_for_and_no_other_takes_its_place(system, platform, port):
    there = [("BRIO", "usb1"), ("BRIO", "usb2"), ("Integrated", "inside")]
    webcam, opened = system(platform, {CAMERA_BACKENDS[platform]: there, cv2.CAP_DSHOW: []})
    with closing(open_source("0", pytest.fail)) as source:
        items = iter(source)
        del there[0]
        webcam.plugged = False
        next(item for item in items if isinstance(item, Outage) and "BRIO is unplugged" in item.reason)
        there.append(("BRIO", port))
        next(item for item in items if isinstance(item, Frame))
    assert opened == [("BRIO", "usb1"), ("BRIO", port)]


def test_windows_offers_what_only_directshow_sees_after_the_others(system):
    virtual = ("OBS Virtual Camera", "")
    _, opened = system("win32", {cv2.CAP_MSMF: [("BRIO", "msmf")], cv2.CAP_DSHOW: [virtual, ("BRIO", "dshow")]})
    assert [device.full_name for device in cameras()] == ["camera 0 (BRIO)", "camera 1 (OBS Virtual Camera)"]
    opened.clear()
    for spec in ("obs", None):
        open_source(spec, print).close()
    assert opened == [virtual, ("BRIO", "msmf")]
