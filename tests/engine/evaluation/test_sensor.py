"""A strap's or a watch's record: its forms, its faults, and its alignment with a recording."""

import json
import zipfile
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import cache
from itertools import permutations

import numpy as np
import pytest
from click.testing import CliRunner

from engine import analyze
from engine.errors import SourceError
from engine.evaluation.sensor.alignment import align
from engine.evaluation.sensor.files import read_sensor
from engine.evaluation.sensor.record import SensorRecord
from tests.hearts import blood, finger_samples, rmssd_ms, swinging_beats
from tests.logs import reading, write_log
from tests.scenes import monitored
from tui.cli import cli

START = datetime(2026, 3, 1, 8, 30, tzinfo=UTC)
# The strap begins 20 s before the session.
BEATS_S = swinging_beats(110, swing_s=0.06) - 17
ENDS_S, IBI_MS = BEATS_S[1:], 1000 * np.diff(BEATS_S)
ARRIVED_S, SECONDS = np.ceil(ENDS_S), np.arange(-10, 90)
RATES_BPM = 6 * np.diff(np.interp([SECONDS - 10, SECONDS], BEATS_S, np.arange(len(BEATS_S))), axis=0)[0]


def at(t, hours=0):
    return START + timedelta(seconds=float(t), hours=hours)


def lines(heading, form, *columns):
    return heading + "".join(f"{form(*row)}\n" for row in zip(*columns, strict=True))


WAVE_S = np.arange(-20, 90, 0.02)
HEALTH = '<Record type="HKQuantityTypeIdentifier{}" unit="count/min" startDate="{:%Y-%m-%d %H:%M:%S %z}" value="{}"/>'
POINT = "<Trackpoint><Time>{:%FT%TZ}</Time><HeartRateBpm><Value>{:.0f}</Value></HeartRateBpm></Trackpoint>"
# Each form, and the offset at which it fits.
FORMS = {
    "ms": (lines("", "{:.0f}".format, IBI_MS), 20),
    "s under a heading": (lines("RR\n", "{:.3f}".format, IBI_MS / 1000), 20),
    "s with commas": (lines("", lambda s: f"{s:.3f}".replace(".", ","), IBI_MS / 1000), 20),
    "timed": (lines("", "{:.3f}\t{:.0f}".format, ENDS_S + 50, IBI_MS), 50),
    "beat times": (lines("t\n", "{:.3f}".format, BEATS_S + 30), 30),
    "Polar intervals, local time": (
        lines(
            "Phone timestamp;RR-interval [ms]\n", lambda t, ms: f"{at(t + 7, 1):%FT%T.%f};{ms:.0f}", ARRIVED_S, IBI_MS
        ),
        3607,
    ),
    "Polar rates": (lines("Phone timestamp;HR [bpm]\n", lambda t, r: f"{at(t):%FT%T};{r:.0f}", SECONDS, RATES_BPM), 0),
    "HRV Logger": (
        lines(
            "timestamp, rr, since_start\n\n",
            lambda t, ms: f"{at(t - 25).timestamp():.0f}000, {ms:.0f}, 1",
            ARRIVED_S,
            IBI_MS,
        ),
        -25,
    ),
    "rates beside breathing as rr": (
        lines("time,rr,hr\n", lambda t, r: f"{at(t):%FT%TZ},14,{r:.1f}", SECONDS, RATES_BPM),
        0,
    ),
    "wave": (lines("time (ms),ppg\n", "{:.0f},{:.4f}".format, 1000 * (WAVE_S + 20), blood(WAVE_S, BEATS_S)), 20),
    "TCX": (
        lines('  <?xml version="1.0"?><TrainingCenterDatabase xmlns="x">', POINT.format, map(at, SECONDS), RATES_BPM)
        + "</TrainingCenterDatabase>",
        0,
    ),
    "Health": (
        lines(
            f"<HealthData>{HEALTH.format('HeartRate', at(0, -99), 150)}{HEALTH.format('HeartRateOther', at(9), 31)}",
            lambda t, rate: HEALTH.format("HeartRate", at(t), round(rate)),
            SECONDS[::5],
            RATES_BPM[::5],
        ),
        0,
    ),
}


@cache
def readings():
    return monitored(finger_samples(BEATS_S, 60))


@pytest.fixture
def evaluate(tmp_path, sessions_folder):
    write_log(sessions_folder / "a.jsonl", readings(), started=START.isoformat())

    def run(text, *options):
        (path := tmp_path / "strap.txt").write_bytes(text if isinstance(text, bytes) else text.encode())
        return CliRunner().invoke(cli, ["evaluate", "last", "--reference", str(path), *options], catch_exceptions=False)

    return run


@pytest.mark.parametrize("form", FORMS)
def test_every_form_is_read_and_aligned(evaluate, form):
    text, offset_s = FORMS[form]
    scored = json.loads(evaluate(text, "--format", "jsonl").stdout)
    assert scored["offset_s"] == pytest.approx(offset_s, abs=0.6)
    assert (scored["right"], scored["shown_mae"]) == (1, pytest.approx(0, abs=0.7))


def test_a_health_export_is_read_from_its_zip(evaluate, tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("apple_health_export/Export.xml", FORMS["Health"][0])
        archive.writestr("apple_health_export/export_cda.xml", "x" * 99_999)
    answer = " ".join(evaluate((tmp_path / "a.zip").read_bytes()).stdout.split())
    assert "within 5 bpm in 100%" in answer and "is not the truth" in answer


def test_rmssd_stands_beside_the_straps_and_the_figure_is_written(evaluate, tmp_path):
    scored = json.loads(evaluate(FORMS["ms"][0], "--format", "jsonl", "--plot", str(tmp_path / "a.svg")).stdout)
    assert [scored["rmssd_ms"], scored["reference_rmssd_ms"]] == pytest.approx([rmssd_ms(BEATS_S, 2, 58)] * 2, abs=3)
    assert "Intervals" in (tmp_path / "a.svg").read_text()


def test_a_straps_lost_and_doubled_beats_are_left_out_and_counted(evaluate):
    beats_s = np.sort(np.append(np.delete(BEATS_S, 40), BEATS_S[70] + 0.35))
    answer = " ".join(evaluate(lines("", "{:.0f}".format, 1000 * np.diff(beats_s))).stdout.split())
    assert "within 5 bpm in 100%" in answer and "lost or doubled a beat 2 times" in answer


def test_beats_after_a_dropped_link_keep_their_times():
    kept = (ENDS_S < 20) | (ENDS_S > 31)
    record = SensorRecord.of_intervals("strap", IBI_MS[kept], ARRIVED_S[kept])
    assert np.median(np.abs(record.t - ENDS_S[kept])[-50:]) < 0.1
    assert np.isnan(record.rates_at(np.array([15.0, 25, 38, 45]))).tolist() == [False, True, True, False]


@pytest.mark.parametrize(
    "ibi_ms",
    [1000 * np.diff(swinging_beats(600, swing_s=0.06, breath_s=5.1, seed=2)), IBI_MS[:35]],
    ids=["stranger", "short"],
)
def test_what_cannot_be_aligned_is_refused_until_an_offset_is_given(evaluate, ibi_ms):
    result = evaluate(text := lines("", "{:.0f}".format, ibi_ms))
    assert (result.exit_code, "cannot be aligned" in result.stderr, "--offset" in result.stderr) == (1, True, True)
    assert json.loads(evaluate(text, "--offset", "2", "--format", "jsonl").stdout)["offset_s"] == 2


def test_clocks_alone_align_a_steady_rate_but_not_a_strangers():
    steady, t = [replace(reading(t), hr_bpm=70) for t in range(1, 60)], START.timestamp() + np.arange(-9, 99.0)
    own, other = (SensorRecord.of_rates("watch", t, np.full(len(t), rate)) for rate in (72, 95))
    assert align(steady, own, START.timestamp(), True, None).by == "the clocks alone"
    with pytest.raises(SourceError, match="cannot be aligned"):
        align(steady, other, START.timestamp(), True, None)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("72\n" * 40, "no heart's intervals"),
        ("time,heart rate\n" + "".join(f"{second},\n" for second in range(40)), "column for the heart rate is empty"),
        ("time,hr\n" + "14/03/2026 09:30:01,72\n" * 40, "with the year first"),
        ("time,speed,cadence\n1,2,3\n", "give a time with a heart rate"),
        ("time,hr\n1,0\n2,0\n", "holds no heart rate"),
        ("800\n810\n", "only 2 intervals"),
        (b"PK\3\4 cut off", "damaged"),
        (b"\x0e\x10\0\0\xff\0\0\0.FIT\0\0\1", "damaged FIT"),
        ("<TrainingCenterDatabase><Track", "damaged TCX"),
        (f"<HealthData>{HEALTH.format('HeartRate', at(0, 99), 70)}", "no heart rate near"),
        (bytes(range(9)), "export it as FIT, TCX or CSV"),
    ],
)
def test_a_file_that_does_not_fit_gets_one_message(evaluate, text, cause):
    result = evaluate(text)
    (message,) = result.stderr.splitlines()
    assert (result.exit_code, "strap.txt" in message, cause in message) == (1, True, True)


def test_real_devices_files_are_read(shared_data):
    day = datetime(2018, 9, 10, 9, 28, tzinfo=UTC)
    run, paddling, health = (
        read_sensor(shared_data / "wearables" / name, (day, day), pytest.fail)
        for name in ("run.fit", "paddling.tcx", "apple_health_export.xml")
    )
    assert run.ibi_ms[:3] == pytest.approx([1093, 1165, 1063])
    assert run.t[0] == pytest.approx(datetime(2017, 6, 11, 14, 34, 10, tzinfo=UTC).timestamp(), abs=2)
    assert paddling.t[0] == datetime(2022, 7, 16, 16, 8, 25, tzinfo=UTC).timestamp()
    assert (health.t.tolist(), health.hr_bpm.tolist()) == ([day.timestamp() + 55], [72])


def test_real_straps_fit_their_own_fingertip_begun_early_or_late_and_no_strangers(shared_data):
    paths = sorted((shared_data / "finger").glob("welltory??.csv"))
    shown = {path: list(analyze(path, notify=lambda _: None)) for path in paths}
    beats_s = {path: np.loadtxt(path.with_suffix(".beats.csv"), skiprows=1) for path in paths}

    def aligned(finger, strap, first=0, added=0):
        ibi_ms = np.append(np.full(added, 800), 1000 * np.diff(beats_s[strap][first:]))
        return align(shown[finger], SensorRecord.of_intervals("strap", ibi_ms), None, False, None).offset_s

    for path in paths:
        assert aligned(path, path, added=50) == pytest.approx(40 - beats_s[path][0], abs=0.3)
        assert aligned(path, path, first=20) == pytest.approx(-beats_s[path][20], abs=0.3)
    for pair in permutations(paths, 2):
        with pytest.raises(SourceError, match="cannot be aligned"):
            aligned(*pair)
