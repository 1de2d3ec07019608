"""Every pin has a wheel for the oldest release of each system that the README names. `./run test -m wheels`"""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

pytestmark = pytest.mark.wheels

ROOT = Path(__file__).parents[1]
# uv's name of the platform, and the release of macOS.
OLDEST = [
    ("x86_64-manylinux_2_28", ""),
    ("aarch64-manylinux_2_28", ""),
    ("aarch64-apple-darwin", "14.0"),
    ("x86_64-apple-darwin", "13.0"),
    ("x86_64-pc-windows-msvc", ""),
]


@pytest.mark.parametrize("python", ["3.11", "3.12"])
@pytest.mark.parametrize(("platform", "macos"), OLDEST)
def test_the_pins_resolve_to_wheels(platform, macos, python):
    uv = shutil.which("uv", path=f"{ROOT / '.tools' / 'bin'}{os.pathsep}{os.environ['PATH']}")
    if uv is None:
        pytest.skip("uv is not installed")
    command = f"pip compile pyproject.toml --python-platform {platform} --python-version {python} --only-binary :all:"
    options = "--constraints requirements.txt --excludes excludes.txt --no-annotate --no-header --no-python-downloads"
    environment = os.environ | {"MACOSX_DEPLOYMENT_TARGET": macos or "14.0"}
    done = subprocess.run([uv, *command.split(), *options.split()], cwd=ROOT, env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    pinned = {line.partition(" ")[0] for line in (ROOT / "requirements.txt").read_text().splitlines()}
    assert pinned >= set(done.stdout.decode().split()), "./run would leave out what this system needs"
