import pytest

from engine.sources.address import public_name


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
