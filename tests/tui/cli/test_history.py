import csv
import json
import re
import sys
from datetime import date, timedelta

import pytest
from click.testing import CliRunner

from engine.datatypes.frame import SourceInfo
from engine.session.history.course import Course
from engine.session.history.usual import HEART_RATE, Usual
from tests.diary import PRACTISED, moment, write_check, write_practice, write_year
from tests.logs import FIXTURE, HOSTILE
from tests.terminal import Terminal
from tui.chart import Chart
from tui.cli import cli


def history(*arguments):
    return CliRunner().invoke(cli, ["history", *map(str, arguments)], catch_exceptions=False, color=True)


def rows(*arguments):
    return json.loads(history("--format", "json", *arguments).stdout)


@pytest.fixture
def week(sessions_folder):
    for day in range(7):
        write_check(sessions_folder, moment(day, "07:00"), 60 + day, 14, 40 + day, note=HOSTILE * (day == 6))
    write_check(sessions_folder, moment(3, "20:00"), 80, None)
    write_practice(sessions_folder, moment(2, "21:00"))
    return sessions_folder


def test_each_check_has_a_row_above_the_practice_and_three_charts(week):
    text = history().stdout
    (row,) = (line for line in text.splitlines() if "2026-03-07" in line)
    assert row.split()[2:7] == ["07:00", "66", "63.0", "14", "46"]
    assert "[bold red]b[/]" in row and "\x1b" not in text
    assert re.search(r"2026-03-03 21:00 +3:00 +6 +14 of 15 +12 +71 +66", text)
    for heading in ("Heart rate in bpm: 7-day mean 63.0", "Breathing in breaths/min: 7-day mean 14.0", "RMSSD in ms"):
        assert heading in text
    assert history("--ascii").stdout.replace("é", "").replace("\ufffd", "").isascii()


def test_csv_holds_what_json_does_and_no_formula(week):
    table, listed = list(csv.DictReader(history("--format", "csv").stdout.splitlines())), rows()
    assert [list(row) for row in table] == [list(row) for row in listed]
    assert [float(row["hr_bpm"]) for row in table] == [60, 61, 62, 63, 80, 64, 65, 66]
    assert (table[4]["rr_bpm"], listed[4]["rr_bpm"], listed[-1]["note"]) == ("", None, HOSTILE)
    assert table[-1]["note"].startswith("'=SUM")


def test_since_and_at_choose_rows_and_leave_their_usual_as_it_was(week):
    assert rows("--since", "2026-03-06") == rows()[-2:]
    assert [row["hr_bpm"] for row in rows("--at", "evening")] == [80]
    write_check(week, moment(7, "07:00"))
    assert "drawn after" not in history("--since", "2026-03-06").stdout


def test_a_span_of_days_includes_today(sessions_folder):
    write_year(sessions_folder, date.today() - timedelta(19), days=20)
    assert [len(rows("--since", span, "--at", "morning")) for span in ("1d", "2w", "1y")] == [1, 14, 20]


@pytest.mark.parametrize("since", ["01/02/2026", "2026-02-30", "0d", "99999y", "soon"])
def test_a_since_that_is_no_date_is_named(since):
    result = history("--since", since)
    assert (result.exit_code, repr(since) in result.stderr) == (2, True)


def test_practice_is_listed_by_itself(week):
    (row,) = rows("--practice")
    assert (row["seconds"], row["followed"], row["swing_bpm"]) == (180, PRACTISED.followed, PRACTISED.swing_bpm)


def test_an_empty_history_names_those_that_there_are(sessions_folder):
    assert "`pulsetty check` begins the history" in history().stderr
    write_check(sessions_folder, moment(0, "07:00"), person="Anna")
    write_check(sessions_folder, moment(1, "07:00"), source=SourceInfo("demo", "demo"))
    result = history("--person", "Ana", "--format", "json")
    assert (result.exit_code, json.loads(result.stdout)) == (0, [])
    assert "demo: 1; Anna, camera: 1" in result.stderr


def test_a_damaged_log_is_named_and_the_rest_is_listed(week):
    (week / "torn.jsonl").write_bytes(FIXTURE.read_bytes()[:100])
    result = history("--format", "json")
    assert (len(json.loads(result.stdout)), "torn.jsonl: the header" in result.stderr) == (8, True)


def test_a_year_is_listed_whole_and_charted_for_90_days_unless_more_is_asked_for(sessions_folder):
    write_year(sessions_folder)
    text = history().stdout
    assert (text.count(" 07:10 "), "last 90 days" in text) == (365, True)
    assert "last 90 days" not in history("--since", "2026-01-01").stdout
    assert max(map(len, text.splitlines())) <= 80


def test_the_chart_puts_a_day_and_the_band_on_the_rows_of_their_values():
    day = date(2026, 3, 1).toordinal()
    means, usual = {day: 60.0, day + 6: 70.0}, {day + 6: Usual(62, 61, 63, 5, "morning")}
    chart = Chart(Course(HEART_RATE, means, {day: 60, day + 6: 65}, usual), (day, day + 6), (70, 11), False)
    by_value = dict(zip(range(70, 59, -1), chart.rows, strict=True))
    assert (chart.labels[0], chart.labels[-1]) == ("70", "60")
    assert (by_value[60][5].part, by_value[70][65].part, by_value[65][65].part) == ("day", "unusual day", "mean")
    assert [value for value, row in by_value.items() if row[65].is_usual] == [63, 62, 61]
    assert not any(row[30].is_usual for row in chart.rows)


@pytest.fixture
def bad_spell(sessions_folder):
    for day, rate in enumerate([60, 62, 58, 61, 59] * 4 + [75, 76, 77]):
        write_check(sessions_folder, moment(day, "07:00"), rate, note="slept badly, and had a sore throat all night")


def test_a_bad_spell_is_marked_in_the_table_the_chart_and_the_fields(bad_spell):
    table, chart = history().stdout.split("Heart rate in bpm")
    assert re.findall(r"([0-9]+▲[0-9]*) +57-63", table) == ["75▲", "76▲2", "77▲3"]
    assert (chart.count("▲"), "RMSSD" in table + chart) == (3, False)
    assert [(row["hr_unusual"], row["hr_unusual_days"], row["rr_unusual"]) for row in rows()[-4:]] == [
        (None, 0, None),
        *(("high", days, None) for days in (1, 2, 3)),
    ]
    assert history("--ascii").stdout.isascii()


def test_no_row_wraps_on_a_terminal_and_no_note_is_cut(bad_spell):
    with Terminal([sys.executable, "-m", "tui", "history"], 80) as terminal:
        terminal.finish()
    text = re.sub(r"\x1b\[[0-9;]*m", "", terminal.output.decode())
    assert (max(map(len, text.splitlines())) < 80, text.count("sore throat all night")) == (True, 23)


def test_a_log_from_the_future_is_left_out_with_a_word(week):
    before = history().stdout
    write_check(week, f"{date.today().year + 10}-03-01T07:00:00+01:00")
    result = history()
    assert (result.stdout, "in the future" in result.stderr) == (before, True)
