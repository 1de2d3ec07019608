import json
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner

from engine.session.log.header import Occasion
from tests.logs import noise, write_log
from tui.cli import cli

ROOT = Path(__file__).parents[3]


def export(*arguments):
    return CliRunner().invoke(cli, ["export", *map(str, arguments)], catch_exceptions=False)


@pytest.fixture(autouse=True)
def _two_sessions(sessions_folder, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_log(sessions_folder / "a.jsonl", noise(3, hr_bpm=61.0))
    write_log(sessions_folder / "b.jsonl", noise(3, hr_bpm=82.0), started="2026-03-02T09:30:00+01:00")


@pytest.mark.parametrize(
    ("name", "start"), [("r.HTML", b"<!doctype html"), ("r.csv", b"t_s,"), ("r.png", b"\x89png"), ("r.edf", b"0    ")]
)
def test_the_suffix_gives_the_format(tmp_path, name, start):
    assert export("last", "-o", name).exit_code == 0
    assert (tmp_path / name).read_bytes().lower().startswith(start)


def test_a_figure_can_be_svg(tmp_path):
    export("last", "-o", "fig.svg")
    assert ElementTree.parse(tmp_path / "fig.svg").getroot().tag.endswith("svg")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--format", "png", "-o", "out.svg"], "does not write a .svg file; end it in .png"),
        (["--format", "html", "-o", "out.pdf"], "does not write a .pdf file"),
        (["--format", "bids", "-o", "out.csv"], "name a folder"),
        (["-o", "out"], "give --format"),
        (["a", "-o", "out.csv"], "several sessions need a folder"),
        (["--format", "csv", "--subject", "ann", "-o", "out"], "--subject goes with --format bids"),
        (["--subject", "../ann", "-o", "out"], "only the letters"),
    ],
)
def test_a_conflict_is_a_wrong_call_and_writes_nothing(tmp_path, arguments, cause):
    result = export("last", *arguments)
    assert (result.exit_code, cause in result.stderr, list(tmp_path.glob("out*"))) == (2, True, [])


@pytest.mark.parametrize("name", ["out.txt", "out.dat", "out"])
def test_a_name_that_promises_nothing_else_takes_the_named_format(tmp_path, name):
    export("last", "--format", "csv", "-o", name)
    assert (tmp_path / name).read_text().startswith("t_s,")


def test_several_sessions_get_a_file_each_past_one_that_fails(tmp_path):
    namesake = write_log(tmp_path / "elsewhere" / "a.jsonl", noise(3))
    result = export("a", "absent", namesake, "b", "last", "--format", "csv", "-o", "out", "--force")
    rates = {path.name: float(path.read_text().splitlines()[1].split(",")[1]) for path in (tmp_path / "out").iterdir()}
    assert (result.exit_code, rates) == (1, {"a.csv": 61, "b.csv": 82})
    assert "absent: no such file" in result.stderr and "has the same name" in result.stderr


def test_a_data_set_grows_by_a_subject_at_a_time_and_keeps_its_description(tmp_path):
    assert export("a", "b", "--subject", "ann", "-o", "set").exit_code == 0
    (description := tmp_path / "set" / "dataset_description.json").write_text('{"Name": "My study"}')
    assert export("b", "--subject", "sub-07", "-o", "set").exit_code == 0
    assert "sub-07: exists already" in export("a", "--subject", "07", "-o", "set").stderr
    assert export("a", "--subject", "07", "-o", "set", "--force").exit_code == 0
    assert "cannot mix" in export("a", "--subject", "ann", "-o", "set", "--force").stderr
    assert sorted(str(path.relative_to(description.parent)) for path in description.parent.rglob("*.gz")) == [
        "sub-07/beh/sub-07_task-monitoring_physio.tsv.gz",
        "sub-ann/ses-01/beh/sub-ann_ses-01_task-monitoring_physio.tsv.gz",
        "sub-ann/ses-02/beh/sub-ann_ses-02_task-monitoring_physio.tsv.gz",
    ]
    assert json.loads(description.read_text()) == {"Name": "My study"}


def test_a_subject_is_written_whole_or_not_at_all(tmp_path):
    assert export("a", "absent", "--format", "bids", "-o", "set").exit_code == 1
    assert not (tmp_path / "set").exists()


def test_an_output_that_ends_with_a_slash_is_a_folder(tmp_path):
    assert export("a", "--format", "csv", "-o", "out/").exit_code == 0
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["a.csv"]


@pytest.mark.parametrize("readme", ["README", "README.md"])
def test_a_studys_own_files_are_never_replaced(tmp_path, readme):
    (study := tmp_path / "study").mkdir()
    own = {"dataset_description.json": "{}", readme: "Ours."}
    for name, text in own.items():
        (study / name).write_text(text)
    assert [export("a", "--subject", "ann", "-o", "study", "--force").exit_code for _ in range(2)] == [0, 0]
    assert {path.name: path.read_text() for path in study.iterdir() if path.is_file()} == own
    (events := study / "sub-bob" / "beh" / "sub-bob_task-monitoring_events.tsv").parent.mkdir(parents=True)
    events.write_text("onset")
    assert "not written by pulsetty" in export("a", "--subject", "bob", "-o", "study", "--force").stderr
    assert [path.read_text() for path in events.parent.iterdir()] == ["onset"]


@pytest.mark.parametrize(("second", "cause"), [("c", "are of nobody named and Bob"), ("a.jsonl", "is named twice")])
def test_a_subject_is_one_person_and_has_each_session_once(sessions_folder, tmp_path, second, cause):
    write_log(sessions_folder / "c.jsonl", noise(3), occasion=Occasion(person="Bob"))
    result = export("a", second, "--subject", "ann", "-o", "study")
    assert (result.exit_code, cause in result.stderr, (tmp_path / "study").exists()) == (1, True, False)


def test_a_killed_export_leaves_nothing(tmp_path):
    (out := tmp_path / "out").mkdir()
    code = (
        "import os, engine.session.export.bids as bids; from tui.cli import main;"
        "bids._write_events = lambda *_: os.kill(os.getpid(), 9); main()"
    )
    killed = subprocess.run([sys.executable, "-c", code, "export", "a", "--format", "bids", "-o", out], cwd=ROOT)
    assert (killed.returncode, list(out.iterdir())) == (-9, [])
