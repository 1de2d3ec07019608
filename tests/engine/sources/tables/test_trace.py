from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from engine.datatypes.sample import Flag
from engine.errors import SourceError
from engine.sources.tables.table import MAX_LINE_CHARS
from engine.sources.tables.trace import Trace
from tests.recordings import pulse_rows

ROWS = pulse_rows(seconds=2).round(2)
reusing_tmp_path = settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])


def text_of(rows=ROWS, header="t,r,g,b"):
    return "".join(f"{line}\n" for line in [header, *(",".join(map(str, row)) for row in rows)])


PLAIN = text_of()


def read(tmp_path, content, fps=None):
    """Rows of time and colour, and the warnings."""
    path, warnings = tmp_path / "a.csv", []
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    samples = list(Trace(path, warnings.append, fps))
    return np.array([[sample.t, *(sample[f"skin_{c}"] for c in "rgb")] for sample in samples]), warnings


SPELLINGS = {
    "plain": PLAIN,
    "qualified": text_of(header="elapsed_s,forehead_r,forehead_g,forehead_b"),
    "beside a background": text_of(np.hstack([ROWS, ROWS[:, 1:] / 2]), "t,roi_r,roi_g,roi_b,bg_r,bg_g,bg_b"),
    "beside a part": text_of(ROWS[:, [0, 3, 2, 1, 1, 2, 3]], "video time,R nose,G nose,B nose,R face,G face,B face"),
    **{name: PLAIN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "code page": f"Mesure de Zoé\n{PLAIN}".encode("cp1252"),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    **{f"separator {mark!r}": PLAIN.replace(",", mark) for mark in (";", "\t", "|", "   ", ", ")},
    "decimal commas": "sep=;\n" + PLAIN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": '"' + PLAIN.replace(",", '","').replace(".", ",").replace("\n", '"\n"')[:-1],
    "long names": text_of(header="Time (s),Mean RED,green_mean,Blue"),
    "column order": text_of([(b, "x", t, g, r) for t, r, g, b in ROWS], "B,note,T,G,R"),
    "titles": f"Mean R G B over time\n,,,\n# camera 2\n\n{PLAIN}",
    "commented header": f"# {PLAIN}",
    "empty rows": PLAIN.replace("\n", "\n,,,\n\n"),
    "repeated header": text_of(ROWS[:20]) + text_of(ROWS[20:]),
    "unix time": text_of(ROWS + np.array([1.7e9, 0, 0, 0])),
    "named ms": text_of(ROWS * (1000, 1, 1, 1), "time_ms,r,g,b"),
    "dates": text_of([(datetime(2026, 1, 1) + timedelta(seconds=t), *colour) for t, *colour in ROWS]),
    "unit range": text_of(ROWS / (1, 255, 255, 255)),
    "10-bit": text_of(ROWS * (1, *[1023 / 255] * 3)),
    "16-bit": text_of(ROWS * (1, 257, 257, 257)),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_samples(tmp_path, spelling):
    rows, warnings = read(tmp_path, SPELLINGS[spelling])
    assert rows == pytest.approx(ROWS, abs=1e-4)
    assert not warnings


def test_unnamed_milliseconds_are_recognised_aloud(tmp_path):
    rows, warnings = read(tmp_path, text_of(ROWS * (1000, 1, 1, 1) + (1.7e12, 0, 0, 0)))
    assert rows == pytest.approx(ROWS, abs=1e-4)
    assert "milliseconds" in warnings[0]


def test_a_trace_that_starts_early_keeps_its_clock_and_its_gaps(tmp_path):
    late = ROWS + np.outer(0.12 + 30 * (ROWS[:, 0] >= 1), (1, 0, 0, 0))
    assert read(tmp_path, text_of(late))[0] == pytest.approx(late)


def test_value_is_the_largest_channel_and_grey_is_flagged(tmp_path):
    (tmp_path / "a.csv").write_text("t,r,g,b\n0,10,30,20\n0.1,50,30,20\n")
    assert [(s["skin_v"], s.flags) for s in Trace(tmp_path / "a.csv", pytest.fail)] == [(30, 0), (50, 0)]
    (tmp_path / "a.csv").write_text("t,r,g,b\n0,10,10,10\n0.1,50,50,50\n")
    warnings = []
    assert [sample.flags for sample in Trace(tmp_path / "a.csv", warnings.append)] == [Flag.GREY] * 2
    assert "brightness" in warnings[0]


def test_rows_without_a_colour_are_frames_without_a_face(tmp_path):
    rows, warnings = read(tmp_path, "t,r,g,b\n0,9,8,7\n0.1,,,\n0.2,nan,NA,inf\n0.3,0,0,0\n0.4,9,8,7\n")
    assert np.isnan(rows[:, 2]).tolist() == [False, True, True, True, False]
    assert not warnings


def test_a_row_of_text_is_passed_over_by_its_line(tmp_path):
    rows, warnings = read(tmp_path, PLAIN + "Total,1,2,3\n")
    assert rows == pytest.approx(ROWS)
    assert warnings == [f"{tmp_path / 'a.csv'}: passed over 1 of 51 rows; line 52 has 'Total' in place of a number"]


def test_a_given_frame_rate_replaces_the_times(tmp_path):
    assert read(tmp_path, text_of(ROWS[:, 1:], "r,g,b"), fps=25)[0] == pytest.approx(ROWS)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Dear diary\n", "no line names the columns t, r, g, b"),
        ("t,r,g,b\n", "no rows"),
        ("t,r,g,b,R\n0,1,2,3,4\n", "column r more than once"),
        ("t,nose_r,nose_g,nose_b,chin_r,chin_g,chin_b\n0,1,2,3,4,5,6\n", "more than once: nose_r, chin_r"),
        ("t,bg_r,bg_g,bg_b\n0,1,2,3\n", "t, r, g, b; it has t, bg_r, bg_g, bg_b"),
        (PLAIN.replace(".", ","), "line 2 has 8 cells under 4 names"),
        (text_of(ROWS * (25, 1, 1, 1)), "--fps"),
        (text_of(ROWS[::-1]), "backwards"),
        (text_of(ROWS - (0, 150, 150, 150)), "line 2 has a colour outside"),
        (PLAIN + "1" * (MAX_LINE_CHARS + 1), "line 52 is longer"),
        (bytes(range(256)), "not a text file"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_what_cannot_be_read_for_certain_is_refused_with_its_cause(tmp_path, content, cause):
    with pytest.raises(SourceError, match=f"a.csv: .*{cause}"):
        read(tmp_path, content)


def assert_sound_or_refused(tmp_path, content):
    try:
        rows, _ = read(tmp_path, content)
    except SourceError as error:
        assert str(error).startswith(str(tmp_path)) and "\n" not in str(error)
    else:
        assert 0 <= rows[0, 0] < 1 and rows[-1, 0] <= 10 + 601 * len(rows)
        assert all(earlier < later for earlier, later in pairwise(rows[:, 0]))
        assert not (rows[:, 1:] < 0).any()


@reusing_tmp_path
@given(st.lists(st.tuples(st.integers(0, len(PLAIN)), st.integers(0, 30), st.binary(max_size=6)), max_size=6))
def test_a_damaged_trace_gives_sound_samples_or_one_line(tmp_path, wounds):
    content = PLAIN.encode()
    for at, length, new in wounds:
        content = content[:at] + new + content[at + length :]
    assert_sound_or_refused(tmp_path, content)


@reusing_tmp_path
@given(st.lists(st.tuples(st.floats() | st.floats(0, 1), *[st.floats(0, 300) | st.text('"1.,:e- ', max_size=5)] * 3)))
def test_any_cells_give_sound_samples_or_one_line(tmp_path, rows):
    assert_sound_or_refused(tmp_path, text_of(rows))
