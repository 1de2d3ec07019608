from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from engine.datatypes.reading import Reading
from engine.datatypes.sample import Flag, Sample
from engine.errors import SessionError
from engine.monitor.monitor import Monitor
from engine.session.log.records import SettingsChange
from engine.session.log.writer import log_in_background
from engine.session.replay.moment import Playhead
from engine.session.replay.replay import Replay, is_session_log, replay
from engine.settings import PRESETS, Adjustments, Settings
from tests.logs import CAMERA, FIXTURE, opened, samples_in, write_log

SAMPLES = samples_in(opened(FIXTURE))


def lived(inputs):
    """The records of a live session that meets these samples and changes."""
    monitor, records = Monitor(Settings()), []
    for item in inputs:
        if isinstance(item, SettingsChange):
            monitor.configure(item.settings)
        else:
            records += monitor.push(item)
        records.append(item)
    return records


def readings_among(records):
    return [record for record in records if isinstance(record, Reading)]


def test_samples_alone_give_exactly_what_was_shown_through_changes_of_settings(sessions_folder):
    inputs = SAMPLES[: 25 * 15 + 5]
    # One change within a second, and one between a second's last sample and the next, where only the order tells.
    inputs.insert(18 * 15, SettingsChange(18.0, PRESETS["roi-fft"]))
    inputs.insert(10 * 15 + 7, SettingsChange(10.4, Settings(method="chrom")))
    records = lived(inputs)
    with log_in_background(sessions_folder, CAMERA, Settings(), pytest.fail) as log:
        for record in records:
            log.add(record)
    replayed = list(Replay(opened(log.path), Adjustments()).readings())
    assert replayed == readings_among(records)
    assert [reading.method for reading in replayed] == ["auto"] * 10 + ["chrom"] * 7 + ["green"] * 8
    assert list(replay(log.path, Adjustments(), pytest.fail)) == replayed


def test_adjustment_holds_through_the_logs_own_changes(tmp_path):
    change = SettingsChange(6, Settings(method="pos", roi="nose"))
    path, shares = write_log(tmp_path / "a.jsonl", lived([*SAMPLES[:92], change, *SAMPLES[92:182]])), []
    readings = list(replay(path, Adjustments(changes={"method": "green"}), pytest.fail, shares.append))
    assert [(reading.method, reading.roi) for reading in readings] == [("green", "combined")] * 6 + [
        ("green", "nose")
    ] * 6
    assert readings[-1].hr_guess_bpm == pytest.approx(72, abs=3)
    assert shares == sorted(shares)
    assert 0.9 < shares[-1] <= 1


def test_second_that_was_never_shown_is_not_added(tmp_path):
    path = write_log(tmp_path / "a.jsonl", lived(SAMPLES[:45]))
    assert [reading.t for reading in replay(path, Adjustments(), pytest.fail)] == [1, 2]


def test_recorded_reading_stands_with_a_warning_where_the_samples_disagree(tmp_path):
    records = [replace(r, hr_bpm=99.0) if isinstance(r, Reading) and r.t > 2 else r for r in lived(SAMPLES[:80])]
    said = []
    assert list(replay(write_log(tmp_path / "a.jsonl", records), Adjustments(), said.append)) == readings_among(records)
    assert len(said) == 1
    assert "at 3 s" in said[0]


def test_long_outage_that_was_lived_through_replays_second_by_second(tmp_path):
    records = lived([*SAMPLES[:30], Sample.of(90.5, {}, Flag.SOURCE_LOST)])
    session = opened(write_log(tmp_path / "a.jsonl", records))
    assert list(Replay(session, Adjustments()).readings()) == readings_among(records)


def test_leap_of_months_does_not_hang(tmp_path):
    later = [Sample.rounded(sample.t + 20_000_000, sample.flags, sample.values) for sample in SAMPLES[:40]]
    readings = replay(write_log(tmp_path / "a.jsonl", SAMPLES[:40] + later), Adjustments(), pytest.fail)
    assert [reading.t for reading in islice(readings, 100)] == [1, 2, 20_000_001, 20_000_002]


def test_log_without_a_second_is_too_short(tmp_path):
    with pytest.raises(SessionError, match=r"a.jsonl: too short"):
        next(replay(write_log(tmp_path / "a.jsonl", SAMPLES[:5]), Adjustments(), pytest.fail))


def test_what_needs_pictures_is_said():
    said = []
    next(replay(FIXTURE, Adjustments(changes={"tracker": "haar"}), said.append))
    assert "mesh tracker" in said[0]


def test_log_is_known_by_its_name_or_its_content(tmp_path):
    (tmp_path / "trace.csv").write_text("t,r,g,b\n")
    assert is_session_log(write_log(tmp_path / "renamed.txt", []))
    assert is_session_log(tmp_path / "missing.jsonl")
    assert not any(is_session_log(tmp_path / name) for name in ("trace.csv", "missing.mp4", "."))


def test_playhead_shows_what_a_replay_from_the_start_does_wherever_it_comes_from():
    session = opened(FIXTURE)
    whole = Replay(session, Adjustments())
    waves = {reading.t: whole.monitor.waves() for reading in whole.readings() if reading.t in (20, 21, 63)}
    playhead = Playhead(session, Adjustments())
    for t in (63, 20, 21):
        moment = playhead.at(t)
        assert moment.reading.t == t
        assert moment.reading.hr_guess_bpm == pytest.approx(72, abs=3)
        np.testing.assert_allclose(moment.waves.pulse.filtered, waves[t].pulse.filtered)


def test_playhead_has_nothing_past_the_samples(tmp_path):
    playhead = Playhead(opened(write_log(tmp_path / "a.jsonl", SAMPLES[:50])), Adjustments())
    assert playhead.at(30) is None
    assert playhead.at(3).reading.t == 3
