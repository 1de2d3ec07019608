"""Real recordings against their contact sensors. The full scores are in docs/accuracy.md."""

import csv

import numpy as np
import pytest

from engine import analyze


@pytest.mark.parametrize("name", ["ubfc/subject5/vid.mp4", "ubfc/subject11/vid.mp4", "lgi/p3_rotation.csv"])
def test_a_real_pulse_is_shown_and_right(shared_data, name, request):
    path = shared_data / name
    with path.with_suffix(".reference.csv").open() as file:
        truth = {round(float(row["t"])): float(row["hr_bpm"]) for row in csv.DictReader(file)}
    errors = np.array([abs(r.hr_bpm - truth[r.t]) for r in analyze(path) if r.t in truth and r.hr_bpm is not None])
    assert errors.mean() <= 1.5
    assert np.mean(errors <= 5) >= 0.97
    if "rotation" in name:  # Only this last demand is known not to be met.
        request.applymarker(pytest.mark.xfail(strict=True, reason="the count is withheld while the head turns"))
    assert len(errors) >= 0.85 * len(truth)


def test_a_trace_whose_pulse_no_method_finds_shows_no_rate(shared_data):
    assert {reading.hr_bpm for reading in analyze(shared_data / "lgi/p1_gym.csv")} == {None}


@pytest.mark.parametrize(("name", "first", "final"), [("face_then_none", True, False), ("none_then_face", False, True)])
def test_a_real_face_is_noticed_leaving_and_arriving(shared_data, name, first, final):
    readings = list(analyze(shared_data / "clips" / f"{name}.mov"))
    assert [readings[index].status != "no_face" for index in (0, -1)] == [first, final]
