import json
import os
import random
import re

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from engine.datatypes.sample import COLUMNS, Sample
from engine.errors import SessionError
from engine.session.log.lines import MAX_LINE_BYTES
from engine.session.log.reader import Session
from engine.session.log.records import Note, SettingsChange
from engine.session.store.catalog import all_sessions
from engine.settings import Settings
from tests.logs import bits, noise, opened, reading, samples_in, write_log

rewriting_one_file = settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=100)
JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5) | st.just(10**400),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=3),
    max_leaves=6,
)


@pytest.fixture
def log(tmp_path):
    records = list(noise(8))
    records[30:30] = [Note(2.7, "a note"), SettingsChange(2.7, Settings(method="pos"))]
    return write_log(tmp_path / "log.jsonl", records)


def edit(path, change):
    """Rewrites a log through ordinary JSON, spaces and all."""
    lines = [json.loads(line) for line in path.read_text().splitlines()]
    change(lines)
    path.write_text("".join(json.dumps(line) + "\n" for line in lines))


def of_type(lines, kind):
    return [line for line in lines if line["type"] == kind]


def read_whole(path):
    warnings = []
    session = Session(path, warnings.append)
    return session, samples_in(session), warnings


@rewriting_one_file
@given(st.lists(st.tuples(st.floats(1e-4, 3), st.integers(0, 15), st.lists(st.floats(), min_size=3, max_size=3))))
def test_any_samples_come_back_bit_for_bit(tmp_path, steps):
    samples, t = [], 0.0
    for step_s, flags, values in steps:
        t += step_s + 1e-4
        samples.append(Sample.rounded(t, flags, np.resize(values, len(COLUMNS))))
    assert bits(samples_in(opened(write_log(tmp_path / "log.jsonl", samples)))) == bits(samples)


def test_an_hour_with_every_column_filled_is_under_30_mb(tmp_path):
    size = write_log(tmp_path / "log.jsonl", noise(60, fps=36)).stat().st_size
    assert 60 * size < 30e6


def test_log_cut_at_any_byte_keeps_all_but_the_last_second(log):
    whole, complete = log.read_bytes(), bits(samples_in(opened(log)))
    for cut in random.Random(0).sample(range(whole.index(b"\n") + 1, len(whole)), 50):
        log.write_bytes(whole[:cut])
        session, samples, warnings = read_whole(log)
        begun_s = [float(t) for t in re.findall(rb'"t":([0-9.]+),', whole[whole.index(b"\n") : cut])]
        assert bits(samples) == complete[: len(samples)]
        assert len(samples) >= 10 * int(max(begun_s, default=0))
        assert session.readings == [reading(t + 1) for t in range(len(session.readings))]
        assert len(session.readings) >= max(begun_s, default=0) - 1
        assert len(warnings) == (b"\n" not in whole[cut - 1 : cut + 1])
        assert all_sessions([log.parent], pytest.fail)[0].duration_s == len(session.readings)


@pytest.mark.parametrize(
    "damage",
    [
        lambda line: line[:200] + b"\n",
        lambda line: line[:100] + b"\0\xff\0" + line[103:],
        lambda line: line.replace(b"],[", b",", 1),
        lambda line: line.replace(b'"t":3.0', b'"t":3.5'),
        lambda line: line.replace(b'"t":3.0', b'"t":9000000.0').replace(b"[[30000", b"[[90000000000"),
        lambda line: line.replace(b"[1000,", b"[100000000000,", 1),
        lambda line: b"[" * 100_000 + b"\n",
        lambda line: line[:-4] + b" " * 3 * MAX_LINE_BYTES + line[-4:],
    ],
    ids=["torn", "binary", "ragged", "two times", "absurd start", "absurd step", "nested", "too long"],
)
def test_damaged_line_is_named_and_costs_only_itself(log, damage):
    lines = log.read_bytes().splitlines(keepends=True)
    place = next(place for place, line in enumerate(lines) if line.startswith(b'{"type":"samples","t":3.0,'))
    lines[place] = damage(lines[place])
    log.write_bytes(b"".join(lines))
    session, samples, warnings = read_whole(log)
    assert [sample.t for sample in samples] == [frame / 10 for frame in range(80) if not 30 <= frame < 40]
    assert len(session.readings) == 8
    assert len(warnings) == 1
    assert warnings[0].startswith(f"{log}: line {place + 1} ")


@pytest.mark.parametrize("place", [0, 3, 7])
def test_reading_with_an_absurd_time_does_not_stretch_the_session(log, place):
    edit(log, lambda lines: of_type(lines, "reading")[place].update(t=20_000_000))
    session, _, warnings = read_whole(log)
    assert [r.t for r in session.readings] == [t for t in range(1, 9) if t != place + 1]
    assert session.duration_s <= 8
    assert len(warnings) == 1


@pytest.mark.parametrize("hr_bpm", [-70, 1e8, float("nan"), "70"])
def test_reading_with_an_absurd_rate_is_skipped(log, hr_bpm):
    edit(log, lambda lines: of_type(lines, "reading")[2].update(hr_bpm=hr_bpm))
    assert [r.t for r in read_whole(log)[0].readings] == [1, 2, 4, 5, 6, 7, 8]


def test_many_damaged_lines_give_few_warnings(log):
    log.write_bytes(log.read_bytes() + b"junk\n" * 1000)
    assert len(read_whole(log)[2]) < 10


def test_columns_are_mapped_by_name_and_the_unknown_is_passed_over(log):
    before = samples_in(opened(log))

    def as_another_release_wrote_it(lines):
        columns = list(lines[0]["columns"].items())
        lines[0]["columns"] = dict([("future", 1), *columns[-2::-1]])
        for line in of_type(lines, "samples"):
            line["rows"] = [[7, *row[-2::-1]] for row in line["rows"]]
        for line in of_type(lines, "reading"):
            line["future"] = 1
            del line["snr_db"]
        lines.insert(3, {"type": "future", "t": "whenever"})

    edit(log, as_another_release_wrote_it)
    session = opened(log)
    after = np.array([sample.values for sample in samples_in(session)])
    assert np.array_equal(after[:, :-1], [sample.values[:-1] for sample in before])
    assert np.isnan(after[:, -1]).all()
    assert session.readings == [reading(t) for t in range(1, 9)]


def test_log_that_an_editor_gave_a_mark_and_windows_line_ends_opens(log):
    before = bits(samples_in(opened(log)))
    log.write_bytes(b"\xef\xbb\xbf" + log.read_bytes().replace(b"\n", b"\r\n") + b"\r\n")
    assert bits(samples_in(opened(log))) == before


def test_inputs_from_a_later_time_begin_with_the_settings_then_in_force(log):
    items = list(opened(log).inputs(5.25))
    first = next(place for place, item in enumerate(items) if isinstance(item, Sample))
    assert items[first - 1] == Settings(method="pos")
    assert [sample.t for sample in items[first:]] == [frame / 10 for frame in range(53, 80)]


def test_newer_format_is_refused_by_name(log):
    edit(log, lambda lines: lines[0].update(version=2, columns="anything"))
    with pytest.raises(SessionError, match=r"log.jsonl: session format version 2 is newer than version 1"):
        opened(log)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path: None, "no such file"),
        (lambda path: path.touch(), "the file is empty"),
        (lambda path: path.mkdir(), "is a folder"),
        (os.mkfifo, "is not a file"),
        (lambda path: path.write_text('{"t": 1, "hr_bpm": 70}\n'), "not a pulsetty session log"),
        (lambda path: path.write_bytes(b"\xff" * 3 * MAX_LINE_BYTES), "not a pulsetty session log"),
        (lambda path: path.write_text('{"type":"header","format":"pulsetty-session","ver'), "header .* is damaged"),
    ],
)
def test_what_is_no_log_gets_one_line_with_its_name_and_the_cause(tmp_path, make, cause):
    make(tmp_path / "x.jsonl")
    with pytest.raises(SessionError, match=rf"^\S*x.jsonl: .*{cause}.*$"):
        opened(tmp_path / "x.jsonl")


def assert_sound(path, header_intact):
    """It opens, or is refused for its header; and what it gives is in order."""
    listed = all_sessions([path.parent], lambda _: None)
    try:
        session, samples, _ = read_whole(path)
    except SessionError:
        assert not header_intact
        assert not listed
        return
    assert json.dumps(listed[0].as_dict(), allow_nan=False)
    assert (np.diff([sample.t for sample in samples]) >= 0).all()
    assert (np.diff([r.t for r in session.readings]) > 0).all()
    assert not np.isinf([sample.values for sample in samples]).any()
    assert session.duration_s < 100


@rewriting_one_file
@given(st.lists(st.tuples(st.floats(0, 1), st.integers(0, 400), st.binary(max_size=8)), min_size=1, max_size=4))
def test_random_bytes_anywhere_never_crash_the_reader(tmp_path, wounds):
    path = write_log(tmp_path / "log.jsonl", noise(6, fps=3))
    data = path.read_bytes()
    header = data[: data.index(b"\n") + 1]
    for share, length, filling in wounds:
        at = int(share * len(data))
        data = data[:at] + filling + data[at + length :]
    path.write_bytes(data)
    assert_sound(path, data.startswith(header))


@rewriting_one_file
@given(st.data())
def test_any_value_in_any_field_never_crashes_the_reader(tmp_path, data):
    path = write_log(tmp_path / "log.jsonl", [Note(0, "x"), SettingsChange(0, Settings()), *noise(3, fps=2)])
    place = data.draw(st.integers(0, 9))

    def spoil(lines):
        holder = lines[place]
        key = data.draw(st.sampled_from(list(holder)))
        while isinstance(holder[key], dict | list) and holder[key] and data.draw(st.booleans()):
            holder = holder[key]
            key = data.draw(st.sampled_from(list(holder) if isinstance(holder, dict) else range(len(holder))))
        holder[key] = data.draw(JSON)

    edit(path, spoil)
    assert_sound(path, place > 0)
