"""Only the real command forks, so these start it."""

import json
import subprocess
import sys

import psutil
import pytest

import pulsetty

# It forks only with a spare core, so it is told of two on any machine.
WITH_TWO_CORES = (
    "import os, runpy; os.sched_getaffinity = lambda _: {0, 1}; runpy.run_module('tui', run_name='__main__')"
)
ANALYZE = [sys.executable, "-c", WITH_TWO_CORES, "analyze", "--format", "jsonl"]


@pytest.fixture(scope="module")
def video(tmp_path_factory):
    path = tmp_path_factory.mktemp("video") / "a.mkv"
    subprocess.run([*ANALYZE[:3], "simulate", path, "--width", "320", "--height", "240", "--fps", "15"], check=True)
    return path


def test_readings_notices_and_errors_are_those_of_one_process(video, tmp_path):
    (cut := tmp_path / "cut.mkv").write_bytes(video.read_bytes()[: video.stat().st_size // 4])
    said = []
    expected = [reading.as_dict() for reading in pulsetty.analyze(cut, notify=said.append)]
    done = subprocess.run([*ANALYZE, cut], capture_output=True, text=True, check=True)
    assert (list(map(json.loads, done.stdout.splitlines())), done.stderr.splitlines()) == (expected, said)
    assert len(expected) > 5 and "cut off" in said[0]
    done = subprocess.run([*ANALYZE, cut, "--end", "2"], capture_output=True, text=True)
    assert (done.returncode, done.stdout, "too short to measure" in done.stderr) == (1, "", True)


@pytest.mark.parametrize("killed", ["parent", "child"])
def test_neither_process_outlives_the_other(video, killed):
    with subprocess.Popen([*ANALYZE, video], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as parent:
        parent.stdout.readline()
        (child,) = psutil.Process(parent.pid).children()
        {"parent": parent, "child": child}[killed].kill()
        output, errors = parent.communicate(timeout=60)  # The pipes end once both have.
    assert output.count("\n") < 29
    assert ("died" in errors) == (killed == "child")
