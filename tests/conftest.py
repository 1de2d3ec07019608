"""Settings and fixtures that all tests share."""

import os
import signal
from pathlib import Path

# Tests run in parallel processes, so a thread pool in each would only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")

# Under nohup or in the background these are ignored, and the commands under test would inherit that. A handler that
# does nothing keeps this process as deaf, and is not inherited.
for name in ("SIGINT", "SIGHUP"):
    if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) is signal.SIG_IGN:
        signal.signal(getattr(signal, name), lambda *_: None)


@pytest.fixture(autouse=True)
def sessions_folder(tmp_path, tmp_path_factory, monkeypatch):
    """No test writes a log where a user's would go, or reads a user's defaults."""
    folder = tmp_path / "sessions"
    monkeypatch.setenv("PULSETTY_SESSIONS", str(folder))
    monkeypatch.setenv("PULSETTY_CONFIG", str(tmp_path / "config.toml"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
    return folder


@pytest.fixture(scope="session")
def shared_data():
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real recordings (../shared/data) are absent")
    return folder
