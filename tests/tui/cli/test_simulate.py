import csv
import json

import av
import numpy as np
import pytest
from click.testing import CliRunner

from engine import analyze
from engine.simulator.scene import Scene
from engine.simulator.video_file import CONTAINERS, write_video
from tui.cli import cli


def simulate(out, *options):
    return CliRunner().invoke(cli, ["simulate", str(out), "--width", "320", "--height", "240", *options])


def test_rates_survive_the_encoding_and_match_the_reference(tmp_path):
    out = tmp_path / "é [1].mp4"
    result = simulate(out, "--duration", "16", "--fps", "20", "--hr", "96", "--rr", "20", "--pulse-strength", "0.002")
    reference = tmp_path / "é [1].reference.csv"
    assert (result.exit_code, result.stdout.splitlines()) == (0, [str(out), str(reference)])
    rows = list(csv.DictReader(reference.read_text().splitlines()))
    assert [int(row["t"]) for row in rows] == list(range(10, 17))
    assert (float(rows[-1]["hr_bpm"]), float(rows[-1]["rr_bpm"])) == pytest.approx((96, 20), abs=1)
    last = list(analyze(out))[-1]
    assert (last.hr_bpm, last.rr_bpm) == pytest.approx((96, 20), abs=1.5)


def test_a_simulated_sleeper_is_read_by_chest_auto(tmp_path):
    options = ("--blanket", "--night-vision", "--thing", "fan", "--roll", "20", "--rr", "20", "--fps", "10")
    assert simulate(tmp_path / "a.mp4", "--duration", "18", *options).exit_code == 0
    result = CliRunner().invoke(cli, ["analyze", str(tmp_path / "a.mp4"), "--chest", "auto", "--format", "jsonl"])
    assert json.loads(result.stdout.splitlines()[-1])["rr_bpm"] == pytest.approx(20, abs=1)


@pytest.mark.parametrize("suffix", CONTAINERS)
def test_every_container_keeps_the_frame_times(tmp_path, suffix):
    assert simulate(tmp_path / f"a{suffix}", "--duration", "1", "--fps", "10", "--fps-step", "0.5:25").exit_code == 0
    with av.open(tmp_path / f"a{suffix}") as video:
        gaps_s = np.diff([frame.time for frame in video.decode(video=0)])
    assert gaps_s == pytest.approx([0.1] * 5 + [0.04] * 12, abs=0.001)


@pytest.mark.parametrize("existing", ["a.mp4", "a.reference.csv"])
def test_existing_file_is_kept_unless_forced(tmp_path, existing):
    (tmp_path / existing).write_bytes(b"mine")
    result = simulate(tmp_path / "a.mp4", "--duration", "0.2")
    assert (result.exit_code, (tmp_path / existing).read_bytes()) == (1, b"mine")
    assert f"{existing}: exists already" in result.stderr
    assert simulate(tmp_path / "a.mp4", "--duration", "0.2", "--force").exit_code == 0
    assert (tmp_path / existing).read_bytes() != b"mine"


@pytest.mark.parametrize(
    ("name", "options", "status", "cause"),
    [
        ("a.gif", [], 2, "must end in one of"),
        ("a.mp4", ["--hr", "900"], 2, "900 is not between"),
        ("a.mp4", ["--nod", "3"], 2, "is not PX:PER_MIN"),
        ("a.mp4", ["--width", "321"], 2, "must be even"),
        ("a.mp4", ["--speed", "2"], 2, "needs --waves"),
        ("a.mp4", ["--waves", "none.csv"], 1, "none.csv: no such file"),
        ("missing/a.mp4", [], 1, "a.mp4: cannot be written"),
    ],
)
def test_wrong_call_says_why_and_writes_nothing(tmp_path, name, options, status, cause):
    result = simulate(tmp_path / name, *options)
    assert (result.exit_code, list(tmp_path.iterdir())) == (status, [])
    assert cause in result.stderr


def test_interrupted_run_leaves_the_earlier_video(tmp_path):
    def interrupt(share):
        raise KeyboardInterrupt

    (tmp_path / "a.mp4").write_bytes(b"mine")
    with pytest.raises(KeyboardInterrupt):
        write_video(Scene(width=320, height=240), tmp_path / "a.mp4", interrupt)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"mine"]
