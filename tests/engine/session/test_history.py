import math
import random
from dataclasses import replace

import pytest

from engine.datatypes.address import public_name
from engine.datatypes.frame import SourceInfo
from engine.session.history.checks import checks_in, main_group
from engine.session.history.course import course_of_checks, course_of_sessions, likeness
from engine.session.history.owner import Owner, owned_by, owner_named, owner_of
from engine.session.history.usual import BREATHING_RATE, HEART_RATE, RMSSD, Usual, usual_of
from engine.session.store.catalog import all_sessions
from tests.diary import FIRST_DAY, answer, moment, write_check, write_practice, write_session
from tests.logs import noise


def saved(folder, owner=None):
    return owned_by(owner or Owner(), all_sessions([folder], pytest.fail))


def hearts(folder):
    return [check.figures[HEART_RATE] for check in checks_in(saved(folder))]


def test_identical_mornings_stay_level_whatever_the_afternoons_hold(tmp_path):
    for day in range(21):
        write_check(tmp_path, moment(day, "07:00"), 68, 14)
    for day in range(0, 21, 3):
        write_practice(tmp_path, moment(day, "15:00"))
        write_session(tmp_path, moment(day, "16:00"), [answer(95, 21, seconds=600)])
        write_check(tmp_path, moment(day, "17:00"), 90, 20)
        write_check(tmp_path, moment(day, "08:00"), 100, 22, source=SourceInfo("vid.mp4", "video"))
        write_check(tmp_path, moment(day, "09:00"), 80, 17, person="Anna")
        write_check(tmp_path, moment(day, "10:00"), 85, 18, repeated=True)
    checks = checks_in(saved(tmp_path))
    for measure, rate in ((HEART_RATE, 68), (BREATHING_RATE, 14)):
        course = course_of_checks(checks[0].baselines, main_group(checks), measure, (0, checks[-1].entry.day))
        assert [*course.means.values(), *course.week_means.values()] == [rate] * 42
        assert {usual.whole for usual in course.usual.values()} == {(rate, rate)}
    entries = all_sessions([tmp_path], pytest.fail)
    alike = [entry for entry in entries if likeness(entry) == likeness(entries[0])]
    assert list(course_of_sessions(alike, HEART_RATE).means.values()) == [68] * 21


def test_morning_is_compared_with_morning_from_seven_on_and_fewer_give_no_range(tmp_path):
    for day in range(8):
        write_check(tmp_path, moment(day, "07:00"), 60)
        write_check(tmp_path, moment(day, "20:00"), 80)
    figures = hearts(tmp_path)
    assert (figures[0].usual, figures[12].usual) == (None, Usual(70, None, None, 12, None))
    assert [one.usual for one in figures[14:]] == [
        Usual(60, 59.5, 60.5, 7, "morning"),
        Usual(80, 79.5, 80.5, 7, "evening"),
    ]
    assert {one.unusual for one in figures} == {None}


def test_usual_is_of_the_60_days_before(tmp_path):
    for day in range(81):
        write_check(tmp_path, moment(day, "07:00"), 50 + day)
    usual = hearts(tmp_path)[-1].usual
    assert (usual.median, usual.checks) == (99.5, 60)


@pytest.mark.parametrize("days", [7, 14, 60])
@pytest.mark.parametrize(
    ("measure", "mean", "spread"), [(HEART_RATE, 60, 2.5), (BREATHING_RATE, 14, 1), (RMSSD, 4, 0.2)]
)
def test_about_one_steady_day_in_twenty_is_marked(measure, mean, spread, days):
    noise, marks = random.Random(days).gauss, []
    for _ in range(2000):
        values = [noise(mean, spread) for _ in range(days + 1)]
        today, *before = map(math.exp, values) if measure is RMSSD else values
        marks.append(usual_of(before, measure, "morning").unusual(today))
    assert 0.03 < 1 - marks.count(None) / len(marks) < 0.075


def test_a_bad_week_stands_out_to_its_last_day_and_moves_the_range_little(tmp_path):
    noise = random.Random(0).gauss
    for day in range(29):
        is_bad = 21 <= day < 28
        figures = noise(52 + 12 * is_bad, 1.5), 14, noise(75 - 30 * is_bad, 4)
        write_check(tmp_path, moment(day, "07:00"), *(round(value, 1) for value in figures))
    checks = checks_in(saved(tmp_path))
    for measure, way in ((HEART_RATE, "high"), (RMSSD, "low")):
        figures = [check.figures[measure] for check in checks[21:]]
        assert [(one.unusual, one.days) for one in figures] == [*((way, days) for days in range(1, 8)), (None, 0)]
        assert figures[-1].usual.whole == pytest.approx(figures[0].usual.whole, abs=1)


def test_rmssd_is_compared_only_at_the_same_site_and_a_like_length(tmp_path):
    kinds = [("fingertip", 60, 70), ("face", 60, 40), ("fingertip", 300, 90), ("fingertip", 75, 72)]
    for day, (site, seconds, rmssd_ms) in enumerate(kinds):
        summary = replace(answer(60, 14, rmssd_ms, 2 * seconds), site=site, beats=seconds)
        write_session(tmp_path, moment(day, "07:00"), [summary], purpose="check")
    usual = [check.figures[RMSSD].usual for check in checks_in(saved(tmp_path))]
    assert usual == [None, None, None, Usual(70, None, None, 1, None)]


def test_the_7_day_mean_counts_each_day_once_and_forgets_the_eighth(tmp_path):
    for day, time, rate in ((0, "07:00", 90), (1, "07:00", 60), (1, "08:00", 70), (6, "07:00", 55), (7, "07:00", 60)):
        write_check(tmp_path, moment(day, time), rate)
    assert [figure.week_mean for figure in hearts(tmp_path)] == [90, 75, 77.5, 70, 60]


def test_a_timers_checks_count_once_an_hour(tmp_path):
    for day in range(4):
        for time in ("09:00", "09:10", "09:50", "10:00", "10:10"):
            write_check(tmp_path, moment(day, time), repeated=True)
    assert hearts(tmp_path)[-1].usual == Usual(60, 59.5, 60.5, 7, "morning")


def test_each_measure_rests_on_the_checks_that_have_it(tmp_path):
    for day, figures in enumerate([(60, None, 40), (None, 12, None), (None, None, None), (62, 14, None), (64, 15, 50)]):
        write_check(tmp_path, moment(day, "07:00"), *figures)
    *earlier, last = checks_in(saved(tmp_path))
    assert len(earlier) == 3
    assert [last.figures[measure].usual.median for measure in (HEART_RATE, BREATHING_RATE, RMSSD)] == [61, 13, 40]


@pytest.mark.parametrize(
    ("time", "name"),
    [("03:59", "evening"), ("04:00", "morning"), ("11:59", "morning"), ("12:00", "afternoon"), ("18:00", "evening")],
)
def test_the_time_of_day_is_that_of_the_place(tmp_path, time, name):
    write_check(tmp_path, f"2026-03-01T{time}:00+09:00")
    assert checks_in(saved(tmp_path))[0].group.time_of_day == name


def test_cameras_and_streams_are_one_persons_and_a_file_is_itself_from_any_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sources = [("camera 0", "camera"), ("rtsp://host/a", "stream"), ("demo", "demo"), ("a/vid.mp4", "video")]
    for day, source in enumerate([*sources, ("b/vid.mp4", "video")]):
        write_check(tmp_path, moment(day, "07:00"), source=SourceInfo(*source))
    write_check(tmp_path, moment(5, "07:00"), person="Zoe\u0308  Roy")
    write_check(tmp_path, moment(6, "07:00"), source=SourceInfo(public_name("https://host/vid.mp4"), "video"))
    (tmp_path / "a").mkdir()
    monkeypatch.chdir("a")

    def days(source, person=""):
        owner = owner_named(person, source, all_sessions([tmp_path], pytest.fail))
        return [entry.started.day - 1 for entry in saved(tmp_path, owner)]

    assert [days(source) for source in (None, "2", "brio", "/dev/video4", "rtsp://other/b")] == [[0, 1]] * 5
    assert [days("demo"), days("vid.mp4"), days("../b/vid.mp4"), days(None, "ZOË ROY")] == [[2], [3], [4], [5]]
    assert days("https://host/vid.mp4") == [6]


def test_piped_files_are_listed_alike_from_any_folder(tmp_path, monkeypatch):
    write_check(tmp_path, moment(0, "07:00"), source=SourceInfo("standard input", "video"))
    monkeypatch.chdir(tmp_path)
    assert [owner_of(entry).words for entry in all_sessions([tmp_path], pytest.fail)] == ["standard input"]


def test_days_weigh_sessions_by_their_measured_seconds(tmp_path):
    write_session(tmp_path, moment(0, "08:00"), noise(9, hr_bpm=60))
    write_session(tmp_path, moment(0, "23:59"), noise(3, hr_bpm=100))
    write_session(tmp_path, moment(3, "08:00"), noise(2, hr_bpm=None))
    assert course_of_sessions(saved(tmp_path), HEART_RATE).means == {FIRST_DAY.toordinal(): 70}
