import numpy as np
import pytest

from engine.datatypes.frame import Frame, Planes
from engine.errors import SourceError
from engine.sources.ahead import in_runs, read_ahead


def frames(count, shape, given):
    plane = np.empty(shape, np.uint8)
    for index in range(count):
        given.append(index)
        yield Frame(index, plane.copy, find_planes=lambda: Planes(plane, plane, plane, (1, 1), np.eye(3, 4), 0, 8, 0))
    raise SourceError("a.mp4: the data broke off")


@pytest.mark.parametrize("ahead", [in_runs, read_ahead])
@pytest.mark.parametrize("shape", [(480, 640), (720, 1280), (2160, 3840)])
@pytest.mark.parametrize("count", [0, 8, 11])
def test_every_frame_comes_before_the_error_that_followed_it(ahead, shape, count):
    times = []
    with pytest.raises(SourceError, match="broke off"):
        times.extend(frame.t for frame in ahead(frames(count, shape, [])))
    assert times == list(range(count))


@pytest.mark.parametrize(("shape", "held"), [((120, 160), 8), ((720, 1280), 2), ((2160, 3840), 1)])
def test_the_larger_the_frames_the_fewer_are_held(shape, held):
    given = []
    next(in_runs(frames(30, shape, given)))
    assert len(given) == held


@pytest.mark.parametrize("ahead", [in_runs, read_ahead])
def test_no_frame_after_the_first_is_looked_at(ahead):
    later = [Frame(t, pytest.fail, find_planes=pytest.fail) for t in range(1, 5)]
    assert list(ahead(iter([next(frames(1, (1080, 1920), [])), *later])))[1:] == later
