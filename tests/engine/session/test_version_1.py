"""The kept log of format version 1. These tests hold for every later release, whatever its algorithms."""

import json

import numpy as np
import pytest

from engine.datatypes.overlay import Box
from engine.datatypes.sample import COLUMNS
from engine.session.log.records import Note, SettingsChange, SourceChange
from engine.session.replay.replay import replay
from engine.session.store.catalog import all_sessions
from engine.settings import Adjustments
from tests.logs import FIXTURE, opened, samples_in

HEADER, *LINES = map(json.loads, FIXTURE.read_text().splitlines())
STORED_READINGS = [line for line in LINES if line["type"] == "reading"]


def by_the_manual():
    """The samples as docs/formats.md says to decode them, without the reader's code."""
    for line in LINES:
        sums = dict.fromkeys(HEADER["columns"], 0)
        for row in line.get("rows", ()):
            sample = {}
            for (name, decimals), step in zip(HEADER["columns"].items(), row, strict=True):
                sums[name] += step or 0
                sample[name] = np.nan if step is None else sums[name] / 10**decimals
            yield sample


def test_samples_are_those_stored():
    samples, stored = samples_in(opened(FIXTURE)), list(by_the_manual())
    assert [sample.t for sample in samples] == [round(frame / 15, 4) for frame in range(64 * 15)]
    assert [sample.flags for sample in samples] == [row["flags"] for row in stored]
    for name in {"skin_g", *COLUMNS} & set(HEADER["columns"]):
        np.testing.assert_array_equal([sample[name] for sample in samples], [row[name] for row in stored])


def test_readings_are_those_stored():
    readings = opened(FIXTURE).readings
    assert [reading.t for reading in readings] == list(range(1, 65))
    for reading, stored in zip(readings, STORED_READINGS, strict=True):
        assert stored.items() <= {"type": "reading", **reading.as_dict()}.items()


def test_notes_settings_and_source_are_those_stored():
    session = opened(FIXTURE)
    first_note, change, source, second_note = session.events
    assert (session.header.source_kind, session.settings.method, session.finished) == ("demo", "auto", True)
    assert (first_note, second_note) == (Note(12.5, "sitting still"), Note(47.25, "zurück ♥"))
    assert isinstance(change, SettingsChange)
    assert (change.t, change.settings.method) == (30.4, "pos")
    assert change.settings.skin_box == Box(0.46, 0.25, 0.08, 0.06, follows=True)
    assert isinstance(source, SourceChange)
    assert (source.t, source.source.name) == (44, "demo 2")


def test_it_is_listed_with_the_simulated_rates():
    (entry,) = all_sessions([FIXTURE.parent], pytest.fail)
    assert entry.duration_s == 64
    assert entry.hr_bpm == pytest.approx(72, abs=1)
    assert entry.rr_bpm == pytest.approx(15, abs=1)


def test_replay_gives_what_was_shown():
    shown = [reading.hr_bpm for reading in replay(FIXTURE, Adjustments(), lambda _: None)]
    assert shown == [stored["hr_bpm"] for stored in STORED_READINGS]


def test_measuring_it_again_finds_the_simulated_rates():
    readings = list(replay(FIXTURE, Adjustments(preset="auto"), pytest.fail))
    assert [reading.hr_bpm for reading in readings[19:40]] == pytest.approx([72] * 21, abs=3)
    assert [reading.rr_bpm for reading in readings[29:40]] == pytest.approx([15] * 11, abs=1.5)
    assert [reading.hr_bpm for reading in readings[43:46]] == [None] * 3
