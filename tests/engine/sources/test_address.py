import re

import pytest

from engine.datatypes.address import public_name
from engine.datatypes.frame import SourceInfo
from engine.session.store.catalog import all_sessions
from engine.sources.address import local_path
from engine.text import source_in_short
from tests.logs import write_log


@pytest.mark.parametrize(
    ("url", "start", "has_path"),
    [
        ("rtsp://camera.test:554", "rtsp://camera.test:554", False),
        ("rtsp://ann:secret@[fe80::1]:554/", "rtsp://[fe80::1]:554/", False),
        ("rtsp://ann:se@cr#et@camera.test/live", "rtsp://camera.test", True),
        ("rtsp://ann:se@c/r?e#t@camera.test/live", "rtsp://...", True),
        ("rtsp://ann:secret", "rtsp://...", False),
        ("http://camera.test?user=ann&p=secret", "http://camera.test", False),
        ("http://camera.test/video?p=se@cret", "http://...", False),
        ("http://camera.test/video;session=secret", "http://camera.test", True),
        ("http://camera.test:8080/live/ann/secret/1.ts", "http://camera.test:8080", True),
        ("http://camera.test/live/ann/se@cret/1.ts", "http://...", True),
        ("rtsp://camera.test/user=ann&psw=secret", "rtsp://camera.test", True),
        ("rtmp://camera.test/app/live_1234_secret", "rtmp://camera.test", True),
        ("rtmp://camera.test/live pubPasswd=secret", "rtmp://camera.test", True),
    ],
)
def test_a_public_name_holds_scheme_host_and_port_alone(url, start, has_path):
    name = public_name(url)
    assert re.fullmatch(re.escape(start) + r"/\.\.\.[0-9a-f]{4}" * has_path, name)
    assert public_name(name) == name


def test_two_paths_of_one_server_have_two_names():
    assert public_name("http://files.test/ann/a.mp4") != public_name("http://files.test/bob/a.mp4")


@pytest.mark.parametrize(
    ("url", "logged_then"),
    [
        ("https://ann:secret@files.test/clips/a.mp4?token=1", "https://files.test/clips/a.mp4"),
        ("rtsp://camera.test/user=ann_password=secret_channel=1", "rtsp://camera.test/user=ann_..."),
    ],
)
def test_a_log_of_an_earlier_release_has_the_name_that_its_source_has_today(tmp_path, url, logged_then):
    write_log(tmp_path / "old.jsonl", [], source=SourceInfo(logged_then, "video"))
    assert [entry.source_name for entry in all_sessions([tmp_path], pytest.fail)] == [public_name(url)]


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


def test_a_video_on_a_server_is_listed_by_its_host():
    assert source_in_short(public_name("https://nas.local/clips/a.mp4"), "video").startswith("https://nas.local/...")
