import csv
import subprocess
import sys
from pathlib import Path

import pytest

from tests.recordings import write_trace
from tests.studies import RATES_BPM, write_person

EXAMPLES = Path(__file__).parents[3] / "examples"


def lines_of(example, *arguments):
    return subprocess.check_output([sys.executable, EXAMPLES / example, *arguments], text=True).splitlines()


def test_the_opencv_loop_prints_the_rate(film):
    assert float(lines_of("opencv_loop.py", film[1])[-1].split()[-1]) == pytest.approx(66, abs=3)


def test_an_own_method_is_drawn_beside_pos(tmp_path):
    lines = lines_of("own_method.py", write_trace(tmp_path / "a.csv"), tmp_path / "figure.png")
    assert [float(line.split(": ")[1].split()[0]) for line in lines] == pytest.approx([72, 72], abs=1)
    assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")


def test_a_study_goes_from_folder_to_table(tmp_path):
    write_person(tmp_path, "ann")
    lines_of("study.py", tmp_path, tmp_path / "table.txt")
    rows = list(csv.DictReader((tmp_path / "table.txt").read_text().splitlines()))
    assert {row["phase"]: 60_000 / float(row["HRV_MeanNN"]) for row in rows} == pytest.approx(RATES_BPM, abs=1.5)
