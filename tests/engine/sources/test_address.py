import pytest

from engine.sources.address import local_path, public_name


@pytest.mark.parametrize(
    ("url", "name"),
    [
        ("rtsp://camera.test:554/live/1", "rtsp://camera.test:554/live/1"),
        ("rtsp://ann:secret@camera.test/live", "rtsp://camera.test/live"),
        ("rtsp://ann:se@c/r?e#t@camera.test/live", "rtsp://camera.test/live"),
        ("http://camera.test/video?user=ann&p=secret", "http://camera.test/video"),
        ("http://camera.test/video?p=se@cret", "http://..."),
        ("http://camera.test/video;session=secret", "http://camera.test/video"),
        ("rtsp://camera.test/user=ann_password=secret_channel=1", "rtsp://camera.test/user=ann_..."),
        ("rtmp://camera.test/live pubPasswd=secret", "rtmp://camera.test/live"),
    ],
)
def test_a_public_name_holds_no_secret(url, name):
    assert public_name(url) == name


@pytest.mark.parametrize(
    ("system", "url", "path"),
    [
        ("win32", "file:///C:/My%20clips/a.mp4", "C:/My clips/a.mp4"),
        ("win32", "file://localhost/c|/a.mp4", "c:/a.mp4"),
        ("win32", "file://server/share/a.mp4", "//server/share/a.mp4"),
        ("linux", "file://localhost/C:/a.mp4", "/C:/a.mp4"),
    ],
)
def test_a_file_url_gives_the_systems_own_path(monkeypatch, system, url, path):
    monkeypatch.setattr("sys.platform", system)
    assert local_path(url).as_posix() == path
