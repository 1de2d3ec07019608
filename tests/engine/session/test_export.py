"""Each format is read back by code that did not write it."""

import base64
import csv
import gzip
import json
import shutil
import stat
import subprocess
from dataclasses import replace
from datetime import datetime
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pyedflib
import pytest
from matplotlib.image import imread

from engine.datatypes.frame import SourceInfo
from engine.datatypes.pace import Pace
from engine.datatypes.recovery import Recovery
from engine.datatypes.wall_clock import ClockTime
from engine.errors import SessionError
from engine.session.cells import inert
from engine.session.export import FORMATS, TIMED_BEATS, WAVES_CSV, export
from engine.session.export.data import ExportData
from engine.session.log.records import Note, PaceChange, SettingsChange, SourceChange
from engine.session.store.labels import write_label
from engine.settings import Adjustments, Settings
from engine.text import plain
from tests.diary import PRACTISED, moment
from tests.logs import FIXTURE, HOSTILE, noise, opened, reading, write_log

RECORDED = opened(FIXTURE).readings


def exported(log, form, output, force=False, **changes):
    export(
        ExportData(opened(log), Adjustments(changes=changes), lambda _: None), FORMATS.get(form, form), output, force
    )
    return output


def table(path, **dialect):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file, **dialect))


def peak_per_min(wave, hz):
    return 60 * np.fft.rfftfreq(2**15, 1 / hz)[np.abs(np.fft.rfft(wave - np.mean(wave), 2**15)).argmax()]


@pytest.fixture
def hostile(tmp_path):
    """The fixture with a note and a label that would do harm if they were obeyed."""
    path = tmp_path / "hostile.jsonl"
    path.write_text(FIXTURE.read_text() + json.dumps({"type": "note", "t": 20.5, "text": HOSTILE}) + "\n")
    write_label(path, HOSTILE)
    return path


@pytest.fixture
def unmeasured(tmp_path):
    return write_log(tmp_path / "noise.jsonl", [*noise(3, hr_bpm=None), Note(500, "late " * 400)], "1970-01-01T00:00Z")


def test_csv_holds_the_recorded_readings_and_inert_notes(hostile, tmp_path):
    rows = table(exported(hostile, "csv", tmp_path / "out.csv"))
    assert [int(row["t_s"]) for row in rows] == list(range(1, 65))
    assert [float(row["hr_bpm"]) if row["hr_bpm"] else None for row in rows] == [r.hr_bpm for r in RECORDED]
    assert [float(row["rr_breaths_per_min"] or 0) for row in rows] == [r.rr_bpm or 0 for r in RECORDED]
    assert {row["t_s"]: row["note"][:14] for row in rows if row["note"]} == {
        "12": "sitting still",
        "20": "'=SUM(A1);'@x ",
        "47": "zurück ♥",
    }
    assert b"\x1b" not in (tmp_path / "out.csv").read_bytes()
    assert stat.S_IMODE((tmp_path / "out.csv").stat().st_mode) == 0o600


@pytest.mark.parametrize("formula", ["=1+1", "+1", "-1", "@x", " =1", "\t=1", "\r=1", '"=1', "＝1"])
def test_formula_is_marked_as_text(formula):
    assert inert(formula).startswith("'")


def test_csv_of_a_re_analysis_holds_that_methods_readings(tmp_path):
    rows = table(exported(FIXTURE, "csv", tmp_path / "out.csv", method="chrom"))
    assert {row["method"] for row in rows} == {"chrom"}
    assert float(rows[29]["hr_bpm"]) == pytest.approx(72, abs=3)


def test_waves_beat_at_the_simulated_rates_and_are_empty_while_the_person_is_away(tmp_path):
    waves = np.genfromtxt(exported(FIXTURE, WAVES_CSV, tmp_path / "out.csv"), delimiter=",", names=True)
    present, away = (waves[(waves["t_s"] > start) & (waves["t_s"] < end)] for start, end in ((2, 40), (43, 45.5)))
    assert np.diff(waves["t_s"]) == pytest.approx(1 / 30, abs=2e-4)
    assert peak_per_min(present["pulse_au"], 30) == pytest.approx(72, abs=1.5)
    assert peak_per_min(present["breath_au"], 30) == pytest.approx(15, abs=1)
    assert np.isnan(away["pulse_au"]).all()
    assert np.isnan(away["hr_bpm"]).all()


def test_edf_reads_back_with_waves_rates_notes_and_gaps(hostile, tmp_path):
    with pyedflib.EdfReader(str(exported(hostile, "edf", tmp_path / "out.edf"))) as edf:
        assert edf.filetype == pyedflib.FILETYPE_EDFPLUS
        assert edf.getSignalLabels() == ["Pleth", "Resp", "Heart rate", "Breathing rate"]
        assert edf.getStartdatetime() == opened(hostile).header.started.replace(tzinfo=None, microsecond=0)
        assert peak_per_min(edf.readSignal(0)[:1200], edf.getSampleFrequency(0)) == pytest.approx(72, abs=1.5)
        assert peak_per_min(edf.readSignal(1)[:1200], edf.getSampleFrequency(1)) == pytest.approx(15, abs=1)
        assert set(edf.getSampleFrequencies()) == {30}  # Or MNE would resample.
        assert edf.readSignal(2)[30:] == pytest.approx(np.repeat([r.hr_bpm or 0 for r in RECORDED], 30), abs=0.005)
        assert edf.readSignal(3)[30:] == pytest.approx(np.repeat([r.rr_bpm or 0 for r in RECORDED], 30), abs=0.005)
        marks = {text: (onset, length) for onset, length, text in zip(*edf.readAnnotations(), strict=True)}
    assert marks["Note: zurück ♥"][0] == 47.25
    assert marks[f"Note: {plain(HOSTILE)}"][0] == 20.5
    away = [r.t for r in RECORDED if r.status == "no_face"]
    assert marks["No heart rate: no face"] == (away[0], len(away))


def test_edf_of_a_session_without_a_rate_or_a_true_date_holds_no_guess(unmeasured, tmp_path):
    with pyedflib.EdfReader(str(exported(unmeasured, "edf", tmp_path / "out.edf"))) as edf:
        assert not edf.readSignal(2).any()
        assert "No heart rate: motion" in edf.readAnnotations()[2]


def test_bids_physio_matches_its_sidecar(hostile, tmp_path):
    folder = exported(hostile, "bids", tmp_path / "set") / "sub-01" / "beh"
    sidecar = json.loads((folder / "sub-01_task-monitoring_physio.json").read_text())
    with gzip.open(folder / "sub-01_task-monitoring_physio.tsv.gz", "rt") as file:
        physio = np.genfromtxt(file, delimiter="\t", missing_values="n/a", names=sidecar["Columns"])
    hz = sidecar["SamplingFrequency"]
    assert peak_per_min(physio["cardiac"][hz : 40 * hz], hz) == pytest.approx(72, abs=1.5)
    assert peak_per_min(physio["respiratory"][2 * hz : 40 * hz], hz) == pytest.approx(15, abs=1)
    np.testing.assert_array_equal(physio["heart_rate"][hz::hz], [r.hr_bpm or np.nan for r in RECORDED])
    events = table(folder / "sub-01_task-monitoring_events.tsv", delimiter="\t")
    notes = [event["description"] for event in events if event["trial_type"] == "note"]
    assert notes == ["sitting still", inert(HOSTILE), "zurück ♥"]
    assert [float(event["onset"]) for event in events] == sorted(float(event["onset"]) for event in events)


def test_bids_describes_every_kind_of_event(tmp_path):
    events = [Note(0, "x"), SettingsChange(0, Settings(method="pos")), PaceChange(0, Pace())]
    events.append(SourceChange(0, SourceInfo("camera 1", "camera")))
    events += [ClockTime(t, datetime.fromisoformat(moment(t, "09:30"))) for t in (0, 1)]
    events += [replace(PRACTISED, t=2, began_s=1), Recovery(2, 0, 150, 30)]
    log = write_log(tmp_path / "log.jsonl", [*events, *noise(3, hr_bpm=None)])
    folder = exported(log, "bids", tmp_path / "set") / "sub-01" / "beh"
    kinds = {event["trial_type"] for event in table(folder / "sub-01_task-monitoring_events.tsv", delimiter="\t")}
    assert kinds == set(json.loads((folder / "sub-01_task-monitoring_events.json").read_text())["trial_type"]["Levels"])


@pytest.mark.skipif(not shutil.which("bids-validator-deno"), reason="the BIDS validator is not installed")
def test_bids_validator_finds_no_error(hostile, tmp_path):
    root = exported(hostile, "bids", tmp_path / "set")
    done = subprocess.run(["bids-validator-deno", "--json", root], capture_output=True, check=False)
    assert [issue for issue in json.loads(done.stdout)["issues"]["issues"] if issue["severity"] == "error"] == []


def test_beats_are_the_simulated_intervals_and_none_spans_the_absence(tmp_path):
    end_s, intervals_ms = np.loadtxt(exported(FIXTURE, TIMED_BEATS, tmp_path / "timed.txt")).T
    assert np.loadtxt(exported(FIXTURE, "beats", tmp_path / "plain.txt")).tolist() == intervals_ms.tolist()
    assert len(intervals_ms) > 45
    assert intervals_ms.mean() == pytest.approx(60_000 / 72, rel=0.02)
    assert intervals_ms == pytest.approx(60_000 / 72, rel=0.15)
    assert ((end_s < 42) | (end_s - intervals_ms / 1000 > 46)).all()


def test_no_beats_are_made_up_and_nothing_is_left_behind(unmeasured, tmp_path):
    with pytest.raises(SessionError, match="no beats"):
        exported(unmeasured, "beats", tmp_path / "out.txt")
    assert list(tmp_path.iterdir()) == [unmeasured]


@pytest.mark.parametrize("form", ["edf", "bids", "png"])
def test_log_that_claims_months_is_refused_before_it_fills_the_memory(tmp_path, form):
    log = write_log(tmp_path / "a.jsonl", [*noise(2), reading(20_000_000), reading(20_000_001)])
    with pytest.raises(SessionError, match="over 7 days"):
        exported(log, form, tmp_path / "out")


def heart_coloured_rows(path):
    """The share of the picture's height at which each pixel in the heart's colour lies."""
    pixels = imread(path)[..., :3] * 255
    return np.nonzero(np.abs(pixels - (0xC9, 0x30, 0x4A)).max(axis=2) < 8)[0] / len(pixels)


def test_png_draws_a_trend_only_of_trusted_rates(hostile, unmeasured, tmp_path):
    assert np.count_nonzero(heart_coloured_rows(exported(hostile, "png", tmp_path / "a.png")) < 0.3) > 500
    assert not (heart_coloured_rows(exported(unmeasured, "png", tmp_path / "b.png")) < 0.3).any()


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.texts = set(), [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, text):
        self.texts.append(text)


def test_html_stands_alone_and_keeps_notes_as_text(hostile, tmp_path):
    page = Page(exported(hostile, "html", tmp_path / "out.html"))
    assert not page.tags & {"script", "link", "iframe"}
    (picture,) = page.links
    assert (
        ElementTree.fromstring(base64.b64decode(picture.removeprefix("data:image/svg+xml;base64,"))).tag[-3:] == "svg"
    )
    assert page.texts.count(plain(HOSTILE)) == 3  # The label as title and heading, and the note.
    assert f"{np.mean([r.hr_bpm for r in RECORDED if r.hr_bpm]):.1f}" in page.texts


def test_file_is_replaced_only_by_force_and_a_log_never(unmeasured, tmp_path):
    (output := tmp_path / "out.csv").write_text("mine")
    with pytest.raises(SessionError, match="--force"):
        exported(unmeasured, "csv", output)
    assert output.read_text() == "mine"
    assert len(table(exported(unmeasured, "csv", output, force=True))) == 3
    assert "177.7" not in output.read_text()
    with pytest.raises(SessionError, match="is a session log"):
        exported(unmeasured, "csv", unmeasured, force=True)


def test_forced_bids_keeps_the_folders_other_files(unmeasured, tmp_path):
    (tmp_path / "set").mkdir()
    (tmp_path / "set" / "thesis.txt").write_text("mine")
    with pytest.raises(SessionError, match="--force"):
        exported(unmeasured, "bids", tmp_path / "set")
    root = exported(unmeasured, "bids", tmp_path / "set", force=True)
    assert {path.name for path in root.iterdir()} == {"thesis.txt", "README", "dataset_description.json", "sub-01"}


@pytest.mark.parametrize(
    ("form", "name", "cause"),
    [("csv", ".", "is a folder"), ("bids", "file", "is a file"), ("csv", "file/out.csv", "cannot be written")],
)
def test_unusable_output_is_named(unmeasured, tmp_path, form, name, cause):
    (tmp_path / "file").touch()
    with pytest.raises(SessionError, match=cause):
        exported(unmeasured, form, tmp_path / name, force=True)
